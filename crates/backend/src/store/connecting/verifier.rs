//! Checks a database's certificate as far as the mode asks.
//!
//! PostgreSQL's manual has its readers make certificates that the web's rules refuse and libpq takes: one that is its
//! own root, and one with its host in the common name alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, SignatureScheme};
use x509_cert::certificate::{Certificate, TbsCertificate, Version};
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;

#[derive(Debug)]
pub(super) struct Verifier {
    /// `None` takes any certificate.
    trust: Option<Trust>,
    algorithms: WebPkiSupportedAlgorithms,
    has_seen_a_certificate: AtomicBool,
}

#[derive(Debug)]
pub(super) struct Trust {
    pub chains: Arc<WebPkiServerVerifier>,
    pub roots: Vec<CertificateDer<'static>>,
    pub checks_name: bool,
}

impl Verifier {
    pub fn new(trust: Option<Trust>, algorithms: WebPkiSupportedAlgorithms) -> Self {
        Self { trust, algorithms, has_seen_a_certificate: AtomicBool::new(false) }
    }

    pub fn has_seen_a_certificate(&self) -> bool {
        self.has_seen_a_certificate.load(Ordering::Relaxed)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.has_seen_a_certificate.store(true, Ordering::Relaxed);
        if let Some(trust) = &self.trust {
            trust.check_chain(certificate, intermediates, host, now)?;
            if trust.checks_name {
                check_name(certificate, host)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if ParsedCertificate::try_from(certificate).is_ok() {
            return crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms);
        }
        // rustls cannot read X.509 version 1, which is no reason for `prefer` to go without TLS.
        let key = parse(certificate)?.subject_public_key_info.to_der().map_err(|_| CertificateError::BadEncoding)?;
        crypto::verify_tls13_signature_with_raw_key(message, &key.into(), signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl Trust {
    fn check_chain(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        now: UnixTime,
    ) -> Result<(), Error> {
        use CertificateError::{NotValidForName, NotValidForNameContext, UnknownIssuer};
        let error = match self.chains.verify_server_cert(certificate, intermediates, host, &[], now) {
            // The name is checked last, so the chain is good.
            Ok(_) | Err(Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. })) => return Ok(()),
            Err(error) => error,
        };
        let fields = parse(certificate)?;
        let is_own_root = fields.issuer == fields.subject;
        if is_own_root && self.roots.iter().any(|root| root == certificate) {
            return check_dates(&fields, now);
        }
        if is_own_root || error == Error::InvalidCertificate(UnknownIssuer) {
            return Err(refusal("the certificate's issuer is not trusted; name your CA's file with sslrootcert=FILE"));
        }
        if fields.version == Version::V1 {
            return Err(refusal("the certificate is X.509 version 1; issue it again with a subjectAltName"));
        }
        Err(error)
    }
}

fn check_dates(fields: &TbsCertificate, now: UnixTime) -> Result<(), Error> {
    if now.as_secs() < fields.validity.not_before.to_unix_duration().as_secs() {
        return Err(CertificateError::NotValidYet.into());
    }
    if now.as_secs() > fields.validity.not_after.to_unix_duration().as_secs() {
        return Err(CertificateError::Expired.into());
    }
    Ok(())
}

fn check_name(certificate: &CertificateDer<'_>, host: &ServerName<'_>) -> Result<(), Error> {
    let parsed = ParsedCertificate::try_from(certificate);
    let outcome = parsed.and_then(|parsed| rustls::client::verify_server_name(&parsed, host));
    if outcome.is_err() && has_common_name(&parse(certificate)?, host) {
        return Ok(());
    }
    outcome
}

/// The common name counts only where no alternative name is of the host's kind.
fn has_common_name(fields: &TbsCertificate, host: &ServerName<'_>) -> bool {
    let Ok(alternatives) = fields.get::<SubjectAltName>() else { return false };
    let is_address = matches!(host, ServerName::IpAddress(_));
    let is_of_its_kind = |name: &GeneralName| match name {
        GeneralName::IpAddress(_) => is_address,
        GeneralName::DnsName(_) => !is_address,
        _ => false,
    };
    if alternatives.is_some_and(|(_, names)| names.0.iter().any(is_of_its_kind)) {
        return false;
    }
    let mut attributes = fields.subject.0.iter().flat_map(|part| part.0.iter());
    let common_name = attributes.find(|attribute| attribute.oid == COMMON_NAME);
    common_name.is_some_and(|name| name.value.value().eq_ignore_ascii_case(host.to_str().as_bytes()))
}

fn parse(certificate: &CertificateDer<'_>) -> Result<TbsCertificate, Error> {
    let certificate = Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)?;
    Ok(certificate.tbs_certificate)
}

fn refusal(why: &str) -> Error {
    Error::General(why.into())
}

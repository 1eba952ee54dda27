//! TLS with one provider and explicit roots, since rumqttc's own set-up finds no roots on phones.

use std::sync::{Arc, LazyLock};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use crate::{Broker, ConfigError};

impl Broker {
    pub(super) fn tls_config(&self) -> Arc<ClientConfig> {
        self.tls.clone().unwrap_or_else(system)
    }
}

fn system() -> Arc<ClientConfig> {
    static SYSTEM: LazyLock<Arc<ClientConfig>> = LazyLock::new(|| config(None, None).expect("no input to refuse"));
    SYSTEM.clone()
}

pub(crate) fn config(ca: Option<&[u8]>, identity: Option<&[u8]>) -> Result<Arc<ClientConfig>, ConfigError> {
    let mut roots = RootCertStore::empty();
    if let Some(pem) = ca {
        for certificate in certificates(pem, "CA certificate")? {
            roots.add(certificate).map_err(|e| ConfigError(format!("the CA certificate cannot be used: {e}")))?;
        }
    } else {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if roots.is_empty() {
            roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned());
        }
    }
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it cross-compiles for phones easily")]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(Arc::new(provider))
        .with_safe_default_protocol_versions()
        .expect("ring supports the default versions")
        .with_root_certificates(roots);
    let Some(pem) = identity else { return Ok(Arc::new(builder.with_no_client_auth())) };
    let chain = certificates(pem, "client certificate")?;
    let key = PrivateKeyDer::from_pem_slice(pem)
        .map_err(|_| ConfigError("the client certificate comes with no unencrypted PEM private key".into()))?;
    let config = builder.with_client_auth_cert(chain, key);
    config.map(Arc::new).map_err(|e| ConfigError(format!("the client certificate and key cannot be used: {e}")))
}

fn certificates(pem: &[u8], what: &str) -> Result<Vec<CertificateDer<'static>>, ConfigError> {
    let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(pem);
    match CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>() {
        Ok(chain) if !chain.is_empty() => Ok(chain),
        _ => Err(ConfigError(format!("the {what} is not PEM text with a BEGIN CERTIFICATE block"))),
    }
}

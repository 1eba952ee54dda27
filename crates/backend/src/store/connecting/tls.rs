//! Reads the files that the TLS settings name, or those in libpq's folder.

use std::error::Error;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use postgres::config::SslMode;
use postgres::{Client, Config};
use rustls::client::WebPkiServerVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::verifier::{Trust, Verifier};
use super::{Address, ConnectError, Mode};

pub(super) struct Tls {
    config: ClientConfig,
    verifier: Arc<Verifier>,
}

struct File {
    setting: &'static str,
    path: PathBuf,
}

impl Tls {
    pub fn new(address: &Address, mode: Mode) -> Result<Self, ConnectError> {
        #[allow(deprecated, reason = "ring is the one provider that the broker's links use too")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let trust = trust(address, mode, &provider)?;
        let verifier = Arc::new(Verifier::new(trust, provider.signature_verification_algorithms));
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .expect("ring has the default versions")
            .dangerous()
            .with_custom_certificate_verifier(verifier.clone());
        let certificate = File::of(address, "sslcert", "postgresql.crt");
        let mut config = if certificate.path.exists() {
            let key_file = File::of(address, "sslkey", "postgresql.key");
            let key = key_file.read::<PrivateKeyDer>()?.swap_remove(0);
            builder.with_client_auth_cert(certificate.read()?, key).map_err(|error| certificate.refuse(error))?
        } else {
            builder.with_no_client_auth()
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        Ok(Self { config, verifier })
    }

    pub fn connect(&self, config: &Config, mode: SslMode) -> Result<Client, postgres::Error> {
        config.clone().ssl_mode(mode).connect(MakeRustlsConnect::new(self.config.clone()))
    }

    /// Whether a server has shown a certificate.
    pub fn was_offered(&self) -> bool {
        self.verifier.has_seen_a_certificate()
    }
}

/// Whether the fault lies in TLS itself, and not in the network or the login.
pub(super) fn has_failed(error: &postgres::Error) -> bool {
    let io_error = error.source().and_then(|cause| cause.downcast_ref::<std::io::Error>());
    io_error
        .is_some_and(|error| matches!(error.kind(), std::io::ErrorKind::InvalidData | std::io::ErrorKind::InvalidInput))
}

/// `None` if any certificate will do.
fn trust(address: &Address, mode: Mode, provider: &Arc<CryptoProvider>) -> Result<Option<Trust>, ConnectError> {
    let file = File::of(address, "sslrootcert", "root.crt");
    let has_file = !address.trusts_the_system() && file.path.exists();
    let uses_system = address.trusts_the_system() || (mode == Mode::Require && address.file("sslrootcert").is_none());
    if !has_file && !uses_system {
        return if mode < Mode::Require { Ok(None) } else { Err(ConnectError::NoRootFile(file.path)) };
    }
    let mut roots: Vec<CertificateDer> = if has_file { file.read()? } else { Vec::new() };
    if uses_system {
        roots.extend(rustls_native_certs::load_native_certs().certs);
    }
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates(roots.iter().cloned());
    if store.is_empty() {
        return Err(if has_file { file.refuse("its certificates are damaged") } else { ConnectError::NoSystemRoots });
    }
    let revocations = File::of(address, "sslcrl", "root.crl");
    let lists = if has_file && revocations.path.exists() { revocations.read()? } else { Vec::new() };
    let chains = WebPkiServerVerifier::builder_with_provider(Arc::new(store), provider.clone()).with_crls(lists);
    let chains = chains.enforce_revocation_expiration().build().map_err(|error| revocations.refuse(error))?;
    Ok(Some(Trust { chains, roots, checks_name: matches!(mode, Mode::Require | Mode::VerifyFull) }))
}

impl File {
    fn of(address: &Address, setting: &'static str, default_name: &str) -> Self {
        let path = address.file(setting).or_else(|| Some(default_folder()?.join(default_name)));
        // With no home there is no such file, and this names it in the error.
        Self { setting, path: path.unwrap_or_else(|| PathBuf::from("~/.postgresql").join(default_name)) }
    }

    /// At least one.
    fn read<T: PemObject>(&self) -> Result<Vec<T>, ConnectError> {
        let pem = std::fs::read(&self.path).map_err(|error| self.refuse(error))?;
        // The parser's own errors quote the file, which may be a key.
        let objects = T::pem_slice_iter(&pem).collect::<Result<Vec<T>, _>>().unwrap_or_default();
        if objects.is_empty() {
            return Err(self.refuse("it must be unencrypted PEM text of the right kind"));
        }
        Ok(objects)
    }

    fn refuse(&self, cause: impl Display) -> ConnectError {
        ConnectError::File { setting: self.setting, path: self.path.clone(), cause: cause.to_string() }
    }
}

fn default_folder() -> Option<PathBuf> {
    if cfg!(windows) {
        return Some(PathBuf::from(std::env::var_os("APPDATA")?).join("postgresql"));
    }
    Some(std::env::home_dir()?.join(".postgresql"))
}

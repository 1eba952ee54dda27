//! Why there is no connection. No message repeats the address, which may hold a password.

use std::error::Error;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub(in crate::store) enum ConnectError {
    #[error("write its address like postgres://user:password@host/database?sslmode=verify-full")]
    Address,
    #[error("its address has an {0}")]
    Setting(String),
    #[error("sslmode must be disable, allow, prefer, require, verify-ca or verify-full")]
    Mode,
    #[error("PGCHANNELBINDING must be disable, prefer or require")]
    ChannelBinding,
    #[error("anyone can get a certificate from the system's roots, so sslrootcert=system needs sslmode=verify-full")]
    WeakMode,
    #[error("there is no root certificate at {}; name your CA's file with sslrootcert=FILE, or use sslrootcert=system", .0.display())]
    NoRootFile(PathBuf),
    #[error("the system has no root certificates; name your CA's file with sslrootcert=FILE")]
    NoSystemRoots,
    #[error("{setting} {} cannot be used: {cause}", path.display())]
    File { setting: &'static str, path: PathBuf, cause: String },
    #[error("with TLS: {}; without: {}", with_causes(with_tls), with_causes(without_tls))]
    Both { with_tls: postgres::Error, without_tls: postgres::Error },
    #[error(transparent)]
    Server(#[from] postgres::Error),
}

pub(super) fn with_causes(error: &postgres::Error) -> String {
    let causes = std::iter::successors(Some(error as &dyn Error), |&cause| cause.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

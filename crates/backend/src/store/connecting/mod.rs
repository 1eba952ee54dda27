//! From a `postgres://` address to a connection.

use std::time::Duration;

use postgres::config::{Host, SslMode};
use postgres::{Client, Config, NoTls};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::Fault;

const WAIT: Duration = Duration::from_secs(10);

/// Opens a new connection. It blocks, so it belongs on the store's thread.
pub(super) fn connect(url: &str) -> Result<Client, Fault> {
    let mut config: Config =
        url.parse().map_err(|_| "write its address like postgres://user:password@host/database")?;
    config.connect_timeout(WAIT).tcp_user_timeout(WAIT).application_name("lamqtt");
    if config.get_ssl_mode() != SslMode::Require {
        return Ok(config.connect(NoTls)?);
    }
    let (tls, _) = MakeRustlsConnect::with_native_certs().map_err(|_| "the system has no root certificates")?;
    Ok(config.connect(tls)?)
}

/// The address without its login.
pub(super) fn describe(url: &str) -> String {
    let Ok(config) = url.parse::<Config>() else { return "PostgreSQL".into() };
    let host = match config.get_hosts().first() {
        Some(Host::Tcp(name)) => format!("{name}:{}", config.get_ports().first().unwrap_or(&5432)),
        _ => String::new(),
    };
    format!("postgres://{host}/{}", config.get_dbname().unwrap_or_default())
}

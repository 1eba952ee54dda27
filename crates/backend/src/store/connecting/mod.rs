//! From a `postgres://` address to a connection, with TLS as libpq does it. Only `require` differs: it verifies.

mod address;
mod error;
mod tls;
mod verifier;

use std::net::IpAddr;
use std::time::Duration;

use postgres::config::{Host, SslMode};
use postgres::error::SqlState;
use postgres::{Client, Config, NoTls};

use self::address::{Address, Mode};
use self::error::ConnectError;
use self::tls::Tls;

const WAIT: Duration = Duration::from_secs(10);

/// Opens a new connection. It blocks, so it belongs on the store's thread.
pub(super) fn connect(url: &str) -> Result<Client, ConnectError> {
    let address = Address::parse(url)?;
    let mut config = address.config()?;
    config.connect_timeout(WAIT).tcp_user_timeout(WAIT).application_name("lamqtt");
    let mode = address.mode()?;
    // A Unix socket has no TLS, whatever the mode.
    let has_tcp = config.get_hosts().iter().any(|host| matches!(host, Host::Tcp(_)));
    let is_socket = !has_tcp && config.get_hostaddrs().is_empty();
    if mode == Mode::Disable || is_socket {
        return Ok(in_plaintext(&config)?);
    }
    match mode {
        Mode::Allow => plaintext_first(&config, &address),
        Mode::Prefer => tls_first(&config, &address),
        _ => Ok(Tls::new(&address, mode)?.connect(&config, SslMode::Require)?),
    }
}

/// The address without its login.
pub(super) fn describe(url: &str) -> String {
    let Ok(config) = Address::parse(url).and_then(|address| address.config()) else { return "PostgreSQL".into() };
    let host = match config.get_hosts().first() {
        Some(Host::Tcp(name)) => format!("{name}:{}", config.get_ports().first().unwrap_or(&5432)),
        _ => String::new(),
    };
    format!("postgres://{host}/{}", config.get_dbname().unwrap_or_default())
}

fn in_plaintext(config: &Config) -> Result<Client, postgres::Error> {
    config.clone().ssl_mode(SslMode::Disable).connect(NoTls)
}

fn plaintext_first(config: &Config, address: &Address) -> Result<Client, ConnectError> {
    let without_tls = match in_plaintext(config) {
        Err(error) if is_refused_by_hba(&error) => error,
        outcome => return Ok(outcome?),
    };
    let outcome = Tls::new(address, Mode::Allow)?.connect(config, SslMode::Require);
    outcome.map_err(|with_tls| ConnectError::Both { with_tls, without_tls })
}

fn tls_first(config: &Config, address: &Address) -> Result<Client, ConnectError> {
    let tls = Tls::new(address, Mode::Prefer)?;
    let with_tls = match tls.connect(config, SslMode::Prefer) {
        Ok(client) => {
            if !tls.was_offered() && !is_on_this_machine(config) {
                tracing::warn!("the database offers no TLS, so its data travels unencrypted");
            }
            return Ok(client);
        }
        Err(error) if tls::has_failed(&error) || (tls.was_offered() && is_refused_by_hba(&error)) => error,
        Err(error) => return Err(error.into()),
    };
    match in_plaintext(config) {
        Ok(client) => {
            let cause = error::with_causes(&with_tls);
            tracing::warn!(
                "TLS failed, so the database's data travels unencrypted; sslmode=require forbids that: {cause}"
            );
            Ok(client)
        }
        Err(without_tls) => Err(ConnectError::Both { with_tls, without_tls }),
    }
}

/// As opposed to a wrong password, which is not worth sending again.
fn is_refused_by_hba(error: &postgres::Error) -> bool {
    error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
}

fn is_on_this_machine(config: &Config) -> bool {
    let is_remote = |name: &str| name != "localhost" && !name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    let has_remote_name = config.get_hosts().iter().any(|host| matches!(host, Host::Tcp(name) if is_remote(name)));
    !has_remote_name && config.get_hostaddrs().iter().all(IpAddr::is_loopback)
}

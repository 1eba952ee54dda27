//! The socket under a [`Bulk`](super::bulk::Bulk) connection.

use rumqttc::tokio_rustls::TlsConnector;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use url::Host;

use crate::{Broker, Failure};

pub(crate) trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Socket for S {}

pub(crate) async fn dial(broker: &Broker) -> Result<Box<dyn Socket>, Failure> {
    let socket = TcpStream::connect(format!("{}:{}", broker.host, broker.port)).await?;
    socket.set_nodelay(true)?;
    if !broker.encrypted {
        return Ok(Box::new(socket));
    }
    let name = match &broker.host {
        Host::Domain(name) => ServerName::try_from(name.clone()).map_err(|error| Failure::Tls(error.to_string()))?,
        Host::Ipv4(address) => (*address).into(),
        Host::Ipv6(address) => (*address).into(),
    };
    let secured = TlsConnector::from(broker.tls_config()).connect(name, socket).await;
    Ok(Box::new(secured.map_err(|error| Failure::Tls(error.to_string()))?))
}

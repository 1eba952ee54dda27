//! The socket under an MQTT connection.

use async_tungstenite::tungstenite::client::IntoClientRequest;
use async_tungstenite::tungstenite::http::HeaderValue;
use rumqttc::tokio_rustls::TlsConnector;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use url::Host;
use ws_stream_tungstenite::WsStream;

use crate::{Broker, Failure};

/// A stream of bytes to a broker.
pub trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Socket for S {}

/// Connects, with TLS and WebSockets as the address says, and sends no MQTT.
pub async fn dial(broker: &Broker) -> Result<Box<dyn Socket>, Failure> {
    let socket = open_stream(broker).await?;
    if broker.websocket.is_none() {
        return Ok(socket);
    }
    let mut request = broker.to_string().into_client_request().map_err(|error| Failure::from_transport(&error))?;
    request.headers_mut().insert("Sec-WebSocket-Protocol", HeaderValue::from_static("mqtt"));
    let upgraded = async_tungstenite::tokio::client_async(request, socket).await;
    let (socket, _) = upgraded.map_err(|error| Failure::from_transport(&error))?;
    Ok(Box::new(WsStream::new(socket)))
}

async fn open_stream(broker: &Broker) -> Result<Box<dyn Socket>, Failure> {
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
    Ok(Box::new(secured.map_err(|error| Failure::from_handshake(&error))?))
}

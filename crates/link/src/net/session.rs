//! Opens one network connection, with [`Mqtt5`] and rumqttc's event loop for 3.1.1 behind one API.
//!
//! A session is never reused after an error, so rumqttc's own reconnection and resending play no part.

use std::time::Duration;

use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::LastWill;
use rumqttc::{NetworkOptions, TlsConfiguration, Transport, v5};

use super::mqtt5::Mqtt5;
use super::poller::Poller;
use super::sender::Sender;
use crate::{Broker, Options};

/// MQTT's own maximum. With any lower limit, an oversized message would end the connection and then come again.
const MAX_PACKET: u32 = 268_435_455;
const CONNECT_SECONDS: u64 = 5;
const SESSION_SECONDS: u32 = 7 * 24 * 3600;
const SHORTEST_KEEP_ALIVE: Duration = Duration::from_secs(5);
/// How many messages the broker may send ahead of our acknowledgements. It drops what it can neither send nor queue,
/// so this is the most that MQTT allows.
const RECEIVE_MAXIMUM: u16 = u16::MAX;
/// The supervisor's calls must never wait, so rumqttc's request queue has no practical bound.
const REQUESTS: usize = usize::MAX / 2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Version {
    V5,
    V3,
}

/// Nothing touches the network until the poller is polled.
pub(crate) fn open(options: &Options, client_id: &str, version: Version) -> (Sender, Poller) {
    match version {
        Version::V5 => {
            let (requests, connection) = Mqtt5::new(options, options5(options, client_id));
            (Sender::V5(requests), Poller::V5(Box::new(connection)))
        }
        Version::V3 => {
            let (client, mut poller) = rumqttc::AsyncClient::new(options3(options, client_id), REQUESTS);
            poller.set_network_options(network_options());
            (Sender::V3(client), Poller::V3(Box::new(poller)))
        }
    }
}

pub(crate) fn keep_alive(options: &Options) -> Duration {
    options.keep_alive.max(SHORTEST_KEEP_ALIVE)
}

fn is_persistent(options: &Options) -> bool {
    options.persistent_id.is_some() && !options.ends_session
}

fn options5(options: &Options, client_id: &str) -> v5::MqttOptions {
    let persistent = is_persistent(options);
    let mut mqtt = v5::MqttOptions::new(client_id, options.broker.host.to_string(), options.broker.port);
    mqtt.set_keep_alive(keep_alive(options))
        .set_connection_timeout(CONNECT_SECONDS)
        .set_max_packet_size(Some(MAX_PACKET))
        .set_receive_maximum(Some(RECEIVE_MAXIMUM))
        .set_clean_start(!persistent)
        .set_manual_acks(persistent)
        .set_session_expiry_interval(persistent.then_some(SESSION_SECONDS));
    if let Some((username, password)) = options.broker.login() {
        mqtt.set_credentials(username, password);
    }
    if let Some(will) = &options.will {
        mqtt.set_last_will(LastWill::new(&will.topic, will.payload.clone(), QoS::AtLeastOnce, will.retain, None));
    }
    mqtt
}

fn options3(options: &Options, client_id: &str) -> rumqttc::MqttOptions {
    use rumqttc::{LastWill, QoS};
    let (host, transport) = transport(&options.broker);
    let persistent = is_persistent(options);
    let mut mqtt = rumqttc::MqttOptions::new(client_id, host, options.broker.port);
    mqtt.set_transport(transport)
        .set_keep_alive(keep_alive(options))
        .set_max_packet_size(MAX_PACKET as usize, MAX_PACKET as usize)
        .set_clean_session(!persistent)
        .set_manual_acks(persistent);
    if let Some((username, password)) = options.broker.login() {
        mqtt.set_credentials(username, password);
    }
    if let Some(will) = &options.will {
        mqtt.set_last_will(LastWill::new(&will.topic, will.payload.clone(), QoS::AtLeastOnce, will.retain));
    }
    mqtt
}

/// Also returns what rumqttc takes for the host, which for WebSockets is the whole address.
fn transport(broker: &Broker) -> (String, Transport) {
    let tls = || TlsConfiguration::Rustls(broker.tls_config());
    match (&broker.websocket, broker.encrypted) {
        (None, false) => (broker.host.to_string(), Transport::Tcp),
        (None, true) => (broker.host.to_string(), Transport::Tls(tls())),
        (Some(_), false) => (broker.to_string(), Transport::Ws),
        (Some(_), true) => (broker.to_string(), Transport::Wss(tls())),
    }
}

fn network_options() -> NetworkOptions {
    let mut network = NetworkOptions::new();
    network.set_tcp_nodelay(true);
    network.set_connection_timeout(CONNECT_SECONDS);
    network
}

//! One network connection, with rumqttc's two unrelated APIs and [`Bulk`] behind one.
//!
//! A session is never reused after an error, so rumqttc's own reconnection and resending play no part.

use std::time::Duration;

use rumqttc::v5::mqttbytes::v5::{self as packets5, Packet};
use rumqttc::v5::mqttbytes::{valid_filter, valid_topic};
use rumqttc::{NetworkOptions, Outgoing, TlsConfiguration, Transport, v5};
use tokio::sync::mpsc;

use crate::bulk::Bulk;
use crate::{Failure, Message, Options};

/// MQTT's own maximum. With any lower limit, an oversized message would end the connection and then come again.
const MAX_PACKET: u32 = 268_435_455;
const CONNECT_SECONDS: u64 = 5;
const SESSION_SECONDS: u32 = 7 * 24 * 3600;
pub(crate) const IN_FLIGHT: u16 = 1024;
/// The supervisor's calls must never wait, so rumqttc's request queue has no practical bound.
const REQUESTS: usize = usize::MAX / 2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Version {
    V5,
    V3,
}

pub(crate) enum Sender {
    V5(v5::AsyncClient),
    V3(rumqttc::AsyncClient),
    Bulk(mpsc::UnboundedSender<Packet>),
}

pub(crate) enum Poller {
    V5(Box<v5::EventLoop>),
    V3(Box<rumqttc::EventLoop>),
    Bulk(Box<Bulk>),
}

pub(crate) enum Happening {
    Greeted {
        max_packet: Option<u32>,
    },
    Subscribed {
        granted: Vec<bool>,
    },
    Received {
        message: Message,
        packet: u16,
        redelivered: bool,
    },
    /// The oldest queued message was written, with this packet id; 0 at QoS 0.
    Written(u16),
    Acknowledged {
        packet: u16,
        refusal: Option<String>,
    },
    SaidGoodbye,
    Other,
}

pub(crate) fn open(options: &Options, client_id: &str, version: Version) -> (Sender, Poller) {
    let broker = &options.broker;
    let tls = || TlsConfiguration::Rustls(broker.tls_config());
    let (host, transport) = match (broker.websocket.is_some(), broker.encrypted) {
        (false, false) => (broker.host.to_string(), Transport::Tcp),
        (false, true) => (broker.host.to_string(), Transport::Tls(tls())),
        (true, false) => (broker.to_string(), Transport::Ws),
        (true, true) => (broker.to_string(), Transport::Wss(tls())),
    };
    let mut network = NetworkOptions::new();
    network.set_tcp_nodelay(true);
    network.set_connection_timeout(CONNECT_SECONDS);
    let keep_alive = options.keep_alive.max(Duration::from_secs(5));
    let persistent = options.persistent_id.is_some();
    match version {
        Version::V5 => {
            let mut mqtt = v5::MqttOptions::new(client_id, host, broker.port);
            mqtt.set_transport(transport).set_keep_alive(keep_alive).set_network_options(network);
            mqtt.set_connection_timeout(CONNECT_SECONDS).set_max_packet_size(Some(MAX_PACKET));
            mqtt.set_receive_maximum(Some(IN_FLIGHT)).set_outgoing_inflight_upper_limit(IN_FLIGHT);
            mqtt.set_clean_start(!persistent).set_manual_acks(persistent);
            mqtt.set_session_expiry_interval(persistent.then_some(SESSION_SECONDS));
            if let Some((username, password)) = broker.login() {
                mqtt.set_credentials(username, password);
            }
            if let Some(will) = &options.will {
                mqtt.set_last_will(packets5::LastWill::new(
                    &will.topic,
                    will.payload.clone(),
                    qos5(true),
                    will.retain,
                    None,
                ));
            }
            if options.bulk && broker.websocket.is_none() {
                let (requests, bulk) = Bulk::new(broker.clone(), mqtt);
                return (Sender::Bulk(requests), Poller::Bulk(Box::new(bulk)));
            }
            let (client, poller) = v5::AsyncClient::new(mqtt, REQUESTS);
            (Sender::V5(client), Poller::V5(Box::new(poller)))
        }
        Version::V3 => {
            let mut mqtt = rumqttc::MqttOptions::new(client_id, host, broker.port);
            mqtt.set_transport(transport).set_keep_alive(keep_alive);
            mqtt.set_max_packet_size(MAX_PACKET as usize, MAX_PACKET as usize);
            mqtt.set_clean_session(!persistent).set_manual_acks(persistent);
            if let Some((username, password)) = broker.login() {
                mqtt.set_credentials(username, password);
            }
            if let Some(will) = &options.will {
                mqtt.set_last_will(rumqttc::LastWill::new(&will.topic, will.payload.clone(), qos3(true), will.retain));
            }
            let (client, mut poller) = rumqttc::AsyncClient::new(mqtt, REQUESTS);
            poller.set_network_options(network);
            (Sender::V3(client), Poller::V3(Box::new(poller)))
        }
    }
}

/// Each call returns whether the request was taken. Only malformed topics and filters are refused.
impl Sender {
    pub fn subscribe(&self, filters: &[String], reliable: bool) -> bool {
        let filters5 = filters.iter().map(|filter| packets5::Filter::new(filter, qos5(reliable)));
        match self {
            Self::V5(client) => client.try_subscribe_many(filters5).is_ok(),
            Self::V3(client) => client
                .try_subscribe_many(filters.iter().map(|f| rumqttc::SubscribeFilter::new(f.clone(), qos3(reliable))))
                .is_ok(),
            Self::Bulk(requests) => {
                filters.iter().all(|filter| valid_filter(filter))
                    && requests.send(Packet::Subscribe(packets5::Subscribe::new_many(filters5, None))).is_ok()
            }
        }
    }

    pub fn unsubscribe(&self, filter: &str) -> bool {
        match self {
            Self::V5(client) => client.try_unsubscribe(filter).is_ok(),
            Self::V3(client) => client.try_unsubscribe(filter).is_ok(),
            Self::Bulk(requests) => {
                requests.send(Packet::Unsubscribe(packets5::Unsubscribe::new(filter, None))).is_ok()
            }
        }
    }

    pub fn publish(&self, message: &Message) -> bool {
        let Message { topic, payload, reliable, retain, properties } = message;
        let properties = (!properties.is_empty())
            .then(|| packets5::PublishProperties { user_properties: properties.clone(), ..Default::default() });
        match (self, properties) {
            (Self::V5(client), Some(properties)) => {
                client.try_publish_with_properties(topic, qos5(*reliable), *retain, payload.clone(), properties).is_ok()
            }
            (Self::V5(client), None) => client.try_publish(topic, qos5(*reliable), *retain, payload.clone()).is_ok(),
            (Self::V3(client), _) => client.try_publish(topic, qos3(*reliable), *retain, payload.clone()).is_ok(),
            (Self::Bulk(requests), properties) => {
                let publish = packets5::Publish::new(topic, qos5(*reliable), payload.clone(), properties);
                valid_topic(topic)
                    && requests.send(Packet::Publish(packets5::Publish { retain: *retain, ..publish })).is_ok()
            }
        }
    }

    pub fn acknowledge(&self, pkid: u16) -> bool {
        match self {
            Self::V5(client) => {
                client.try_ack(&packets5::Publish { pkid, qos: qos5(true), ..Default::default() }).is_ok()
            }
            Self::V3(client) => {
                client.try_ack(&rumqttc::Publish { pkid, ..rumqttc::Publish::new("", qos3(true), []) }).is_ok()
            }
            Self::Bulk(requests) => requests.send(Packet::PubAck(packets5::PubAck::new(pkid, None))).is_ok(),
        }
    }

    pub fn disconnect(&self) -> bool {
        match self {
            Self::V5(client) => client.try_disconnect().is_ok(),
            Self::V3(client) => client.try_disconnect().is_ok(),
            Self::Bulk(requests) => {
                let goodbye = packets5::Disconnect::new(packets5::DisconnectReasonCode::NormalDisconnection);
                requests.send(Packet::Disconnect(goodbye)).is_ok()
            }
        }
    }
}

impl Poller {
    /// What was read along with the last packet. Taking it here spares setting up a large future for each.
    pub fn buffered(&mut self) -> Result<Option<Happening>, Failure> {
        match self {
            Self::V5(poller) => Ok(poller.state.events.pop_front().map(happening5)),
            Self::V3(poller) => Ok(poller.state.events.pop_front().map(happening3)),
            Self::Bulk(bulk) => bulk.buffered(),
        }
    }

    /// Not safe to cancel: a packet could be left half written.
    pub async fn poll(&mut self) -> Result<Happening, Failure> {
        match self {
            Self::V5(poller) => poller.poll().await.map(happening5).map_err(Failure::from_v5),
            Self::V3(poller) => poller.poll().await.map(happening3).map_err(Failure::from_v3),
            Self::Bulk(bulk) => bulk.poll().await,
        }
    }
}

fn happening5(event: v5::Event) -> Happening {
    match event {
        v5::Event::Incoming(packet) => incoming5(packet),
        v5::Event::Outgoing(packet) => outgoing(packet),
    }
}

fn happening3(event: rumqttc::Event) -> Happening {
    match event {
        rumqttc::Event::Incoming(packet) => incoming3(packet),
        rumqttc::Event::Outgoing(packet) => outgoing(packet),
    }
}

pub(crate) fn incoming5(packet: Packet) -> Happening {
    use packets5::{PubAckReason, SubscribeReasonCode};
    match packet {
        Packet::ConnAck(ack) => Happening::Greeted { max_packet: ack.properties.and_then(|p| p.max_packet_size) },
        Packet::SubAck(ack) => Happening::Subscribed {
            granted: ack.return_codes.iter().map(|code| matches!(code, SubscribeReasonCode::Success(_))).collect(),
        },
        Packet::Publish(p) => {
            let topic =
                str::from_utf8(&p.topic).map_or_else(|_| String::from_utf8_lossy(&p.topic).into(), String::from);
            let (reliable, properties) =
                (p.qos != qos5(false), p.properties.map(|all| all.user_properties).unwrap_or_default());
            let message = Message { topic, payload: p.payload, reliable, retain: p.retain, properties };
            Happening::Received { message, packet: p.pkid, redelivered: p.dup }
        }
        Packet::PubAck(ack) => {
            let refused = !matches!(ack.reason, PubAckReason::Success | PubAckReason::NoMatchingSubscribers);
            Happening::Acknowledged { packet: ack.pkid, refusal: refused.then(|| format!("{:?}", ack.reason)) }
        }
        _ => Happening::Other,
    }
}

fn incoming3(packet: rumqttc::Packet) -> Happening {
    use rumqttc::{Packet, SubscribeReasonCode};
    match packet {
        Packet::ConnAck(_) => Happening::Greeted { max_packet: None },
        Packet::SubAck(ack) => Happening::Subscribed {
            granted: ack.return_codes.iter().map(|code| *code != SubscribeReasonCode::Failure).collect(),
        },
        Packet::Publish(p) => {
            let message =
                Message { reliable: p.qos != qos3(false), retain: p.retain, ..Message::new(p.topic, p.payload) };
            Happening::Received { message, packet: p.pkid, redelivered: p.dup }
        }
        Packet::PubAck(ack) => Happening::Acknowledged { packet: ack.pkid, refusal: None },
        _ => Happening::Other,
    }
}

fn outgoing(packet: Outgoing) -> Happening {
    match packet {
        Outgoing::Publish(packet) => Happening::Written(packet),
        Outgoing::Disconnect => Happening::SaidGoodbye,
        _ => Happening::Other,
    }
}

fn qos5(reliable: bool) -> v5::mqttbytes::QoS {
    if reliable { v5::mqttbytes::QoS::AtLeastOnce } else { v5::mqttbytes::QoS::AtMostOnce }
}

fn qos3(reliable: bool) -> rumqttc::QoS {
    if reliable { rumqttc::QoS::AtLeastOnce } else { rumqttc::QoS::AtMostOnce }
}

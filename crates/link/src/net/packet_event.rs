//! What happens on a connection, in the same words for both versions of MQTT.

use rumqttc::v5::mqttbytes::v5::{self as packets5, Packet};
use rumqttc::{Outgoing, v5};

use crate::{Abilities, Message};

pub(crate) enum PacketEvent {
    Greeted(Abilities),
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
    Pinged,
    PingAnswered,
    SaidGoodbye,
    Other,
}

impl PacketEvent {
    pub fn is_from_broker(&self) -> bool {
        match self {
            Self::Greeted(_) | Self::Subscribed { .. } | Self::Received { .. } => true,
            Self::Acknowledged { .. } | Self::PingAnswered => true,
            Self::Written(_) | Self::Pinged | Self::SaidGoodbye | Self::Other => false,
        }
    }
}

pub(crate) fn event3(event: rumqttc::Event) -> PacketEvent {
    match event {
        rumqttc::Event::Incoming(packet) => incoming3(packet),
        rumqttc::Event::Outgoing(packet) => outgoing(packet),
    }
}

pub(crate) fn incoming5(packet: Packet) -> PacketEvent {
    use packets5::SubscribeReasonCode;
    match packet {
        Packet::ConnAck(ack) => {
            let limits = ack.properties.as_ref();
            PacketEvent::Greeted(Abilities {
                has_mqtt5: true,
                has_qos1: limits.and_then(|limits| limits.max_qos) != Some(0),
                has_retain: limits.and_then(|limits| limits.retain_available) != Some(0),
                max_packet: limits.and_then(|limits| limits.max_packet_size),
                has_session: ack.session_present,
            })
        }
        Packet::SubAck(ack) => PacketEvent::Subscribed {
            granted: ack.return_codes.iter().map(|code| matches!(code, SubscribeReasonCode::Success(_))).collect(),
        },
        Packet::Publish(p) => {
            let topic =
                str::from_utf8(&p.topic).map_or_else(|_| String::from_utf8_lossy(&p.topic).into(), String::from);
            let reliable = p.qos != v5::mqttbytes::QoS::AtMostOnce;
            let properties = p.properties.map(|all| all.user_properties).unwrap_or_default();
            let message = Message { topic, payload: p.payload, reliable, retain: p.retain, properties };
            PacketEvent::Received { message, packet: p.pkid, redelivered: p.dup }
        }
        Packet::PingResp(_) => PacketEvent::PingAnswered,
        _ => PacketEvent::Other,
    }
}

fn incoming3(packet: rumqttc::Packet) -> PacketEvent {
    use rumqttc::{Packet, SubscribeReasonCode};
    match packet {
        Packet::ConnAck(ack) => PacketEvent::Greeted(Abilities {
            has_mqtt5: false,
            has_qos1: true,
            has_retain: true,
            max_packet: None,
            has_session: ack.session_present,
        }),
        Packet::SubAck(ack) => PacketEvent::Subscribed {
            granted: ack.return_codes.iter().map(|code| *code != SubscribeReasonCode::Failure).collect(),
        },
        Packet::Publish(p) => {
            let reliable = p.qos != rumqttc::QoS::AtMostOnce;
            let message = Message { reliable, retain: p.retain, ..Message::new(p.topic, p.payload) };
            PacketEvent::Received { message, packet: p.pkid, redelivered: p.dup }
        }
        Packet::PubAck(ack) => PacketEvent::Acknowledged { packet: ack.pkid, refusal: None },
        Packet::PingResp => PacketEvent::PingAnswered,
        _ => PacketEvent::Other,
    }
}

fn outgoing(packet: Outgoing) -> PacketEvent {
    match packet {
        Outgoing::Publish(packet) => PacketEvent::Written(packet),
        Outgoing::PingReq => PacketEvent::Pinged,
        Outgoing::Disconnect => PacketEvent::SaidGoodbye,
        _ => PacketEvent::Other,
    }
}

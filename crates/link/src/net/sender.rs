//! The half of a session that takes requests. It never waits.

use rumqttc::v5;
use rumqttc::v5::mqttbytes::v5::{self as packets5, Packet};
use rumqttc::v5::mqttbytes::{valid_filter, valid_topic};
use tokio::sync::mpsc;

use crate::Message;

#[derive(Clone)]
pub(crate) enum Sender {
    V5(mpsc::UnboundedSender<Packet>),
    V3(rumqttc::AsyncClient),
}

/// Each call returns whether the request was taken. Only malformed topics and filters are refused.
impl Sender {
    pub fn subscribe(&self, filters: &[String], is_reliable: impl Fn(&String) -> bool) -> bool {
        match self {
            Self::V5(requests) => {
                let wanted = filters.iter().map(|filter| packets5::Filter::new(filter, qos5(is_reliable(filter))));
                filters.iter().all(|filter| valid_filter(filter))
                    && requests.send(Packet::Subscribe(packets5::Subscribe::new_many(wanted, None))).is_ok()
            }
            Self::V3(client) => {
                let wanted = |filter: &String| rumqttc::SubscribeFilter::new(filter.clone(), qos3(is_reliable(filter)));
                client.try_subscribe_many(filters.iter().map(wanted)).is_ok()
            }
        }
    }

    pub fn unsubscribe(&self, filter: &str) -> bool {
        match self {
            Self::V5(requests) => requests.send(Packet::Unsubscribe(packets5::Unsubscribe::new(filter, None))).is_ok(),
            Self::V3(client) => client.try_unsubscribe(filter).is_ok(),
        }
    }

    pub fn publish(&self, message: &Message) -> bool {
        let Message { topic, payload, reliable, retain, properties } = message;
        match self {
            Self::V5(requests) => {
                let properties = (!properties.is_empty())
                    .then(|| packets5::PublishProperties { user_properties: properties.clone(), ..Default::default() });
                let publish = packets5::Publish::new(topic, qos5(*reliable), payload.clone(), properties);
                valid_topic(topic)
                    && requests.send(Packet::Publish(packets5::Publish { retain: *retain, ..publish })).is_ok()
            }
            Self::V3(client) => client.try_publish(topic, qos3(*reliable), *retain, payload.clone()).is_ok(),
        }
    }

    pub fn acknowledge(&self, pkid: u16) -> bool {
        match self {
            Self::V5(requests) => requests.send(Packet::PubAck(packets5::PubAck::new(pkid, None))).is_ok(),
            Self::V3(client) => client
                .try_ack(&rumqttc::Publish { pkid, ..rumqttc::Publish::new("", rumqttc::QoS::AtLeastOnce, []) })
                .is_ok(),
        }
    }

    pub fn disconnect(&self) -> bool {
        match self {
            Self::V5(requests) => {
                let goodbye = packets5::Disconnect::new(packets5::DisconnectReasonCode::NormalDisconnection);
                requests.send(Packet::Disconnect(goodbye)).is_ok()
            }
            Self::V3(client) => client.try_disconnect().is_ok(),
        }
    }
}

fn qos5(reliable: bool) -> v5::mqttbytes::QoS {
    if reliable { v5::mqttbytes::QoS::AtLeastOnce } else { v5::mqttbytes::QoS::AtMostOnce }
}

fn qos3(reliable: bool) -> rumqttc::QoS {
    if reliable { rumqttc::QoS::AtLeastOnce } else { rumqttc::QoS::AtMostOnce }
}

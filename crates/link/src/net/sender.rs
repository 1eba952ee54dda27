//! The half of a session that takes requests. It never waits.

use rumqttc::v5;
use rumqttc::v5::mqttbytes::v5::{self as packets5, Packet};
use rumqttc::v5::mqttbytes::{valid_filter, valid_topic};
use tokio::sync::mpsc;

use crate::Message;

#[derive(Clone)]
pub(crate) enum Sender {
    V5(v5::AsyncClient),
    V3(rumqttc::AsyncClient),
    Bulk(mpsc::UnboundedSender<Packet>),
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
            Self::V5(client) => client
                .try_ack(&packets5::Publish { pkid, qos: v5::mqttbytes::QoS::AtLeastOnce, ..Default::default() })
                .is_ok(),
            Self::V3(client) => client
                .try_ack(&rumqttc::Publish { pkid, ..rumqttc::Publish::new("", rumqttc::QoS::AtLeastOnce, []) })
                .is_ok(),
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

fn qos5(reliable: bool) -> v5::mqttbytes::QoS {
    if reliable { v5::mqttbytes::QoS::AtLeastOnce } else { v5::mqttbytes::QoS::AtMostOnce }
}

fn qos3(reliable: bool) -> rumqttc::QoS {
    if reliable { rumqttc::QoS::AtLeastOnce } else { rumqttc::QoS::AtMostOnce }
}

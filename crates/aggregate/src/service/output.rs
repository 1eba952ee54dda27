//! What a router publishes: messages for peers, results, notices and its status.

use std::collections::BTreeMap;

use lamqtt_link::Message as Packet;
use lamqtt_protocol::{Id, Request, Time};
use serde_json::{Value, json};

use super::{Service, now};
use crate::{Answer, Message, QueryEvent};

impl Service {
    pub(super) fn flush(&mut self) {
        self.router.handle_timeout(now());
        while let Some((peer, message)) = self.router.poll_message() {
            if !message.holds_values() || self.memory.store(&mut self.router) {
                self.send(peer, message);
            }
        }
        while let Some((name, event)) = self.router.poll_event() {
            self.publish_event(&name, event);
        }
    }

    pub(super) fn report(&self, query: &Id, result: &Value) {
        let topic = self.config.topic(&format!("results/{query}"));
        self.link.publish(Packet::new(topic, result.to_string()).retained(), ());
    }

    pub(super) fn publish_status(&mut self) {
        let peers = self.config.peers.iter().enumerate();
        let peers: BTreeMap<_, _> = peers.map(|(index, peer)| (peer.name.as_str(), self.router.hears(index))).collect();
        let status = json!({
            "online": true,
            "peers": peers,
            "offers": self.router.table_size().0,
            "streams": self.router.count_streams(),
            "refused": self.refused,
        });
        if self.was_up && self.status != status {
            self.link.publish(Packet::new(self.config.topic("status"), status.to_string()).retained(), ());
            self.status = status;
        }
    }

    fn send(&mut self, peer: usize, message: Message) {
        let topic = self.config.topic(&format!("to/{}", self.config.peers[peer].name));
        let mut packet = Packet::new(topic, self.channels[peer].seal(message, now()));
        // At QoS 0: each round repeats the state, and a late window is of no use.
        packet.reliable = false;
        self.link.publish(packet, ());
    }

    fn publish_event(&mut self, name: &Id, event: QueryEvent) {
        match event {
            QueryEvent::Planned(sources) => self.report(name, &json!({ "state": "planned", "sources": sources })),
            QueryEvent::Unmet(why) => {
                tracing::warn!("the query {name} cannot be met: {why}");
                self.report(name, &json!({ "state": "unmet", "reason": why }));
            }
            QueryEvent::Withheld(end, why) => self.report(name, &withheld(end, &why)),
            QueryEvent::Answer(answer) => {
                if self.memory.store(&mut self.router) {
                    self.publish_answer(name, &answer);
                } else {
                    self.report(name, &withheld(answer.end, "the router cannot write its `memory_file`"));
                }
            }
        }
    }

    fn publish_answer(&self, name: &Id, answer: &Answer) {
        let Some(ask) = self.asks.get(name) else { return };
        if let Some(notice) = ask.notice(name, answer) {
            let request = Request::Publish(self.config.name.clone(), notice);
            let (topic, payload) = self.config.namespace.encode_request(&request, None);
            self.link.publish(Packet::new(topic, payload), ());
        }
        let mut result = json!({
            "state": "answered",
            "end": seconds(answer.end),
            "sources": answer.sources,
            "value": ask.value(answer),
        });
        if let Some(unit) = &answer.unit {
            result["unit"] = json!(unit);
        }
        if let Some(beyond) = answer.beyond {
            result["below"] = json!(beyond.below);
            result["above"] = json!(beyond.above);
        }
        self.report(name, &result);
    }
}

fn withheld(end: Time, why: &str) -> Value {
    json!({ "state": "withheld", "end": seconds(end), "reason": why })
}

fn seconds(time: Time) -> f64 {
    time.millis() as f64 / 1000.0
}

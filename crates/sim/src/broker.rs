//! A broker's retained messages, with the real [`Broadcaster`] attached.
//!
//! They are kept as a tree of topic levels. A `MemoryBroker` tries each filter on every message, which is too slow for
//! a day among thousands of notices.

use std::collections::BTreeMap;

use lamqtt_cells::{Action, Broadcaster, Publication, Update};
use lamqtt_protocol::{CellFilter, Time};

pub(crate) struct Broker {
    backend: Broadcaster,
    retained: Node,
}

#[derive(Default)]
struct Node {
    message: Option<Publication>,
    children: BTreeMap<String, Node>,
}

impl Broker {
    /// One whose backend has just started, with no notices.
    pub fn start(now: Time) -> Self {
        let mut broker = Self { backend: Broadcaster::new(Vec::new()), retained: Node::default() };
        broker.backend.handle_connected(now);
        broker.run(now);
        broker
    }

    pub fn update(&mut self, update: Update, now: Time) {
        self.backend.handle_update(update, now);
    }

    /// Lets the backend do all that is due, and returns what it has published.
    pub fn run(&mut self, now: Time) -> Vec<Publication> {
        let mut published = Vec::new();
        self.backend.handle_timeout(now);
        while let Some(action) = self.backend.poll_action() {
            match action {
                Action::Publish(publication) => {
                    self.retain(&publication);
                    published.push(publication);
                }
                Action::Subscribe(filters) => {
                    let replayed: Vec<_> = filters.iter().flat_map(|filter| self.replay(filter)).collect();
                    for message in replayed {
                        self.backend.handle_replayed(message.topic, &message.payload, now);
                    }
                }
                Action::Unsubscribe(_) => {}
            }
        }
        published
    }

    /// What a new subscription gets.
    pub fn replay(&self, filter: &CellFilter) -> Vec<Publication> {
        let mut found = Vec::new();
        self.retained.find(&levels(&filter.to_string()), &mut found);
        found
    }

    fn retain(&mut self, publication: &Publication) {
        if !publication.retain {
            return;
        }
        let mut node = &mut self.retained;
        for level in levels(&publication.topic.to_string()) {
            node = node.children.entry(level.into()).or_default();
        }
        node.message = (!publication.payload.is_empty()).then(|| publication.clone());
    }
}

impl Node {
    /// No filter of the cells has a `#`.
    fn find(&self, levels: &[&str], found: &mut Vec<Publication>) {
        match levels {
            [] => found.extend(self.message.clone()),
            ["+", rest @ ..] => {
                for child in self.children.values() {
                    child.find(rest, found);
                }
            }
            [level, rest @ ..] => {
                if let Some(child) = self.children.get(*level) {
                    child.find(rest, found);
                }
            }
        }
    }
}

/// With the last but one first. That is the page, by which the backend reads everything each hour.
fn levels(topic: &str) -> Vec<&str> {
    let mut levels: Vec<_> = topic.split('/').collect();
    let page = levels.remove(levels.len() - 2);
    levels.insert(0, page);
    levels
}

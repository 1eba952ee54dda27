//! A broker's retained messages, as a tree of topic levels. A filter then visits only what it matches.

use std::collections::BTreeMap;

use lamqtt_protocol::CellFilter;

use crate::Publication;

#[derive(Default)]
pub(crate) struct Retained {
    message: Option<Publication>,
    children: BTreeMap<String, Retained>,
}

impl Retained {
    /// Puts it in place of what its topic had. An empty payload deletes.
    pub fn insert(&mut self, publication: &Publication) {
        let mut node = self;
        for level in levels(&publication.topic.to_string()) {
            node = node.children.entry(level.into()).or_default();
        }
        node.message = (!publication.payload.is_empty()).then(|| publication.clone());
    }

    pub fn matching(&self, filter: &CellFilter) -> Vec<Publication> {
        let mut found = Vec::new();
        self.find(&levels(&filter.to_string()), &mut found);
        found
    }

    pub fn iter(&self) -> Box<dyn Iterator<Item = &Publication> + '_> {
        Box::new(self.message.iter().chain(self.children.values().flat_map(Self::iter)))
    }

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
    let page = levels.remove(levels.len().saturating_sub(2));
    levels.insert(0, page);
    levels
}

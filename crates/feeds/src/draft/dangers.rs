//! Sorts a message's blocks into dangers. Two blocks may be translations, or be about different places.

use lamqtt_protocol::Time;

use super::Rules;
use crate::key::Key;
use crate::message::{Block, Message};

/// One danger that is in force, in each of its languages.
pub(super) struct Danger<'a> {
    pub message: &'a Message,
    /// The title's language comes first.
    pub blocks: Vec<&'a Block>,
    /// The block that has its areas.
    pub placed: &'a Block,
    pub expires: Time,
    place: Key,
}

impl<'a> Danger<'a> {
    pub fn all_in(message: &'a Message, rules: &Rules) -> Vec<Self> {
        // Some issuers give the areas in one language only.
        let (placed, bare): (Vec<_>, Vec<_>) = message.blocks.iter().partition(|block| !block.areas.is_empty());
        let mut dangers: Vec<Self> = Vec::new();
        for block in placed.into_iter().chain(bare).filter(|block| !block.is_all_clear) {
            let place = place_of(block);
            if dangers.iter().any(|danger| danger.place == place && danger.is_repeated_by(block)) {
                continue;
            }
            match dangers.iter_mut().find(|danger| danger.is_translated_by(block, place)) {
                Some(danger) => danger.blocks.push(block),
                None => {
                    let expires = block.ends.unwrap_or(message.sent.max(block.onset.unwrap_or_default()) + rules.life);
                    dangers.push(Self { message, blocks: vec![block], placed: block, expires, place });
                }
            }
        }
        for danger in &mut dangers {
            danger.blocks.sort_by_key(|block| (!block.text.is_in(&rules.language), !block.text.is_in("en")));
        }
        dangers
    }

    pub fn main(&self) -> &'a Block {
        self.blocks[0]
    }

    pub fn is_wanted(&self, rules: &Rules) -> bool {
        let is_its = |category| self.placed.categories.contains(category) || *category == self.category();
        let has_category = rules.categories.is_empty() || rules.categories.iter().any(is_its);
        has_category && self.placed.severity >= rules.least_severity
    }

    pub fn category(&self) -> crate::Category {
        self.placed.categories.first().copied().unwrap_or(crate::Category::OTHER)
    }

    fn is_repeated_by(&self, block: &Block) -> bool {
        let says_the_same = |known: &&Block| {
            let one = &known.text;
            let other = &block.text;
            (&one.language, &one.event, &one.headline) == (&other.language, &other.event, &other.headline)
        };
        self.is_as_grave_and_long_as(block) && self.blocks.iter().any(says_the_same)
    }

    fn is_translated_by(&self, block: &Block, place: Key) -> bool {
        let has_language = |known: &&Block| known.text.language.eq_ignore_ascii_case(&block.text.language);
        (self.place == place || block.areas.is_empty())
            && self.is_as_grave_and_long_as(block)
            && !self.blocks.iter().any(has_language)
    }

    fn is_as_grave_and_long_as(&self, block: &Block) -> bool {
        self.placed.severity == block.severity && (self.placed.ends == block.ends || block.ends.is_none())
    }
}

fn place_of(block: &Block) -> Key {
    let mut pieces = Vec::new();
    for area in &block.areas {
        pieces.extend(area.shapes.iter().map(|shape| Key::of(shape.geojson()).to_string()));
        pieces.extend(area.points.iter().map(|point| format!("{} {}", point.lat(), point.lon())));
        pieces.extend(area.geocodes.iter().map(|(scheme, code)| format!("{scheme} {code}")));
    }
    // Each language may list the places in its own alphabetical order.
    pieces.sort_unstable();
    Key::of_all(pieces)
}

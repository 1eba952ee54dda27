//! Ids, topics and filters: text that is safe to put in an MQTT topic.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::{Code, Error, limits};

// Up to 23 bytes are kept in place, which spares each position an allocation and a trip to memory.
macro_rules! checked_text {
    ($(#[$doc:meta])* $name:ident, $check:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(try_from = "String")]
        pub struct $name(SmolStr);

        impl $name {
            /// The text itself.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                $check(text).map(|()| Self(text.into()))
            }
        }

        impl TryFrom<String> for $name {
            type Error = Error;

            fn try_from(text: String) -> Result<Self, Error> {
                text.parse()
            }
        }

        impl std::borrow::Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }
    };
}

checked_text! {
    /// Names a client, source or notice: 1 to 128 bytes with no `/`, `+`, `#` or control character.
    /// Only [`on_device`](Id::on_device) makes one with a `/`.
    Id, check_id
}
checked_text! {
    /// What a notice is about, such as `parking/street`: an MQTT topic name, without wildcards.
    Topic, check_topic
}
checked_text! {
    /// An MQTT topic filter: `+` stands for one level, and a final `#` for any number.
    Filter, check_filter
}

impl Id {
    /// How many lanes clients are divided into.
    pub const LANES: u32 = 64;

    /// `_`, which stands for a sender that gave no id.
    pub fn anonymous() -> Self {
        Self("_".into())
    }

    /// Which of the 64 lanes carries this client's messages.
    pub fn lane(&self) -> u32 {
        crc32fast::hash(self.owner().as_bytes()) % Self::LANES
    }

    /// The client that one device of this id is. It uses the id's topics and lane, and so its login.
    pub fn on_device(&self, device: &Self) -> Self {
        Self([self.owner(), device.owner()].join("/").into())
    }

    /// The id without its device.
    pub fn owner(&self) -> &str {
        self.0.split_once('/').map_or(&self.0, |(owner, _)| owner)
    }

    /// The device, if it has one.
    pub fn device(&self) -> Option<&str> {
        self.0.split_once('/').map(|(_, device)| device)
    }

    /// Reads a stored id, which may have a device.
    pub fn deserialize_with_device<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.splitn(2, '/').try_for_each(check_id).map_err(serde::de::Error::custom)?;
        Ok(Self(text.into()))
    }

    pub(crate) fn from_hash(hash: u64) -> Self {
        Self(format!("{hash:016x}").into())
    }
}

impl Filter {
    /// Whether a notice on `topic` falls under this filter.
    pub fn matches(&self, topic: &Topic) -> bool {
        self.matches_text(&topic.0)
    }

    /// Whether an MQTT topic of any length falls under this filter.
    pub fn matches_text(&self, topic: &str) -> bool {
        if *self.0 == *topic {
            return true;
        }
        let mut levels = topic.split('/');
        for wanted in self.0.split('/') {
            if wanted == "#" {
                return true;
            }
            if !levels.next().is_some_and(|level| wanted == "+" || wanted == level) {
                return false;
            }
        }
        levels.next().is_none()
    }
}

/// Brokers drop a connection that publishes on a topic with a control character or a Unicode noncharacter.
fn is_unsendable(c: char) -> bool {
    c.is_control() || ('\u{fdd0}'..='\u{fdef}').contains(&c) || u32::from(c) & 0xfffe == 0xfffe
}

fn check_id(text: &str) -> Result<(), Error> {
    let refuse = |why: String| Err(Error::new(Code::InvalidId, why));
    if text.is_empty() || text.len() > limits::ID_BYTES {
        return refuse(format!("an id must be 1 to {} bytes long, not {}", limits::ID_BYTES, text.len()));
    }
    if text.chars().any(|c| matches!(c, '/' | '+' | '#') || is_unsendable(c)) {
        return refuse("an id must not contain /, +, # or a control character".into());
    }
    Ok(())
}

fn check_levels(text: &str) -> Result<(), Error> {
    if text.is_empty() || text.chars().any(is_unsendable) {
        return Err(Error::new(Code::InvalidTopic, "a topic must not be empty or contain a control character"));
    }
    if text.len() > limits::TOPIC_BYTES || text.split('/').count() > limits::TOPIC_LEVELS {
        let bytes = limits::TOPIC_BYTES;
        let levels = limits::TOPIC_LEVELS;
        return Err(Error::new(
            Code::LimitExceeded,
            format!("a topic is limited to {bytes} bytes and {levels} levels"),
        ));
    }
    Ok(())
}

fn check_topic(text: &str) -> Result<(), Error> {
    if text.contains(['+', '#']) {
        return Err(Error::new(Code::InvalidTopic, "the wildcards + and # belong in subscriptions only"));
    }
    check_levels(text)
}

fn check_filter(text: &str) -> Result<(), Error> {
    let mut levels = text.split('/').peekable();
    while let Some(level) = levels.next() {
        let is_wildcard = level == "+" || (level == "#" && levels.peek().is_none());
        if !is_wildcard && level.contains(['+', '#']) {
            let why = "a wildcard must fill a whole level, and # must come last, as in parking/+/free or parking/#";
            return Err(Error::new(Code::InvalidTopic, why));
        }
    }
    check_levels(text)
}

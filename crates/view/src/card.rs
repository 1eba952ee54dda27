//! A notice as the UI shows it.

use serde::{Deserialize, Serialize};

use crate::map::LatLon;

/// A notice, ready to show.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Card {
    /// Tells it from the others in its list.
    pub key: String,
    /// The same for each card of one notice, in any list.
    pub name: String,
    /// Its title, or else its topic.
    pub title: String,
    /// Its topic.
    pub topic: String,
    /// Its source's id, unless that is anonymous.
    pub source: Option<String>,
    /// Its content.
    pub body: Body,
    /// An https address where there is more.
    pub link: Option<String>,
    /// Whether the user has said that they have seen it.
    pub is_acknowledged: bool,
    /// From 1 to 5.
    pub priority: u8,
    /// Whether it applies where the user is now.
    pub applies: bool,
    /// Whether it is for those outside its region.
    pub outside: bool,
    /// When it reached the device, or in the history the user.
    pub time: u64,
    /// When it ends, or in the history when it did.
    pub expires: Option<u64>,
    /// The middle of its region.
    pub at: LatLon,
    /// The key with which to ask for its region's shapes.
    pub region: String,
}

impl Card {
    /// The priority that breaks through quiet hours, and stays in view.
    pub const URGENT: u8 = 5;

    /// Whether it has that priority.
    pub fn is_urgent(&self) -> bool {
        self.priority == Self::URGENT
    }

    /// Whether it has expired or was withdrawn.
    pub fn has_ended(&self, now: u64) -> bool {
        self.expires.is_some_and(|end| end <= now)
    }
}

/// Content, made readable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Body {
    /// Plain text.
    Text(String),
    /// The names and values in a JSON object.
    Fields(Vec<(String, String)>),
    /// An official warning.
    Warning(Box<WarningBody>),
}

/// What a warning says, in the user's language if it has that. Any text may be empty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WarningBody {
    /// What to do.
    pub instruction: String,
    /// What is happening.
    pub description: String,
    /// The place, in words.
    pub area: String,
    /// Who has issued it.
    pub issuer: String,
    /// Whom its feed asks to credit.
    pub credit: Option<String>,
    /// The tag of its language.
    pub language: String,
    /// The seconds from the start of the danger to [`Card::expires`], while that is to come.
    pub lasts: Option<u64>,
    /// Whether the issuer has given no end.
    pub is_open_ended: bool,
    /// If the issuer gave only a point, the metres around it in which it is shown.
    pub reach: Option<u32>,
    /// Whether its time ran out, with no word from the issuer.
    pub has_expired: bool,
}

impl Body {
    /// The content on one line.
    pub fn summary(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Fields(fields) => {
                fields.iter().map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join(" · ")
            }
            Self::Warning(warning) if warning.instruction.is_empty() => warning.description.clone(),
            Self::Warning(warning) => warning.instruction.clone(),
        }
    }

    /// All of it, to search or to pass on.
    pub fn in_full(&self) -> String {
        let Self::Warning(warning) = self else { return self.summary() };
        let parts = [&warning.instruction, &warning.description, &warning.area, &warning.issuer];
        parts.into_iter().filter(|part| !part.is_empty()).map(String::as_str).collect::<Vec<_>>().join("\n\n")
    }
}

//! CAP's vocabulary, and the topics and priorities that it stands for.

use std::str::FromStr;

use lamqtt_protocol::{Priority, Topic, Warning};

/// How bad the danger is. A greater one is worse.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "CAP defines them")]
pub enum Severity {
    #[default]
    Unknown,
    Minor,
    Moderate,
    Severe,
    Extreme,
}

/// What the danger is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Category {
    term: &'static str,
    level: &'static str,
}

/// A word that is none of those that it could be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("it must be one of {}", .0.join(", "))]
pub struct UnknownTerm(Vec<&'static str>);

const SEVERITIES: [(Severity, &str); 5] = [
    (Severity::Unknown, "Unknown"),
    (Severity::Minor, "Minor"),
    (Severity::Moderate, "Moderate"),
    (Severity::Severe, "Severe"),
    (Severity::Extreme, "Extreme"),
];
const URGENCIES: [&str; 4] = ["Immediate", "Expected", "Future", "Past"];
const CERTAINTIES: [&str; 4] = ["Observed", "Likely", "Possible", "Unlikely"];
const CATEGORIES: [Category; 12] = [
    Category::WEATHER,
    Category::GEO,
    Category::FIRE,
    Category { term: "Safety", level: "safety" },
    Category { term: "Security", level: "security" },
    Category { term: "Rescue", level: "rescue" },
    Category { term: "Health", level: "health" },
    Category { term: "Env", level: "environment" },
    Category { term: "Transport", level: "transport" },
    Category { term: "Infra", level: "infrastructure" },
    Category { term: "CBRNE", level: "cbrne" },
    Category::OTHER,
];

impl Severity {
    /// CAP's word for it.
    pub fn term(self) -> &'static str {
        SEVERITIES[self as usize].1
    }

    /// Of the colours that GDACS and the USGS use.
    pub(crate) fn of_colour(colour: &str) -> Self {
        match colour.to_ascii_lowercase().as_str() {
            "green" => Self::Minor,
            "yellow" => Self::Moderate,
            "orange" => Self::Severe,
            "red" => Self::Extreme,
            _ => Self::Unknown,
        }
    }

    pub(crate) fn of_magnitude(magnitude: f64) -> Self {
        match magnitude {
            7.0.. => Self::Severe,
            6.0.. => Self::Moderate,
            _ => Self::Minor,
        }
    }

    /// What calls for no action now is a step lower, so that tomorrow's storm wakes nobody tonight.
    pub(crate) fn priority(self, urgency: &str) -> Priority {
        let can_wait = matches!(urgency, "Future" | "Past");
        let level = match (self, can_wait) {
            (Self::Extreme, false) => "5",
            (Self::Extreme, true) | (Self::Severe, false) => "4",
            (Self::Severe | Self::Moderate, _) | (Self::Unknown, false) => "3",
            (Self::Minor | Self::Unknown, _) => "2",
        };
        level.parse().expect("a priority")
    }
}

impl Category {
    pub(crate) const WEATHER: Self = Self { term: "Met", level: "weather" };
    pub(crate) const GEO: Self = Self { term: "Geo", level: "geo" };
    pub(crate) const FIRE: Self = Self { term: "Fire", level: "fire" };
    pub(crate) const OTHER: Self = Self { term: "Other", level: "other" };

    /// CAP's word for it.
    pub fn term(self) -> &'static str {
        self.term
    }

    /// Where its warnings are published.
    pub fn topic(self) -> Topic {
        format!("{}/{}", Warning::ROOT, self.level).parse().expect("a topic")
    }
}

impl FromStr for Severity {
    type Err = UnknownTerm;

    fn from_str(text: &str) -> Result<Self, UnknownTerm> {
        let found = SEVERITIES.iter().find(|(_, term)| term.eq_ignore_ascii_case(text.trim()));
        found.map(|(severity, _)| *severity).ok_or_else(|| UnknownTerm(SEVERITIES.map(|(_, term)| term).into()))
    }
}

/// By CAP's word, or by the last level of its topic.
impl FromStr for Category {
    type Err = UnknownTerm;

    fn from_str(text: &str) -> Result<Self, UnknownTerm> {
        let is_it = |known: &Self| [known.term, known.level].iter().any(|name| name.eq_ignore_ascii_case(text.trim()));
        CATEGORIES.into_iter().find(is_it).ok_or_else(|| UnknownTerm(CATEGORIES.map(|known| known.level).into()))
    }
}

/// CAP's spelling of an urgency.
pub(crate) fn urgency(text: &str) -> &'static str {
    spelling(&URGENCIES, text)
}

/// CAP's spelling of a certainty.
pub(crate) fn certainty(text: &str) -> &'static str {
    spelling(&CERTAINTIES, text)
}

fn spelling(terms: &[&'static str], text: &str) -> &'static str {
    terms.iter().find(|term| term.eq_ignore_ascii_case(text)).unwrap_or(&"Unknown")
}

//! What every format comes down to. It follows CAP, where an alert's life is a chain of messages.

use lamqtt_protocol::{Point, Region, Time, WarningText};

use crate::key::Key;
use crate::{Category, Severity};

/// One actual, public message.
pub(crate) struct Message {
    pub key: Key,
    /// Of the bytes that it was read from.
    pub digest: Key,
    pub identifier: String,
    pub sent: Time,
    /// The messages that it replaces.
    pub references: Vec<Reference>,
    /// Shared by the messages about one incident, of issuers that give no references.
    pub series: Option<Key>,
    /// The keys under which it may have been known before.
    pub aliases: Vec<Key>,
    /// A cancel has none.
    pub blocks: Vec<Block>,
    /// What was wrong with it, and was passed over.
    pub flaws: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Reference {
    pub key: Key,
    pub sent: Time,
}

/// CAP's `info`: one danger, in one language.
#[derive(Default)]
pub(crate) struct Block {
    pub text: WarningText,
    pub issuer: String,
    pub categories: Vec<Category>,
    pub severity: Severity,
    pub urgency: &'static str,
    pub certainty: &'static str,
    pub onset: Option<Time>,
    pub ends: Option<Time>,
    pub is_all_clear: bool,
    pub hazard: Hazard,
    pub areas: Vec<Area>,
}

/// What decides how far around a point a warning reaches.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Hazard {
    Earthquake {
        magnitude: f64,
    },
    Cyclone,
    Drought,
    Flood,
    Volcano,
    #[default]
    Other,
}

/// The union of its shapes and points, or without any the places that its codes name.
#[derive(Default)]
pub(crate) struct Area {
    pub shapes: Vec<Region>,
    pub points: Vec<Point>,
    /// Why shapes could not be read.
    pub broken: Vec<String>,
    /// Each scheme and code.
    pub geocodes: Vec<(String, String)>,
    /// The issuer's addresses for the shapes of its zones.
    pub zones: Vec<String>,
}

impl Message {
    /// One that refers to nothing, and says nothing yet.
    pub fn new(sender: &str, identifier: &str, sent: Time, digest: Key) -> Self {
        Self {
            key: Key::of_message(sender, identifier),
            digest,
            identifier: identifier.into(),
            sent,
            references: Vec::new(),
            series: None,
            aliases: Vec::new(),
            blocks: Vec::new(),
            flaws: Vec::new(),
        }
    }
}

impl Hazard {
    /// By the code of GDACS, with the category that suits it.
    pub fn of_gdacs(code: &str, magnitude: Option<f64>) -> (Self, Category) {
        match code {
            "EQ" => (magnitude.map_or(Self::Other, |magnitude| Self::Earthquake { magnitude }), Category::GEO),
            "TC" => (Self::Cyclone, Category::WEATHER),
            "DR" => (Self::Drought, Category::WEATHER),
            "FL" => (Self::Flood, Category::WEATHER),
            "VO" => (Self::Volcano, Category::GEO),
            "WF" => (Self::Other, Category::FIRE),
            _ => (Self::Other, Category::GEO),
        }
    }

    /// In metres. These are rules of thumb for where it is noticed, and no model of damage.
    pub fn reach(self) -> Option<f64> {
        let kilometres = match self {
            Self::Earthquake { magnitude } => (10.0 * 2.5_f64.powf(magnitude - 3.0)).clamp(10.0, 1_000.0).round(),
            Self::Cyclone => 300.0,
            Self::Drought => 200.0,
            Self::Flood | Self::Volcano => 50.0,
            Self::Other => return None,
        };
        Some(kilometres * 1000.0)
    }
}

impl Area {
    pub fn is_drawn(&self) -> bool {
        !self.shapes.is_empty() || !self.points.is_empty()
    }
}

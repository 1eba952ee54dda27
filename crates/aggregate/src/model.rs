//! What goes into a router and what comes out.

use std::time::Duration;

use lamqtt_protocol::{Id, Point, Region, Time};

use crate::Function;

/// Input that cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

/// How a router works. The defaults are the paper's Table 3, with pools and the guard on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The time between two announcements to peers. One that misses three is taken for gone.
    pub round: Duration,
    /// A sensor that is silent for this long is no longer offered.
    pub silence: Duration,
    /// The distance in metres at which producers are not similar at all: D_max in Equation 4.
    pub span: f64,
    /// Δ_min, from 0 to 1.
    pub min_similarity: f64,
    /// nO_max: how many closed offers a round may add.
    pub offers_per_round: usize,
    /// nC_max: how many combinations a round or a query may try.
    pub combinations: usize,
    /// Whether to offer any large enough choice of the producers at hand, and not only the paper's closed sets.
    pub pools: bool,
    /// Whether to refuse streams from which a producer's value could be worked out by subtraction.
    pub guard: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            round: Duration::from_secs(2),
            silence: Duration::from_secs(120),
            span: 14_142.0,
            min_similarity: 0.7,
            offers_per_round: 10,
            combinations: 100,
            pools: true,
            guard: true,
        }
    }
}

/// A producer in this router's own domain.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sensor {
    /// Tells it from the domain's other sensors. It never leaves the router.
    pub address: String,
    /// What it measures.
    pub kind: Id,
    /// Where it counts as being. Other domains learn this, so make it coarse.
    pub at: Point,
    /// Its values may leave the direct peers only mixed with those of at least `k - 1` others.
    pub k: u32,
}

impl Sensor {
    /// A sensor.
    pub fn new(address: &str, kind: Id, at: Point, k: u32) -> Self {
        Self { address: address.into(), kind, at, k: k.max(1) }
    }
}

/// What a router gives to one of its peers. It takes from any.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Peer {
    /// No offer and no stream.
    Nothing,
    /// Streams that meet every producer's k.
    Aggregates,
    /// Also its own sensors one by one, trusting the peer to mix them before anyone else sees them.
    Values,
}

/// A standing question.
#[derive(Debug, Clone, PartialEq)]
pub struct Query {
    pub(crate) kind: Id,
    pub(crate) region: Region,
    pub(crate) minimum: usize,
    pub(crate) function: Function,
    pub(crate) window_ms: u64,
}

impl Query {
    /// `function` of the producers of `kind` in `region`, once a `window`, from at least `minimum` of them.
    pub fn new(kind: Id, region: Region, minimum: usize, function: Function, window: Duration) -> Result<Self, Error> {
        let window_ms = window.as_millis().try_into().unwrap_or(u64::MAX);
        check_window(window_ms).and(function.check())?;
        Ok(Self { kind, region, minimum: minimum.max(1), function, window_ms })
    }
}

pub(crate) fn check_window(millis: u64) -> Result<(), Error> {
    (100..=86_400_000)
        .contains(&millis)
        .then_some(())
        .ok_or_else(|| Error("the window must be from 100 ms to a day".into()))
}

/// News of a query.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// Streams from this many producers have been asked for.
    Planned(usize),
    /// It cannot be met now, for this reason. The router goes on trying.
    Unmet(String),
    /// The result of one window.
    Answer(Answer),
    /// The window that ended at this time has no result, for this reason.
    Withheld(Time, String),
}

/// The result of one window. Each producer counts once, with the mean of its readings in the window.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// When the window ended.
    pub end: Time,
    /// How many producers are in it.
    pub sources: usize,
    /// One number, or for a histogram the count in each bin.
    pub values: Vec<f64>,
}

impl Answer {
    /// Such as `23 km/h, from 14 sources`.
    pub fn in_words(&self, unit: &str, decimals: usize) -> String {
        let values: Vec<String> = self.values.iter().map(|value| format!("{value:.decimals$}")).collect();
        let sources = if self.sources == 1 { "1 source".into() } else { format!("{} sources", self.sources) };
        format!("{}, from {sources}", format!("{} {unit}", values.join(" | ")).trim_end())
    }
}

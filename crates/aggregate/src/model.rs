//! What goes into a router and what comes out.

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_protocol::{Id, Point, Region, Time};

use crate::{Beyond, Function, Quantity};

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
    /// With the guard on, it takes their place.
    pub pools: bool,
    /// Whether producers enter and leave sums only in groups of at least k, so that subtraction gives none away.
    pub guard: bool,
    /// For how long the guard remembers a sum, beyond the window that follows it.
    pub memory: Duration,
    /// Lets the guard's groups be this small whatever their k, for more producers in answers. They are never below 2.
    pub largest_group: Option<u32>,
    /// The unit and the valid range of each type of sensor that has them.
    pub quantities: BTreeMap<Id, Quantity>,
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
            memory: Duration::from_secs(600),
            largest_group: None,
            quantities: BTreeMap::new(),
        }
    }
}

impl Settings {
    pub(crate) fn unit(&self, kind: &Id) -> Option<&str> {
        self.quantities.get(kind)?.unit()
    }

    pub(crate) fn admits(&self, kind: &Id, reading: f64) -> bool {
        reading.is_finite() && self.quantities.get(kind).is_none_or(|quantity| quantity.admits(reading))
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
    /// A name by which queries may choose it. Other domains learn this.
    pub owner: Option<Id>,
    /// How far off a reading may be, in its unit. Other domains learn this.
    pub accuracy: Option<f64>,
}

impl Sensor {
    /// A sensor.
    pub fn new(address: &str, kind: Id, at: Point, k: u32) -> Self {
        Self { address: address.into(), kind, at, k: k.max(1), owner: None, accuracy: None }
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
    pub(crate) owners: Option<Vec<Id>>,
    pub(crate) accuracy: Option<f64>,
}

impl Query {
    /// `function` of the producers of `kind` in `region`, once a `window`, from at least `minimum` of them.
    pub fn new(kind: Id, region: Region, minimum: usize, function: Function, window: Duration) -> Result<Self, Error> {
        let window_ms = window.as_millis().try_into().unwrap_or(u64::MAX);
        check_window(window_ms)?;
        function.check()?;
        Ok(Self { kind, region, minimum: minimum.max(1), function, window_ms, owners: None, accuracy: None })
    }

    /// Only of producers that name one of these as their owner.
    pub fn with_owners(mut self, owners: Vec<Id>) -> Result<Self, Error> {
        if owners.is_empty() {
            return Err(Error("`owners` is empty, so nothing would match; leave it out to take any".into()));
        }
        self.owners = Some(owners);
        Ok(self)
    }

    /// Only of producers that state an accuracy of `largest_error` or better.
    pub fn with_accuracy(mut self, largest_error: f64) -> Result<Self, Error> {
        if !(largest_error.is_finite() && largest_error >= 0.0) {
            return Err(Error("`accuracy` is the largest error to accept, and must be 0 or more".into()));
        }
        self.accuracy = Some(largest_error);
        Ok(self)
    }
}

pub(crate) fn check_window(millis: u64) -> Result<(), Error> {
    if !(100..=86_400_000).contains(&millis) {
        return Err(Error("the window must be from 100 ms to a day".into()));
    }
    Ok(())
}

/// What has happened to a query.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum QueryEvent {
    /// Streams from this many producers have been asked for. A later change of plan is no event.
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
    /// That of `values`, if the type has one and they are not counts.
    pub unit: Option<String>,
    /// For a histogram, unless a router of release 0.1 had a part in it.
    pub beyond: Option<Beyond>,
}

impl Answer {
    /// Such as `23 km/h, from 14 sources`.
    pub fn in_words(&self, unit: &str, decimals: usize) -> String {
        let values: Vec<String> = self.values.iter().map(|value| format!("{value:.decimals$}")).collect();
        let sources = if self.sources == 1 { "1 source".into() } else { format!("{} sources", self.sources) };
        let mut words = format!("{}, from {sources}", format!("{} {unit}", values.join(" | ")).trim_end());
        if let Some(Beyond { below, above }) = self.beyond {
            for (count, side) in [(below, "below"), (above, "above")] {
                if count > 0 {
                    words += &format!(", {count} {side} the range");
                }
            }
        }
        words
    }
}

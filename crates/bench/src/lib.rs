//! Measures the backend as a separate process on a real Mosquitto, which it starts itself on loopback.
//!
//! Load comes through plain sockets with packets made in advance, so that the generator costs little. CPU time is
//! read from `/proc`, so it includes the kernel's share.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the real clock")]

mod districts;
mod fanout;
mod feeds;
mod latency;
mod memory;
mod mqtt;
mod positions;
mod restart;
mod servers;
mod tile38;
mod workload;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

/// Why a part could not run.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
type Result<T> = std::result::Result<T, Error>;

/// How to run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Bench {
    /// The `lamqtt` program.
    pub program: PathBuf,
    /// A running Tile38 to compare with. What is put there is removed again.
    pub tile38: Option<SocketAddr>,
    /// Multiplies the numbers of clients and notices.
    pub scale: f64,
    /// The length of each run that is paced in real time.
    pub duration: Duration,
}

/// One measurement.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Part {
    /// CPU per position among circles, and at ten times the notices or clients.
    Positions,
    /// The same among polygons of 200 vertices.
    Polygons,
    /// The same with visits, areas, districts, a relay and both dialects in use.
    Features,
    /// One notice for every client.
    Fanout,
    /// From a position to its notification, at half of full load.
    Latency,
    /// A million clients, and then churn.
    Memory,
    /// Table 1 of the SLIMS paper.
    Districts,
    /// One notice for 5,000 library clients, right after a restart, on Mosquitto's default settings.
    Restart,
    /// 2,000 official warnings of 500 vertices, from one feed to a client.
    Feeds,
}

/// One result.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The workload.
    pub workload: String,
    /// What was measured.
    pub measure: String,
    /// The result.
    pub value: f64,
    /// Its unit. A ratio has `x`.
    pub unit: &'static str,
}

impl Bench {
    /// The full workloads, without Tile38.
    pub fn new(program: PathBuf) -> Self {
        Self { program, tile38: None, scale: 1.0, duration: Duration::from_secs(10) }
    }

    /// Runs one part, and passes on each figure as soon as it is known.
    pub fn run(&self, part: Part, report: &mut dyn FnMut(Figure)) -> std::result::Result<(), Error> {
        let mut figures = Figures { workload: String::new(), report };
        match part {
            Part::Positions => positions::circles(self, &mut figures),
            Part::Polygons => positions::polygons(self, &mut figures),
            Part::Features => positions::features(self, &mut figures),
            Part::Fanout => fanout::run(self, &mut figures),
            Part::Latency => latency::run(self, &mut figures),
            Part::Memory => memory::run(self, &mut figures),
            Part::Districts => districts::run(self, &mut figures),
            Part::Restart => restart::run(self, &mut figures),
            Part::Feeds => feeds::run(self, &mut figures),
        }
    }

    fn scaled(&self, count: usize) -> usize {
        ((count as f64 * self.scale) as usize).max(3)
    }
}

impl Part {
    /// All but the districts, which take longest, the restart, which needs many open files, and the feeds.
    pub const USUAL: [Self; 6] =
        [Self::Positions, Self::Polygons, Self::Features, Self::Fanout, Self::Latency, Self::Memory];
}

impl std::str::FromStr for Part {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let part = Self::USUAL
            .into_iter()
            .chain([Self::Districts, Self::Restart, Self::Feeds])
            .find(|part| format!("{part:?}").eq_ignore_ascii_case(text.trim()));
        Ok(part.ok_or(
            "the parts are positions, polygons, features, fanout, latency, memory, districts, restart and feeds",
        )?)
    }
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let decimals = if self.value.fract() == 0.0 || self.value >= 100.0 { 0 } else { 2 };
        write!(f, "{:40}{:48}{:>10.decimals$} {}", self.workload, self.measure, self.value, self.unit)
    }
}

struct Figures<'a> {
    workload: String,
    report: &'a mut dyn FnMut(Figure),
}

impl Figures<'_> {
    fn add(&mut self, measure: &str, value: f64, unit: &'static str) {
        (self.report)(Figure { workload: self.workload.clone(), measure: measure.into(), value, unit });
    }
}

fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values
        .get(((values.len() as f64 * share) as usize).min(values.len().saturating_sub(1)))
        .copied()
        .unwrap_or(f64::NAN)
}

//! Measures the backend as a separate process on a real Mosquitto, which it starts itself on loopback.
//!
//! Streams at full speed come through plain sockets with packets made in advance, so that the generator costs little.
//! Crowds are library clients. CPU time is read from `/proc`, so it includes the kernel's share.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the real clock")]

mod districts;
mod fanout;
mod feeds;
mod latency;
mod memory;
mod mqtt;
mod notices;
mod positions;
mod resp;
mod restart;
mod servers;
mod tile38;
mod town;
mod walks;
mod workload;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use lamqtt_client::privacy::Method;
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
    /// The measured length of the walks, which follows a lead-in of half as long. A client pings every 4 minutes.
    pub walk: Duration,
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
    /// CPU for what the client library sends in area mode, beside that for a point.
    Reports,
    /// CPU and publishes for a notice, with cells and without.
    Notices,
    /// The same notices for 100 listeners and for 10,000.
    Crowd,
    /// The whole server's CPU while 10,000 people walk and listen.
    Listen,
    /// The same in area mode.
    Area,
    /// The same on Tile38, which is told every position.
    Tile38,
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
        Self { program, tile38: None, scale: 1.0, duration: Duration::from_secs(10), walk: Duration::from_secs(240) }
    }

    /// Runs one part, and passes on each figure as soon as it is known.
    pub fn run(&self, part: Part, report: &mut dyn FnMut(Figure)) -> std::result::Result<(), Error> {
        let (sender, figures) = mpsc::channel();
        // Some parts start a runtime, and the caller may be within one already.
        std::thread::scope(|scope| {
            let thread = scope.spawn(move || self.measure(part, &mut Figures { workload: String::new(), sender }));
            for figure in figures {
                report(figure);
            }
            thread.join().expect("a part does not panic")
        })
    }

    fn measure(&self, part: Part, figures: &mut Figures) -> Result<()> {
        match part {
            Part::Positions => positions::circles(self, figures),
            Part::Polygons => positions::polygons(self, figures),
            Part::Features => positions::features(self, figures),
            Part::Fanout => fanout::run(self, figures),
            Part::Latency => latency::run(self, figures),
            Part::Memory => memory::run(self, figures),
            Part::Districts => districts::run(self, figures),
            Part::Restart => restart::run(self, figures),
            Part::Feeds => feeds::run(self, figures),
            Part::Reports => positions::reports(self, figures),
            Part::Notices => notices::run(self, figures),
            Part::Crowd => town::crowd(self, figures),
            Part::Listen => town::walk(self, Method::Listen, figures),
            Part::Area => town::walk(self, Method::Area, figures),
            Part::Tile38 => tile38::walk(self, figures),
        }
    }

    fn scaled(&self, count: usize) -> usize {
        ((count as f64 * self.scale) as usize).max(3)
    }
}

impl Part {
    /// Those that run when none is named. Most of the others take long, or need many open files.
    pub const USUAL: [Self; 6] =
        [Self::Positions, Self::Polygons, Self::Features, Self::Fanout, Self::Latency, Self::Memory];
    const OTHERS: [Self; 9] = [
        Self::Districts,
        Self::Restart,
        Self::Feeds,
        Self::Reports,
        Self::Notices,
        Self::Crowd,
        Self::Listen,
        Self::Area,
        Self::Tile38,
    ];
}

impl std::str::FromStr for Part {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let part = Self::USUAL
            .into_iter()
            .chain(Self::OTHERS)
            .find(|part| format!("{part:?}").eq_ignore_ascii_case(text.trim()));
        Ok(part.ok_or(
            "the parts are positions, polygons, features, fanout, latency, memory, districts, restart, feeds, reports, \
             notices, crowd, listen, area and tile38",
        )?)
    }
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let decimals = if self.value.fract() == 0.0 || self.value >= 100.0 { 0 } else { 2 };
        write!(f, "{:40}{:48}{:>10.decimals$} {}", self.workload, self.measure, self.value, self.unit)
    }
}

struct Figures {
    workload: String,
    sender: mpsc::Sender<Figure>,
}

impl Figures {
    fn add(&mut self, measure: &str, value: f64, unit: &'static str) {
        let _ = self.sender.send(Figure { workload: self.workload.clone(), measure: measure.into(), value, unit });
    }
}

fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values
        .get(((values.len() as f64 * share) as usize).min(values.len().saturating_sub(1)))
        .copied()
        .unwrap_or(f64::NAN)
}

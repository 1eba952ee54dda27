//! The production client and engine on a virtual clock, the experiments of the LA-MQTT paper, and attackers.
//!
//! Everything but [`hybrid`] is seeded: the same [`Scenario`] gives the same result.
//!
//! ```
//! use lamqtt_sim::{Scenario, simulate};
//!
//! let outcome = simulate(&Scenario::default(), |_share_done| {});
//! assert!(outcome.sp.unwrap() > 0.95);
//! ```

pub mod aggregate;
pub mod attack;
mod audit;
mod country;
mod figure;
pub mod hybrid;
mod listening_traffic;
mod mobility;
mod network;
mod outcome;
pub mod paper;
mod run;
mod scenario;
mod sensor;
mod table;
mod traffic;
mod trip;
mod usage;

pub use listening_traffic::listening_traffic;
pub use outcome::{CellUse, Outcome};
pub use run::simulate;
pub use scenario::Scenario;
pub use table::Table;
pub use traffic::traffic;

type Rng = rand::rngs::Xoshiro256PlusPlus;

/// Adds up samples for their mean.
#[derive(Debug, Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.sum += sample;
        self.count += 1;
    }

    fn merge(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, count: self.count + other.count }
    }

    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

impl FromIterator<f64> for Mean {
    fn from_iter<I: IntoIterator<Item = f64>>(samples: I) -> Self {
        samples.into_iter().fold(Self::default(), |mean, sample| mean.merge(Self { sum: sample, count: 1 }))
    }
}

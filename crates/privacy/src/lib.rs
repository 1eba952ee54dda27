//! Turns a phone's true position into what it reports.
//!
//! A [`Fix`] goes into a [`Veil`], and only a [`Place`](lamqtt_protocol::Place) comes out. The veil does no I/O:
//! time and a seed are its arguments. It implements §5 of the LA-MQTT paper (doi:10.1145/3529978), with area mode
//! and planar Laplace noise added.
//!
//! ```
//! use lamqtt_privacy::{Fix, Memory, Settings, Veil};
//! use lamqtt_protocol::{Place, Point, Time};
//!
//! let mut veil = Veil::new(Settings::default(), Memory::default(), [7; 32]);
//! veil.handle_fix(Fix::new(Point::new(44.4938, 11.3430)?));
//! assert!(matches!(veil.poll_report(Time::default()), Some(Place::Area(_))));
//! # Ok::<(), lamqtt_protocol::Error>(())
//! ```

mod closing_area;
mod mechanisms;
mod metrics;
mod settings;
mod tuner;
mod veil;

use lamqtt_protocol::Point;
use serde::{Deserialize, Serialize};

pub use mechanisms::{Context, Mechanism, Pace};
pub use metrics::{Score, entropy};
pub use settings::{CellSize, Digits, Dummies, Exploration, Floor, Gamma, Method, Noise, OutOfRange, Settings};
pub use tuner::{Action, Tuning};
pub use veil::Veil;

/// Where the user really is. It cannot be serialised or put in a request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix {
    point: Point,
    accuracy: f64,
}

impl Fix {
    /// The user is at `point`.
    pub fn new(point: Point) -> Self {
        Self { point, accuracy: 0.0 }
    }

    /// The same, give or take this many metres. ENTER and EXIT wait until the whole circle has crossed a border.
    pub fn with_accuracy(self, metres: f64) -> Self {
        Self { accuracy: if metres.is_finite() { metres.max(0.0) } else { 0.0 }, ..self }
    }

    /// In metres, or 0 if unknown.
    pub fn accuracy(self) -> f64 {
        self.accuracy
    }

    /// The coordinates, for use on the device.
    pub fn reveal(self) -> Point {
        self.point
    }
}

/// What must outlive a launch for the hiding to hold. It contains true positions: keep it on the device.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Memory {
    routes: Option<mechanisms::RoutePlan>,
    cell: Option<mechanisms::Cell>,
    stays: Vec<mechanisms::Stay>,
    learned: tuner::Table,
}

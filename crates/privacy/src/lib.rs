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

mod budget;
mod closing_area;
mod fix;
mod mechanisms;
mod metrics;
mod settings;
mod tuner;
mod veil;

use serde::{Deserialize, Serialize};

pub use budget::CellChoice;
pub use fix::{Fix, Way};
pub use mechanisms::{Context, Mechanism, Pace};
pub use metrics::{Score, entropy};
pub use settings::{
    CellSize, DataBudget, Digits, Dummies, Exploration, Floor, Gamma, Method, Noise, OutOfRange, Settings,
};
pub use tuner::{Action, Tuning};
pub use veil::Veil;

/// What must outlive a launch for the hiding to hold. It contains true positions: keep it on the device.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Memory {
    routes: Option<mechanisms::RoutePlan>,
    cell: Option<mechanisms::Cell>,
    stays: Vec<mechanisms::Stay>,
    learned: tuner::Table,
    /// The cell that a listener has taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    home: Option<lamqtt_protocol::Cell>,
}

//! Nearcast's every decision: what to store, when to ask for a permission, how often to locate, and whether a
//! notice buzzes.
//!
//! The [`Core`] has no I/O, clock, randomness or runtime. A driver gives it [`Event`]s, carries out its
//! [`Effect`]s, and passes its [`Screen`] to the UI.

#![forbid(clippy::disallowed_methods)]

mod cards;
mod core;
mod distances;
mod draft;
mod effect;
mod error;
mod event;
mod notifier;
mod profile;
mod sampling;
mod screen;
mod stats;
mod stored;
mod warnings;

pub use lamqtt_client::Reading;
pub use nearcast_view::{Access, Permission};

pub use self::core::{Core, Demo, Setup};
pub use self::effect::{Alert, Background, Effect, Endpoint, Sampling, SourceEffect, Step, Store};
pub use self::error::{CommandError, DriverError, StepError};
pub use self::event::{Contents, DownloadEvent, Event, ReadRegion, Signal};
pub use self::screen::Screen;

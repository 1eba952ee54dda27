//! The user's privacy choices. Each number is checked against its range when it is made.

use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// How and when to report.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How to hide.
    pub method: Method,
    /// The time between reports, or between bursts.
    pub interval: Duration,
    /// The paper's d, for perturbation, dummies and routes.
    pub digits: Digits,
    /// The paper's b, for dummies and routes.
    pub dummies: Dummies,
    /// What self-tuning favours.
    pub gamma: Gamma,
    /// The fewest decoys that self-tuning may use.
    pub floor: Floor,
    /// How long self-tuning explores.
    pub exploration: Exploration,
    /// The cell of area mode.
    pub cell: CellSize,
    /// The noise of the Laplace mechanism.
    pub noise: Noise,
    /// Send the user and all decoys at once, not one each interval as the paper does.
    pub burst: bool,
    /// While the user stays put, send only a heartbeat. Area mode always does.
    pub rest: bool,
    /// What a listener may spend on data. More buys a larger cell.
    pub budget: DataBudget,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Area,
            interval: Duration::from_secs(10),
            digits: Digits::default(),
            dummies: Dummies::default(),
            gamma: Gamma::default(),
            floor: Floor::default(),
            exploration: Exploration::default(),
            cell: CellSize::default(),
            noise: Noise::default(),
            burst: false,
            rest: false,
            budget: DataBudget::default(),
        }
    }
}

impl From<Method> for Settings {
    fn from(method: Method) -> Self {
        Self { method, ..Self::default() }
    }
}

/// A way to hide the true position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Report the true position.
    Off,
    /// Keep d decimals and draw the rest at random.
    Perturb,
    /// Report the true position among b freshly perturbed ones.
    Dummies,
    /// Report the true position among b decoys that move as the user does.
    Routes,
    /// Routes, with b and d learned on the device.
    Auto,
    /// Report only a grid cell.
    Area,
    /// Add planar Laplace noise.
    Laplace,
    /// Report nothing, and subscribe to a grid cell.
    Listen,
}

/// A setting outside its range.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct OutOfRange(&'static str);

macro_rules! ranged {
    ($(#[$doc:meta])* $name:ident($type:ty as $text:literal) = $default:literal, $min:literal..=$max:literal, $what:literal) => {
        $(#[$doc])*
        #[doc = concat!("\n\nFrom ", $min, " to ", $max, "; the default is ", $default, ".")]
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(try_from = $text)]
        pub struct $name($type);

        impl $name {
            const ERROR: OutOfRange = OutOfRange(concat!($what, " from ", $min, " to ", $max));

            /// The number.
            pub fn get(self) -> $type {
                self.0
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self($default as $type)
            }
        }

        impl TryFrom<$type> for $name {
            type Error = OutOfRange;

            fn try_from(value: $type) -> Result<Self, OutOfRange> {
                ($min as $type..=$max as $type).contains(&value).then_some(Self(value)).ok_or(Self::ERROR)
            }
        }

        impl FromStr for $name {
            type Err = OutOfRange;

            fn from_str(text: &str) -> Result<Self, OutOfRange> {
                text.trim().parse::<$type>().map_err(|_| Self::ERROR)?.try_into()
            }
        }
    };
}

ranged! {
    /// How many decimals of a coordinate stay true: 1 hides within about 11 km, 2 within 1.1 km, 4 within 11 m.
    Digits(u8 as "u8") = 2, 0..=6, "digits must be a whole number"
}
ranged! {
    /// How many false positions go with each true one.
    Dummies(u8 as "u8") = 3, 0..=31, "dummies must be a whole number"
}
ranged! {
    /// The weight of privacy in the tuner's reward (Eq. 2). The rest goes to spatial precision.
    Gamma(f64 as "f64") = 0.6, 0..=1, "gamma must be a number"
}
ranged! {
    /// The fewest decoys that self-tuning may use. At 0 it will sometimes report the user alone.
    Floor(u8 as "u8") = 1, 0..=7, "the fewest dummies must be a whole number"
}
ranged! {
    /// The paper's Δ (Eq. 6): how often each action is tried, on average, before exploring ends.
    Exploration(f64 as "f64") = 2, 0.1..=100, "exploration must be a number"
}
ranged! {
    /// The side of a grid cell, in metres.
    CellSize(u32 as "u32") = 1000, 100..=100000, "the cell must be a whole number of metres"
}
ranged! {
    /// The mean distance of a noisy point from the true one, in metres. It is 2/ε.
    Noise(u32 as "u32") = 300, 10..=100000, "the noise must be a whole number of metres"
}
ranged! {
    /// What a listener may spend on its cells, in kilobytes a day.
    DataBudget(u32 as "u32") = 1000, 10..=1000000, "the budget must be a whole number of kilobytes"
}

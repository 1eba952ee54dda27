//! What a type of sensor measures in, and which readings it can truly give.

use crate::Error;

const LONGEST_UNIT: usize = 32;

/// The unit and the valid range of a type of sensor.
///
/// ```
/// let speed = lamqtt_aggregate::Quantity::new(Some("km/h"), Some(0.0), Some(250.0))?;
/// assert!(speed.admits(250.0) && !speed.admits(1e18));
/// # Ok::<(), lamqtt_aggregate::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Quantity {
    unit: Option<String>,
    min: f64,
    max: f64,
}

impl Quantity {
    /// Both ends are valid. Without one, the range is open on that side.
    pub fn new(unit: Option<&str>, min: Option<f64>, max: Option<f64>) -> Result<Self, Error> {
        let unit = unit.map(str::trim);
        if unit.is_some_and(|unit| !is_unit(unit)) {
            return Err(Error(format!("`unit` must be 1 to {LONGEST_UNIT} bytes on one line")));
        }
        let min = min.unwrap_or(f64::NEG_INFINITY);
        let max = max.unwrap_or(f64::INFINITY);
        if min.is_nan() || max.is_nan() || min >= max {
            return Err(Error("`min` must be a number below `max`".into()));
        }
        Ok(Self { unit: unit.map(String::from), min, max })
    }

    /// Units are compared as text, and never converted.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// Whether a reading is in the range.
    pub fn admits(&self, value: f64) -> bool {
        (self.min..=self.max).contains(&value)
    }

    /// The same for a mean, which rounding may have taken a little past an end.
    pub(crate) fn admits_mean(&self, mean: f64) -> bool {
        let slack = mean.abs() * 1e-9;
        self.min <= mean + slack && mean - slack <= self.max
    }
}

pub(crate) fn is_unit(text: &str) -> bool {
    (1..=LONGEST_UNIT).contains(&text.len()) && !text.contains(char::is_control)
}

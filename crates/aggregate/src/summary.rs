//! Aggregation functions, in a form that can be added up hop by hop.

use serde::{Deserialize, Serialize};

use crate::{Error, Quantity};

const MOST_BINS: u32 = 1_000;

/// What to work out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Function {
    Count,
    Sum,
    Mean,
    Min,
    Max,
    /// Values beyond either end count in the bin at that end, and [`Beyond`] says how many those are.
    Histogram {
        from: f64,
        width: f64,
        bins: u32,
    },
}

/// How many of the values in a histogram's first and last bins lie outside its range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Beyond {
    /// Below the start of the first bin.
    pub below: usize,
    /// At or above the end of the last bin.
    pub above: usize,
}

impl Beyond {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { below: self.below + other.below, above: self.above + other.above }
    }
}

/// Holds only what its function needs, so that a mean does not carry someone's value as its minimum.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary(Vec<f64>);

impl Function {
    pub(crate) fn check(self) -> Result<(), Error> {
        match self {
            Self::Histogram { from, width, bins }
                if !(from.is_finite() && width.is_finite() && width > 0.0 && (1..=MOST_BINS).contains(&bins)) =>
            {
                Err(Error(format!("a histogram needs a `width` above 0, and 1 to {MOST_BINS} `bins`")))
            }
            _ => Ok(()),
        }
    }

    /// The function whose streams serve for this one.
    pub(crate) fn carried(self) -> Self {
        if self == Self::Mean { Self::Sum } else { self }
    }

    /// Whether its result is in the unit of the readings, and not a number of producers.
    pub(crate) fn keeps_unit(self) -> bool {
        !matches!(self, Self::Count | Self::Histogram { .. })
    }

    pub(crate) fn of(self, value: f64) -> Summary {
        Summary(match self {
            Self::Count => Vec::new(),
            Self::Histogram { from, width, bins } => {
                let bin = (((value - from) / width) as u32).min(bins - 1);
                (0..bins).map(|index| f64::from(index == bin)).collect()
            }
            _ => vec![value],
        })
    }

    pub(crate) fn beyond(self, value: f64) -> Option<Beyond> {
        let Self::Histogram { from, width, bins } = self else {
            return None;
        };
        let place = (value - from) / width;
        Some(Beyond { below: usize::from(place < 0.0), above: usize::from(place >= f64::from(bins)) })
    }

    /// Whether `count` valid readings can give `summary`.
    pub(crate) fn is_plausible(self, summary: &Summary, count: usize, quantity: &Quantity) -> bool {
        match self {
            Self::Count | Self::Histogram { .. } => true,
            Self::Sum | Self::Mean => summary.0.iter().all(|sum| quantity.admits_mean(sum / count as f64)),
            Self::Min | Self::Max => summary.0.iter().all(|value| quantity.admits_mean(*value)),
        }
    }

    pub(crate) fn merge(self, mut into: Summary, other: &Summary) -> Summary {
        for (ours, theirs) in into.0.iter_mut().zip(&other.0) {
            *ours = match self {
                Self::Min => ours.min(*theirs),
                Self::Max => ours.max(*theirs),
                _ => (*ours + theirs).clamp(f64::MIN, f64::MAX),
            };
        }
        into
    }

    pub(crate) fn fits(self, summary: &Summary) -> bool {
        summary.0.len() == self.of(0.0).0.len()
    }

    pub(crate) fn finish(self, summary: Summary, count: usize) -> Vec<f64> {
        match self {
            Self::Count => vec![count as f64],
            Self::Mean => summary.0.iter().map(|sum| sum / count as f64).collect(),
            _ => summary.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn table_1_of_the_paper() {
        let sets = [[(3.0, 2), (4.0, 1), (7.0, 3), (8.0, 4)], [(7.0, 3), (8.0, 5), (3.0, 7), (1.0, 2)]];
        let result = |function: Function| {
            let [first, second] = sets.map(|set| {
                let samples = set.into_iter().flat_map(|(value, times)| std::iter::repeat_n(function.of(value), times));
                samples.reduce(|all, next| function.merge(all, &next)).unwrap()
            });
            function.finish(function.merge(first, &second), 27)
        };
        assert_eq!(
            [Function::Count, Function::Sum, Function::Min, Function::Max].map(result),
            [[27.0], [147.0], [1.0], [8.0]]
        );
        assert_eq!(format!("{:.1}", result(Function::Mean)[0]), "5.4");
        assert_eq!(result(Function::Histogram { from: 0.0, width: 5.0, bins: 3 }), [12.0, 15.0, 0.0]);
    }
}

//! One window of a stream, and why some producers are not in it.

use serde::{Deserialize, Serialize};

use crate::Function;
use crate::offer::ProducerId;
use crate::summary::{Beyond, Summary};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Part {
    /// The producers that are not in the summary, in order. Without a summary, those that were silent.
    missing: Vec<ProducerId>,
    /// `None` if the window is withheld.
    summary: Option<Summary>,
    /// The producers that are left out for another reason than silence, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    excuses: Vec<(ProducerId, Absence)>,
    /// For a histogram, if every router on the way has counted them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    beyond: Option<Beyond>,
}

/// Why a producer is not in a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Absence {
    /// It gave no valid reading.
    Silent,
    /// Its stream brought nothing in time.
    Unheard,
    /// Too few others were there to meet its k.
    TooFew,
    /// The guard held it back.
    Guarded,
    /// Its router does not know what it let out before it started.
    Blind,
    /// Its stream brought a number that no valid readings give.
    OutOfRange,
    /// Its router gave no reason that this one knows.
    #[serde(other)]
    Unexplained,
}

/// A part that is being added up.
#[derive(Default)]
pub(crate) struct Total {
    pub summary: Option<Summary>,
    pub beyond: Option<Beyond>,
    /// How many producers are in the summary.
    pub sources: usize,
    pub absent: Vec<(ProducerId, Absence)>,
}

impl Part {
    /// Of one producer.
    pub fn of(function: Function, value: f64) -> Self {
        let summary = Some(function.of(value));
        Self { missing: Vec::new(), summary, excuses: Vec::new(), beyond: function.beyond(value) }
    }

    pub fn without(producers: &[ProducerId], why: Absence) -> Self {
        let mut total = Total::default();
        total.leave_out(producers, why);
        total.into()
    }

    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_ref()
    }

    /// How many of its stream's `producers` are in it.
    pub fn count_sources(&self, producers: &[ProducerId]) -> usize {
        if self.summary.is_some() { producers.len() - self.missing.len() } else { 0 }
    }

    /// Whether a stream of `function` over `producers`, which are in order, can have it.
    pub fn fits(&self, function: Function, producers: &[ProducerId]) -> bool {
        let lists_fit = self.missing.is_sorted_by(|a, b| a < b)
            && self.missing.iter().all(|id| producers.binary_search(id).is_ok())
            && self.excuses.is_sorted_by(|a, b| a.0 < b.0);
        if !lists_fit {
            return false;
        }
        let sources = self.count_sources(producers);
        self.summary.as_ref().is_none_or(|summary| function.fits(summary) && sources > 0)
            && self.beyond.is_none_or(|beyond| beyond.below.saturating_add(beyond.above) <= sources)
    }

    fn explain(&self, producer: ProducerId) -> Absence {
        if let Ok(index) = self.excuses.binary_search_by_key(&producer, |(id, _)| *id) {
            return self.excuses[index].1;
        }
        if self.missing.binary_search(&producer).is_ok() { Absence::Silent } else { Absence::Unexplained }
    }
}

impl Total {
    /// Adds a part of a stream over `producers`.
    pub fn add(&mut self, function: Function, part: &Part, producers: &[ProducerId]) {
        let absent = if part.summary.is_some() { &part.missing } else { producers };
        self.absent.extend(absent.iter().map(|id| (*id, part.explain(*id))));
        let Some(summary) = &part.summary else {
            return;
        };
        self.sources += part.count_sources(producers);
        match self.summary.take() {
            Some(so_far) => {
                self.summary = Some(function.merge(so_far, summary));
                self.beyond = self.beyond.zip(part.beyond).map(|(ours, theirs)| ours.plus(theirs));
            }
            None => {
                self.summary = Some(summary.clone());
                self.beyond = part.beyond;
            }
        }
    }

    pub fn leave_out(&mut self, producers: &[ProducerId], why: Absence) {
        self.absent.extend(producers.iter().map(|id| (*id, why)));
    }

    pub fn absent_for(&self, why: Absence) -> impl Iterator<Item = ProducerId> {
        self.absent.iter().filter(move |(_, absence)| *absence == why).map(|(id, _)| *id)
    }

    pub fn lacks_any_for(&self, why: Absence) -> bool {
        self.absent_for(why).next().is_some()
    }
}

impl From<Total> for Part {
    fn from(mut total: Total) -> Self {
        total.absent.sort_unstable();
        let missing = match total.summary {
            Some(_) => total.absent.iter().map(|(id, _)| *id).collect(),
            None => total.absent_for(Absence::Silent).collect(),
        };
        total.absent.retain(|(_, why)| *why != Absence::Silent);
        Self { missing, summary: total.summary, excuses: total.absent, beyond: total.beyond }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_with_no_excuses_or_an_unknown_one_blames_nobody_falsely() {
        let absent = |json: &str| {
            let mut total = Total::default();
            total.add(Function::Sum, &serde_json::from_str(json).unwrap(), &[1, 2]);
            total.absent
        };
        let expected = [(1, Absence::Silent), (2, Absence::Unexplained)];
        assert_eq!(absent(r#"{"missing":[1],"summary":null}"#), expected);
        assert_eq!(absent(r#"{"missing":[1],"summary":null,"excuses":[[2,"on_strike"]]}"#), expected);
    }
}

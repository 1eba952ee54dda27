//! The paper's measures of privacy and precision.

/// The distance in metres at which privacy preservation reaches 1.
const PP_MAX: f64 = 6_000.0;

/// Counts of what was sent and received over some period.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Reports sent, true and false.
    pub sent: u64,
    /// Notices that crossed the wire.
    pub received: u64,
    /// Those of them that applied where the user was on arrival.
    pub relevant: u64,
    /// How many distances `metres` adds up: one for each report, or for each fix of a listener.
    samples: u64,
    metres: f64,
}

impl Score {
    /// Spatial precision: the share of received notices that were relevant. Undefined until one is received.
    pub fn sp(self) -> Option<f64> {
        (self.received > 0).then(|| self.relevant as f64 / self.received as f64)
    }

    /// Privacy preservation (Eq. 1): the mean distance from a report to the user, in metres. An area counts as
    /// its centre, and so does a listener's cell.
    pub fn pp_metres(self) -> Option<f64> {
        (self.samples > 0).then(|| self.metres / self.samples as f64)
    }

    /// Privacy preservation from 0 to 1 (Eq. 3, with α = 0.5 and a maximum of 6 km).
    pub fn pp(self) -> Option<f64> {
        self.pp_metres().map(|metres| (metres / PP_MAX).sqrt().min(1.0))
    }

    /// What was counted after `earlier`, which is an earlier state of this score.
    pub fn since(self, earlier: Self) -> Self {
        Self {
            sent: self.sent - earlier.sent,
            received: self.received - earlier.received,
            relevant: self.relevant - earlier.relevant,
            samples: self.samples - earlier.samples,
            metres: self.metres - earlier.metres,
        }
    }

    pub(crate) fn count_report(&mut self, metres: f64) {
        self.sent += 1;
        self.count_distance(metres);
    }

    pub(crate) fn count_distance(&mut self, metres: f64) {
        self.samples += 1;
        self.metres += metres;
    }

    pub(crate) fn count_notice(&mut self, relevant: bool) {
        self.received += 1;
        self.relevant += u64::from(relevant);
    }
}

impl std::iter::Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), |a, b| Self {
            sent: a.sent + b.sent,
            received: a.received + b.received,
            relevant: a.relevant + b.relevant,
            samples: a.samples + b.samples,
            metres: a.metres + b.metres,
        })
    }
}

/// The entropy in bits (Eq. 7) of a belief with these weights, which need not sum to 1.
///
/// ```
/// assert_eq!(lamqtt_privacy::entropy(&[3.0, 3.0, 3.0, 3.0, 0.0, 1e-310]), 2.0);
/// ```
pub fn entropy(weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    weights
        .iter()
        .map(|weight| weight / total)
        .filter(|share| *share > 0.0)
        .fold(0.0, |sum, share| sum - share * share.log2())
}

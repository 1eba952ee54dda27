//! SP and PP over time.

use std::collections::VecDeque;

use lamqtt_client::Status;
use lamqtt_client::privacy::Score;
use nearcast_view::{Sample, Stats, Tuning};

/// Half an hour of samples.
const SAMPLES: usize = 180;
/// Each sample looks back this many: one epoch of the tuner.
const WINDOW: usize = 18;

#[derive(Default)]
pub(crate) struct Recorder {
    scores: VecDeque<Score>,
    samples: VecDeque<Sample>,
    /// The number of the last sampling period.
    period: Option<u64>,
}

impl Recorder {
    pub fn stats(&mut self, status: &Status, now: u64) -> Stats {
        let (score, period) = (status.score, now / Stats::SAMPLE_SECONDS);
        let passed = self.period.replace(period).map_or(1, |last| period.saturating_sub(last));
        for _ in 0..passed.min(SAMPLES as u64) {
            self.scores.push_back(score);
            let earlier = (self.scores.len() > WINDOW).then(|| self.scores.pop_front()).flatten();
            self.samples.push_back(sample(score.since(earlier.unwrap_or_default())));
        }
        self.samples.drain(..self.samples.len().saturating_sub(SAMPLES));
        Stats {
            sent: score.sent,
            received: score.received,
            relevant: score.relevant,
            overall: sample(score),
            pp_metres: score.pp_metres(),
            history: self.samples.iter().copied().collect(),
            tuning: status.tuning.map(|t| Tuning {
                dummies: t.action.dummies,
                digits: t.action.digits,
                exploring: t.exploring,
            }),
        }
    }
}

fn sample(score: Score) -> Sample {
    Sample { sp: score.sp().map(|sp| sp as f32), pp: score.pp().map(|pp| pp as f32) }
}

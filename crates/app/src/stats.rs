//! SP and PP over time.

use std::collections::VecDeque;

use lamqtt_client::Core;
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
    /// Takes the samples that have become due by `now`, in seconds.
    pub fn record(&mut self, score: Score, now: u64) {
        let period = now / Stats::SAMPLE_SECONDS;
        let passed = self.period.replace(period).map_or(1, |last| period.saturating_sub(last));
        for _ in 0..passed.min(SAMPLES as u64) {
            self.scores.push_back(score);
            let earlier = if self.scores.len() > WINDOW { self.scores.pop_front() } else { None };
            self.samples.push_back(sample(score.since(earlier.unwrap_or_default())));
        }
        self.samples.drain(..self.samples.len().saturating_sub(SAMPLES));
    }

    pub fn stats(&self, client: &Core) -> Stats {
        let score = client.score();
        Stats {
            sent: score.sent,
            received: score.received,
            relevant: score.relevant,
            overall: sample(score),
            pp_metres: score.pp_metres(),
            history: self.samples.iter().copied().collect(),
            tuning: client.tuning().map(|tuning| Tuning {
                dummies: tuning.action.dummies,
                digits: tuning.action.digits,
                exploring: tuning.exploring,
            }),
        }
    }
}

fn sample(score: Score) -> Sample {
    Sample { sp: score.sp().map(|sp| sp as f32), pp: score.pp().map(|pp| pp as f32) }
}

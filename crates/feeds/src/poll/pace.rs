//! When to ask again.

use std::time::Duration;

/// A server that says to keep its answer for longer is asked all the same, since warnings cannot wait for it.
const LONGEST_FRESHNESS: Duration = Duration::from_secs(15 * 60);
/// The back-off ends at 16 intervals, or at this if that is sooner.
const LONGEST_BACK_OFF: Duration = Duration::from_secs(15 * 60);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(24 * 3600);

#[derive(Clone, Copy)]
pub(super) struct Pace {
    interval: Duration,
    failures: u32,
}

impl Pace {
    pub fn new(interval: Duration) -> Self {
        Self { interval, failures: 0 }
    }

    pub fn after_success(&mut self, fresh_for: Duration) -> Duration {
        self.failures = 0;
        self.interval.max(fresh_for.min(LONGEST_FRESHNESS))
    }

    pub fn after_failure(&mut self, retry_after: Option<Duration>) -> Duration {
        let back_off = self.interval.saturating_mul(1 << self.failures.min(4)).min(LONGEST_BACK_OFF).max(self.interval);
        self.failures = self.failures.saturating_add(1);
        back_off.max(retry_after.unwrap_or_default().min(LONGEST_RETRY_AFTER))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_double_the_pause_and_a_server_can_only_lengthen_it() {
        let seconds = Duration::from_secs;
        let mut pace = Pace::new(seconds(60));
        assert_eq!([(); 6].map(|()| pace.after_failure(None).as_secs()), [60, 120, 240, 480, 900, 900]);
        assert_eq!([5, 300, 86_400].map(|fresh| pace.after_success(seconds(fresh)).as_secs()), [60, 300, 900]);
        let asked = [1, 3_600, u64::MAX].map(|wait| pace.after_failure(Some(seconds(wait))).as_secs());
        assert_eq!(asked, [60, 3_600, 86_400]);
    }
}

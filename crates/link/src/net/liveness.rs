//! Decides when a silent connection is dead. It has no I/O and reads no clock.

use std::time::Duration;

use tokio::time::Instant;

/// A broker that owes an answer and is silent this long is gone, however rare the pings are.
const ANSWER_WAIT: Duration = Duration::from_secs(30);
/// The same after a probe, which is promised a verdict within 10 seconds.
const PROBE_WAIT: Duration = Duration::from_secs(8);

/// A deadline is set when its answer is first owed. Only traffic moves it, and never a further request.
pub(crate) struct Liveness {
    ping_wait: Duration,
    open_requests: usize,
    answer_due: Option<Instant>,
    ping_due: Option<Instant>,
    probe_due: Option<Instant>,
}

impl Liveness {
    pub fn new(keep_alive: Duration) -> Self {
        let ping_wait = keep_alive.min(ANSWER_WAIT);
        Self { ping_wait, open_requests: 0, answer_due: None, ping_due: None, probe_due: None }
    }

    /// When the connection is dead, unless something is heard before.
    pub fn deadline(&self) -> Option<Instant> {
        [self.answer_due, self.ping_due, self.probe_due].into_iter().flatten().min()
    }

    pub fn awaits_ping_answer(&self) -> bool {
        self.ping_due.is_some() || self.probe_due.is_some()
    }

    /// A message or a subscription was handed to the connection.
    pub fn handle_request(&mut self, now: Instant) {
        self.open_requests += 1;
        self.answer_due.get_or_insert(now + ANSWER_WAIT);
    }

    /// A request was answered, or was written and needs no answer.
    pub fn handle_request_done(&mut self) {
        self.open_requests = self.open_requests.saturating_sub(1);
        if self.open_requests == 0 {
            self.answer_due = None;
        }
    }

    pub fn handle_ping(&mut self, now: Instant) {
        self.ping_due.get_or_insert(now + self.ping_wait);
    }

    pub fn handle_probe(&mut self, now: Instant) {
        self.probe_due.get_or_insert(now + PROBE_WAIT);
    }

    pub fn handle_ping_answer(&mut self) {
        self.ping_due = None;
        self.probe_due = None;
    }

    /// Bytes came from the broker, or it took some. What it owes may be queued behind them, so each wait starts anew.
    pub fn handle_traffic(&mut self, now: Instant) {
        self.answer_due = self.answer_due.map(|_| now + ANSWER_WAIT);
        self.ping_due = self.ping_due.map(|_| now + self.ping_wait);
        self.probe_due = self.probe_due.map(|_| now + PROBE_WAIT);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A phone's liveness, and a clock of seconds.
    fn start() -> (Liveness, impl Fn(u64) -> Instant) {
        let start = Instant::now();
        (Liveness::new(Duration::from_secs(240)), move |seconds| start + Duration::from_secs(seconds))
    }

    #[test]
    fn a_broker_that_owes_nothing_may_stay_silent() {
        let (mut liveness, at) = start();
        liveness.handle_request(at(0));
        liveness.handle_request_done();
        liveness.handle_traffic(at(1));
        assert_eq!(liveness.deadline(), None);
    }

    #[test]
    fn further_requests_and_pings_do_not_move_the_deadline() {
        let (mut liveness, at) = start();
        liveness.handle_request(at(0));
        liveness.handle_request(at(10));
        liveness.handle_ping(at(20));
        liveness.handle_probe(at(29));
        assert_eq!(liveness.deadline(), Some(at(30)));
    }

    #[test]
    fn writing_a_message_that_needs_no_answer_is_no_sign_of_life() {
        let (mut liveness, at) = start();
        liveness.handle_request(at(0));
        liveness.handle_request(at(10));
        liveness.handle_request_done();
        assert_eq!(liveness.deadline(), Some(at(30)));
    }

    #[test]
    fn traffic_starts_the_wait_anew() {
        let (mut liveness, at) = start();
        liveness.handle_request(at(0));
        liveness.handle_ping(at(0));
        liveness.handle_traffic(at(29));
        assert_eq!(liveness.deadline(), Some(at(59)));
    }

    #[test]
    fn a_ping_is_given_30_seconds_or_a_shorter_keep_alive() {
        let (mut phone, at) = start();
        phone.handle_ping(at(0));
        assert_eq!(phone.deadline(), Some(at(30)));

        let mut backend = Liveness::new(Duration::from_secs(5));
        backend.handle_ping(at(0));
        backend.handle_ping(at(5));
        assert_eq!(backend.deadline(), Some(at(5)));
    }

    #[test]
    fn a_probe_shortens_the_wait_until_its_ping_is_answered() {
        let (mut liveness, at) = start();
        liveness.handle_request(at(0));
        liveness.handle_probe(at(1));
        liveness.handle_probe(at(2));
        assert_eq!(liveness.deadline(), Some(at(9)));

        liveness.handle_traffic(at(3));
        assert_eq!(liveness.deadline(), Some(at(11)));

        liveness.handle_ping_answer();
        assert_eq!(liveness.deadline(), Some(at(33)));
    }
}

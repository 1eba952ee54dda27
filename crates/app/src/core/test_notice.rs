//! A notification that the user asks for, to see whether one gets through.

use std::time::Duration;

use lamqtt_protocol::Time;
use nearcast_view::TestNotice;

use super::Core;
use crate::notifier::notification_id;
use crate::{Alert, Effect};

/// Time to lock the screen.
const DELAY_ON_A_PHONE: Duration = Duration::from_secs(10);
const ANSWER_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub(super) enum Test {
    DueAt(Time),
    SentAt(Time),
    Over(TestNotice),
}

impl Core {
    pub(super) fn schedule_test_notice(&mut self) {
        let delay = if self.setup.is_phone { DELAY_ON_A_PHONE } else { Duration::ZERO };
        self.test = Some(Test::DueAt(self.now + delay));
    }

    pub(super) fn test_deadline(&self) -> Option<Time> {
        match self.test? {
            Test::DueAt(time) => Some(time),
            Test::SentAt(_) | Test::Over(_) => None,
        }
    }

    pub(super) fn send_test_notice(&mut self) {
        if self.test_deadline().is_none_or(|due| due > self.now) {
            return;
        }
        self.test = Some(Test::SentAt(self.now));
        self.emit(Effect::Notify(Alert {
            id: notification_id("test"),
            serial: serial_at(self.now),
            title: self.words().say("test").into(),
            body: self.words().say("test-body").into(),
            priority: 4,
            quiet: false,
        }));
    }

    pub(super) fn handle_test_outcome(&mut self, serial: u64, outcome: TestNotice) {
        if matches!(self.test, Some(Test::SentAt(time)) if serial_at(time) == serial) {
            self.test = Some(Test::Over(outcome));
        }
    }

    pub(super) fn test_notice(&self) -> Option<TestNotice> {
        Some(match self.test? {
            Test::DueAt(time) => TestNotice::In(time.since(self.now).as_secs_f64().ceil() as u64),
            Test::SentAt(time) if self.now.since(time) < ANSWER_WAIT => TestNotice::In(0),
            Test::SentAt(_) => TestNotice::NotShown,
            Test::Over(outcome) => outcome,
        })
    }
}

/// The inbox counts its serials up from the time, and never gets this far.
fn serial_at(time: Time) -> u64 {
    time.millis() + (1 << 50)
}

//! The order of the alerts that one fix raises.

use std::cmp::Reverse;

use lamqtt_privacy::Fix;
use lamqtt_protocol::{Leg, Trigger, Visit};

use super::holdings::Entry;

/// Where on the way from the previous fix a notice came to apply.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Left,
    Passed((Reverse<u64>, bool)),
    Reached,
}

impl Stage {
    /// `entry` has been judged against `fix`, and `visit_before` is from before that.
    pub fn of(entry: &Entry, visit_before: Option<Visit>, fix: Option<Fix>) -> Self {
        let notice = &entry.version.notice;
        if notice.event == Trigger::Out || (notice.event == Trigger::Exit && visit_before.is_some()) {
            return Self::Left;
        }
        match fix {
            Some(fix) if !entry.applies => Self::Passed(Leg::passing_order(notice, |point| fix.distance_to(point))),
            _ => Self::Reached,
        }
    }
}

//! Decides from the true position whether a notice applies.

use lamqtt_privacy::{Fix, Way};
use lamqtt_protocol::{Claim, Interest, Notice, Scope, Side, Time, Trigger};

use super::holdings::Entry;
use super::visits::Visits;

/// Where the user is, and what they have asked for.
#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub fix: Option<Fix>,
    /// The ways that the notice has not been judged against.
    pub ways: &'a [Way],
    pub interest: Option<&'a Interest>,
    pub now: Time,
}

/// Whether a notice calls for an alert.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Silent,
    /// Unless this version has had one.
    OncePerVersion,
    /// A visit has begun, lasted or ended.
    VisitEvent,
}

/// Also brings `entry.applies` and the entry's visit up to date.
pub(super) fn judge(entry: &mut Entry, visits: &mut Visits, situation: Situation) -> Verdict {
    let claim = situation.claim(&entry.version.notice);
    if entry.version.notice.event.is_visit() && claim != Claim::Area {
        return judge_visit(entry, visits, claim, situation);
    }
    let notice = &entry.version.notice;
    let is_meant = match claim {
        Claim::Area => true,
        Claim::Position => situation.fix.is_some_and(|fix| fix.meets(notice)),
        Claim::None => false,
    };
    let has_crossed = claim == Claim::Position && situation.has_crossed(notice);
    entry.applies = is_meant && (entry.is_current() || entry.applies);
    if entry.is_current() && (is_meant || has_crossed) { Verdict::OncePerVersion } else { Verdict::Silent }
}

fn judge_visit(entry: &mut Entry, visits: &mut Visits, claim: Claim, situation: Situation) -> Verdict {
    let version = &entry.version;
    let notice = &version.notice;
    let Some(fix) = situation.fix else {
        entry.applies = false;
        return Verdict::Silent;
    };
    let side = fix.side(&notice.region);
    let has_crossed = entry.is_current() && visits.get(version).is_none() && situation.has_crossed(notice);
    // Leaving cannot wait for a new version, since that does not come to someone who has left.
    let may_advance = entry.is_current() || side == Side::Outside;
    let has_fired = may_advance && visits.advance(version, side, situation.now);
    let is_under_way = visits.get(version).is_some_and(|visit| visit.due(notice).is_none());
    entry.applies = is_under_way && claim == Claim::Position && notice.event != Trigger::Exit;
    if claim != Claim::Position || !(has_fired || has_crossed) {
        return Verdict::Silent;
    }
    if notice.is_transient() { Verdict::OncePerVersion } else { Verdict::VisitEvent }
}

impl Situation<'_> {
    fn claim(&self, notice: &Notice) -> Claim {
        match (self.interest, self.fix) {
            _ if notice.scope == Scope::Everyone => Claim::Area,
            (None, _) => Claim::Position,
            (Some(interest), Some(fix)) => fix.claim(interest, &notice.region),
            (Some(interest), None) => interest.claim(&notice.region, None),
        }
    }

    fn has_crossed(&self, notice: &Notice) -> bool {
        self.ways.iter().any(|way| way.fires(notice))
    }
}

//! Finds out, after an announcement, which held notices are gone.
//!
//! Nothing is dropped on a timer: a backend that is stalled or out of reach shows nothing. The client lists what it
//! holds, and the backend sends the news of each. Some notices cannot be listed, and an older backend takes no list.
//! Those are *swept*: dropped once the backend has answered a question that came after a whole step of reports, and
//! has not sent them again.

use std::time::Duration;

use lamqtt_protocol::{HeldVersion, Id, Name, SyncRequest, Time};

const FIRST_PATIENCE: Duration = Duration::from_secs(30);
const LONGEST_PATIENCE: Duration = Duration::from_secs(300);

pub(super) struct Questions {
    /// The references of the open questions, with what each listed.
    open: Vec<(Id, Vec<Name>)>,
    asked_at: Time,
    /// How long to wait for the answers before announcing again.
    patience: Duration,
    sweep: Sweep,
    /// When a whole step of reports has gone out since the announcement.
    reported_by: Option<Time>,
    /// Counts up from a random start, so that an answer to an earlier launch matches nothing.
    next_reference: u32,
}

#[derive(PartialEq)]
enum Sweep {
    NotNeeded,
    Needed,
    Asked(Id),
}

/// What an answer from the backend settles.
pub(super) enum Answer {
    /// These have had all their news.
    Listed(Vec<Name>),
    /// Whatever has not been confirmed is gone.
    Swept,
}

impl Questions {
    pub fn new(first_reference: u32) -> Self {
        Self {
            open: Vec::new(),
            asked_at: Time::default(),
            patience: FIRST_PATIENCE,
            sweep: Sweep::NotNeeded,
            reported_by: None,
            next_reference: first_reference,
        }
    }

    /// No answer to an earlier question counts any more.
    pub fn reset(&mut self) {
        self.open.clear();
        self.sweep = Sweep::NotNeeded;
        self.reported_by = None;
    }

    pub fn ask(&mut self, mc: &Id, held: &[HeldVersion], now: Time) -> Vec<SyncRequest> {
        held.chunks(SyncRequest::MOST_HELD).map(|chunk| self.question(mc, chunk, now)).collect()
    }

    pub fn need_sweep(&mut self) {
        if self.sweep == Sweep::NotNeeded {
            self.sweep = Sweep::Needed;
        }
    }

    /// Every route will have been reported by `time`.
    pub fn handle_reports_by(&mut self, time: Time) {
        self.reported_by.get_or_insert(time);
    }

    /// The position was lost, perhaps before its route was reported.
    pub fn handle_reports_stopped(&mut self) {
        self.reported_by = None;
    }

    /// The question that ends a sweep, if it is due.
    pub fn poll_sweep(&mut self, mc: &Id, now: Time) -> Option<SyncRequest> {
        self.sweep_at().filter(|due| *due <= now)?;
        let request = self.question(mc, &[], now);
        self.sweep = Sweep::Asked(request.reference.clone());
        Some(request)
    }

    pub fn sweep_at(&self) -> Option<Time> {
        self.reported_by.filter(|_| self.sweep == Sweep::Needed && self.open.is_empty())
    }

    pub fn handle_answer(&mut self, reference: &Id) -> Option<Answer> {
        let index = self.open.iter().position(|(open, _)| open == reference)?;
        let (_, names) = self.open.remove(index);
        self.patience = FIRST_PATIENCE;
        if self.sweep == Sweep::Asked(reference.clone()) {
            self.sweep = Sweep::NotNeeded;
            return Some(Answer::Swept);
        }
        Some(Answer::Listed(names))
    }

    pub fn is_answered(&self) -> bool {
        self.open.is_empty()
    }

    /// When to give up on the open questions.
    pub fn gives_up_at(&self) -> Option<Time> {
        (!self.open.is_empty()).then(|| self.asked_at + self.patience)
    }

    pub fn back_off(&mut self) {
        self.patience = (self.patience * 2).min(LONGEST_PATIENCE);
    }

    /// Whether `reference` is that of a question from this client, open or not.
    pub fn is_ours(reference: &Id) -> bool {
        reference.as_str().starts_with("held-")
    }

    fn question(&mut self, mc: &Id, held: &[HeldVersion], now: Time) -> SyncRequest {
        let reference: Id = format!("held-{:08x}", self.next_reference).parse().expect("letters and digits are an id");
        self.next_reference = self.next_reference.wrapping_add(1);
        self.open.push((reference.clone(), held.iter().map(|version| version.name().clone()).collect()));
        self.asked_at = now;
        SyncRequest::new(mc.clone(), reference, held.to_vec())
    }
}

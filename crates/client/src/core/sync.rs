//! The client's open questions to the backend. A broker may drop any of them, or its answer.
//!
//! Each subscription is confirmed. Then the client finds out which held notices are gone. Nothing is dropped on a
//! timer: a backend that is stalled or out of reach shows nothing. The client lists what it holds, and the backend
//! sends the news of each. Some notices cannot be listed, and an older backend takes no list. Those are *swept*:
//! dropped once the backend has answered a question that came after a whole step of reports, and has not sent them
//! again.

use std::time::Duration;

use lamqtt_protocol::{Filter, Id, Name, Time};

const FIRST_PATIENCE: Duration = Duration::from_secs(30);
const LONGEST_PATIENCE: Duration = Duration::from_secs(300);
/// A question that is known to be lost is asked again after this part of the patience.
const HASTE: u32 = 15;
const PREFIX: &str = "held-";

pub(super) struct Questions {
    /// With their references, oldest first.
    open: Vec<(Id, Question)>,
    asked_at: Time,
    /// When an answer showed that one of them is lost.
    lost_at: Option<Time>,
    /// How long to wait for the answers before asking again.
    patience: Duration,
    needs_sweep: bool,
    /// When a whole step of reports has gone out since the announcement.
    reported_by: Option<Time>,
    /// References count up from a random start, so that an answer to an earlier launch matches nothing.
    first_reference: u32,
    references: u32,
}

#[derive(Clone, PartialEq)]
pub(super) enum Question {
    /// The subscription that begins an announcement, and whether a report went before it.
    Announcement { has_reported: bool },
    /// Any further subscription.
    Subscription(Filter),
    /// The answer says that these have had all their news.
    List(Vec<Name>),
    /// The answer says that whatever has not been confirmed is gone.
    Sweep,
    /// Asked only for the backend's count.
    Count,
    /// Asks for some of the notices again.
    Page,
}

impl Questions {
    pub fn new(first_reference: u32) -> Self {
        Self {
            open: Vec::new(),
            asked_at: Time::default(),
            lost_at: None,
            patience: FIRST_PATIENCE,
            needs_sweep: false,
            reported_by: None,
            first_reference,
            references: 0,
        }
    }

    /// No answer to an earlier question counts any more.
    pub fn reset(&mut self) {
        self.open.clear();
        self.lost_at = None;
        self.needs_sweep = false;
        self.reported_by = None;
    }

    /// Returns the reference to send with it.
    pub fn ask(&mut self, question: Question, now: Time) -> Id {
        let number = self.first_reference.wrapping_add(self.references);
        let reference: Id = format!("{PREFIX}{number:08x}").parse().expect("letters and digits are an id");
        self.references = self.references.wrapping_add(1);
        self.open.push((reference.clone(), question));
        self.asked_at = now;
        reference
    }

    pub fn need_sweep(&mut self) {
        self.needs_sweep = true;
    }

    /// Every route will have been reported by `time`.
    pub fn handle_reports_by(&mut self, time: Time) {
        self.reported_by.get_or_insert(time);
    }

    /// The position was lost, perhaps before its route was reported.
    pub fn handle_reports_stopped(&mut self) {
        self.reported_by = None;
    }

    /// The reference of the question that ends a sweep, if it is due.
    pub fn poll_sweep(&mut self, now: Time) -> Option<Id> {
        self.sweep_at().filter(|due| *due <= now)?;
        self.needs_sweep = false;
        Some(self.ask(Question::Sweep, now))
    }

    pub fn sweep_at(&self) -> Option<Time> {
        self.reported_by.filter(|_| self.needs_sweep && self.open.is_empty())
    }

    pub fn find(&self, reference: &Id) -> Option<&Question> {
        self.open.iter().find(|(open, _)| open == reference).map(|(_, question)| question)
    }

    /// Answers come in order, so an earlier question that is still open is lost.
    pub fn handle_answer(&mut self, reference: &Id, now: Time) -> Option<Question> {
        let index = self.open.iter().position(|(open, _)| open == reference)?;
        let (_, question) = self.open.remove(index);
        if index > 0 {
            self.handle_loss(now);
        }
        if self.open.is_empty() {
            self.lost_at = None;
            self.patience = FIRST_PATIENCE;
        }
        Some(question)
    }

    /// One of the open questions will get no answer.
    pub fn handle_loss(&mut self, now: Time) {
        self.lost_at.get_or_insert(now);
    }

    /// The backend is of a release that confirms no subscription.
    pub fn expect_no_confirmations(&mut self) {
        self.open
            .retain(|(_, question)| !matches!(question, Question::Announcement { .. } | Question::Subscription(_)));
    }

    pub fn is_answered(&self) -> bool {
        self.open.is_empty()
    }

    pub fn is_open(&self, is_wanted: impl Fn(&Question) -> bool) -> bool {
        self.open.iter().any(|(_, question)| is_wanted(question))
    }

    /// When to give up on the open questions.
    pub fn gives_up_at(&self) -> Option<Time> {
        let due = self.lost_at.map_or(self.asked_at + self.patience, |lost_at| lost_at + self.patience / HASTE);
        (!self.open.is_empty()).then_some(due)
    }

    /// Returns the open questions. Those that follow are given longer.
    pub fn give_up(&mut self) -> Vec<Question> {
        self.patience = (self.patience * 2).min(LONGEST_PATIENCE);
        self.lost_at = None;
        self.open.drain(..).map(|(_, question)| question).collect()
    }

    /// Whether `reference` is that of a question from this library, on any device.
    pub fn is_from_library(reference: &Id) -> bool {
        reference.as_str().starts_with(PREFIX)
    }

    /// Whether `reference` is that of a question from this launch, open or not.
    pub fn is_ours(&self, reference: &Id) -> bool {
        let number = reference.as_str().strip_prefix(PREFIX).and_then(|digits| u32::from_str_radix(digits, 16).ok());
        number.is_some_and(|number| number.wrapping_sub(self.first_reference) < self.references)
    }
}

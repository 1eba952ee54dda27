//! Listening: keeps a complete copy of some cells by subscribing alone.
//!
//! MQTT does not say when a replay of retained messages is over, or that the broker has left some out. So each reading
//! ends with a subscription to the backend's clock: once the broker has confirmed that, the next clock message marks the
//! end. The copy is complete when it then has the count and the digest that the summaries give.

#![forbid(clippy::disallowed_methods)]

mod backend_clock;
mod messages;
mod replica;
mod steps;
mod subscriptions;
mod summaries;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use lamqtt_privacy::DataBudget;
use lamqtt_protocol::{Cell, CellFilter, CellSummary, Filter, Notice, Pages, Root, Time, Version};

use self::backend_clock::BackendClock;
pub(crate) use self::messages::Arrival;
use self::replica::Replica;
use self::subscriptions::Subscriptions;
use self::summaries::Summaries;
use crate::{Listen, NoCells};

const FIRST_PATIENCE: Duration = Duration::from_secs(15);

pub(crate) struct Listener {
    wanted_roots: Vec<Root>,
    /// The same, or the public ones if this login may not have all.
    roots: Vec<Root>,
    public_roots: Vec<Root>,
    refused_roots: BTreeSet<Root>,
    cells: BTreeSet<Cell>,
    step: Step,
    /// How many subscriptions to the clock the broker has yet to confirm.
    unconfirmed: usize,
    /// When the step is given up, or the next check is due.
    due_at: Time,
    patience: Duration,
    is_complete: bool,
    /// Whether a check has brought summaries that the choice of cells has yet to be held against.
    has_new_summaries: bool,
    clock_access: ClockAccess,
    /// Since when the status has said that the backend is online, and so that its clock is due.
    online_since: Option<Time>,
    /// When the last minute's count of live messages began, and the count.
    burst: (Time, usize),
    /// Bytes of live messages since the last check, and how many call for another.
    unchecked_bytes: u64,
    bytes_between_checks: u64,
    subscriptions: Subscriptions,
    summaries: Summaries,
    replica: Replica,
    clock: BackendClock,
    events: VecDeque<ListenerEvent>,
}

enum Step {
    Disconnected,
    /// The cells are to be chosen, with [`Listener::follow`] or [`Listener::read_summaries`].
    Choosing,
    /// Reading summaries, to choose by.
    Sizing,
    /// Comparing the copy with the summaries. It may be the first time since the cells were loaded again.
    Checking {
        is_repair: bool,
    },
    /// Loading the cells again, a batch at a time.
    Repairing(Pages),
    Resting,
}

/// What is known of whether this login can read the clock.
#[derive(Clone, Copy, PartialEq)]
enum ClockAccess {
    Unknown,
    /// No clock has come in time, so the status was asked for again. If that comes, the network is not to blame.
    Testing,
    Granted,
}

/// What the inbox has to hear of.
pub(crate) enum ListenerEvent {
    /// It has just come.
    Arrived(Arc<Version>),
    /// It came earlier.
    Recalled(Arc<Version>),
    /// The notice with this key is no longer in the cells.
    Deleted(u64),
    /// The backend's clock says this, which is not what was thought.
    BackendTime(Time),
    /// The cells have changed, and the new ones have been replayed.
    Moved,
    /// The copy is all that a running backend had in the cells at this time.
    Complete(Time),
    NoCells(NoCells),
    /// This login may not read the root.
    Refused(Root),
}

impl Listener {
    pub fn new(topics: &[Filter], budget: DataBudget) -> Self {
        Self {
            wanted_roots: CellFilter::roots(topics),
            roots: CellFilter::roots(topics),
            public_roots: Vec::new(),
            refused_roots: BTreeSet::new(),
            cells: BTreeSet::new(),
            step: Step::Disconnected,
            unconfirmed: 0,
            due_at: Time::default(),
            patience: FIRST_PATIENCE,
            is_complete: false,
            has_new_summaries: false,
            clock_access: ClockAccess::Unknown,
            online_since: None,
            burst: (Time::default(), 0),
            unchecked_bytes: 0,
            bytes_between_checks: bytes_between_checks(budget),
            subscriptions: Subscriptions::default(),
            summaries: Summaries::default(),
            replica: Replica::default(),
            clock: BackendClock::default(),
            events: VecDeque::new(),
        }
    }

    pub fn handle_connected(&mut self) {
        self.handle_disconnected();
        self.subscriptions.subscribe(vec![CellFilter::Topics]);
        self.step = Step::Choosing;
    }

    /// The inbox keeps the notices. The copy starts empty, since a deletion leaves no trace.
    pub fn handle_disconnected(&mut self) {
        self.step = Step::Disconnected;
        self.unconfirmed = 0;
        self.summaries.end_reading();
        self.patience = FIRST_PATIENCE;
        self.is_complete = false;
        self.clock_access = ClockAccess::Unknown;
        self.online_since = None;
        self.subscriptions = Subscriptions::default();
        self.replica = Replica::default();
    }

    pub fn set_topics(&mut self, topics: &[Filter]) {
        let roots = CellFilter::roots(topics);
        if roots != self.wanted_roots {
            self.wanted_roots = roots.clone();
            self.set_roots(roots);
        }
        self.recall_all();
    }

    pub fn set_budget(&mut self, budget: DataBudget) {
        self.bytes_between_checks = bytes_between_checks(budget);
        self.choose_again();
    }

    /// Has the cells chosen again, as soon as there is a connection.
    pub fn choose_again(&mut self) {
        if !matches!(self.step, Step::Disconnected) {
            self.step = Step::Choosing;
        }
    }

    /// Whether it is waiting to be told its cells.
    pub fn is_choosing(&self) -> bool {
        matches!(self.step, Step::Choosing)
    }

    /// Whether it is about to be, so that a new fix calls for nothing more.
    pub fn is_sizing(&self) -> bool {
        matches!(self.step, Step::Sizing)
    }

    pub fn take_new_summaries(&mut self) -> bool {
        std::mem::take(&mut self.has_new_summaries)
    }

    pub fn cells(&self) -> &BTreeSet<Cell> {
        &self.cells
    }

    pub fn summary(&self, cell: Cell) -> Option<CellSummary> {
        self.summaries.get(cell)
    }

    /// Whether the last check on this connection found all of the cells.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn public_roots(&self) -> &[Root] {
        &self.public_roots
    }

    /// Whether the copy has the notice with this key.
    pub fn has(&self, key: u64) -> bool {
        self.replica.has(key)
    }

    /// Whether the broker would send `notice` for these cells, if it were live.
    pub fn would_hear(&self, notice: &Notice) -> bool {
        let is_heard =
            |filed: Cell| filed == Cell::WORLD || self.cells.iter().any(|cell| cell.holds(filed) || filed.holds(*cell));
        Cell::filing(notice).into_iter().any(is_heard)
    }

    /// Offers the inbox every notice again.
    pub fn recall_all(&mut self) {
        let versions = self.replica.keys().filter_map(|key| self.replica.version(key));
        self.events.extend(versions.map(ListenerEvent::Recalled));
    }

    /// The backend's time, unless that is still being found out.
    pub fn backend_time(&self, now: Time) -> Option<Time> {
        self.clock.time(now)
    }

    pub fn deadline(&self) -> Option<Time> {
        let step = (!matches!(self.step, Step::Disconnected | Step::Choosing)).then_some(self.due_at);
        step.into_iter().chain(self.clock.gives_up_at()).min()
    }

    pub fn poll_command(&mut self) -> Option<Listen> {
        self.subscriptions.poll_command()
    }

    pub fn poll_event(&mut self) -> Option<ListenerEvent> {
        self.events.pop_front()
    }

    fn set_roots(&mut self, roots: Vec<Root>) {
        self.roots = roots;
        self.summaries = Summaries::default();
        self.is_complete = false;
        self.choose_again();
    }
}

/// A quarter of a day's, but enough that the checks themselves stay a small part of it.
fn bytes_between_checks(budget: DataBudget) -> u64 {
    (u64::from(budget.get()) * 250).max(25_000)
}

//! Joins the listener to the veil, which chooses its cells, and to the inbox, which takes its notices.

use std::sync::Arc;

use lamqtt_privacy::{CellChoice, Settings};
use lamqtt_protocol::{CellTopic, Request, Time, Version};

use super::{AlertHold, Core};
use crate::listener::{Listener, ListenerEvent};
use crate::{ClientEvent, Connection, Listen, Listening};

impl Core {
    /// Whether it only listens, and so makes no request.
    pub fn is_listening(&self) -> bool {
        self.listener.is_some()
    }

    /// The next thing that a listener has to do on its connection. It follows what
    /// [`poll_request`](Self::poll_request) gives.
    pub fn poll_listen(&mut self) -> Option<Listen> {
        self.change_of_mode.take().or_else(|| self.listener.as_mut()?.poll_command())
    }

    /// What it listens to, if it does.
    pub fn listening(&self) -> Option<Listening> {
        let listener = self.listener.as_ref()?;
        let cells: Vec<_> = listener.cells().iter().copied().collect();
        let home = self.veil.home_cell().filter(|home| cells.contains(home));
        Some(Listening { home, cells, is_complete: listener.is_complete() })
    }

    /// Changes how the position is hidden. To begin or end listening it takes a new connection, and it asks a backend
    /// that it has reported to to forget it.
    pub fn set_privacy(&mut self, settings: Settings, now: Time) {
        let has_changed = self.veil.settings() != &settings;
        self.veil.configure(settings);
        if self.veil.is_listening() != self.is_listening() {
            self.change_mode();
        } else if let Some(listener) = self.listener.as_mut().filter(|_| has_changed) {
            listener.set_budget(self.veil.settings().budget);
        }
        self.handle_timeout(now);
    }

    /// Does all that the listener's state calls for.
    pub(super) fn listen(&mut self, now: Time) {
        self.handle_listener_events(now);
        let Some(listener) = &mut self.listener else { return };
        let interest = self.interest.as_deref();
        let has_outrun = !listener.is_sizing() && self.veil.has_outrun(listener.cells(), interest);
        let is_due = listener.is_choosing() || (has_outrun && self.announced_at.is_some());
        if !is_due && !listener.take_new_summaries() {
            return;
        }
        match self.veil.choose_cells(listener.cells(), interest, &|cell| listener.summary(cell)) {
            CellChoice::NeedsSummaries(cells) => listener.read_summaries(&cells, now),
            CellChoice::Cells(cells) if cells != *listener.cells() => {
                self.recent_track.handle_new_report(now);
                listener.follow(cells, now);
            }
            CellChoice::Cells(cells) if listener.is_choosing() => listener.follow(cells, now),
            CellChoice::Cells(_) => {}
        }
    }

    fn change_mode(&mut self) {
        if self.announced_at.take().is_some() && !self.is_listening() {
            self.requests.push_back(Request::Forget(self.alias.clone()));
        }
        self.start_over();
        self.reports.clear();
        self.listener = self.veil.is_listening().then(|| Listener::new(&self.topics, self.veil.settings().budget));
        self.change_of_mode = Some(if self.is_listening() { Listen::Begin } else { Listen::End });
        self.set_connection(Connection::Connecting);
    }

    fn handle_listener_events(&mut self, now: Time) {
        while let Some(event) = self.listener.as_mut().and_then(Listener::poll_event) {
            match event {
                ListenerEvent::Arrived(version) => {
                    if let Some(is_relevant) = self.take_from_cell(version, now) {
                        self.veil.handle_notice(is_relevant);
                    }
                }
                ListenerEvent::Recalled(version) => {
                    self.take_from_cell(version, now);
                }
                ListenerEvent::Deleted(key) => {
                    self.inbox.end_unpublished(|version| CellTopic::key_of(&version.name) == key, now, now);
                }
                ListenerEvent::BackendTime(sent) => self.inbox.reset_backend_time(sent, now),
                ListenerEvent::Moved => self.drop_notices_of_former_cells(),
                ListenerEvent::Complete(counted_at) => self.end_deleted_notices(counted_at, now),
                ListenerEvent::NoCells(cause) => self.events.push_back(ClientEvent::NoCells(cause)),
                ListenerEvent::Refused(root) => {
                    self.events
                        .push_back(ClientEvent::Refused(format!("the topic {root} is not open to this listener")));
                }
            }
        }
    }

    /// Says whether it was worth sending, unless it has to wait for the backend's time.
    fn take_from_cell(&mut self, version: Arc<Version>, now: Time) -> Option<bool> {
        if !self.topics.iter().any(|filter| filter.matches(&version.notice.topic)) {
            return Some(false);
        }
        if let Some(applies) = self.inbox.applies_if_held(&version) {
            return Some(applies);
        }
        let mut version = Arc::unwrap_or_clone(version);
        if version.expires.is_some() && !version.notice.is_transient() {
            version.sent = Some(self.listener.as_ref()?.backend_time(now)?);
        }
        let name = version.name.clone();
        let is_relevant = self.receive(Arc::new(version), now);
        self.inbox.unlist(&name);
        Some(is_relevant)
    }

    fn drop_notices_of_former_cells(&mut self) {
        let Some(listener) = &self.listener else { return };
        self.inbox.drop_versions(|version| {
            !listener.has(CellTopic::key_of(&version.name)) && !listener.would_hear(&version.notice)
        });
    }

    fn end_deleted_notices(&mut self, counted_at: Time, now: Time) {
        let Some(listener) = &self.listener else { return };
        let is_missing = |version: &Version| !listener.has(CellTopic::key_of(&version.name));
        self.inbox.end_unpublished(is_missing, counted_at, now);
        if !self.inbox.holds_any(is_missing) {
            self.alert_hold = AlertHold::Over;
        }
    }
}

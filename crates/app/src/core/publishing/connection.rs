//! A second connection, as a source. It is open while the screen is, and once to find out whether a login may publish.
//!
//! Only the broker knows a login's role, and on the client's connection a refusal would end the alerts too.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::{Connection as ClientConnection, Failure, Input};
use lamqtt_protocol::{Id, List, ListRequest, Listing, Reply, Request, Time, Version};
use nearcast_view::{Mode, Progress};

use super::super::Core;
use crate::draft::Composition;
use crate::error::sentence;
use crate::{Effect, Endpoint, SourceEffect};

const ANSWER_WAIT: Duration = Duration::from_secs(30);
/// Colleagues may publish under the same login.
const LIST_INTERVAL: Duration = Duration::from_secs(30);
/// No further page is asked for past these.
const MOST_NOTICES: usize = 200;
const MOST_DISTRICTS: usize = 5_000;

#[derive(Default)]
pub(super) struct Connection {
    state: State,
    asking: Option<Asking>,
    listing: Option<Fetch>,
    list_at: Option<Time>,
    has_districts: bool,
    /// The role could not be found out, and is not asked for again in this launch.
    has_given_up: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Closed,
    Waiting,
    Online,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Publish,
    Schedule,
    Withdraw,
}

struct Asking {
    reference: Id,
    purpose: Purpose,
    due: Time,
}

/// A list, as far as it has come.
struct Fetch {
    reference: Id,
    list: List,
    due: Time,
    notices: Vec<Arc<Version>>,
    districts: Vec<String>,
}

impl Connection {
    pub fn is_online(&self) -> bool {
        self.state == State::Online
    }

    pub fn is_asking(&self) -> bool {
        self.asking.is_some()
    }

    pub fn deadline(&self) -> Option<Time> {
        let listing = self.listing.as_ref().map(|fetch| fetch.due).or(self.list_at);
        [self.asking.as_ref().map(|asking| asking.due), listing].into_iter().flatten().min()
    }
}

impl Core {
    /// Opens or closes the connection as the state calls for, and does what is due on it.
    pub(in crate::core) fn adjust_source(&mut self) {
        let login = self.source_login();
        if let Some(login) = login.clone().filter(|login| *login != self.publisher.stored_draft.login) {
            self.close_source();
            self.publisher.stored_draft.login = login;
            self.publisher.stored_draft.is_source = None;
            self.publisher.notices.clear();
            self.publisher.districts.clear();
            self.publisher.clocks = None;
        }
        self.handle_source_deadlines();
        let is_wanted = login.is_some() && self.needs_source();
        match self.publisher.connection.state {
            State::Closed if is_wanted => self.open_source(),
            State::Waiting | State::Online if !is_wanted => self.close_source(),
            _ => {}
        }
    }

    /// The user has given a login anew, perhaps because its role has changed.
    pub(in crate::core) fn ask_for_role_again(&mut self) {
        self.close_source();
        self.publisher.connection.has_given_up = false;
        self.publisher.stored_draft.is_source.take_if(|is_source| !*is_source);
    }

    /// What was sent on it and not answered may have arrived or not. It is not sent again.
    pub(in crate::core) fn close_source(&mut self) {
        let has_given_up = self.publisher.connection.has_given_up;
        let closed = Connection { has_given_up, ..Connection::default() };
        let earlier = std::mem::replace(&mut self.publisher.connection, closed);
        if earlier.state != State::Closed {
            self.emit(Effect::Source(SourceEffect::Disconnect));
        }
        if earlier.is_asking() {
            self.publisher.progress = Progress::Failed(self.words().say("publish-unsure").into());
        }
    }

    pub(in crate::core) fn handle_source_input(&mut self, input: Input) {
        let connection = &mut self.publisher.connection;
        if connection.state == State::Closed {
            return;
        }
        match input {
            Input::Reply(reply) | Input::Replayed(reply) => self.handle_source_reply(reply),
            Input::Dropped(reason) if connection.is_asking() => self.fail_request(sentence(reason)),
            Input::Dropped(_) | Input::Disconnected(Failure::Refused(_)) => self.handle_no_source(),
            Input::Disconnected(_) => self.lose_backend(),
            _ => {}
        }
    }

    pub(super) fn ask_backend(&mut self, request: Request, purpose: Purpose) {
        let reference = self.new_id();
        self.emit(Effect::Source(SourceEffect::Send(Box::new(request), reference.clone())));
        self.publisher.connection.asking = Some(Asking { reference, purpose, due: self.now + ANSWER_WAIT });
        self.publisher.progress = Progress::Busy;
    }

    /// A resident's login, which has a `~`, never is a source's.
    pub(super) fn source_id(&self) -> Option<Id> {
        let name = &self.settings.server.username;
        name.parse().ok().filter(|_| self.settings.mode == Mode::Server && !name.contains('~'))
    }

    pub(super) fn source_login(&self) -> Option<String> {
        let server = &self.settings.server;
        self.source_id().map(|id| format!("{} {} {id}", server.broker, server.prefix))
    }

    fn needs_source(&self) -> bool {
        let publisher = &self.publisher;
        // A broker may let a source be no client.
        let has_login_worked = matches!(
            self.client_connection(),
            Some(ClientConnection::Online | ClientConnection::Down(Failure::Refused(_)))
        );
        match publisher.stored_draft.is_source {
            Some(true) => publisher.connection.is_asking() || (publisher.is_open && self.device.is_visible),
            Some(false) => false,
            None => self.device.is_visible && has_login_worked && !publisher.connection.has_given_up,
        }
    }

    fn open_source(&mut self) {
        let (Ok((Endpoint::Broker(broker, namespace, _), _)), Some(id)) = (self.destination(), self.source_id()) else {
            return;
        };
        self.publisher.connection.state = State::Waiting;
        self.emit(Effect::Source(SourceEffect::Connect(broker, namespace, id)));
    }

    fn handle_source_deadlines(&mut self) {
        let connection = &mut self.publisher.connection;
        let is_list_late = connection.listing.as_ref().is_some_and(|fetch| fetch.due <= self.now);
        if is_list_late || connection.asking.as_ref().is_some_and(|asking| asking.due <= self.now) {
            // A broker that speaks only 3.1.1 refuses by saying nothing, but so does a backend that hangs.
            connection.has_given_up |= is_list_late;
            self.close_source();
        } else if connection.listing.is_none() && connection.list_at.take_if(|due| *due <= self.now).is_some() {
            self.fetch(List::Notices);
        }
    }

    fn handle_source_reply(&mut self, reply: Reply) {
        let connection = &mut self.publisher.connection;
        let asked = connection.asking.as_ref().map(|asking| asking.reference.clone());
        let listed = connection.listing.as_ref().map(|fetch| fetch.reference.clone());
        match reply {
            Reply::Online(_) if connection.state != State::Online => {
                connection.state = State::Online;
                connection.list_at = Some(self.now);
            }
            Reply::Offline => self.lose_backend(),
            Reply::Receipt(receipt) if Some(&receipt.reference) == asked.as_ref() => self.complete_request(),
            Reply::Refusal(refusal) if asked.is_some() && refusal.reference == asked => {
                self.fail_request(sentence(refusal));
            }
            Reply::Refusal(refusal) if listed.is_some() && refusal.reference == listed => {
                tracing::debug!(refusal.code, "the backend gives no list");
                connection.listing = None;
                connection.has_given_up = true;
            }
            Reply::Listing(listing) if Some(&listing.reference) == listed.as_ref() => self.handle_listing(listing),
            _ => {}
        }
    }

    fn fail_request(&mut self, problem: String) {
        if self.publisher.connection.asking.take().is_some() {
            self.publisher.progress = Progress::Failed(problem);
            self.publisher.connection.list_at = Some(self.now);
        }
    }

    fn complete_request(&mut self) {
        let Some(Asking { purpose, .. }) = self.publisher.connection.asking.take() else { return };
        if purpose != Purpose::Withdraw {
            let topic = self.publisher.stored_draft.composition.fields.topic.clone();
            self.replace_draft(Composition::default());
            self.publisher.stored_draft.composition.fields.topic = topic;
        }
        let done = match purpose {
            Purpose::Publish => "publish-done",
            Purpose::Schedule => "publish-scheduled",
            Purpose::Withdraw => "publish-withdrawn",
        };
        self.publisher.progress = Progress::Done(self.words().say(done).into());
        self.publisher.connection.list_at = Some(self.now);
    }

    fn lose_backend(&mut self) {
        let connection = &mut self.publisher.connection;
        if connection.is_asking() {
            return self.close_source();
        }
        connection.state = State::Waiting;
        connection.listing = None;
        connection.list_at = None;
    }

    /// It is the role that was refused only if the same login works for the client.
    fn handle_no_source(&mut self) {
        if self.client_connection() == Some(&ClientConnection::Online)
            && self.publisher.stored_draft.is_source.is_none()
        {
            self.set_role(false);
        }
        self.publisher.connection.has_given_up = true;
        self.lose_backend();
    }

    fn fetch(&mut self, list: List) {
        let fetch = Fetch { reference: self.new_id(), list, due: self.now, notices: Vec::new(), districts: Vec::new() };
        self.fetch_page(fetch, None);
    }

    fn fetch_page(&mut self, mut fetch: Fetch, after: Option<String>) {
        let Some(source) = self.source_id() else { return };
        fetch.reference = self.new_id();
        fetch.due = self.now + ANSWER_WAIT;
        let request = Request::List(ListRequest::new(source, fetch.list, fetch.reference.clone()).after(after));
        self.emit(Effect::Source(SourceEffect::Send(Box::new(request), fetch.reference.clone())));
        self.publisher.connection.listing = Some(fetch);
    }

    fn handle_listing(&mut self, listing: Listing) {
        let Some(mut fetch) = self.publisher.connection.listing.take() else { return };
        self.set_role(true);
        self.publisher.clocks = Some((listing.sent, self.now));
        fetch.notices.extend(listing.notices);
        fetch.districts.extend(listing.districts);
        if listing.after.is_some() && fetch.notices.len() < MOST_NOTICES && fetch.districts.len() < MOST_DISTRICTS {
            return self.fetch_page(fetch, listing.after);
        }
        if fetch.list == List::Districts {
            self.publisher.districts = fetch.districts;
            return;
        }
        self.publisher.notices = fetch.notices;
        self.publisher.has_more = listing.after.is_some();
        self.publisher.connection.list_at.get_or_insert(self.now + LIST_INTERVAL);
        if !std::mem::replace(&mut self.publisher.connection.has_districts, true) {
            self.fetch(List::Districts);
        }
    }

    fn set_role(&mut self, is_source: bool) {
        if self.publisher.stored_draft.is_source.replace(is_source) != Some(is_source) {
            tracing::debug!(is_source, "the login's role is known");
            self.publisher.store_at = Some(self.now);
        }
    }

    fn client_connection(&self) -> Option<&ClientConnection> {
        self.session.as_ref().map(|session| session.client.connection())
    }
}

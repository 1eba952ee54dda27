//! From the state to what the UI shows.

use lamqtt_client::{Connection, Failure, Inbox};
use lamqtt_protocol::Outage;
use nearcast_view::{Health, Link, Mode, Permission, View};

use super::{Core, ScreenState};
use crate::error::sentence;
use crate::{Screen, cards, profile, warnings};

/// Of the server's list. Any other topic can still be typed.
const MOST_TOPICS: usize = 100;

impl Core {
    /// The screen, if it has changed and someone may be looking. Call it once the effects are done.
    pub fn poll_screen(&mut self) -> Option<Screen> {
        let is_due = match self.screen_state {
            ScreenState::Current => false,
            ScreenState::Outdated => self.device.is_visible,
            ScreenState::Needed => true,
        };
        if !is_due || !self.loading.has_something_to_show() {
            return None;
        }
        self.screen_state = ScreenState::Current;
        let mut view = self.view();
        if let Some((publishing, regions)) = self.publishing() {
            view.publishing = Some(publishing);
            self.screen_builder.set_own_regions(regions);
        }
        let empty = Inbox::default();
        let inbox = self.session.as_ref().map_or(&empty, |session| session.client.inbox());
        Some(self.screen_builder.build(view, inbox, self.languages()))
    }

    /// Which feeds of warnings are down, as a sentence.
    pub(super) fn outage(&self) -> Option<String> {
        let held: Vec<_> = self.session.as_ref()?.client.inbox().held().collect();
        warnings::outage_text(held.iter().map(|held| &held.version.notice), self.words())
    }

    pub(super) fn link(&self) -> Link {
        let words = self.words();
        let (health, label, detail) = match self.session.as_ref().map(|session| session.client.connection()) {
            None => (Health::Bad, "link-none", None),
            Some(Connection::Online) if self.settings.mode == Mode::Demo => (Health::Good, "link-demo", None),
            Some(Connection::Online) => (Health::Good, "link-connected", None),
            Some(Connection::BackendOffline) => {
                (Health::Bad, "link-offline", Some(words.say("link-offline-detail").into()))
            }
            Some(Connection::Down(failure)) => {
                let (health, label) = match failure {
                    Failure::Login => (Health::Bad, "link-login"),
                    Failure::Tls(_) => (Health::Bad, "link-insecure"),
                    Failure::Refused(_) => (Health::Bad, "link-refused"),
                    _ => (Health::Waiting, "link-reconnecting"),
                };
                (health, label, Some(words.fill("link-failure", [("cause", sentence(failure).into())])))
            }
            Some(_) => (Health::Waiting, "link-connecting", None),
        };
        Link { health, label: words.say(label).into(), detail }
    }

    fn view(&self) -> View {
        let mut view = View {
            mode: self.settings.mode,
            server: self.settings.server.clone(),
            has_password: !self.secrets.password.is_empty(),
            has_identity: !self.secrets.identity.is_empty(),
            profile: self.profile().clone(),
            display: self.settings.display.clone(),
            words: self.words(),
            link: self.link(),
            listening: self.listening(),
            outage: self.outage(),
            location: self.device.location(),
            is_approximate: self.device.is_approximate,
            gps: self.device.gps,
            is_phone: self.setup.is_phone,
            page: self.setup.page.clone(),
            may_publish: self.may_publish(),
            track: self.device.track.clone(),
            asking: self.device.asking(),
            notifications: self.device.access(Permission::Notifications),
            checks: self.checks(),
            test: self.test_notice(),
            opened: self.opened_notice(),
            invitation: self.invitation.as_ref().map(|invitation| self.preview(invitation)),
            message: self.messages.front().cloned(),
            tiles: self.tiles.clone(),
            download: self.download.as_ref().map(|(_, download)| *download),
            now: cards::seconds(self.now),
            ..View::default()
        };
        let Some(session) = &self.session else { return view };
        let status = session.client.status(self.now);
        let followed = profile::filters(self.profile()).unwrap_or_default();
        let unfollowed =
            status.server_topics.iter().filter(|topic| !followed.iter().any(|filter| filter.matches(topic)));
        let unfollowed = unfollowed.filter(|topic| topic.as_str() != Outage::TOPIC);
        view.server_topics = unfollowed.take(MOST_TOPICS).map(ToString::to_string).collect();
        view.reports = status.reports.iter().flat_map(cards::report).collect();
        view.reports.extend(status.listening.iter().flat_map(|it| &it.cells).map(|cell| cards::cell(*cell)));
        view.stats = session.recorder.stats(&session.client);
        view
    }
}

//! From the state to what the UI shows.

use std::sync::Arc;

use lamqtt_client::{Connection, Failure, Status};
use nearcast_view::{Card, Health, Link, Mode, View};

use super::State;
use crate::{Published, cards, now, profile, sentence};

impl State {
    pub(super) fn render(&mut self, status: Option<Status>, published: &mut Published) {
        let now = now();
        let mut view = View {
            mode: self.settings.mode,
            server: self.settings.server.clone(),
            has_password: !self.secrets.password.is_empty(),
            has_identity: !self.secrets.identity.is_empty(),
            profile: self.profile().clone(),
            display: self.settings.display.clone(),
            link: link(status.as_ref().map(|status| &status.connection), self.settings.mode),
            location: self.location(),
            gps: self.mock.mode,
            is_phone: self.platform.is_phone(),
            track: self.mock.track.as_ref().map(|(_, name)| name.clone()),
            asking: self.device.asking(),
            notifications: self.device.notifications.access,
            invitation: self.invitation.as_ref().map(|invite| self.preview(invite)),
            message: self.messages.front().cloned(),
            tiles: self.tiles.as_ref().map(|source| source.describe(&self.launch.tile_url)),
            now,
            ..View::default()
        };
        let (mut notices, followed) = (Vec::new(), profile::filters(self.profile()).unwrap_or_default());
        published.regions = self.history.regions().collect();
        if let Some((session, status)) = self.session.as_mut().zip(status) {
            view.stats = session.recorder.stats(&status, now);
            let unfollowed =
                status.server_topics.iter().filter(|topic| !followed.iter().any(|filter| filter.matches(topic)));
            view.server_topics = unfollowed.take(MOST_TOPICS).map(ToString::to_string).collect();
            view.reports = status.reports.iter().flat_map(cards::report).collect();
            let mut known = std::mem::take(&mut session.cards);
            for held in status.held {
                let version = held.version;
                let made = known.remove(&version.name).filter(|(made_from, _)| Arc::ptr_eq(made_from, &version));
                let card = made.map_or_else(|| cards::card(&version, now), |(_, card)| card);
                published.regions.insert(card.region.clone(), version.notice.region.clone());
                notices.push(Card { applies: held.applies, ..card.clone() });
                session.cards.insert(version.name.clone(), (version, card));
            }
        }
        let history =
            self.history.cards(notices.iter().filter(|card| card.applies).map(|card| card.key.as_str()).collect());
        published.revision += 1;
        (published.view, published.tiles) = (Arc::new(view), self.tiles.clone());
        for (list, cards) in [(&mut published.notices, notices), (&mut published.history, history)] {
            if *list.1 != cards {
                *list = (published.revision, Arc::new(cards));
            }
        }
    }
}

/// Of the server's list. Any other topic can still be typed.
const MOST_TOPICS: usize = 100;

fn link(connection: Option<&Connection>, mode: Mode) -> Link {
    let (health, label, detail) = match connection {
        None => (Health::Bad, "Not connected", None),
        Some(Connection::Online) => (Health::Good, if mode == Mode::Demo { "Demo" } else { "Connected" }, None),
        Some(Connection::BackendOffline) => (
            Health::Bad,
            "Backend offline",
            Some(
                "The broker answers, but the service behind it is not running. Notices resume when it is back.".into(),
            ),
        ),
        Some(Connection::Down(failure)) => {
            let (health, label) = match failure {
                Failure::Login => (Health::Bad, "Wrong login"),
                Failure::Tls(_) => (Health::Bad, "Not secure"),
                Failure::Refused(_) => (Health::Bad, "Refused"),
                _ => (Health::Waiting, "Reconnecting"),
            };
            (health, label, Some(sentence(failure)))
        }
        Some(_) => (Health::Waiting, "Connecting", None),
    };
    Link { health, label: label.into(), detail }
}

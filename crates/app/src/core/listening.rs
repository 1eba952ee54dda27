//! Listening in the app: its connection, and what happens where the server does not allow the user's method.

use lamqtt_client::privacy::Method;
use lamqtt_client::{Config, Failure, Input, Listen, NoCells};
use lamqtt_protocol::{Id, Reply};
use nearcast_view::{Listening, Method as Choice, Mode};

use super::Core;
use crate::{CommandError, Effect, Endpoint, profile};

/// What the session has found the server to rule out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Restriction {
    NoCells(NoCells),
    /// Reports take a login. Listening tells the server less than any other method, so it needs no consent.
    OnlyListening,
}

impl Core {
    /// What the client is to do: as the profile says, unless the server rules that out.
    pub(super) fn client_config(&self, mc: Id) -> Result<Config, CommandError> {
        let mut config = profile::config(self.profile(), mc)?;
        match self.restriction {
            Some(Restriction::NoCells(_)) if config.privacy.method == Method::Listen => {
                config.privacy.method = Method::Area
            }
            Some(Restriction::OnlyListening) => config.privacy.method = Method::Listen,
            _ => {}
        }
        Ok(config)
    }

    /// Connects as the client's mode calls for.
    pub(super) fn connect_to(&mut self, endpoint: Endpoint) {
        let Some(session) = &mut self.session else { return };
        session.endpoint = Some(endpoint.clone());
        let endpoint = match endpoint {
            Endpoint::Broker(broker, namespace, mc) if session.client.is_listening() => {
                Endpoint::Listener(broker, namespace, mc)
            }
            other => other,
        };
        self.emit(Effect::Connect(endpoint));
    }

    pub(super) fn send_subscriptions(&mut self) {
        while let Some(listen) = self.session.as_mut().and_then(|session| session.client.poll_listen()) {
            let endpoint = self.session.as_ref().and_then(|session| session.endpoint.clone());
            match (listen, endpoint) {
                (Listen::Begin | Listen::End, Some(endpoint)) => self.connect_to(endpoint),
                (Listen::Begin | Listen::End, None) => {}
                (listen, _) => self.emit(Effect::Listen(listen)),
            }
        }
    }

    pub(super) fn fall_back_to_area(&mut self, cause: NoCells) {
        if !matches!(self.restriction, Some(Restriction::NoCells(_))) {
            tracing::info!("{cause}");
            self.restriction = Some(Restriction::NoCells(cause));
            if self.has_chosen_to_listen() {
                self.show_message(self.words().say("no-cells").into());
            }
            self.apply_profile();
        }
    }

    /// A server that has been upgraded says so. Access rules are tried again at the next launch.
    pub(super) fn learn_restriction(&mut self, input: &Input) {
        let online = match input {
            Input::Reply(Reply::Online(online)) | Input::Replayed(Reply::Online(online)) => Some(online),
            _ => None,
        };
        let is_turned_away = matches!(input, Input::Disconnected(Failure::Refused(_)));
        let restriction = match self.restriction {
            Some(Restriction::NoCells(NoCells::Server)) if online.is_some_and(|online| online.cells) => None,
            None if self.has_no_login() && (is_turned_away || online.is_some_and(|online| online.public)) => {
                Some(Restriction::OnlyListening)
            }
            _ => return,
        };
        self.restriction = restriction;
        self.apply_profile();
    }

    /// `None` unless it listens, or the user would have it do so.
    pub(super) fn listening(&self) -> Option<Listening> {
        let home = self.session.as_ref().and_then(|session| session.client.listening()?.home);
        let side = home.map(|cell| cell.side());
        match (self.has_chosen_to_listen(), self.restriction) {
            (true, Some(Restriction::NoCells(_))) => Some(Listening::Unavailable),
            (true, _) | (false, Some(Restriction::OnlyListening)) => Some(Listening::Cell { side }),
            (false, _) => None,
        }
    }

    fn has_chosen_to_listen(&self) -> bool {
        let privacy = self.profile().privacy;
        privacy.enabled && privacy.method == Choice::Listen
    }

    fn has_no_login(&self) -> bool {
        self.settings.mode == Mode::Server
            && self.settings.server.username.is_empty()
            && self.secrets.identity.is_empty()
    }
}

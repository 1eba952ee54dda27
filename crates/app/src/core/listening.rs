//! Listening in the app: its connection, and the way to area mode and back where the server has no cells.

use lamqtt_client::privacy::Method;
use lamqtt_client::{Config, Input, Listen, NoCells};
use lamqtt_protocol::{Id, Reply};
use nearcast_view::{Listening, Method as Choice};

use super::Core;
use crate::{CommandError, Effect, Endpoint, profile};

impl Core {
    /// What the client is to do: as the profile says, unless that is to listen where there is nothing to hear.
    pub(super) fn client_config(&self, mc: Id) -> Result<Config, CommandError> {
        let mut config = profile::config(self.profile(), mc)?;
        if config.privacy.method == Method::Listen && self.no_cells.is_some() {
            config.privacy.method = Method::Area;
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
        if self.no_cells.replace(cause).is_none() {
            tracing::info!("{cause}; going on in area mode");
            self.tell(self.words().say("no-cells").into());
            self.apply_profile();
        }
    }

    /// A server that has been upgraded says so. Access rules are tried again at the next launch.
    pub(super) fn notice_cells(&mut self, input: &Input) {
        let has_cells =
            matches!(input, Input::Reply(Reply::Online(it)) | Input::Replayed(Reply::Online(it)) if it.cells);
        if has_cells && self.no_cells.take_if(|cause| *cause == NoCells::Server).is_some() {
            self.apply_profile();
        }
    }

    /// `None` unless the user has chosen to listen.
    pub(super) fn listening(&self) -> Option<Listening> {
        let privacy = self.profile().privacy;
        if !privacy.enabled || privacy.method != Choice::Listen {
            return None;
        }
        let home = self.session.as_ref().and_then(|session| session.client.listening()?.home);
        Some(match self.no_cells {
            Some(_) => Listening::Unavailable,
            None => Listening::Cell { side: home.map(|cell| cell.side()) },
        })
    }
}

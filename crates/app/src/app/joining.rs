//! Joining a server, by form or by link, and leaving it for good.

use lamqtt_client::{Broker, Invite};
use nearcast_view::{Invitation, Login, Mode, Profile, Server, Topic};

use super::State;
use crate::profile::{self, Destination};
use crate::sentence;
use crate::storage::{self, Secrets, Settings};

impl State {
    /// Stores a server, with `profile` if given, and connects to it.
    pub(super) async fn connect(&mut self, login: Login, profile: Option<Profile>) -> Result<(), String> {
        let Login { mut server, mut password, identity, allow_cleartext } = login;
        for field in [&mut server.username, &mut server.prefix, &mut server.client_id] {
            *field = field.trim().into();
        }
        // A login typed into the address moves out of it, so that it is stored as a secret.
        let address: Broker = server.broker.parse().map_err(sentence)?;
        if let Some((username, typed)) = address.login() {
            server.username = username.into();
            password = Some(typed.to_owned()).filter(|typed| !typed.is_empty()).or(password);
        }
        server.broker = address.to_string();
        // Stored secrets never follow the user to another broker.
        let same_broker = server.broker == self.settings.server.broker;
        let kept = if same_broker { self.secrets.clone() } else { Secrets::default() };
        let password = password.or((!server.username.is_empty()).then_some(kept.password)).unwrap_or_default();
        let secrets = Secrets { password, identity: identity.unwrap_or(kept.identity) };
        let agreed_before = same_broker && secrets.password == self.secrets.password;
        if Destination::new(&server, &secrets)?.broker.exposes_password() && !allow_cleartext && !agreed_before {
            return Err(Login::CLEARTEXT.into());
        }
        let profile = profile.unwrap_or_else(|| self.settings.profile.clone());
        profile::filters(&profile)?;
        let vault = self.storage.write_secrets(&secrets, self.settings.vault, &*self.platform)?;
        self.save(|settings| {
            (settings.mode, settings.server, settings.profile, settings.vault) = (Mode::Server, server, profile, vault)
        })?;
        self.secrets = secrets;
        self.restart_session().await;
        Ok(())
    }

    pub(super) async fn answer_invitation(&mut self, accepted: bool) -> Result<(), String> {
        if let Some((login, profile)) = self.invitation.as_ref().filter(|_| accepted).map(|invite| self.outcome(invite))
        {
            self.connect(login, Some(profile)).await?;
        }
        self.invitation = None;
        Ok(())
    }

    pub(super) fn preview(&self, invite: &Invite) -> Invitation {
        let ((login, profile), old) = (self.outcome(invite), &self.settings);
        let topics =
            |profile: &Profile| profile.topics.iter().map(|topic| topic.filter.as_str()).collect::<Vec<_>>().join(", ");
        let stored = if self.secrets.password.is_empty() { "" } else { "the stored one" };
        let password = match login.password.as_deref() {
            Some("") => "",
            Some(new) if new != self.secrets.password => "from the link",
            _ => stored,
        };
        let rows = [
            ("Server", old.server.broker.clone(), login.server.broker),
            ("User name", old.server.username.clone(), login.server.username),
            ("Password", stored.into(), password.into()),
            ("Prefix", old.server.prefix.clone(), login.server.prefix),
            ("Topics", topics(&old.profile), topics(&profile)),
        ];
        let changes =
            rows.into_iter().filter(|(_, old, new)| old != new).map(|(name, old, new)| (name.into(), old, new));
        Invitation { changes: changes.collect(), cleartext: invite.broker.exposes_password() }
    }

    /// Asks the backend to forget this client, and returns the device to its first run.
    pub(super) async fn erase(&mut self) -> Result<(), String> {
        if self.settings.mode != Mode::Server && !self.settings.server.broker.is_empty() {
            self.settings.mode = Mode::Server;
            self.restart_session().await;
        }
        let forgotten = match self.session.take().filter(|_| self.settings.mode == Mode::Server) {
            Some(session) => session.client.forget().await,
            None => true,
        };
        self.platform.clear_notifications();
        let vault = self.storage.write_secrets(&Secrets::default(), self.settings.vault, &*self.platform).map(drop);
        (self.settings, self.secrets) = (Settings::new(&self.launch), Secrets::default());
        (self.history, self.history_due, self.alerts, self.invitation, self.tiles) = Default::default();
        self.messages.clear();
        let removed = [self.storage.erase(), storage::remove(&self.launch.cache), vault];
        self.tiles = self.open_tiles(&self.settings.display.tiles).await?;
        removed.into_iter().collect::<Result<(), _>>()?;
        self.tell(if forgotten { "Your data is erased.".into() } else { NOT_FORGOTTEN.into() });
        Ok(())
    }

    /// The login and profile that a link leads to. It adds its topics, and never touches privacy.
    fn outcome(&self, invite: &Invite) -> (Login, Profile) {
        let (old, broker) = (&self.settings.server, invite.broker.to_string());
        let (username, password) = invite.broker.login().unwrap_or_default();
        let same_broker = broker == old.broker;
        let kept = if same_broker { old.clone() } else { Server::default() };
        let keeps_password = same_broker && password.is_empty() && username == old.username;
        let server = Server { broker, username: username.into(), prefix: invite.namespace.prefix().into(), ..kept };
        let mut profile = self.settings.profile.clone();
        for filter in invite.topics.iter().map(ToString::to_string) {
            if profile.topics.iter().all(|known| known.filter != filter) {
                profile.topics.push(Topic { filter, muted: false });
            }
        }
        // The preview has shown the warning about a password in the clear.
        (
            Login {
                server,
                password: (!keeps_password).then(|| password.into()),
                identity: None,
                allow_cleartext: true,
            },
            profile,
        )
    }
}

const NOT_FORGOTTEN: &str = "This device is cleared, but the server could not be reached. \
    It drops your last position within its time limit, normally 15 minutes, and your topics after 30 days.";

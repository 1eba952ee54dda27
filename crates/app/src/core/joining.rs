//! Joining a server, by form or by link.

use lamqtt_client::{Broker, Invite};
use lamqtt_protocol::Id;
use nearcast_view::{Invitation as Preview, Login, Mode, Profile, Server, Topic, Words};

use super::Core;
use super::changes::Sequel;
use super::commands::Outcome;
use crate::profile::{self, Destination};
use crate::stored::{Secrets, Settings};
use crate::{CommandError, Store};

/// A link that waits for the user's answer.
pub(super) struct Invitation {
    invite: Invite,
    /// Makes a shared login this device's own. It is new for each server, since whoever knows it can be this device.
    random: Id,
}

impl Core {
    pub(super) fn read_invitation(&mut self, link: &str) -> Result<Invitation, CommandError> {
        Ok(Invitation { invite: link.parse()?, random: self.new_id() })
    }

    /// Stores a server with the rest of `settings`, and connects.
    pub(super) fn connect(&self, login: Login, settings: Settings) -> Result<Outcome, CommandError> {
        let Login { server, password, identity, allow_cleartext } = tidy(login)?;
        // Stored secrets never follow the user to another broker.
        let is_same_broker = server.broker == self.settings.server.broker;
        let keeps_secrets = is_same_broker && password.is_none() && identity.is_none();
        let mut secrets = if is_same_broker { self.secrets.clone() } else { Secrets::default() };
        if server.username.is_empty() {
            secrets.password.clear();
        }
        secrets.password = password.unwrap_or(secrets.password);
        secrets.identity = identity.unwrap_or(secrets.identity);
        let was_agreed = is_same_broker && secrets.password == self.secrets.password;
        if Destination::new(&server, &secrets)?.broker.exposes_password() && !allow_cleartext && !was_agreed {
            return Err(CommandError::Cleartext);
        }
        profile::filters(&settings.profile)?;
        let is_same_user = server.username == self.settings.server.username;
        let mut settings = Settings { mode: Mode::Server, server, ..settings };
        settings.display.background |= self.is_first_join_of_a_phone();
        // Secrets that cannot be read just now would be replaced by none.
        if keeps_secrets && is_same_user && self.secrets_retry.is_some() {
            return Ok(self.change_settings(Vec::new(), settings, Sequel::Join(None)));
        }
        Ok(self.change_secrets(settings, secrets, Store::Keychain))
    }

    pub(super) fn accept_invitation(&self) -> Result<Outcome, CommandError> {
        let Some(invitation @ Invitation { invite, .. }) = &self.invitation else { return Ok(Outcome::Done) };
        let town_map = invite.map.clone().or_else(|| self.settings.town_map.clone());
        let settings = Settings { profile: self.profile_for(invite), town_map, ..self.settings.clone() };
        self.connect(self.login_for(invitation), settings)
    }

    pub(super) fn preview(&self, invitation: &Invitation) -> Preview {
        let invite = &invitation.invite;
        let login = self.login_for(invitation);
        let old = &self.settings;
        let words = self.words();
        let stored = if self.secrets.password.is_empty() { "" } else { words.say("join-stored-password") };
        let password = match login.password.as_deref() {
            Some("") => "",
            Some(new) if new != self.secrets.password => words.say("join-new-password"),
            _ => stored,
        };
        let background =
            if self.is_first_join_of_a_phone() && !old.display.background { words.say("join-on") } else { "" };
        let rows = [
            ("server", server_name(&old.server.broker), server_name(&login.server.broker)),
            ("user-name", old.server.username.clone(), login.server.username),
            ("password", stored.into(), password.into()),
            ("prefix", old.server.prefix.clone(), login.server.prefix),
            ("topics", topic_list(&old.profile, words), topic_list(&self.profile_for(invite), words)),
            ("join-map", String::new(), invite.map.clone().unwrap_or_default()),
            ("background", String::new(), background.into()),
        ];
        let changes = rows
            .into_iter()
            .filter(|(_, old, new)| old != new)
            // To a resident, a shared login is only noise, unless it replaces one.
            .filter(|(name, old, _)| !(invite.is_shared && old.is_empty() && ["user-name", "password"].contains(name)))
            .map(|(name, old, new)| (words.say(name).into(), old, new));
        Preview { changes: changes.collect(), cleartext: invite.broker.exposes_password() }
    }

    /// Whoever joins a server expects to be warned with the phone in their pocket. Later, their choice stands.
    fn is_first_join_of_a_phone(&self) -> bool {
        self.setup.is_phone && self.settings.server.broker.is_empty()
    }

    fn login_for(&self, Invitation { invite, random }: &Invitation) -> Login {
        let old = &self.settings.server;
        let broker = invite.broker.to_string();
        let (username, password) = invite.broker.login().unwrap_or_default();
        let is_same_broker = broker == old.broker;
        let username = match format!("{username}~") {
            _ if !invite.is_shared => username.into(),
            stem if is_same_broker && old.username.starts_with(&stem) => old.username.clone(),
            stem => stem + random.as_str(),
        };
        let kept = if is_same_broker { old.clone() } else { Server::default() };
        let keeps_password = is_same_broker && password.is_empty() && username == old.username;
        Login {
            server: Server { broker, username, prefix: invite.namespace.prefix().into(), ..kept },
            password: (!keeps_password).then(|| password.into()),
            identity: None,
            // The preview has shown the warning.
            allow_cleartext: true,
        }
    }

    /// A link adds its topics, and never touches privacy.
    fn profile_for(&self, invite: &Invite) -> Profile {
        let mut profile = self.settings.profile.clone();
        for filter in invite.topics.iter().map(ToString::to_string) {
            if profile.topics.iter().all(|known| known.filter != filter) {
                profile.topics.push(Topic::new(filter));
            }
        }
        profile
    }
}

/// Trims the fields. A login typed into the address moves out of it, so that it is stored as a secret.
fn tidy(mut login: Login) -> Result<Login, CommandError> {
    let server = &mut login.server;
    for field in [&mut server.username, &mut server.prefix, &mut server.client_id] {
        *field = field.trim().into();
    }
    let address: Broker = server.broker.parse()?;
    if let Some((username, password)) = address.login() {
        server.username = username.into();
        if !password.is_empty() {
            login.password = Some(password.into());
        }
    }
    server.broker = address.to_string();
    Ok(login)
}

/// A town's server goes by the name on its poster.
fn server_name(broker: &str) -> String {
    let host = broker.strip_prefix("wss://").and_then(|rest| rest.strip_suffix(":443/mqtt"));
    host.filter(|host| !host.contains('/')).unwrap_or(broker).into()
}

fn topic_list(profile: &Profile, words: Words) -> String {
    profile.topics.iter().map(|topic| words.topic(&topic.filter)).collect::<Vec<_>>().join(", ")
}

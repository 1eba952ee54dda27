//! Which topics a login may use on the embedded broker: those of its role, a client's, and those of its OwnTracks
//! phones.

use std::ops::Bound;

use lamqtt_protocol::{Filter, Namespace, Phone};

use super::users::{self, Logins};
use crate::Role;

pub(super) struct Rules {
    pub namespace: Namespace,
    pub relay: Vec<Filter>,
}

impl Rules {
    pub fn may_publish(&self, logins: &Logins, name: &str, topic: &str) -> bool {
        let Some(login) = users::find(logins, name) else { return false };
        let mut own = [login.role, Role::Client].into_iter().flat_map(|role| role.writes(&self.namespace, name));
        if own.any(|allowed| is_within(topic, &allowed)) {
            return true;
        }
        match login.role {
            Role::Client => self.is_of_devices(logins, name, topic) || self.phone_named(name, topic).is_some(),
            Role::Residents => false,
            _ => self.relay.iter().any(|filter| filter.matches_text(topic)) && !Namespace::is_reserved(topic),
        }
    }

    pub fn may_subscribe(&self, logins: &Logins, name: &str, filter: &str) -> bool {
        let Some(login) = users::find(logins, name) else { return false };
        let mut own = [login.role, Role::Client].into_iter().flat_map(|role| role.reads(&self.namespace, name));
        if own.any(|allowed| is_within(filter, &allowed)) {
            return true;
        }
        login.role == Role::Client && (self.is_of_devices(logins, name, filter) || self.is_notice_topic(name, filter))
    }

    /// The OwnTracks apps subscribe to every user's topics. This is a client's own part of such a filter.
    pub fn narrow(&self, logins: &Logins, name: &str, will_topic: Option<&str>, filter: &str) -> Option<String> {
        logins.get(name).filter(|login| login.role == Role::Client)?;
        let below_user = self.below_root(filter)?.strip_prefix("+/")?;
        // An app's will is on the topic of its positions.
        let phone = will_topic.and_then(|topic| self.phone_named(name, topic));
        match phone {
            Some((user, device)) if below_user == "+/event" => Some(Phone::notice_topic(&self.namespace, user, device)),
            _ => Some(self.namespace.topic(&["owntracks", name, below_user])),
        }
    }

    fn is_of_devices(&self, logins: &Logins, name: &str, asked: &str) -> bool {
        is_within(asked, &self.namespace.topic(&["owntracks", name, "#"])) && has_devices(logins, name)
    }

    /// The user and device of an OwnTracks topic, if together they are the login `name`.
    fn phone_named<'a>(&self, name: &str, topic: &'a str) -> Option<(&'a str, &'a str)> {
        let mut levels = self.below_root(topic)?.split('/');
        let user = levels.next()?;
        let device = levels.next()?;
        (Phone::client_id(user, device) == name).then_some((user, device))
    }

    /// Whether the phone whose id is `name` is notified on `topic`.
    fn is_notice_topic(&self, name: &str, topic: &str) -> bool {
        let mut readings = name.match_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
        readings.any(|(user, device)| Phone::notice_topic(&self.namespace, user, device) == topic)
    }

    fn below_root<'a>(&self, topic: &'a str) -> Option<&'a str> {
        topic.strip_prefix(&self.namespace.topic(&["owntracks/"]))
    }
}

/// Whether `name` has all of `owntracks/<name>/#`. Not if the id of one of its devices could be another login.
pub(super) fn has_devices(logins: &Logins, name: &str) -> bool {
    let stem = Phone::client_id(name, "");
    let next = logins.range::<str, _>((Bound::Included(stem.as_str()), Bound::Unbounded)).next();
    let is_shadowed = next.is_some_and(|(other, _)| other.as_str().starts_with(&stem));
    logins.get(name).is_some_and(|login| login.role == Role::Client) && !is_shadowed
}

/// Whether everything that a topic or filter stands for falls under `allowed`, whose only wildcard is a final `#`.
pub(super) fn is_within(asked: &str, allowed: &str) -> bool {
    match allowed.strip_suffix('#') {
        Some(stem) => asked.starts_with(stem) || stem.strip_suffix('/') == Some(asked),
        None => asked == allowed,
    }
}

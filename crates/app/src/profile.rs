//! From the settings screen to the client library's types.

use std::time::Duration;

use lamqtt_client::privacy::{Method, Settings};
use lamqtt_client::{Broker, Config};
use lamqtt_protocol::{Area, Filter, Id, Interest, Namespace, Notice, limits};
use nearcast_view::{Method as Choice, Profile, Server, Topic, Watched};

use crate::stored::Secrets;
use crate::{CommandError, Demo, draft, warnings};

/// The demo starts with self-tuning on, and reports as often as its sensors speak.
pub(crate) fn for_demo(demo: &Demo) -> Profile {
    let topics = demo.topics.iter().map(|filter| Topic::new(filter.to_string())).collect();
    let mut profile = Profile { topics, interval: demo.round.as_secs() as u32, ..Profile::default() };
    profile.privacy.method = Choice::Decoys;
    profile
}

/// The profile, checked.
pub(crate) fn config(profile: &Profile, mc: Id) -> Result<Config, CommandError> {
    let mut config = Config::new(mc, filters(profile)?);
    let has_room = config.topics.len() < limits::SUBSCRIPTIONS;
    config.topics.extend(warnings::outage_filter(&config.topics).filter(|_| has_room));
    config.privacy = privacy(profile)?;
    config.interest = interest(profile)?;
    Ok(config)
}

pub(crate) fn filters(profile: &Profile) -> Result<Vec<Filter>, CommandError> {
    if profile.topics.len() > limits::SUBSCRIPTIONS {
        return Err(CommandError::TooManyTopics);
    }
    Ok(profile.topics.iter().map(|topic| topic.filter.parse()).collect::<Result<_, _>>()?)
}

/// Whether no subscription that covers the notice lets it alert.
pub(crate) fn is_muted(profile: &Profile, notice: &Notice) -> bool {
    if warnings::is_outage(notice) {
        return profile.topics.iter().all(|known| known.muted || !warnings::is_about_warnings(&known.filter));
    }
    let covers = |known: &&Topic| known.filter.parse().is_ok_and(|filter: Filter| filter.matches(&notice.topic));
    profile.topics.iter().filter(covers).all(|known| known.muted || notice.priority.get() < known.least_priority)
}

/// Whether the server learns only a grid cell.
pub(crate) fn reports_cells(profile: &Profile) -> bool {
    profile.privacy.enabled && matches!(profile.privacy.method, Choice::Listen | Choice::Area)
}

/// The watched places, beside the user's own position.
fn interest(profile: &Profile) -> Result<Option<Interest>, CommandError> {
    if profile.places.is_empty() {
        return Ok(None);
    }
    if profile.places.len() > limits::AREAS {
        return Err(CommandError::TooManyPlaces);
    }
    let areas = profile.places.iter().map(area).collect::<Result<_, _>>()?;
    Ok(Some(Interest::new(areas)?.and_here()))
}

fn area(place: &Watched) -> Result<Area, CommandError> {
    Ok(Area::new(draft::region_of(&place.sketch())?))
}

fn privacy(profile: &Profile) -> Result<Settings, CommandError> {
    if !(1..=600).contains(&profile.interval) {
        return Err(CommandError::Interval);
    }
    let choice = profile.privacy;
    let mut settings = Settings::from(match choice.method {
        _ if !choice.enabled => Method::Off,
        Choice::Listen => Method::Listen,
        Choice::Area => Method::Area,
        Choice::Decoys if choice.self_tuning => Method::Auto,
        Choice::Decoys if choice.dummies == 0 => Method::Perturb,
        Choice::Decoys => Method::Routes,
    });
    settings.interval = Duration::from_secs(profile.interval.into());
    settings.burst = choice.burst;
    settings.rest = true;
    settings.budget = choice.budget.try_into()?;
    settings.gamma = choice.gamma.try_into()?;
    settings.floor = choice.floor.try_into()?;
    settings.digits = choice.digits.try_into()?;
    settings.dummies = choice.dummies.try_into()?;
    Ok(settings)
}

/// A server's settings, checked.
pub(crate) struct Destination {
    pub broker: Broker,
    pub namespace: Namespace,
    /// `None` if the device's random id should be used.
    pub mc: Option<Id>,
}

impl Destination {
    pub fn new(server: &Server, secrets: &Secrets) -> Result<Self, CommandError> {
        fn given(text: &str) -> Option<&[u8]> {
            (!text.is_empty()).then_some(text.as_bytes())
        }
        let mut broker: Broker = server.broker.parse()?;
        match (server.username.as_str(), secrets.password.as_str()) {
            ("", "") => {}
            ("", _) => return Err(CommandError::PasswordWithoutUser),
            (username, password) => broker = broker.with_login(username, password),
        }
        let mc = match server.client_id.as_str() {
            "" => server.username.parse().ok(),
            id => Some(id.parse()?),
        };
        let broker = broker.with_certificates(given(&server.ca), given(&secrets.identity))?;
        Ok(Self { broker, namespace: server.prefix.parse()?, mc })
    }
}

/// Whether the address is that of a machine on the local network, as far as its text tells.
pub(crate) fn is_local(server: &Server) -> bool {
    let address = server.broker.split_once("://").map_or(&*server.broker, |(_, rest)| rest);
    let authority = address.split('/').next().unwrap_or_default();
    let host = authority.rsplit_once(':').map_or(authority, |(host, _)| host).trim_matches(['[', ']']);
    match host.parse() {
        Ok(std::net::IpAddr::V4(ip)) => ip.is_private() || ip.is_link_local(),
        Ok(std::net::IpAddr::V6(ip)) => ip.is_unique_local() || ip.is_unicast_link_local(),
        Err(_) if host.is_empty() || host == "localhost" => false,
        Err(_) => {
            !host.contains('.') || [".local", ".lan", ".home.arpa", ".internal"].iter().any(|end| host.ends_with(end))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_broker_is_local_by_its_address_or_name() {
        let is_local = |broker: &str| is_local(&Server { broker: broker.into(), ..Server::default() });
        let local = ["mqtt://192.168.1.4:1883", "ws://[fd00::1]:80/mqtt", "mqtt://pi.local:1883", "mqtt://pi:1883"];
        let other = ["mqtts://town.example:8883", "mqtt://127.0.0.1:1883", "mqtt://203.0.113.9:1883", ""];
        assert_eq!((local.map(is_local), other.map(is_local)), ([true; 4], [false; 4]));
    }
}

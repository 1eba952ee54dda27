//! From the settings screen to the client library's types.

use std::time::Duration;

use lamqtt_client::Broker;
use lamqtt_client::privacy::{Method, OutOfRange, Settings};
use lamqtt_demo::Scene;
use lamqtt_protocol::{Area, Filter, Id, Interest, Namespace, Point, Region, limits};
use nearcast_view::{Method as Choice, Profile, Server, Topic, Watched};

use crate::sentence;
use crate::storage::Secrets;

/// The demo starts with self-tuning on, and reports as often as its sensors speak.
pub(crate) fn for_demo() -> Profile {
    let topics = Scene::topics().iter().map(|filter| Topic { filter: filter.to_string(), muted: false }).collect();
    let mut profile = Profile { topics, interval: Scene::ROUND.as_secs() as u32, ..Profile::default() };
    profile.privacy.method = Choice::Decoys;
    profile
}

pub(crate) fn filters(profile: &Profile) -> Result<Vec<Filter>, String> {
    if profile.topics.len() > limits::SUBSCRIPTIONS {
        return Err(format!(
            "There can be at most {} topics. A wildcard such as city/# covers many.",
            limits::SUBSCRIPTIONS
        ));
    }
    profile.topics.iter().map(|topic| topic.filter.parse().map_err(sentence)).collect()
}

/// The watched places, beside the user's own position.
pub(crate) fn interest(profile: &Profile) -> Result<Option<Interest>, String> {
    let area = |place: &Watched| {
        let points: Vec<Point> =
            place.points.iter().map(|at| Point::new(at.lat, at.lon)).collect::<Result<_, _>>().map_err(sentence)?;
        let region = match points[..] {
            [centre] => Region::circle(centre, place.radius.into()),
            _ => Region::polygon(vec![points]),
        };
        match region.map_err(sentence)? {
            region if region.self_crossing().is_some() => {
                Err("The outline crosses itself. Tap the corners in order.".to_owned())
            }
            region => Ok(Area::new(region)),
        }
    };
    if profile.places.len() > limits::AREAS {
        return Err(format!("You can watch at most {} places.", limits::AREAS));
    }
    let areas: Vec<Area> = profile.places.iter().map(area).collect::<Result<_, _>>()?;
    (!areas.is_empty()).then(|| Interest::new(areas).map(Interest::and_here).map_err(sentence)).transpose()
}

/// Whether every subscription that covers `topic` is muted.
pub(crate) fn is_muted(profile: &Profile, topic: &lamqtt_protocol::Topic) -> bool {
    let covers = |known: &&Topic| known.filter.parse().is_ok_and(|filter: Filter| filter.matches(topic));
    profile.topics.iter().filter(covers).all(|known| known.muted)
}

pub(crate) fn privacy(profile: &Profile) -> Result<Settings, String> {
    if !(1..=600).contains(&profile.interval) {
        return Err("The report interval must be from 1 to 600 seconds.".into());
    }
    let choice = profile.privacy;
    let mut settings = Settings::from(match choice.method {
        _ if !choice.enabled => Method::Off,
        Choice::Area => Method::Area,
        Choice::Decoys if choice.self_tuning => Method::Auto,
        Choice::Decoys if choice.dummies == 0 => Method::Perturb,
        Choice::Decoys => Method::Routes,
    });
    (settings.interval, settings.burst, settings.rest) =
        (Duration::from_secs(profile.interval.into()), choice.burst, true);
    let mut fill = || -> Result<(), OutOfRange> {
        (settings.gamma, settings.floor) = (choice.gamma.try_into()?, choice.floor.try_into()?);
        (settings.digits, settings.dummies) = (choice.digits.try_into()?, choice.dummies.try_into()?);
        Ok(())
    };
    fill().map_err(sentence)?;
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
    pub fn new(server: &Server, secrets: &Secrets) -> Result<Self, String> {
        fn given(text: &str) -> Option<&[u8]> {
            (!text.is_empty()).then_some(text.as_bytes())
        }
        let mut broker: Broker = server.broker.parse().map_err(sentence)?;
        match (server.username.as_str(), secrets.password.as_str()) {
            ("", "") => {}
            ("", _) => return Err("A password needs a user name.".into()),
            (username, password) => broker = broker.with_login(username, password),
        }
        let mc = match server.client_id.as_str() {
            "" => server.username.parse().ok(),
            id => Some(id.parse().map_err(sentence)?),
        };
        let broker = broker.with_certificates(given(&server.ca), given(&secrets.identity)).map_err(sentence)?;
        Ok(Self { broker, namespace: server.prefix.parse().map_err(sentence)?, mc })
    }
}

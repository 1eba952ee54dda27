use std::str::FromStr;

use lamqtt_link::Broker;
use lamqtt_protocol::{Filter, Namespace};
use url::Url;

/// What a `nearcast://join?…` link holds: all that a phone needs to join a deployment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Invite {
    /// The broker, with the login if there is one.
    pub broker: Broker,
    /// The deployment's topic prefix.
    pub namespace: Namespace,
    /// The topics to start with.
    pub topics: Vec<Filter>,
    /// The address of a PMTiles map of the town.
    pub map: Option<String>,
}

/// Why a link cannot be used. The text never repeats the link, which may hold a password.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InviteError(String);

impl Invite {
    /// An invitation to these topics.
    pub fn new(broker: Broker, namespace: Namespace, topics: Vec<Filter>) -> Self {
        Self { broker, namespace, topics, map: None }
    }

    /// The same, with a map at this http or https address.
    pub fn with_map(self, address: &str) -> Result<Self, InviteError> {
        let url = Url::parse(address.trim()).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
        let url = url.ok_or_else(|| InviteError("the address of a map starts with https:// or http://".into()))?;
        Ok(Self { map: Some(url.into()), ..self })
    }

    /// The link. It holds the password, if there is one.
    pub fn link(&self) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        let (user, password) = self.broker.login().unwrap_or_default();
        let (broker, prefix) = (self.broker.to_string(), self.namespace.prefix());
        let fields = [("broker", broker.as_str()), ("user", user), ("password", password), ("prefix", prefix)];
        query.extend_pairs(fields.into_iter().filter(|(_, value)| !value.is_empty()));
        query.extend_pairs(self.topics.iter().map(|topic| ("topic", topic.as_str())));
        query.extend_pairs(self.map.iter().map(|address| ("map", address)));
        format!("nearcast://join?{}", query.finish())
    }
}

impl FromStr for Invite {
    type Err = InviteError;

    fn from_str(text: &str) -> Result<Self, InviteError> {
        fn parse<T: FromStr<Err: std::fmt::Display>>(text: &str) -> Result<T, InviteError> {
            text.parse().map_err(|error| InviteError(format!("this invitation cannot be used: {error}")))
        }
        let url =
            Url::parse(text.trim()).ok().filter(|url| url.scheme() == "nearcast" && url.host_str() == Some("join"));
        let url = url.ok_or_else(|| InviteError("an invitation starts with nearcast://join?".into()))?;
        let all = |name: &'static str| url.query_pairs().filter(move |(key, _)| key == name).map(|(_, value)| value);
        let broker = all("broker")
            .next()
            .ok_or_else(|| InviteError("this invitation names no broker; is it cut short?".into()))?;
        let mut broker: Broker = parse(&broker)?;
        if let Some(user) = all("user").next() {
            broker = broker.with_login(user, all("password").next().unwrap_or_default());
        }
        let topics = all("topic").map(|topic| parse(&topic)).collect::<Result<_, _>>()?;
        let invite = Self::new(broker, parse(&all("prefix").next().unwrap_or_default())?, topics);
        match all("map").next() {
            Some(address) => invite.with_map(&address),
            None => Ok(invite),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_text_survives_a_link() {
        let broker = "wss://h/p".parse::<Broker>().unwrap().with_login("an na", "p&ss=#+é");
        let topics = vec!["a/#".parse().unwrap(), "+/b c".parse().unwrap()];
        let read: Invite =
            format!(" {}\n", Invite::new(broker, "x/y".parse().unwrap(), topics.clone()).link()).parse().unwrap();
        assert_eq!(
            (read.broker.to_string(), read.broker.login()),
            ("wss://h:443/p".into(), Some(("an na", "p&ss=#+é")))
        );
        assert_eq!((read.namespace.prefix(), read.topics), ("x/y", topics));
    }

    #[test]
    fn bad_links_are_refused_by_cause() {
        for (link, cause) in [
            ("https://join?broker=h", "starts with"),
            ("nearcast://join?password=x", "no broker"),
            ("nearcast://join?broker=ftp://h", "scheme"),
            ("nearcast://join?broker=h&topic=a%23b", "wildcard"),
            ("nearcast://join?broker=h&map=file:///etc/passwd", "address of a map"),
        ] {
            assert!(link.parse::<Invite>().unwrap_err().to_string().contains(cause));
        }
    }
}

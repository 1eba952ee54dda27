use std::str::FromStr;

use lamqtt_link::Broker;
use lamqtt_protocol::{Filter, Namespace};
use url::Url;

const FRAGMENT: &str = "join?";

/// What a `nearcast://join?…` or `https://…/#join?…` link holds: all that a phone needs to join a deployment.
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
    /// Whether many phones share the login. Each then adds `~` and 16 or more random letters and digits to its name.
    pub is_shared: bool,
}

/// Why a link cannot be used. The text never repeats the link, which may hold a password.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InviteError(String);

impl Invite {
    /// An invitation to these topics.
    pub fn new(broker: Broker, namespace: Namespace, topics: Vec<Filter>) -> Self {
        Self { broker, namespace, topics, map: None, is_shared: false }
    }

    /// The same, with a map at this http or https address.
    pub fn with_map(self, address: &str) -> Result<Self, InviteError> {
        let url = Url::parse(address.trim()).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
        let url = url.ok_or_else(|| InviteError("the address of a map starts with https:// or http://".into()))?;
        Ok(Self { map: Some(url.into()), ..self })
    }

    /// The MQTT address of the server whose page is at `site`, such as `https://alerts.example`.
    pub fn broker_of(site: &str) -> Result<Broker, InviteError> {
        let refuse = || InviteError("the address of a page is like https://alerts.example, with no path".into());
        let url = Url::parse(site.trim()).map_err(|_| refuse())?;
        let scheme = match url.scheme() {
            "https" => "wss",
            "http" => "ws",
            _ => return Err(refuse()),
        };
        if url.path() != "/" || !url.username().is_empty() {
            return Err(refuse());
        }
        let authority = &url[url::Position::BeforeHost..url::Position::AfterPort];
        format!("{scheme}://{authority}/mqtt").parse().map_err(|_| refuse())
    }

    /// The link for the installed app. It holds the password, if there is one.
    pub fn link(&self) -> String {
        format!("nearcast://join?{}", self.query(&self.broker.to_string()))
    }

    /// The link to the page at `site`, which stands in for the broker. The rest is in the fragment, which a browser
    /// sends to no server.
    pub fn web_link(&self, site: &str) -> String {
        format!("{}/#{FRAGMENT}{}", site.trim().trim_end_matches('/'), self.query(""))
    }

    fn query(&self, broker: &str) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        let (user, password) = self.broker.login().unwrap_or_default();
        let shared = if self.is_shared { "1" } else { "" };
        let prefix = self.namespace.prefix();
        let fields =
            [("broker", broker), ("user", user), ("password", password), ("shared", shared), ("prefix", prefix)];
        query.extend_pairs(fields.into_iter().filter(|(_, value)| !value.is_empty()));
        query.extend_pairs(self.topics.iter().map(|topic| ("topic", topic.as_str())));
        query.extend_pairs(self.map.iter().map(|address| ("map", address)));
        query.finish()
    }
}

impl FromStr for Invite {
    type Err = InviteError;

    fn from_str(text: &str) -> Result<Self, InviteError> {
        fn parse<T: FromStr<Err: std::fmt::Display>>(text: &str) -> Result<T, InviteError> {
            text.parse().map_err(|error| InviteError(format!("this invitation cannot be used: {error}")))
        }
        let unknown = || InviteError("an invitation starts with nearcast://join? or https://…/#join?".into());
        let url = Url::parse(text.trim()).map_err(|_| unknown())?;
        let is_for_app = url.scheme() == "nearcast" && url.host_str() == Some("join");
        let query = match url.fragment().and_then(|fragment| fragment.strip_prefix(FRAGMENT)) {
            _ if is_for_app => url.query().unwrap_or_default(),
            Some(query) => query,
            None => return Err(unknown()),
        };
        let pairs = url::form_urlencoded::parse(query.as_bytes());
        let all = |name: &'static str| pairs.filter(move |(key, _)| key == name).map(|(_, value)| value);
        let mut broker: Broker = match all("broker").next() {
            _ if !is_for_app => Self::broker_of(&url[..url::Position::AfterPath])?,
            Some(broker) => parse(&broker)?,
            None => return Err(InviteError("this invitation names no broker; is it cut short?".into())),
        };
        if let Some(user) = all("user").next() {
            broker = broker.with_login(user, all("password").next().unwrap_or_default());
        }
        let topics = all("topic").map(|topic| parse(&topic)).collect::<Result<_, _>>()?;
        let mut invite = Self::new(broker, parse(&all("prefix").next().unwrap_or_default())?, topics);
        invite.is_shared = all("shared").any(|value| value == "1");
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
    fn a_web_link_has_its_secrets_in_the_fragment_and_its_page_as_the_broker() {
        let broker = Invite::broker_of("https://town.example:8443/").unwrap().with_login("residents", "p#?&");
        let mut invite = Invite::new(broker, Namespace::default(), vec!["a/#".parse().unwrap()]);
        invite.is_shared = true;
        let link = invite.web_link("https://town.example:8443/");
        assert_eq!(link.split_once('#').unwrap().0, "https://town.example:8443/");

        let read: Invite = format!("{link}&broker=wss://elsewhere.example").parse().unwrap();
        assert_eq!(read.broker.to_string(), "wss://town.example:8443/mqtt");
        assert_eq!(read.broker.login(), Some(("residents", "p#?&")));
        assert!(read.is_shared && read.topics == invite.topics);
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

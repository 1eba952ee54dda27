use crate::{Dialect, Error, Id, Topic};

pub(crate) const POSITIONS: &str = "GPS_DATA";
pub(crate) const SUBSCRIPTIONS: &str = "MC_SUB";
pub(crate) const NOTICES: &str = "GEOFENCE_DATA";
pub(crate) const NOTIFY: &str = "MC_NOTIFY";
pub(crate) const STATUS: &str = "LAMQTT/status";
pub(crate) const TOPICS: &str = "LAMQTT/topics";
pub(crate) const ERRORS: &str = "LAMQTT/errors";
pub(crate) const RECEIPTS: &str = "LAMQTT/receipts";
/// The level below a client's id that leads to its devices.
const DEVICES: &str = "LAMQTT";
const DISTRICTS: &str = "LAMQTT/districts";
const ROLL_CALL: &str = "LAMQTT/roll-call";

/// The MQTT topics of one deployment. Parse a prefix such as `campus` to share a broker; the default has none.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Namespace {
    /// Empty, or ends in `/`.
    prefix: String,
}

impl Namespace {
    /// The prefix, without its final `/`.
    pub fn prefix(&self) -> &str {
        self.prefix.trim_end_matches('/')
    }

    /// What a backend subscribes to.
    pub fn backend_filters(&self) -> Vec<String> {
        [POSITIONS, SUBSCRIPTIONS, NOTICES].map(|root| self.topic(&[root, "#"])).into()
    }

    /// What a backend subscribes to for the positions of these lanes alone. Positions that name no lane come too.
    pub fn lane_filters(&self, lanes: impl Iterator<Item = u32>) -> Vec<String> {
        let laned = lanes.map(|lane| self.topic(&[POSITIONS, "+", &lane.to_string()]));
        [self.topic(&[POSITIONS]), self.topic(&[POSITIONS, "+"])].into_iter().chain(laned).collect()
    }

    /// Whether a message on `topic` is for the backend.
    pub fn is_request(&self, topic: &str) -> bool {
        self.root(topic).is_some_and(|root| [POSITIONS, SUBSCRIPTIONS, NOTICES].contains(&root))
    }

    /// Whether positions travel on `topic`.
    pub fn is_position(&self, topic: &str) -> bool {
        self.root(topic) == Some(POSITIONS)
    }

    /// Whether `topic` could belong to lamqtt or one of its dialects, under any prefix. Such a topic is never
    /// relayed, bridged or answered on.
    pub fn is_reserved(topic: &str) -> bool {
        let is_root = |level| [POSITIONS, SUBSCRIPTIONS, NOTICES, NOTIFY, "LAMQTT"].contains(&level);
        topic.starts_with('$') || topic.split('/').any(|level| is_root(level) || Dialect::is_root(level))
    }

    /// What the client `mc` subscribes to.
    pub fn client_filters(&self, mc: &Id) -> Vec<String> {
        vec![self.topic(&[NOTIFY, mc.owner(), "#"]), self.errors(mc), self.topics(), self.status()]
    }

    /// What a source subscribes to.
    pub fn source_filters(&self, source: &Id) -> Vec<String> {
        vec![self.receipts(source), self.errors(source), self.status()]
    }

    /// Where the backend says whether it is online.
    pub fn status(&self) -> String {
        self.topic(&[STATUS])
    }

    /// Where the backend lists the topics that have live notices.
    pub fn topics(&self) -> String {
        self.topic(&[TOPICS])
    }

    /// Where the backend publishes head counts.
    pub fn districts(&self) -> String {
        self.topic(&[DISTRICTS])
    }

    /// Where backends ask whether another one is running, and try out the broker.
    pub fn roll_call(&self) -> String {
        self.topic(&[ROLL_CALL])
    }

    /// Where `sender` hears of its refused messages.
    pub fn errors(&self, sender: &Id) -> String {
        self.topic(&[ERRORS, sender.owner()])
    }

    /// Where `source` hears that a message with a `ref` was accepted.
    pub fn receipts(&self, source: &Id) -> String {
        self.topic(&[RECEIPTS, source.as_str()])
    }

    /// Where the client `mc` receives notices on `topic`.
    pub fn notifications(&self, mc: &Id, topic: &Topic) -> String {
        match mc.device() {
            None => [&self.prefix, NOTIFY, "/", mc.as_str(), "/", topic.as_str()].concat(),
            Some(device) => self.topic(&[NOTIFY, mc.owner(), DEVICES, device, topic.as_str()]),
        }
    }

    /// Whether a message that [`client_filters`](Self::client_filters) has brought is for another device of the id.
    pub fn is_for_another_device(&self, mc: &Id, topic: &str) -> bool {
        let mut levels = self.strip(topic).unwrap_or_default().split('/');
        if levels.next() != Some(NOTIFY) {
            return false;
        }
        let device = match (levels.nth(1), levels.next(), levels.next()) {
            (Some(DEVICES), Some(device), Some(_)) => Some(device),
            _ => None,
        };
        device != mc.device()
    }

    /// The prefix followed by these levels.
    pub fn topic(&self, levels: &[&str]) -> String {
        self.prefix.clone() + &levels.join("/")
    }

    pub(crate) fn root<'a>(&self, topic: &'a str) -> Option<&'a str> {
        let topic = self.strip(topic)?;
        Some(&topic[..topic.bytes().position(|byte| byte == b'/').unwrap_or(topic.len())])
    }

    pub(crate) fn strip<'a>(&self, topic: &'a str) -> Option<&'a str> {
        if self.prefix.is_empty() { Some(topic) } else { topic.strip_prefix(&self.prefix) }
    }
}

impl std::str::FromStr for Namespace {
    type Err = Error;

    fn from_str(prefix: &str) -> Result<Self, Error> {
        match prefix.trim().trim_end_matches('/') {
            "" => Ok(Self::default()),
            prefix => Ok(Self { prefix: format!("{}/", prefix.parse::<Topic>()?) }),
        }
    }
}

//! Finds out what a broker can do, and whether a backend answers on it, by sending messages to ourselves.

use std::time::Duration;

use lamqtt_link::{Broker, Failure, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Id, Namespace, Reply, Time};
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, timeout_at};

/// Only a broker that withholds a message, or a backend that is gone, makes us wait this long.
const WAIT: Duration = Duration::from_secs(3);
/// AWS IoT Core takes no more in a topic.
const FEW_SLASHES: usize = 7;

/// A message on the roll-call topic.
#[derive(Serialize, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Call {
    /// Whoever leads is to answer on the level below the roll call that has this name.
    Who(Id),
    /// The answer: a hash of the backend's store.
    Here(u64),
    /// The backend of this run is stopping, and wants to know that it has read everything before this.
    Drained(u64),
    /// A marker with a random number. Whatever the broker had queued for a session comes before it.
    CaughtUp(u64),
    /// Every position up to this time has been read.
    ReadUntil(Time),
    /// A backend is serving.
    Claim(Claim),
    /// The backend of this run is to leave the broker to an older one.
    Yield(u64),
}

/// Who a backend is. Of two that cannot work together, the lesser stays.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Claim {
    pub started: Time,
    pub run: u64,
    /// The hash of its store, if it is in a cluster.
    pub cluster: Option<u64>,
}

impl Call {
    pub fn on(&self, topic: String) -> Message {
        Message::new(topic, serde_json::to_vec(self).expect("a call is plain JSON"))
    }
}

/// A connection for trying out a broker. It needs a login that may use `LAMQTT/roll-call/#`.
pub struct Probe {
    link: Link<()>,
    namespace: Namespace,
    name: Id,
    says_online: bool,
    read_until: Option<Time>,
    sent: u32,
}

impl Probe {
    /// Connects once.
    pub async fn connect(broker: Broker, namespace: Namespace) -> Result<Self, Failure> {
        let name: Id = format!("{:016x}", rand::random::<u64>()).parse().expect("hex digits are an id");
        let filters =
            vec![namespace.status(), Self::clock_topic(&namespace), format!("{}/{name}/live/#", namespace.roll_call())];
        let mut options = Options::new(broker, filters);
        options.reliable = false;
        let mut probe =
            Self { link: Link::start(options), namespace, name, says_online: false, read_until: None, sent: 0 };
        loop {
            match probe.next(Instant::now() + 10 * WAIT).await {
                Some(LinkEvent::Up) => return Ok(probe),
                Some(LinkEvent::Down(failure)) => return Err(failure),
                None => return Err(Failure::Unreachable("it did not answer in time".into())),
                Some(_) => {}
            }
        }
    }

    /// Whether the broker passes our messages back at all. If not, the other findings mean nothing.
    pub async fn is_permitted(&mut self) -> bool {
        self.echoes(self.message("live/plain")).await
    }

    /// The characters that the broker refuses in a topic, or changes.
    pub async fn unusable_characters(&mut self) -> Vec<char> {
        let mut unusable = Vec::new();
        for character in ['.', ' '] {
            if !self.echoes(self.message(&format!("live/a{character}b"))).await {
                unusable.push(character);
            }
        }
        unusable
    }

    /// The most slashes in a topic, if the broker has the one such limit that is known.
    pub async fn most_slashes(&mut self) -> Option<usize> {
        let slashes = self.topic("live").matches('/').count();
        let deep = format!("live{}", "/a".repeat((FEW_SLASHES + 1).checked_sub(slashes)?));
        (!self.echoes(self.message(&deep)).await).then_some(FEW_SLASHES)
    }

    /// What the broker says that it lacks, of what a backend needs.
    pub fn lack(&self) -> Option<Failure> {
        self.link.abilities()?.lack()
    }

    /// Whether MQTT 5 user properties get through, as GLP needs.
    pub async fn carries_properties(&mut self) -> bool {
        let mut message = self.message("live/properties");
        message.properties.push(("key".into(), "value".into()));
        self.echoes(message).await
    }

    /// Whether a retained message is replayed to a new subscription: to one with a wildcard, and to one without.
    pub async fn replays_retained(&mut self) -> [bool; 2] {
        let kept = self.message("kept/it").retained();
        self.echoes(kept.clone()).await;
        let mut found = [false; 2];
        for (found, filter) in found.iter_mut().zip([self.topic("kept/+"), kept.topic.clone()]) {
            self.link.set_filters(vec![self.topic("live/#"), filter]);
            let is_replay = |message: &Message| message.topic == kept.topic && message.retain;
            *found = self.arrives(is_replay).await;
            if !*found {
                // A broker may look retained messages up on the side, and let the marker overtake them.
                tokio::time::sleep(WAIT / 3).await;
                *found = self.arrives(is_replay).await;
            }
        }
        self.echoes(Message::new(kept.topic, "").retained()).await;
        found
    }

    /// The hash of the store of the backend that answers a roll call. Only asked if the status says "online".
    pub(crate) async fn running_backend(&mut self) -> Option<u64> {
        self.says_online.then_some(())?;
        // At QoS 0, so that it is not queued for a backend that is gone.
        let mut call = Call::Who(self.name.clone()).on(self.namespace.roll_call());
        call.reliable = false;
        self.link.publish(call, ());
        let deadline = Instant::now() + WAIT;
        while self.says_online {
            if let LinkEvent::Received(message, _) = self.next(deadline).await?
                && let Ok(Call::Here(store)) = serde_json::from_slice(&message.payload)
            {
                return Some(store);
            }
        }
        None
    }

    /// Where the answer to [`Call::Who`] goes.
    pub(crate) fn answer_topic(namespace: &Namespace, name: &Id) -> String {
        format!("{}/{name}/live/here", namespace.roll_call())
    }

    /// Where [`Call::ReadUntil`] is retained.
    pub(crate) fn clock_topic(namespace: &Namespace) -> String {
        format!("{}/read", namespace.roll_call())
    }

    /// What the last backend on this broker left there.
    pub(crate) fn read_until(&self) -> Option<Time> {
        self.read_until
    }

    /// Disconnects cleanly.
    pub async fn close(mut self) {
        self.link.close();
        let deadline = Instant::now() + WAIT;
        while self.next(deadline).await.is_some() {}
    }

    async fn echoes(&mut self, sent: Message) -> bool {
        self.link.publish(sent.clone(), ());
        self.arrives(|message| message.topic == sent.topic && message.properties == sent.properties).await
    }

    /// Sends a marker, and says whether a wanted message comes before it. A broker may also refuse by hanging up.
    async fn arrives(&mut self, wanted: impl Fn(&Message) -> bool) -> bool {
        self.sent += 1;
        let marker = self.message(&format!("live/{}", self.sent));
        let deadline = Instant::now() + WAIT;
        self.link.publish(marker.clone(), ());
        let mut found = false;
        loop {
            match self.next(deadline).await {
                Some(LinkEvent::Received(message, _)) if message.topic == marker.topic => return found,
                Some(LinkEvent::Received(message, _)) => found |= wanted(&message),
                Some(LinkEvent::Up) | None => return found,
                Some(_) => {}
            }
        }
    }

    async fn next(&mut self, deadline: Instant) -> Option<LinkEvent<()>> {
        let event = timeout_at(deadline, self.link.next()).await.ok()??;
        let LinkEvent::Received(message, _) = &event else { return Some(event) };
        if let Ok(Call::ReadUntil(time)) = serde_json::from_slice(&message.payload) {
            self.read_until = Some(time);
        }
        if message.topic == self.namespace.status() {
            self.says_online =
                matches!(self.namespace.decode_reply(&message.topic, &message.payload), Ok(Reply::Online(_)));
        }
        Some(event)
    }

    /// At QoS 0, so that one on which the broker hangs up is not sent again.
    fn message(&self, levels: &str) -> Message {
        let mut message = Message::new(self.topic(levels), "{}");
        message.reliable = false;
        message
    }

    fn topic(&self, levels: &str) -> String {
        format!("{}/{}/{levels}", self.namespace.roll_call(), self.name)
    }
}

//! Checks a deployment one step after another, and names the first thing that is wrong.

mod listening;

use std::time::Duration;

use lamqtt_backend::{Probe, QueueLimit};
use lamqtt_client::privacy::{Fix, Method};
use lamqtt_client::{Client, Config, Source};
use lamqtt_link::{Broker, Failure, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Content, Id, Namespace, Notice, Outage, Point, Region, Reply, Topic, Warning};
use serde_json::json;
use tokio::time::{Instant, timeout};

use self::listening::ListeningError;
use crate::connection::Connection;
use crate::output::{Output, printable};

const WAIT: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  LAMQTT_PASSWORD=… lamqtt doctor --broker mqtts://broker.example --username backend"
)]
pub struct Doctor {
    #[command(flatten)]
    connection: Connection,
}

impl Doctor {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        let broker = self.connection.broker()?;
        let namespace = &self.connection.prefix;
        let say = |check: &str, state: &str, detail: &str| {
            output.print(&json!({ "check": check, "state": state, "detail": detail }), || {
                format!("{state:7}{check:13}{}", printable(detail))
            })
        };
        let pass = |check: &str, detail: &str| say(check, "ok", detail);
        let fail = |check: &str, detail: &str| -> anyhow::Result<()> {
            say(check, "failed", detail)?;
            anyhow::bail!("{check}: {detail}")
        };
        let mut link = Link::start(Options::new(broker.clone(), vec![namespace.status()]));
        let decode = |message: &Message| namespace.decode_reply(&message.topic, &message.payload).ok();
        let mut status = None;
        let reached = format!("{broker} answers");
        while status.is_none() {
            match link.next().await {
                Some(LinkEvent::Down(failure @ (Failure::Login | Failure::Refused(_)))) => {
                    pass("broker", &reached)?;
                    return fail("login", &failure.to_string());
                }
                Some(LinkEvent::Down(failure)) => return fail("broker", &format!("{broker}: {failure}")),
                Some(LinkEvent::Received(message, _)) => status = Some(decode(&message)),
                _ => status = Some(reply(&mut link, |message| Some(decode(message))).await.flatten()),
            }
        }
        pass("broker", &reached)?;
        match broker.login() {
            Some((name, _)) => pass("login", &format!("accepted as {name}"))?,
            None => pass("login", "none is needed")?,
        }

        let mut probe = Probe::connect(broker.clone(), namespace.clone()).await.ok();
        if let Some(lack) = link.abilities().and_then(|abilities| abilities.lack()) {
            return fail("abilities", &lack.to_string());
        }
        let is_permitted = match &mut probe {
            Some(probe) => probe.is_permitted().await,
            None => false,
        };
        match probe.as_mut().filter(|_| is_permitted) {
            Some(probe) => {
                for (state, detail) in findings(probe).await {
                    say("abilities", state, &detail)?;
                }
                let (state, detail) = describe_queue(QueueLimit::measure(&broker, namespace).await);
                say("queue", state, &detail)?;
            }
            None => say("abilities", "note", "not checked, because that takes the backend's login")?,
        }
        let online = match status.flatten() {
            Some(Reply::Online(online)) => online,
            Some(_) => return fail("backend", "its status says offline; start `lamqtt serve`"),
            None => {
                let advice = "start `lamqtt serve` on this broker, and check --prefix and the ACL";
                return fail("backend", &format!("there is no status on {}; {advice}", namespace.status()));
            }
        };
        pass("backend", "its status says online")?;

        let can_only_listen = online.public && broker.login().is_none() && !is_permitted;
        match listening::read_a_cell(&broker, namespace).await {
            Ok(()) => pass("listening", "a cell was read whole")?,
            Err(ListeningError::NoCells(cause)) if !can_only_listen => {
                say("listening", "note", &format!("{cause}; the app uses area mode"))?;
            }
            Err(error) => return fail("listening", &error.to_string()),
        }
        if can_only_listen {
            return say("end to end", "note", "not checked, because publishing takes a login");
        }
        let trip = match self.connection.login_id().filter(|_| !is_permitted) {
            Some(id) => as_oneself(&broker, namespace, &id).await,
            None => whole_trip(&broker, namespace).await,
        };
        match trip {
            Ok(detail) => pass("end to end", &detail)?,
            Err(error) => return fail("end to end", &format!("{error:#}")),
        }
        let may_be_a_client = is_permitted || self.connection.login_id().is_none();
        let topics = live_topics(&broker, namespace).await;
        if topics.iter().any(|topic| topic.as_str() == Outage::TOPIC) {
            let details = if may_be_a_client { outages(&broker, namespace).await } else { None };
            let unknown = "a feed of warnings is down; the backend's login can see which";
            return fail("feeds", details.as_deref().unwrap_or(unknown));
        }
        if topics.iter().any(|topic| topic.as_str().split('/').next() == Some(Warning::ROOT)) {
            pass("feeds", "there are live warnings, and no feed is reported down")?;
        }
        Ok(())
    }
}

/// Every login may read these.
async fn live_topics(broker: &Broker, namespace: &Namespace) -> Vec<Topic> {
    let mut link = Link::start(Options::new(broker.clone(), vec![namespace.topics()]));
    let read = |message: &Message| match namespace.decode_reply(&message.topic, &message.payload) {
        Ok(Reply::Topics(topics)) => Some(topics),
        _ => None,
    };
    reply(&mut link, read).await.unwrap_or_default()
}

/// Each feed that is down and why, as a client is told it.
async fn outages(broker: &Broker, namespace: &Namespace) -> Option<String> {
    let mut config = Config::new(random_id(), vec![Outage::TOPIC.parse().ok()?]);
    config.privacy = Method::Off.into();
    let mut client = Client::connect(broker.clone(), namespace.clone(), config);
    client.set_position(Fix::new(remote_point()));
    let mut lines = Vec::new();
    // They come together, so after the first there is little to wait for.
    while let Ok(Some(event)) = timeout(if lines.is_empty() { WAIT } else { WAIT / 10 }, client.next_event()).await {
        if let lamqtt_client::ClientEvent::Alert(version) = event
            && let Some(outage) = Outage::read(&version.notice)
        {
            lines.push(format!("{}: {} (notice {})", outage.feeds.join(", "), outage.cause, version.name));
        }
    }
    client.forget().await;
    (!lines.is_empty()).then(|| lines.join("; "))
}

async fn findings(probe: &mut Probe) -> Vec<(&'static str, String)> {
    let unusable = probe.unusable_characters().await;
    let has_properties = probe.carries_properties().await;
    let most_slashes = probe.most_slashes().await;
    let [by_wildcard, by_name] = probe.replays_retained().await;
    let lacks = [
        (!by_name).then(|| "retained messages are not replayed, so clients cannot tell that the backend is online".into()),
        (by_name && !by_wildcard).then(|| "retained messages are not replayed to wildcards, so the backend misses a retained notice from before its first start".into()),
        (!unusable.is_empty()).then(|| format!("topics cannot hold {unusable:?}, so ids and topics with them are refused")),
        most_slashes.map(|most| format!("topics take {most} slashes, so notices whose deliveries need more are refused")),
        (!has_properties).then(|| "there are no MQTT 5 user properties, so GLP does not work".into()),
    ];
    let notes: Vec<_> = lacks.into_iter().flatten().map(|detail| ("note", detail)).collect();
    if notes.is_empty() { vec![("ok", "MQTT 5, retained messages and any topic".into())] } else { notes }
}

fn describe_queue(limit: Option<QueueLimit>) -> (&'static str, String) {
    match limit {
        Some(QueueLimit::AtLeast(kept)) => {
            ("ok", format!("it keeps at least {kept} messages while the backend is down"))
        }
        Some(QueueLimit::Exactly(kept)) => {
            let loss = "past that, notices without `ref` are lost and nobody is told";
            let fix = "in Mosquitto, raise `max_queued_messages`";
            ("note", format!("it keeps {kept} messages while the backend is down; {loss}; {fix}"))
        }
        None => ("note", "not measured, because the broker did not keep a session for the trial".into()),
    }
}

/// Plays a source and a client, and leaves nothing behind.
async fn whole_trip(broker: &Broker, namespace: &Namespace) -> anyhow::Result<String> {
    let id = random_id();
    let at = remote_point();
    let mut config = Config::new(id.clone(), vec![id.as_str().parse()?]);
    config.privacy = Method::Off.into();
    let mut client = Client::connect(broker.clone(), namespace.clone(), config);
    client.set_position(Fix::new(at));
    let mut notice = Notice::new(id.as_str().parse()?, Content::new("check")?, Region::circle(at, 10.0)?);
    notice.ttl = Some(6 * WAIT);
    let mut source = Source::connect(broker.clone(), namespace.clone(), id);
    let start = Instant::now();
    let receipt = timeout(2 * WAIT, source.publish(notice)).await;
    let alert = async {
        while client.next_event().await.is_some_and(|event| !matches!(event, lamqtt_client::ClientEvent::Alert(_))) {}
    };
    let took = timeout(WAIT, alert).await.map(|()| start.elapsed());
    client.forget().await;
    let receipt = receipt.map_err(|_| {
        anyhow::anyhow!("the backend does not answer a notice; it may have died without the broker noticing")
    })??;
    source.withdraw(receipt.id).await?;
    source.close().await;
    let took = took.map_err(|_| {
        anyhow::anyhow!("a notice was stored but reached no client; check the ACL for GPS_DATA, MC_SUB and MC_NOTIFY")
    })?;
    Ok(format!("a notice was stored and delivered in {} ms", took.as_millis()))
}

/// A login that is bound to one id may be in use, so it sends only what the backend will refuse.
async fn as_oneself(broker: &Broker, namespace: &Namespace, id: &Id) -> anyhow::Result<String> {
    for (root, role) in [("GEOFENCE_DATA", "source"), ("MC_SUB", "client")] {
        let mut link = Link::start(Options::new(broker.clone(), vec![namespace.errors(id)]));
        let reference = random_id();
        link.publish(Message::new(namespace.topic(&[root, id.as_str()]), json!({ "ref": reference }).to_string()), ());
        let is_answer = |message: &Message| match namespace.decode_reply(&message.topic, &message.payload) {
            Ok(Reply::Refusal(refusal)) => (refusal.reference.as_ref() == Some(&reference)).then_some(()),
            _ => None,
        };
        if reply(&mut link, is_answer).await.is_some() {
            return Ok(format!("the backend answers {id} as a {role}"));
        }
    }
    anyhow::bail!("the backend does not answer {id} as a client or as a source; check the broker's ACL")
}

async fn reply<T>(link: &mut Link<()>, read: impl Fn(&Message) -> Option<T>) -> Option<T> {
    let wanted = async {
        loop {
            match link.next().await? {
                LinkEvent::Received(message, _) if let Some(value) = read(&message) => return Some(value),
                LinkEvent::Dropped(..) => return None,
                _ => {}
            }
        }
    };
    timeout(WAIT, wanted).await.ok()?
}

/// In the middle of the Pacific, where a check disturbs nobody.
fn remote_point() -> Point {
    Point::new(-48.88, -123.39).expect("a valid point")
}

#[allow(clippy::disallowed_methods, reason = "two checks at once must not share an id")]
fn random_id() -> Id {
    format!("doctor-{:08x}", rand::random::<u32>()).parse().expect("a valid id")
}

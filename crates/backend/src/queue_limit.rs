//! Measures how many messages a broker queues for a session that is away.

use std::time::Duration;

use lamqtt_link::{Broker, Link, LinkEvent, Message, Options};
use lamqtt_protocol::Namespace;
use tokio::time::timeout;

/// Past the 1,000 of Mosquitto and HiveMQ.
const TRIED: usize = 1_500;
const WAIT: Duration = Duration::from_secs(10);
const MARKER_PAUSE: Duration = Duration::from_millis(200);

/// How many messages at QoS 1 a broker keeps for a backend that is down.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum QueueLimit {
    /// It dropped the rest.
    Exactly(usize),
    /// It kept all that were tried.
    AtLeast(usize),
}

impl QueueLimit {
    /// Fills the queue of a session of its own, and then ends that. It needs a login that may use
    /// `LAMQTT/roll-call/#`, and returns `None` if the broker does not play along.
    pub async fn measure(broker: &Broker, namespace: &Namespace) -> Option<Self> {
        let name = format!("{:016x}", rand::random::<u64>());
        let topic = format!("{}/{name}/queue", namespace.roll_call());
        let mut session = Options::new(broker.clone(), vec![topic.clone()]);
        session.persistent_id = Some(format!("lamqtt{name}"));
        let kept = fill_and_count(&session, &topic).await;
        session.ends_session = true;
        visit(session).await;
        kept.map(|kept| if kept < TRIED { Self::Exactly(kept) } else { Self::AtLeast(TRIED) })
    }
}

async fn fill_and_count(session: &Options, topic: &str) -> Option<usize> {
    visit(session.clone()).await?;
    let mut sender = Link::start(Options::new(session.broker.clone(), Vec::new()));
    for _ in 0..TRIED {
        sender.publish(Message::new(topic.into(), "filler"), ());
    }
    let mut answered = 0;
    while answered < TRIED {
        match next(&mut sender).await? {
            LinkEvent::Accepted(()) | LinkEvent::Dropped(..) => answered += 1,
            _ => {}
        }
    }
    let mut reader = Link::start(session.clone());
    let kept = count(&mut reader, topic).await;
    close(reader).await;
    close(sender).await;
    kept
}

/// Counts up to a marker, which is sent whenever there is a pause: the first may find the queue still full.
async fn count(reader: &mut Link<()>, topic: &str) -> Option<usize> {
    let mut kept = 0;
    let mut silence = Duration::ZERO;
    while silence < WAIT {
        match timeout(MARKER_PAUSE, next(reader)).await {
            Ok(Some(LinkEvent::Received(message, _))) if message.payload == "marker" => return Some(kept),
            Ok(Some(LinkEvent::Received(_, ticket))) => {
                kept += 1;
                silence = Duration::ZERO;
                reader.acknowledge(ticket);
            }
            Ok(Some(_)) => {}
            Ok(None) => return None,
            Err(_) => {
                silence += MARKER_PAUSE;
                reader.publish(Message::new(topic.into(), "marker"), ());
            }
        }
    }
    None
}

/// Connects, subscribes and leaves.
async fn visit(options: Options) -> Option<()> {
    let mut link = Link::start(options);
    while !matches!(next(&mut link).await?, LinkEvent::Up) {}
    close(link).await;
    Some(())
}

async fn close(mut link: Link<()>) {
    link.close();
    while next(&mut link).await.is_some() {}
}

async fn next(link: &mut Link<()>) -> Option<LinkEvent<()>> {
    timeout(WAIT, link.next()).await.ok()?.filter(|event| !matches!(event, LinkEvent::Down(_)))
}

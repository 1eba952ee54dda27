//! Telling a dead connection from a living one, on each of the ways that a link speaks.

use std::time::Duration;

use lamqtt_link::{Broker, Failure, Link, LinkEvent, Message, Options};
use lamqtt_testkit::{Certificates, Mosquitto, PATIENCE, Proxy, free_port};
use tokio::time::timeout;

/// A phone's keep-alive, with which no ping falls within a test.
const RARE_PINGS: Duration = Duration::from_secs(240);
const FREQUENT_PINGS: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq)]
enum Transport {
    Mqtt5,
    Mqtt3,
    Bulk,
    SecureWebSocket,
}

/// Runs a test on all transports side by side, since it mostly waits. Each link is up, and has a broker of its own.
async fn on_each_transport(keep_alive: Duration, test: impl AsyncFn(Link<()>, Proxy)) {
    let certificates = Certificates::generate();
    let transports = [Transport::Mqtt5, Transport::Mqtt3, Transport::Bulk, Transport::SecureWebSocket];
    let [mqtt5, mqtt3, bulk, websocket] = transports.map(|transport| {
        let (mosquitto, proxy, broker) = start_broker(transport, &certificates);
        let mut options = Options::new(broker, vec!["echo".into()]);
        options.keep_alive = keep_alive;
        options.bulk = transport == Transport::Bulk;
        async {
            let mut link = Link::start(options);
            assert!(matches!(next(&mut link).await, LinkEvent::Up));
            test(link, proxy).await;
            drop(mosquitto);
        }
    });
    tokio::join!(mqtt5, mqtt3, bulk, websocket);
}

fn start_broker(transport: Transport, certificates: &Certificates) -> (Mosquitto, Proxy, Broker) {
    let websocket_port = free_port();
    let mosquitto = Mosquitto::with_config(&format!(
        "allow_anonymous true\nlistener {websocket_port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n{}",
        certificates.mosquitto_config()
    ));
    let proxy = match transport {
        Transport::Mqtt5 | Transport::Bulk => Proxy::to(mosquitto.port()),
        Transport::Mqtt3 => Proxy::refusing_mqtt5(mosquitto.port()),
        Transport::SecureWebSocket => Proxy::to(websocket_port),
    };
    let broker = if transport == Transport::SecureWebSocket {
        let broker: Broker = proxy.url().replace("mqtt://", "wss://").parse().unwrap();
        broker.with_certificates(Some(&certificates.read("ca.pem")), None).unwrap()
    } else {
        proxy.url().parse().unwrap()
    };
    (mosquitto, proxy, broker)
}

async fn next(link: &mut Link<()>) -> LinkEvent<()> {
    timeout(PATIENCE, link.next()).await.expect("no event came").unwrap()
}

#[track_caller]
fn assert_silent(event: LinkEvent<()>) {
    assert!(
        matches!(&event, LinkEvent::Down(Failure::Unreachable(why)) if why.contains("did not answer")),
        "{event:?}"
    );
}

#[tokio::test]
async fn steady_publishing_does_not_hide_a_silent_connection() {
    on_each_transport(RARE_PINGS, async |mut link, proxy| {
        proxy.set_silent(true);
        let mut published = 0;
        let event = loop {
            assert!(published < 35, "the link still counts as connected");
            link.publish(Message::new("position".into(), "here"), ());
            published += 1;
            if let Ok(event) = timeout(Duration::from_secs(1), link.next()).await {
                break event.unwrap();
            }
        };
        assert_silent(event);

        proxy.set_silent(false);
        while published > 0 {
            if let LinkEvent::Accepted(()) = next(&mut link).await {
                published -= 1;
            }
        }
    })
    .await;
}

#[tokio::test]
async fn a_large_message_may_take_longer_to_write_than_a_connection_to_open() {
    on_each_transport(RARE_PINGS, async |mut link, proxy| {
        proxy.set_stalled(true);
        // More than the sockets' buffers hold.
        link.publish(Message::new("large".into(), vec![0; 24 << 20]), ());
        tokio::time::sleep(Duration::from_secs(8)).await;
        proxy.set_stalled(false);
        let event = next(&mut link).await;
        assert!(matches!(event, LinkEvent::Accepted(())), "{event:?}");
    })
    .await;
}

#[tokio::test]
async fn an_unanswered_subscription_shows_a_silent_connection() {
    on_each_transport(RARE_PINGS, async |mut link, proxy| {
        proxy.set_silent(true);
        link.set_filters(vec!["other".into()]);
        assert_silent(next(&mut link).await);
    })
    .await;
}

#[tokio::test]
async fn a_probe_keeps_a_living_connection_and_ends_a_silent_one() {
    on_each_transport(RARE_PINGS, async |mut link, proxy| {
        link.probe();
        let event = timeout(Duration::from_secs(11), link.next()).await;
        assert!(event.is_err(), "{event:?}");

        proxy.set_silent(true);
        link.probe();
        assert_silent(next(&mut link).await);
    })
    .await;
}

#[tokio::test]
async fn a_probe_in_the_middle_of_a_write_loses_nothing() {
    on_each_transport(RARE_PINGS, async |mut link, proxy| {
        proxy.set_stalled(true);
        link.publish(Message::new("large".into(), vec![0; 24 << 20]), ());
        link.publish(Message::new("small".into(), "after"), ());
        tokio::time::sleep(Duration::from_secs(2)).await;
        link.probe();
        link.probe();
        tokio::time::sleep(Duration::from_millis(100)).await;
        proxy.set_stalled(false);
        let events = [next(&mut link).await, next(&mut link).await];
        assert!(matches!(events, [LinkEvent::Accepted(()), LinkEvent::Accepted(())]), "{events:?}");
    })
    .await;
}

#[tokio::test]
async fn a_probe_ends_the_pause_between_attempts() {
    let nowhere = format!("127.0.0.1:{}", free_port()).parse().unwrap();
    let mut link = Link::start(Options::new(nowhere, Vec::new()));
    let attempts = async {
        for _ in 0..100 {
            assert!(matches!(next(&mut link).await, LinkEvent::Down(_)));
            link.probe();
        }
    };
    // The pauses would add up to 8 minutes or more.
    timeout(PATIENCE, attempts).await.expect("the link paused");
}

#[tokio::test]
async fn a_slow_download_outlasts_the_pings_and_the_probe_queued_behind_it() {
    on_each_transport(FREQUENT_PINGS, async |mut link, proxy| {
        const FIFTEEN_SECONDS_OF_BYTES: usize = 150_000;
        proxy.set_slow(true);
        link.publish(Message::new("echo".into(), vec![0; FIFTEEN_SECONDS_OF_BYTES]), ());
        tokio::time::sleep(Duration::from_secs(1)).await;
        link.probe();
        for _ in 0..2 {
            let event = next(&mut link).await;
            assert!(matches!(event, LinkEvent::Accepted(()) | LinkEvent::Received(..)), "{event:?}");
        }
    })
    .await;
}

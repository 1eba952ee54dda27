//! Links against a real Mosquitto.

use std::time::Duration;

use lamqtt_link::{Broker, Event, Failure, Link, Message, Options};
use lamqtt_testkit::{Certificates, Mosquitto, Proxy, free_port};

fn start(broker: Broker) -> Link<u8> {
    Link::start(Options::new(broker, vec!["echo".into()]))
}

async fn next(link: &mut Link<u8>) -> Event<u8> {
    tokio::time::timeout(Duration::from_secs(60), link.next()).await.expect("the link fell silent").unwrap()
}

async fn failure(broker: Broker) -> Failure {
    match next(&mut start(broker)).await {
        Event::Down(failure) => failure,
        other => panic!("{other:?}"),
    }
}

/// Publishes, and waits for both the acknowledgement and the message to come back.
async fn echo(link: &mut Link<u8>, payload: Vec<u8>) {
    link.publish(Message::new("echo".into(), payload.clone()), 7);
    let (mut accepted, mut returned) = (false, false);
    while !(accepted && returned) {
        match next(link).await {
            Event::Accepted(7) => accepted = true,
            Event::Received(message, _) => returned = message.payload == payload,
            Event::Up | Event::Down(Failure::Lost(_) | Failure::Unreachable(_)) => {}
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn a_message_queued_while_the_broker_is_down_arrives_on_the_renewed_subscription() {
    let mut broker = Mosquitto::start();
    let mut link = start(broker.url().parse().unwrap());
    echo(&mut link, vec![1; 9 << 20]).await;
    broker.stop();
    assert!(matches!(next(&mut link).await, Event::Down(_)));
    tokio::join!(echo(&mut link, vec![2]), async { broker.restart() });
}

#[tokio::test]
async fn a_broker_without_version_5_is_spoken_to_in_3_1_1() {
    let broker = Mosquitto::start();
    let proxy = Proxy::refusing_mqtt5(broker.port());
    echo(&mut start(proxy.url().parse().unwrap()), vec![1; 100_000]).await;
}

#[tokio::test]
async fn a_wrong_password_and_a_closed_port_show_as_themselves() {
    let broker = Mosquitto::with_login("anna", "right");
    let login = |url: String, password| url.parse::<Broker>().unwrap().with_login("anna", password);
    echo(&mut start(login(broker.url(), "right")), vec![1]).await;
    assert_eq!(failure(login(broker.url(), "wrong")).await, Failure::Login);
    let old = Proxy::refusing_mqtt5(broker.port());
    assert_eq!(failure(login(old.url(), "wrong")).await, Failure::Login);
    let closed = format!("127.0.0.1:{}", free_port()).parse().unwrap();
    assert_eq!(failure(closed).await, Failure::Unreachable("connection refused".into()));
}

#[tokio::test]
async fn a_message_that_the_broker_will_never_take_does_not_block_the_next() {
    let broker = Mosquitto::with_config("max_packet_size 1000\nallow_anonymous true");
    let old = Proxy::refusing_mqtt5(broker.port());
    for url in [broker.url(), old.url()] {
        let mut link = start(url.parse().unwrap());
        link.publish(Message::new("echo".into(), vec![0; 2_000]), 1);
        while !matches!(next(&mut link).await, Event::Dropped(1, reason) if reason.contains("limit")) {}
        echo(&mut link, vec![1]).await;
    }
}

#[tokio::test]
async fn tls_and_websockets_carry_messages_and_certificates_are_checked() {
    let certificates = Certificates::generate();
    let (ca, identity) = (certificates.read("ca.pem"), certificates.read("client.pem"));
    let [tls, mutual, ws, wss] = [(); 4].map(|()| free_port());
    let secure = certificates.mosquitto_config();
    let _broker = Mosquitto::with_config(&format!(
        "allow_anonymous true\nlistener {tls} 127.0.0.1\n{secure}\nlistener {mutual} 127.0.0.1\n{secure}\nrequire_certificate true\n\
         listener {ws} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n\
         listener {wss} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n{secure}"
    ));
    let broker = |scheme: &str, port: u16, ca: Option<&[u8]>, identity: Option<&[u8]>| {
        format!("{scheme}://127.0.0.1:{port}").parse::<Broker>().unwrap().with_certificates(ca, identity).unwrap()
    };
    for trusted in [
        broker("mqtts", tls, Some(&ca), None),
        broker("mqtts", mutual, Some(&ca), Some(&identity)),
        broker("ws", ws, None, None),
        broker("wss", wss, Some(&ca), None),
    ] {
        echo(&mut start(trusted), vec![1; 100_000]).await;
    }
    for unknown_issuer in [broker("mqtts", tls, None, None), broker("wss", wss, None, None)] {
        let failure = failure(unknown_issuer).await;
        assert!(matches!(&failure, Failure::Tls(why) if why.contains("UnknownIssuer")), "{failure:?}");
    }
    // The broker's alert races with its hang-up.
    assert!(matches!(failure(broker("mqtts", mutual, Some(&ca), None)).await, Failure::Tls(_) | Failure::Lost(_)));
}

//! Links against a real Mosquitto, each test with and without [`Options::bulk`].

use std::time::Duration;

use lamqtt_link::{Broker, Failure, Link, LinkEvent, Message, Options};
use lamqtt_testkit::{Certificates, Mosquitto, Proxy, free_port};

macro_rules! both_ways {
    ($($test:ident),* $(,)?) => {
        $(mod $test {
            #[tokio::test]
            async fn singly() {
                super::$test(false).await;
            }

            #[tokio::test]
            async fn in_bulk() {
                super::$test(true).await;
            }
        })*
    };
}

both_ways! {
    a_message_queued_while_the_broker_is_down_arrives_on_the_renewed_subscription,
    a_broker_without_version_5_is_spoken_to_in_3_1_1,
    a_wrong_password_and_a_closed_port_show_as_themselves,
    a_message_that_the_broker_will_never_take_does_not_block_the_next,
    a_message_past_the_size_limit_is_refused_on_a_connection_that_lives_on,
    hanging_up_on_a_crowds_copies_costs_none_of_the_messages_among_them,
    tls_and_websockets_carry_messages_and_certificates_are_checked,
    more_messages_than_packet_ids_pass_a_narrow_window_in_order,
    pings_keep_an_idle_link_up_and_find_a_silent_broker,
    closing_sends_what_is_queued_and_fires_no_will,
}

fn options(broker: Broker, bulk: bool) -> Options {
    let mut options = Options::new(broker, vec!["echo".into()]);
    options.bulk = bulk;
    options
}

fn start(broker: Broker, bulk: bool) -> Link<u8> {
    Link::start(options(broker, bulk))
}

async fn next(link: &mut Link<u8>) -> LinkEvent<u8> {
    tokio::time::timeout(Duration::from_secs(60), link.next()).await.expect("the link fell silent").unwrap()
}

async fn failure(broker: Broker, bulk: bool) -> Failure {
    match next(&mut start(broker, bulk)).await {
        LinkEvent::Down(failure) => failure,
        other => panic!("{other:?}"),
    }
}

/// Publishes, and waits for both the acknowledgement and the message to come back.
async fn echo(link: &mut Link<u8>, payload: Vec<u8>) {
    link.publish(Message::new("echo".into(), payload.clone()), 7);
    let mut accepted = false;
    let mut returned = false;
    while !(accepted && returned) {
        match next(link).await {
            LinkEvent::Accepted(7) => accepted = true,
            LinkEvent::Received(message, _) => returned = message.payload == payload,
            LinkEvent::Up | LinkEvent::Down(Failure::Lost(_) | Failure::Unreachable(_)) => {}
            other => panic!("{other:?}"),
        }
    }
}

async fn a_message_queued_while_the_broker_is_down_arrives_on_the_renewed_subscription(bulk: bool) {
    let mut broker = Mosquitto::start();
    let mut link = start(broker.url().parse().unwrap(), bulk);
    echo(&mut link, vec![1; 9 << 20]).await;
    broker.stop();
    assert!(matches!(next(&mut link).await, LinkEvent::Down(_)));
    tokio::join!(echo(&mut link, vec![2]), async { broker.restart() });
}

async fn a_broker_without_version_5_is_spoken_to_in_3_1_1(bulk: bool) {
    let broker = Mosquitto::start();
    let proxy = Proxy::refusing_mqtt5(broker.port());
    echo(&mut start(proxy.url().parse().unwrap(), bulk), vec![1; 100_000]).await;
}

async fn a_wrong_password_and_a_closed_port_show_as_themselves(bulk: bool) {
    let broker = Mosquitto::with_login("anna", "right");
    let login = |url: String, password| url.parse::<Broker>().unwrap().with_login("anna", password);
    echo(&mut start(login(broker.url(), "right"), bulk), vec![1]).await;
    assert_eq!(failure(login(broker.url(), "wrong"), bulk).await, Failure::Login);
    let old = Proxy::refusing_mqtt5(broker.port());
    assert_eq!(failure(login(old.url(), "wrong"), bulk).await, Failure::Login);
    let closed = format!("127.0.0.1:{}", free_port()).parse().unwrap();
    assert_eq!(failure(closed, bulk).await, Failure::Unreachable("connection refused".into()));
}

async fn a_message_that_the_broker_will_never_take_does_not_block_the_next(bulk: bool) {
    let broker = Mosquitto::with_config("max_packet_size 1000\nallow_anonymous true");
    let old = Proxy::refusing_mqtt5(broker.port());
    for url in [broker.url(), old.url()] {
        let mut link = start(url.parse().unwrap(), bulk);
        link.publish(Message::new("echo".into(), vec![0; 2_000]), 1);
        while !matches!(next(&mut link).await, LinkEvent::Dropped(1, reason) if reason.contains("limit")) {}
        echo(&mut link, vec![1]).await;
    }
}

async fn a_message_past_the_size_limit_is_refused_on_a_connection_that_lives_on(bulk: bool) {
    let broker = Mosquitto::with_config("message_size_limit 1000\nallow_anonymous true");
    let mut link = start(broker.url().parse().unwrap(), bulk);
    assert!(matches!(next(&mut link).await, LinkEvent::Up));
    link.publish(Message::new("echo".into(), vec![0; 2_000]), 1);
    link.publish(Message::new("other".into(), "small"), 2);
    assert!(matches!(next(&mut link).await, LinkEvent::Dropped(1, reason) if reason.contains("size limit")));
    assert!(matches!(next(&mut link).await, LinkEvent::Accepted(2)));
}

async fn hanging_up_on_a_crowds_copies_costs_none_of_the_messages_among_them(bulk: bool) {
    const COUNT: u8 = 40;
    let broker = Mosquitto::with_config("max_packet_size 2000\nallow_anonymous true");
    let old = Proxy::refusing_mqtt5(broker.port());
    let mut link = start(old.url().parse().unwrap(), bulk);
    for tag in 0..COUNT {
        let size = if tag % 2 == 0 { 10 } else { 3_000 };
        link.publish(Message::new("other".into(), vec![0; size]), tag);
    }
    let mut answered = 0;
    let mut hang_ups = 0;
    while answered < COUNT {
        match next(&mut link).await {
            LinkEvent::Accepted(tag) if tag % 2 == 0 => answered += 1,
            LinkEvent::Dropped(tag, _) if tag % 2 == 1 => answered += 1,
            LinkEvent::Down(_) if hang_ups < COUNT / 2 => hang_ups += 1,
            LinkEvent::Up => {}
            other => panic!("{other:?}"),
        }
    }
}

async fn tls_and_websockets_carry_messages_and_certificates_are_checked(bulk: bool) {
    let certificates = Certificates::generate();
    let ca = certificates.read("ca.pem");
    let identity = certificates.read("client.pem");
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
        echo(&mut start(trusted, bulk), vec![1; 100_000]).await;
    }
    for unknown_issuer in [broker("mqtts", tls, None, None), broker("wss", wss, None, None)] {
        let failure = failure(unknown_issuer, bulk).await;
        assert!(matches!(&failure, Failure::Tls(why) if why.contains("UnknownIssuer")), "{failure:?}");
    }
    // The broker's alert races with its hang-up.
    assert!(matches!(
        failure(broker("mqtts", mutual, Some(&ca), None), bulk).await,
        Failure::Tls(_) | Failure::Lost(_)
    ));
}

async fn more_messages_than_packet_ids_pass_a_narrow_window_in_order(bulk: bool) {
    const COUNT: u32 = 66_000;
    let broker = Mosquitto::with_config(
        "max_inflight_messages 100\nmax_queued_messages 0\nset_tcp_nodelay true\nallow_anonymous true",
    );
    let mut link = start(broker.url().parse().unwrap(), bulk);
    for number in 0..COUNT {
        link.publish(Message::new("echo".into(), number.to_string()), 0);
    }
    let mut accepted = 0;
    let mut returned = 0;
    while accepted < COUNT || returned < COUNT {
        match next(&mut link).await {
            LinkEvent::Accepted(_) => accepted += 1,
            LinkEvent::Received(message, _) if message.payload == returned.to_string() => returned += 1,
            LinkEvent::Up => {}
            other => panic!("{other:?} after {returned}"),
        }
    }
}

async fn pings_keep_an_idle_link_up_and_find_a_silent_broker(bulk: bool) {
    let broker = Mosquitto::start();
    let proxy = Proxy::to(broker.port());
    let [mut idle, mut unheard] = [broker.url(), proxy.url()].map(|url| {
        let mut options = options(url.parse().unwrap(), bulk);
        options.keep_alive = Duration::from_secs(5);
        Link::start(options)
    });
    assert!(matches!([next(&mut idle).await, next(&mut unheard).await], [LinkEvent::Up, LinkEvent::Up]));
    proxy.set_stalled(true);
    assert!(matches!(next(&mut unheard).await, LinkEvent::Down(_)));
    // Past the time at which the broker gave up on the other.
    tokio::time::sleep(Duration::from_secs(5)).await;
    assert!(idle.try_next().is_none());
}

async fn closing_sends_what_is_queued_and_fires_no_will(bulk: bool) {
    let broker = Mosquitto::start();
    let mut listener = start(broker.url().parse().unwrap(), bulk);
    let mut options = options(broker.url().parse().unwrap(), bulk);
    options.will = Some(Message::new("echo".into(), "will"));
    let mut link = Link::start(options);
    assert!(matches!([next(&mut listener).await, next(&mut link).await], [LinkEvent::Up, LinkEvent::Up]));
    link.publish(Message::new("echo".into(), "last"), 0);
    link.close();
    while link.next().await.is_some() {}
    listener.publish(Message::new("echo".into(), "after"), 0);
    let mut heard = Vec::new();
    while heard.len() < 2 {
        if let LinkEvent::Received(message, _) = next(&mut listener).await {
            heard.push(message.payload);
        }
    }
    assert_eq!(heard, ["last", "after"]);
}

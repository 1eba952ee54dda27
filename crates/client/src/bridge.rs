//! Carries a client's messages over MQTT.

use lamqtt_link::{Event, Link, Message, Options};
use lamqtt_protocol::{Namespace, Request};

use crate::{Input, Wire};

/// Runs until the client is gone. Returns whether the broker accepted a `forget`.
pub(crate) async fn run(options: Options, namespace: Namespace, mut wire: Wire) -> bool {
    let mut link = Link::<bool>::start(options);
    let (mut open, mut forgotten) = (true, false);
    loop {
        tokio::select! {
            request = wire.requests.recv(), if open => match request {
                // All at QoS 1: brokers keep the order only within one QoS, and an area is not repeated for minutes.
                Some(request) => {
                    let (topic, payload) = namespace.encode_request(&request, None);
                    link.publish(Message::new(topic, payload), matches!(request, Request::Forget(_)));
                }
                None => {
                    open = false;
                    link.close();
                }
            },
            event = link.next() => {
                let input = match event {
                    None => return forgotten,
                    Some(Event::Up) => Input::Connected,
                    Some(Event::Down(failure)) => Input::Disconnected(failure),
                    Some(Event::Received(message, _)) => match namespace.decode_reply(&message.topic, &message.payload) {
                        Ok(reply) if message.retain => Input::Replayed(reply),
                        Ok(reply) => Input::Reply(reply),
                        // A newer backend may send kinds of notice that this client does not know.
                        Err(_) => continue,
                    },
                    Some(Event::Dropped(_, reason)) if open => Input::Dropped(reason),
                    Some(event) => {
                        forgotten |= matches!(event, Event::Accepted(true));
                        continue;
                    }
                };
                let _ = wire.inputs.send(input).await;
            }
        }
    }
}

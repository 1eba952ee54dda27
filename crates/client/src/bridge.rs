//! Carries a client's messages over MQTT.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_link::{Event, Link, Message, Options};
use lamqtt_protocol::{Namespace, Request};
use tokio::sync::Notify;

use crate::{Input, Wire};

/// Each ping wakes a phone's radio. Mobile networks commonly drop a connection after 5 idle minutes.
const KEEP_ALIVE: Duration = Duration::from_secs(240);

/// Runs until the client is gone. Returns whether the broker accepted a `forget`.
pub(crate) async fn run(mut options: Options, namespace: Namespace, mut wire: Wire, reconnect: Arc<Notify>) -> bool {
    options.keep_alive = KEEP_ALIVE;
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
            () = reconnect.notified() => link.reconnect(),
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

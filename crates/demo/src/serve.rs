#![allow(clippy::disallowed_methods, reason = "this gives the engine the real clock")]

use std::time::SystemTime;

use lamqtt_client::{Input, Wire};
use lamqtt_engine::Engine;
use lamqtt_protocol::{Online, Reply, Request};

use crate::Scene;

/// Plays broker, backend and sensors for one client, with the real engine and no network. Ends with the client.
pub async fn serve(scene: Scene, mut wire: Wire) {
    let mut engine = Engine::default();
    let mut rounds = tokio::time::interval(Scene::ROUND);
    let mut round = 0;
    rounds.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let mut inputs = vec![Input::Connected, Input::Replayed(Reply::Online(Online::new(Engine::POSITION_TTL)))];
    loop {
        for input in inputs.drain(..) {
            let _ = wire.inputs.send(input).await;
        }
        let requests = tokio::select! {
            request = wire.requests.recv() => match request {
                Some(request) => vec![request],
                None => return,
            },
            _ = rounds.tick() => {
                let readings = scene.readings(round);
                round += 1;
                readings.into_iter().map(|notice| Request::Publish(Scene::source(), notice)).collect()
            }
        };
        let listed = engine.topics_revision();
        for request in requests {
            if let Err(error) = engine.handle(request, SystemTime::now().into()) {
                inputs.push(Input::Dropped(error.to_string()));
            }
        }
        if engine.topics_revision() != listed {
            inputs.push(Input::Reply(Reply::Topics(engine.topics().cloned().collect())));
        }
        while let Some(delivery) = engine.poll_delivery() {
            inputs.push(Input::Reply(Reply::Notification(delivery.notification)));
        }
        while engine.poll_change().is_some() {}
    }
}

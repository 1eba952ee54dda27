//! The real client core and the real engine, with a broker between them that drops messages.

use std::time::Duration;

use lamqtt_client::privacy::Fix;
use lamqtt_client::protocol::*;
use lamqtt_client::{ClientEvent, Config, Core, Input, Memory};
use lamqtt_engine::Engine;

/// What the broker passes on of one burst.
const QUEUE: usize = 1_000;

struct World {
    engine: Engine,
    core: Core,
    now: Time,
    /// The numbers of the requests that the broker drops.
    lost: Vec<usize>,
    /// A notice that the broker never carries.
    too_large: Option<&'static str>,
    sent: Vec<(Time, Request)>,
    alerts: usize,
}

fn here() -> Point {
    Point::new(44.49, 11.34).unwrap()
}

fn online() -> Online {
    Online::new(Engine::POSITION_TTL)
}

impl World {
    fn new(seed: u8) -> Self {
        let config = Config::new("a".parse().unwrap(), vec!["t".parse().unwrap(), "u".parse().unwrap()]);
        let mut core = Core::new(config, Memory::default(), [seed; 32]);
        let now = Time::default();
        core.handle_fix(Some(Fix::new(here())), now);
        Self { engine: Engine::default(), core, now, lost: Vec::new(), too_large: None, sent: Vec::new(), alerts: 0 }
    }

    fn connect(&mut self, status: Online) {
        self.core.handle_input(Input::Connected, self.now);
        self.core.handle_input(Input::Replayed(Reply::Online(status)), self.now);
        self.settle();
    }

    fn publish(&mut self, topic: &str, count: usize) {
        for index in 0..count {
            let region = Region::circle(here(), 50.0).unwrap();
            let mut notice = Notice::new(topic.parse().unwrap(), Content::new("x").unwrap(), region);
            notice.id = Some(format!("{topic}{index}").parse().unwrap());
            self.engine.handle(Request::Publish(Id::anonymous(), notice), self.now).unwrap();
        }
    }

    fn wait(&mut self, seconds: u64) {
        self.settle();
        let end = self.now + Duration::from_secs(seconds);
        while let Some(deadline) = self.core.deadline().filter(|deadline| *deadline <= end) {
            self.now = self.now.max(deadline);
            self.core.handle_timeout(self.now);
            self.settle();
        }
        self.now = end;
    }

    fn settle(&mut self) {
        while self.carry_requests() + self.carry_deliveries() > 0 {}
        let events = std::iter::from_fn(|| self.core.poll_event());
        self.alerts += events.filter(|event| matches!(event, ClientEvent::Alert(_))).count();
    }

    fn carry_requests(&mut self) -> usize {
        let requests: Vec<_> = std::iter::from_fn(|| self.core.poll_request()).collect();
        for request in &requests {
            if !self.lost.contains(&self.sent.len()) {
                // A question is refused if the subscriptions were lost.
                let _ = self.engine.handle(request.clone(), self.now);
            }
            self.sent.push((self.now, request.clone()));
        }
        requests.len()
    }

    fn carry_deliveries(&mut self) -> usize {
        let deliveries: Vec<_> = std::iter::from_fn(|| self.engine.poll_delivery()).collect();
        for delivery in deliveries.iter().take(QUEUE) {
            let news = &delivery.notification;
            if !matches!(news, Notification::Notice(version) if Some(version.name.id.as_str()) == self.too_large) {
                let topic = Namespace::default().notifications(&delivery.mc, &delivery.topic);
                let reply = Namespace::default().decode_reply(&topic, &news.payload()).unwrap();
                self.core.handle_input(Input::Reply(reply), self.now);
            }
        }
        deliveries.len()
    }

    /// When each request that is no report was sent.
    fn questions(&self) -> Vec<Time> {
        self.sent.iter().filter(|(_, request)| !matches!(request, Request::Report(_))).map(|(time, _)| *time).collect()
    }
}

#[test]
fn any_part_of_an_announcement_that_is_lost_is_sent_again() {
    for lost in [vec![0], vec![1], vec![2], vec![0, 1, 2], vec![1, 2, 4, 5]] {
        let mut world = World::new(1);
        world.publish("t", 1);
        world.publish("u", 1);
        world.lost = lost.clone();
        world.connect(online());
        world.wait(100);
        assert_eq!(world.alerts, 2, "{lost:?}");
    }
}

#[test]
fn a_client_that_was_away_gets_three_times_what_the_broker_queues() {
    let mut world = World::new(1);
    world.publish("t", 1_500);
    world.publish("u", 1_500);
    world.connect(online());
    assert!(world.alerts <= QUEUE);
    world.wait(60);
    assert_eq!(world.alerts, 3_000);
}

#[test]
fn lost_withdrawals_are_found_out_too() {
    let mut world = World::new(1);
    world.connect(online());
    world.publish("t", 1_200);
    world.wait(10);
    assert_eq!(world.core.inbox().held().count(), 1_200);
    for name in world.engine.notices().map(|version| version.name.clone()).collect::<Vec<_>>() {
        world.engine.handle(Request::Withdraw(name), world.now).unwrap();
    }
    world.wait(10);
    assert_eq!(world.core.inbox().held().count(), 0);
}

#[test]
fn a_notice_that_never_comes_is_not_asked_for_without_end() {
    let mut world = World::new(1);
    world.too_large = Some("t7");
    world.connect(online());
    world.publish("t", 50);
    world.wait(3_600);
    assert_eq!(world.alerts, 49);
    assert!(world.questions().len() < 12, "{:?}", world.questions());
}

#[test]
fn nothing_is_asked_again_of_a_backend_that_has_answered_or_never_does() {
    for (status, lost) in [(online(), vec![]), (Online::default(), vec![1, 2])] {
        let mut world = World::new(1);
        world.lost = lost;
        world.connect(status);
        world.publish("t", 5);
        world.wait(3_600);
        assert_eq!(world.questions(), [Time::default(); 2]);
    }
}

#[test]
fn a_crowd_announces_itself_over_the_time_that_the_backend_names() {
    let mut in_each_second = [0; 10];
    for seed in 0..200 {
        let mut world = World::new(seed);
        world.connect(online());
        let mut status = online();
        status.spread = Some(Duration::from_secs(10));
        world.core.handle_input(Input::Reply(Reply::Online(status)), world.now);
        world.wait(10);
        in_each_second[world.questions()[2].millis() as usize / 1_000] += 1;
    }
    assert!(in_each_second.iter().all(|clients| (5..40).contains(clients)), "{in_each_second:?}");
}

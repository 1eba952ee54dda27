//! The order of the alerts that one fix raises.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::privacy::Fix;
use lamqtt_client::protocol::{self, Content, Id, Notice, Notification, Online, Point, Region, Reply, Time, Version};
use lamqtt_client::{ClientEvent, Config, Core, Input, Memory};

fn spot(east: f64) -> Point {
    Point::new(44.49, 11.34).unwrap().moved(east, 0.0)
}

fn alerts_at(core: &mut Core, east: f64, seconds: u64) -> Vec<String> {
    core.handle_fix(Some(Fix::new(spot(east))), Time::default() + Duration::from_secs(seconds));
    let mut alerts = Vec::new();
    while let Some(event) = core.poll_event() {
        if let ClientEvent::Alert(version) = event {
            alerts.push(version.name.id.to_string());
        }
    }
    alerts
}

#[test]
fn one_fix_raises_its_events_in_the_order_of_the_way() {
    let config = Config::new("a".parse().unwrap(), vec!["t".parse().unwrap()]);
    let mut core = Core::new(config, Memory::default(), [1; 32]);
    let now = Time::default();
    core.handle_fix(Some(Fix::new(spot(0.0))), now);
    core.handle_input(Input::Connected, now);
    core.handle_input(Input::Replayed(Reply::Online(Online::default())), now);
    for (place, east) in [("a", 0.0), ("gate1", 500.0), ("gate2", 1_000.0), ("b", 1_500.0)] {
        for (name, event) in [("enter", protocol::Event::Enter), ("exit", protocol::Event::Exit)] {
            let region = Region::circle(spot(east), 200.0).unwrap();
            let mut notice = Notice::new("t".parse().unwrap(), Content::new("x").unwrap(), region);
            notice.id = Some(format!("{place}-{name}").parse().unwrap());
            notice.event = event;
            notice.crossing = place.starts_with("gate");
            let version = Arc::new(Version::new(Id::anonymous(), notice, 1, now));
            core.handle_input(Input::Reply(Reply::Notification(Notification::Notice(version))), now);
        }
    }
    assert_eq!(alerts_at(&mut core, 0.0, 1), ["a-enter"]);
    let there = ["a-exit", "gate1-enter", "gate1-exit", "gate2-enter", "gate2-exit", "b-enter"];
    assert_eq!(alerts_at(&mut core, 1_500.0, 60), there);
    let back = ["b-exit", "gate2-enter", "gate2-exit", "gate1-enter", "gate1-exit", "a-enter"];
    assert_eq!(alerts_at(&mut core, 0.0, 120), back);
}

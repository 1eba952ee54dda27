//! What a resident chooses and sees: quiet hours, priorities, urgent notices, the lists and links.

mod common;

use common::{World, notice, spot};
use lamqtt_protocol::{Notice, Region};
use nearcast_app::Event;
use nearcast_view::lists::{self, Lists};
use nearcast_view::{Card, Command, Display, Language, QuietHours};

fn at(content: &str, priority: u8, east: f64) -> Notice {
    let mut notice = notice(content, content, spot(east));
    notice.priority = priority.to_string().parse().unwrap();
    notice
}

fn contents(cards: &[&Card]) -> Vec<String> {
    cards.iter().map(|card| card.body.summary()).collect()
}

fn unacknowledged(world: &mut World) -> Vec<String> {
    let state = world.state();
    contents(&lists::unacknowledged(&state.history.unwrap(), state.view.now))
}

#[test]
fn in_quiet_hours_only_an_urgent_notice_alerts_and_the_rest_follow_if_they_still_apply() {
    let mut world = World::located();
    // The world starts at 14:13 UTC, which is 23:13 here.
    world.phone.handle(Event::UtcOffset(9 * 3600), world.now);
    let display = Display { quiet_hours: Some(QuietHours { from: 22 * 60, to: 30 }), ..world.view().display };
    world.send(Command::SetDisplay(display));
    for (content, priority) in [("market", 3), ("gone", 4), ("flood", 5)] {
        world.publish(at(content, priority, 0.0));
    }
    world.withdraw("gone");
    world.send(Command::Visible(false));
    world.wait(75 * 60);
    assert_eq!(world.shown(), ["flood"]);
    world.wait(2 * 60);
    assert_eq!(world.shown(), ["flood", "market"]);
}

#[test]
fn a_topic_alerts_from_its_lowest_priority_after_a_relaunch_too() {
    let mut world = World::located();
    world.edit_profile(|profile| profile.topics[0].least_priority = 4);
    world.launch();
    world.go(spot(0.0));
    world.wait(5);
    world.publish(at("usual", 3, 0.0));
    world.publish(at("important", 4, 0.0));
    assert_eq!(world.shown(), ["important"]);
    assert_eq!(world.history(), ["important", "usual"]);
}

#[test]
fn an_urgent_notice_stays_in_view_until_it_is_acknowledged_or_ends() {
    let mut world = World::located();
    for (content, priority) in [("tornado", 5), ("flood", 5), ("parking", 4)] {
        world.publish(at(content, priority, 0.0));
    }
    world.go(spot(300.0));
    world.launch();
    assert_eq!(unacknowledged(&mut world), ["flood", "tornado"]);
    let name = world.state().history.unwrap()[1].name.clone();
    world.send(Command::Acknowledge(name));
    world.launch();
    world.go(spot(0.0));
    world.wait(5);
    world.publish(at("flood", 5, 0.0));
    assert_eq!(unacknowledged(&mut world), ["tornado"]);

    world.withdraw("tornado");
    world.withdraw("flood");
    assert_eq!(unacknowledged(&mut world), [""; 0]);
    world.publish(at("flood", 5, 0.0));
    assert_eq!(unacknowledged(&mut world), ["flood"]);
}

#[test]
fn each_notice_is_listed_once_by_urgency_and_by_the_way_to_its_border() {
    let mut world = World::located();
    world.go(spot(300.0));
    world.publish(at("left behind", 3, 300.0));
    world.publish(at("over", 3, 300.0));
    world.withdraw("over");
    world.go(spot(0.0));
    world.publish(at("car park", 3, 0.0));
    let mut tornado = at("tornado", 5, 0.0);
    tornado.region = Region::circle(spot(2.0), 30_000.0).unwrap();
    world.publish(tornado);
    let mut district = at("wide district", 3, 0.0);
    let corners = [(100.0, -900.0), (5_000.0, -900.0), (5_000.0, 900.0), (100.0, 900.0)];
    district.region = Region::polygon(vec![corners.map(|(east, north)| spot(0.0).moved(east, north)).into()]).unwrap();
    world.publish(district);

    let state = world.state();
    let notices = state.notices.unwrap();
    let history = state.history.unwrap();
    let lists = Lists::new(&notices, &history, &state.view, "");
    assert_eq!(contents(&lists.now), ["tornado", "car park"]);
    assert_eq!(contents(&lists.nearby), ["wide district", "left behind"]);
    assert_eq!(contents(&lists.past), ["over"]);
    let metres = |card: &Card| state.view.distances.get(&card.region).copied();
    assert!(metres(lists.now[0]).is_none() && metres(lists.nearby[0]).unwrap().abs_diff(100) <= 1);

    let found = Lists::new(&notices, &history, &state.view, " BEHIND left");
    assert!(found.now.is_empty() && found.past.is_empty() && contents(&found.nearby) == ["left behind"]);
}

#[test]
fn only_an_https_link_is_kept_or_opened() {
    let mut world = World::located();
    let mut flood = at("flood", 5, 0.0);
    flood.url = Some("https://town.example/flood?a=1".parse().unwrap());
    world.publish(flood);
    world.launch();
    assert_eq!(world.state().history.unwrap()[0].link.as_deref(), Some("https://town.example/flood?a=1"));
    for address in ["http://a", "javascript:alert(1)", "https://town.example@evil.example", "https://a b", "https://"] {
        assert!(world.attempt(Command::Browse(address.into())).unwrap().unwrap_err().contains("https"), "{address}");
    }
}

#[test]
fn the_chosen_language_outlasts_a_relaunch_and_reaches_the_checks() {
    let mut world = World::located();
    let display = Display { language: Some(Language::Italian), ..world.view().display };
    world.send(Command::SetDisplay(display));
    world.launch();
    world.wait(5);
    let view = world.view();
    assert_eq!((view.link.label.as_str(), view.checks[0].name.as_str()), ("Connesso", "Notifiche"));
}

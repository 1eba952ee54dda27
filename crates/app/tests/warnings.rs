//! Official warnings on the phone: one buzz, the user's language, their end, and feeds that are down.

mod common;

use std::time::Duration;

use common::{World, notice, spot};
use lamqtt_protocol::{Content, Notice, Outage, Region, Warning, WarningText};
use nearcast_view::map::LatLon;
use nearcast_view::{Body, Command, Language, Topic, Watched};

fn text(language: &str, instruction: &str) -> WarningText {
    let mut text = WarningText::default();
    text.language = language.into();
    text.headline = format!("Flood ({language})");
    text.event = "Flood".into();
    text.instruction = instruction.into();
    text
}

/// For 50 m around the user, for a day.
fn flood(instruction: &str) -> Notice {
    let mut warning = Warning::new(text("en-GB", instruction));
    warning.translations = vec![text("fr-CA", "Montez."), text("de", "Nach oben.")];
    let mut notice = notice("flood", "", spot(0.0));
    notice.content = Content::new(&warning).unwrap();
    notice.ttl = Some(Duration::from_secs(24 * 3600));
    notice
}

fn moved(mut notice: Notice, east: f64) -> Notice {
    notice.region = Region::circle(spot(east), 50.0).unwrap();
    notice
}

fn tray(world: &World) -> Vec<&str> {
    world.phone.tray.values().map(|alert| alert.title.as_str()).collect()
}

fn stay(world: &mut World, minutes: u32) {
    for _ in 0..minutes {
        world.go(spot(0.0));
        world.wait(60);
    }
}

#[test]
fn a_reworded_warning_stays_quiet_for_as_long_as_it_lasts_unless_it_grows_or_changes_its_kind() {
    let mut world = World::located();
    world.publish(flood("a"));
    stay(&mut world, 30);
    world.launch();
    stay(&mut world, 1);
    world.publish(flood("b"));
    stay(&mut world, 30);
    let mut worse = flood("c");
    worse.priority = "5".parse().unwrap();
    world.publish(worse.clone());
    worse.content = Content::from_payload(worse.content.json().replace("Flood", "Landslide").as_bytes()).unwrap();
    world.publish(worse);
    assert_eq!(world.shown(), ["a", "~b", "c", "c"]);
    assert_eq!(world.history().len(), 1);
}

#[test]
fn a_warning_that_is_called_off_says_so_and_when() {
    let mut world = World::located();
    world.publish(flood("a"));
    stay(&mut world, 20);
    world.withdraw("flood");
    assert_eq!(tray(&world), ["Ended: Flood (en-GB)"]);
    let state = world.state();
    assert_eq!(state.history.unwrap()[0].expires, Some(state.view.now));
    world.publish(flood("again"));
    assert_eq!(world.shown(), ["a", "~This warning is no longer in force.", "again"]);
}

#[test]
fn no_all_clear_is_given_for_an_expiry_or_while_a_warning_of_the_kind_applies() {
    let mut world = World::located();
    let mut successor = flood("b");
    successor.id = Some("next".parse().unwrap());
    successor.ttl = Some(Duration::from_secs(100));
    world.publish(flood("a"));
    world.publish(successor);
    world.withdraw("flood");
    stay(&mut world, 2);
    assert_eq!((world.shown(), tray(&world).len()), (vec!["a".to_owned(), "b".to_owned()], 0));
    let has_expired = |body: &Body| matches!(body, Body::Warning(warning) if warning.has_expired);
    assert_eq!(
        world.state().history.unwrap().iter().map(|card| has_expired(&card.body)).collect::<Vec<_>>(),
        [true, false]
    );
}

#[test]
fn a_warning_that_moves_off_the_user_has_ended_for_them() {
    // Within the cell that the server knows, and out of it.
    for east in [120.0, 20_000.0] {
        let mut world = World::located();
        world.publish(flood("a"));
        world.publish(moved(flood("b"), east));
        stay(&mut world, 2);
        world.publish(flood("back"));
        assert_eq!(world.shown(), ["a", "~This warning no longer covers where you are.", "back"], "{east}");
    }
}

#[test]
fn a_warning_has_not_ended_because_the_user_left_or_its_next_version_was_lost() {
    let mut left = World::located();
    left.publish(flood("a"));
    left.go(spot(200.0));
    left.publish(flood("b"));
    left.wait(120);
    assert_eq!(left.shown(), ["a"]);

    let mut cut_off = World::located();
    cut_off.publish(flood("a"));
    cut_off.publish(moved(flood("b"), 20_000.0));
    cut_off.network.set_path(common::Path::Cut);
    stay(&mut cut_off, 2);
    assert_eq!(cut_off.shown(), ["a"]);
}

#[test]
fn it_is_in_the_chosen_language_or_else_the_devices() {
    let mut world = World::new(1);
    world.phone.locale = "fr_FR.UTF-8".into();
    world.launch();
    world.join("");
    world.wait(1);
    world.go(spot(0.0));
    world.publish(flood("Go up."));
    assert_eq!((world.shown(), tray(&world)), (vec!["Montez.".to_owned()], vec!["Flood (fr-CA)"]));
    let mut display = world.view().display;
    display.language = Some(Language::German);
    world.send(Command::SetDisplay(display));
    assert_eq!(world.held(), ["Nach oben."]);
}

#[test]
fn only_those_who_follow_warnings_hear_of_a_feed_that_is_down() {
    let mut world = World::located();
    let content = Content::new(&Outage::new(vec!["nws".into()], "status 503".into())).unwrap();
    let mut outage = Notice::new(Outage::TOPIC.parse().unwrap(), content, Region::everywhere());
    outage.id = Some("outage".parse().unwrap());
    world.publish(outage);
    assert!(world.view().outage.is_none() && world.view().server_topics.is_empty());

    world.edit_profile(|profile| profile.topics.push(Topic::new("alerts/weather".into())));
    stay(&mut world, 1);
    let view = world.view();
    assert!(view.outage.as_ref().is_some_and(|text| text.contains("from nws.")));
    assert!(view.checks.iter().any(|check| Some(&check.detail) == view.outage.as_ref()));
    assert!(world.held().is_empty() && world.history().is_empty());
    assert_eq!(tray(&world), ["Official warnings may be missing"]);
    world.withdraw("outage");
    assert!(world.view().outage.is_none() && tray(&world).is_empty());
}

#[test]
fn every_notice_at_a_watched_place_has_its_distance_so_that_none_reads_as_here() {
    let mut world = World::located();
    let far = spot(5_000.0);
    let place = Watched { points: vec![LatLon { lat: far.lat(), lon: far.lon() }], radius: 500, name: "School".into() };
    world.edit_profile(|profile| profile.places.push(place));
    stay(&mut world, 1);
    for index in 0..120 {
        world.publish(notice(&index.to_string(), "x", spot(5_000.0 + f64::from(index))));
    }
    // The history keeps only the middle of a region as long as this one.
    let mut winding = notice("winding", "x", far);
    winding.region =
        Region::corridor(&(0..400).map(|step| far.moved(f64::from(step), 0.1)).collect::<Vec<_>>(), 5.0).unwrap();
    world.publish(winding);
    let state = world.state();
    let cards = [state.notices.unwrap().to_vec(), state.history.unwrap().to_vec()].concat();
    let measured = cards.iter().filter(|card| card.applies && state.view.distances.contains_key(&card.region));
    assert_eq!(measured.count(), 2 * 121);
}

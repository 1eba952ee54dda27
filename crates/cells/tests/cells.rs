//! The broker's copy of the cells, read through real MQTT filters.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_cells::{Action, Availability, Broadcaster, MemoryBroker, Publication, Subscriber, Update};
use lamqtt_protocol::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const START: Time = Time::from_millis(1_790_000_000_000);

fn at(seconds: u64) -> Time {
    START + Duration::from_secs(seconds)
}

fn bologna() -> Point {
    Point::new(44.4938, 11.3430).unwrap()
}

fn version(id: &str, seq: u64, region: Region, edit: impl FnOnce(&mut Notice)) -> Arc<Version> {
    let mut notice = Notice::new("roads/works".parse().unwrap(), Content::new(&seq).unwrap(), region);
    notice.id = Some(id.parse().unwrap());
    edit(&mut notice);
    Arc::new(Version::new(Id::anonymous(), notice, seq, START))
}

fn circle(id: &str, seq: u64, centre: Point, radius: f64) -> Update {
    Update::Put(version(id, seq, Region::circle(centre, radius).unwrap(), |_| {}))
}

fn district() -> Region {
    let corner =
        |step: u32| bologna().moved(2e3 * f64::from(step).to_radians().cos(), 2e3 * f64::from(step).to_radians().sin());
    Region::polygon(vec![(0..360).map(corner).collect()]).unwrap()
}

fn started(notices: impl IntoIterator<Item = Update>) -> MemoryBroker {
    let mut broker = MemoryBroker::default();
    broker.start_backend(notices, START);
    broker.run(START);
    broker
}

fn replay(broker: &MemoryBroker, filters: impl IntoIterator<Item = CellFilter>) -> Vec<CellMessage> {
    let replays = filters.into_iter().flat_map(|filter| broker.subscribe(&mut Subscriber::default(), &filter));
    replays.map(|publication| publication.to_message()).collect()
}

fn summary(broker: &MemoryBroker, cell: Cell) -> CellSummary {
    match replay(broker, [CellFilter::Summary { root: "roads".into(), cell }]).pop().map(|message| message.content) {
        Some(CellContent::Summary(summary)) => summary,
        _ => CellSummary::default(),
    }
}

fn items<'a>(publications: impl IntoIterator<Item = &'a Publication>) -> Vec<&'a Publication> {
    publications.into_iter().filter(|it| matches!(it.topic, CellTopic::Item { .. })).collect()
}

#[test]
fn a_cell_is_a_map_tile_named_by_its_quadkey() {
    // Bing's own example: the tile 3, 5 at zoom 3 has the quadkey 213. Its north-west corner at zoom 6 is 213000.
    let cell = Cell::at(Point::new(-41.0, -44.9).unwrap(), 1);
    assert_eq!(cell.to_string(), "9c0");
    assert_eq!("9c0".parse(), Ok(cell));
    assert_eq!((cell.bounds().west, (cell.bounds().north * 1e4).round()), (-45.0, -409_799.0));
    for text in ["", "9c", "9C0", "+9c", "12345678", "wörld"] {
        assert!(text.parse::<Cell>().is_err(), "{text}");
    }
}

#[test]
fn a_listener_at_any_level_gets_one_copy_of_each_notice_near_it_and_the_summaries_add_up_to_that() {
    let mut rng = StdRng::seed_from_u64(1);
    for centre in [bologna(), Point::wrapping(0.0, 0.0), Point::wrapping(-17.0, 180.0), Point::wrapping(89.99, 10.0)] {
        let mut circles = Vec::new();
        for _ in 0..60 {
            let radius = 10_f64.powf(rng.random_range(1.0..6.5));
            circles.push((centre.moved(rng.random_range(-4e3..4e3), rng.random_range(-4e3..4e3)), radius));
        }
        let put = |(index, (centre, radius)): (usize, &(Point, f64))| circle(&index.to_string(), 1, *centre, *radius);
        let broker = started(circles.iter().enumerate().map(put));
        assert!(items(broker.retained()).len() <= 4 * circles.len());
        for _ in 0..40 {
            let here = centre.moved(rng.random_range(-4e3..4e3), rng.random_range(-4e3..4e3));
            let cell = Cell::at(here, rng.random_range(1..=Cell::FINEST));
            let heard = replay(&broker, CellFilter::for_cell("roads", cell, None));
            let id_of = |message: &CellMessage| match &message.content {
                CellContent::Notice(version) => version.name.id.as_str().parse::<usize>().unwrap(),
                other => panic!("{other:?}"),
            };
            let ids: BTreeSet<usize> = heard.iter().map(id_of).collect();
            assert_eq!(ids.len(), heard.len(), "a notice came twice");
            for (index, (centre, radius)) in circles.iter().enumerate() {
                assert!(centre.distance(here) > radius + 0.99 * Cell::MARGIN || ids.contains(&index));
            }
            let above = cell.ancestors().map(|cell| summary(&broker, cell).own);
            let expected = above.fold(summary(&broker, cell).within, Load::plus);
            assert!(
                heard.iter().map(|message| message.load).fold(Load::default(), Load::plus).has_messages_of(expected)
            );
            assert!(
                heard
                    .iter()
                    .all(|message| CellTopic::parse(&message.topic.to_string()).as_ref() == Some(&message.topic))
            );
        }
    }
}

#[test]
fn a_small_notice_stays_out_of_far_cells_and_an_out_notice_goes_to_all() {
    let outside = version("out", 1, Region::circle(bologna(), 50.0).unwrap(), |notice| notice.event = Event::Out);
    let broker = started([circle("in", 1, bologna(), 50.0), Update::Put(outside)]);
    let heard =
        |east| replay(&broker, CellFilter::for_cell("roads", Cell::at(bologna().moved(east, 0.0), 5), None)).len();
    assert_eq!([heard(0.0), heard(3e3), heard(5e6)], [2, 1, 1]);
}

#[test]
fn a_large_region_travels_once_and_goes_with_its_last_notice() {
    let mut broker = started([]);
    let mut bytes = |update, seconds| {
        broker.update(update, at(seconds));
        items(&broker.run(at(seconds))).iter().map(|publication| publication.payload.len()).max().unwrap_or(0)
    };
    let stored = |id, seq| version(id, seq, district(), |_| {});
    assert!(bytes(Update::Put(stored("a", 1)), 1) > 5_000);
    assert!((1..200).contains(&bytes(Update::Put(stored("a", 2)), 2)));
    assert!((1..200).contains(&bytes(Update::Put(stored("b", 1)), 3)));
    bytes(Update::Remove(stored("a", 2).name.clone()), 4);
    bytes(Update::Remove(stored("b", 1).name.clone()), 5);

    let transient = |seq| Update::Put(version("t", seq, district(), |notice| notice.ttl = Some(Duration::ZERO)));
    assert!(bytes(transient(1), 6) > 5_000);
    assert!((1..200).contains(&bytes(transient(2), 500)));
    assert!((1..200).contains(&bytes(transient(3), 1_000)));
    broker.run(at(1_601));
    assert!(items(broker.retained()).is_empty());
}

#[test]
fn a_notice_that_moves_is_in_its_new_cells_before_it_leaves_the_old() {
    let mut broker = started([circle("a", 1, bologna(), 50.0)]);
    broker.update(circle("a", 2, bologna(), 20_000.0), at(1));
    let published = broker.run(at(1));
    let deletions: Vec<bool> = items(&published).iter().map(|it| it.payload.is_empty()).collect();
    assert!(deletions.is_sorted() && deletions.contains(&true) && deletions.contains(&false));
}

#[test]
fn a_notice_that_starts_later_is_kept_back_until_then() {
    for ttl in [None, Some(Duration::ZERO)] {
        let later = version("a", 2, Region::circle(bologna(), 50.0).unwrap(), |notice| {
            notice.starts = Some(at(60));
            notice.ttl = ttl;
        });
        let mut broker = started([circle("a", 1, bologna(), 50.0)]);
        broker.update(Update::Put(later.clone()), at(1));
        assert!(items(&broker.run(at(1))).iter().all(|it| it.payload.is_empty()));
        assert!(items(broker.retained()).is_empty());
        // What the engine does at the start.
        broker.update(if ttl.is_some() { Update::Remove(later.name.clone()) } else { Update::Put(later) }, at(60));
        let published = broker.run(at(60));
        assert!(!items(&published).is_empty() && items(&published).iter().all(|it| it.retain == ttl.is_none()));
    }
}

#[test]
fn a_new_backend_cleans_up_more_than_a_broker_will_replay_at_once() {
    let crowd = |count: u32, seq| {
        (0..count).map(move |n| circle(&n.to_string(), seq, bologna().moved(f64::from(n), 0.0), 30.0))
    };
    let mut broker = started(crowd(3_000, 1));
    broker.replay_limit = Some(1_000);
    broker.start_backend(crowd(5, 2), at(10));
    broker.run(at(10));
    let fresh = started(crowd(5, 2));
    assert_eq!(items(broker.retained()), items(fresh.retained()));
    let topics = |broker: &MemoryBroker| broker.retained().map(|it| it.topic.clone()).collect::<Vec<_>>();
    assert_eq!(topics(&broker), topics(&fresh));
}

#[test]
fn a_restart_publishes_only_what_the_broker_lacks() {
    let crowd = || (0..900).map(|n| circle(&n.to_string(), 1, bologna().moved(f64::from(n), 0.0), 30.0));
    let mut broker = started(crowd());
    let all = items(broker.retained()).len();
    broker.replay_limit = Some(1_000);
    broker.start_backend(crowd(), at(10));
    assert!(items(&broker.run(at(10))).is_empty());
    broker.restart(at(20));
    let published = broker.run(at(20));
    assert_eq!(items(&published).len(), all);
    let is_ready = |it: &Publication| matches!(it.to_message().content, CellContent::Clock(clock) if clock.is_ready);
    assert_eq!(published.iter().position(is_ready), Some(published.len() - 1));
}

#[test]
fn a_stream_counts_as_what_it_brings_in_a_day_and_then_fades() {
    let mut broker = started([]);
    let cell = Cell::at(bologna(), 3);
    let reading = |seq| version("t", seq, Region::circle(bologna(), 50.0).unwrap(), |it| it.ttl = Some(Duration::ZERO));
    let each = Load::of(&reading(100).full_payload()).bytes as f64;
    for step in 1..=720 {
        broker.update(Update::Put(reading(step)), at(600 * step));
        broker.run(at(600 * step));
    }
    let share = summary(&broker, cell).within.traffic as f64 / (144.0 * each);
    assert!((0.75..1.05).contains(&share), "{share}");
    broker.run(at(600 * 720 + 10 * 86_400));
    assert_eq!(broker.retained().count(), 1, "only the clock is left");
}

#[test]
fn a_broker_that_replays_nothing_is_given_up_and_gets_no_notice() {
    let mut broadcaster = Broadcaster::new(Vec::new());
    broadcaster.handle_connected(START);
    while broadcaster.availability() == Availability::Available {
        let due = broadcaster.deadline().filter(|due| *due <= at(20)).unwrap();
        broadcaster.handle_timeout(due);
    }
    let last = std::iter::from_fn(|| broadcaster.poll_action()).last();
    assert!(matches!(last, Some(Action::Publish(it)) if it.topic == CellTopic::Clock && it.payload.is_empty()));
    broadcaster.handle_update(circle("a", 1, bologna(), 50.0), at(21));
    assert_eq!(broadcaster.poll_action(), None);
}

//! Units, valid ranges, owners and accuracy.

mod common;

use common::{Fleet, answers, id, of_first, reasons, taxis};
use lamqtt_aggregate::{Function, Peer, Quantity, Router, Sensor, Settings};

fn speed_in(unit: &str) -> Settings {
    let mut settings = Settings::default();
    settings.quantities.insert(id("speed"), Quantity::new(Some(unit), Some(0.0), Some(250.0)).unwrap());
    settings
}

/// Two owners of `count` taxis each give to a third router, and each has settings of its own.
fn two_owners(count: usize, k: u32, share: Peer, settings: [Settings; 3]) -> Fleet {
    let mut fleet = Fleet::new(vec![taxis(count, k), taxis(count, k), vec![]], &[(0, 2), (1, 2)], &Settings::default());
    let [first, second, asker] = settings;
    let now = fleet.now();
    *fleet.network.router(0) = Router::new(b"first", &taxis(count, k), &[share], first, now);
    *fleet.network.router(1) = Router::new(b"second", &taxis(count, k), &[share], second, now);
    *fleet.network.router(2) = Router::new(b"asker", &[], &[Peer::Nothing; 2], asker, now);
    fleet
}

#[test]
fn a_reading_outside_the_range_is_no_reading() {
    let mut fleet = Fleet::new(vec![taxis(3, 3)], &[], &speed_in("km/h"));
    fleet.ask(0, "q", of_first(3, 3, Function::Mean, 4));
    fleet.run_with(8, |second, _, taxi| Some([[0.0, 250.0, 50.0], [-0.1, 1e18, 50.0]][second as usize % 2][taxi]));
    let answers = fleet.answers("q");
    assert_eq!((&answers[0].values[..], answers[0].unit.as_deref()), (&[100.0][..], Some("km/h")));
}

#[test]
fn a_router_with_a_range_does_not_believe_a_peer_without_one() {
    // With single values it can leave out the one. Of a sum it must leave out all.
    for (share, sources) in [(Peer::Values, 5), (Peer::Aggregates, 3)] {
        let k = if share == Peer::Values { 4 } else { 3 };
        let mut fleet = two_owners(3, k, share, [Settings::default(), Settings::default(), speed_in("km/h")]);
        let reading = |_, router, taxi| Some(if (router, taxi) == (0, 0) { 1e18 } else { 30.0 });
        fleet.run_with(5, reading);
        fleet.ask(2, "q", of_first(3, 3, Function::Mean, 4));
        fleet.run_with(7, reading);
        let answers = fleet.answers("q");
        assert_eq!((answers[0].sources, answers[0].values[0]), (sources, 30.0));
    }
}

#[test]
fn readings_in_different_units_are_never_added_up() {
    let run = |asker: Settings, minimum: usize| {
        let mut fleet = two_owners(3, 3, Peer::Values, [speed_in("km/h"), speed_in("mph"), asker]);
        fleet.ask(2, "q", of_first(3, minimum, Function::Mean, 4));
        fleet.run_with(12, |_, router, _| Some([48.0, 30.0][router]));
        fleet.events("q")
    };
    let answer = answers(&run(speed_in("mph"), 3)).pop().unwrap();
    assert_eq!((answer.values[0], answer.sources), (30.0, 3));
    assert_eq!(
        reasons(&run(speed_in("mph"), 4)).pop().unwrap(),
        "3 producers of `speed` are on offer in the region, besides 3 in another unit, and it needs 4"
    );

    let events = run(Settings::default(), 3);
    assert_eq!(answers(&events), []);
    assert!(reasons(&events).pop().unwrap().contains("in different units (km/h, mph)"));
}

#[test]
fn a_histogram_says_how_many_values_lie_beyond_its_ends() {
    let mut fleet = two_owners(3, 3, Peer::Aggregates, [(); 3].map(|()| Settings::default()));
    fleet.ask(2, "q", of_first(3, 6, Function::Histogram { from: 10.0, width: 10.0, bins: 2 }, 4));
    fleet.run_with(12, |_, router, taxi| Some([[9.9, 10.0, 30.0], [29.9, 15.0, 1e18]][router][taxi]));
    let answer = fleet.answers("q").pop().unwrap();
    assert_eq!(answer.in_words("", 0), "3 | 3, from 6 sources, 1 below the range, 2 above the range");
}

#[test]
fn a_query_takes_only_producers_that_state_the_owner_and_the_accuracy_it_asks_for() {
    let labels = [(Some("red"), Some(1.0)), (Some("red"), Some(5.0)), (Some("blue"), Some(2.0)), (None, None)];
    let label = |(mut taxi, (owner, accuracy)): (Sensor, (Option<&str>, _))| {
        taxi.owner = owner.map(id);
        taxi.accuracy = accuracy;
        taxi
    };
    let labelled = taxis(4, 1).into_iter().zip(labels).map(label).collect();
    let mut fleet = Fleet::new(vec![labelled, vec![], vec![]], &[(0, 1), (1, 2)], &Settings::default());
    let any = || of_first(4, 1, Function::Sum, 4);
    let red = || any().with_owners(vec![id("red"), id("green")]).unwrap();
    fleet.ask(2, "any", any());
    fleet.ask(2, "red", red());
    fleet.ask(2, "exact", any().with_accuracy(2.0).unwrap());
    fleet.ask(2, "both", red().with_accuracy(2.0).unwrap());
    fleet.ask(2, "none", red().with_accuracy(0.5).unwrap());
    fleet.run(12, |_, _| true);

    let sets = ["any", "red", "exact", "both"].map(|name| fleet.answers(name).pop().unwrap().values[0] as u8);
    assert_eq!(sets, [0b1111, 0b0011, 0b0101, 0b0001]);
    assert_eq!(
        reasons(&fleet.events("none")),
        ["0 producers of `speed` are on offer in the region from those owners with that accuracy, and it needs 1"]
    );
}

//! Standing queries while sensors come and go, and while other queries do.

mod common;

use common::{Fleet, answers, of_first, reasons, taxis, unguarded};
use lamqtt_aggregate::{Function, QueryEvent, Settings};

/// The taxis' router, two that pass on, and the one that asks. Only the first two see single values.
fn chain(count: usize, k: u32, settings: &Settings) -> Fleet {
    Fleet::new(vec![taxis(count, k), vec![], vec![], vec![]], &[(0, 1), (1, 2), (2, 3)], settings)
}

#[test]
fn a_taxi_that_joins_every_50_seconds_costs_no_window_and_they_enter_in_threes() {
    let mut fleet = chain(28, 3, &Settings::default());
    fleet.ask(3, "q", of_first(28, 3, Function::Mean, 60));
    fleet.run(360, |second, taxi| taxi < 20 + second as usize / 50);
    assert_eq!(fleet.sources("q"), [21, 21, 21, 24, 24]);
}

#[test]
fn a_taxi_that_leaves_in_each_window_costs_none() {
    let drives = |second: u64, taxi: usize| taxi >= (second as usize + 30) / 60;
    let mut fleet = chain(20, 3, &unguarded());
    fleet.ask(3, "q", of_first(20, 3, Function::Mean, 60));
    fleet.run(480, drives);
    let events = fleet.events("q");
    assert_eq!(answers(&events).iter().map(|answer| answer.sources).collect::<Vec<_>>(), [19, 18, 17, 16, 15, 14, 13]);
    assert_eq!(reasons(&events).len(), 1, "only before the first offer: {events:?}");

    let mut fleet = chain(20, 3, &Settings::default());
    fleet.ask(3, "q", of_first(20, 3, Function::Mean, 60));
    fleet.run(360, drives);
    assert_eq!(fleet.sources("q").len(), 5);
}

#[test]
fn a_reading_counts_in_a_long_window_though_its_sensor_is_no_longer_offered() {
    for pools in [true, false] {
        let mut settings = Settings::default();
        settings.pools = pools;
        let mut fleet = chain(4, 2, &settings);
        fleet.run(20, |_, _| true);
        fleet.ask(3, "q", of_first(4, 4, Function::Sum, 600));
        fleet.run(1_190, |second, taxi| taxi > 0 || second < 700);
        assert_eq!(fleet.sources("q"), [4], "pools: {pools}");
    }
}

#[test]
fn a_stream_does_not_leave_its_way_for_one_that_has_yet_to_hear_that_the_offer_is_gone() {
    let mut settings = Settings::default();
    settings.pools = false;
    settings.silence = std::time::Duration::from_secs(10);
    let mut domains = vec![vec![]; 6];
    domains[0] = taxis(4, 2);
    // From the second router there is a short way to the last, and a long one.
    let mut fleet = Fleet::new(domains, &[(0, 1), (1, 5), (1, 2), (2, 3), (3, 4), (4, 5)], &settings);
    fleet.run(20, |_, _| true);
    fleet.ask(5, "q", of_first(4, 4, Function::Sum, 60));
    fleet.run_with(110, |second, _, taxi| (taxi > 0 || second < 70).then_some(1.0));
    assert_eq!(fleet.sources("q"), [4]);
}

#[test]
fn a_router_that_dies_takes_only_its_own_producers_out_of_the_open_window() {
    let domains = vec![taxis(3, 3), taxis(4, 4), vec![], vec![], vec![]];
    let mut fleet = Fleet::new(domains, &[(0, 2), (1, 3), (2, 4), (3, 4)], &Settings::default());
    fleet.ask(4, "q", of_first(4, 3, Function::Sum, 60));
    fleet.run(150, |_, _| true);
    fleet.network.set_off(3, true);
    fleet.run(100, |_, _| true);
    assert_eq!(fleet.sources("q"), [7, 3, 3]);
}

#[test]
fn a_newcomer_with_short_windows_takes_nothing_from_a_standing_query() {
    let drives = |second: u64, taxi: usize| taxi > 0 || second % 2 == 1;
    // Whether or not the standing query has had an answer yet.
    for head_start in [0, 12] {
        let mut fleet = Fleet::alone(taxis(5, 3));
        fleet.run(5, drives);
        fleet.ask(0, "standing", of_first(5, 5, Function::Sum, 4));
        fleet.run(head_start, drives);
        fleet.ask(0, "newcomer", of_first(5, 3, Function::Sum, 1));
        fleet.run(43 - head_start, drives);
        assert_eq!(fleet.sources("standing"), [5; 10]);

        let events = fleet.events("newcomer");
        assert!(answers(&events).len() >= 15, "{events:?}");
        let expected = "1 of 5 producers were silent, 4 were held back by the guard against subtraction, \
                        which leaves 0 that can be shared; it needs 3";
        assert!(reasons(&events).len() >= 14 && reasons(&events).iter().all(|why| why == expected), "{events:?}");
    }
}

#[test]
fn a_peers_standing_query_keeps_its_place_before_another_peers_through_a_new_plan() {
    let edges = [(0, 1), (1, 2), (1, 3)];
    let mut fleet = Fleet::new(vec![taxis(9, 3), vec![], vec![], vec![]], &edges, &Settings::default());
    fleet.run(8, |_, taxi| taxi < 5);
    fleet.ask(2, "standing", of_first(9, 5, Function::Sum, 20));
    fleet.ask(3, "newcomer", of_first(8, 3, Function::Sum, 1));
    // The newcomer would take three of the four that join, and so keep the fourth out for good.
    fleet.run(92, |second, taxi| taxi < 5 || second >= 44);
    assert_eq!(fleet.sources("standing"), [5, 5, 9, 9]);
}

#[test]
fn a_late_router_is_not_called_a_silent_producer() {
    let mut fleet = chain(3, 3, &Settings::default());
    fleet.ask(3, "q", of_first(3, 3, Function::Sum, 2));
    fleet.run(20, |_, _| true);
    fleet.events("q");
    fleet.network.set_off(2, true);
    fleet.run(4, |_, _| true);
    let expected = "3 of 3 producers were behind a router that sent nothing in time, \
                    which leaves 0 that can be shared; it needs 3";
    assert_eq!(reasons(&fleet.events("q")), [expected]);
}

#[test]
fn a_new_plan_does_not_replace_the_last_answer_with_news_of_itself() {
    let mut fleet = chain(9, 3, &unguarded());
    fleet.ask(3, "q", of_first(9, 3, Function::Sum, 10));
    fleet.run(100, |second, taxi| taxi < 3 + second as usize / 10);
    assert_eq!(fleet.events("q").iter().filter(|event| matches!(event, QueryEvent::Planned(_))).count(), 1);
}

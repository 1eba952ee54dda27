//! What a consumer can work out from sums over time.

mod common;

use std::time::Duration;

use common::consumer::exposed;
use common::{Fleet, answers, bit, id, of_first, reasons, taxis};
use lamqtt_aggregate::{Function, Peer, Router, Settings};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

#[test]
fn the_consumer_finds_a_value_in_any_combination_and_not_only_in_a_difference() {
    assert_eq!(exposed(&[0b11111, 0b11110].map(f64::from)), Some(vec![0]));
    assert_eq!(exposed(&[0b000_0111, 0b011_1000, 0b111_1111].map(f64::from)), Some(vec![6]));
    assert_eq!(exposed(&[0b0111, 0b1110].map(f64::from)), Some(vec![0, 3]));
    assert_eq!(exposed(&[0b111_111, 0b000_111].map(f64::from)), None);
}

#[test]
fn two_windows_do_not_give_away_a_taxi_that_left_until_the_memory_has_passed() {
    let mut fleet = Fleet::alone(taxis(5, 3));
    fleet.ask(0, "q", of_first(5, 3, Function::Sum, 60));
    fleet.run(180, |_, _| true);
    assert_eq!(fleet.sources("q"), [5, 5]);

    fleet.run(600, |_, taxi| taxi < 4);
    let events = fleet.events("q");
    assert_eq!(answers(&events), []);
    assert!(reasons(&events).iter().all(|why| why.contains("held back by the guard")), "{events:?}");

    fleet.run(120, |_, taxi| taxi < 4);
    assert_eq!(fleet.sources("q"), [4, 4]);
}

#[test]
fn a_taxi_that_leaves_a_larger_fleet_takes_two_others_with_it_until_it_is_back() {
    let mut fleet = Fleet::alone(taxis(8, 3));
    fleet.ask(0, "q", of_first(8, 3, Function::Sum, 10));
    fleet.run(60, |second, taxi| taxi > 0 || !(30..50).contains(&second));
    assert_eq!(fleet.sources("q"), [8, 8, 5, 5, 8]);
}

#[test]
fn ending_a_query_and_asking_a_smaller_one_gives_nobody_away() {
    for smaller in [6, 7] {
        let mut fleet = Fleet::alone(taxis(8, 3));
        fleet.ask(0, "q", of_first(8, 3, Function::Sum, 1));
        fleet.run(5, |_, _| true);
        fleet.network.router(0).cancel(&id("q"));
        fleet.run(300, |_, _| true);
        fleet.ask(0, "q", of_first(smaller, 3, Function::Sum, 1));
        fleet.run(5, |_, _| true);
        let answers = fleet.answers("q");
        assert_eq!(exposed(&answers.iter().map(|answer| answer.values[0]).collect::<Vec<_>>()), None);
        assert_eq!(answers.last().unwrap().sources, 5);
    }
}

#[test]
fn windows_that_are_longer_than_the_memory_are_still_compared_with_the_next() {
    let mut fleet = Fleet::alone(taxis(5, 3));
    fleet.ask(0, "q", of_first(5, 3, Function::Sum, 900));
    fleet.run(3_600, |second, taxi| second.is_multiple_of(30) && (taxi < 4 || second < 1_800));
    let events = fleet.events("q");
    let ends: Vec<_> = answers(&events).iter().map(|answer| (answer.end.millis() / 1_000, answer.sources)).collect();
    assert_eq!(ends, [(1_800, 5), (3_600, 4)]);
    assert!(reasons(&events).iter().any(|why| why.contains("held back by the guard")), "{events:?}");
}

#[test]
fn a_count_holds_no_value_and_so_follows_each_change() {
    let mut fleet = Fleet::alone(taxis(5, 3));
    fleet.ask(0, "q", of_first(5, 3, Function::Count, 10));
    fleet.run(30, |second, taxi| taxi < 4 || second < 20);
    assert_eq!(fleet.sources("q"), [5, 4]);
}

/// Its own sums of 5 would otherwise keep the other two out for ever.
#[test]
fn a_query_that_needs_those_held_back_rests_until_the_guard_has_forgotten() {
    let mut fleet = Fleet::new(vec![taxis(8, 3), vec![], vec![]], &[(0, 1), (1, 2)], &Settings::default());
    fleet.ask(2, "q", of_first(8, 7, Function::Sum, 60));
    fleet.run(180, |_, _| true);
    assert_eq!(fleet.sources("q"), [8, 8]);
    fleet.run(1_200, |_, taxi| taxi < 7);
    assert_eq!(fleet.sources("q").last(), Some(&7));
}

#[test]
fn an_owner_with_too_few_taxis_adds_them_on_top_of_others_only_all_together() {
    let domains = vec![taxis(4, 4), vec![], taxis(3, 6)];
    let mut fleet = Fleet::new(domains, &[(0, 1), (1, 2)], &Settings::default());
    fleet.ask(2, "q", of_first(4, 3, Function::Sum, 10));
    fleet.run_with(50, |second, router, taxi| (second < 30 || (router, taxi) != (2, 0)).then(|| bit(taxi)));
    assert_eq!(fleet.sources("q"), [7, 7, 4, 4]);
}

#[test]
fn a_firm_with_too_few_taxis_gets_in_with_some_that_a_larger_stream_can_spare() {
    let firms = [5, 6, 3].map(|count| taxis(count, 5));
    let mut fleet = Fleet::new(firms.into(), &[(0, 1), (1, 2), (2, 0)], &Settings::default());
    fleet.run(6, |_, _| true);
    fleet.ask(0, "q", of_first(6, 5, Function::Sum, 2));
    fleet.run(4, |_, _| true);
    assert_eq!(fleet.sources("q"), [14]);
}

#[test]
fn a_largest_group_of_two_still_gives_no_single_value_and_keeps_more_producers() {
    let mut settings = Settings::default();
    settings.largest_group = Some(2);
    let mut fleet = Fleet::new(vec![taxis(7, 5)], &[], &settings);
    fleet.ask(0, "q", of_first(7, 5, Function::Sum, 10));
    fleet.run(30, |second, taxi| taxi > 0 || second < 20);
    assert_eq!(fleet.sources("q"), [7, 5]);
}

/// Taxis come and go and miss windows, the consumer changes its queries at will, and the router restarts.
#[test]
fn nothing_sent_within_the_memory_gives_away_fewer_than_k_and_without_the_guard_it_does() {
    let mut leaks = [0, 0];
    let mut sums = [0, 0];
    for seed in 0..12 {
        for guard in [false, true] {
            let mut settings = Settings::default();
            settings.guard = guard;
            settings.memory = Duration::from_secs(20);
            settings.silence = Duration::from_secs(6);
            let sent = play_a_restless_consumer(&settings, &mut StdRng::seed_from_u64(seed));
            let is_leaking = |start: u64| {
                let within = sent.iter().filter(|(second, _)| (start..=start + 20).contains(second));
                exposed(&within.map(|(_, sum)| *sum).collect::<Vec<_>>()).is_some()
            };
            leaks[usize::from(guard)] += usize::from((0..80).step_by(2).any(is_leaking));
            sums[usize::from(guard)] += sent.len();
        }
    }
    assert_eq!(leaks, [12, 0]);
    assert!(sums[1] * 10 >= sums[0] * 7, "{sums:?}");
}

/// Each sum that reached the consumer's router, with its second.
fn play_a_restless_consumer(settings: &Settings, rng: &mut StdRng) -> Vec<(u64, f64)> {
    const TAXIS: usize = 24;
    let mut fleet = Fleet::new(vec![taxis(TAXIS, 3), vec![]], &[(0, 1)], settings);
    let start = |now| Router::new(b"key", &taxis(TAXIS, 3), &[Peer::Aggregates], settings.clone(), now);
    *fleet.network.router(0) = start(fleet.now());
    let mut is_driving = [true; TAXIS];
    let mut stored = None;
    for _ in 0..50 {
        is_driving[rng.random_range(0..TAXIS)] ^= true;
        if rng.random_bool(0.3) {
            let query = of_first(rng.random_range(12..=TAXIS), 3, Function::Sum, rng.random_range(1..=4));
            fleet.ask(1, ["a", "b", "c"][rng.random_range(0..3)], query);
        }
        fleet.run_with(2, |_, _, taxi| (is_driving[taxi] && rng.random_bool(0.98)).then(|| bit(taxi)));

        stored = fleet.network.router(0).poll_memory().or(stored);
        if rng.random_bool(0.05) {
            let mut restarted = start(fleet.now());
            if let Some(memory) = stored.clone() {
                restarted.restore(memory, fleet.now());
            }
            *fleet.network.router(0) = restarted;
        }
    }
    fleet.sent.iter().map(|(second, _, sum)| (*second, *sum)).collect()
}

//! The guard's memory across a restart.

mod common;

use common::{Fleet, answers, of_first, reasons, taxis};
use lamqtt_aggregate::{Function, Memory, MemoryError, Peer, QueryEvent, Router, Settings};

/// The memory of a router with the secret `key`, after sums over five taxis with k = 3. Never regenerate it.
const FORMAT_1: &[u8] = include_bytes!("memory-1.json");

/// Replaces the only router, and asks it for the sum of its five taxis.
fn restart(fleet: &mut Fleet, secret: &[u8], prepare: impl FnOnce(&mut Router)) {
    let mut router = Router::new(secret, &taxis(5, 3), &[], Settings::default(), fleet.now());
    prepare(&mut router);
    *fleet.network.router(0) = router;
    fleet.ask(0, "q", of_first(5, 3, Function::Sum, 60));
}

fn stored(fleet: &mut Fleet) -> Memory {
    Memory::from_bytes(&fleet.network.router(0).poll_memory().unwrap().to_bytes()).unwrap()
}

/// A fleet that has had two answers from all five taxis.
fn after_two_answers() -> Fleet {
    let mut fleet = Fleet::alone(taxis(5, 3));
    restart(&mut fleet, b"key", |_| {});
    fleet.run(180, |_, _| true);
    assert_eq!(fleet.sources("q"), [5, 5]);
    fleet
}

fn assert_held_back(events: &[QueryEvent], why: &str) {
    assert_eq!(answers(events), []);
    assert!(reasons(events).last().unwrap().contains(why), "{events:?}");
}

#[test]
fn a_restored_router_answers_for_the_same_taxis_at_once_and_for_fewer_only_after_its_memory() {
    for is_from_file in [false, true] {
        let mut fleet = after_two_answers();
        let memory = if is_from_file { Memory::from_bytes(FORMAT_1).unwrap() } else { stored(&mut fleet) };
        let now = fleet.now();
        restart(&mut fleet, b"key", |router| router.restore(memory.clone(), now));
        fleet.run(120, |_, _| true);
        assert_eq!(fleet.sources("q"), [5]);

        restart(&mut fleet, b"key", |router| router.restore(memory, now));
        fleet.run(480, |_, taxi| taxi < 4);
        assert_held_back(&fleet.events("q"), "the guard against subtraction");
        fleet.run(180, |_, taxi| taxi < 4);
        assert_eq!(fleet.sources("q").last(), Some(&4));
    }
}

#[test]
fn new_ids_or_a_lost_memory_hold_everything_back_also_through_another_restart() {
    for is_lost in [false, true] {
        let mut fleet = after_two_answers();
        let memory = stored(&mut fleet);
        let now = fleet.now();
        restart(&mut fleet, b"another key", |router| {
            if is_lost { router.handle_lost_memory(now) } else { router.restore(memory, now) }
        });
        let memory = stored(&mut fleet);
        restart(&mut fleet, b"another key", |router| router.restore(memory, now));
        fleet.run(600, |_, taxi| taxi < 4);
        assert_held_back(&fleet.events("q"), "no record of what it sent before it started");
        fleet.run(240, |_, taxi| taxi < 4);
        assert_eq!(fleet.sources("q").last(), Some(&4));
    }
}

#[test]
fn new_ids_do_not_pass_for_newcomers_at_the_peer_that_mixes_them() {
    let start = |secret: &[u8], now| Router::new(secret, &taxis(2, 4), &[Peer::Values], Settings::default(), now);
    let mut fleet = Fleet::new(vec![taxis(2, 4), taxis(8, 4)], &[(0, 1)], &Settings::default());
    *fleet.network.router(0) = start(b"key", fleet.now());
    fleet.ask(1, "q", of_first(8, 4, Function::Sum, 60));
    fleet.run(180, |_, _| true);
    assert_eq!(fleet.sent.len(), 4);

    let mut restarted = start(b"another key", fleet.now());
    restarted.restore(stored(&mut fleet), fleet.now());
    *fleet.network.router(0) = restarted;
    fleet.run(600, |_, _| true);
    assert_eq!(fleet.sent.len(), 4);
    fleet.run(240, |_, _| true);
    assert!(fleet.sent.len() > 4);
}

#[test]
fn a_steady_stream_does_not_need_a_write_for_each_window() {
    let mut fleet = Fleet::alone(taxis(5, 3));
    fleet.ask(0, "q", of_first(5, 3, Function::Sum, 1));
    let mut writes = 0;
    for _ in 0..100 {
        fleet.run(1, |_, _| true);
        writes += usize::from(fleet.network.router(0).poll_memory().is_some());
    }
    assert_eq!((fleet.sources("q").len(), writes), (99, 3));
}

#[test]
fn a_memory_that_is_cut_short_or_from_a_later_release_is_refused() {
    assert_eq!(Memory::from_bytes(&FORMAT_1[..50]).err(), Some(MemoryError::Damaged));
    assert_eq!(Memory::from_bytes(br#"{"version":2}"#).err(), Some(MemoryError::Version(2)));
}

//! Seeded histories of the real app core and the real engine, with everything going wrong, judged by brute force.
//!
//! `MODEL_SEEDS=0..1000000` runs other seeds.

#[path = "../common/mod.rs"]
mod common;
mod history;
mod oracle;

use std::ops::Range;

use history::Mode;
use oracle::{Tally, Violation};

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(given) = std::env::var("MODEL_SEEDS") else { return default };
    let (first, end) = given.split_once("..").expect("MODEL_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn each_notice_that_reached_the_device_and_applied_is_shown_once_and_no_other() {
    check(&[Mode::Area, Mode::Exact, Mode::Decoys, Mode::Area], seeds(0..2_000));
}

#[test]
fn the_same_holds_for_a_listener_and_it_makes_no_request() {
    check(&[Mode::Listening, Mode::ListeningToSmallCells], seeds(0..1_000));
}

fn check(modes: &[Mode], seeds: Range<u64>) {
    let mut tally = Tally::default();
    let mut failures = Vec::new();
    for seed in seeds.clone() {
        let mode = modes[seed as usize % modes.len()];
        let (world, steps) = history::run(seed, mode);
        if let Err(Violation(fault)) = oracle::check(world, mode, &mut tally) {
            failures.push(format!(
                "seed {seed}: {fault}\n{}",
                if failures.is_empty() { steps.join("\n") + "\n" } else { String::new() }
            ));
        }
    }
    println!("{tally:#?}");
    assert!(
        failures.is_empty(),
        "{} of {:?} fail.\n{}",
        failures.len(),
        seeds,
        failures[..failures.len().min(8)].concat()
    );
    // The histories must reach the cases that the oracle is there for.
    let cases =
        [tally.owed_after_a_relaunch, tally.owed_for_a_crossing, tally.shown_late, tally.quiet, tally.deaths_mid_step];
    assert!(tally.histories < 1_000 || cases.iter().all(|count| *count > tally.histories / 100), "{tally:#?}");
}

//! Runs [`lamqtt_fuzz::feeds::check`] under libFuzzer.

#![no_main]

use lamqtt_fuzz::{feeds, write_samples};

libfuzzer_sys::fuzz_target!(init: write_samples(feeds::samples), |bytes| feeds::check(bytes));

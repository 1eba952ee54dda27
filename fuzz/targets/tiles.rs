//! Runs [`lamqtt_fuzz::tiles::check`] under libFuzzer.

#![no_main]

use lamqtt_fuzz::{tiles, write_samples};

libfuzzer_sys::fuzz_target!(init: write_samples(tiles::samples), |bytes| tiles::check(bytes));

//! Runs [`lamqtt_fuzz::gateway::check`] under libFuzzer.

#![no_main]

use lamqtt_fuzz::{gateway, write_samples};

libfuzzer_sys::fuzz_target!(init: write_samples(gateway::samples), |bytes| gateway::check(bytes));

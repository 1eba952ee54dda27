//! Runs [`lamqtt_fuzz::protocol::check`] under libFuzzer.

#![no_main]

use lamqtt_fuzz::{protocol, write_samples};

libfuzzer_sys::fuzz_target!(init: write_samples(protocol::samples), |bytes| protocol::check(bytes));

//! Runs [`lamqtt_fuzz::files::check`] under libFuzzer.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes| lamqtt_fuzz::files::check(bytes));

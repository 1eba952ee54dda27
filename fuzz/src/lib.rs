//! What must hold for any input to a parser. Each module's `check` panics where it does not.
//!
//! The programs in `targets` only hand libFuzzer's bytes to a `check`, so Clippy sees the rest without libFuzzer.

pub mod feeds;
pub mod files;
pub mod gateway;
pub mod protocol;
mod region;
pub mod tiles;

use std::path::Path;

/// Adds seeds that take code to build to the corpus, if `FUZZ_CORPUS` names its folder.
pub fn write_samples(samples: fn() -> Vec<Vec<u8>>) {
    let Some(corpus) = std::env::var_os("FUZZ_CORPUS") else { return };
    for (index, sample) in samples().iter().enumerate() {
        std::fs::write(Path::new(&corpus).join(format!("built-{index}")), sample).expect("the corpus is writable");
    }
}

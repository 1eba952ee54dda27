//! Says what a long task is doing, and how long that takes.

use std::time::Instant;

use crate::process::Result;

/// `minutes` is for a first run on two cores. Later runs take what has changed.
#[allow(clippy::disallowed_methods, reason = "it reports real time")]
pub fn step<T>(doing: &str, minutes: u32, work: impl FnOnce() -> Result<T>) -> Result<T> {
    eprintln!("\n==> {doing} (up to {minutes} min the first time, on two cores)");
    let start = Instant::now();
    let result = work()?;
    eprintln!("==> {doing} took {} s", start.elapsed().as_secs());
    Ok(result)
}

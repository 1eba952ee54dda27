//! `lamqtt feed`, `serve --feed` and `lamqtt cap`, against a web server on loopback.

#[path = "../common/mod.rs"]
mod common;
mod fetching;
mod publishing;

use std::process::Command;

use lamqtt_testkit::Cap;
use serde_json::Value;

/// `lamqtt feed` at the time of [`Cap`]'s messages, and so with no state.
fn feed(arguments: &str) -> Command {
    common::lamqtt(&format!("feed {arguments} --now {}", Cap::NOW))
}

/// The notices that a dry run prints.
#[track_caller]
fn dry_run(command: &mut Command) -> Vec<Value> {
    let lines = common::succeeds(command.args(["--dry-run", "--json"]));
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn titles(notices: &[Value]) -> String {
    let mut titles: Vec<&str> = notices.iter().map(|notice| notice["title"].as_str().unwrap()).collect();
    titles.sort_unstable();
    titles.join(" ")
}

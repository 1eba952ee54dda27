//! Runs the manual's examples.
//!
//! In a `console` block each `$` line is run, in the background if it ends in `&`, and the lines below it must then
//! appear, with `…` standing for anything. A block with a `title` is written to that file first. In an `sh` block
//! each `lamqtt` line must at least have flags that exist.

mod common;

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use lamqtt_testkit::{Mosquitto, Process, wait_for};

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let docs = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect()
}

fn fits(line: &str, pattern: &str) -> bool {
    pattern.split('…').try_fold(line, |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
}

/// Returns how many commands it ran.
fn play(page: &Path) -> usize {
    let mosquitto = Mosquitto::start();
    let folder = tempfile::tempdir().unwrap();
    let address = format!("127.0.0.1:{}", mosquitto.port());
    mosquitto.tools().publish_with("probe/ready", "subscribed", &["-r"]);
    for (tool, more) in [("mosquitto_pub", ""), ("mosquitto_sub", "-t probe/ready")] {
        let script =
            format!("#!/bin/sh\nPATH=${{PATH#*:}} exec {tool} -h 127.0.0.1 -p {} \"$@\" {more}\n", mosquitto.port());
        // Through a child, since a file that this process has open for writing cannot be run.
        assert!(
            Command::new("sh")
                .args(["-c", r#"printf %s "$0" > "$1""#, &script])
                .arg(folder.path().join(tool))
                .status()
                .unwrap()
                .success()
        );
        std::fs::set_permissions(folder.path().join(tool), PermissionsExt::from_mode(0o755)).unwrap();
    }
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_lamqtt"), folder.path().join("lamqtt")).unwrap();
    let shell = |line: &str| {
        let mut shell = Command::new("sh");
        shell
            .env_clear()
            .env("PATH", format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap()))
            .env("HOME", folder.path());
        shell.current_dir(&folder).args(["-c", line]);
        shell
    };
    let text = std::fs::read_to_string(page).unwrap();
    let mut processes = Vec::<Process>::new();
    let mut used = Vec::new();
    for (kind, body) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        let body = body.replace("\\\n", "");
        if let Some((_, title)) = kind.split_once(" title=") {
            std::fs::write(folder.path().join(title.trim_matches('"')), body.replace("localhost:1883", &address))
                .unwrap();
        }
        for line in body.lines().filter(|line| kind == "sh" && line.starts_with("lamqtt ")) {
            common::succeeds(&mut shell(&format!(
                "{} --help",
                line.split(" #").next().unwrap().split(" >").next().unwrap()
            )));
        }
        for line in body.lines().filter(|_| kind == "console") {
            let expected = match line.strip_prefix("$ ").map(|command| command.strip_suffix(" &").ok_or(command)) {
                Some(Ok(lasting)) => {
                    processes.push(Process::start(shell(&format!("exec {lasting}")).env("LAMQTT_BROKER", &address)));
                    lasting.starts_with("mosquitto_sub").then_some("subscribed")
                }
                Some(Err(command)) => {
                    // With a broker, the simulator would run in real time.
                    let variable = if command.starts_with("lamqtt sim") { "UNUSED" } else { "LAMQTT_BROKER" };
                    let status = processes.push_mut(Process::start(shell(command).env(variable, &address))).wait();
                    assert!(status.success(), "{command} failed");
                    None
                }
                None => Some(line),
            };
            let Some(expected) = expected else { continue };
            let all = || {
                processes.iter().enumerate().flat_map(|(index, process)| {
                    let log: Vec<String> = process.log().lines().map(String::from).collect();
                    [process.lines(), log].into_iter().enumerate().flat_map(move |(stream, lines)| {
                        lines.into_iter().enumerate().map(move |(row, text)| ((index, stream, row), text))
                    })
                })
            };
            let (place, _) = wait_for(&format!("{expected:?} of {}", page.display()), || {
                all().find(|(place, text)| !used.contains(place) && fits(text, expected))
            });
            used.push(place);
        }
    }
    processes.len()
}

#[test]
fn every_example_does_what_its_page_says() {
    assert!(pages().iter().map(|page| play(page)).sum::<usize>() > 25);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let is_heading = |line: &str| {
                line.starts_with('#') && line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-") == anchor
            };
            assert!(
                target.exists()
                    && (anchor.is_empty() || std::fs::read_to_string(&target).unwrap().lines().any(is_heading)),
                "{link} in {}",
                page.display()
            );
        }
    }
}

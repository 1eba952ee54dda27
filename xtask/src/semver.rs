//! Checks with cargo-semver-checks that programs written against the released libraries still compile.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::NATIVE;
use crate::process::{Result, cargo, command, output, root, run, target};
use crate::toolchain::{install_command, is_at_hand};

const TOOL: &str = "cargo-semver-checks";
const TOOL_VERSION: &str = "0.51.0";
/// The commit of version 0.1.0.
const RELEASED: &str = "f4d51055c633df1c619e15ae47cef080da4efe73";
/// The app's crates promise no interface.
const LIBRARIES: [&str; 11] =
    ["aggregate", "backend", "bench", "client", "demo", "engine", "files", "link", "privacy", "protocol", "sim"];

/// Items that a library now re-exports from another crate, where the tool does not follow. They are compared with
/// that crate, and `crates/cli/tests/released_names.rs` imports them by their old paths.
struct Move {
    from: &'static str,
    to: &'static str,
    names: &'static [&'static str],
}

const MOVES: [Move; 2] = [
    Move {
        from: "protocol",
        to: "geometry",
        names: &["Bounds", "Code", "Error", "Outline", "Point", "Region", "Side"],
    },
    Move { from: "files", to: "values", names: &["degrees"] },
];

/// The tool and the released interfaces, which are built in the background.
pub struct Baseline {
    jobs: Vec<Job>,
}

/// A command that runs when a core is idle. It ends when this is dropped.
struct Job {
    child: Child,
    log: PathBuf,
}

impl Baseline {
    pub fn prepare() -> Result<Self> {
        fs::create_dir_all(folder())?;
        let mut jobs = Vec::new();
        if !is_at_hand(TOOL, TOOL_VERSION) {
            let mut install = install_command(TOOL, TOOL, TOOL_VERSION);
            // Its manifest would optimise all dependencies, which takes three times as long.
            install.args(["--locked", "--config", r#"profile.dev.package."*".opt-level=0"#]);
            jobs.push(Job::start("install", &mut install)?);
        }
        let mut document = document_as_json();
        document.current_dir(check_out_release()?).env("CARGO_TARGET_DIR", folder().join("target"));
        document.arg("--locked").args(LIBRARIES.map(|name| format!("--package=lamqtt-{name}")));
        jobs.push(Job::start("document", &mut document)?);
        Ok(Self { jobs })
    }

    pub fn check(self) -> Result {
        run(document_as_json().args(NATIVE))?;
        for job in self.jobs {
            job.finish()?;
        }
        let mut breaks = Vec::new();
        for library in LIBRARIES {
            breaks.extend(breaks_of(library)?);
        }
        if breaks.is_empty() {
            return Ok(());
        }
        Err(format!("programs written against the release would break:\n{}", breaks.join("\n")).into())
    }
}

fn breaks_of(library: &str) -> Result<Vec<String>> {
    let released = interface(&folder().join("target"), library);
    let mut breaks = compare(&released, &interface(&target(), library))?;
    for moved in MOVES.iter().filter(|moved| moved.from == library) {
        breaks.retain(|finding| !moved.explains(finding));
        let in_new_home = compare(&released, &moved.interface_under_old_name()?)?;
        breaks.extend(in_new_home.into_iter().filter(|finding| moved.is_named_in(finding)));
    }
    Ok(breaks)
}

/// A line for each item that breaks.
fn compare(released: &Path, current: &Path) -> Result<Vec<String>> {
    let mut tool = command(TOOL);
    tool.args(["semver-checks", "--release-type", "minor", "--color", "never"]);
    let output = tool.arg("--baseline-rustdoc").arg(released).arg("--current-rustdoc").arg(current).output()?;
    let findings = findings(&String::from_utf8_lossy(&output.stdout));
    if findings.is_empty() && !output.status.success() {
        return Err(format!("{TOOL} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(findings)
}

fn findings(report: &str) -> Vec<String> {
    let mut findings = Vec::new();
    for section in report.split("--- failure ").skip(1) {
        let (lint, _) = section.split_once(':').unwrap_or_default();
        let (_, items) = section.split_once("Failed in:\n").unwrap_or_default();
        let items = items.lines().take_while(|line| !line.is_empty());
        findings.extend(items.map(|item| format!("{lint}: {}", item.trim())));
    }
    findings
}

impl Move {
    fn explains(&self, finding: &str) -> bool {
        let is_gone = |name: &&str| finding.contains(&format!(" lamqtt_{}::{name}, previously", self.from));
        self.names.iter().any(is_gone)
    }

    fn is_named_in(&self, finding: &str) -> bool {
        finding.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| self.names.contains(&word))
    }

    fn interface_under_old_name(&self) -> Result<PathBuf> {
        let json = fs::read_to_string(interface(&target(), self.to))?;
        let path = folder().join(format!("{}-as-{}.json", self.to, self.from));
        fs::write(&path, json.replace(&format!("lamqtt_{}", self.to), &format!("lamqtt_{}", self.from)))?;
        Ok(path)
    }
}

impl Job {
    fn start(name: &str, job: &mut Command) -> Result<Self> {
        let log = folder().join(format!("{name}.log"));
        let child = job.stdin(Stdio::null()).stderr(File::create(&log)?).spawn()?;
        // Without renice it only takes its share of the cores sooner.
        let _ = command("renice").args(["-n", "19", "-p", &child.id().to_string()]).output();
        Ok(Self { child, log })
    }

    fn finish(mut self) -> Result {
        if self.child.wait()?.success() {
            return Ok(());
        }
        Err(format!("a build for {TOOL} failed:\n{}", fs::read_to_string(&self.log)?).into())
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn check_out_release() -> Result<PathBuf> {
    let source = folder().join(RELEASED);
    if !source.exists() {
        if output(command("git").args(["rev-parse", "--is-shallow-repository"])).is_some_and(|answer| answer == "true")
        {
            run(command("git").args(["fetch", "--unshallow"]))?;
        }
        let archive = folder().join("source.tar");
        run(command("git").args(["archive", "--prefix=unpacking/", RELEASED, "--output"]).arg(&archive))?;
        run(command("tar").current_dir(folder()).arg("-xf").arg(archive))?;
        fs::rename(folder().join("unpacking"), &source)?;
    }
    Ok(source)
}

fn document_as_json() -> Command {
    let mut document = cargo("doc --no-deps --lib");
    document.env("RUSTDOC", root().join("xtask/rustdoc-json"));
    document
}

fn interface(target_folder: &Path, library: &str) -> PathBuf {
    target_folder.join(format!("doc/lamqtt_{library}.json"))
}

fn folder() -> PathBuf {
    target().join("released")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_excuses_only_that_the_item_itself_is_missing() {
        let report = "--- failure struct_missing: pub struct removed ---\n\nDescription:\n  ref: x\n\nFailed in:\n  \
            struct lamqtt_protocol::Point, previously in file a\n  struct lamqtt_protocol::PointSet, previously in file b\n\n\
            --- failure inherent_method_missing: pub method removed ---\n\nFailed in:\n  Point::lat, previously in file a\n";
        let findings = findings(report);
        let [geometry, _] = MOVES;
        assert_eq!(findings.iter().map(|it| geometry.explains(it)).collect::<Vec<_>>(), [true, false, false]);
        assert_eq!(findings.iter().map(|it| geometry.is_named_in(it)).collect::<Vec<_>>(), [true, false, true]);
    }
}

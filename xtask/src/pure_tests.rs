//! The tests that need no server, browser or window.
//!
//! `cargo test --package` would resolve features for those packages alone, and so compile their dependencies a second
//! time. The test programs are therefore built for the whole workspace, and only some of them are run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::NATIVE;
use crate::process::{Result, cargo, command, root, run};

/// Their folders under `crates`.
const PURE_CRATES: [&str; 9] =
    ["values", "geometry", "protocol", "engine", "privacy", "files", "view", "basemap", "app"];
/// A tenth of the histories that the app's model test runs by itself.
const MODEL_SEEDS: &str = "0..200";

#[derive(Debug, PartialEq)]
struct TestProgram {
    crate_folder: PathBuf,
    executable: PathBuf,
}

pub fn run_all() -> Result {
    let folders = PURE_CRATES.map(|name| root().join("crates").join(name));
    for program in build(&integration_tests(&folders)?)? {
        if !folders.contains(&program.crate_folder) {
            continue;
        }
        let mut test = command(&program.executable);
        test.current_dir(&program.crate_folder).env("MODEL_SEEDS", MODEL_SEEDS).arg("--quiet");
        run(&mut test)?;
    }
    Ok(())
}

/// The names of the test targets in these crates: `tests/NAME.rs` and `tests/NAME/main.rs`.
fn integration_tests(crate_folders: &[PathBuf]) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    for folder in crate_folders {
        let Ok(entries) = folder.join("tests").read_dir() else { continue };
        for entry in entries {
            let path = entry?.path();
            let is_target =
                path.extension().is_some_and(|extension| extension == "rs") || path.join("main.rs").exists();
            if is_target && let Some(name) = path.file_stem() {
                names.insert(name.to_string_lossy().into_owned());
            }
        }
    }
    Ok(names)
}

/// Builds the unit tests of every library, and the integration tests with these names.
fn build(integration_tests: &BTreeSet<String>) -> Result<Vec<TestProgram>> {
    let mut build = cargo("test --no-run --message-format json-render-diagnostics --lib");
    build.args(NATIVE);
    for name in integration_tests {
        build.args(["--test", name]);
    }
    eprintln!("$ cargo test --no-run");
    let output = build.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("the tests do not build".into());
    }
    let programs: Vec<_> = String::from_utf8_lossy(&output.stdout).lines().filter_map(test_program).collect();
    if programs.is_empty() {
        return Err("cargo named no test program".into());
    }
    Ok(programs)
}

/// Reads one of cargo's JSON messages.
fn test_program(message: &str) -> Option<TestProgram> {
    let profile = message.split_once(r#""profile":{"#)?.1.split_once('}')?.0;
    if !profile.contains(r#""test":true"#) {
        return None;
    }
    let manifest = path_field(message, "manifest_path")?;
    let crate_folder = manifest.parent().map(Path::to_path_buf)?;
    Some(TestProgram { crate_folder, executable: path_field(message, "executable")? })
}

fn path_field(message: &str, name: &str) -> Option<PathBuf> {
    let (_, rest) = message.split_once(&format!(r#""{name}":""#))?;
    let (path, _) = rest.split_once('"')?;
    Some(path.replace(r"\\", r"\").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_programs_built_as_tests_are_taken_from_cargos_messages() {
        let message = |is_test: bool| {
            format!(
                r#"{{"manifest_path":"/a/Cargo.toml","target":{{"test":true}},"profile":{{"test":{is_test}}},"executable":"/b"}}"#
            )
        };
        assert_eq!(
            test_program(&message(true)),
            Some(TestProgram { crate_folder: "/a".into(), executable: "/b".into() })
        );
        assert_eq!(test_program(&message(false)), None);
        assert_eq!(test_program(r#"{"reason":"build-finished","success":true}"#), None);
    }

    #[test]
    fn a_folder_with_a_main_is_a_test_target_and_a_shared_module_is_none() {
        let names = integration_tests(&[root().join("crates/app")]).unwrap();
        assert!(names.contains("model"));
        assert!(!names.contains("common"));
    }

    #[test]
    fn every_pure_crate_exists() {
        for name in PURE_CRATES {
            assert!(root().join("crates").join(name).join("Cargo.toml").exists(), "{name}");
        }
    }
}

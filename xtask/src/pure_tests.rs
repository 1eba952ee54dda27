//! The tests that need no server, browser or window.
//!
//! `cargo test --package` would resolve features for those packages alone, and so compile their dependencies a second
//! time. The test programs are therefore built for the whole workspace, and only some of them are run.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::process::{Result, root};
use crate::test_programs;

/// Their folders under `crates`.
const PURE_CRATES: [&str; 9] =
    ["values", "geometry", "protocol", "engine", "privacy", "files", "view", "basemap", "app"];
/// A tenth of the histories that the app's model test runs by itself.
const MODEL_SEEDS: &str = "0..200";

pub fn run_all() -> Result {
    let folders = PURE_CRATES.map(|name| root().join("crates").join(name));
    let names = integration_tests(&folders)?;
    let mut selection = vec!["--lib"];
    for name in &names {
        selection.extend(["--test", name]);
    }
    let mut programs = test_programs::build(&selection)?;
    programs.retain(|program| folders.contains(&program.crate_folder));
    test_programs::run_all(&programs, &[("MODEL_SEEDS", MODEL_SEEDS)])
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

#[cfg(test)]
mod tests {
    use super::*;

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

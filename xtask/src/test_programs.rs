//! Builds the test programs and runs several at a time. `cargo test` runs one, and most of ours spend their time waiting.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Mutex;

use crate::NATIVE;
use crate::process::{Result, cargo, command, target};

/// Each program also runs a test on each core.
const AT_ONCE: usize = 3;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TestProgram {
    pub crate_folder: PathBuf,
    executable: PathBuf,
}

/// Builds the targets that `selection` names to `cargo test`, always with the features of the whole workspace.
pub fn build(selection: &[&str]) -> Result<Vec<TestProgram>> {
    let mut build = cargo("test --no-run --message-format json-render-diagnostics");
    eprintln!("$ cargo test --no-run");
    let output = build.args(NATIVE).args(selection).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("the tests do not build".into());
    }
    let mut programs: Vec<_> = String::from_utf8_lossy(&output.stdout).lines().filter_map(test_program).collect();
    if programs.is_empty() {
        return Err("cargo named no test program".into());
    }
    programs.sort();
    // The simulator has one test of several minutes, which would otherwise run alone at the end.
    programs.sort_by_key(|program| !program.crate_folder.ends_with("sim"));
    Ok(programs)
}

/// Runs all, even after one has failed. Each one's output is shown when it ends.
pub fn run_all(programs: &[TestProgram], variables: &[(&str, &str)]) -> Result {
    let queue = Mutex::new(programs.iter());
    let next = || queue.lock().expect("nothing panics with the lock").next();
    let work = || {
        let mut failures = Vec::new();
        while let Some(program) = next() {
            if let Err(error) = program.run(variables) {
                failures.push(format!("{}: {error}", program.name()));
            }
        }
        failures
    };
    let failures: Vec<String> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..AT_ONCE).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a worker does not panic")).collect()
    });
    if failures.is_empty() { Ok(()) } else { Err(format!("tests failed in\n  {}", failures.join("\n  ")).into()) }
}

impl TestProgram {
    fn name(&self) -> String {
        let last_part = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        format!("{} {}", last_part(&self.crate_folder), last_part(&self.executable))
    }

    fn run(&self, variables: &[(&str, &str)]) -> Result {
        // A file, since a server that a failed test leaves behind would hold a pipe open.
        let logs = target().join("test-logs");
        fs::create_dir_all(&logs)?;
        let path = logs.join(self.name().replace(' ', "-"));
        let log = File::create(&path)?;
        let mut test = command(&self.executable);
        test.current_dir(&self.crate_folder).env("CARGO_MANIFEST_DIR", &self.crate_folder);
        test.envs(variables.iter().copied()).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        let status = test.status()?;

        let mut stdout = std::io::stdout().lock();
        writeln!(stdout, "     Running {}", self.name())?;
        stdout.write_all(&fs::read(path)?)?;
        if status.success() { Ok(()) } else { Err(status.to_string().into()) }
    }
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
    fn a_program_that_fails_or_is_missing_fails_the_run_and_the_rest_still_run() {
        let program = |name: &str| TestProgram { crate_folder: crate::process::root().into(), executable: name.into() };
        assert!(run_all(&["true"].map(program), &[]).is_ok());
        let error = run_all(&["false", "true", "no-such-program"].map(program), &[]).unwrap_err().to_string();
        assert!(error.contains(" false: ") && error.contains(" no-such-program: ") && !error.contains(" true: "));
    }
}

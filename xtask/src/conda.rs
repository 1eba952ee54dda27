//! Programs from conda-forge: those that Debian lacks, and those that take minutes to compile.

use std::fs;
use std::path::PathBuf;

use crate::process::{Result, command, root, run, tools};
use crate::system;

/// The conda project's own library. It comes from PyPI, so a machine needs no conda program.
const RATTLER: &str = "py-rattler==0.28.0";
const CHECKERS: [&str; 2] = ["ruff==0.14.10", "mypy==1.19.1"];
const SCRIPT: &str = "xtask/conda.py";

/// Installs `package` unless it is there already, and returns the folder that holds its `bin`.
pub fn install(package: &str, version: &str) -> Result<PathBuf> {
    let prefix = tools().join(format!("{package}-{version}"));
    let stamp = prefix.join("installed");
    if !stamp.exists() {
        let mut python = command(python_with(&[RATTLER])?);
        run(python.arg(root().join(SCRIPT)).arg(&prefix).arg(format!("{package}={version}")))?;
        fs::write(stamp, "")?;
    }
    Ok(prefix)
}

pub fn lint_script() -> Result {
    let python = python_with(&[RATTLER, CHECKERS[0], CHECKERS[1]])?;
    run(command(&python).args(["-m", "ruff", "check", "--no-cache", SCRIPT]))?;
    run(command(&python).args(["-m", "mypy", "--strict", "--cache-dir"]).arg(tools().join("mypy")).arg(SCRIPT))
}

/// The Python of an environment of our own, with these requirements.
fn python_with(requirements: &[&str]) -> Result<PathBuf> {
    let environment = tools().join("python");
    let python = environment.join("bin/python");
    // venv writes this last.
    if !environment.join("bin/activate").exists() {
        system::install(&["python3-venv"])?;
        run(command("python3").args(["-m", "venv"]).arg(&environment))?;
    }
    let mut pip = command(&python);
    run(pip.args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]).args(requirements))?;
    Ok(python)
}

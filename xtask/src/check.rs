//! `cargo xtask test`.

use crate::process::{Result, cargo, command, files, output, root, run, tools};
use crate::toolchain::WASM;
use crate::{NATIVE, kotlin, phones, prepare_app, system};

const STYLELINT: [&str; 2] = ["stylelint@16.26.1", "stylelint-config-recommended@17.0.0"];

pub fn all() -> Result {
    for (subcommand, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if output(cargo(subcommand).arg("--version")).is_none() {
            run(command("rustup").args(["component", "add", component]))?;
        }
    }
    run(&mut cargo("fmt --all --check"))?;
    system::install(system::TEST_PARTS)?;
    let wasm = prepare_app()?;
    run(cargo("clippy --all-targets").args(NATIVE).args(["--", "-D", "warnings"]))?;
    run(&mut wasm.clippy(WASM, &["--package", "nearcast-ui"]))?;
    lint_styles()?;
    system::provide("shellcheck", "shellcheck")?;
    run(command("shellcheck").arg(".ci/run"))?;
    phones::type_check()?;
    kotlin::check()?;
    run(cargo("test --no-fail-fast").args(NATIVE))
}

fn lint_styles() -> Result {
    let folder = tools().join("stylelint");
    let program = folder.join("node_modules/.bin/stylelint");
    if !program.exists() {
        system::provide("npm", "npm")?;
        run(command("npm")
            .args(["install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix"])
            .arg(&folder)
            .args(STYLELINT))?;
    }
    let mut stylelint = command(program);
    stylelint.args(["--max-warnings", "0", "--config-basedir"]).arg(folder);
    run(stylelint.args(files(&root().join("frontend/style"), "css")?))
}

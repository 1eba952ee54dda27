//! `cargo xtask test`.

use crate::process::{Result, cargo, command, files, output, root, run, tools};
use crate::toolchain::{WASM, install_tool};
use crate::{NATIVE, android, phones, prepare_app, system};

const CARGO_DENY: &str = "0.22.2";
const CPPCHECK: &str = "--quiet --language=c++ --enable=warning,style,performance,portability --error-exitcode=1";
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
    run(&mut wasm.clippy(WASM, &["--package", "nearcast-app"]))?;
    lint_styles()?;
    system::provide("shellcheck", "shellcheck")?;
    run(command("shellcheck").args(["x", ".ci/run", "packaging/postinst"]))?;
    system::provide("cppcheck", "cppcheck")?;
    run(command("cppcheck").args(CPPCHECK.split(' ')).arg("examples/esp32_temperature/esp32_temperature.ino"))?;
    install_tool("cargo-deny", "cargo-deny", CARGO_DENY, &["--locked"])?;
    run(command("cargo-deny").args(["--locked", "--workspace", "check", "licenses", "bans", "sources"]))?;
    phones::type_check()?;
    phones::lint_workflow()?;
    android::test(&[])?;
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

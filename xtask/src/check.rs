//! `cargo xtask test`, its quick part `check`, and `advisories`.

use crate::process::{Result, cargo, command, files, output, root, run};
use crate::progress::step;
use crate::toolchain::{Toolchain, WASM, prebuilt_tool};
use crate::{NATIVE, android, conda, features, page, phones, prepare_app, pure_tests, semver, system, test_programs};

const CARGO_DENY: &str = "0.19.0";
const CPPCHECK: &str = "--quiet --language=c++ --enable=warning,style,performance,portability --error-exitcode=1";
const STYLELINT: [&str; 2] = ["stylelint@16.26.1", "stylelint-config-recommended@17.0.0"];
const SCRIPT_CHECKERS: [&str; 3] = ["eslint@9.39.1", "@eslint/js@9.39.1", "typescript@5.9.3"];
const TYPE_CHECK: &str = "--noEmit --allowJs --checkJs --strict --target es2022 --module es2022";

/// It builds nothing that [`all`] does not, so either warms the other.
pub fn quick() -> Result {
    check_format()?;
    system::install(&[system::COMPILER, system::WINDOW].concat())?;
    // The window embeds the UI. Any build of it will do, since no test here opens a window.
    if !root().join("frontend/dist/index.html").exists() {
        Toolchain::for_wasm()?.build_ui()?;
    }
    lint_native()?;
    pure_tests::run_all()
}

pub fn all() -> Result {
    check_format()?;
    step("Installing servers and browsers", 1, || system::install(&[system::COMPILER, system::TEST_PARTS].concat()))?;
    let baseline = semver::Baseline::prepare()?;
    let wasm = prepare_app()?;
    features::check()?;
    step("Running Clippy for this machine", 5, lint_native)?;
    step("Running Clippy for wasm and both phones", 8, || lint_other_targets(&wasm))?;
    step("Running the other linters", 4, lint_the_rest)?;
    let programs = step("Building the tests", 12, || test_programs::build(&[]))?;
    step("Testing the Android code", 5, || android::test(&[]))?;
    step("Comparing the libraries with their release", 3, || baseline.check())?;
    step("Running the examples in the docs", 1, || run(cargo("test --doc --no-fail-fast").args(NATIVE)))?;
    system::install_from_npm("axe", &["axe-core@4.14.1"])?;
    step("Running the tests", 10, || test_programs::run_all(&programs, &[]))
}

/// Not a part of [`all`]: it needs the network, and its result changes while the code does not.
pub fn advisories() -> Result {
    cargo_deny(&["advisories"])
}

fn check_format() -> Result {
    for (subcommand, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if output(cargo(subcommand).arg("--version")).is_none() {
            run(command("rustup").args(["component", "add", component]))?;
        }
    }
    run(&mut cargo("fmt --all --check"))
}

fn lint_native() -> Result {
    run(cargo("clippy --all-targets").args(NATIVE).args(["--", "-D", "warnings"]))
}

fn lint_other_targets(wasm: &Toolchain) -> Result {
    run(&mut wasm.clippy(WASM, &["--package", "nearcast-ui"]))?;
    run(&mut wasm.clippy(WASM, &page::PACKAGES))?;
    phones::type_check()
}

fn lint_the_rest() -> Result {
    lint_scripts()?;
    lint_styles()?;
    conda::lint_script()?;
    system::provide("shellcheck", "shellcheck")?;
    run(command("shellcheck").args(["x", ".ci/run", "packaging/postinst", "xtask/rustdoc-json"]))?;
    system::provide("cppcheck", "cppcheck")?;
    run(command("cppcheck").args(CPPCHECK.split(' ')).arg("examples/esp32_temperature/esp32_temperature.ino"))?;
    phones::lint_workflow()?;
    cargo_deny(&["licenses", "bans", "sources"])
}

fn cargo_deny(checks: &[&str]) -> Result {
    let program = prebuilt_tool("cargo-deny", CARGO_DENY)?;
    run(command(program).args(["--locked", "--workspace", "check"]).args(checks))
}

fn lint_styles() -> Result {
    let folder = system::install_from_npm("stylelint", &STYLELINT)?;
    let mut stylelint = command(folder.join("node_modules/.bin/stylelint"));
    stylelint.args(["--max-warnings", "0", "--config-basedir"]).arg(folder);
    run(stylelint.args(files(&root().join("frontend/style"), "css")?))
}

/// The service worker has a scope of its own, and so is checked apart.
fn lint_scripts() -> Result {
    let programs = system::install_from_npm("scripts", &SCRIPT_CHECKERS)?.join("node_modules/.bin");
    let folder = root().join("frontend/web");
    run(command(programs.join("eslint")).current_dir(&folder).args(["--max-warnings", "0", "."]))?;
    let (worker, page): (Vec<_>, Vec<_>) =
        files(&folder, "js")?.into_iter().partition(|file| file.ends_with("service-worker.js"));
    for (scope, scripts) in [("es2022,dom,dom.iterable", page), ("es2022,webworker", worker)] {
        let mut check = command(programs.join("tsc"));
        run(check.args(TYPE_CHECK.split(' ')).args(["--lib", scope]).arg(folder.join("wasm.d.ts")).args(scripts))?;
    }
    Ok(())
}

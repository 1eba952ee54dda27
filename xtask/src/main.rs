//! `cargo xtask`: each task installs what it needs and then does its job.

mod android;
mod check;
mod conda;
mod demo;
mod dev;
mod features;
mod fuzz;
mod package;
mod page;
mod phones;
mod process;
mod progress;
mod pure_tests;
mod semver;
mod system;
mod test_programs;
mod toolchain;

use std::process::ExitCode;

use crate::process::{Result, cargo, run};
use crate::progress::step;
use crate::toolchain::Toolchain;

const USAGE: &str = "Usage: cargo xtask TASK

  demo          Run a broker, the backend, sensors in Bologna and the app
  dev           Serve the app for browsers, and reload it at each save; further arguments go to `lamqtt serve`
  check         Check formatting, run Clippy, and run the tests of the crates that need no server or window
  test          Check formatting, run the linters, type-check for phones, and run all tests
  test-android  Run only the Android code, on a JVM; further arguments pick SDKs and classes, as in `35 RestartTest`
  semver        Only compare the libraries' interfaces with the released ones
  fuzz          Fuzz each parser for 3 minutes; further arguments pick a target and the seconds, as in `files 600`
  advisories    Look up the dependencies in the RustSec database
  build         Build lamqtt and nearcast for release, into target/release
  package       Build a .deb of each, into target/packages
  bench         Measure the engine and the app
  ui            Build only the UI, into frontend/dist
  page          Build only the app for browsers, into frontend/page; the next build of lamqtt takes it in
  android       Build an installable APK; further arguments go to `tauri android build`
  ios           Build for the iOS simulator; further arguments go to `tauri ios build` in its place";

/// What builds for this machine. Naming the same set each time keeps cargo from rebuilding dependencies.
const NATIVE: [&str; 4] = ["--locked", "--workspace", "--exclude", "nearcast-ui"];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("demo", [])) => demo::start(),
        Some(("dev", rest)) => dev::serve(rest),
        Some(("check", [])) => check::quick(),
        Some(("test", [])) => check::all(),
        Some(("test-android", rest)) => prepare_app().and_then(|_| android::test(rest)),
        Some(("semver", [])) => prepare_app().and_then(|_| semver::Baseline::prepare()?.check()),
        Some(("fuzz", rest)) => fuzz::run_targets(rest),
        Some(("advisories", [])) => check::advisories(),
        Some(("build", [])) => build(),
        Some(("package", [])) => build().and_then(|()| package::all()),
        Some(("bench", [])) => bench(),
        Some(("ui", [])) => Toolchain::for_wasm().and_then(|toolchain| toolchain.build_ui()),
        Some(("page", [])) => Toolchain::for_wasm().and_then(|toolchain| page::build(&toolchain)),
        Some(("android", rest)) => phones::android(rest),
        Some(("ios", rest)) => phones::ios(rest),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = result {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn prepare_window() -> Result<Toolchain> {
    step("Installing WebKit", 1, || system::install(&[system::COMPILER, system::WINDOW].concat()))?;
    let toolchain = Toolchain::for_wasm()?;
    step("Building the window's UI", 4, || toolchain.build_ui())?;
    Ok(toolchain)
}

/// The window's UI, and the page for browsers.
fn prepare_app() -> Result<Toolchain> {
    let toolchain = prepare_window()?;
    step("Building the page", 2, || page::build(&toolchain))?;
    Ok(toolchain)
}

fn build() -> Result {
    prepare_app()?;
    step("Building for release", 25, || run(cargo("build --release --bin lamqtt --bin nearcast").args(NATIVE)))
}

fn bench() -> Result {
    system::install(system::TEST_PARTS)?;
    prepare_app()?;
    run(cargo("bench --bench matching --bench window --bench map --bench page").args(NATIVE))
}

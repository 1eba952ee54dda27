//! `cargo xtask demo`.

use crate::process::{Result, cargo, command, debug_program, run};
use crate::progress::step;
use crate::toolchain::Toolchain;
use crate::{NATIVE, page, prepare_window, system};

pub fn start() -> Result {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(target_os = "linux") && !is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY") {
        return in_terminal();
    }
    in_window()
}

/// It leaves out the page for browsers, which the window does not need.
fn in_window() -> Result {
    eprintln!("The demo is built from source: about 12 minutes the first time, on two cores, and seconds after that.");
    prepare_window()?;
    // xtask itself is left out, since Windows cannot replace a running program.
    step("Building the server and the app", 8, || run(cargo("build --bin lamqtt --bin nearcast").args(NATIVE)))?;
    run(command(debug_program("lamqtt")).args(["demo", "--app"]).arg(debug_program("nearcast")))
}

fn in_terminal() -> Result {
    eprintln!("There is no display, so the walk is shown in this terminal and on a page, and not in the app.");
    system::install(system::COMPILER)?;
    step("Building the page", 5, || page::build(&Toolchain::for_wasm()?))?;
    step("Building the server", 5, || run(cargo("build --bin lamqtt").args(NATIVE)))?;
    run(command(debug_program("lamqtt")).arg("demo"))
}

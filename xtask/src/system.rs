//! System packages, by their Debian and Ubuntu names.

use crate::process::{Result, command, output, run};

pub const COMPILER: &[&str] = &["build-essential", "pkg-config", "ca-certificates"];
pub const WINDOW: &[&str] = &["libwebkit2gtk-4.1-dev", "fonts-dejavu-core"];
/// The real parts that the tests run against.
pub const TEST_PARTS: &[&str] = &[
    "mosquitto",
    "mosquitto-clients",
    "openssl",
    "gzip",
    "xvfb",
    "webkit2gtk-driver",
    "dbus-daemon",
    "dbus-bin",
    "dunst",
    "gnome-keyring",
];

/// Installs those of `packages` that are missing. Without apt it can only name them.
pub fn install(packages: &[&str]) -> Result {
    if output(command("dpkg-query").arg("--version")).is_none() {
        if cfg!(target_os = "linux") {
            eprintln!("This system has no apt. If a step fails, install its equivalents of: {}", packages.join(" "));
        }
        return Ok(());
    }
    let is_installed = |name: &str| {
        output(command("dpkg-query").args(["-W", "-f=${db:Status-Status}", name]))
            .is_some_and(|s| s.starts_with("installed"))
    };
    let missing: Vec<&str> = packages.iter().copied().filter(|name| !is_installed(name)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let apt = || {
        let is_root = output(command("id").arg("-u")).is_some_and(|id| id == "0");
        let mut apt = command(if is_root { "env" } else { "sudo" });
        apt.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-q", "-y"]);
        apt
    };
    run(apt().arg("update"))?;
    run(apt().args(["install", "--no-install-recommends"]).args(missing))
}

/// Installs `package` unless `program`, from wherever, already answers to `--version`.
pub fn provide(program: &str, package: &str) -> Result {
    if output(command(program).arg("--version")).is_some() { Ok(()) } else { install(&[package]) }
}

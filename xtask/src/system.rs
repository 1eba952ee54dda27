//! System packages, by their Debian and Ubuntu names.

use std::path::PathBuf;

use crate::process::{Result, command, output, run, tools};

pub const COMPILER: &[&str] = &["build-essential", "pkg-config", "ca-certificates"];
pub const WINDOW: &[&str] = &["libwebkit2gtk-4.1-dev", "fonts-dejavu-core"];
/// The real parts that the tests run against.
pub const TEST_PARTS: &[&str] = &[
    "mosquitto",
    "mosquitto-clients",
    "python3-paho-mqtt",
    "nats-server",
    "rabbitmq-server",
    "postgresql",
    "openssl",
    "gzip",
    "xvfb",
    "webkit2gtk-driver",
    "chromium",
    "chromium-driver",
    "curl",
    "dbus-daemon",
    "dbus-bin",
    "dunst",
    "gnome-keyring",
    "procps",
];

const SERVERS: [&str; 4] = ["mosquitto", "nats-server", "rabbitmq-server", "postgresql"];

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
    let as_root = || command(if output(command("id").arg("-u")).is_some_and(|id| id == "0") { "env" } else { "sudo" });
    let apt = || {
        let mut apt = as_root();
        apt.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-q", "-y"]);
        apt
    };
    run(apt().arg("update"))?;
    run(apt().args(["install", "--no-install-recommends"]).args(&missing))?;
    // Debian starts a server on installing it, and some listen on every interface. The tests start their own.
    let services: Vec<_> = missing.iter().filter(|name| SERVERS.contains(name)).collect();
    if !services.is_empty() && std::path::Path::new("/run/systemd/system").exists() {
        run(as_root().args(["systemctl", "disable", "--now"]).args(services))?;
    }
    Ok(())
}

/// Installs `package` unless `program`, from wherever, already answers to `--version`.
pub fn provide(program: &str, package: &str) -> Result {
    if output(command(program).arg("--version")).is_some() { Ok(()) } else { install(&[package]) }
}

/// Installs `packages` in a folder called `name`, and returns that.
pub fn install_from_npm(name: &str, packages: &[&str]) -> Result<PathBuf> {
    let folder = tools().join(name);
    // npm writes this last.
    if !folder.join("package.json").exists() {
        provide("npm", "npm")?;
        let mut install = command("npm");
        install.args(["install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix"]);
        run(install.arg(&folder).args(packages))?;
    }
    Ok(folder)
}

//! Rust for other targets than this machine, and the tools that build the UI.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{Result, cargo, command, output, path_with, root, run, target, tools};
use crate::{conda, system};

pub const WASM: &str = "wasm32-unknown-unknown";
const TRUNK: &str = "0.21.14";
/// Debian's Rust comes with the standard library's source, so it can build for any target without a download.
const DEBIAN_RUST: &[&str] = &["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy"];

#[derive(Clone, PartialEq)]
pub enum Toolchain {
    /// The Rust on the PATH has the target.
    Default,
    /// rustup cannot get the target, so Debian's Rust builds the standard library, and links wasm with this.
    Debian { linker: String },
}

impl Toolchain {
    pub fn for_wasm() -> Result<Self> {
        Self::for_target(WASM)
    }

    pub fn for_target(name: &str) -> Result<Self> {
        let library = output(command("rustc").args(["--print", "target-libdir", "--target", name]));
        if library.is_some_and(|path| Path::new(&path).exists())
            || output(command("rustup").args(["target", "add", name])).is_some()
        {
            return Ok(Self::Default);
        }
        eprintln!("rustup cannot add {name}, so Debian's Rust is used for it.");
        let unavailable = |cause| {
            format!("{name} is not installed: run `rustup target add {name}` (Debian's Rust is no help: {cause})")
        };
        system::install(DEBIAN_RUST).map_err(|error| unavailable(error.to_string()))?;
        let version =
            output(command("/usr/bin/rustc").arg("-vV")).ok_or_else(|| unavailable("it is not there".into()))?;
        let llvm = version
            .split_once("LLVM version: ")
            .and_then(|(_, rest)| rest.split('.').next())
            .ok_or("rustc names no LLVM version")?;
        system::install(&[&format!("lld-{llvm}")])?;
        Ok(Self::Debian { linker: format!("wasm-ld-{llvm}") })
    }

    /// A command that builds with this toolchain, in a target folder of its own.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = command(program);
        command.env("CARGO_TARGET_DIR", target().join("cross"));
        if let Self::Debian { linker } = self {
            command.env("PATH", path_with([tools().join("bin"), "/usr/bin".into()])).env_remove("LD_LIBRARY_PATH");
            command.env("RUSTC_BOOTSTRAP", "1").env("CARGO_UNSTABLE_BUILD_STD", "std,panic_abort");
            command.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
        }
        command
    }

    /// Clippy with warnings denied. Cargo would look for `clippy` among rustup's programs first.
    pub fn clippy(&self, target: &str, selection: &[&str]) -> Command {
        let mut command = self.command(if *self == Self::Default { "cargo" } else { "/usr/bin/cargo-clippy" });
        command.args(["clippy", "--locked", "--target", target]).args(selection).args(["--", "-D", "warnings"]);
        command
    }

    pub fn build_ui(&self) -> Result {
        let trunk = prebuilt_tool("trunk", TRUNK)?;
        install_bindgen()?;
        // Trunk is told to stay offline, so that it downloads no tools of its own.
        run(&mut cargo("fetch --locked"))?;
        run(self.command(trunk).current_dir(root().join("frontend")).args(["build", "--release"]))
    }
}

/// Its two halves must have the very same version.
pub fn install_bindgen() -> Result {
    let lock = std::fs::read_to_string(root().join("Cargo.lock"))?;
    let entry = lock.lines().skip_while(|line| *line != r#"name = "wasm-bindgen""#).nth(1);
    let version = entry.and_then(|line| line.split('"').nth(1)).ok_or("Cargo.lock has no wasm-bindgen")?;
    install_tool("wasm-bindgen", "wasm-bindgen-cli", version, &[])
}

/// A Rust program, from conda-forge where that works, or else built from its crate of the same name.
pub fn prebuilt_tool(program: &str, version: &str) -> Result<PathBuf> {
    if is_at_hand(program, version) {
        return Ok(program.into());
    }
    match conda::install(program, version) {
        Ok(prefix) => return Ok(prefix.join("bin").join(program)),
        Err(error) => eprintln!("{program} is built from its source, which takes minutes, since {error}"),
    }
    install_tool(program, program, version, &["--locked"])?;
    Ok(program.into())
}

/// Builds `program` from `package`, unless this version of it is at hand. Unoptimised, which saves minutes.
pub fn install_tool(program: &str, package: &str, version: &str, flags: &[&str]) -> Result {
    if is_at_hand(program, version) {
        return Ok(());
    }
    run(install_command(program, package, version).args(flags))
}

pub fn install_command(program: &str, package: &str, version: &str) -> Command {
    let mut install = cargo(&format!("install --debug --force {package}@{version} --bin {program}"));
    install.env_remove("CARGO_TARGET_DIR").env("CARGO_PROFILE_DEV_DEBUG", "false");
    install.arg("--root").arg(tools());
    install
}

pub fn is_at_hand(program: &str, version: &str) -> bool {
    let text = output(command(program).arg("--version")).unwrap_or_default();
    text.split_whitespace().any(|word| word == version)
}

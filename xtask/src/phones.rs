//! Builds for Android and iOS where their SDKs exist, and type checks where they do not.

use std::path::{Path, PathBuf};

use crate::conda;
use crate::process::{Result, command, files, output, root, run};
use crate::toolchain::{Toolchain, install_tool};

const ACTIONLINT: &str = "1.7.12";
const TAURI_CLI: &str = "2.13.1";

/// Runs Clippy on the shell and the plugin for both phones. Nothing is linked, so C code is not compiled either.
pub fn type_check() -> Result {
    for target in ["aarch64-linux-android", "aarch64-apple-ios"] {
        let mut clippy =
            Toolchain::for_target(target)?.clippy(target, &["--lib", "-p", "nearcast", "-p", "tauri-plugin-phone"]);
        let suffix = target.replace('-', "_");
        clippy.env(format!("CC_{suffix}"), "true").env(format!("AR_{suffix}"), "true");
        // With these, build scripts look for neither Swift nor Xcode.
        run(clippy.env("DOCS_RS", "1").env("CRATE_CC_NO_DEFAULTS", "1"))?;
    }
    Ok(())
}

/// The workflows run only on GitHub, so this is all the checking that they get elsewhere.
pub fn lint_workflow() -> Result {
    let actionlint = conda::install("actionlint", ACTIONLINT)?.join("bin/actionlint");
    run(command(actionlint).args(files(&root().join(".github/workflows"), "yml")?))?;
    run(command("shellcheck").args(files(&root().join(".github"), "sh")?))
}

pub fn android(arguments: &[String]) -> Result {
    let folder =
        |names: &[&str]| names.iter().filter_map(std::env::var_os).map(PathBuf::from).find(|path| path.is_dir());
    let sdk = folder(&["ANDROID_HOME", "ANDROID_SDK_ROOT"]);
    let ndk = folder(&["NDK_HOME", "ANDROID_NDK_HOME"])
        .or_else(|| sdk.as_ref()?.join("ndk").read_dir().ok()?.flatten().map(|ndk| ndk.path()).max());
    require(
        "Android",
        [
            (sdk.is_some(), "the Android SDK: install it with Android Studio, and set ANDROID_HOME to its folder"),
            (ndk.is_some(), "the Android NDK: install it in the SDK manager, or set NDK_HOME"),
            (output(command("java").arg("--version")).is_some(), "Java 17 or newer on PATH"),
        ],
    )?;
    let variables = [("ANDROID_HOME", sdk), ("NDK_HOME", ndk)].map(|(name, path)| (name, path.unwrap_or_default()));
    // A debug APK is signed with the debug key, so it installs as it is.
    let defaults = ["--apk", "--debug", "--target", "aarch64"];
    build("android", &variables, ("icons/android", "android/app/src/main/res"), &defaults, arguments)
}

pub fn ios(arguments: &[String]) -> Result {
    let has = |program: &str, flag: &str| output(command(program).arg(flag)).is_some();
    require(
        "iOS",
        [
            (cfg!(target_os = "macos"), "macOS"),
            (has("xcodebuild", "-version"), "Xcode, from the App Store"),
            (has("pod", "--version"), "CocoaPods: brew install cocoapods"),
        ],
    )?;
    // The generated project takes in whatever this folder holds at that time.
    let sources = root().join("src-tauri/gen/apple/Sources");
    std::fs::create_dir_all(&sources)?;
    std::fs::copy(root().join("src-tauri/PrivacyInfo.xcprivacy"), sources.join("PrivacyInfo.xcprivacy"))?;
    // A build for the simulator needs no signing certificate.
    let defaults = ["--debug", "--target", "aarch64-sim"];
    build("ios", &[], ("icons/ios", "apple/Assets.xcassets/AppIcon.appiconset"), &defaults, arguments)
}

fn require(system: &str, needs: [(bool, &str); 3]) -> Result {
    let missing: String = needs.iter().filter(|(met, _)| !met).map(|(_, need)| format!("\n  - {need}")).collect();
    if missing.is_empty() {
        Ok(())
    } else {
        Err(format!("a build for {system} needs what this machine lacks:{missing}").into())
    }
}

/// Generates the native project if there is none, gives it our icons, and builds it.
fn build(
    system: &str,
    variables: &[(&str, PathBuf)],
    icons: (&str, &str),
    defaults: &[&str],
    arguments: &[String],
) -> Result {
    install_tool("cargo-tauri", "tauri-cli", TAURI_CLI, &["--locked"])?;
    let shell = root().join("src-tauri");
    let tauri = |step: &str| {
        let mut tauri = command("cargo");
        tauri.current_dir(&shell).envs(variables.iter().cloned()).args(["tauri", system, step, "--ci"]);
        tauri
    };
    let destination = shell.join("gen").join(icons.1);
    if !destination.exists() {
        run(&mut tauri("init"))?;
    }
    copy(&root().join(icons.0), &destination)?;
    if arguments.is_empty() { run(tauri("build").args(defaults)) } else { run(tauri("build").args(arguments)) }
}

fn copy(from: &Path, to: &Path) -> Result {
    if !from.is_dir() {
        std::fs::copy(from, to)?;
        return Ok(());
    }
    std::fs::create_dir_all(to)?;
    for entry in from.read_dir()?.flatten() {
        copy(&entry.path(), &to.join(entry.file_name()))?;
    }
    Ok(())
}

//! Runs the Kotlin tests.

use std::path::PathBuf;

use super::{Java, Libraries, project};
use crate::process::{self, Result, cargo, files, target};
use crate::{NATIVE, system};

/// One with no fused provider and few permissions, one with today's limits on services, and the newest.
const SDKS: [&str; 3] = ["28", "35", "37"];

/// The parts of the JDK that Robolectric reaches into.
const OPENED: [&str; 7] =
    ["java.lang", "java.io", "java.net", "java.nio", "java.security", "java.util", "jdk.internal.access"];

pub fn run(java: &Java, libraries: &Libraries, class_path: &[PathBuf], arguments: &[String]) -> Result {
    system::install(&["mosquitto", "mosquitto-clients"])?;
    process::run(cargo("build --bin lamqtt --example nearcast_lib").args(NATIVE))?;
    let programs = target().join("debug");

    let (mut sdks, mut classes): (Vec<_>, Vec<_>) =
        arguments.iter().cloned().partition(|argument| argument.parse::<u32>().is_ok());
    if sdks.is_empty() {
        sdks = SDKS.map(String::from).into();
    }
    if classes.is_empty() {
        classes = test_classes()?;
    }

    // Each SDK has a class loader of its own, and a JVM loads a native library into only one.
    for sdk in sdks {
        eprintln!("Android tests on SDK {sdk}");
        let mut junit = java.vm();
        junit.env("CLASSPATH", std::env::join_paths(class_path.iter().chain(&libraries.android()?))?);
        junit.args(OPENED.map(|package| format!("--add-opens=java.base/{package}=ALL-UNNAMED")));
        junit.arg(format!("-Djava.library.path={}", programs.join("examples").display()));
        junit.arg(format!("-Dlamqtt={}", programs.join("lamqtt").display()));
        junit.arg(format!("-Drobolectric.dependency.dir={}", libraries.frameworks().display()));
        junit.arg("-Drobolectric.offline=true").arg(format!("-Drobolectric.enabledSdks={sdk}"));
        junit.arg("org.lamqtt.phone.rig.MainKt");
        process::run(junit.args(classes.iter().map(|class| format!("org.lamqtt.phone.{class}"))))?;
    }
    Ok(())
}

fn test_classes() -> Result<Vec<String>> {
    let sources = files(&project().join("src/test"), "kt")?;
    let names = sources.iter().filter_map(|source| source.file_stem()?.to_str());
    Ok(names.filter(|name| name.ends_with("Test")).map(String::from).collect())
}

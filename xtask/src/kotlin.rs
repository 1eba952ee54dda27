//! Lints and compiles the Android code without an SDK, against the real framework classes from Maven.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{Result, cargo, command, files, output, root, run, tools};
use crate::system;

pub fn check() -> Result {
    let (jars, library) = (tools().join("kotlin"), root().join("src-tauri/phone/android"));
    fetch(&jars)?;
    let ours = files(&library.join("src"), "kt")?;
    run(command("java")
        .arg("-jar")
        .arg(jars.join("ktlint-cli-all.jar"))
        .arg("--relative")
        .args(&ours)
        .arg(library.join("build.gradle.kts")))?;

    // All but the Tauri binding needs only the framework, and compiles to bytecode.
    let (binding, service): (Vec<_>, Vec<_>) = ours.iter().partition(|path| path.ends_with("PhonePlugin.kt"));
    run(compiler(&jars)?.arg("-Werror").args(service))?;

    // Tauri's own sources need AndroidX, which only the SDK's repository has. Their errors are expected, but
    // every name that the binding takes from them is still resolved and checked.
    let tauri = files(&tauri_crate()?.join("mobile/android/src/main"), "kt")?;
    let report = String::from_utf8(compiler(&jars)?.args(tauri).args(&ours).output()?.stderr)?;
    let faults: Vec<&str> =
        report.lines().filter(|line| line.contains("org/lamqtt/") && line.contains(": error:")).collect();
    if binding.is_empty() || !report.contains("androidx") || !faults.is_empty() {
        return Err(format!(
            "PhonePlugin.kt did not pass its type check:\n{}",
            if faults.is_empty() { report.clone() } else { faults.join("\n") }
        )
        .into());
    }
    Ok(())
}

fn fetch(jars: &Path) -> Result {
    system::provide("mvn", "maven")?;
    let done = jars.join("pom.xml");
    let pom = root().join("xtask/kotlin-tools.xml");
    if std::fs::read(&done).ok() != Some(std::fs::read(&pom)?) {
        let mut maven = command("mvn");
        maven.args(["-B", "-q", "dependency:copy-dependencies", "-Dmdep.stripVersion=true", "-f"]).arg(&pom);
        run(maven.arg(format!("-DoutputDirectory={}", jars.display())))?;
        std::fs::copy(pom, done)?;
    }
    Ok(())
}

fn compiler(jars: &Path) -> Result<Command> {
    let own = files(jars, "jar")?.into_iter().filter(|jar| {
        jar.file_name().is_some_and(|name| {
            let name = name.to_string_lossy();
            name.starts_with("kotlin") || name.starts_with("annotations")
        })
    });
    let libraries = ["android-all", "kotlin-stdlib", "jackson-core", "jackson-databind"];
    let libraries = libraries.map(|name| jars.join(name).with_extension("jar"));
    let mut java = command("java");
    java.arg("-cp").arg(std::env::join_paths(own)?).arg("org.jetbrains.kotlin.cli.jvm.K2JVMCompiler");
    java.args(["-no-stdlib", "-no-reflect", "-cp"])
        .arg(std::env::join_paths(libraries)?)
        .arg("-d")
        .arg(jars.join("classes"));
    Ok(java)
}

fn tauri_crate() -> Result<PathBuf> {
    let metadata = output(&mut cargo("metadata --locked --format-version 1")).ok_or("cargo metadata failed")?;
    let manifests =
        metadata.split(r#""manifest_path":""#).skip(1).filter_map(|rest| Path::new(rest.split('"').next()?).parent());
    let is_tauri =
        |folder: &&Path| folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with("tauri-2."));
    Ok(manifests.into_iter().find(is_tauri).ok_or("tauri is not among the dependencies")?.into())
}

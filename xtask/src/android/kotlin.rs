//! Kotlin's linter and compiler.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Java, Libraries, cached, project};
use crate::process::{Result, cargo, files, output, root, run};

/// What Tauri's build fills into the templates of its activity.
const TEMPLATE_VALUES: [(&str, &str); 4] = [
    ("{{package}}", "org.lamqtt.nearcast"),
    ("{{library}}", "nearcast_lib"),
    ("{{class-extension}}", ""),
    ("{{class-init}}", ""),
];

pub fn lint(java: &Java, libraries: &Libraries) -> Result {
    let mut ktlint = java.vm();
    ktlint.arg("-jar").args(libraries.named(&["ktlint"])?).arg("--relative");
    run(ktlint.arg(project().join("build.gradle.kts")).args(files(&project().join("src"), "kt")?))
}

/// Compiles the Kotlin of Tauri and wry, from the very crates that the app is built with.
pub fn compile_tauri(java: &Java, libraries: &Libraries, class_path: &[PathBuf]) -> Result<PathBuf> {
    let tauri = crate_folder("tauri")?.join("mobile");
    let mut sources = files(&tauri.join("android/src/main"), "kt")?;
    sources.extend(files(&tauri.join("android-codegen"), "kt")?);
    sources.extend(files(&crate_folder("wry")?.join("src/android/kotlin"), "kt")?);
    cached("tauri", &sources, |folder| {
        let filled = folder.join("sources");
        fs::create_dir(&filled)?;
        for (index, source) in sources.iter().enumerate() {
            let mut text = fs::read_to_string(source)?;
            for (name, value) in TEMPLATE_VALUES {
                text = text.replace(name, value);
            }
            let name = source.file_name().unwrap_or_default().display();
            fs::write(filled.join(format!("{index}{name}")), text)?;
        }
        for package in ["app.tauri", "org.lamqtt.nearcast"] {
            let config = format!("package {package}\nobject BuildConfig {{ const val DEBUG = false }}\n");
            fs::write(filled.join(format!("{package}.kt")), config)?;
        }
        run(compiler(java, libraries, class_path, folder)?.arg("-nowarn").arg(filled))
    })
}

/// Compiles our library and its tests.
pub fn compile_ours(java: &Java, libraries: &Libraries, class_path: &[PathBuf]) -> Result<PathBuf> {
    let sources = files(&project().join("src"), "kt")?;
    let inputs = [sources.clone(), files(&project().join("src"), "xml")?, vec![root().join("Cargo.lock")]].concat();
    cached("ours", &inputs, |folder| run(compiler(java, libraries, class_path, folder)?.arg("-Werror").args(sources)))
}

fn compiler(java: &Java, libraries: &Libraries, class_path: &[PathBuf], destination: &Path) -> Result<Command> {
    let own = libraries.named(&["kotlin", "annotations-13"])?;
    let android = libraries.android()?;
    let mut compiler = java.vm();
    // In the environment, so that the command stays short enough to read in a log.
    compiler.env("CLASSPATH", std::env::join_paths(own)?).arg("org.jetbrains.kotlin.cli.jvm.K2JVMCompiler");
    compiler.args(["-no-stdlib", "-no-reflect", "-jvm-target", "17", "-d"]).arg(destination);
    let arguments = destination.join("arguments");
    fs::write(&arguments, format!("-cp {:?}", std::env::join_paths(android.iter().chain(class_path))?))?;
    compiler.arg(format!("@{}", arguments.display()));
    Ok(compiler)
}

fn crate_folder(name: &str) -> Result<PathBuf> {
    let metadata = output(&mut cargo("metadata --locked --format-version 1")).ok_or("cargo metadata failed")?;
    let manifests = metadata.split(r#""manifest_path":""#).skip(1).filter_map(|rest| rest.split('"').next());
    let mut folders = manifests.filter_map(|manifest| Path::new(manifest).parent());
    let is_wanted = |folder: &&Path| {
        let folder = folder.file_name().unwrap_or_default().to_string_lossy();
        folder.rsplit_once('-').is_some_and(|(package, _version)| package == name)
    };
    Ok(folders.find(is_wanted).ok_or_else(|| format!("{name} is not among the dependencies"))?.into())
}

//! Lints, compiles and runs the Android code with no Android SDK.
//!
//! Robolectric runs Android's own framework on a JVM. There our Kotlin meets Tauri's classes and AndroidX, and loads
//! the Rust core, built for this machine, through JNI.

mod java;
mod kotlin;
mod libraries;
mod resources;
mod robolectric;

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use self::java::Java;
use self::libraries::Libraries;
use crate::process::{Result, root, tools};

/// `arguments` may name SDK levels and test classes, to run only those.
pub fn test(arguments: &[String]) -> Result {
    let java = Java::find()?;
    let libraries = Libraries::fetch(&java)?;
    kotlin::lint(&java, &libraries)?;
    let mut class_path = libraries.jars()?;
    class_path.push(resources::build(&java, &libraries)?);
    class_path.push(kotlin::compile_tauri(&java, &libraries, &class_path)?);
    class_path.push(kotlin::compile_ours(&java, &libraries, &class_path)?);
    robolectric::run(&java, &libraries, &class_path, arguments)
}

/// Our Android library.
fn project() -> PathBuf {
    root().join("src-tauri/phone/android")
}

/// The folder in which `make` has left its results. It is made anew when one of `inputs` has changed.
fn cached(name: &str, inputs: &[PathBuf], make: impl FnOnce(&Path) -> Result) -> Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    root().hash(&mut hasher);
    for input in inputs.iter().chain([&root().join("xtask/android-tools.xml")]) {
        fs::read(input).map_err(|error| format!("{}: {error}", input.display()))?.hash(&mut hasher);
    }
    let digest = hasher.finish().to_string();

    let folder = tools().join("android").join(name);
    let stamp = folder.join("inputs");
    if fs::read_to_string(&stamp).is_ok_and(|known| known == digest) {
        return Ok(folder);
    }
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    make(&folder)?;
    fs::write(stamp, digest)?;
    Ok(folder)
}

//! The app for browsers, as `lamqtt serve --web` takes it: one flat folder, with packed copies beside the files.

use std::fs;
use std::path::Path;

use crate::process::{Result, command, files, root, run, target};
use crate::system;
use crate::toolchain::{Toolchain, WASM, install_bindgen};

/// Both in one build, so that they share their dependencies.
pub const PACKAGES: [&str; 6] =
    ["--package", "nearcast-ui", "--package", "nearcast-map-worker", "--features", "nearcast-ui/browser"];
/// Each package, and the name of its files.
const PROGRAMS: [(&str, &str); 2] = [("nearcast-ui", "nearcast"), ("nearcast-map-worker", "map-wasm")];
/// In the order of `frontend/index.html`.
const STYLES: [&str; 7] = ["base", "controls", "screens", "checks", "notices", "map", "publish"];
const COPIES: [(&str, &str); 5] = [
    ("frontend/web/index.html", "index.html"),
    ("frontend/web/manifest.json", "manifest.json"),
    ("icons/icon.svg", "icon.svg"),
    ("icons/128x128@2x.png", "icon-256.png"),
    ("icons/icon.png", "icon-512.png"),
];

pub fn build(toolchain: &Toolchain) -> Result {
    system::provide("brotli", "brotli")?;
    let draft = target().join("page");
    if draft.exists() {
        fs::remove_dir_all(&draft)?;
    }
    compile(toolchain, &draft)?;
    copy_sources(&draft)?;
    pack(&draft)?;
    replace(&root().join("frontend/page"), &draft)
}

/// Puts the wasm and its bindings into `draft`.
pub fn compile(toolchain: &Toolchain, draft: &Path) -> Result {
    install_bindgen()?;
    let mut cargo = toolchain.command("cargo");
    run(cargo.args(["build", "--locked", "--profile", "wasm", "--target", WASM]).args(PACKAGES))?;
    for (package, name) in PROGRAMS {
        let mut bindgen = command("wasm-bindgen");
        bindgen.args(["--target", "web", "--no-typescript", "--remove-name-section", "--out-name", name, "--out-dir"]);
        let wasm = target().join("cross").join(WASM).join("wasm").join(format!("{package}.wasm"));
        run(bindgen.arg(draft).arg(wasm))?;
    }
    Ok(())
}

/// Puts the scripts, styles and icons into `draft`.
pub fn copy_sources(draft: &Path) -> Result {
    for (from, to) in COPIES {
        fs::copy(root().join(from), draft.join(to))?;
    }
    for script in files(&root().join("frontend/web"), "js")? {
        fs::copy(&script, draft.join(script.file_name().ok_or("a file has a name")?))?;
    }
    let mut style = Vec::new();
    for name in STYLES {
        style.extend(fs::read(root().join(format!("frontend/style/{name}.css")))?);
    }
    Ok(fs::write(draft.join("style.css"), style)?)
}

/// Every browser that runs the app takes Brotli. The server fills in the service worker, which therefore stays plain.
fn pack(draft: &Path) -> Result {
    let mut packable = [files(draft, "wasm")?, files(draft, "js")?, files(draft, "css")?].concat();
    packable.retain(|file| !file.ends_with("service-worker.js"));
    run(command("brotli").args(["--best", "--keep"]).args(packable))
}

/// Leaves an equal page as it is, so that lamqtt is not built again.
fn replace(page: &Path, draft: &Path) -> Result {
    let contents = |folder: &Path| -> std::io::Result<std::collections::BTreeMap<_, _>> {
        let read = |entry: fs::DirEntry| Ok((entry.file_name(), fs::read(entry.path())?));
        folder.read_dir()?.map(|entry| read(entry?)).collect()
    };
    let new = contents(draft)?;
    if contents(page).is_ok_and(|old| old == new) {
        return Ok(());
    }
    if page.exists() {
        fs::remove_dir_all(page)?;
    }
    fs::create_dir(page)?;
    for (name, bytes) in new {
        fs::write(page.join(name), bytes)?;
    }
    Ok(())
}

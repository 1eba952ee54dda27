//! Puts the app's page into the program, if `cargo xtask page` has built it.

use std::fmt::Write;
use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let frontend = Path::new(&std::env::var("CARGO_MANIFEST_DIR")?).join("../../frontend");
    let page = frontend.join("page");
    // Watching what is not there would run this at every build.
    let watched = [page.clone(), frontend].into_iter().find(|path| path.exists());
    println!("cargo::rerun-if-changed={}", watched.unwrap_or_else(|| "build.rs".into()).display());

    let mut entries = String::new();
    for entry in page.read_dir().into_iter().flatten() {
        let entry = entry?;
        writeln!(entries, "({:?}, include_bytes!({:?})),", entry.file_name(), entry.path())?;
    }
    std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("page.rs"), format!("&[{entries}]"))?;
    Ok(())
}

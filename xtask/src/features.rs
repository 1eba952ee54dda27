//! Checks that the tasks' builds ask for the same features, since cargo compiles a crate again for each set of them.

use std::collections::BTreeSet;

use crate::process::{Result, cargo, output};
use crate::toolchain::WASM;
use crate::{NATIVE, page};

pub fn check() -> Result {
    // A crate that macros use too has two sets of features, and one could pass for the other.
    for (without_tests, with_tests) in
        [("normal,no-proc-macro", "normal,dev,no-proc-macro"), ("normal,build", "normal,build,dev")]
    {
        require_shared(&crates(without_tests, &NATIVE)?, &crates(with_tests, &NATIVE)?, "crates/testkit/Cargo.toml")?;
    }

    let wasm = ["--locked", "--target", WASM];
    let window = crates("normal,build", &[&wasm[..], &["--package", "nearcast-ui"]].concat())?;
    let page = crates("normal,build", &[&wasm[..], &page::PACKAGES].concat())?;
    require_shared(&window, &page, "frontend/Cargo.toml")
}

/// A line for each crate of a build, with its version and features.
fn crates(edges: &str, selection: &[&str]) -> Result<BTreeSet<String>> {
    let mut tree = cargo("tree --prefix none --format {p}:{f} --edges");
    let listing = output(tree.arg(edges).args(selection)).ok_or("`cargo tree` failed")?;
    // The UI itself is two programs.
    let lines = listing.lines().filter(|line| !line.starts_with("nearcast-ui "));
    Ok(lines.map(|line| line.trim_end_matches(" (*)").into()).collect())
}

fn require_shared(smaller: &BTreeSet<String>, larger: &BTreeSet<String>, manifest: &str) -> Result {
    let apart: Vec<&str> = smaller.difference(larger).map(String::as_str).collect();
    if apart.is_empty() {
        return Ok(());
    }
    Err(format!("these are compiled again with more features; name those in {manifest}:\n{}", apart.join("\n")).into())
}

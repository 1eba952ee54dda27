//! Prepares Tauri's generated code.

fn main() {
    let page = "../frontend/dist/index.html";
    println!("cargo::rerun-if-changed=../frontend/dist");
    assert!(std::path::Path::new(page).exists(), "the app embeds its UI, which is not built yet: run `cargo xtask ui`");
    tauri_build::build();
}

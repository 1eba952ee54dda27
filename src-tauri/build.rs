//! Prepares Tauri's generated code.

fn main() {
    let page = "../frontend/dist/index.html";
    println!("cargo::rerun-if-changed=../frontend/dist");
    assert!(std::path::Path::new(page).exists(), "the app embeds its UI, which is not built yet: run `cargo xtask ui`");
    // Android takes its version only from the configuration.
    let version = format!(r#""version": "{}""#, env!("CARGO_PKG_VERSION"));
    assert!(include_str!("../tauri.conf.json").contains(&version), "tauri.conf.json must say {version}");
    // Newer Android phones have 16 KB pages, which NDKs before r28 do not link for by themselves.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "android") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,max-page-size=16384");
    }
    tauri_build::build();
}

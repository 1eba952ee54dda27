//! Tells Tauri where the Android library is. The window gets no command from this plugin.

fn main() {
    tauri_plugin::Builder::new(&[]).android_path("android").build();
}

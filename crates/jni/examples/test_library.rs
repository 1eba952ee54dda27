//! The library that the Android tests load: the core and its JNI entry, and the native methods of `Window.kt`.
//!
//! Those do what Tauri's commands do for the page, since neither Tauri's Rust nor a WebView runs on a plain JVM.

#![allow(unsafe_code, reason = "the JVM finds a native method by its unmangled name")]

use jni::JNIEnv;
use jni::objects::{JClass, JString};
use tokio::runtime::Builder;

/// Returns the error, or null.
#[unsafe(no_mangle)]
extern "system" fn Java_org_lamqtt_phone_rig_Window_dispatch<'a>(
    mut env: JNIEnv<'a>,
    _: JClass,
    json: JString,
) -> JString<'a> {
    let json: String = env.get_string(&json).unwrap().into();
    let result = match (nearcast_jni::app(), serde_json::from_str(&json)) {
        (None, _) => Err("the core is not running".into()),
        (_, Err(error)) => Err(error.to_string()),
        (Some(app), Ok(command)) => block_on(app.dispatch(command)).map_err(|error| error.to_string()),
    };
    result.err().map(|error| env.new_string(error).unwrap()).unwrap_or_default()
}

/// Returns the state, or null if the core is not running.
#[unsafe(no_mangle)]
extern "system" fn Java_org_lamqtt_phone_rig_Window_update<'a>(env: JNIEnv<'a>, _: JClass) -> JString<'a> {
    let update = nearcast_jni::app().and_then(|app| block_on(app.update(0)));
    update.map(|update| env.new_string(serde_json::to_string(&update).unwrap()).unwrap()).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "system" fn Java_org_lamqtt_phone_rig_Window_killCore(_: JNIEnv, _: JClass) {
    nearcast_jni::kill();
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    Builder::new_current_thread().build().unwrap().block_on(future)
}

//! The native methods of `Core.kt`.

#![allow(unsafe_code, reason = "the JVM finds a native method by its unmangled name")]

use std::error::Error;

use jni::JNIEnv;
use jni::objects::{JClass, JObject, JString};

#[unsafe(no_mangle)]
extern "system" fn Java_org_lamqtt_phone_Core_start(
    mut env: JNIEnv,
    _: JClass,
    host: JObject,
    data: JString,
    cache: JString,
) {
    throw_on_error(&mut env, |env| {
        let data = env.get_string(&data)?.into();
        let cache = env.get_string(&cache)?.into();
        Ok(crate::start(env.get_java_vm()?, env.new_global_ref(host)?, data, cache)?)
    });
}

#[unsafe(no_mangle)]
extern "system" fn Java_org_lamqtt_phone_Core_sendJson(mut env: JNIEnv, _: JClass, json: JString) {
    throw_on_error(&mut env, |env| {
        let json: String = env.get_string(&json)?.into();
        // serde's message could quote a position or a password.
        crate::send(serde_json::from_str(&json).map_err(|_| "the core does not know this event")?);
        Ok(())
    });
}

fn throw_on_error(env: &mut JNIEnv, work: impl FnOnce(&mut JNIEnv) -> Result<(), Box<dyn Error>>) {
    if let Err(error) = work(env)
        && !env.exception_check().unwrap_or(true)
    {
        let _ = env.throw_new("java/lang/IllegalStateException", error.to_string());
    }
}

//! The app behind Tauri's commands. Values cross as JSON text.

use nearcast_view::map::{Name, Shape};
use nearcast_view::{Command, Problem, Update};
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::js_sys::{Object, Reflect};

use super::Stall;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = ["window", "__TAURI__", "core"])]
    async fn invoke(name: &str, arguments: Object) -> Result<JsValue, JsValue>;
}

/// It runs before the window does.
pub fn start() {}

pub async fn dispatch(command: Command) -> Result<(), Problem> {
    call("dispatch", &command).await
}

pub async fn update(after: u32) -> Result<Update, Stall> {
    call("update", &after).await.map_err(|Problem(cause)| Stall::Failed(cause))
}

pub async fn shapes(keys: &[String]) -> Vec<Vec<Shape>> {
    call("shapes", &keys).await.unwrap_or_default()
}

pub async fn names(tile_url: &str) -> Vec<Name> {
    call("names", &tile_url).await.unwrap_or_default()
}

/// The shell serves a tile under its own address.
pub async fn image(url: &str) -> Option<String> {
    Some(url.into())
}

pub fn release_image(_url: &str) {}

/// There is only one window.
pub fn take_over() {}

async fn call<T: DeserializeOwned>(name: &str, input: &impl Serialize) -> Result<T, Problem> {
    let failed = |error: JsValue| Problem(error.as_string().unwrap_or_else(|| "Nearcast did not answer.".into()));
    let arguments = Object::new();
    let json = serde_json::to_string(input)?;
    Reflect::set(&arguments, &"json".into(), &json.into()).map_err(failed)?;
    let output = invoke(name, arguments).await.map_err(failed)?;
    Ok(serde_json::from_str(&output.as_string().unwrap_or_default())?)
}

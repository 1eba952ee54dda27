//! Calls to the shell. Values cross as JSON text.

use std::ops::Deref;
use std::sync::Arc;

use nearcast_view::map::{Name, Shape};
use nearcast_view::{Command, FileKind, Update};
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::js_sys::{Object, Reflect};
use wasm_bindgen_futures::spawn_local;
use yew::prelude::*;

const UPLOAD_PIECE: u64 = 3 << 20;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = ["window", "__TAURI__", "core"])]
    async fn invoke(name: &str, arguments: Object) -> Result<JsValue, JsValue>;
}

async fn call<T: DeserializeOwned>(name: &str, input: &impl Serialize) -> Result<T, String> {
    let failed = |error: JsValue| error.as_string().unwrap_or_else(|| "Nearcast did not answer.".into());
    let arguments = Object::new();
    let json = serde_json::to_string(input).map_err(|error| error.to_string())?;
    Reflect::set(&arguments, &"json".into(), &json.into()).map_err(failed)?;
    let output = invoke(name, arguments).await.map_err(failed)?;
    serde_json::from_str(&output.as_string().unwrap_or_default()).map_err(|error| error.to_string())
}

pub async fn update(after: u32) -> Result<Update, String> {
    call("update", &after).await
}

pub async fn shapes(keys: &[String]) -> Result<Vec<Vec<Shape>>, String> {
    call("shapes", &keys).await
}

pub async fn names(tile_url: &str) -> Result<Vec<Name>, String> {
    call("names", &tile_url).await
}

async fn upload(kind: FileKind, file: gloo::file::File) -> Result<(), String> {
    for offset in (0..file.size().max(1)).step_by(UPLOAD_PIECE as usize) {
        let end = (offset + UPLOAD_PIECE).min(file.size());
        let url =
            gloo::file::futures::read_as_data_url(&file.slice(offset, end)).await.map_err(|error| error.to_string())?;
        let base64 = url.rsplit_once(',').unwrap_or_default().1.into();
        call::<()>("dispatch", &Command::Upload { kind, name: file.name(), offset, base64, last: end == file.size() })
            .await?;
    }
    Ok(())
}

/// Sends commands, and passes the outcome of each to its callback.
#[derive(Clone, PartialEq)]
pub struct Sender(pub Callback<Result<(), String>>);

impl Sender {
    pub fn send(&self, command: Command) {
        self.run(async move { call("dispatch", &command).await });
    }

    pub fn run(&self, work: impl Future<Output = Result<(), String>> + 'static) {
        let done = self.0.clone();
        spawn_local(async move { done.emit(work.await) });
    }

    /// A callback that sends the command made from its input.
    pub fn on<T>(&self, command: impl Fn(T) -> Command + 'static) -> Callback<T> {
        let sender = self.clone();
        Callback::from(move |input| sender.send(command(input)))
    }

    /// A callback that copies a file to the app.
    pub fn uploading(&self, kind: FileKind) -> Callback<gloo::file::File> {
        let sender = self.clone();
        Callback::from(move |file| sender.run(upload(kind, file)))
    }

    /// A callback that always sends `command`.
    pub fn always<T>(&self, command: Command) -> Callback<T> {
        self.on(move |_| command.clone())
    }
}

/// The sender whose errors show as a toast.
#[hook]
pub fn use_sender() -> Sender {
    use_context().expect("the root provides a sender")
}

/// A sender for a form, and its last error. `on_success` is called for each command that works.
#[hook]
pub fn use_form(on_success: Callback<()>) -> (Sender, Option<String>) {
    let error = use_state_eq(|| None);
    let setter = error.setter();
    let done = Callback::from(move |result: Result<(), String>| setter.set(result.map(|()| on_success.emit(())).err()));
    (Sender(done), (*error).clone())
}

/// A large value as a property. It counts as unchanged while it is the same allocation.
pub struct Shared<T>(pub Arc<T>);

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

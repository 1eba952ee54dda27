//! Passes a notice on to other apps. Nothing of the user's own position goes with it.

use nearcast_view::{Card, Command};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::js_sys::{Object, Promise, Reflect};
use wasm_bindgen_futures::{JsFuture, spawn_local};

use crate::shell::Sender;

#[wasm_bindgen]
extern "C" {
    /// Throws where there is no such function.
    #[wasm_bindgen(catch, js_namespace = navigator, js_name = share)]
    fn web_share(data: &Object) -> Result<Promise, JsValue>;

    #[wasm_bindgen(catch, js_namespace = ["navigator", "clipboard"], js_name = writeText)]
    fn write_clipboard(text: &str) -> Result<Promise, JsValue>;
}

#[derive(PartialEq)]
pub enum Outcome {
    HandedOver,
    Copied,
    Failed,
}

pub fn text(card: &Card) -> String {
    let lines = [Some(card.title.clone()), Some(card.body.in_full()), card.link.clone()];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

/// Apple's web view has a sheet for it, Android's leaves that to the shell, and a desktop has the clipboard.
pub fn share(text: &str, is_phone: bool, sender: &Sender) -> Outcome {
    let data = Object::new();
    let _ = Reflect::set(&data, &"text".into(), &text.into());
    if let Ok(promise) = web_share(&data) {
        settle(promise);
        return Outcome::HandedOver;
    }
    if is_phone {
        sender.send(Command::Share(text.into()));
        return Outcome::HandedOver;
    }
    write_clipboard(text).map(settle).map_or(Outcome::Failed, |()| Outcome::Copied)
}

/// A sheet that the user closes rejects its promise.
fn settle(promise: Promise) {
    spawn_local(async {
        let _ = JsFuture::from(promise).await;
    });
}

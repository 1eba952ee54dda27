//! What can fail in a browser.

use wasm_bindgen::JsValue;

use crate::platform::cause;

#[derive(Debug, thiserror::Error)]
pub(crate) enum BrowserError {
    #[error("A page has no keychain.")]
    NoKeychain,
    #[error("A page cannot replay a track.")]
    NoTrack,
    #[error("The browser did not store Nearcast's data ({0}).")]
    NotStored(String),
    /// What one of our scripts threw.
    #[error("{0}")]
    Script(String),
}

impl From<JsValue> for BrowserError {
    fn from(thrown: JsValue) -> Self {
        Self::Script(cause(&thrown))
    }
}

//! Calls to the app: through Tauri, or in a browser within the page.

#[cfg_attr(feature = "browser", path = "browser.rs")]
#[cfg_attr(not(feature = "browser"), path = "tauri.rs")]
mod host;

use std::ops::Deref;
use std::sync::Arc;

use nearcast_view::{Command, FileKind, Problem};
use wasm_bindgen_futures::spawn_local;
use yew::prelude::*;

pub use self::host::{dispatch, image, names, release_image, shapes, start, take_over, update};

const UPLOAD_PIECE: u64 = 3 << 20;

/// Why there are no updates.
#[derive(PartialEq)]
#[allow(dead_code, reason = "each build has one of them")]
pub enum Stall {
    /// For the cause in this sentence.
    Failed(String),
    /// Another tab of the browser runs the app.
    OtherTab,
}

pub async fn read_base64(blob: &gloo::file::Blob) -> Result<String, Problem> {
    let url = gloo::file::futures::read_as_data_url(blob).await?;
    Ok(url.rsplit_once(',').unwrap_or_default().1.into())
}

async fn upload(kind: FileKind, file: gloo::file::File) -> Result<(), Problem> {
    for offset in (0..file.size().max(1)).step_by(UPLOAD_PIECE as usize) {
        let end = (offset + UPLOAD_PIECE).min(file.size());
        let base64 = read_base64(&file.slice(offset, end)).await?;
        dispatch(Command::Upload { kind, name: file.name(), offset, base64, last: end == file.size() }).await?;
    }
    Ok(())
}

/// Sends commands, and passes the outcome of each to its callback.
#[derive(Clone, PartialEq)]
pub struct Sender(pub Callback<Result<(), Problem>>);

impl Sender {
    pub fn send(&self, command: Command) {
        self.run(dispatch(command));
    }

    pub fn run(&self, work: impl Future<Output = Result<(), Problem>> + 'static) {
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
    let done = Callback::from(move |result| match result {
        Ok(()) => {
            on_success.emit(());
            setter.set(None);
        }
        Err(Problem(sentence)) => setter.set(Some(sentence)),
    });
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

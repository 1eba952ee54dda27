//! The UI's handle on the app. Of all the tabs of a site, one runs it at a time.

use std::cell::RefCell;

use futures::StreamExt;
use futures::channel::{mpsc, oneshot};
use nearcast_app::Screen;
use nearcast_view::map::{Name, Shape};
use nearcast_view::{Command, Problem, Update};
use wasm_bindgen::prelude::*;

use crate::driver::{Driver, Message};
use crate::platform::{self, PlatformEvent};

#[derive(Default)]
struct Shared {
    messages: Option<mpsc::UnboundedSender<Message>>,
    screen: Screen,
    /// Those who wait for the next screen. They are dropped if another tab takes over.
    waiting: Vec<oneshot::Sender<()>>,
}

thread_local! {
    static SHARED: RefCell<Shared> = RefCell::default();
}

/// Runs the app whenever it is this tab's turn.
pub fn start() {
    let (messages, mut queue) = mpsc::unbounded();
    SHARED.with_borrow_mut(|shared| shared.messages = Some(messages));
    let on_event = Closure::new(|json: String| {
        if let Ok(platform_event) = serde_json::from_str(&json) {
            post(Message::Platform(platform_event));
        }
    });
    let on_bytes = Closure::new(|socket, bytes| post(Message::Bytes(socket, bytes)));
    platform::listen(&on_event, &on_bytes);
    on_event.forget();
    on_bytes.forget();
    wasm_bindgen_futures::spawn_local(async move {
        while let Some(message) = queue.next().await {
            let Message::Platform(PlatformEvent::Running(is_running)) = message else { continue };
            if is_running {
                Driver::run(&mut queue).await;
            }
            SHARED.with_borrow_mut(Shared::leave);
        }
    });
}

/// Carries out a command. While another tab runs the app, it does nothing.
pub async fn dispatch(command: Command) -> Result<(), Problem> {
    let (answer, answered) = oneshot::channel();
    post(Message::Command(Box::new(command), answer));
    let outcome = answered.await.unwrap_or(Ok(()));
    outcome.map_err(|error| Problem(error.explain(SHARED.with_borrow(|shared| shared.screen.words()))))
}

/// Waits for a state later than the revision `after`. `None` if another tab has taken over, and then waits for 0.
pub async fn update(after: u32) -> Option<Update> {
    loop {
        let screen = SHARED.with_borrow(|shared| shared.screen.clone());
        if screen.revision() > after {
            return Some(screen.update(after));
        }
        if screen.revision() < after {
            return None;
        }
        let (waiter, changed) = oneshot::channel();
        SHARED.with_borrow_mut(|shared| shared.waiting.push(waiter));
        changed.await.ok()?;
    }
}

/// Takes the app from the tab that runs it.
pub fn take_over() {
    platform::take_over();
}

/// The shapes of each of these regions.
pub fn shapes(keys: &[String]) -> Vec<Vec<Shape>> {
    SHARED.with_borrow(|shared| keys.iter().map(|key| shared.screen.shapes(key)).collect())
}

/// The names on the map's image at `url`.
pub async fn names(url: &str) -> Vec<Name> {
    let json = platform::map_names(url).await.ok().and_then(|json| json.as_string());
    json.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
}

/// Has the map's image at `url` drawn, and gives an address within the page for it.
pub async fn image(url: &str) -> Option<String> {
    platform::map_image(url).await.ok()?.as_string()
}

/// Ends one call of [`image`].
pub fn release_image(url: &str) {
    platform::release_image(url);
}

pub(crate) fn post(message: Message) {
    SHARED.with_borrow(|shared| shared.messages.as_ref().map(|messages| messages.unbounded_send(message)));
}

pub(crate) fn publish(screen: Screen) {
    let waiting = SHARED.with_borrow_mut(|shared| {
        shared.screen = screen;
        std::mem::take(&mut shared.waiting)
    });
    for waiter in waiting {
        let _ = waiter.send(());
    }
}

impl Shared {
    fn leave(&mut self) {
        self.screen = Screen::default();
        self.waiting.clear();
    }
}

//! Nearcast's core as Android loads it: through a JNI entry of its own, with no window and no Tauri.
//!
//! Tauri reaches Kotlin only through an activity, and there is none after a reboot or once the app is swiped away.
//! So `Core.kt` starts the core here, and a window that opens later finds it with [`app`].
//!
//! Nothing here needs Android itself, so the tests load the same code into a JVM on any machine.

mod entry;
mod event;
mod host;
mod request;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jni::JavaVM;
use jni::objects::GlobalRef;
use nearcast_driver::{App, Launch};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{mpsc, watch};

use self::event::Event;
use self::host::Host;

/// Android serves a custom scheme as a host name.
const TILE_URL: &str = "http://tiles.localhost";

static CORE: Mutex<Option<Core>> = Mutex::new(None);

struct Core {
    app: App,
    events: mpsc::UnboundedSender<Event>,
    runtime: Runtime,
}

/// The app that Kotlin has started, which it does before any activity is shown.
pub fn app() -> Option<App> {
    core().as_ref().map(|core| core.app.clone())
}

/// Ends the core with no chance to store or send anything, as the death of the process does.
pub fn kill() {
    let killed = core().take();
    if let Some(core) = killed {
        core.runtime.shutdown_timeout(Duration::from_secs(5));
    }
}

fn start(vm: JavaVM, host: GlobalRef, data: String, cache: String) -> std::io::Result<()> {
    let runtime = Builder::new_multi_thread().worker_threads(2).thread_name("nearcast").enable_all().build()?;
    let locale = nearcast_driver::system_locale();
    let launch =
        Launch { data: data.into(), cache: cache.into(), locale, tile_url: TILE_URL.into(), ..Launch::default() };
    let (signals, started) = watch::channel(None);
    let (events, queue) = mpsc::unbounded_channel();

    let context = runtime.enter();
    let (app, driver) = App::new(launch, Box::new(Host::new(vm, host, signals)));
    tokio::spawn(event::forward(queue, started, app.clone()));
    tokio::spawn(abort_on_panic(tokio::spawn(driver)));
    drop(context);

    *core() = Some(Core { app, events, runtime });
    Ok(())
}

fn send(event: Event) {
    if let Some(core) = core().as_ref() {
        let _ = core.events.send(event);
    }
}

/// A service whose core has died would still say that Nearcast is on. Android restarts a process that has.
async fn abort_on_panic(driver: tokio::task::JoinHandle<()>) {
    if driver.await.is_err_and(|error| error.is_panic()) {
        std::process::abort();
    }
}

fn core() -> MutexGuard<'static, Option<Core>> {
    CORE.lock().unwrap_or_else(PoisonError::into_inner)
}

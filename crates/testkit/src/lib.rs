//! Real servers and windows for the project's tests. Everything listens on loopback and stops when dropped.
//!
//! A missing tool panics: `cargo xtask test` installs them all.

#![allow(clippy::disallowed_methods, reason = "tests wait in real time")]

mod brokers;
mod browser;
mod cap;
mod certificates;
mod desktop;
mod feed_server;
mod fuzz;
mod mosquitto;
#[cfg(unix)]
mod postgres;
mod process;
mod proxy;
mod recording;
mod strict;
mod tile_server;
mod town;
mod window;

use std::net::{TcpListener, UdpSocket};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

pub use brokers::{Nats, RabbitMq};
pub use browser::Browser;
pub use cap::Cap;
pub use certificates::Certificates;
pub use desktop::Desktop;
pub use feed_server::{FeedServer, Page};
pub use fuzz::mutations;
pub use mosquitto::{Mosquitto, Tools, Watcher};
#[cfg(unix)]
pub use postgres::Postgres;
pub use process::Process;
pub use proxy::Proxy;
pub use recording::Recording;
pub use tile_server::{Answer, TileServer};
pub use town::Schema;
pub use window::Window;

/// How long a test waits before it gives up. Generous, since only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A loopback port that nothing listens on, and that no running test program has been given.
///
/// It lies below the range for outgoing connections, so it stays free while a server restarts.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let start = (std::process::id() % 100) as u16 * 200;
    for _ in 0..20_000 {
        let port = 10_000 + (start + NEXT.fetch_add(1, Ordering::Relaxed)) % 20_000;
        // The UDP port of the same number is the claim on it. It is held until this process ends.
        let Ok(claim) = UdpSocket::bind(("127.0.0.1", port)) else { continue };
        if TcpListener::bind(("127.0.0.1", port)).is_ok() {
            std::mem::forget(claim);
            return port;
        }
    }
    panic!("no free port")
}

/// Debian puts servers outside an ordinary user's PATH.
fn server(name: &str) -> std::process::Command {
    let installed = std::path::Path::new("/usr/sbin").join(name);
    std::process::Command::new(if installed.exists() { installed } else { name.into() })
}

/// Calls `probe` until it returns a value.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

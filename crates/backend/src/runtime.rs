use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};

/// How long messages are left to gather. It is also the most that this adds to any one of them.
const NAP: Duration = Duration::from_micros(600);
/// This many waits in a row that were much shorter than a nap mean a steady stream, and not one exchange.
const STREAK: u32 = 16;

/// The Tokio runtime on which a [`Backend`](crate::Backend) costs least.
///
/// It has one thread, because the backend is one loop. Waking that thread costs several times as much as matching
/// a position, so under a steady stream it naps instead of waiting, and then takes what has gathered at once.
pub fn runtime() -> std::io::Result<Runtime> {
    let waits = Arc::new(Mutex::new((Instant::now(), 0_u32)));
    let before = waits.clone();
    let after = waits;
    let park = move || {
        let (began, streak) = &mut *before.lock().expect("neither hook panics");
        if *streak >= STREAK {
            std::thread::sleep(NAP);
        }
        *began = Instant::now();
    };
    let unpark = move || {
        let (began, streak) = &mut *after.lock().expect("neither hook panics");
        *streak = if began.elapsed() < NAP / 2 { streak.saturating_add(1) } else { 0 };
    };
    Builder::new_current_thread().enable_all().on_thread_park(park).on_thread_unpark(unpark).build()
}

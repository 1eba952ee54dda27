//! Timers. iOS has no alarm that wakes a suspended app, so these work only while location keeps it running.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::Duration;

use block2::RcBlock;
use dispatch2::{DispatchQueue, DispatchTime};
use nearcast_driver::Signal;
use objc2::MainThreadMarker;
use objc2_ui_kit::UIApplication;

use super::{main_thread, signals};

/// A queued block cannot be taken back, so each one checks that it is still the latest.
static LATEST_ALARM: AtomicU64 = AtomicU64::new(0);

pub(super) fn wake_after(delay: Option<Duration>) {
    let alarm = LATEST_ALARM.fetch_add(1, Ordering::Relaxed) + 1;
    let Some(delay) = delay else { return };
    after(delay, move || {
        if LATEST_ALARM.load(Ordering::Relaxed) == alarm {
            signals::send(Signal::Wake);
        }
    });
}

/// Puts off the app's suspension. iOS kills an app that does not end such a task when it expires.
pub(super) fn stay_awake(main: MainThreadMarker, time: Duration) {
    let task = Arc::new(BackgroundTask::default());
    let expiring = task.clone();
    let on_expiry = RcBlock::new(move || expiring.end());
    let id = UIApplication::sharedApplication(main).beginBackgroundTaskWithExpirationHandler(Some(&on_expiry));
    task.id.store(id, Ordering::Relaxed);
    after(time, move || task.end());
}

#[derive(Default)]
struct BackgroundTask {
    id: AtomicUsize,
    has_ended: AtomicBool,
}

impl BackgroundTask {
    fn end(&self) {
        if !self.has_ended.swap(true, Ordering::Relaxed) {
            UIApplication::sharedApplication(main_thread()).endBackgroundTask(self.id.load(Ordering::Relaxed));
        }
    }
}

fn after(delay: Duration, work: impl FnOnce() + Send + 'static) {
    let time = DispatchTime::try_from(delay).unwrap_or(DispatchTime::FOREVER);
    let _ = DispatchQueue::main().after(time, work);
}

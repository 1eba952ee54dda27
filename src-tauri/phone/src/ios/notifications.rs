//! The notification centre. Its calls answer later and in any order, so ours wait their turn on a queue.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use block2::RcBlock;
use dispatch2::{DispatchQueue, DispatchQueueAttr, DispatchRetained};
use nearcast_driver::{Access, Alert, Background, Permission, Signal};
use objc2::rc::Retained;
use objc2::runtime::Bool;
use objc2_foundation::{NSArray, NSError, NSString};
use objc2_user_notifications::{
    UNAuthorizationOptions, UNAuthorizationStatus, UNMutableNotificationContent, UNNotification,
    UNNotificationInterruptionLevel, UNNotificationRequest, UNNotificationSettings, UNNotificationSound,
    UNNotificationTrigger, UNTimeIntervalNotificationTrigger, UNUserNotificationCenter,
};

use super::signals;

/// The identifier of the notification which says that alerts are off. Those of notices are numbers.
const WARNING: &str = "stopped";
/// How late the app may be for its own alarm before the warning shows.
const GRACE: Duration = Duration::from_secs(15 * 60);
const ANSWER_TIME: Duration = Duration::from_secs(10);

pub(super) struct Notifications {
    queue: DispatchRetained<DispatchQueue>,
    should_run: AtomicBool,
}

impl Notifications {
    pub fn new() -> Self {
        let queue = DispatchQueue::new("org.lamqtt.nearcast.notifications", DispatchQueueAttr::SERIAL);
        Self { queue, should_run: AtomicBool::new(false) }
    }

    pub fn report_access(&self) {
        self.queue.exec_async(|| signals::send(Signal::Access(Permission::Notifications, access())));
    }

    pub fn request(&self) {
        let done = RcBlock::new(|is_granted: Bool, _: *mut NSError| {
            let access = if is_granted.as_bool() { Access::Granted } else { Access::Denied };
            signals::send(Signal::Access(Permission::Notifications, access));
        });
        let options = UNAuthorizationOptions::Alert | UNAuthorizationOptions::Sound;
        centre().requestAuthorizationWithOptions_completionHandler(options, &done);
    }

    pub fn show(&self, alert: Alert) {
        self.queue.exec_async(move || {
            let is_shown = access() == Access::Granted
                && (is_showing(&alert) || add(&alert.id.to_string(), &content(&alert), None));
            signals::send(if is_shown { Signal::Shown(alert.serial) } else { Signal::NotShown(alert.serial) });
        });
    }

    pub fn remove(&self, id: u32) {
        self.queue.exec_async(move || withdraw(&id.to_string()));
    }

    pub fn clear(&self) {
        self.queue.exec_async(|| centre().removeAllDeliveredNotifications());
    }

    pub fn expect_to_run(&self, background: Background) {
        self.should_run.store(background == Background::WithLocation, Ordering::Relaxed);
        self.postpone_warning(Duration::ZERO);
    }

    /// An app that iOS has ended can say nothing, so the warning is scheduled ahead and put off while the app lives.
    pub fn postpone_warning(&self, next_wake: Duration) {
        let should_run = self.should_run.load(Ordering::Relaxed);
        self.queue.exec_async(move || {
            withdraw(WARNING);
            if should_run {
                let seconds = next_wake.saturating_add(GRACE).as_secs_f64();
                let trigger = UNTimeIntervalNotificationTrigger::triggerWithTimeInterval_repeats(seconds, false);
                let content = text("Alerts are off", "iOS has stopped Nearcast. Tap to turn alerts on again.");
                add(WARNING, &content, Some(&trigger));
            }
        });
    }
}

fn access() -> Access {
    let (sender, answer) = mpsc::channel();
    let done = RcBlock::new(move |settings: NonNull<UNNotificationSettings>| {
        // SAFETY: the system passes a valid object for the length of this call.
        let _ = sender.send(unsafe { settings.as_ref() }.authorizationStatus());
    });
    centre().getNotificationSettingsWithCompletionHandler(&done);
    match answer.recv_timeout(ANSWER_TIME) {
        Err(_) => Access::Unknown,
        Ok(UNAuthorizationStatus::NotDetermined) => Access::Ask,
        Ok(UNAuthorizationStatus::Denied) => Access::Denied,
        Ok(_) => Access::Granted,
    }
}

/// Whether an earlier process showed this very alert, and ended before the core heard of it.
fn is_showing(alert: &Alert) -> bool {
    let (sender, answer) = mpsc::channel();
    let version = version(alert);
    let done = RcBlock::new(move |shown: NonNull<NSArray<UNNotification>>| {
        // SAFETY: the system passes a valid array for the length of this call.
        let shown = unsafe { shown.as_ref() }.to_vec();
        let mut versions = shown.iter().filter_map(|shown| shown.request().content().targetContentIdentifier());
        let _ = sender.send(versions.any(|shown| shown.to_string() == version));
    });
    centre().getDeliveredNotificationsWithCompletionHandler(&done);
    answer.recv_timeout(ANSWER_TIME).unwrap_or(false)
}

/// Returns whether iOS has taken it.
fn add(identifier: &str, content: &UNMutableNotificationContent, trigger: Option<&UNNotificationTrigger>) -> bool {
    let (sender, answer) = mpsc::channel();
    let done = RcBlock::new(move |error: *mut NSError| {
        let _ = sender.send(error.is_null());
    });
    let identifier = NSString::from_str(identifier);
    let request = UNNotificationRequest::requestWithIdentifier_content_trigger(&identifier, content, trigger);
    centre().addNotificationRequest_withCompletionHandler(&request, Some(&done));
    answer.recv_timeout(ANSWER_TIME).unwrap_or(false)
}

fn withdraw(identifier: &str) {
    let identifiers = NSArray::from_retained_slice(&[NSString::from_str(identifier)]);
    centre().removePendingNotificationRequestsWithIdentifiers(&identifiers);
    centre().removeDeliveredNotificationsWithIdentifiers(&identifiers);
}

/// A passive notification joins the list without a sound and without lighting the screen.
fn content(alert: &Alert) -> Retained<UNMutableNotificationContent> {
    let content = text(&alert.title, &alert.body);
    content.setTargetContentIdentifier(Some(&NSString::from_str(&version(alert))));
    content.setRelevanceScore(f64::from(alert.priority) / 5.0);
    if alert.quiet || alert.priority <= 2 {
        content.setInterruptionLevel(UNNotificationInterruptionLevel::Passive);
    } else {
        content.setSound(Some(&UNNotificationSound::defaultSound()));
    }
    content
}

fn text(title: &str, body: &str) -> Retained<UNMutableNotificationContent> {
    let content = UNMutableNotificationContent::new();
    content.setTitle(&NSString::from_str(title));
    content.setBody(&NSString::from_str(body));
    content
}

fn version(alert: &Alert) -> String {
    format!("{}-{}", alert.id, alert.serial)
}

fn centre() -> Retained<UNUserNotificationCenter> {
    UNUserNotificationCenter::currentNotificationCenter()
}

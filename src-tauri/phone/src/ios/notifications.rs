//! The notification centre, which may be called from any thread.

use std::ptr::NonNull;

use block2::RcBlock;
use nearcast_driver::{Access, Alert, Permission, Signal, Signals};
use objc2::runtime::Bool;
use objc2_foundation::{NSError, NSString};
use objc2_user_notifications::{
    UNAuthorizationOptions, UNAuthorizationStatus, UNMutableNotificationContent, UNNotificationInterruptionLevel,
    UNNotificationRequest, UNNotificationSettings, UNNotificationSound, UNUserNotificationCenter,
};

pub(super) fn report_access(signals: Signals) {
    let done = RcBlock::new(move |settings: NonNull<UNNotificationSettings>| {
        // SAFETY: the system passes a valid object for the length of this call.
        let access = match unsafe { settings.as_ref() }.authorizationStatus() {
            UNAuthorizationStatus::NotDetermined => Access::Ask,
            UNAuthorizationStatus::Denied => Access::Denied,
            _ => Access::Granted,
        };
        signals.send(Signal::Access(Permission::Notifications, access));
    });
    UNUserNotificationCenter::currentNotificationCenter().getNotificationSettingsWithCompletionHandler(&done);
}

pub(super) fn request(signals: Signals) {
    let done = RcBlock::new(move |_: Bool, _: *mut NSError| report_access(signals.clone()));
    let options = UNAuthorizationOptions::Alert | UNAuthorizationOptions::Sound;
    UNUserNotificationCenter::currentNotificationCenter()
        .requestAuthorizationWithOptions_completionHandler(options, &done);
}

/// A passive notification joins the list without a sound and without lighting the screen.
pub(super) fn show(alert: &Alert) {
    let content = UNMutableNotificationContent::new();
    content.setTitle(&NSString::from_str(&alert.title));
    content.setBody(&NSString::from_str(&alert.body));
    content.setRelevanceScore(f64::from(alert.priority) / 5.0);
    if alert.quiet || alert.priority <= 2 {
        content.setInterruptionLevel(UNNotificationInterruptionLevel::Passive);
    } else {
        content.setSound(Some(&UNNotificationSound::defaultSound()));
    }
    let request = UNNotificationRequest::requestWithIdentifier_content_trigger(
        &NSString::from_str(&alert.id.to_string()),
        &content,
        None,
    );
    UNUserNotificationCenter::currentNotificationCenter().addNotificationRequest_withCompletionHandler(&request, None);
}

pub(super) fn clear() {
    UNUserNotificationCenter::currentNotificationCenter().removeAllDeliveredNotifications();
}

//! iOS, called through its Objective-C runtime so that the Rust compiler checks every call.

#![allow(unsafe_code, reason = "Apple's frameworks are foreign code")]

mod location;
mod notifications;

use dispatch2::DispatchQueue;
use nearcast_driver::{Alert, Permission, Platform, PlatformError, Sampling, Signal, Signals};
use objc2::MainThreadMarker;
use objc2_foundation::{NSDictionary, NSURL};
use objc2_ui_kit::{UIApplication, UIApplicationOpenSettingsURLString};
use security_framework::access_control::{ProtectionMode, SecAccessControl};
use security_framework::passwords::{self, PasswordOptions};

const SERVICE: &str = "Nearcast";
const ACCOUNT: &str = "broker";
const ITEM_NOT_FOUND: i32 = -25300;

#[derive(Default)]
pub(crate) struct Ios {
    signals: std::sync::OnceLock<Signals>,
}

impl Platform for Ios {
    fn start(&self, signals: Signals) {
        self.signals.get_or_init(|| signals.clone());
        self.refresh();
        on_main_thread(move |_| location::start(signals));
    }

    fn is_phone(&self) -> bool {
        true
    }

    /// Core Location reports its own changes.
    fn refresh(&self) {
        self.signals.get().into_iter().cloned().for_each(notifications::report_access);
    }

    fn request(&self, permission: Permission) {
        match permission {
            Permission::Location => on_main_thread(|_| location::request()),
            Permission::Notifications => self.signals.get().into_iter().cloned().for_each(notifications::request),
            _ => {}
        }
    }

    fn open_settings(&self, _: Option<Permission>) {
        on_main_thread(|main| {
            // SAFETY: UIKit's constant is initialised before any app code runs, and empty options are valid.
            unsafe {
                if let Some(url) = NSURL::URLWithString(UIApplicationOpenSettingsURLString) {
                    UIApplication::sharedApplication(main).openURL_options_completionHandler(
                        &url,
                        &NSDictionary::new(),
                        None,
                    );
                }
            }
        });
    }

    fn locate(&self, sampling: Option<Sampling>) {
        on_main_thread(move |_| location::sample(sampling));
    }

    fn notify(&self, alert: Alert) {
        notifications::show(&alert);
        if let Some(signals) = self.signals.get() {
            signals.send(Signal::Shown(alert.serial));
        }
    }

    fn remove_notification(&self, _id: u32) {}

    fn clear_notifications(&self) {
        notifications::clear();
    }

    fn read_secret(&self) -> Result<Option<String>, PlatformError> {
        match passwords::get_generic_password(SERVICE, ACCOUNT) {
            Err(error) if error.code() == ITEM_NOT_FOUND => Ok(None),
            result => {
                result.map(|bytes| String::from_utf8(bytes).ok()).map_err(|error| PlatformError(error.to_string()))
            }
        }
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError> {
        let write = || {
            passwords::delete_generic_password(SERVICE, ACCOUNT)
                .or_else(|error| if error.code() == ITEM_NOT_FOUND { Ok(()) } else { Err(error) })?;
            let Some(secret) = secret else { return Ok(()) };
            let mut options = PasswordOptions::new_generic_password(SERVICE, ACCOUNT);
            options.set_access_control(SecAccessControl::create_with_protection(
                Some(ProtectionMode::AccessibleAfterFirstUnlockThisDeviceOnly),
                0,
            )?);
            passwords::set_generic_password_options(secret.as_bytes(), options)
        };
        write().map_err(|error| PlatformError(error.to_string()))
    }
}

fn on_main_thread(work: impl FnOnce(MainThreadMarker) + Send + 'static) {
    DispatchQueue::main()
        .exec_async(move || work(MainThreadMarker::new().expect("the main queue runs on the main thread")));
}

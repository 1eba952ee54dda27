//! iOS, called through its Objective-C runtime so that the Rust compiler checks every call.

#![allow(unsafe_code, reason = "Apple's frameworks are foreign code")]

mod location;
mod network;
mod notifications;
mod presenter;
mod signals;
mod storage;
mod time;

use std::path::Path;
use std::time::Duration;

use dispatch2::DispatchQueue;
use nearcast_driver::{Access, Alert, Background, Permission, Platform, PlatformError, Sampling, Signal, Signals};
use objc2::MainThreadMarker;
use objc2_foundation::{NSDictionary, NSString, NSURL};
use objc2_ui_kit::{UIApplication, UIApplicationOpenSettingsURLString};

use self::notifications::Notifications;

/// An iPhone or iPad.
pub struct Ios {
    notifications: Notifications,
}

impl Ios {
    /// To be called before the app has finished launching, or iOS drops the tap that launched it.
    ///
    /// The folder `data` is left out of backups.
    pub fn new(data: &Path) -> Self {
        presenter::install();
        if let Err(PlatformError(cause)) = storage::exclude_from_backups(data) {
            signals::send(Signal::Problem(format!("Nearcast's files may end up in this phone's backups: {cause}")));
        }
        Self { notifications: Notifications::new() }
    }
}

impl Platform for Ios {
    fn start(&self, signals: Signals) {
        signals::connect(signals);
        network::watch();
        self.refresh();
    }

    fn is_phone(&self) -> bool {
        true
    }

    fn refresh(&self) {
        // iOS has no battery exemption, and asks about the local network by itself.
        signals::send(Signal::Access(Permission::Battery, Access::Granted));
        signals::send(Signal::Access(Permission::LocalNetwork, Access::Granted));
        self.notifications.report_access();
        on_main_thread(|_| location::report());
    }

    fn request(&self, permission: Permission) {
        match permission {
            Permission::Location => on_main_thread(|_| location::request_when_in_use()),
            Permission::BackgroundLocation => on_main_thread(|_| location::request_always()),
            Permission::Notifications => self.notifications.request(),
            Permission::Battery | Permission::LocalNetwork => self.refresh(),
        }
    }

    fn open_settings(&self, _: Option<Permission>) {
        // SAFETY: UIKit's constant is initialised before any app code runs.
        self.browse(&unsafe { UIApplicationOpenSettingsURLString }.to_string());
    }

    fn browse(&self, address: &str) {
        let address = address.to_owned();
        on_main_thread(move |main| {
            let Some(url) = NSURL::URLWithString(&NSString::from_str(&address)) else { return };
            let app = UIApplication::sharedApplication(main);
            // SAFETY: empty options are valid.
            unsafe { app.openURL_options_completionHandler(&url, &NSDictionary::new(), None) };
        });
    }

    fn locate(&self, sampling: Option<Sampling>) {
        on_main_thread(move |_| location::sample(sampling));
    }

    fn keep_running(&self, background: Background) {
        on_main_thread(move |_| location::keep_running(background));
        self.notifications.expect_to_run(background);
    }

    fn wake_after(&self, delay: Option<Duration>) {
        time::wake_after(delay);
        self.notifications.postpone_warning(delay.unwrap_or_default());
    }

    fn stay_awake(&self, time: Duration) {
        on_main_thread(move |main| time::stay_awake(main, time));
    }

    fn notify(&self, alert: Alert) {
        self.notifications.show(alert);
    }

    fn remove_notification(&self, id: u32) {
        self.notifications.remove(id);
    }

    fn clear_notifications(&self) {
        self.notifications.clear();
    }

    fn read_secret(&self) -> Result<Option<String>, PlatformError> {
        storage::read_secret().map_err(|error| PlatformError(error.to_string()))
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError> {
        storage::write_secret(secret).map_err(|error| PlatformError(error.to_string()))
    }
}

fn on_main_thread(work: impl FnOnce(MainThreadMarker) + Send + 'static) {
    DispatchQueue::main().exec_async(move || work(main_thread()));
}

/// For work that runs on the main queue.
fn main_thread() -> MainThreadMarker {
    MainThreadMarker::new().expect("the main queue runs on the main thread")
}

//! Core Location. Everything here runs on the main thread, whose run loop delivers the delegate's calls.

use std::cell::Cell;

use nearcast_driver::{Access, Background, Permission, Sampling, Signal};
use objc2::rc::Retained;
use objc2::runtime::ProtocolObject;
use objc2::{AllocAnyThread, define_class, msg_send};
use objc2_core_location::{
    CLAccuracyAuthorization, CLAuthorizationStatus as Status, CLLocation, CLLocationManager, CLLocationManagerDelegate,
    kCLLocationAccuracyHundredMeters, kCLLocationAccuracyNearestTenMeters,
};
use objc2_foundation::{NSArray, NSError, NSObject, NSObjectProtocol, NSString, NSUserDefaults};

use super::signals;

/// iOS asks about "always" once, and does not tell a refusal from a question that was never put.
const ASKED_FOR_ALWAYS: &str = "askedForAlways";

thread_local! {
    static MANAGER: Retained<CLLocationManager> = new_manager();
    static WANTED: Cell<Background> = const { Cell::new(Background::Off) };
}

define_class!(
    // SAFETY: NSObject may be subclassed freely, and `Delegate` has no `Drop` of its own.
    #[unsafe(super(NSObject))]
    struct Delegate;

    unsafe impl NSObjectProtocol for Delegate {}

    // SAFETY: the selectors and argument types are those of the protocol.
    unsafe impl CLLocationManagerDelegate for Delegate {
        #[unsafe(method(locationManager:didUpdateLocations:))]
        fn did_update(&self, _: &CLLocationManager, locations: &NSArray<CLLocation>) {
            if let Some(location) = locations.lastObject() {
                report_fix(&location);
            }
        }

        /// Core Location keeps trying by itself, and a refusal also comes as a change of authorisation.
        #[unsafe(method(locationManager:didFailWithError:))]
        fn did_fail(&self, _: &CLLocationManager, _: &NSError) {}

        #[unsafe(method(locationManagerDidChangeAuthorization:))]
        fn did_change_authorization(&self, manager: &CLLocationManager) {
            report_access(manager);
        }
    }
);

pub(super) fn report() {
    MANAGER.with(|manager| report_access(manager));
}

/// This is enough for the screen to be off: updates that start on screen go on in the background.
pub(super) fn request_when_in_use() {
    // SAFETY: Info.ios.plist has the usage string that this needs.
    MANAGER.with(|manager| unsafe { manager.requestWhenInUseAuthorization() });
}

pub(super) fn request_always() {
    NSUserDefaults::standardUserDefaults().setBool_forKey(true, &NSString::from_str(ASKED_FOR_ALWAYS));
    // SAFETY: Info.ios.plist has the usage string that this needs.
    MANAGER.with(|manager| unsafe { manager.requestAlwaysAuthorization() });
    report();
}

/// iOS has no interval to set. A rougher accuracy lets it rest the GPS.
pub(super) fn sample(sampling: Option<Sampling>) {
    // SAFETY: plain setters, and Info.ios.plist declares the background mode that they need.
    MANAGER.with(|manager| unsafe {
        let Some(Sampling { precise, background, .. }) = sampling else { return manager.stopUpdatingLocation() };
        let accuracy = if precise { kCLLocationAccuracyNearestTenMeters } else { kCLLocationAccuracyHundredMeters };
        manager.setDesiredAccuracy(accuracy);
        manager.setAllowsBackgroundLocationUpdates(background);
        // Without the indicator, or after a pause, iOS may suspend the app and the connection that brings notices.
        manager.setShowsBackgroundLocationIndicator(background);
        manager.setPausesLocationUpdatesAutomatically(false);
        manager.startUpdatingLocation();
    });
}

/// With "always", a significant change of place relaunches an app that has ended, even after a reboot.
pub(super) fn keep_running(background: Background) {
    WANTED.set(background);
    // SAFETY: these take no arguments, and do nothing without the permission.
    MANAGER.with(|manager| unsafe {
        if background == Background::WithLocation {
            manager.startMonitoringSignificantLocationChanges();
        } else {
            manager.stopMonitoringSignificantLocationChanges();
        }
    });
    report();
}

fn new_manager() -> Retained<CLLocationManager> {
    // SAFETY: `init` is NSObject's initialiser. The manager holds its delegate weakly, so that is never released.
    unsafe {
        let delegate: Retained<Delegate> = msg_send![Delegate::alloc(), init];
        let manager = CLLocationManager::new();
        manager.setDelegate(Some(ProtocolObject::from_ref(&*delegate)));
        std::mem::forget(delegate);
        manager
    }
}

fn report_fix(location: &CLLocation) {
    // SAFETY: plain getters.
    let (at, accuracy) = unsafe { (location.coordinate(), location.horizontalAccuracy()) };
    // A negative accuracy marks a location as invalid.
    if accuracy >= 0.0 {
        signals::send(Signal::Fix { lat: at.latitude, lon: at.longitude, accuracy });
    }
}

fn report_access(manager: &CLLocationManager) {
    // SAFETY: plain getters.
    let (status, accuracy) = unsafe { (manager.authorizationStatus(), manager.accuracyAuthorization()) };
    let has_asked = NSUserDefaults::standardUserDefaults().boolForKey(&NSString::from_str(ASKED_FOR_ALWAYS));
    let (in_use, always) = match status {
        Status::NotDetermined => (Access::Ask, Access::Ask),
        Status::AuthorizedAlways => (Access::Granted, Access::Granted),
        Status::AuthorizedWhenInUse if has_asked => (Access::Granted, Access::Denied),
        Status::AuthorizedWhenInUse => (Access::Granted, Access::Ask),
        _ => (Access::Denied, Access::Denied),
    };
    // Location that is off for the whole phone reads as denied.
    signals::send(Signal::LocationEnabled(true));
    signals::send(Signal::Approximate(accuracy == CLAccuracyAuthorization::ReducedAccuracy));
    signals::send(Signal::Access(Permission::Location, in_use));
    signals::send(Signal::Access(Permission::BackgroundLocation, always));

    // Only location keeps an app running on iOS.
    let runs = WANTED.get() == Background::WithLocation && in_use == Access::Granted;
    signals::send(Signal::Running(if runs { Background::WithLocation } else { Background::Off }));
}

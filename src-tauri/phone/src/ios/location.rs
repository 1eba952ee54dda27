//! Core Location. Everything here runs on the main thread, whose run loop delivers the delegate's calls.

use std::cell::OnceCell;

use nearcast_driver::{Access, Permission, Sampling, Signal, Signals};
use objc2::rc::Retained;
use objc2::runtime::ProtocolObject;
use objc2::{AllocAnyThread, DefinedClass, define_class, msg_send};
use objc2_core_location::{
    CLAuthorizationStatus, CLLocation, CLLocationManager, CLLocationManagerDelegate, kCLLocationAccuracyHundredMeters,
    kCLLocationAccuracyNearestTenMeters,
};
use objc2_foundation::{NSArray, NSObject, NSObjectProtocol};

thread_local! {
    /// The manager holds its delegate weakly, so both are kept here for good.
    static MANAGER: OnceCell<(Retained<CLLocationManager>, Retained<Delegate>)> = const { OnceCell::new() };
}

define_class!(
    // SAFETY: NSObject may be subclassed freely, and `Delegate` has no `Drop` of its own.
    #[unsafe(super(NSObject))]
    #[ivars = Signals]
    struct Delegate;

    unsafe impl NSObjectProtocol for Delegate {}

    // SAFETY: the selectors and argument types are those of the protocol.
    unsafe impl CLLocationManagerDelegate for Delegate {
        #[unsafe(method(locationManager:didUpdateLocations:))]
        fn did_update(&self, _: &CLLocationManager, locations: &NSArray<CLLocation>) {
            // SAFETY: plain getters. A negative accuracy marks a location as invalid.
            let last = locations
                .lastObject()
                .map(|location| unsafe { (location.coordinate(), location.horizontalAccuracy()) });
            if let Some((at, accuracy)) = last.filter(|(_, accuracy)| *accuracy >= 0.0) {
                self.ivars().send(Signal::Fix { lat: at.latitude, lon: at.longitude, accuracy });
            }
        }

        /// Also called once at the start. Location that is off for the whole phone reads as denied.
        #[unsafe(method(locationManagerDidChangeAuthorization:))]
        fn did_change_authorization(&self, manager: &CLLocationManager) {
            // SAFETY: a plain getter.
            let access = match unsafe { manager.authorizationStatus() } {
                CLAuthorizationStatus::NotDetermined => Access::Ask,
                CLAuthorizationStatus::AuthorizedAlways | CLAuthorizationStatus::AuthorizedWhenInUse => Access::Granted,
                _ => Access::Denied,
            };
            self.ivars().send(Signal::Access(Permission::Location, access));
        }
    }
);

pub(super) fn start(signals: Signals) {
    // SAFETY: `init` is NSObject's initialiser, and the delegate lives as long as the manager.
    let pair = unsafe {
        let delegate: Retained<Delegate> = msg_send![super(Delegate::alloc().set_ivars(signals)), init];
        let manager = CLLocationManager::new();
        manager.setDelegate(Some(ProtocolObject::from_ref(&*delegate)));
        (manager, delegate)
    };
    MANAGER.with(|cell| drop(cell.set(pair)));
}

/// "While using the app" is enough: updates that start on screen go on in the background.
pub(super) fn request() {
    // SAFETY: Info.ios.plist has the usage string that this needs.
    with_manager(|manager| unsafe { manager.requestWhenInUseAuthorization() });
}

/// iOS has no interval to set. A rougher accuracy lets it rest the GPS.
pub(super) fn sample(sampling: Option<Sampling>) {
    // SAFETY: plain setters, and Info.ios.plist declares the background mode that they need.
    with_manager(|manager| unsafe {
        let Some(Sampling { precise, background, .. }) = sampling else { return manager.stopUpdatingLocation() };
        manager.setDesiredAccuracy(if !precise {
            kCLLocationAccuracyHundredMeters
        } else {
            kCLLocationAccuracyNearestTenMeters
        });
        manager.setAllowsBackgroundLocationUpdates(background);
        // A pause would suspend the app, and with it the connection that brings notices.
        manager.setPausesLocationUpdatesAutomatically(false);
        manager.startUpdatingLocation();
    });
}

fn with_manager(work: impl FnOnce(&CLLocationManager)) {
    MANAGER.with(|cell| cell.get().map(|(manager, _)| work(manager)));
}

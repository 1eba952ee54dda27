//! The notification centre's delegate. Without one, iOS shows nothing while the app is on screen, and reports no tap.

use block2::DynBlock;
use nearcast_driver::Signal;
use objc2::rc::Retained;
use objc2::runtime::ProtocolObject;
use objc2::{AllocAnyThread, define_class, msg_send};
use objc2_foundation::{NSObject, NSObjectProtocol};
use objc2_user_notifications::{
    UNNotification, UNNotificationInterruptionLevel, UNNotificationPresentationOptions as Presentation,
    UNNotificationResponse, UNUserNotificationCenter, UNUserNotificationCenterDelegate,
};

use super::signals;

define_class!(
    // SAFETY: NSObject may be subclassed freely, and `Presenter` has no `Drop` of its own.
    #[unsafe(super(NSObject))]
    struct Presenter;

    unsafe impl NSObjectProtocol for Presenter {}

    // SAFETY: the selectors and argument types are those of the protocol.
    unsafe impl UNUserNotificationCenterDelegate for Presenter {
        #[unsafe(method(userNotificationCenter:willPresentNotification:withCompletionHandler:))]
        fn will_present(
            &self,
            _: &UNUserNotificationCenter,
            notification: &UNNotification,
            done: &DynBlock<dyn Fn(Presentation)>,
        ) {
            done.call((presentation(notification),));
        }

        #[unsafe(method(userNotificationCenter:didReceiveNotificationResponse:withCompletionHandler:))]
        fn did_respond(&self, _: &UNUserNotificationCenter, tap: &UNNotificationResponse, done: &DynBlock<dyn Fn()>) {
            if let Ok(id) = tap.notification().request().identifier().to_string().parse() {
                signals::send(Signal::Opened(id));
            }
            done.call(());
        }
    }
);

pub(super) fn install() {
    // SAFETY: `init` is NSObject's initialiser.
    let presenter: Retained<Presenter> = unsafe { msg_send![Presenter::alloc(), init] };
    UNUserNotificationCenter::currentNotificationCenter().setDelegate(Some(ProtocolObject::from_ref(&*presenter)));
    // The centre holds its delegate weakly.
    std::mem::forget(presenter);
}

fn presentation(notification: &UNNotification) -> Presentation {
    if notification.request().content().interruptionLevel() == UNNotificationInterruptionLevel::Passive {
        return Presentation::List;
    }
    Presentation::List | Presentation::Banner | Presentation::Sound
}

//! Names of 0.1.0 that are now re-exports. This fails by not compiling, where cargo-semver-checks cannot see.

use lamqtt_protocol::Event::Enter;
#[allow(unused_imports, reason = "importing them is the test")]
use lamqtt_protocol::{Bounds, Code, Error, Outline, Point, Region, Side};

#[test]
fn the_old_names_mean_the_same_as_the_new() {
    assert_eq!(Enter, lamqtt_protocol::Trigger::Enter);
    assert_eq!(lamqtt_client::Event::SharedId, lamqtt_client::ClientEvent::SharedId);
    assert!(matches!(lamqtt_link::Event::<()>::Up, lamqtt_link::LinkEvent::Up));
    assert_eq!(lamqtt_files::degrees("3.7° W"), Some(-3.7));
}

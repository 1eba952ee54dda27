//! Wrong dates and false fixes, through a real broker and a real store. The engine's `trackers` test has each case.

mod common;

use std::time::{SystemTime, UNIX_EPOCH};

use common::{Server, circle};
use lamqtt_testkit::Watcher;
use serde_json::{Value, json};

const HOUR: i64 = 3600;
/// The latitudes of two regions, and of a place in neither.
const A: f64 = 44.49;
const B: f64 = 44.59;
const AWAY: f64 = 45.0;

/// The client `eva.phone`, with an ENTER and an EXIT notice for each region.
struct Tracker {
    server: Server,
    inbox: Watcher,
    /// Unix seconds at the start.
    now: i64,
}

impl Tracker {
    #[allow(clippy::disallowed_methods, reason = "the backend runs on the real clock")]
    fn inside_a() -> Self {
        let server = Server::on_mosquitto("--dialect owntracks");
        let inbox = server.tools.watch(&["MC_NOTIFY/#"]);
        server.tools.publish("MC_SUB/eva.phone", json!({"topic": "t"}));
        let marker_area = json!({"topic": "marker", "areas": [{"region": circle(1.0, 1.0)}]});
        server.tools.publish("MC_SUB/eva.phone", marker_area);
        for (place, lat) in [("a", A), ("b", B)] {
            for event in ["enter", "exit"] {
                let content = format!("{event} {place}");
                let notice = json!({"topic": "t", "content": content, "event": event, "region": circle(lat, 11.34)});
                server.tools.publish("GEOFENCE_DATA", notice);
            }
        }
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() as i64;
        let mut tracker = Self { server, inbox, now };
        tracker.report(A, now);
        assert_eq!(tracker.news(), ["enter a"]);
        tracker
    }

    fn report(&self, lat: f64, time: i64) {
        self.server.tools.publish("GPS_DATA/eva.phone", json!({"position": {"lat": lat, "lon": 11.34}, "time": time}));
    }

    /// All that has been sent since the last call.
    fn news(&mut self) -> Vec<Value> {
        let marker = json!({"topic": "marker", "content": "marker", "ttl": 0, "region": circle(1.0, 1.0)});
        self.server.tools.publish("GEOFENCE_DATA", marker);
        let contents = std::iter::repeat_with(|| self.inbox.message().1["content"].clone());
        contents.take_while(|content| content != "marker").collect()
    }
}

#[test]
fn a_date_from_the_future_silences_nothing() {
    let mut tracker = Tracker::inside_a();
    for wrong in [tracker.now + 2 * HOUR, tracker.now + 35_000 * HOUR, tracker.now * 1000] {
        tracker.report(A, wrong);
    }
    tracker.report(AWAY, tracker.now + 1);
    assert_eq!(tracker.news(), ["exit a"]);
}

#[test]
fn a_false_fix_ends_no_visit() {
    let mut tracker = Tracker::inside_a();
    let tools = tracker.server.tools;
    tools.publish("GPS_DATA/eva.phone", json!({"position": {"lat": 0, "lon": 0}}));
    tools.publish("owntracks/eva/phone", json!({"_type": "location", "lat": AWAY, "lon": 11.34, "acc": -1}));
    assert_eq!(tracker.news(), [""; 0]);

    tracker.server.stop();
    tracker.server.restart();
    tracker.report(AWAY, tracker.now - 30);
    tracker.report(A, tracker.now + 1);
    assert_eq!(tracker.news(), [""; 0]);
}

#[test]
fn a_queue_of_old_fixes_brings_nothing_from_along_the_way() {
    let mut tracker = Tracker::inside_a();
    tracker.server.tools.publish("MC_SUB/van", json!({"topic": "t"}));
    let fix = |(lat, hours)| json!({"position": {"lat": lat, "lon": 11.34}, "time": tracker.now - hours * HOUR});
    let queue = [(A, 6), (A, 5), (AWAY, 3), (B, 0)].map(fix);
    assert!(tracker.server.tools.stream("GPS_DATA/van", queue, &[]).wait().unwrap().success());
    assert_eq!(tracker.news(), ["enter b"]);
}

#[test]
fn one_fix_leaves_before_it_enters() {
    let mut tracker = Tracker::inside_a();
    tracker.report(B, tracker.now + 1);
    tracker.report(A, tracker.now + 2);
    assert_eq!(tracker.news(), ["exit a", "enter b", "exit b", "enter a"]);
}

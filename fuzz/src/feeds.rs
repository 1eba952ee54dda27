//! CAP, Atom, RSS and GeoJSON feeds, from their bytes to notices and back to CAP.

use std::sync::Arc;

use lamqtt_feeds::export::{Export, Ledger, Sender};
use lamqtt_feeds::{Change, Document, Drafter, Reader, Reconciler, Rules, parse_time};
use lamqtt_protocol::{Id, Notice, Request, Time, Version, Warning};
use lamqtt_testkit::Cap;
use serde_json::json;

use crate::protocol;

const MOST_BYTES: usize = 1 << 20;

/// The backend takes each notice of a feed, a second poll changes nothing, and the export can be read.
pub fn check(bytes: &[u8]) {
    let Ok(document) = Reader::new(MOST_BYTES).read(bytes) else { return };
    let mut reconciler = Reconciler::default();
    for change in poll(&mut reconciler, &document) {
        let Change::Publish(notice) = change else { panic!("a notice was withdrawn that was never published") };
        check_notice(notice);
    }
    assert!(poll(&mut reconciler, &document).is_empty());
}

/// The tests' made-up documents.
pub fn samples() -> Vec<Vec<u8>> {
    let holed = "<polygon>0,0 0,9 9,9 0),0 1,(1 2,1 2,2 1),1</polygon><circle>1,2 5</circle>\
        <geocode><valueName>EXCLUDE_POLYGON</valueName><value>3,4 3,5 4,5</value></geocode>";
    let heat = json!({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[[11, 44], [12, 44], [12, 45]]]},
        "properties": {"id": "n1", "sender": "nws", "sent": Cap::NOW, "status": "Actual", "messageType": "Alert",
            "event": "Heat", "ends": "2030-01-03T12:00:00Z", "description": "* WHAT...Hot.\n\n* WHERE...Here."}});
    let quake = json!({"type": "Feature", "id": "q", "geometry": {"type": "Point", "coordinates": [179.9, -20, 10]},
        "properties": {"mag": 5.0, "time": now().millis(), "type": "earthquake", "title": "M 5"}});
    let documents = [
        Cap::alert("a").to_string(),
        Cap::alert("a").but(Cap::WEST, holed).to_string(),
        Cap::alert("a").with(Cap::info("Piena", Cap::EAST).replace("en-GB", "it")).to_string(),
        Cap::feed(&[Cap::alert("a"), Cap::update("b", &["a"]), Cap::message("c", "Cancel", &["x"])]),
        Cap::index(&["https://town.example/a.cap"]),
        json!({"features": [heat]}).to_string(),
        json!({"features": [quake]}).to_string(),
    ];
    documents.map(Vec::from).into()
}

fn poll(reconciler: &mut Reconciler, document: &Document) -> Vec<Change> {
    let snapshot = Drafter::new(&"feed".parse().unwrap(), Rules::default()).snapshot_of(document, now());
    reconciler.handle_snapshot(snapshot, now());
    std::iter::from_fn(|| reconciler.poll_change(now())).collect()
}

fn check_notice(notice: Notice) {
    let source = Id::anonymous();
    assert!(Warning::read(&notice.content).is_some());
    protocol::check_notice(&source, &notice);
    let request = Request::Publish(source.clone(), notice.clone());
    assert_eq!(protocol::resent(&request), request);

    let live = [Arc::new(Version::new(source, notice, 1, now()))];
    let export = Export::new(&live, &Ledger::default(), &Sender::new("town", None).unwrap(), now());
    for text in export.messages.iter().map(|(_, text)| text).chain([&export.index]) {
        if let Err(error) = Reader::default().read(text.as_bytes()) {
            panic!("{error}: {text}");
        }
    }
}

fn now() -> Time {
    parse_time(Cap::NOW).unwrap()
}

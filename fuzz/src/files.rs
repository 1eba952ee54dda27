//! GeoJSON, KML, KMZ, WKT, GPX and CSV, as regions, tracks and notices.

use std::io::Write;

use lamqtt_files::{Document, Pace, Track};
use lamqtt_protocol::Point;

use crate::region;

/// A file gives usable regions and tracks, or a refusal that can be shown.
pub fn check(bytes: &[u8]) {
    if bytes.starts_with(b"{") {
        check_notices(bytes);
    }
    let Some(document) = accepted(Document::from_bytes("sample", bytes)) else { return };
    if let Some(union) = accepted(document.region(None)) {
        region::check(&union);
    }
    if let Some(track) = accepted(document.track()) {
        check_track(&track);
    }
    for (_, named) in accepted(document.named_regions("name")).unwrap_or_default().iter().take(2) {
        region::check(named);
    }
    accepted(document.regions_with_notes(Some("1")));
}

fn accepted<T>(outcome: Result<T, lamqtt_files::Error>) -> Option<T> {
    outcome.inspect_err(|error| assert!(error.to_string().contains("sample"), "{error}")).ok()
}

fn check_track(track: &Track) {
    if let Some(times) = track.times() {
        assert_eq!(times.len(), track.points().len());
        assert!(times.iter().all(|time| time.is_finite()), "{times:?}");
    }
    let replay = track.replay(Pace::Speed(1.4));
    let seconds = replay.seconds();
    assert!(seconds.is_finite() && seconds >= 0.0, "{seconds}");
    for share in [0.0, 0.3, 0.9] {
        let point = replay.at(share * seconds);
        Point::new(point.lat(), point.lon()).unwrap();
    }
    assert_eq!(Some(&replay.at(seconds)), track.points().last());
}

fn check_notices(bytes: &[u8]) {
    let mut file = tempfile::NamedTempFile::with_prefix("sample").unwrap();
    file.write_all(bytes).unwrap();
    let Some(notices) = accepted(lamqtt_files::read_notices(file.path())) else { return };
    // What is not JSON is passed on as it is, for the next reader to refuse.
    if serde_json::from_slice::<serde_json::Value>(bytes).is_ok() {
        serde_json::from_str::<serde_json::Value>(&notices.value).unwrap();
    }
}

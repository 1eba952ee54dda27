//! Files as people have them.

use std::time::Duration;

use lamqtt_files::{Document, Pace};
use lamqtt_protocol::Point;

const TRACK: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="1" lon="1"><fix></fix></wpt><trk><name>Café</name><trkseg/><trkseg>
<trkpt lat="44.0" lon="11.0"><time>2024-05-27T10:00:00Z</time></trkpt>
<trkpt lat=" 44,002" lon="11.0"><time>2024-05-27T12:00:20+02:00</time></trkpt>
<trkpt lat="44.002" lon="11.001"><time>2024-05-28 10:00:00.5</time></trkpt>
</trkseg></trk></gpx>"#;

const DISTRICTS: &str = r#"{"type":"FeatureCollection","crs":{"properties":{"name":"urn:ogc:def:crs:OGC:1.3:CRS84"}},"features":[
{"type":"Feature","properties":{"name":"Città","code":1,"kind":"ward"},"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,1]]]}},
{"type":"Feature","properties":{"name":"Porto","code":2,"kind":"ward"},"geometry":{"type":"Polygon","coordinates":[[[1,0],[2,0],[2,1],[1,1]]]}}]}"#;

fn document(text: &str) -> Document {
    Document::from_bytes("f", text.as_bytes()).unwrap()
}

fn saved_forms(text: &str) -> Vec<Document> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{}\r\n\u{1a}", text.replace('\n', "\r\n"));
    let latin1 = text.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8).collect();
    let forms = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        latin1,
        marked.into(),
    ];
    forms.iter().map(|bytes| Document::from_bytes("f", bytes).unwrap()).collect()
}

#[test]
fn every_saved_form_reads_as_the_clean_file() {
    for form in saved_forms(TRACK) {
        assert_eq!(form.track(), document(TRACK).track());
    }
    for form in saved_forms(DISTRICTS) {
        assert_eq!(form.region(Some("città")).unwrap(), document(DISTRICTS).region(Some("1")).unwrap());
    }
}

#[test]
fn a_recording_replays_at_its_own_pace_with_long_gaps_shortened() {
    let replay = document(TRACK).track().unwrap().replay(Pace::Speed(1.0));
    assert_eq!(replay.seconds(), 140.0);
    assert!(replay.at(10.0).distance(Point::new(44.001, 11.0).unwrap()) < 0.01);
    assert_eq!(
        [replay.at(0.0), replay.at(999.0)],
        [Point::new(44.0, 11.0).unwrap(), Point::new(44.002, 11.001).unwrap()]
    );
}

#[test]
fn routes_and_waypoints_without_times_go_at_the_given_pace() {
    for tag in ["rtept", "wpt"] {
        let track = document(&format!(
            r#"<gpx><{tag} lat="0" lon="0"/><{tag} lat="0" lon="0"/><{tag} lat="0" lon="0.001"/></gpx>"#
        ))
        .track()
        .unwrap();
        assert!((track.replay(Pace::Speed(2.0)).seconds() - 55.66).abs() < 0.01);
        assert_eq!(track.replay(Pace::Step(Duration::from_secs(3))).seconds(), 6.0);
    }
}

#[test]
fn a_region_is_the_union_unless_a_feature_is_named() {
    let (port, districts) = (Point::new(0.5, 1.5).unwrap(), document(DISTRICTS));
    assert_eq!(
        [None, Some("Porto"), Some("Città")].map(|name| districts.region(name).unwrap().contains(port)),
        [true, true, false]
    );
}

#[test]
fn errors_name_the_file_the_place_and_the_cause() {
    for (error, expected) in [
        (document(&TRACK.replace("44,002", "144")).track().unwrap_err(), "f: line 4: the latitude"),
        (document(&TRACK.replace("2024-05-28", "28/05/2024")).track().unwrap_err(), "line 5: the time"),
        (document(&TRACK[..200]).track().unwrap_err(), "not valid XML"),
        (Document::from_bytes("f", b"{\"name\":\"\x95\x5cx\"}").unwrap().region(None).unwrap_err(), "not UTF-8"),
        (document("<gpx/>").track().unwrap_err(), "no track"),
        (document("<kml/>").track().unwrap_err(), "<kml>"),
        (document(TRACK).region(None).unwrap_err(), "must be GeoJSON"),
        (document(&DISTRICTS.replace("OGC:1.3:CRS84", "EPSG::5179")).region(None).unwrap_err(), "EPSG::5179"),
        (document(DISTRICTS).region(Some("ward")).unwrap_err(), "2 features are called"),
        (document(DISTRICTS).region(Some("Mare")).unwrap_err(), "none of its 2"),
        (Document::from_bytes("f", b" \n").err().unwrap(), "empty"),
    ] {
        assert!(error.to_string().contains(expected), "{error}");
    }
}

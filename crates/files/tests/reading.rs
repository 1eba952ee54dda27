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
    let port = Point::new(0.5, 1.5).unwrap();
    let districts = document(DISTRICTS);
    assert_eq!(
        [None, Some("Porto"), Some("Città")].map(|name| districts.region(name).unwrap().contains(port)),
        [true, true, false]
    );
}

#[test]
fn errors_name_the_file_the_place_and_the_cause() {
    let open = |text: &str| Document::from_bytes("f", text.as_bytes());
    let track = |text: &str| open(text).and_then(|document| document.track()).unwrap_err();
    let region = |text: &str| open(text).and_then(|document| document.region(None)).unwrap_err();
    for (error, expected) in [
        (track(&TRACK.replace("44,002", "144")), "f: line 4: the latitude"),
        (track(&TRACK.replace("2024-05-28", "Tuesday")), "line 5: the time"),
        (track(&TRACK[..200]), "not valid XML"),
        (Document::from_bytes("f", b"{\"name\":\"\x95\x5cx\"}").err().unwrap(), "not UTF-8"),
        (track("<gpx/>"), "no track"),
        (track("<svg/>"), "<svg>"),
        (track(&"<a>".repeat(100_000)), "nested"),
        (region(&"GEOMETRYCOLLECTION(".repeat(100_000)), "not valid WKT"),
        (region(TRACK), "must be GeoJSON"),
        (region(&DISTRICTS.replace("OGC:1.3:CRS84", "EPSG::5179")), "EPSG::5179"),
        (region("SRID=3857;POLYGON((0 0,1 0,1 1))"), "EPSG:3857"),
        (
            region("\nPOLYGON((686000 4929000,686100 4929000,686100 4929100))"),
            "line 2: a latitude or longitude is far out of range; convert projected",
        ),
        (region("POLYGON((37.5 127,37.6 127,37.6 127.1))"), "swapped"),
        (region("POLYGON((0 0,1 0,\n1;1))"), "line 2: it is not valid WKT"),
        (region("POLYGON((0 0,1 1,1 0,0 1))"), "line 1: ring 1 of shape 1 crosses itself after vertex 1"),
        (
            region("<kml>\n<Placemark><name>Pin</name><Point><coordinates>1,1</coordinates></Point></Placemark></kml>"),
            "line 2 `Pin`: a Point has no area; give it a `radius`",
        ),
        (region(&DISTRICTS.replace("[2,1]", "[2,100]")), "features[1] `Porto`: a latitude"),
        (
            track("\nlat,lon\n1,2\n\n127,37"),
            "line 5: the latitude is not between -90 and 90; latitude and longitude may be swapped",
        ),
        (track("lat,lon\n44,5,11,3"), "line 2: it has more cells"),
        (track("x,y\n686000,4929000"), "projected"),
        (track("44.5,11.3\n44.6,11.3"), "no header"),
        (document(DISTRICTS).region(Some("ward")).unwrap_err(), "2 features are called"),
        (document(DISTRICTS).region(Some("Mare")).unwrap_err(), "none of its 2"),
        (document(DISTRICTS).named_regions("label").unwrap_err(), "it has no `label`"),
        (region(" \n"), "empty"),
        (region("POLYGON((0 0,1 0,1 1)) and more"), "not valid WKT"),
        (region("POLYGON((0 0,1 0,2 0))"), "no area"),
    ] {
        assert!(error.to_string().contains(expected), "{error} does not say {expected}");
    }
}

const REGIONS: [&str; 6] = [
    r#"{"type":"Polygon","coordinates":[[[11,44],[12,44],[12,45],[11,44]],[[11.7,44.1],[11.9,44.1],[11.9,44.3]]]}"#,
    r#"{"type":"FeatureCollection","crs":{"type":"EPSG","properties":{"code":4326}},"features":[{"type":"Feature","geometry":null},
    {"type":"Feature","properties":null,"geometry":{"type":"MultiPolygon","coordinates":[[[[11,44,5],[12,44,5],[12,45,5]],[[11.7,44.1],[11.9,44.1],[11.9,44.3]]]]}}]}"#,
    "POLYGON((11 44,12 44,12 45,11 44),(11.7 44.1,11.9 44.1,11.9 44.3))",
    "SRID=4326;geometrycollection (point empty,\nmultipolygon z (((11 44 0, 12 44 0, 12 45 0), (11.7 44.1 0, 11.9 44.1 0, 11.9 44.3 0))))\n",
    "\"POLYGON ((11 44, 12 44, 12 45), (11.7 44.1, 11.9 44.1, 11.9 44.3))\"",
    r#"<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Placemark><name>Città</name>
    <description><![CDATA[<p>a<br>]]></description><MultiGeometry><Polygon><innerBoundaryIs><LinearRing><coordinates>11.7,44.1 11.9,44.1 11.9,44.3
    </coordinates></LinearRing></innerBoundaryIs><outerBoundaryIs><LinearRing><coordinates>11, 44, 0
    12,44,0 12,45,0 11,44,0</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark><Placemark/></Folder></kml>"#,
];

const TRACKS: [&str; 10] = [
    "lat,lon,time\n44.5,-11.25,2024-05-03T22:00:00Z\n44.75,-11.5,2024-05-04T09:00:30Z",
    "Morning walk; città\n\nDatum;Uhrzeit;Länge;Breite\n03.05.2024;22:00:00;-11,25;44,5\n;;;\n\n04.05.24;09:00:30;-11,5;44,75;\n",
    "sep=,\n\"Time\",\"Latitude (deg)\",\"Longitude (deg)\",note\n5/3/2024 10:00 PM,44.5 N,11.25 W,\"a,\nb\"\n5/4/2024 9:00:30 AM,44°45'N,11°30'W,",
    "timestamp\tgps_lat\tgps_lng\n1714773600\t44.5\t-11.25\n1714813230000\t44.75\t-11.5",
    "date|y|x\n05/03/2024 22:00|44.5|-11.25\n05/04/2024 09:00:30|44.75|-11.5",
    "time;lat;long\nSat, 4 May 2024 00:00:00 +0200;44.5;-11.25\nMay 4, 2024 09:00:30 UTC;44.75;-11.5",
    r#"{"type":"Feature","properties":{"coordTimes":[["2024/05/03 22:00:00"],["2024/05/04 09:00:30"]]},"geometry":{"type":"MultiLineString","coordinates":[[[-11.25,44.5,9]],[],[[-11.5,44.75,9]]]}}"#,
    r#"{"type":"Feature","properties":{"time":1714773600},"geometry":{"type":"Point","coordinates":[-11.25,44.5]}}
    {"type":"Feature","properties":{"time":1714813230},"geometry":{"type":"Point","coordinates":[-11.5,44.75]}}"#,
    r#"<kml xmlns:gx="g"><Placemark><gx:Track><when>2024-05-03T22:00:00Z</when><when>2024-05-04T09:00:30Z</when><gx:coord>-11.25 44.5 0</gx:coord><gx:coord>-11.5 44.75 0</gx:coord></gx:Track></Placemark></kml>"#,
    r#"<gpx version="1.0"><rte><rtept lat="44.5" lon="-11.25"><time>2024-05-03T22:00:00</time></rtept><rtept lat="44.75" lon="-11.5"><time>20240504T090030Z</time></rtept></rte></gpx>"#,
];

#[test]
fn every_format_gives_the_same_region_and_the_same_track() {
    for text in REGIONS {
        for form in &saved_forms(text) {
            assert_eq!(form.region(None), document(REGIONS[0]).region(None), "{text}");
        }
    }
    let clean = document(TRACKS[0]).track().unwrap();
    assert_eq!(clean.times(), Some(&[1_714_773_600.0, 1_714_813_230.0][..]));
    for text in TRACKS {
        for form in &saved_forms(text) {
            assert_eq!(form.track().as_ref(), Ok(&clean), "{text}");
        }
    }
}

#[test]
fn a_spreadsheets_day_numbers_are_dates_and_seconds_of_the_day_are_not() {
    let times = |first: &str, second: &str| {
        document(&format!("time,lat,lon\n{first},1,1\n{second},1,2")).track().unwrap().times().unwrap().to_vec()
    };
    assert_eq!(times("45439.4166666667", "45439.4175925926"), [1_716_804_000.0, 1_716_804_080.0]);
    assert_eq!(times("45439.5", "45440"), [45_439.5, 45_440.0]);
}

#[test]
fn extended_data_gives_a_kml_point_its_radius_and_a_bare_line_is_a_track() {
    let pin = r#"<kml><Placemark><ExtendedData><Data name="Radius"><value>300 m</value></Data></ExtendedData><Point><coordinates>11,44</coordinates></Point></Placemark></kml>"#;
    assert_eq!(
        document(pin).region(None).unwrap().geojson(),
        r#"{"type":"Point","coordinates":[11.0,44.0],"radius":300.0}"#
    );
    assert_eq!([pin, "LINESTRING(1 1,2 2)", "POINT(1 1)"].map(|text| document(text).is_track()), [false, true, false]);
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 40).unwrap();
    assert!(Document::open(file.path()).err().unwrap().to_string().contains("64 MiB"));
}

#[test]
fn damaged_files_never_panic() {
    let seeds = [&REGIONS[..], &TRACKS, &[TRACK, DISTRICTS]].concat();
    let documents = lamqtt_testkit::mutations(&seeds).filter_map(|bytes| Document::from_bytes("f", &bytes).ok());
    let read = documents.filter(|document| {
        let replayed = document.track().map(|track| track.replay(Pace::Speed(1.4)).at(10.0));
        document.region(None).is_ok() | document.named_regions("name").is_ok() | replayed.is_ok()
    });
    assert!(read.count() > 2_000);
}

//! Damaged messages: none may panic, and what is accepted must survive being stored.

use lamqtt_protocol::*;
use lamqtt_testkit::mutations;

fn exercise(request: Request) {
    let here = Point::new(44.5, 11.3).unwrap();
    let probe = Region::circle(Point::new(44.5, 11.3).unwrap(), 500.0).unwrap();
    match request {
        Request::Publish(source, notice) => {
            notice.region.side(here, 20.0);
            assert!(notice.region.touches(&probe) || !notice.region.contains(here));
            assert!(
                notice
                    .region
                    .boxes()
                    .all(|b| b.west <= b.east && b.south <= b.north && b.west >= -180.0 && b.east <= 180.0)
            );
            let version = Version::new(source, notice, 1, Time::from_millis(1_000));
            let again = Version::from_payload(&version.full_payload()).unwrap();
            assert!(HeldVersion::of(&again).is(&version));
            assert_eq!(
                (again.name, again.notice.region, again.notice.content),
                (version.name, version.notice.region, version.notice.content)
            );
        }
        Request::Subscribe(Subscription { interest: Some(interest), .. }) => {
            for place in
                [Place::Point(here), Place::Point(Point::new(90.0, 180.0).unwrap()), Place::Area(probe.clone())]
            {
                interest.claim(&probe, Some(&place));
            }
            assert_eq!(
                serde_json::from_str::<Interest>(&serde_json::to_string(&interest).unwrap()).unwrap(),
                *interest
            );
        }
        Request::Report(report) => {
            report.place.side(&probe, report.accuracy);
        }
        _ => {}
    }
}

#[test]
fn requests() {
    let seeds = [
        r#"{"mc":"a","position":{"lat":44.5,"lon":11.3,"alt":5},"time":1700000000,"accuracy":20,"topic":"t/+"}"#,
        r#"{"mc":"a","area":{"type":"Polygon","coordinates":[[[11.3,44.5],[11.4,44.5],[11.4,44.6]]]}}"#,
        r#"{"mc":"a","topic":"t/#","presence":true,"areas":[{"region":{"type":"Polygon","coordinates":[[[-0.01,-0.01],[0.01,0],[0,0.01]]]},"follow":true},{"region":{"type":"Point","coordinates":[11.3,44.5],"radius":400},"exclude":true}]}"#,
        r#"{"topic":"t","content":[1],"ttl":60,"event":"DWELL","dwell":5,"priority":4,"position":{"type":"Point","coordinates":[11.3,44.5,9]},"region":{"type":"LineString","coordinates":[[11.3,44.5],[11.4,44.6]],"width":30}}"#,
        r#"{"topic":"t","content":"x","region":{"type":"MultiPolygon","coordinates":[[[[170,10],[-170,10],[-170,20],[170,20]],[[175,12],[176,12],[176,13]]]],"except":{"type":"Point","coordinates":[11.3,44.5],"radius":300}}}"#,
        r#"{"mc":"a","held":[{"source":"s","id":"x","seq":7,"hash":"0f"}],"ref":"r","synced":"r","sent":1.5}"#,
        r#"{"_type":"location","lat":44.5,"lon":11.3,"tst":1700000000.0,"acc":5.0}"#,
        r#"{"id":7,"latitude":44.5,"longitude":11.3,"radius":100,"message":"m","topicGeofence":"t","topic":"t"}"#,
    ];
    let namespace = Namespace::default();
    let mut accepted = 0;
    for payload in mutations(&seeds) {
        let own = ["GPS_DATA", "MC_SUB", "GEOFENCE_DATA"].map(|topic| namespace.decode_request(topic, &payload, false));
        let reference = ["PUBLISH_POSITION", "PUBLISH_SUB", "PUBLISH_GEOFENCE"]
            .map(|topic| Dialect::Reference.decode(&namespace, topic, &payload));
        let dialects =
            reference.into_iter().chain([Dialect::OwnTracks.decode(&namespace, "owntracks/u/d", &payload)]).flatten();
        accepted += own.into_iter().chain(dialects).filter_map(|inbound| inbound.request.ok()).map(exercise).count();
        let _ = namespace.decode_reply("MC_NOTIFY/a/t", &payload);
    }
    assert!(accepted > 3_000, "only {accepted} got past the syntax");
}

#[test]
fn glp_properties() {
    let seeds = [
        "gpl_current_pos=44.5;11.3 gpl_circleDynamic=1;m;1;300 gpl_rectangleDynamic=2;km;0;1;2",
        "gpl_lineStart=1;dm;1;44.5;11.3;50 gpl_linePoint=2;m;1;44.6;11.3 gpl_lineEnd=3;m;1;44.6;11.4",
        "glp_rectangleStatic=1;cm;1;44.5;11.3;9000;5000 gpl_circleStatic=2;m;0;44.5;11.3;20",
    ];
    let mut accepted = 0;
    for text in mutations(&seeds) {
        let text = String::from_utf8_lossy(&text);
        let properties: Vec<_> =
            text.split(' ').filter_map(|pair| pair.split_once('=')).map(|(k, v)| (k.into(), v.into())).collect();
        let subscribed =
            Namespace::default().decode_with_properties("MC_SUB/a", br#"{"topic":"t"}"#, &properties, false);
        accepted += [subscribed, Inbound::relayed("t", b"x", &properties)]
            .into_iter()
            .filter_map(|inbound| inbound.request.ok())
            .map(exercise)
            .count();
    }
    assert!(accepted > 2_000, "only {accepted} got past the syntax");
}

/// A space in front takes the same message through the general reader.
#[test]
fn the_short_cut_for_positions_reads_as_the_general_reader_does() {
    let seeds = [
        r#"{"mc":"a","position":{"lat":44.493812,"lon":-111.343057}}"#,
        r#"{"mc":"a","position":{"lat":-0.000001,"lon":9.100000}}"#,
    ];
    let spread = (0..20_000_i64).map(|i| {
        format!(
            r#"{{"mc":"a","position":{{"lat":{:.6},"lon":{:.6}}}}}"#,
            (i * 9_007 - 90_000_000) as f64 / 1e6,
            (i * 18_013 - 180_000_000) as f64 / 1e6
        )
    });
    for payload in
        mutations(&seeds).chain(spread.map(Vec::from)).filter(|payload| !payload.starts_with("\u{feff}".as_bytes()))
    {
        for topic in ["GPS_DATA/a/3", "GPS_DATA/a/4", "GPS_DATA/a\"/3"] {
            let read = |payload: &[u8]| {
                Namespace::default().decode_request(topic, payload, true).request.map_err(|error| error.code())
            };
            assert_eq!(read(&payload), read(&[b" ", &payload[..]].concat()), "{}", String::from_utf8_lossy(&payload));
        }
    }
}

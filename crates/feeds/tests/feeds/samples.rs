//! Real documents, which are not ours to keep here, against a table from a separate reader.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_feeds::{Rules, Shapes, parse_time};
use lamqtt_protocol::{Notice, Point, Region, Time};

use crate::{published, snapshot, warning};

type Row<'a> = HashMap<&'a str, &'a str>;

#[test]
#[ignore = "needs a folder of documents with their expected.tsv in FEED_SAMPLES"]
fn each_document_gives_what_its_row_implies() {
    let folder = PathBuf::from(std::env::var("FEED_SAMPLES").unwrap());
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let (names, rows) = table.split_once('\n').unwrap();
    for row in rows.lines() {
        let row: Row = names.split('\t').zip(row.split('\t')).collect();
        println!("{} {}", row["file"], row["identifier"]);
        check(&row, &std::fs::read(folder.join(row["file"])).unwrap());
    }
}

fn check(row: &Row, bytes: &[u8]) {
    // Some expire as they are sent.
    let now = Time::from_millis(parse_time(row["sent"]).unwrap().millis() - 1000);
    let read = |rules, now| {
        let mut notices = published(snapshot("feed", bytes, rules, now), now);
        notices.retain(|notice| warning(notice).identifier == row["identifier"]);
        notices
    };
    let is_silent = row["status"] == "Test" || row["msgType"] == "Cancel" || row["note"].contains("AllClear");
    if is_silent || row["inside"].is_empty() {
        assert!(read(Rules::default(), now).is_empty());
        assert_eq!(snapshot("feed", bytes, Rules::default(), now).tally.unplaced > 0, !is_silent);
    }
    if is_silent || (row["inside"].is_empty() && row["geocodes"].is_empty()) {
        return;
    }
    let mut shapes = Shapes::default();
    for (scheme, code) in row["geocodes"].split(' ').filter_map(|pair| pair.split_once('=')) {
        shapes.insert(scheme, code, Region::circle(Point::ZERO, 1.0).unwrap());
    }
    let mut rules = Rules::default();
    rules.shapes = Arc::new(shapes);
    let [notice] = read(rules.clone(), now).try_into().unwrap();
    check_notice(row, &notice, now);
    assert!(read(rules, now + notice.ttl.unwrap() + Duration::from_secs(1)).is_empty());
}

fn check_notice(row: &Row, notice: &Notice, now: Time) {
    let warning = warning(notice);
    let point = |text: &str| {
        text.split_once(',').map(|(lon, lat)| Point::new(lat.parse().unwrap(), lon.parse().unwrap()).unwrap())
    };
    assert_eq!(notice.title.as_deref(), Some(row["headline"]));
    assert!(notice.region.contains(point(row["inside"]).unwrap_or(Point::ZERO)));
    assert!(point(row["outside"]).is_none_or(|outside| !notice.region.contains(outside)));
    assert_eq!(warning.sent, parse_time(row["sent"]).unwrap().millis() / 1000);
    let ends = parse_time(row["note"].strip_prefix("ends ").unwrap_or(row["expires"]));
    assert_eq!((!warning.open_ended).then(|| now + notice.ttl.unwrap()), ends);
    if !row["languages"].is_empty() {
        let mut expected: Vec<&str> = row["languages"].split(' ').collect();
        let mut found: Vec<&str> = warning.texts().map(|text| text.language.as_str()).collect();
        expected.sort_unstable();
        found.sort_unstable();
        assert_eq!(found, expected);
    }
    if !row["status"].is_empty() {
        assert_eq!(warning.severity, row["severity"]);
    }
    assert_eq!(warning.reach.is_some(), row["note"].contains("point"));
}

//! Notices as CAP.

use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_feeds::export::{Export, Ledger, Sender};
use lamqtt_protocol::{Content, Notice, Point, Region, Trigger, Version};
use lamqtt_testkit::Cap;
use serde_json::json;

use crate::{notices, now, only, warning};

fn version(notice: Notice, seq: u64) -> Arc<Version> {
    Arc::new(Version::new("city".parse().unwrap(), notice, seq, now()))
}

fn plain(region: Region) -> Notice {
    let mut notice =
        Notice::new("roads".parse().unwrap(), Content::new("Closed <until> 5 & \u{1} later").unwrap(), region);
    notice.ttl = Some(Duration::from_secs(3600));
    notice
}

fn export(live: &[Arc<Version>], earlier: &Ledger, minute: u64) -> Export {
    let sender = Sender::new("alerts@town.example", Some("https://town.example/cap")).unwrap();
    Export::new(live, earlier, &sender, now() + Duration::from_secs(60 * minute))
}

fn bilingual() -> Notice {
    only(
        Cap::alert("Flood")
            .with(Cap::info("Piena", Cap::WEST).replace("en-GB", "it"))
            .but("<expires>", "<onset>2030-01-01T15:00:00+01:00</onset><expires>"),
    )
}

/// Each lies within 4 degrees of 10 N, 180 E.
fn regions() -> Vec<Region> {
    let square = |west: f64, south: f64, side: f64| {
        json!([[west, south], [west + side, south], [west + side, south + side], [west, south + side]])
    };
    let circle = |radius: u32| json!({"type": "Point", "coordinates": [179.5, 10], "radius": radius});
    let mut ring = circle(300_000);
    ring["except"] = circle(150_000);
    let shapes = [
        circle(200_000),
        ring,
        json!({"type": "Polygon", "coordinates": [square(177.0, 7.0, 6.0), square(177.5, 8.0, 1.0), square(179.0, 10.0, 2.0)]}),
        json!({"type": "LineString", "coordinates": [[177, 8], [179, 11], [-178, 11]], "width": 80_000}),
    ];
    shapes.iter().map(|shape| Region::from_geojson(shape).unwrap()).collect()
}

#[test]
fn a_warning_comes_back_as_it_went() {
    let original = bilingual();
    let export = export(&[version(original.clone(), 1)], &Ledger::default(), 0);
    let [(name, text)] = &export.messages[..] else { panic!() };
    let copy = only(text);
    assert_eq!((&copy.region, copy.priority, copy.ttl), (&original.region, original.priority, original.ttl));
    let copy = warning(&copy);
    let original = warning(&original);
    assert_eq!((copy.text, copy.translations, copy.onset), (original.text, original.translations, original.onset));
    assert!(export.index.contains(&format!(r#"type="application/cap+xml" href="https://town.example/cap/{name}""#)));

    let names = text.split('<').skip(3).filter(|tag| !tag.starts_with('/')).map(|tag| tag.split('>').next().unwrap());
    let order = "identifier sender sent status msgType scope info language category event urgency severity certainty \
        onset expires senderName headline description instruction web area areaDesc polygon info";
    assert!(names.collect::<Vec<_>>().join(" ").starts_with(order));
}

#[test]
fn holes_corridors_and_the_antimeridian_cover_the_same_ground() {
    for region in regions() {
        let export = export(&[version(plain(region.clone()), 1)], &Ledger::default(), 0);
        let copy = only(&export.messages[0].1);
        assert_eq!(copy.title.unwrap(), "Closed <until> 5 & later");
        let rings = export.messages[0].1.split("<polygon>").skip(1).map(|rest| rest.split('<').next().unwrap());
        for ring in rings.map(|ring| ring.split(' ').collect::<Vec<_>>()) {
            let is_in_range = |pair: &&str| pair.split_once(',').unwrap().1.parse::<f64>().unwrap().abs() <= 180.0;
            assert!(ring.first() == ring.last() && ring.iter().all(is_in_range));
        }
        let grid =
            (0..3_600).map(|at| Point::wrapping(6.01 + f64::from(at / 60) / 7.5, 176.01 + f64::from(at % 60) / 7.5));
        let clear = grid.filter(|point| region.side(*point, 1_000.0) != lamqtt_protocol::Side::Unsure);
        assert_eq!(clear.filter(|point| region.contains(*point) != copy.region.contains(*point)).count(), 0);
    }
}

#[test]
fn a_new_version_is_an_update_and_a_withdrawal_a_cancel() {
    let first = export(&[version(bilingual(), 1)], &Ledger::default(), 0);
    assert_eq!(export(&[version(bilingual(), 1)], &first.ledger, 1).messages, first.messages);
    let second = export(&[version(bilingual(), 2)], &first.ledger, 2);
    let third = export(&[], &second.ledger, 3);
    assert!(second.messages[0].1.contains(">Update<") && third.messages[0].1.contains(">Cancel<"));
    let together = |exports: &[&Export]| {
        let entry = |export: &&Export| format!("<entry>{}</entry>", export.messages[0].1.split_once("?>").unwrap().1);
        notices(Cap::atom(&exports.iter().map(entry).collect::<String>())).len()
    };
    assert_eq!([together(&[&first, &second]), together(&[&first, &second, &third])], [1, 0]);
    assert_eq!(export(&[], &third.ledger, 4).messages, third.messages);
    assert!(export(&[], &third.ledger, 25 * 60).messages.is_empty());
    assert!(export(&[], &second.ledger, 7 * 60).messages.is_empty(), "what has expired needs no cancel");
}

#[test]
fn a_notice_for_those_outside_is_left_out() {
    let mut notice = plain(regions().remove(0));
    notice.event = Trigger::Out;
    let export = export(&[version(notice, 1)], &Ledger::default(), 0);
    assert_eq!((export.messages.len(), export.left_out), (0, 1));
    assert!(Sender::new("Town Hall", None).is_err());
}

#[test]
#[ignore = "needs xmllint, and OASIS's CAP-v1.2.xsd in CAP_SCHEMA"]
fn every_message_is_valid_against_the_schema() {
    let odd = json!({"warning": 1, "text": {"headline": "x", "language": "1 x", "url": "a b"}, "onset": u64::MAX});
    let mut forged = plain(Region::everywhere());
    forged.content = Content::new(&odd).unwrap();
    let all = regions().into_iter().map(plain).chain([bilingual(), forged]);
    let first = export(&all.map(|notice| version(notice, 1)).collect::<Vec<_>>(), &Ledger::default(), 0);
    let second = export(&[version(bilingual(), 2)], &first.ledger, 1);
    let folder = tempfile::tempdir().unwrap();
    let mut xmllint = Command::new("xmllint");
    xmllint.args(["--noout", "--nonet", "--schema"]).arg(std::env::var("CAP_SCHEMA").unwrap());
    for (name, text) in first.messages.iter().chain(&second.messages) {
        std::fs::write(folder.path().join(name), text).unwrap();
        xmllint.arg(folder.path().join(name));
    }
    assert!(xmllint.status().unwrap().success());
}

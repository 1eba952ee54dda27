//! Each format, and documents that are sloppy or hostile.

use std::io::Write;
use std::time::Duration;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};
use lamqtt_feeds::{Drafter, Reader, Rules, Severity};
use lamqtt_protocol::{Namespace, Request};
use lamqtt_testkit::{Cap, mutations};
use serde_json::{Value, json};

use crate::{covers, notices, notices_under, now, only, published, snapshot, titles, warning};

const GDACS: &str = r#"<rss xmlns:g="http://www.gdacs.org" xmlns:r="http://www.georss.org/georss"><channel><item>
    <title>Red quake</title><guid>EQ7</guid><pubDate>Tue, 01 Jan 2030 11:00:00 GMT</pubDate><r:point>44 11</r:point>
    <g:eventtype>EQ</g:eventtype><g:alertlevel>Red</g:alertlevel><g:severity>Magnitude 7M, Depth:10km</g:severity>
    <link>http://gdacs.example/report?id=7</link></item></channel></rss>"#;

fn nws() -> Value {
    json!({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[[11, 44], [12, 44], [12, 45], [11, 44]]]},
    "properties": {
        "id": "n1", "sender": "nws", "sent": "2030-01-01T06:00:00-05:00", "status": "Actual", "messageType": "Alert",
        "category": "Met", "severity": "Extreme", "urgency": "Expected", "event": "Heat", "headline": "Heat warning",
        "onset": "2030-01-02T12:00:00Z", "expires": "2030-01-01T13:00:00Z", "ends": "2030-01-03T12:00:00Z",
        "instruction": null, "description": "* WHAT...Dangerously hot conditions. Afternoon temperatures of up to\n46.\n\n* WHERE...Here.",
    }})
}

fn quake(magnitude: f64, kind: &str) -> Value {
    json!({"type": "Feature", "id": format!("q{magnitude}"), "geometry": {"type": "Point", "coordinates": [179.9, -20, 10]},
        "properties": {"mag": magnitude, "time": now().millis(), "type": kind, "title": format!("M {magnitude}")}})
}

fn zip(members: &[&[u8]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for (index, member) in members.iter().enumerate() {
        let name = format!("{index}.xml");
        let file = archive.new_file(name.as_str()).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, config) = file.start().unwrap();
        let mut writer = config.wrap(DeflateEncoder::new(&mut entry, Compression::fast()));
        writer.write_all(member).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn error(bytes: impl AsRef<[u8]>) -> String {
    Reader::new(1 << 20).read(bytes.as_ref()).err().expect("it was read").to_string()
}

#[test]
fn an_alert_becomes_a_notice_with_its_words_times_and_link() {
    let notice = only(Cap::alert("Flood warning"));
    assert_eq!((notice.topic.as_str(), notice.priority.get()), ("alerts/weather", 4));
    assert_eq!(notice.ttl, Some(Duration::from_secs(6 * 3600)));
    assert_eq!(notice.url.as_ref().unwrap().as_str(), "https://town.example/flood");
    assert!(covers(&notice, 44.5, 11.5) && !covers(&notice, 11.5, 44.5));
    let warning = warning(&notice);
    assert_eq!(
        [&warning.text.instruction, &warning.issuer, &warning.text.area],
        ["Go upstairs.", "Town Hall", "Valley"]
    );
}

#[test]
fn every_wrapping_and_encoding_gives_the_same_notice() {
    let alert = Cap::alert("Crue à Forlì");
    let plain = alert.to_string();
    let expected = only(&alert);
    let prefixed = plain.replace('<', "<c:").replace("<c:/", "</c:").replace("xmlns=", "xmlns:c=");
    let declared = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{plain}");
    let edxl = format!(
        r#"<e:EDXLDistribution xmlns:e="urn:oasis:names:tc:emergency:EDXL:DE:1.0"><e:x>{plain}</e:x></e:EDXLDistribution>"#
    );
    let forms: [Vec<u8>; 10] = [
        plain.replace("cap:1.2", "cap:1.1").into(),
        prefixed.into(),
        format!("\u{feff}\r\n{plain}<!-- the end of the alert -->").into(),
        declared.chars().map(|c| c as u8).collect(),
        format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        plain.replace('à', "&#224;").into(),
        edxl.into(),
        Cap::feed(&[alert]).into(),
        gzip(plain.as_bytes()),
        zip(&[b"not an alert", plain.as_bytes()]),
    ];
    for (index, form) in forms.iter().enumerate() {
        let found = published(snapshot("feed", form, Rules::default(), now()), now());
        assert_eq!(found, std::slice::from_ref(&expected), "form {index}");
    }
}

#[test]
fn only_what_is_actual_public_and_in_force_is_passed_on() {
    let alert = || Cap::alert("a");
    for (old, new) in [("Actual", "Test"), ("Actual", "Exercise"), ("Public", "Restricted"), (">Alert<", ">Ack<")] {
        assert!(notices(alert().but(old, new)).is_empty(), "{new}");
    }
    assert!(notices(alert().but("T18:", "T11:")).is_empty() && notices(alert().but("Prepare", "AllClear")).is_empty());
    assert_eq!(notices(alert().but("Immediate", "Past")).len(), 1);

    let open = only(alert().but("<expires>2030-01-01T18:00:00-00:00</expires>", ""));
    assert!(warning(&open).open_ended && open.ttl == Some(Duration::from_secs(23 * 3600)));
}

#[test]
fn severity_and_urgency_give_the_priority() {
    let priority = |severity: &str, urgency: &str| {
        only(Cap::alert("a").but("Severe", severity).but("Immediate", urgency)).priority.get()
    };
    let severities = ["Extreme", "severe", "Moderate", "Minor", "Odd"];
    assert_eq!(severities.map(|severity| priority(severity, "Expected")), [5, 4, 3, 2, 3]);
    assert_eq!(severities.map(|severity| priority(severity, "Future")), [4, 3, 3, 2, 2]);
}

#[test]
fn filters_go_by_severity_category_and_area() {
    let feed = Cap::feed(&[
        Cap::alert("minor").but("Severe", "Minor"),
        Cap::alert("fire").but("<category>", "<category>Fire</category><category>"),
        Cap::alert("east").but(Cap::WEST, Cap::EAST),
    ]);
    let passing = |set: fn(&mut Rules)| {
        let mut rules = Rules::default();
        set(&mut rules);
        titles(&notices_under(rules, &feed)).join(" ")
    };
    assert_eq!(passing(|rules| rules.least_severity = Severity::Severe), "east fire");
    assert_eq!(passing(|rules| rules.categories = vec!["fire".parse().unwrap()]), "fire");
    assert_eq!(passing(|rules| rules.categories = vec!["weather".parse().unwrap()]), "east fire minor");
    assert_eq!(
        passing(|rules| rules.area = Some(only(Cap::alert("x").but(Cap::WEST, "<circle>44.5,12.5 1</circle>")).region)),
        "east"
    );
}

#[test]
fn blocks_are_translations_only_if_they_are_about_the_same_place() {
    let in_french = |headline, area| Cap::info(headline, area).replace("en-GB", "fr");
    let alert = Cap::message("a", "Alert", &[]).with(in_french("ouest", Cap::WEST)).with(in_french("est", Cap::EAST));
    let alert =
        alert.with(Cap::info("east", Cap::EAST)).with(Cap::info("west", Cap::WEST)).with(Cap::info("west", Cap::WEST));
    let found = notices(&alert);
    assert_eq!(titles(&found), ["east", "west"]);
    let west = warning(found.iter().find(|notice| covers(notice, 44.5, 11.5)).unwrap());
    assert_eq!([&["fr-CH", "en"], &["ja", "en"]].map(|tags| &west.text_in(tags).headline), ["ouest", "west"]);

    let mut rules = Rules::default();
    rules.language = "fr".into();
    assert_eq!(titles(&notices_under(rules, alert)), ["est", "ouest"]);
}

#[test]
fn markup_is_taken_out_and_other_text_is_left() {
    let said = |text: &str| warning(&only(Cap::alert("a").but("The river is rising.", text))).text.description;
    assert_eq!(said("One&lt;br /&gt;&lt;b&gt;two&lt;/b&gt;&amp;nbsp;three"), "One\ntwo three");
    assert_eq!(said("<![CDATA[<p>Ice</p>]]>"), "Ice");
    assert_eq!(said("Snow <b>and</b> ice"), "Snow and ice");
    assert_eq!(said("R&D: &lt;5 cm, &gt;2 m &unknown;\u{1b}"), "R&D: <5 cm, >2 m &unknown;");
    assert_eq!(only(Cap::alert("a").but("https://town.example/flood", "javascript:alert(1)")).url, None);
}

#[test]
fn the_longest_words_in_many_languages_still_fit_a_notice() {
    let long = "𝄞\"".repeat(20_000);
    let mut alert = Cap::message(&long, "Alert", &[]);
    for language in 0..12 {
        let info = Cap::info(&long, Cap::WEST).replace("en-GB", &format!("x{language}"));
        let fields = ["The river is rising.", "Go upstairs.", "Valley", "Flood", "Town Hall"];
        alert = alert.with(fields.iter().fold(info, |info, field| info.replace(field, &long)));
    }
    let request = Request::Publish("feeds".parse().unwrap(), only(alert.but("\"", "𝄞")));
    let (topic, payload) = Namespace::default().encode_request(&request, None);
    assert_eq!(Namespace::default().decode_request(&topic, &payload, true).request, Ok(request));
}

#[test]
fn the_nws_lasts_until_the_danger_ends_and_is_delivered_before_it_begins() {
    let notice = only(json!({"features": [nws()]}));
    assert_eq!((notice.ttl, notice.priority.get()), (Some(Duration::from_secs(48 * 3600)), 5));
    assert!(covers(&notice, 44.1, 11.9));
    let warning = warning(&notice);
    assert_eq!(warning.onset, Some(now().millis() / 1000 + 24 * 3600));
    assert!(warning.text.description.ends_with("up to 46.\n\n* WHERE...Here."));
}

#[test]
fn an_earthquake_reaches_by_its_magnitude() {
    let found =
        notices(json!({"features": [quake(5.0, "earthquake"), quake(7.0, "earthquake"), quake(3.0, "quarry blast")]}));
    let reaches: Vec<_> = found.iter().map(|notice| (warning(notice).reach, covers(notice, -20.0, -178.0))).collect();
    assert_eq!(reaches, [(Some(391_000), true), (Some(63_000), false)]);

    let red = only(GDACS);
    assert_eq!((red.topic.as_str(), red.priority.get(), warning(&red).reach), ("alerts/geo", 4, Some(391_000)));
    assert_eq!(red.url.unwrap().as_str(), "https://gdacs.example/report?id=7");
}

#[test]
fn one_bad_alert_costs_no_other() {
    let feed = Cap::feed(&[
        Cap::alert("no zone").but("11:00:00-00:00", "11:00:00"),
        Cap::alert("bad ring").but("45,12", "95,12"),
        Cap::message("no info", "Update", &["good"]),
        Cap::alert("good"),
    ]);
    let found = snapshot("feed", feed.as_bytes(), Rules::default(), now());
    assert_eq!((found.tally.unreadable, found.tally.unplaced), (2, 1));
    assert_eq!(titles(&published(found, now())), ["good"]);
    assert_eq!(notices(json!({"features": [7, {"properties": {"mag": 1}}, nws()]})).len(), 1);
}

#[test]
fn what_is_no_whole_feed_is_an_error_and_never_an_empty_feed() {
    let feed = Cap::feed(&[Cap::alert("a")]);
    assert!(error(feed.trim_end_matches("</feed>")).contains("ends too early"));
    assert!(error(format!("{0}{0}", Cap::alert("a"))).contains("more than one"));
    assert!(error("<!DOCTYPE html><html><body><br>Please log in</html>").contains("web page"));
    assert!(error(r#"{"status":500,"title":"Oops"}"#).contains("it is not CAP"));
    assert!(error(Cap::alert("a").to_string().replace("cap:1.2", "cap:9")).contains("namespace"));
    assert!(error(Cap::alert("a").but("<status>Actual</status>", "").to_string()).contains("no `status`"));
    assert!(error(&zip(&[feed.as_bytes()])[..100]).contains("unpacked") && error(" ").contains("empty"));
    for quiet_day in [zip(&[]), Cap::feed(&[]).into(), br#"{"features":[]}"#.into()] {
        assert!(Reader::default().read(&quiet_day).is_ok());
    }
}

#[test]
fn entities_depth_and_unpacking_are_limited() {
    let defined = r#"<!DOCTYPE alert [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;"><!ENTITY f SYSTEM "secret.txt">]>"#;
    assert_eq!(only(format!("{defined}{}", Cap::alert("&b;&f;"))).title.unwrap(), "&b;&f;");
    assert!(error("<a>".repeat(100_000)).contains("nested too deeply"));
    let large = vec![b' '; 2 << 20];
    let fitting = vec![b' '; 1 << 20];
    for bomb in [gzip(&large), zip(&[&large]), zip(&[&fitting[..]; 9]), large] {
        assert!(error(bomb).contains("limit of 1 MiB"));
    }
}

#[test]
fn no_document_causes_a_panic() {
    let holed = "<polygon>0,0 0,9 9,9 0),0 1,(1 2,1 2,2 1),1</polygon><circle>1,2 0</circle>\
        <geocode><valueName>EXCLUDE_POLYGON</valueName><value>3,4 3,5 4,5</value></geocode>";
    let collection = json!({"features": [nws(), quake(5.0, "earthquake")]});
    let seeds = [Cap::feed(&[Cap::update("b", &["a"]).but(Cap::WEST, holed)]), GDACS.into(), collection.to_string()];
    let mut count = 0;
    for bytes in mutations(&seeds.each_ref().map(String::as_str)) {
        let Ok(document) = Reader::default().read(&bytes) else { continue };
        let snapshot = Drafter::new(&"feed".parse().unwrap(), Rules::default()).snapshot_of(&document, now());
        count += published(snapshot, now()).len();
    }
    assert!(count > 1_000);
}

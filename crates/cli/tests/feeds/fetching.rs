//! Files, links and zones, and what is asked of a server.

use lamqtt_protocol::Namespace;
use lamqtt_testkit::{Cap, FeedServer, Page, Process};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::{Server, fails, lamqtt, succeeds};
use crate::{dry_run, feed, titles};

fn square(west: f64) -> Value {
    json!({"type": "Polygon", "coordinates": [[[west, 44], [west + 1.0, 44], [west + 1.0, 45], [west, 45]]]})
}

#[test]
fn a_dry_run_reads_files_and_folders_as_one_and_prints_what_the_backend_takes() {
    let folder = TempDir::new().unwrap();
    for (name, message) in [("2.cap", Cap::update("b", &["a"])), ("1.cap", Cap::alert("a"))] {
        std::fs::write(folder.path().join(name), message.to_string()).unwrap();
    }
    for arguments in ["2.cap 1.cap", "."] {
        let notices = dry_run(feed(arguments).current_dir(&folder));
        assert_eq!(titles(&notices), "b");
        let inbound = Namespace::default().decode_request("GEOFENCE_DATA", notices[0].to_string().as_bytes(), false);
        assert!(inbound.request.is_ok());
    }
    let text = succeeds(feed("1.cap --dry-run").current_dir(&folder));
    assert_eq!(text, "[alerts/weather] a (priority 4, for 6h)\n");
    for filter in ["--min-severity extreme", "--category geo,fire", "--area -44.5,11.5,1000"] {
        assert!(dry_run(feed(&format!("1.cap {filter}")).current_dir(&folder)).is_empty(), "{filter}");
    }
}

#[test]
fn the_named_feeds_come_with_their_credit_and_terms() {
    let listed = succeeds(&mut lamqtt("feed --list --json"));
    let known: Vec<Value> = listed.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        known.iter().map(|feed| &feed["name"]).collect::<Vec<_>>(),
        ["nws", "usgs", "gdacs", "dwd", "meteoalarm"]
    );
    assert!(known.iter().all(|feed| feed["credit"].is_string() && feed["terms"].is_string()));

    // Only parsed, since these are real addresses.
    let parsed = |name: &str| name.parse::<lamqtt_feeds::Feed>();
    assert!(parsed("MeteoAlarm:United Kingdom").unwrap().url().unwrap().ends_with("-atom-united-kingdom"));
    assert!(parsed("nws:tx").unwrap().url().unwrap().ends_with("?area=TX") && parsed("dwd").unwrap().is_remote());
    assert!(["meteoalarm", "meteoalarm:../x", "dwd:x", "ftp://x"].iter().all(|name| parsed(name).is_err()));
    assert!(fails(&mut lamqtt("feed nsw --dry-run")).contains("nsw is no file"));
}

#[test]
fn codes_are_placed_from_the_operators_file_or_logged() {
    let folder = TempDir::new().unwrap();
    let code = "<geocode><valueName>SAME</valueName><value>004013</value></geocode>";
    std::fs::write(folder.path().join("a.cap"), Cap::alert("a").but(Cap::WEST, code).to_string()).unwrap();
    let county = json!({"type": "Feature", "properties": {"GEOID": "04013"}, "geometry": square(11.0)});
    std::fs::write(folder.path().join("us.json"), county.to_string()).unwrap();
    assert_eq!(titles(&dry_run(feed("a.cap --shapes SAME=us.json#GEOID").current_dir(&folder))), "a");
    assert!(fails(feed("a.cap --dry-run --shapes SAME=us.json").current_dir(&folder)).contains("SAME=FILE#PROPERTY"));

    let output = feed("a.cap --dry-run").current_dir(&folder).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.stdout.is_empty() && log.contains("no shape for SAME=004013") && log.contains("1 not wholly placed")
    );
}

#[test]
fn links_and_redirects_stay_on_the_feeds_host_unless_another_is_allowed() {
    let home = FeedServer::start();
    let other = FeedServer::start();
    home.put("/index", Cap::index(&["own", "/own", "/moved", "/missing", "/loop", &other.url("/far"), "file:own"]));
    home.put("/own", Cap::alert("own"));
    home.set("/moved", Page::status(302).with(&format!("Location: {}", other.url("/moved"))));
    home.set("/loop", Page::status(302).with("Location: /loop"));
    other.put("/moved", Cap::alert("moved"));
    other.put("/far", Cap::alert("far"));
    assert_eq!(titles(&dry_run(feed(&home.url("/index")).args(["--poll", "1ms"]))), "own");
    assert!(other.requests("/far").is_empty() && other.requests("/moved").is_empty());
    assert_eq!(home.requests("/loop").len(), 6);
    let allowing = format!("{} --allow-host {}", home.url("/index"), other.host());
    assert_eq!(titles(&dry_run(&mut feed(&allowing))), "far moved own");
}

#[test]
fn an_entry_whose_link_is_no_alert_speaks_for_itself() {
    let issuer = FeedServer::start();
    let entry = |name: &str| {
        let fields = "<updated>2030-01-01T11:00:00Z</updated><cap:circle>44,11 5</cap:circle>";
        format!(r#"<entry><id>{name}</id><title>summary-{name}</title><link href="/{name}"/>{fields}</entry>"#)
    };
    issuer.put("/index", Cap::atom(&(entry("page") + &entry("cap"))));
    issuer.put("/page", "<html></html>");
    issuer.put("/cap", Cap::alert("full"));
    assert_eq!(titles(&dry_run(&mut feed(&issuer.url("/index")))), "full summary-page");
}

#[test]
fn zones_come_from_the_issuer_once() {
    let issuer = FeedServer::start();
    let state = TempDir::new().unwrap();
    let alert = |id: &str, zones: &[&str]| {
        let zones: Vec<String> = zones.iter().map(|zone| issuer.url(zone)).collect();
        json!({"geometry": null, "properties": {"id": id, "headline": id, "sent": "2030-01-01T11:00:00Z",
            "status": "Actual", "messageType": "Alert", "affectedZones": zones}})
    };
    issuer.put("/active", json!({"features": [alert("a", &["/1", "/2"]), alert("b", &["/2"]), alert("c", &["/3"])]}));
    issuer.put("/1", json!({"type": "Feature", "geometry": square(11.0)}));
    issuer.put("/2", json!({"type": "Feature", "geometry": square(20.0)}));
    for _ in 0..2 {
        let notices = dry_run(feed(&issuer.url("/active")).arg("--state").arg(state.path()));
        assert_eq!(titles(&notices), "a b");
        assert!(notices.iter().any(|it| it["region"]["geometries"].as_array().is_some_and(|parts| parts.len() == 2)));
    }
    assert_eq!(["/1", "/2"].map(|zone| issuer.requests(zone).len()), [1, 1]);
}

#[test]
fn a_failure_names_its_cause_and_neither_a_password_nor_a_position() {
    let issuer = FeedServer::start();
    issuer.put("/good", Cap::alert("good"));
    issuer.put("/large", " ".repeat(2 << 20));
    let secret = format!("http://anna:hunter2@{}/gone?point=64.4949", issuer.host());
    let arguments = format!("{secret} {} {} --max-size 1 --dry-run", issuer.url("/large"), issuer.url("/good"));
    let output = feed(&arguments).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && String::from_utf8(output.stdout).unwrap().contains("good"));
    assert!(log.contains("/gone: the server answers with status 404") && log.contains("limit of 1 MiB"), "{log}");
    assert!(!log.contains("hunter2") && !log.contains("64.4949"));
}

#[test]
fn polls_are_polite() {
    let server = Server::embedded();
    let issuer = FeedServer::start();
    let dated = "Last-Modified: Tue, 01 Jan 2030 11:00:00 GMT";
    issuer.set("/index", Page::of(Cap::index(&["/a"])).with(dated));
    issuer.put("/a", Cap::alert("a"));
    issuer.set("/cached", Page::of(Cap::feed(&[])).with("Cache-Control: public, max-age=600"));
    issuer.set("/busy", Page::status(429).with("Retry-After: 600"));
    issuer.set("/broken", Page::status(500));
    let feeds = ["/index", "/cached", "/busy", "/broken"].map(|path| issuer.url(path)).join(" ");
    let arguments = format!("{feeds} --poll 50ms --contact ops@town.example --broker 127.0.0.1:{}", server.tools.0);
    let _reader = Process::start(&mut feed(&arguments));
    issuer.wait_for_polls("/broken", 6);

    let polls = issuer.requests("/index");
    assert!(polls[0].contains("(ops@town.example)") && !polls[0].contains("if-"));
    assert!(polls[1].contains("if-none-match: \"") && polls[1].contains("if-modified-since: tue, 01 jan 2030"));
    assert_eq!(["/a", "/cached", "/busy"].map(|path| issuer.requests(path).len()), [1, 1, 1]);
}

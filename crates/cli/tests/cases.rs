//! One small input for each kind of file and value that is easy to misread, through the command.
//!
//! `cases/files/expected.tsv` has each file, its right reading in words, and what `inspect --json` shows of it.
//! `cases/values/expected.jsonl` has values for flags, and files for `import`. Coordinates in both are lon,lat.

mod common;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use common::{Server, fails, lamqtt, succeeds};
use lamqtt_protocol::{Point, Region};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Files that are read, where a refusal would do too, with a point inside or the first point.
const READ_INSTEAD: [(&str, &str); 2] = [
    ("radius-unit-property-a.geojson", r#"{"inside":[11.34,44.5],"outside":[11.34,44.51]}"#),
    ("minute-columns-a.csv", r#"{"points":2,"first":[11.3416667,44.4933333]}"#),
];

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)
}

fn is_near(shown: &Value, wanted: &Value) -> bool {
    (0..2).all(|axis| (shown[axis].as_f64().unwrap() - wanted[axis].as_f64().unwrap()).abs() < 1e-5)
}

/// Whether the command failed with `word` in its cause. The file's own name does not count.
fn is_refusal(output: &Output, file: &str, word: &Value) -> bool {
    let cause = String::from_utf8_lossy(&output.stderr).replace(file, "");
    !output.status.success() && word.as_str().is_some_and(|word| cause.contains(word))
}

fn shows(shown: &Value, wanted: &Value) -> bool {
    if wanted["points"].is_null() {
        let point = |key: &str| Point::new(wanted[key][1].as_f64().unwrap(), wanted[key][0].as_f64().unwrap()).unwrap();
        let region = Region::from_geojson(shown);
        return region.is_ok_and(|region| region.contains(point("inside")) && !region.contains(point("outside")));
    }
    let points = shown["geometry"]["coordinates"].as_array().map_or(&[][..], Vec::as_slice);
    let times = shown["properties"]["times"].as_array();
    let seconds = times.and_then(|times| Some(times.last()?.as_f64()? - times[0].as_f64()?));
    wanted["points"] == points.len()
        && is_near(&points[0], &wanted["first"])
        && (wanted["seconds"].is_null() || seconds == wanted["seconds"].as_f64())
}

#[test]
fn each_file_is_read_rightly_or_refused_by_name() {
    let table = std::fs::read_to_string(case("files/expected.tsv")).unwrap();
    let mut wrong = Vec::new();
    for line in table.lines() {
        let [file, reading, wanted] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let wanted = READ_INSTEAD.iter().find(|(name, _)| *name == file).map_or(wanted, |(_, instead)| instead);
        let wanted: Value = serde_json::from_str(wanted).unwrap();
        let output = lamqtt("inspect --json").arg(case("files").join(file)).output().unwrap();
        let is_right = match serde_json::from_slice(&output.stdout) {
            Ok(shown) => wanted["refused"].is_null() && shows(&shown, &wanted),
            Err(_) => is_refusal(&output, file, &wanted["refused"]),
        };
        if !is_right {
            wrong.push(format!("{file}: {reading}: {}", String::from_utf8_lossy(&output.stderr)));
        }
    }
    assert!(wrong.is_empty() && table.lines().count() > 40, "{wrong:#?}");
}

fn value_cases(how: impl Fn(&str) -> bool) -> Vec<Value> {
    let lines = std::fs::read_to_string(case("values/expected.jsonl")).unwrap();
    let cases = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let cases: Vec<Value> = cases.filter(|case| how(case["how"].as_str().unwrap())).collect();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn each_import_stores_what_it_says_or_is_refused_by_name() {
    for entry in value_cases(|how| how == "import") {
        let file = entry["input"].as_str().unwrap();
        let wanted = &entry["want"];
        let data = TempDir::new().unwrap();
        let output = lamqtt("import --json --data").arg(data.path()).arg(case("values").join(file)).output().unwrap();
        if is_refusal(&output, file, &wanted["or_refused"]) {
            continue;
        }
        let said: Value = serde_json::from_slice(&output.stdout).expect(file);
        let export = succeeds(lamqtt("export --data").arg(data.path()));
        let stored = serde_json::from_str::<Value>(&export).unwrap()["features"].as_array().unwrap().len();
        assert_eq!(said["imported"], stored, "{file}");
        assert!(
            wanted["stored"] == stored || wanted["has"].as_str().is_some_and(|part| export.contains(part)),
            "{file}"
        );
    }
}

#[test]
fn each_typed_value_is_sent_as_meant_or_refused_by_name() {
    let server = Server::embedded();
    let mut sent = server.tools.watch(&["GEOFENCE_DATA/#"]);
    for entry in value_cases(|how| ["--ttl", "--circle", "--position"].contains(&how)) {
        let [flag, typed] = ["how", "input"].map(|key| entry[key].as_str().unwrap());
        let wanted = &entry["want"];
        let circle = if flag == "--circle" { "" } else { "--circle 44,11,300" };
        let output =
            server.lamqtt(&format!("publish --topic t --content c {circle} {flag}")).arg(typed).output().unwrap();
        if is_refusal(&output, typed, &wanted["or_refused"]) {
            continue;
        }
        assert!(output.status.success(), "{typed}: {}", String::from_utf8_lossy(&output.stderr));
        let notice = sent.message().1;
        let is_right = match flag {
            "--ttl" => notice["ttl"].as_f64() == wanted["ttl"].as_f64(),
            "--position" => {
                is_near(&json!([notice["position"]["lon"], notice["position"]["lat"]]), &wanted["position"])
            }
            _ => {
                is_near(&notice["region"]["coordinates"], &wanted["circle"])
                    && notice["region"]["radius"].as_f64() == wanted["circle"][2].as_f64()
            }
        };
        assert!(is_right, "{typed}: {notice}");
    }
}

#[test]
fn a_pasted_password_reaches_the_invitation() {
    for entry in value_cases(|how| how == "--broker") {
        let printed = succeeds(lamqtt("invite --json --broker").arg(entry["input"].as_str().unwrap()));
        let link = serde_json::from_str::<Value>(&printed).unwrap()["link"].take();
        let invite: lamqtt_client::Invite = link.as_str().unwrap().parse().unwrap();
        assert_eq!(invite.broker.login().map(|(_, password)| password), entry["want"]["password"].as_str());
    }
}

#[test]
fn what_was_left_out_or_repaired_is_said() {
    for (file, note) in [
        ("no-fix-zero-a.csv", "line 2: left out a point with no fix"),
        ("tiny-crossing-a.geojson", "`Ward 1`: repaired"),
        ("sliver-ring-a.geojson", "`Coast`: left out rings"),
    ] {
        let output = lamqtt("inspect").arg(case("files").join(file)).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains(note), "{file}");
    }
}

#[test]
fn every_flag_for_metres_takes_a_unit() {
    let flags = "--accuracy 0.1km --follow 2KM --cell 2km --noise 1,500";
    let error = fails(&mut lamqtt(&format!("watch --mc a --topic t {flags} --track missing.gpx")));
    assert!(error.contains("missing.gpx: cannot be read"), "{error}");
    assert!(fails(&mut lamqtt("watch --mc a --topic t --at 44,11 --cell 200km")).contains("100000"));
}

#[cfg(target_os = "linux")]
#[test]
fn huge_files_under_the_size_limit_are_refused_within_2_gb() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("huge");
    for (start, repeated, end) in [
        ("", "POINT(11.1 44.1)\n", ""),
        ("LINESTRING(", "1 1,", "1 1)"),
        ("lat,lon\n", "1,", "1"),
        ("", "1,", "1"),
        ("lat,lon\n", "1,1\n", ""),
        ("[", "{\"a\":0},", "0]"),
        ("<kml>", "<a/>", "</kml>"),
    ] {
        std::fs::write(&file, [start, &repeated.repeat((60 << 20) / repeated.len()), end].concat()).unwrap();
        let mut capped = Command::new("sh");
        capped.args(["-c", r#"ulimit -v 2000000 && exec "$0" inspect "$1""#, env!("CARGO_BIN_EXE_lamqtt")]).arg(&file);
        let output = capped.env("MALLOC_ARENA_MAX", "2").output().unwrap();
        assert!(is_refusal(&output, "huge", &json!("past the limit")), "{repeated}: {output:?}");
    }
}

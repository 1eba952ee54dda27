//! Backups of a data folder, taken while its backend runs and after it has died.

mod common;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use common::{Server, embedded_with_logins, fails, lamqtt, notice, succeeds, watching_the_area};
use serde_json::Value;
use tempfile::TempDir;

const ANNA: [&str; 4] = ["-u", "anna", "-P", "secret"];

fn backup(from: &Path, to: &Path) -> Command {
    let mut command = lamqtt("backup --data");
    command.arg(from).arg(to);
    command
}

/// The ids of the stored notices, which are numbers, in order.
fn stored_ids(data: &Path) -> Vec<usize> {
    let exported: Value = serde_json::from_str(&succeeds(lamqtt("export --data").arg(data))).unwrap();
    let features = exported["features"].as_array().unwrap().iter();
    let mut ids: Vec<_> =
        features.map(|feature| feature["properties"]["id"].as_str().unwrap().parse().unwrap()).collect();
    ids.sort_unstable();
    ids
}

#[test]
fn a_server_goes_on_from_a_backup_with_its_logins_subscriptions_and_marks() {
    let mut server = embedded_with_logins("", &[("anna", "client"), ("s", "source")]);
    let publish = |server: &Server, id: &str| {
        let flags = "--username s --password secret --topic parking --content x --circle 44.49,11.34,300";
        succeeds(&mut server.lamqtt(&format!("publish {flags} --id {id}")));
    };
    server.tools.publish_with("MC_SUB/anna", watching_the_area("anna"), &ANNA);
    let mut anna = server.tools.watch_with(&["MC_NOTIFY/anna/#"], &ANNA);
    publish(&server, "1");
    assert_eq!(anna.message().1["id"], "1");
    // A stop stores the mark.
    server.stop();
    server.restart();

    let folder = TempDir::new().unwrap();
    let copy = folder.path().join("monday/lamqtt");
    succeeds(&mut backup(server.data(), &copy));
    assert_eq!(copy.metadata().unwrap().permissions().mode() & 0o777, 0o700);
    publish(&server, "2");
    server.stop();
    std::fs::remove_dir_all(server.data()).unwrap();
    std::fs::rename(&copy, server.data()).unwrap();
    server.restart();

    assert!(server.log().contains("with logins"));
    let mut anna = server.tools.watch_with(&["MC_NOTIFY/anna/#"], &ANNA);
    server.tools.publish_with("MC_SUB/anna", watching_the_area("anna"), &ANNA);
    publish(&server, "3");
    assert_eq!(anna.message().1["id"], "3");
    assert_eq!(stored_ids(server.data()), [1, 3]);
}

#[test]
fn a_backup_amid_writes_is_of_one_moment_and_has_all_that_was_receipted() {
    const ROUND: usize = 900;
    let server = Server::on_mosquitto("");
    let folder = TempDir::new().unwrap();
    let mut receipts = server.tools.watch(&["LAMQTT/receipts/#"]);
    for round in 0..4 {
        let mut notices: Vec<_> = (round * ROUND..(round + 1) * ROUND).map(|id| notice(&id.to_string(), "x")).collect();
        notices[0]["ref"] = "first".into();
        notices[ROUND - 1]["ref"] = "last".into();
        let mut source = server.tools.stream("GEOFENCE_DATA/s", notices, &[]);
        assert_eq!(receipts.message().1["ref"], "first");
        let copy = folder.path().join(round.to_string());
        succeeds(&mut backup(server.data(), &copy));
        let ids = stored_ids(&copy);
        assert!(ids.len() > round * ROUND && ids.iter().copied().eq(0..ids.len()));
        assert!(source.wait().unwrap().success());
        assert_eq!(receipts.message().1["ref"], "last");
    }
}

#[test]
fn a_killed_backends_data_is_backed_up_and_nothing_is_overwritten() {
    let mut server = Server::embedded();
    succeeds(&mut server.lamqtt("publish --topic t --content x --circle 1,1,1 --id 7"));
    server.backend = None;
    let folder = TempDir::new().unwrap();
    assert!(fails(&mut backup(folder.path(), &folder.path().join("copy"))).contains("there is no data"));
    succeeds(&mut backup(server.data(), folder.path()));
    assert_eq!(stored_ids(folder.path()), [7]);
    assert!(fails(&mut backup(folder.path(), server.data())).contains("is not empty"));
    assert!(fails(lamqtt("backup --store postgres://127.0.0.1/d").arg(folder.path())).contains("pg_dump"));
}

//! `watch` keeps what it holds while the backend or the network is away.

mod common;

use common::{Server, lamqtt, succeeds};
use lamqtt_testkit::{Process, Proxy, wait_for};
use tempfile::TempDir;

/// Two points of one cell, 150 m apart.
const OUTSIDE: &str = "44.493812,11.343057";
const INSIDE: &str = "44.495162,11.343057";

/// Publishes a notice at [`INSIDE`], and returns a folder in which the client `a` holds it.
fn hold_a_notice(server: &Server, proxy: &Proxy) -> TempDir {
    let data = TempDir::new().unwrap();
    succeeds(&mut server.lamqtt(&format!("publish --topic t --content flood --id n --circle {INSIDE},50")));
    let mut phone = watch(proxy, &data, &format!("--at {OUTSIDE}"));
    let files = || data.path().read_dir().unwrap().filter_map(|file| std::fs::read_to_string(file.ok()?.path()).ok());
    wait_for("a stored notice", || files().find(|text| text.ends_with('}') && text.contains("flood")));
    assert_eq!(phone.lines(), [""; 0]);
    assert!(phone.terminate().success());
    data
}

fn watch(proxy: &Proxy, data: &TempDir, gps: &str) -> Process {
    Process::start(lamqtt(&format!("watch --mc a --topic t --broker {} {gps} --data", proxy.url())).arg(data.path()))
}

#[test]
fn a_held_notice_alerts_once_after_a_relaunch_with_no_network() {
    let server = Server::on_mosquitto("");
    let proxy = Proxy::to(server.tools.0);
    let data = hold_a_notice(&server, &proxy);
    proxy.set_cut(true);
    let mut phone = watch(&proxy, &data, &format!("--at {INSIDE}"));
    assert_eq!(phone.line(), "[t] flood");

    proxy.set_cut(false);
    phone.wait_for_log("connected");
    succeeds(&mut server.lamqtt(&format!("publish --topic t --content next --id m --circle {INSIDE},50")));
    assert_eq!(phone.line(), "[t] next");
}

#[test]
fn a_held_notice_outlasts_a_new_connection_to_a_stalled_backend() {
    let server = Server::on_mosquitto("");
    let proxy = Proxy::to(server.tools.0);
    let data = hold_a_notice(&server, &proxy);
    server.backend.as_ref().unwrap().signal("STOP");
    let track = data.path().join("track.csv");
    let rows = format!("time,lat,lon\n1700000000,{OUTSIDE}\n1700000017,{OUTSIDE}\n1700000018,{INSIDE}\n");
    std::fs::write(&track, rows).unwrap();
    let mut phone = watch(&proxy, &data, &format!("--track {}", track.display()));
    assert_eq!(phone.line(), "[t] flood");
}

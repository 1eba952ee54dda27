//! The map that `serve` offers and `invite` names, and the link of a notice.

mod common;

use std::io::{Read, Write};

use common::{Server, fails, get, lamqtt, notice, succeeds};
use lamqtt_testkit::{Schema, free_port};
use serde_json::json;

#[test]
fn the_map_is_served_in_ranges_and_nothing_else_is() {
    let folder = tempfile::tempdir().unwrap();
    let port = free_port();
    let map = Schema::Protomaps.archive();
    let file = folder.path().join("town.pmtiles");
    std::fs::write(&file, &map).unwrap();
    let _server = Server::on_mosquitto(&format!("--web {port} --map {}", file.display()));

    let mut stream = std::net::TcpStream::connect(("127.0.0.1", port)).unwrap();
    write!(stream, "GET /map.pmtiles HTTP/1.1\r\nHost: localhost\r\nRange: bytes=100-\r\nConnection: close\r\n\r\n")
        .unwrap();
    let mut answer = Vec::new();
    stream.read_to_end(&mut answer).unwrap();
    let head = String::from_utf8_lossy(answer.strip_suffix(&map[100..]).unwrap()).into_owned();
    assert!(head.starts_with("HTTP/1.1 206") && head.contains(&format!("/{}\r\n", map.len())), "{head}");
    assert!(head.contains("last-modified: "));
    assert!(get(port, "/town.pmtiles").starts_with("HTTP/1.1 404"));
}

#[test]
fn a_file_that_is_no_map_and_an_address_that_is_none_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let serve = format!("serve --web {} --listen {} --map Cargo.toml --data", free_port(), free_port());
    assert!(fails(lamqtt(&serve).arg(folder.path())).contains("not a PMTiles version 3 file"));
    assert!(fails(&mut lamqtt("invite --map town.pmtiles")).contains("starts with https://"));
    let link = succeeds(&mut lamqtt("invite --map https://town.example/map.pmtiles"));
    assert!(link.contains("&map=https%3A%2F%2Ftown.example%2Fmap.pmtiles"));
}

#[test]
fn an_https_link_reaches_the_client_after_a_restart_and_any_other_is_left_out() {
    let mut server = Server::on_mosquitto("");
    let publish = "publish --topic parking --content x --circle 44.49,11.34,99 --url";
    assert!(fails(&mut server.lamqtt(&format!("{publish} http://town.example"))).contains("https://"));
    succeeds(&mut server.lamqtt(&format!("{publish} https://town.example/a")));
    server.restart();
    let mut client = server.tools.watch(&["MC_NOTIFY/a/#"]);
    server.tools.publish("MC_SUB", json!({"mc": "a", "topic": "parking", "local": true}));
    server.report();
    assert_eq!(client.message().1["url"], "https://town.example/a");

    let mut other = notice("other", "x");
    other["url"] = json!("javascript:alert(1)");
    server.tools.publish("GEOFENCE_DATA", other);
    let (_, received) = client.message();
    assert!(received["id"] == "other" && received.get("url").is_none());
}

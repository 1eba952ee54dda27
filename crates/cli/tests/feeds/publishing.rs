//! From a feed through a backend to a client, whatever stops in between.

use lamqtt_testkit::{Cap, FeedServer, Mosquitto, Page, Postgres, Process, Tools, Watcher, free_port, wait_for};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::{Server, embedded_with_logins, fails, lamqtt, metric, succeeds};
use crate::{dry_run, feed, titles};

/// A client that stands in [`Cap::WEST`], and hears of withdrawals too.
fn resident(tools: Tools, topic: &str) -> Watcher {
    let watcher = tools.watch(&[&format!("MC_NOTIFY/a/{topic}")]);
    let home = json!({"region": {"type": "Point", "coordinates": [11.5, 44.5], "radius": 1}});
    tools.publish("MC_SUB", json!({"mc": "a", "topic": topic, "local": true, "areas": [home]}));
    watcher
}

fn reader(server: &Server, addresses: &str) -> Process {
    let reader = Process::start(&mut feed(&format!("{addresses} --poll 100ms --broker 127.0.0.1:{}", server.tools.0)));
    reader.wait_for_log("connected to the backend");
    reader
}

/// The title and `seq` of the next notice, or that it is a withdrawal.
#[track_caller]
fn next(client: &mut Watcher) -> String {
    let (_, message) = client.message();
    message["title"].as_str().map_or("withdrawn".into(), |title| format!("{title} {}", message["seq"]))
}

fn stored(server: &Server) -> Vec<Value> {
    let export: Value = serde_json::from_str(&succeeds(lamqtt("export --data").arg(server.data()))).unwrap();
    let all = export["features"].as_array().unwrap().iter().map(|feature| feature["properties"].clone());
    all.filter(|notice| notice["topic"] != "feed-outages").collect()
}

#[test]
fn a_warning_comes_once_through_every_restart_and_then_updates_and_ends() {
    let mut server = Server::on_mosquitto("");
    let issuer = FeedServer::start();
    let mut client = resident(server.tools, "alerts/#");
    issuer.put("/", Cap::alert("a"));
    let first = reader(&server, &issuer.url("/"));
    assert_eq!(next(&mut client), "a 1");

    drop(first);
    let _second = reader(&server, &issuer.url("/"));
    issuer.wait_for_polls("/", 3);
    server.stop();
    server.restart();
    for broken in [Page::status(503), Page::of("<html>"), Page::of("")] {
        issuer.set("/", broken);
        issuer.wait_for_polls("/", 2);
    }
    issuer.put("/", Cap::update("b", &["a"]));
    assert_eq!(next(&mut client), "b 2");
    issuer.put("/", Cap::message("c", "Cancel", &["b"]));
    assert_eq!(next(&mut client), "withdrawn");
}

#[test]
fn a_backend_that_has_lost_its_data_gets_every_warning_again() {
    let mut server = Server::on_mosquitto("");
    let issuer = FeedServer::start();
    // More than Mosquitto queues, and more than one page of the list.
    let alerts: Vec<Cap> = (0..1_500).map(|index| Cap::alert(&index.to_string())).collect();
    issuer.put("/", Cap::feed(&alerts));
    let running = reader(&server, &issuer.url("/"));
    running.wait_for_log("published 1500,");
    server.stop();
    std::fs::remove_dir_all(server.data()).unwrap();
    server.restart();
    wait_for("a second load", || (running.log().matches("published 1500,").count() == 2).then_some(()));

    drop(running);
    succeeds(&mut feed(&format!("{} --once --broker 127.0.0.1:{}", issuer.url("/"), server.tools.0)));
    let live = stored(&server);
    assert!(live.len() == 1_500 && live.iter().all(|notice| notice["seq"] == 1));
}

#[test]
fn a_slow_feed_or_link_costs_no_other_and_an_update_that_cannot_be_fetched_ends_nothing() {
    let server = Server::on_mosquitto("");
    let issuer = FeedServer::start();
    let mut client = resident(server.tools, "alerts/#");
    issuer.set("/slow", Page::silence());
    issuer.put("/index", Cap::index(&["/slow", "/a"]));
    issuer.put("/a", Cap::alert("a"));
    let running = reader(&server, &format!("{} {}", issuer.url("/slow"), issuer.url("/index")));
    assert_eq!(next(&mut client), "a 1");
    assert!(!running.log().contains("in time"));

    issuer.set("/b", Page::status(503));
    issuer.put("/index", Cap::index(&["/b"]));
    issuer.wait_for_polls("/b", 3);
    issuer.put("/b", Cap::update("b", &["a"]));
    assert_eq!(next(&mut client), "b 2");
    issuer.put("/index", Cap::index(&[]));
    assert_eq!(next(&mut client), "withdrawn");
}

#[test]
fn a_dead_feed_shows_to_users_in_the_metrics_and_in_doctor() {
    let issuer = FeedServer::start();
    let metrics = free_port();
    issuer.put("/", Cap::feed(&[Cap::alert("a"), Cap::alert("nowhere").but(Cap::WEST, "")]));
    let flags = format!("--metrics {metrics} --feed {} --poll 100ms --now {}", issuer.url("/"), Cap::NOW);
    let server = Server::on_mosquitto(&flags);
    let mut client = resident(server.tools, "feed-outages");
    let read = || ["feed_warnings", "feed_unplaced", "feed_outages"].map(|name| metric(metrics, name));
    wait_for("a warning", || (read() == [1.0, 1.0, 0.0]).then_some(()));
    assert!(succeeds(&mut server.lamqtt("doctor")).contains("no feed is reported down"));

    issuer.set("/", Page::status(503));
    assert_eq!(client.message().1["content"]["feeds"], json!(["127.0.0.1"]));
    wait_for("an outage", || (read() == [1.0, 1.0, 1.0] && metric(metrics, "feed_failures_total") > 0.0).then_some(()));
    assert!(fails(&mut server.lamqtt("doctor")).contains("feeds: 127.0.0.1: the server answers with status 503"));

    issuer.put("/", Cap::alert("a"));
    assert_eq!(next(&mut client), "withdrawn");
}

#[test]
fn users_are_told_while_the_reader_is_dead_or_stopped() {
    let server = Server::on_mosquitto("");
    let issuer = FeedServer::start();
    let mut client = resident(server.tools, "feed-outages");
    issuer.put("/", Cap::feed(&[]));
    drop(reader(&server, &issuer.url("/")));
    assert!(client.message().1["content"]["cause"].as_str().unwrap().contains("died"));
    let mut second = reader(&server, &issuer.url("/"));
    assert_eq!(next(&mut client), "withdrawn");
    assert!(second.terminate().success());
    assert!(client.message().1["content"]["cause"].as_str().unwrap().contains("stopped"));
}

#[test]
fn a_sources_login_is_enough_and_a_clients_is_refused() {
    let issuer = FeedServer::start();
    issuer.put("/", Cap::alert("a"));
    let server = embedded_with_logins("", &[("weather", "source"), ("anna", "client")]);
    let run = |name: &str| {
        let login = format!("--broker 127.0.0.1:{} --username {name} --password secret", server.tools.0);
        feed(&format!("{} --once {login}", issuer.url("/")))
    };
    succeeds(&mut run("weather"));
    assert_eq!(stored(&server)[0]["source"], "weather");
    assert!(fails(&mut run("anna")).contains("refuse"));
}

#[test]
fn one_backend_of_a_cluster_reads_the_feeds_and_the_next_goes_on_from_there() {
    let postgres = Postgres::start();
    let mosquitto = Mosquitto::start();
    let issuer = FeedServer::start();
    issuer.put("/", Cap::alert("a"));
    let join = || {
        let store = postgres.url();
        let feeds = format!("--feed {} --poll 100ms --now {}", issuer.url("/"), Cap::NOW);
        let member =
            Process::start(&mut lamqtt(&format!("serve --broker {} --store {store} {feeds}", mosquitto.url())));
        member.wait_for_log("ready on");
        member
    };
    let first = join();
    let second = join();
    let mut client = resident(mosquitto.tools(), "alerts/#");
    assert_eq!(next(&mut client), "a 1");
    assert!(first.log().contains("reads the feeds") && !second.log().contains("reads the feeds"));

    drop(first);
    second.wait_for_log("connected to the backend");
    issuer.wait_for_polls("/", 3);
    issuer.put("/", Cap::update("b", &["a"]));
    // A takeover may repeat a delivery, with the same `seq`.
    assert_eq!(std::iter::repeat_with(|| next(&mut client)).find(|news| news != "a 1").unwrap(), "b 2");
}

#[test]
fn an_exported_folder_is_a_feed_for_the_next_system() {
    let server = Server::embedded();
    let folder = TempDir::new().unwrap();
    let export = || {
        succeeds(lamqtt("cap --sender ops@town.example --topic roads --data").arg(server.data()).arg(folder.path()));
        let web = FeedServer::start();
        for file in folder.path().read_dir().unwrap().flatten() {
            web.set(&format!("/{}", file.file_name().display()), Page::of(std::fs::read(file.path()).unwrap()));
        }
        dry_run(&mut lamqtt(&format!("feed {}", web.url("/index.atom"))))
    };
    let publish = |topic: &str, title: &str| {
        let place = "--circle 44.49,11.34,300 --ttl 1h --priority 5";
        succeeds(
            &mut server.lamqtt(&format!("publish --id {topic} --topic {topic} --title {title} --content x {place}")),
        );
    };
    publish("parking", "Free");
    publish("roads", "Closed");
    let first = export();
    assert_eq!((titles(&first), &first[0]["priority"]), ("Closed".into(), &json!(5)));
    publish("roads", "Flooded");
    let second = export();
    assert_eq!((titles(&second), &second[0]["id"]), ("Flooded".into(), &first[0]["id"]));
    succeeds(&mut server.lamqtt("withdraw --id roads"));
    assert!(export().is_empty());
    assert_eq!(folder.path().read_dir().unwrap().count(), 3, "the index, the ledger and the cancel");
}

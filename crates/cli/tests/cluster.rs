//! Several backends on PostgreSQL.

mod common;

use std::collections::BTreeMap;
use std::time::Duration;

use common::{arrivals, fails, get, lamqtt, metric, notice, succeeds, watching_the_area};
use lamqtt_testkit::{Mosquitto, Nats, Postgres, Process, Proxy, Tools, Watcher, free_port, wait_for};
use serde_json::{Value, json};

const CLIENTS: usize = 40;

struct Member {
    process: Process,
    metrics: u16,
}

fn launch(postgres: &Postgres, broker: u16) -> Member {
    let metrics = free_port();
    let process = Process::start(&mut lamqtt(&format!(
        "serve --broker 127.0.0.1:{broker} --store {} --metrics {metrics}",
        postgres.url()
    )));
    Member { process, metrics }
}

fn join(postgres: &Postgres, broker: u16) -> Member {
    let member = launch(postgres, broker);
    member.process.wait_for_log("ready on");
    member
}

/// Until these have all the lanes, in equal shares.
fn wait_until_settled(members: &[Member]) {
    wait_for("the lanes to settle", || {
        let lanes: Vec<f64> =
            members.iter().map(|member| metric(member.metrics, "lanes") * metric(member.metrics, "ready")).collect();
        (lanes.iter().sum::<f64>() == 64.0 && lanes.iter().all(|lanes| *lanes <= (64.0 / members.len() as f64).ceil()))
            .then_some(())
    });
}

fn leads(member: &Member) -> bool {
    member.process.log().lines().rfind(|line| line.contains("lead=")).is_some_and(|line| line.contains("lead=true"))
}

/// Half of the clients watch an area, and the other half report positions.
fn subscribe(tools: Tools, clients: std::ops::Range<usize>) {
    let subscription = |client| {
        if client % 2 == 0 {
            watching_the_area(&format!("c{client}"))
        } else {
            json!({"mc": format!("c{client}"), "topic": "parking"})
        }
    };
    assert!(tools.stream("MC_SUB", clients.map(subscription), &[]).wait().unwrap().success());
}

fn publish(tools: Tools, round: &str) {
    assert!(
        tools
            .stream("GEOFENCE_DATA/s", (0..10).map(|index| notice(&format!("{round}-{index}"), "x")), &[])
            .wait()
            .unwrap()
            .success()
    );
}

/// The clients go on reporting, as phones do, until each has every notice.
fn expect_all(tools: Tools, phones: &Watcher, clients: usize, notices: usize) {
    wait_for("every owed notice", || {
        let reports = (1..clients)
            .step_by(2)
            .map(|client| json!({"mc": format!("c{client}"), "position": {"lat": 44.49, "lon": 11.34}}));
        tools.stream("GPS_DATA", reports, &["-q", "0"]).wait().unwrap();
        std::thread::sleep(Duration::from_millis(300));
        (arrivals(phones).len() == clients * notices).then_some(())
    });
    assert!(arrivals(phones).values().all(|versions| versions.len() == 1));
}

#[test]
fn three_backends_on_three_nats_nodes_outlive_the_lead_and_a_node() {
    let postgres = Postgres::start();
    let mut nats = Nats::start(3);
    let mut members: Vec<Member> = nats.ports.iter().map(|port| join(&postgres, *port)).collect();
    wait_until_settled(&members);
    let tools = Tools(nats.ports[2]);
    let phones = tools.watch(&["MC_NOTIFY/#", "LAMQTT/status"]);
    subscribe(tools, 0..CLIENTS);
    publish(tools, "calm");
    expect_all(tools, &phones, CLIENTS, 10);
    assert!(members.iter().all(|member| metric(member.metrics, "delivered_total") > 0.0) && leads(&members[0]));

    publish(tools, "before");
    members.remove(0);
    subscribe(tools, CLIENTS..CLIENTS + 10);
    publish(tools, "leaderless");
    wait_until_settled(&members);
    expect_all(tools, &phones, CLIENTS + 10, 30);

    // The backend on this node lives on, and must hand over its lanes.
    nats.nodes[1] = None;
    wait_until_settled(&members[1..]);
    wait_for("NATS to elect new leaders", || {
        let probe =
            tools.command("mosquitto_sub").args(["-t", "LAMQTT/status", "-C", "1", "-W", "3"]).output().unwrap();
        probe.status.success().then_some(())
    });
    publish(tools, "after");
    expect_all(tools, &phones, CLIENTS + 10, 40);
    assert!(!phones.transcript().iter().any(|(_, payload)| payload.contains(r#""online":false"#)));
    assert!(members.iter().all(|member| !member.process.log().contains("hunter2")));
}

#[test]
fn a_hung_backend_loses_its_lanes_and_only_the_last_one_says_offline() {
    let postgres = Postgres::start();
    let mosquitto = Mosquitto::start();
    let tools = mosquitto.tools();
    let mut members = vec![join(&postgres, tools.0), join(&postgres, tools.0), join(&postgres, tools.0)];
    wait_until_settled(&members);
    let phones = tools.watch(&["MC_NOTIFY/#"]);
    let mut status = tools.watch(&["LAMQTT/status"]);
    let mut library =
        Process::start(&mut lamqtt(&format!("watch --broker {} --mc lib --topic news --at 1,1", mosquitto.url())));
    subscribe(tools, 0..CLIENTS);
    members[0].process.signal("STOP");
    publish(tools, "hung");
    wait_until_settled(&members[1..]);
    expect_all(tools, &phones, CLIENTS, 10);
    members[0].process.signal("CONT");
    members[0].process.wait_for_log("connecting again");
    wait_until_settled(&members);
    assert!(members[0].process.terminate().success());
    assert!(members[1].process.terminate().success());
    wait_until_settled(&members[2..]);
    // The library reports again by itself when its lane changes hands.
    succeeds(&mut lamqtt(&format!("publish --broker {} --topic news --content moved --circle 1,1,9", mosquitto.url())));
    assert_eq!(library.line(), "[news] moved");
    assert!(status.transcript().iter().all(|(_, payload)| payload.contains(r#""online":true"#)));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, succeeds(&mut lamqtt(&format!("export --store {}", postgres.url())))).unwrap();
    assert_eq!(std::fs::read_to_string(&file).unwrap().matches(r#""Feature""#).count(), 11);
    assert!(fails(lamqtt(&format!("import --store {}", postgres.url())).arg(file.path())).contains("stop them all"));
    members.clear();
    while status.message().1["online"] != false {}
    let import = || lamqtt(&format!("import --store {}", postgres.url())).arg(file.path()).output().unwrap().stdout;
    wait_for("the dead backend's locks to end", || import().starts_with(b"imported 11").then_some(()));
}

/// What each client was told of the notice `id`, in order.
fn stories(phones: &Watcher, id: &str) -> BTreeMap<String, Vec<String>> {
    let mut stories = BTreeMap::<_, Vec<_>>::new();
    for (topic, payload) in phones.transcript() {
        let message: Value = serde_json::from_str(&payload).unwrap();
        if message["id"] == id {
            let news = message["content"].as_str().unwrap_or("withdrawn");
            stories.entry(topic.split('/').nth(1).unwrap().to_owned()).or_default().push(news.to_owned());
        }
    }
    stories
}

fn watch_the_area(tools: Tools) -> Watcher {
    let phones = tools.watch(&["MC_NOTIFY/#"]);
    let subscriptions = (0..CLIENTS).map(|client| watching_the_area(&format!("c{client}")));
    assert!(tools.stream("MC_SUB", subscriptions, &[]).wait().unwrap().success());
    tell_all(tools, &phones, "first", "x");
    phones
}

/// Publishes, and waits until every client has it. So each backend has also sent all that it had before.
fn tell_all(tools: Tools, phones: &Watcher, id: &str, content: &str) {
    tools.publish("GEOFENCE_DATA/s", notice(id, content));
    wait_for(&format!("every client to have {id}"), || {
        let told = stories(phones, id).into_values().filter(|story| story.iter().any(|news| news == content));
        (told.count() == CLIENTS).then_some(())
    });
}

fn wait_for_outbox(member: &Member) {
    wait_for("deliveries to wait", || (metric(member.metrics, "outbox") >= 10.0).then_some(()));
}

#[test]
fn a_backend_that_was_cut_off_sends_nothing_old_on_its_return() {
    let postgres = Postgres::start();
    let mosquitto = Mosquitto::start();
    let tools = mosquitto.tools();
    let network = Proxy::to(mosquitto.port());
    let members = [join(&postgres, tools.0), join(&postgres, network.port())];
    wait_until_settled(&members);
    let phones = watch_the_area(tools);

    network.set_silent(true);
    tools.publish("GEOFENCE_DATA/s", notice("road", "open"));
    wait_for_outbox(&members[1]);
    network.set_cut(true);
    network.set_silent(false);
    wait_until_settled(&members[..1]);
    tell_all(tools, &phones, "road", "closed");
    network.set_cut(false);
    wait_until_settled(&members);
    tell_all(tools, &phones, "last", "x");

    for (client, story) in stories(&phones, "road") {
        assert_eq!(story, ["open", "closed"], "{client}");
    }
}

#[test]
fn a_backend_that_joins_repeats_no_delivery() {
    let postgres = Postgres::start();
    let mosquitto = Mosquitto::start();
    let tools = mosquitto.tools();
    let network = Proxy::to(mosquitto.port());
    let first = join(&postgres, network.port());
    let phones = watch_the_area(tools);

    network.set_stalled(true);
    tools.publish("GEOFENCE_DATA/s", notice("road", "open"));
    wait_for_outbox(&first);
    let members = [first, launch(&postgres, tools.0)];
    members[0].process.wait_for_log("handing over lanes");
    network.set_stalled(false);
    wait_until_settled(&members);
    tell_all(tools, &phones, "last", "x");

    let stories = stories(&phones, "road");
    assert_eq!(stories.len(), CLIENTS);
    for (client, story) in stories {
        assert_eq!(story, ["open"], "{client}");
    }
}

#[test]
fn backends_say_offline_while_the_database_is_away_and_then_carry_on() {
    let mut postgres = Postgres::start();
    let mosquitto = Mosquitto::start();
    let tools = mosquitto.tools();
    let mut members = [join(&postgres, tools.0), join(&postgres, tools.0)];
    wait_until_settled(&members);
    let phones = watch_the_area(tools);
    let mut status = tools.watch(&["LAMQTT/status"]);

    postgres.stop();
    while status.message().1["online"] != false {}
    for member in &members {
        member.process.wait_for_log("; trying again");
        assert!(get(member.metrics, "/health").starts_with("HTTP/1.1 503"));
    }
    tools.publish("GEOFENCE_DATA/s", notice("meanwhile", "x"));
    postgres.resume();
    wait_until_settled(&members);
    tell_all(tools, &phones, "last", "x");
    assert_eq!(stories(&phones, "meanwhile").len(), CLIENTS);
    assert_eq!(tools.watch(&["LAMQTT/status"]).message().1["online"], true);

    postgres.stop();
    members[0].process.wait_for_log("connecting again");
    wait_for("the backend to notice", || (metric(members[0].metrics, "ready") == 0.0).then_some(()));
    assert!(members[0].process.terminate().success());
}

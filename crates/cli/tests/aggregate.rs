//! Three routers in a cycle, on three Mosquitto brokers.

mod common;

use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use common::{Server, circle, fails, lamqtt, succeeds};
use lamqtt_testkit::{Mosquitto, Process, Watcher, wait_for};
use serde_json::{Value, json};

const NAMES: [&str; 3] = ["a", "b", "c"];
/// Each taxi's domain and speed. Each needs all four to hide it, which only `b` can arrange.
const TAXIS: [(usize, &str); 4] = [(0, "11.03125"), (0, "19.40625"), (1, "27.15625"), (1, "34.40625")];

fn wait_for_state(results: &mut Watcher, state: &str) -> Value {
    std::iter::repeat_with(|| results.message().1).take(200).find(|result| result["state"] == state).unwrap()
}

/// Stops the taxis even if the test fails.
struct Fleet<'a>(&'a AtomicUsize);

impl Drop for Fleet<'_> {
    fn drop(&mut self) {
        self.0.store(0, Ordering::Relaxed);
    }
}

#[test]
fn the_mean_is_right_a_window_is_withheld_and_no_value_strays() {
    let folder = tempfile::tempdir().unwrap();
    let others = [Mosquitto::start(), Mosquitto::start()];
    let city = Server::on_mosquitto("");
    let brokers = [others[0].tools(), others[1].tools(), city.tools];
    let keys = NAMES.map(|name| succeeds(lamqtt("aggregate keygen").arg(folder.path().join(format!("{name}.key")))));
    let start = |own: usize| {
        let mut text = format!(
            "name = \"{0}\"\nkey_file = \"{0}.key\"\nbroker = \"127.0.0.1:{1}\"\nround = \"500ms\"\n",
            NAMES[own], brokers[own].0
        );
        for (peer, share) in [((own + 1) % 3, "values"), ((own + 2) % 3, "nothing")] {
            text += &format!(
                "[[peer]]\nname = \"{}\"\nkey = \"{}\"\nbroker = \"127.0.0.1:{}\"\nshare = \"{share}\"\n",
                NAMES[peer],
                keys[peer].trim(),
                brokers[peer].0
            );
        }
        for taxi in (0..4).filter(|taxi| TAXIS[*taxi].0 == own) {
            text += &format!(
                "[[sensor]]\ntopic = \"taxi/{taxi}\"\ntype = \"speed\"\nat = \"44.49, 11.34\"\nk = 4\nfield = \"gps.speed\"\n"
            );
        }
        if own == 2 {
            text += "[[query]]\nname = \"speed\"\ntype = \"speed\"\ncircle = \"44.49, 11.34, 1km\"\nmin_sources = 3\nwindow = \"1s\"\n";
            text += "notice = { topic = \"parking\", unit = \"km/h\" }\n";
        }
        let file = folder.path().join(format!("{}.toml", NAMES[own]));
        std::fs::write(&file, text).unwrap();
        Process::start(lamqtt("aggregate").arg(file))
    };
    let spies = brokers.map(|broker| broker.watch(&["LAMQTT/#", "taxi/#", "GEOFENCE_DATA/#", "MC_NOTIFY/#"]));
    let mut phone = city.client();
    let mut results = city.tools.watch(&["LAMQTT/aggregate/c/results/speed"]);
    let mut routers = [0, 1, 2].map(start);
    assert!(wait_for_state(&mut results, "unmet")["reason"].as_str().unwrap().contains("0 producers of `speed`"));

    let driving = AtomicUsize::new(4);
    std::thread::scope(|scope| {
        let _fleet = Fleet(&driving);
        for (taxi, (domain, speed)) in TAXIS.into_iter().enumerate() {
            let driving = &driving;
            scope.spawn(move || {
                let mut sender = brokers[domain]
                    .command("mosquitto_pub")
                    .args(["-l", "-t", &format!("taxi/{taxi}")])
                    .stdin(Stdio::piped())
                    .spawn()
                    .unwrap();
                while let count @ 1.. = driving.load(Ordering::Relaxed) {
                    if taxi < count {
                        writeln!(sender.stdin.as_ref().unwrap(), r#"{{"gps":{{"speed":{speed}}}}}"#).unwrap();
                    }
                    std::thread::sleep(Duration::from_millis(100));
                }
                sender.wait().unwrap();
            });
        }
        let is_right =
            |answer: Value| (answer["value"].as_f64().unwrap() - 23.0).abs() < 1e-9 && answer["sources"] == 4;
        assert!(is_right(wait_for_state(&mut results, "answered")));
        assert_eq!(phone.message().1["content"], "23 km/h, from 4 sources");

        driving.store(3, Ordering::Relaxed);
        assert!(wait_for_state(&mut results, "withheld")["reason"].as_str().unwrap().contains("producers were silent"));
        assert!(wait_for_state(&mut results, "unmet")["reason"].as_str().unwrap().contains("only 0 can be shared"));
        driving.store(4, Ordering::Relaxed);
        assert!(routers[1].terminate().success());
        routers[1] = start(1);
        assert!(is_right(wait_for_state(&mut results, "answered")));

        // A query on MQTT, and a function that shares nothing with the first.
        let mut counted = city.tools.watch(&["LAMQTT/aggregate/c/results/taxis"]);
        city.tools
            .publish("LAMQTT/aggregate/c/queries/taxis", json!({"type": "speed", "region": circle(44.49, 11.34)}));
        assert_eq!(wait_for_state(&mut counted, "refused")["reason"], "missing field `min_sources`");
        city.tools.publish("LAMQTT/aggregate/c/queries/taxis", json!({"type": "speed", "region": circle(44.49, 11.34), "min_sources": 4, "function": "count", "window": 1}));
        assert_eq!(wait_for_state(&mut counted, "answered")["value"], 4.0);
    });

    let link = "LAMQTT/aggregate/a/to/b";
    let mut status = brokers[1].watch(&["LAMQTT/aggregate/b/status"]);
    let old = spies[0].transcript().into_iter().rfind(|(topic, _)| topic == link).unwrap().1;
    for payload in &[old.clone(), old.replace(r#""stamp":1"#, r#""stamp":2"#), "nonsense".into()] {
        brokers[0].publish(link, payload);
    }
    wait_for("three refusals", || {
        ["unsigned", "replayed", "malformed"]
            .map(|kind| {
                status.transcript().last().is_some_and(|(_, text)| {
                    serde_json::from_str::<Value>(text).unwrap()["refused"][kind].as_u64() >= Some(1)
                })
            })
            .iter()
            .all(|seen| *seen)
            .then_some(())
    });
    assert_eq!(status.message().1["online"], true);

    for (taxi, (domain, speed)) in TAXIS.into_iter().enumerate() {
        let holds = |payload: &str| {
            payload
                .split(|c: char| !c.is_ascii_digit() && c != '.')
                .filter_map(|word| word.parse::<f64>().ok())
                .any(|number| (number - speed.parse::<f64>().unwrap()).abs() < 1e-6)
        };
        let mut places: Vec<(usize, String)> = (0..3)
            .flat_map(|broker| {
                spies[broker]
                    .transcript()
                    .into_iter()
                    .filter(|(_, payload)| holds(payload))
                    .map(move |(topic, _)| (broker, topic))
            })
            .collect();
        places.sort();
        places.dedup();
        let allowed = (domain == 0).then(|| (0, link.to_owned())).into_iter().chain([(domain, format!("taxi/{taxi}"))]);
        assert_eq!(places, allowed.collect::<Vec<_>>());
    }
}

#[test]
fn a_bad_file_is_refused_by_line_or_name_and_a_key_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let keygen = || succeeds(lamqtt("aggregate keygen").arg(folder.path().join("key")));
    assert_eq!(keygen(), keygen());
    let sensor = "[[sensor]]\ntopic = \"t\"\ntype = \"speed\"\nat = [44.49, 11.34]\nk = 2\n";
    for (rest, cause) in [
        (sensor.replace("44.49", "144.49"), "line 7: the latitude"),
        (sensor.replace("k = 2", "k = 0"), "line 8"),
        (sensor.repeat(2), "sensor on t is there twice"),
        (format!("{sensor}accuracy = -1"), "sensor on t: `accuracy`"),
        ("[type.speed]\nmin = 5\nmax = 5".into(), "type `speed`: `min` must be a number below `max`"),
        ("[type.speed]\nunit = ' '".into(), "type `speed`: `unit`"),
        ("largest_group = 1".into(), "`largest_group` must be 2 or more"),
        ("memory_file = './key'".into(), "`memory_file` is overwritten"),
        (
            "[[query]]\nname = \"q\"\ntype = \"speed\"\ncircle = \"1,1,1\"\nminimum = 2".into(),
            "query `q`: unknown field `minimum`",
        ),
    ] {
        std::fs::write(
            folder.path().join("router.toml"),
            format!("name = \"a\"\nkey_file = \"key\"\nbroker = \"u:hunter2@127.0.0.1:1\"\n{rest}"),
        )
        .unwrap();
        let error = fails(lamqtt("aggregate").arg(folder.path().join("router.toml")));
        assert!(error.contains(cause) && !error.contains("44.49") && !error.contains("hunter2"), "{error}");
    }
}

#[test]
fn the_simulation_prints_its_figures_and_writes_plots() {
    let folder = tempfile::tempdir().unwrap();
    let printed = succeeds(
        lamqtt("sim aggregate --json --graphs 1 --routers 6 --producers 40 --matching 15 --queries 3 --out")
            .arg(folder.path()),
    );
    let outcome: Value = serde_json::from_str(&printed).unwrap();
    assert!(
        ["answered_share", "round_ms", "query_ms"].iter().all(|key| outcome[key].as_f64() > Some(0.0)),
        "{printed}"
    );
    assert_eq!(std::fs::read_to_string(folder.path().join("aggregate.html")).unwrap().matches("<svg").count(), 11);
}

#[test]
fn the_simulation_has_the_guard_on_unless_told_otherwise_and_can_replace_producers() {
    let run = |flags: &str, key: &str| {
        let command = format!("sim aggregate --json --graphs 1 --routers 6 --producers 40 --matching 15 {flags}");
        serde_json::from_str::<Value>(&succeeds(&mut lamqtt(&command))).unwrap()[key].as_f64().unwrap()
    };
    let [plain, guarded, unguarded] = ["--seed 1", "--guard", "--no-guard"].map(|flags| run(flags, "answered_share"));
    assert!(plain == guarded && guarded < unguarded, "{plain} {guarded} {unguarded}");
    assert!(run("--closed-only", "subset_share") > 0.0);
    assert!(run("--churn 0.1 --queries 3 --windows 3 --memory 1m --k-max 3 --min-sources 3", "window_share") > 0.0);
    assert!(fails(&mut lamqtt("sim aggregate --churn 10")).contains("from 0 to 1"));
}

//! Routers on Mosquitto whose sensors come and go, and which are killed in between.

#![allow(clippy::disallowed_methods, reason = "the taxis drive in real time")]

mod common;
#[path = "../../aggregate/tests/common/consumer.rs"]
mod consumer;

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use common::{circle, lamqtt, succeeds};
use lamqtt_link::{Link, Message, Options};
use lamqtt_testkit::{Mosquitto, Process, Watcher, wait_for};
use serde_json::{Value, json};

/// Taxis that publish their steady readings five times a second, until this is dropped.
struct Taxis {
    readings: Arc<Mutex<Vec<(usize, f64)>>>,
    _runtime: tokio::runtime::Runtime,
}

impl Taxis {
    fn start(broker: &Mosquitto) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let readings = Arc::<Mutex<Vec<(usize, f64)>>>::default();
        let options = Options::new(broker.url().parse().unwrap(), Vec::new());
        let shared = readings.clone();
        runtime.spawn(async move {
            let mut link = Link::<()>::start(options);
            loop {
                for (taxi, value) in shared.lock().unwrap().iter() {
                    let mut message = Message::new(format!("taxi/{taxi}"), value.to_string());
                    message.reliable = false;
                    link.publish(message, ());
                }
                let drain = async { while link.next().await.is_some() {} };
                tokio::time::timeout(Duration::from_millis(200), drain).await.expect_err("the link stays open");
            }
        });
        Self { readings, _runtime: runtime }
    }

    fn drive(&self, readings: impl IntoIterator<Item = (usize, f64)>) {
        *self.readings.lock().unwrap() = readings.into_iter().collect();
    }
}

fn keygen(folder: &Path, name: &str) -> String {
    succeeds(lamqtt("aggregate keygen").arg(folder.join(format!("{name}.key")))).trim().into()
}

fn start_router(folder: &Path, name: &str, broker: &Mosquitto, rest: &str) -> Process {
    let file = folder.join(format!("{name}.toml"));
    let head = format!("name = '{name}'\nkey_file = '{name}.key'\nbroker = '{}'\nround = '1s'\n", broker.url());
    std::fs::write(&file, head + rest).unwrap();
    Process::start(lamqtt("aggregate").arg(file))
}

fn kill(router: &mut Process) {
    router.signal("KILL");
    router.wait();
}

fn sensors(count: usize, rest: &str) -> String {
    let sensor =
        |taxi| format!("[[sensor]]\ntopic = 'taxi/{taxi}'\ntype = 'speed'\nat = '44.49, 11.34'\nk = 3\n{rest}");
    (0..count).map(sensor).collect()
}

fn sum_query(window: &str) -> String {
    "[[query]]\nname = 'q'\ntype = 'speed'\ncircle = '44.49, 11.34, 1km'\nfunction = 'sum'\nmin_sources = 3\n"
        .to_owned()
        + &format!("window = '{window}'\n")
}

fn payloads(watcher: &Watcher) -> Vec<Value> {
    watcher.transcript().iter().map(|(_, payload)| serde_json::from_str(payload).unwrap()).collect()
}

/// The first result from now on for which `is_wanted` holds.
#[track_caller]
fn next_result(results: &Watcher, what: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
    let seen = payloads(results).len();
    wait_for(what, || payloads(results).into_iter().skip(seen).find(&is_wanted))
}

fn has_reason(result: &Value, words: &str) -> bool {
    result["reason"].as_str().is_some_and(|reason| reason.contains(words))
}

/// `a` gives to `b`, and `b` to the consumer `c`. Each firm has 17 taxis out, and replaces a tenth in each window.
#[test]
fn nine_windows_of_ten_are_answered_while_taxis_come_and_go_and_the_consumer_can_single_out_none() {
    const NAMES: [&str; 3] = ["a", "b", "c"];
    const WINDOWS: usize = 20;
    const WINDOW: Duration = Duration::from_millis(1_500);
    let folder = tempfile::tempdir().unwrap();
    let brokers = NAMES.map(|_| Mosquitto::start());
    let keys = NAMES.map(|name| keygen(folder.path(), name));
    let start = |own: usize| {
        let mut text = "silence = '3s'\n".to_owned();
        for peer in (0..3).filter(|peer| own.abs_diff(*peer) == 1) {
            text += &format!("[[peer]]\nname = '{}'\nkey = '{}'\n", NAMES[peer], keys[peer]);
            text += &format!("broker = '{}'\n", brokers[peer].url());
        }
        text += &if own < 2 { sensors(51, "") } else { sum_query("1500ms") };
        start_router(folder.path(), NAMES[own], &brokers[own], &text)
    };
    let sent = brokers[1].tools().watch(&["LAMQTT/aggregate/b/to/c"]);
    let results = brokers[2].tools().watch(&["LAMQTT/aggregate/c/results/q"]);
    let mut routers = [0, 1, 2].map(start);

    // Taxi i reads 2^i in the first firm and -2^i in the second, so each sum spells out who is in it.
    let firms = [(Taxis::start(&brokers[0]), 1.0), (Taxis::start(&brokers[1]), -1.0)];
    let drive = |replaced: usize| {
        // The first five never leave. The others end their shifts in the order in which they began.
        let driving = (0..5).chain(5 + replaced..17 + replaced);
        for (taxis, sign) in &firms {
            taxis.drive(driving.clone().map(|taxi| (taxi, sign * 2_f64.powi(taxi as i32))));
        }
    };
    drive(0);
    let has_both_firms = |result: &Value| result["state"] == "answered" && result["sources"].as_u64() > Some(17);
    let start_time = next_result(&results, "both firms", has_both_firms)["end"].as_f64().unwrap();
    for window in 1..=WINDOWS {
        drive(window * 17 / 10);
        if window == WINDOWS / 2 {
            kill(&mut routers[0]);
            routers[0] = start(0);
        }
        std::thread::sleep(WINDOW);
    }
    let end_time = start_time + WINDOW.as_secs_f64() * WINDOWS as f64;
    next_result(&results, "the last window", |result| result["end"].as_f64() > Some(end_time));

    let is_counted = |result: &Value| result["end"].as_f64().is_some_and(|end| start_time < end && end <= end_time);
    let mut answers = payloads(&results);
    answers.retain(|result| result["state"] == "answered" && is_counted(result));
    assert!(answers.len() * 10 >= WINDOWS * 9, "{:#?}", results.transcript());

    let windows = payloads(&sent).into_iter().map(|envelope| envelope["signed"]["message"]["window"].clone());
    let sums: Vec<f64> = windows.filter_map(|window| window["part"]["summary"][0].as_f64()).collect();
    for (_, sign) in &firms {
        let of_firm: Vec<f64> = sums.iter().map(|sum| sum * sign).filter(|sum| *sum > 0.0).collect();
        assert_eq!(consumer::exposed(&of_firm), None, "{of_firm:?}");
        let last = *of_firm.last().unwrap() as u64;
        assert!(
            last >> 40 != 0 && last >> 5 & 0xfff == 0,
            "late arrivals are in, and the first shift is out: {last:b}"
        );
    }
    // The results tell nothing more than those sums.
    let parts: Vec<f64> = sums.iter().copied().chain([0.0]).collect();
    for answer in &answers {
        let is_total = |first: &f64| parts.iter().any(|second| answer["value"] == first + second);
        assert!(parts.iter().any(is_total), "{answer}");
    }
}

#[test]
fn a_router_that_is_killed_or_loses_its_memory_gives_no_taxi_away() {
    let folder = tempfile::tempdir().unwrap();
    let broker = Mosquitto::start();
    keygen(folder.path(), "a");
    let start = |settings: &str| {
        start_router(folder.path(), "a", &broker, &format!("{settings}\n{}{}", sensors(5, ""), sum_query("1s")))
    };
    let results = broker.tools().watch(&["LAMQTT/aggregate/a/results/q"]);
    let taxis = Taxis::start(&broker);
    let readings = [(0, 10.0), (1, 10.0), (2, 10.0), (3, 10.0), (4, 81.0)];
    taxis.drive(readings);
    let mut router = start("");
    next_result(&results, "all five", |result| result["value"] == 121.0);

    kill(&mut router);
    taxis.drive(readings[..4].to_vec());
    router = start("");
    next_result(&results, "the guard", |result| has_reason(result, "guard against subtraction"));

    kill(&mut router);
    std::fs::write(folder.path().join("a.key.memory"), r#"{"version":1,"sums":[{"#).unwrap();
    for (settings, warning) in [("", "it is damaged"), ("memory_file = 'no/such/folder'", "cannot be written")] {
        router = start(settings);
        router.wait_for_log(warning);
        next_result(&results, "holding back", |result| has_reason(result, "no record of what it sent"));
        kill(&mut router);
    }
    assert!(payloads(&results).iter().all(|result| result["value"] != 40.0));
}

#[test]
fn no_answer_goes_out_while_the_memory_cannot_be_written() {
    let folder = tempfile::tempdir().unwrap();
    let broker = Mosquitto::start();
    keygen(folder.path(), "a");
    let state = folder.path().join("state");
    std::fs::create_dir(&state).unwrap();
    let results = broker.tools().watch(&["LAMQTT/aggregate/a/results/q"]);
    let text = format!("memory_file = 'state/memory'\n{}{}", sensors(3, ""), sum_query("1s"));
    let router = start_router(folder.path(), "a", &broker, &text);
    router.wait_for_log("is ready");

    std::fs::remove_dir_all(&state).unwrap();
    let taxis = Taxis::start(&broker);
    taxis.drive([(0, 1.0), (1, 2.0), (2, 4.0)]);
    next_result(&results, "the failure", |result| has_reason(result, "cannot write its `memory_file`"));
    assert!(payloads(&results).iter().all(|result| result["state"] != "answered"));

    std::fs::create_dir(&state).unwrap();
    next_result(&results, "an answer", |result| result["value"] == 7.0);
    assert!(state.join("memory").exists());
}

#[test]
fn types_owners_and_accuracy_reach_from_the_file_to_the_results() {
    let folder = tempfile::tempdir().unwrap();
    let broker = Mosquitto::start();
    keygen(folder.path(), "a");
    let tools = broker.tools();
    let [results, status, notices] = ["LAMQTT/aggregate/a/results/+", "LAMQTT/aggregate/a/status", "GEOFENCE_DATA/a"]
        .map(|filter| tools.watch(&[filter]));
    let text =
        format!("owner = 'red'\n[type.speed]\nunit = 'km/h'\nmin = 0\nmax = 250\n{}", sensors(4, "accuracy = 2\n"));
    let router = start_router(folder.path(), "a", &broker, &text);
    router.wait_for_log("is ready");
    let taxis = Taxis::start(&broker);
    taxis.drive([(0, 10.0), (1, 20.0), (2, 60.0), (3, 1e18)]);
    let ask = |mut query: Value| {
        query["type"] = json!("speed");
        query["region"] = circle(44.49, 11.34);
        query["min_sources"] = json!(3);
        query["window"] = json!(1);
        tools.publish("LAMQTT/aggregate/a/queries/q", query);
    };
    let wait_for_result = |what: &str, is_wanted: &dyn Fn(&Value) -> bool| {
        wait_for(what, || payloads(&results).into_iter().find(is_wanted))
    };

    ask(json!({"owners": ["red"], "accuracy": 2, "notice": {"topic": "traffic"}}));
    let mean = wait_for_result("the mean", &|result| result["state"] == "answered");
    assert_eq!((&mean["value"], &mean["unit"]), (&json!(30.0), &json!("km/h")));
    assert_eq!(wait_for("a notice", || payloads(&notices).pop())["content"], "30 km/h, from 3 sources");
    wait_for("the count", || payloads(&status).pop().filter(|status| status["refused"]["out_of_range"] != 0));

    ask(json!({"function": {"histogram": {"from": 0, "width": 15, "bins": 2}}}));
    let histogram = wait_for_result("the histogram", &|result| result["value"].is_array());
    assert_eq!(histogram["value"], json!([1.0, 2.0]));
    assert_eq!((&histogram["below"], &histogram["above"]), (&json!(0), &json!(1)));

    ask(json!({"owners": ["blue"]}));
    wait_for_result("no match", &|result| has_reason(result, "0 producers of `speed` are on offer in the region from"));
    ask(json!({"accuracy": -1}));
    wait_for_result("a refusal", &|result| result["state"] == "refused" && has_reason(result, "`accuracy`"));
}

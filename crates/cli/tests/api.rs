//! The HTTP API, as a source uses it.

mod common;
mod curl;

use common::{Server, add_user, embedded_with_logins, fails, lamqtt, library, notice, succeeds, wait_for_line};
use curl::Api;
use lamqtt_testkit::{Mosquitto, free_port};
use serde_json::{Value, json};

const HALL: &str = "hall:secret";
const CIRCLE: &str = "topic=parking&circle=44.49,11.34,300";

fn town(flags: &str) -> (Server, Api) {
    let port = free_port();
    let logins = [("hall", "source"), ("other", "source"), ("anna", "client")];
    (embedded_with_logins(&format!("--web {port} {flags}"), &logins), Api::on(port))
}

fn ids(api: &Api, login: &str) -> Vec<Value> {
    let list = api.ask(login, "GET", "notices", "").body;
    list["features"].as_array().unwrap().iter().map(|feature| feature["properties"]["id"].clone()).collect()
}

#[test]
fn a_notice_is_stored_listed_delivered_over_the_same_port_and_withdrawn() {
    let (mut server, api) = town("--prefix town");
    let mut sent = notice("n/1", "free");
    assert_eq!(api.ask(HALL, "POST", "notices", sent.to_string()).outcome(), (400, "invalid_id"));
    sent["id"] = json!("é 1");
    assert_eq!(
        api.ask(HALL, "POST", "notices", sent.to_string()).body,
        json!({"id": "é 1", "source": "hall", "seq": 1})
    );
    server.restart();

    let feature = &api.ask(HALL, "GET", "notices", "").body["features"][0];
    assert_eq!((&feature["geometry"]["radius"], &feature["properties"]["content"]), (&json!(300.0), &json!("free")));
    let anna = library(&format!("ws://anna:secret@127.0.0.1:{}", api.port), "--mc anna --topic parking --prefix town");
    wait_for_line(&anna, "[parking] free");

    assert!(ids(&api, "other:secret").is_empty());
    assert_eq!(api.ask("other:secret", "DELETE", "notices/%C3%A9%201", "").outcome(), (404, "unknown_notice"));
    assert_eq!(api.ask(HALL, "DELETE", "notices/%C3%A9%201", "").status, 200);
    assert!(ids(&api, HALL).is_empty());
    assert_eq!(api.ask(HALL, "POST", "notices", api.example().to_string()).status, 200);
}

#[test]
fn plain_text_takes_the_rest_from_the_address() {
    let (_server, api) = town("");
    let more = "ttl=2h&title=Car+park&priority=4&starts=2099-01-31T08:00:00+01:00";
    assert_eq!(api.ask(HALL, "POST", &format!("notices?{CIRCLE}&{more}"), "{12} spaces & more\n").status, 200);
    let fields = &api.ask(HALL, "GET", "notices", "").body["features"][0]["properties"];
    assert_eq!((&fields["content"], &fields["title"]), (&json!("{12} spaces & more"), &json!("Car park")));
    assert_eq!((&fields["starts"], &fields["expires"]), (&json!(4_073_526_000.0), &json!(4_073_533_200_u64)));
}

#[test]
fn bad_input_gets_the_protocols_codes_and_changes_nothing() {
    let (server, api) = town("--source-notices 1");
    let with = |field: &str, value: Value| {
        let mut notice = notice("n", "x");
        notice[field] = value;
        notice.to_string()
    };
    for (body, expected) in [
        ("plain words".into(), (400, "invalid_json")),
        (with("topic", Value::Null), (400, "missing_field")),
        (with("topic", json!("a/#")), (400, "invalid_topic")),
        (with("source", json!("other")), (400, "id_mismatch")),
        (with("withdraw", json!(true)), (400, "invalid_field")),
        (with("starts", json!("tomorrow")), (400, "invalid_field")),
        (with("url", json!("javascript:x")), (400, "invalid_field")),
        (with("region", json!({"type": "Point", "coordinates": [11.3456, 44.4]})), (400, "invalid_region")),
        (with("content", json!("x".repeat(70_000))), (413, "limit_exceeded")),
        (" ".repeat((8 << 20) + 1), (413, "limit_exceeded")),
    ] {
        assert_eq!(api.ask(HALL, "POST", "notices", &body).outcome(), expected, "{:.200}", body);
    }
    for (query, expected) in [
        (format!("{CIRCLE}&tll=2h"), "invalid_field"),
        (format!("{CIRCLE}&ttl=soon"), "invalid_field"),
        (format!("{CIRCLE}&starts=2099-01-31T08:00"), "invalid_field"),
        (format!("{CIRCLE}&topic=roads"), "invalid_field"),
        ("topic=parking".into(), "missing_field"),
        ("topic=parking&circle=44.4,11.3456".into(), "invalid_region"),
        ("topic=parking&district=Nowhere".into(), "unknown_district"),
    ] {
        assert_eq!(api.ask(HALL, "POST", &format!("notices?{query}"), "x").outcome(), (400, expected), "{query}");
    }
    assert_eq!(api.ask(HALL, "POST", "regions", "no region").outcome(), (400, "invalid_region"));
    assert_eq!(api.ask(HALL, "POST", "regions", "POLYGON((0 0, 1 0, 1 1, 0 0))").body["region"]["type"], "Polygon");
    assert!(ids(&api, HALL).is_empty() && !server.has_logged_coordinate("11.3456"));

    assert_eq!(api.ask(HALL, "POST", "notices", with("starts", json!("2099-01-31T08:00:00Z"))).status, 200);
    assert_eq!(api.ask(HALL, "POST", "notices", with("id", json!("m"))).outcome(), (413, "limit_exceeded"));
}

#[test]
fn only_a_sources_login_or_its_token_gets_in() {
    let (server, api) = town("");
    for (method, path) in [("GET", "notices"), ("POST", "notices"), ("DELETE", "notices/n"), ("POST", "regions")] {
        for login in ["", "hall:wrong", "nobody:secret", "lq_00000000_0"] {
            let answer = api.ask(login, method, path, "{}");
            assert!(answer.outcome() == (401, "unauthorized") && answer.head.contains("www-authenticate: basic"));
        }
        assert_eq!(api.ask("anna:secret", method, path, "{}").outcome(), (403, "forbidden"));
    }

    let in_folder = |arguments: &str| {
        let mut command = lamqtt(arguments);
        command.arg("--data").arg(server.data());
        command
    };
    assert!(fails(&mut in_folder("token add anna")).contains("no source `anna`"));
    let [first, second] =
        ["gauge", "siren"].map(|label| succeeds(&mut in_folder(&format!("token add hall --label {label}"))));
    let first = first.trim();
    let second = second.trim();
    assert_eq!(api.ask(first, "POST", &format!("notices?{CIRCLE}"), "x").body["source"], "hall");
    assert!(!std::fs::read_to_string(server.data().join("users.json")).unwrap().contains(&first[12..]));

    let list = succeeds(&mut in_folder("token list"));
    succeeds(&mut in_folder(&format!(
        "token revoke {}",
        &list.lines().find(|line| line.ends_with("gauge")).unwrap()[..8]
    )));
    assert_eq!([first, second, HALL].map(|login| api.ask(login, "GET", "notices", "").status), [401, 200, 200]);
    succeeds(&mut in_folder("user add hall --role source --password newer"));
    assert_eq!([second, HALL].map(|login| api.ask(login, "GET", "notices", "").status), [200, 401]);
    succeeds(&mut in_folder("user remove hall"));
    assert_eq!(api.ask(second, "GET", "notices", "").status, 401);
    assert!(!server.log().contains(&second[12..]) && !server.log().contains("wrong"));
}

#[test]
fn a_long_list_comes_in_parts() {
    let (server, api) = town("");
    let notices = (0..1_050).map(|number| notice(&format!("{number:04}"), "x"));
    assert!(
        server.tools.stream("GEOFENCE_DATA/hall", notices, &["-u", "hall", "-P", "secret"]).wait().unwrap().success()
    );
    let rest = lamqtt_testkit::wait_for("the last notice", || {
        let after = api.ask(HALL, "GET", "notices", "").body["after"].as_str()?.to_owned();
        Some(api.ask(HALL, "GET", &format!("notices?after={after}"), "").body)
            .filter(|rest| rest["features"][49].is_object())
    });
    assert_eq!((&rest["features"][0]["properties"]["id"], rest.get("after")), (&json!("1000"), None));
}

#[test]
fn beside_mosquitto_its_own_logins_count_and_an_outage_is_named() {
    let acl = succeeds(&mut lamqtt("acl --source hall"));
    let mosquitto = Mosquitto::with_logins(&["backend", "hall", "anna"], "secret", Some(&acl));
    let port = free_port();
    let flags = format!("--broker {} --username backend --password secret --strict-ids --web {port}", mosquitto.url());
    let mut server = Server::start(mosquitto.tools(), flags, Some(mosquitto));
    let api = Api::on(port);
    let publish = |login: &str| api.ask(login, "POST", &format!("notices?{CIRCLE}"), "free").status;
    assert_eq!([HALL, "hall:wrong", "anna:secret", ""].map(publish), [200, 401, 403, 401]);

    let anna = library(&format!("ws://anna:secret@127.0.0.1:{port}"), "--mc anna --topic parking");
    wait_for_line(&anna, "[parking] free");
    // The backend's own login is not lent to a visitor.
    assert!(
        fails(&mut lamqtt(&format!("withdraw --id n --broker ws://127.0.0.1:{port}"))).contains("refused the login")
    );

    server.mosquitto.as_mut().unwrap().stop();
    lamqtt_testkit::wait_for("the outage", || (publish(HALL) == 503).then_some(()));
}

#[test]
fn a_broker_that_checks_no_password_vouches_for_nobody() {
    let port = free_port();
    let server = Server::on_mosquitto(&format!("--web {port}"));
    let api = Api::on(port);
    let answer = api.ask(HALL, "GET", "notices", "");
    assert!(answer.status == 401 && answer.body["message"].to_string().contains("lamqtt user add"));
    add_user(server.data(), "hall", "source");
    assert_eq!(api.ask(HALL, "GET", "notices", "").status, 200);
}

#[test]
fn publish_holds_a_notice_back_across_a_restart() {
    let mut server = Server::on_mosquitto("");
    let publish = "publish --topic parking --circle 44.49,11.34,300 --id";
    assert!(
        fails(&mut server.lamqtt(&format!("{publish} n --content x --starts tomorrow"))).contains("2027-01-31T08:00")
    );
    succeeds(
        server.lamqtt(&format!("{publish} far --content far --starts 2099-01-31T08:00 --ttl 1h")).env("TZ", "CET-1"),
    );
    succeeds(&mut server.lamqtt(&format!("{publish} soon --content soon --starts +3s")));
    server.restart();
    let mut client = server.client();
    assert_eq!(client.message().1["content"], "soon");
    server.expect_silence(&mut client);

    let export = succeeds(lamqtt("export --data").arg(server.data()));
    let copy = tempfile::tempdir().unwrap();
    std::fs::write(copy.path().join("notices.geojson"), export).unwrap();
    succeeds(lamqtt("import notices.geojson --data data").current_dir(&copy));
    let copied: Value = serde_json::from_str(&succeeds(lamqtt("export --data data").current_dir(&copy))).unwrap();
    let far = &copied["features"][0]["properties"];
    assert_eq!((&far["starts"], &far["expires"]), (&json!(4_073_526_000.0), &json!(4_073_529_600_u64)));
}

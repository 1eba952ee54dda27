//! What `serve --web` refuses, and what residents who share a login can do to each other.

mod common;
mod curl;

use common::{Server, embedded_with_logins, fails, lamqtt, library, notice, succeeds, wait_for_line};
use curl::{Api, curl};
use lamqtt_backend::Users;
use lamqtt_testkit::{Certificates, free_port, wait_for};

const HALL: &str = "hall:secret";
const UPGRADE: [&str; 5] = [
    "Connection: Upgrade",
    "Upgrade: websocket",
    "Sec-WebSocket-Version: 13",
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Protocol: mqtt",
];

fn town(flags: &str) -> (Server, Api) {
    let port = free_port();
    (embedded_with_logins(&format!("--web {port} {flags}"), &[("hall", "source"), ("all", "residents")]), Api::on(port))
}

fn status(port: u16, path: &str, headers: &[&str]) -> u16 {
    let mut arguments = vec!["--max-time", "3"];
    arguments.extend(headers.iter().flat_map(|header| ["-H", header]));
    curl(port, &arguments, path, b"").0[9..12].parse().unwrap()
}

fn upgrade(port: u16, more: &[&str]) -> u16 {
    status(port, "/mqtt", &[&UPGRADE, more].concat())
}

#[test]
fn another_sites_page_can_neither_use_a_login_nor_reach_loopback() {
    let (_server, api) = town("");
    let own = format!("Origin: http://127.0.0.1:{}", api.port);
    let publish =
        |headers: &[&str]| api.ask_with(headers, HALL, "POST", "notices", notice("n", "x").to_string().as_bytes());
    for foreign in [
        &["Origin: https://other.example"][..],
        &["Origin: http://127.0.0.1:1"],
        &["Origin: null"],
        &["Sec-Fetch-Site: cross-site"],
        &["Host: rebound.example", "Origin: http://rebound.example"],
    ] {
        assert_eq!((publish(foreign).outcome(), upgrade(api.port, foreign)), ((403, "forbidden"), 403), "{foreign:?}");
    }
    assert_eq!(api.ask(HALL, "GET", "notices", "").body["features"], serde_json::json!([]));
    assert_eq!((publish(&[&own, "Sec-Fetch-Site: same-origin"]).status, upgrade(api.port, &[&own])), (200, 101));

    assert_eq!(status(api.port, "/", &["Sec-Fetch-Site: cross-site"]), 200);
    assert!(curl(api.port, &[], "/", b"").0.contains("frame-ancestors 'none'"));
    assert!(!api.ask_with(&["Sec-Fetch-Mode: navigate"], "", "GET", "notices", b"").head.contains("basic"));
}

#[test]
fn beyond_loopback_it_needs_tls_or_a_proxy_and_logins() {
    let data = tempfile::tempdir().unwrap();
    let refusal =
        |flags: &str| fails(lamqtt(&format!("serve --listen {} {flags} --data", free_port())).arg(data.path()));
    assert!(refusal("--web 0.0.0.0:0").contains("--tls-cert"));
    assert!(refusal("--web 0 --proxy http://alerts.example").contains("https://"));
    assert!(refusal("--web 0 --proxy https://alerts.example").contains("lamqtt user add"));
    assert!(refusal("--web 0 --page nowhere").contains("cargo xtask page"));

    let port = free_port();
    let server = Server::on_mosquitto(&format!("--web {port} --proxy https://alerts.example"));
    assert_eq!(upgrade(port, &[]), 403);
    server.backend.as_ref().unwrap().wait_for_log("lets strangers in");
}

#[test]
fn guessing_is_slowed_for_that_name_and_address_on_both_ways_in() {
    let (server, api) = town("--proxy https://alerts.example");
    let from = |address: &str, login: &str| {
        let headers = [&format!("X-Forwarded-For: 192.0.2.99, {address}"), "Origin: https://alerts.example"];
        api.ask_with(&headers, login, "GET", "notices", b"")
    };
    let refused = wait_for("a limit", || Some(from("192.0.2.1", "hall:guess")).filter(|answer| answer.status != 401));
    assert!(refused.outcome() == (429, "rate_limited") && refused.head.contains("retry-after: "));
    assert_eq!(from("192.0.2.2", HALL).status, 200);

    let guess = format!("withdraw --id n --broker ws://hall:guess@127.0.0.1:{}", api.port);
    assert!(fails(&mut lamqtt(&guess)).contains("refused the login"));
    wait_for("a limit", || (!fails(&mut lamqtt(&guess)).contains("refused the login")).then_some(()));
    assert!(server.log().matches("came over a WebSocket").count() >= 10);
}

#[test]
fn without_a_stated_proxy_a_forwarded_address_is_not_believed() {
    let (_server, api) = town("");
    let guess =
        |number: u8| api.ask_with(&[&format!("X-Forwarded-For: 192.0.2.{number}")], "hall:x", "GET", "notices", b"");
    assert!((1..100).any(|number| guess(number).status == 429));
}

#[test]
fn a_sources_requests_are_limited() {
    let (_server, api) = town("");
    let (_, answers) = curl(api.port, &["-u", HALL], "/api/notices?x=[1-1000]", b"");
    assert!(answers.matches("invalid_field").count() >= 200 && answers.contains("rate_limited"));
}

#[test]
fn residents_who_share_a_password_are_clients_of_their_own_until_it_is_removed() {
    let (server, api) = town("");
    let names: Vec<String> = (0..10).map(|number| format!("all~{number:016}")).collect();
    let join = |name: &String| {
        library(&format!("ws://{name}:secret@127.0.0.1:{}", api.port), &format!("--mc {name} --topic parking"))
    };
    let residents: Vec<_> = names.iter().map(join).collect();
    assert_eq!(api.ask(HALL, "POST", "notices", notice("n", "free").to_string()).status, 200);
    for resident in &residents {
        wait_for_line(resident, "[parking] free");
    }

    let login = format!("{}:secret", names[0]);
    assert_eq!(api.ask(&login, "GET", "notices", "").status, 403);
    let refusal = |login: &str, flags: &str| {
        let (name, password) = login.split_once(':').unwrap();
        let mut subscriber = server.tools.command("mosquitto_sub");
        let output = subscriber.args(["-u", name, "-P", password, "-E", "-t", flags]).output().unwrap();
        String::from_utf8_lossy(&output.stderr).to_lowercase()
    };
    assert_eq!(refusal(&login, &format!("MC_NOTIFY/{}/#", names[0])), "");
    for filter in [&format!("MC_NOTIFY/{}/#", names[1]), "MC_NOTIFY/#", "GPS_DATA/#"] {
        assert!(refusal(&login, filter).contains("denied"), "{filter}");
    }
    for login in ["all:secret", "all~short:secret", "hall~0000000000000000:secret", "all~0000000000000000:wrong"] {
        assert!(refusal(login, "LAMQTT/status").contains("refused"), "{login}");
    }
    succeeds(lamqtt("user remove all --data").arg(server.data()));
    residents[0].wait_for_log("refused the login");
}

#[test]
fn each_code_for_residents_has_a_login_of_its_own_and_the_poster_keeps_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let invite = |flags: &str| {
        let mut command = lamqtt(&format!("invite --residents --data data --topic alerts {flags}"));
        command.current_dir(&folder);
        command
    };
    assert!(fails(&mut invite("--site http://alerts.example")).contains("https://"));
    assert!(fails(&mut invite("--site https://alerts.example/app")).contains("no path"));
    assert!(fails(&mut invite("--site https://alerts.example --poster no/such/folder")).contains("cannot write"));
    assert!(!folder.path().join("data/users.json").exists());

    let first = succeeds(&mut invite("--site https://alerts.example --poster p.html --heading <b>A&B --language it"));
    assert!(first.lines().last().unwrap().starts_with("https://alerts.example/#join?user=residents&password="));
    let poster = std::fs::read_to_string(folder.path().join("p.html")).unwrap();
    assert!(poster.contains("<h1>&lt;b>A&amp;B</h1>") && poster.contains("<svg") && poster.contains("Inquadra"));
    assert!(succeeds(&mut invite("--site https://alerts.example")).contains("user=residents-2&"));
}

#[test]
fn a_renewed_certificate_is_taken_up() {
    let old = Certificates::generate();
    let new = Certificates::generate();
    let port = free_port();
    let files =
        format!("--tls-cert {} --tls-key {}", old.path("server.pem").display(), old.path("server.key").display());
    let _server = Server::on_mosquitto(&format!("--web {port} {files}"));
    let is_trusted_by = |authority: &Certificates| {
        let mut curl = std::process::Command::new("curl");
        curl.args(["-sf", "--noproxy", "*", "--cacert"]).arg(authority.path("ca.pem"));
        curl.arg(format!("https://127.0.0.1:{port}/api/openapi.json")).output().unwrap().status.success()
    };
    assert!(is_trusted_by(&old) && !is_trusted_by(&new));
    for file in ["server.pem", "server.key"] {
        std::fs::write(old.path(file), new.read(file)).unwrap();
    }
    wait_for("the new certificate", || is_trusted_by(&new).then_some(()));
}

#[test]
fn built_without_the_page_it_serves_the_api_and_says_how_to_get_the_rest() {
    let backend = Server::embedded();
    let port = free_port();
    let broker: lamqtt_link::Broker = format!("127.0.0.1:{}", backend.tools.0).parse().unwrap();
    common::add_user(backend.data(), "hall", "source");
    let _web = lamqtt_web::Server::start(lamqtt_web::Config {
        address: ([127, 0, 0, 1], port).into(),
        identity: None,
        proxy: None,
        visitors_broker: broker.clone(),
        broker,
        is_embedded: true,
        namespace: Default::default(),
        users: Users::in_folder(backend.data()),
        page: lamqtt_web::Page::from_files(&[]),
        map: None,
        demo: None,
    })
    .unwrap();
    assert!(curl(port, &[], "/", b"").1.contains("cargo xtask page"));
    assert_eq!(Api::on(port).ask(HALL, "POST", "notices", notice("n", "x").to_string()).status, 200);
}

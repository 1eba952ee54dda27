//! Listening on other brokers, in a cluster, and through the web server.

mod common;

use common::{Server, fails, get, lamqtt, library, succeeds, wait_for_line};
use lamqtt_testkit::{Mosquitto, Nats, Postgres, Process, Proxy, RabbitMq, Tools, free_port, wait_for};

const LISTEN: &str = "--privacy listen --topic parking";

fn publish(url: &str, flags: &str) {
    succeeds(&mut lamqtt(&format!("publish --broker {url} --topic parking --circle 44.49,11.34,50 {flags}")));
}

fn has_no_cells(url: &str) {
    let error = fails(&mut lamqtt(&format!("watch --broker {url} {LISTEN} --at 44.49,11.34")));
    assert!(error.contains("publishes no cells"), "{error}");
}

#[test]
fn nats_serves_listeners() {
    let broker = Nats::start(1);
    let url = format!("127.0.0.1:{}", broker.ports[0]);
    let _server = Server::start(Tools(broker.ports[0]), format!("--broker {url}"), None);
    publish(&url, "--id a --content stored");
    let phone = library(&url, LISTEN);
    wait_for_line(&phone, "[parking] stored");
    publish(&url, "--id b --content live");
    wait_for_line(&phone, "[parking] live");
}

#[test]
fn rabbitmq_is_found_to_replay_nothing_and_the_status_says_so() {
    let broker = RabbitMq::start();
    let url = format!("127.0.0.1:{}", broker.port);
    let server = Server::start(Tools(broker.port), format!("--broker {url}"), None);
    server.backend.as_ref().unwrap().wait_for_log("the status has changed in whether it offers cells");
    assert!(server.log().contains("nobody can listen to cells"));
    has_no_cells(&url);
}

#[test]
fn a_broker_that_allows_seven_slashes_has_no_cells() {
    let mosquitto = Mosquitto::start();
    let aws = Proxy::with_aws_limits(mosquitto.port());
    let url = mosquitto.url();
    let _server = Server::start(mosquitto.tools(), format!("--broker {}", aws.url()), Some(mosquitto));
    has_no_cells(&url);
}

#[test]
fn the_next_lead_of_a_cluster_takes_over_the_cells_and_what_is_held_back() {
    let postgres = Postgres::start();
    let mosquitto = Mosquitto::start();
    let url = mosquitto.url();
    let join = || {
        let member = Process::start(&mut lamqtt(&format!("serve --broker {url} --store {}", postgres.url())));
        member.wait_for_log("ready on");
        member
    };
    let lead = join();
    let _next = join();
    publish(&url, "--id a --content withdrawn");
    let phone = library(&url, LISTEN);
    wait_for_line(&phone, "[parking] withdrawn");
    publish(&url, "--id b --content kept");
    publish(&url, "--id c --content later --ttl 0 --starts +10s");
    drop(lead);
    wait_for_line(&phone, "[parking] later");
    succeeds(&mut lamqtt(&format!("withdraw --broker {url} --id a")));
    publish(&url, "--id d --content after");
    wait_for_line(&phone, "[parking] after");
    assert_eq!(phone.lines().len(), 4);

    let newcomer = library(&url, LISTEN);
    wait_for_line(&newcomer, "[parking] kept");
    wait_for_line(&newcomer, "[parking] after");
    assert_eq!(newcomer.lines().len(), 2);
}

#[test]
fn the_web_server_lets_strangers_through_to_a_mosquitto_on_which_they_can_only_listen() {
    let acl = succeeds(&mut lamqtt("acl --public parking"));
    let mosquitto = Mosquitto::with_logins_and("allow_anonymous true", &["backend"], "secret", &acl);
    let login = format!("{} --username backend --password secret", mosquitto.url());
    let port = free_port();
    let flags = format!("--broker {login} --public parking --web 127.0.0.1:{port} --proxy https://alerts.example");
    let _server = Server::start(mosquitto.tools(), flags, Some(mosquitto));
    wait_for("the web server", || get(port, "/api/openapi.json").starts_with("HTTP/1.1 200").then_some(()));
    publish(&login, "--content public");
    wait_for_line(&library(&format!("ws://127.0.0.1:{port}/mqtt"), LISTEN), "[parking] public");
}

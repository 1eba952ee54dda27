//! The embedded broker over months: certificates that are renewed, and logins that go wrong.

mod common;

use std::process::Command;

use common::{Server, embedded_with_logins, lamqtt, notice};
use lamqtt_testkit::{Certificates, Process, Tools, free_port, wait_for};

const ANNA: [&str; 4] = ["-u", "anna", "-P", "secret"];

/// A server whose certificate is that of `certificates`, and the clients for its TLS port.
fn serve_tls(certificates: &Certificates) -> (Server, Tools) {
    let port = free_port();
    let [chain, key] = ["server.pem", "server.key"].map(|name| certificates.path(name).display().to_string());
    let flags = format!("--listen mqtts://127.0.0.1:{port} --tls-cert {chain} --tls-key {key}");
    (embedded_with_logins(&flags, &[("anna", "client"), ("s", "source")]), Tools(port))
}

fn is_trusted_by(tls: Tools, certificates: &Certificates) -> bool {
    let mut doctor = lamqtt(&format!("doctor --broker mqtts://anna:secret@127.0.0.1:{} --ca-file", tls.0));
    doctor.arg(certificates.path("ca.pem")).output().unwrap().status.success()
}

fn backend(server: &Server) -> &Process {
    server.backend.as_ref().unwrap()
}

#[test]
fn a_renewed_certificate_is_served_and_connections_stay() {
    let old = Certificates::generate();
    let new = Certificates::generate();
    let (server, tls) = serve_tls(&old);
    let ca = old.path("ca.pem").display().to_string();
    let mut anna = tls.watch_with(&["MC_NOTIFY/anna/#"], &[&ANNA[..], &["--cafile", &ca]].concat());

    std::fs::rename(new.path("server.pem"), old.path("server.pem")).unwrap();
    backend(&server).wait_for_log("the old certificate stays in use");
    assert!(is_trusted_by(tls, &old));

    // As certbot does it.
    std::fs::remove_file(old.path("server.key")).unwrap();
    std::os::unix::fs::symlink(new.path("server.key"), old.path("server.key")).unwrap();
    backend(&server).wait_for_log("reloaded the certificate");
    assert!(is_trusted_by(tls, &new) && !is_trusted_by(tls, &old));

    // This one trusts only the old CA, so it cannot have connected again.
    server.tools.publish_with("MC_SUB/anna", common::watching_the_area("anna"), &ANNA);
    server.tools.publish_with("GEOFENCE_DATA/s", notice("n", "still here"), &["-u", "s", "-P", "secret"]);
    assert_eq!(anna.message().1["content"], "still here");
}

#[test]
fn sighup_reloads_the_certificate_and_ends_no_server() {
    let certificates = Certificates::generate();
    let (mut server, tls) = serve_tls(&certificates);
    backend(&server).signal("HUP");
    backend(&server).wait_for_log("reloaded the certificate");
    assert!(is_trusted_by(tls, &certificates));
    server.stop();

    for mut server in [Server::embedded(), Server::on_mosquitto("")] {
        backend(&server).signal("HUP");
        backend(&server).wait_for_log("no certificate to reload");
        server.stop();
    }
}

#[test]
fn each_refused_login_is_logged_with_its_reason_and_no_password() {
    let server = embedded_with_logins("", &[("anna", "client"), ("ben", "client")]);
    let _ben = server.tools.watch_with(&[], &["-u", "ben", "-P", "secret", "-i", "bens-phone"]);
    let long_name = format!("x\" from=forged{}", "x".repeat(5_000));
    for (flags, name, reason) in [
        (vec![], "", "no user name"),
        (vec!["-u", "ana", "-P", "secret"], "ana", "no such login"),
        (vec!["-u", &long_name, "-P", "secret"], r#"x\" from=forged"#, "no such login"),
        (vec!["-u", "anna", "-P", "secret2"], "anna", "password is wrong"),
        ([&ANNA[..], &["--will-topic", "tele/LWT"]].concat(), "anna", r#"last will is on "tele/LWT""#),
        ([&ANNA[..], &["-i", "bens-phone"]].concat(), "anna", "client id"),
    ] {
        let attempt = server.tools.command("mosquitto_pub").args(flags).args(["-t", "GPS_DATA/anna", "-n"]).output();
        assert!(!attempt.unwrap().status.success());
        let parts = ["WARN", reason, &format!("login=\"{name}"), "from=127.0.0.1:"];
        wait_for(reason, || {
            server.log().lines().any(|line| parts.iter().all(|part| line.contains(part))).then_some(())
        });
    }
    assert!(server.log().lines().all(|line| !line.contains("secret") && line.len() < 500));
}

#[test]
fn a_refusal_behind_tls_names_the_clients_own_address() {
    let certificates = Certificates::generate();
    let (server, tls) = serve_tls(&certificates);
    let from = format!("127.0.0.1:{}", free_port());
    // An MQTT 3.1.1 CONNECT with the client id `c` and no login.
    let connect = certificates.path("connect");
    std::fs::write(&connect, b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x3c\x00\x01c").unwrap();
    let mut client = Command::new("openssl");
    client.args(["s_client", "-quiet", "-bind", &from, "-connect", &format!("127.0.0.1:{}", tls.0)]);
    client.stdin(std::fs::File::open(connect).unwrap()).output().unwrap();
    backend(&server).wait_for_log(&format!("from={from}"));
}

#[test]
fn a_forbidden_topic_is_logged() {
    let server = embedded_with_logins("", &[("anna", "client")]);
    server.tools.publish_with("GPS_DATA/ben", r#"{"position":{"lat":44.49,"lon":11.34}}"#, &ANNA);
    backend(&server).wait_for_log(r#"refused a message on "GPS_DATA/ben""#);
    server.tools.watch_with(&["MC_NOTIFY/ben/#"], &ANNA);
    backend(&server).wait_for_log(r#"refused a subscription to "MC_NOTIFY/ben/#""#);
    assert!(!server.has_logged_coordinate("44.49"));
}

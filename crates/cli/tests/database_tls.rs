//! TLS to PostgreSQL. Each case is also put to `psql`, so that the expectations are libpq's own.

mod common;

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::process::{Command, Output};

use common::{lamqtt, succeeds};
use lamqtt_testkit::{Certificates, Postgres, wait_for};

use self::Outcome::{Encrypted, Plain, Refused};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Outcome {
    Encrypted,
    Plain,
    /// With this in our error.
    Refused(&'static str),
}

/// Commands run in the certificates' folder, which is also their home.
struct Database {
    server: Postgres,
    certificates: Certificates,
    data: PathBuf,
}

impl Database {
    fn without_tls() -> Self {
        let mut database = Self { server: Postgres::start(), certificates: Certificates::generate(), data: "".into() };
        database.data = database.administer("SHOW data_directory").trim().into();
        database.administer("CREATE ROLE client LOGIN SUPERUSER PASSWORD 'hunter2'");
        database.administer("ALTER SYSTEM SET log_connections = on");
        database.admit("host all client all trust");
        database
    }

    fn with_tls() -> Self {
        let database = Self::without_tls();
        database.administer("ALTER SYSTEM SET ssl = on");
        database.administer("ALTER SYSTEM SET ssl_ca_file = 'ca.pem'");
        database.install("ca.pem", &database.certificates.read("ca.pem"));
        database.present("server");
        database
    }

    fn present(&self, name: &str) {
        self.install("server.crt", &self.certificates.read(&format!("{name}.pem")));
        self.install("server.key", &self.certificates.read(&format!("{name}.key")));
        self.reload();
    }

    fn admit(&self, rule: &str) {
        self.install("pg_hba.conf", format!("host all lamqtt all trust\n{rule}\n").as_bytes());
        self.reload();
    }

    fn install(&self, name: &str, contents: &[u8]) {
        let path = self.data.join(name);
        let owner = self.data.metadata().unwrap();
        std::fs::write(&path, contents).unwrap();
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
        std::os::unix::fs::chown(&path, Some(owner.uid()), Some(owner.gid())).unwrap();
    }

    /// The server takes no connection between logging this and having reloaded.
    fn reload(&self) {
        let reloads = || self.server.log().matches("received SIGHUP").count();
        let before = reloads();
        self.administer("SELECT pg_reload_conf()");
        wait_for("the reload", || (reloads() > before).then_some(()));
    }

    fn administer(&self, statement: &str) -> String {
        let url = format!("{}?sslmode=disable", self.server.url());
        succeeds(self.isolate(Command::new("psql").args(["-XAt", &url, "-c", statement]), ""))
    }

    fn openssl(&self, arguments: &str) {
        succeeds(Command::new("openssl").args(arguments.split_whitespace()).current_dir(self.home()));
    }

    fn home(&self) -> PathBuf {
        self.certificates.path("")
    }

    fn isolate<'a>(&self, command: &'a mut Command, variables: &str) -> &'a mut Command {
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("HOME", self.home());
        command.envs(variables.split_whitespace().map(|pair| pair.split_once('=').unwrap())).current_dir(self.home())
    }

    /// `settings` is a query, then perhaps a space and variables.
    fn run(&self, mut command: Command, host: &str, settings: &str) -> Output {
        let (query, variables) = settings.split_once(' ').unwrap_or((settings, ""));
        let url = self.server.url().replace("lamqtt:", "client:").replace("127.0.0.1", host);
        self.isolate(command.arg(format!("{url}?{query}")), variables).output().unwrap()
    }

    #[track_caller]
    fn expect_ours(&self, host: &str, settings: &str, expected: Outcome) -> String {
        let connections = || -> Vec<String> {
            let is_ours =
                |line: &&str| line.contains("connection authorized") && line.contains("application_name=lamqtt");
            self.server.log().lines().filter(is_ours).map(String::from).collect()
        };
        let before = connections().len();
        let output = self.run(lamqtt("export --store"), host, settings);
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(!log.contains("hunter2"), "{log}");
        if let Refused(cause) = expected {
            assert!(!output.status.success() && log.contains(cause), "{settings}: {log}");
            return log;
        }
        assert!(output.status.success(), "{settings}: {log}");
        let line = wait_for("the connection's log line", || connections().get(before).cloned());
        assert_eq!(line.contains("SSL enabled"), expected == Encrypted, "{settings}: {line}");
        log
    }

    #[track_caller]
    fn expect_both(&self, host: &str, settings: &str, expected: Outcome) -> String {
        let mut psql = Command::new("psql");
        psql.args(["-XAtw", "-c", "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"]);
        let answer = match expected {
            Encrypted => "t\n",
            Plain => "f\n",
            Refused(_) => "",
        };
        assert_eq!(String::from_utf8(self.run(psql, host, settings).stdout).unwrap(), answer, "psql, {settings}");
        self.expect_ours(host, settings, expected)
    }

    #[track_caller]
    fn expect(&self, settings: &str, expected: Outcome) -> String {
        self.expect_both("127.0.0.1", settings, expected)
    }

    fn put_in_default_folder(&self, from: &str, name: &str) {
        let folder = self.home().join(".postgresql");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::copy(self.certificates.path(from), folder.join(name)).unwrap();
    }
}

const NEW_KEY: &str = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";

#[test]
fn each_mode_encrypts_and_checks_as_in_libpq() {
    let database = Database::with_tls();
    database.openssl(&format!("req -x509 {NEW_KEY} -subj /CN=other -keyout other.key -out other.pem"));
    for (settings, expected) in [
        ("", Encrypted),
        ("sslmode=prefer", Encrypted),
        ("sslmode=disable", Plain),
        ("sslmode=allow", Plain),
        ("sslmode=require&sslrootcert=ca.pem", Encrypted),
        ("sslmode=require&sslrootcert=other.pem", Refused("not trusted")),
        ("sslmode=verify-ca&sslrootcert=other.pem", Refused("not trusted")),
        ("sslmode=verify-full&sslrootcert=ca.pem", Encrypted),
        ("sslmode=verify-full&sslrootcert=ca.key", Refused("sslrootcert ca.key")),
        ("sslmode=verify-full", Refused("sslrootcert=FILE")),
        ("sslmode=verify_full", Refused("verify-ca or verify-full")),
        ("ssl=true&sslrootcert=other.pem", Refused("not trusted")),
        (" PGSSLMODE=verify-full", Refused("sslrootcert=FILE")),
        (" PGSSLMODE=verify-full PGSSLROOTCERT=ca.pem", Encrypted),
        (" PGREQUIRESSL=1 PGSSLROOTCERT=other.pem", Refused("not trusted")),
        ("sslmode=disable PGSSLMODE=verify-full", Plain),
    ] {
        database.expect(settings, expected);
    }
    assert!(database.expect("sslrootcert=other.pem", Plain).contains("unencrypted"));
    database.expect_both("localhost", "sslmode=verify-ca&sslrootcert=ca.pem", Encrypted);
    database.expect_both("localhost", "sslmode=verify-full&sslrootcert=ca.pem", Refused("not valid for name"));
    database.put_in_default_folder("ca.pem", "root.crt");
    database.expect("sslmode=verify-full", Encrypted);
}

#[test]
fn require_verifies_and_the_systems_roots_need_the_host_checked() {
    let database = Database::with_tls();
    for (host, settings, expected) in [
        ("127.0.0.1", "sslmode=require", Refused("sslrootcert=FILE")),
        ("127.0.0.1", "sslmode=require&sslrootcert=absent.pem", Refused("absent.pem")),
        ("127.0.0.1", "sslmode=require SSL_CERT_FILE=ca.pem", Encrypted),
        ("localhost", "sslmode=require SSL_CERT_FILE=ca.pem", Refused("not valid for name")),
        ("127.0.0.1", "sslrootcert=system SSL_CERT_FILE=ca.pem", Encrypted),
        ("localhost", "sslrootcert=system SSL_CERT_FILE=ca.pem", Refused("not valid for name")),
        ("127.0.0.1", "sslrootcert=system&sslmode=verify-ca SSL_CERT_FILE=ca.pem", Refused("verify-full")),
    ] {
        database.expect_ours(host, settings, expected);
    }
}

#[test]
fn only_the_weak_modes_give_way_to_the_server() {
    let database = Database::without_tls();
    database.expect("", Plain);
    for mode in ["require", "verify-ca", "verify-full"] {
        database.expect(&format!("sslrootcert=ca.pem PGSSLMODE={mode}"), Refused("does not support TLS"));
    }

    let database = Database::with_tls();
    database.admit("hostssl all client all trust");
    database.expect("sslmode=allow", Encrypted);
    database.expect("sslmode=disable", Refused("pg_hba.conf"));
    database.admit("hostnossl all client all trust");
    database.expect("sslmode=prefer", Plain);
    database.expect("sslmode=require&sslrootcert=ca.pem", Refused("pg_hba.conf"));
}

#[test]
fn a_login_is_by_certificate_or_by_a_password_bound_to_the_channel() {
    let database = Database::with_tls();
    database.expect(" PGCHANNELBINDING=require", Refused("channel binding"));
    database.admit("hostssl all client all scram-sha-256");
    database.expect(" PGCHANNELBINDING=require", Encrypted);

    database.admit("hostssl all client all cert");
    database.expect("", Refused("client certificate"));
    database.expect("sslcert=client.pem&sslkey=client.key", Encrypted);
    database.put_in_default_folder("client.pem", "postgresql.crt");
    database.put_in_default_folder("client.key", "postgresql.key");
    database.expect("", Encrypted);
}

#[test]
fn a_revoked_certificate_is_refused() {
    let database = Database::with_tls();
    let config =
        "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ncrlnumber=number\ndefault_md=sha256\ndefault_crl_days=2\n";
    for (name, contents) in [("ca.cnf", config), ("index", ""), ("number", "01")] {
        std::fs::write(database.certificates.path(name), contents).unwrap();
    }
    let as_ca = |action: &str| database.openssl(&format!("ca -config ca.cnf -cert ca.pem -keyfile ca.key {action}"));
    let settings = "sslmode=verify-full&sslrootcert=ca.pem&sslcrl=list.pem";
    as_ca("-gencrl -out list.pem");
    database.expect(settings, Encrypted);
    as_ca("-revoke server.pem");
    as_ca("-gencrl -out list.pem");
    database.expect(settings, Refused("evoked"));
}

#[test]
fn certificates_made_as_in_postgresqls_manual_work() {
    let database = Database::with_tls();
    for name in ["own", "twin"] {
        database.openssl(&format!("req -x509 {NEW_KEY} -subj /CN=localhost -keyout {name}.key -out {name}.pem"));
    }
    database.present("own");
    database.expect("", Encrypted);
    database.expect_both("localhost", "sslmode=verify-full&sslrootcert=own.pem", Encrypted);
    database.expect_both("localhost", "sslmode=verify-full&sslrootcert=twin.pem", Refused("not trusted"));
    database.expect("sslmode=verify-full&sslrootcert=own.pem", Refused("not valid for name"));

    // Before OpenSSL 3.2, this gives X.509 version 1.
    database.openssl(&format!("req -new {NEW_KEY} -subj /CN=localhost -keyout old.key -out old.csr"));
    database.openssl("x509 -req -in old.csr -CA ca.pem -CAkey ca.key -out old.pem");
    database.present("old");
    database.expect("", Encrypted);

    let names = "-subj /CN=localhost -addext subjectAltName=DNS:other.test";
    database.openssl(&format!("req -x509 {NEW_KEY} {names} -keyout named.key -out named.pem"));
    database.present("named");
    database.expect_both("localhost", "sslmode=verify-full&sslrootcert=named.pem", Refused("not valid for name"));
}

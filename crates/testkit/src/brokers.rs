//! Brokers other than Mosquitto.

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::{Process, Tools, free_port, wait_for};

/// One NATS server, or a cluster of them, with MQTT on.
pub struct Nats {
    /// Set one to `None` to kill it.
    pub nodes: Vec<Option<Process>>,
    /// Each node's MQTT port.
    pub ports: Vec<u16>,
    _folder: TempDir,
}

impl Nats {
    /// Returns once every node takes MQTT messages.
    pub fn start(size: usize) -> Self {
        let folder = TempDir::new().unwrap();
        let [ports, routes]: [Vec<u16>; 2] = [(); 2].map(|()| (0..size).map(|_| free_port()).collect());
        let peers: Vec<String> = routes.iter().map(|port| format!("nats://127.0.0.1:{port}")).collect();
        let node = |index: usize| {
            let file = folder.path().join(format!("{index}.conf"));
            let store = folder.path().join(index.to_string());
            let cluster = format!("cluster {{ name: test, listen: 127.0.0.1:{}, routes: {peers:?} }}", routes[index]);
            let config = format!(
                "server_name: node{index}\nlisten: 127.0.0.1:{}\njetstream {{ store_dir: {store:?} }}\n\
                 mqtt {{ listen: 127.0.0.1:{}, ack_wait: 5s }}\n{}",
                free_port(),
                ports[index],
                if size > 1 { &cluster } else { "" }
            );
            std::fs::write(&file, config).unwrap();
            Some(Process::start(crate::server("nats-server").arg("-c").arg(file)))
        };
        let nodes = (0..size).map(node).collect();
        for port in ports.iter() {
            wait_until_serving(*port);
        }
        Self { nodes, ports, _folder: folder }
    }
}

/// RabbitMQ with its MQTT plugin.
pub struct RabbitMq {
    /// Its MQTT port.
    pub port: u16,
    _parts: (Process, Process, TempDir),
}

impl RabbitMq {
    /// Returns once it takes MQTT messages.
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let port = free_port();
        let names = free_port().to_string();
        let path = |name: &str| folder.path().join(name);
        std::fs::write(path("plugins"), "[rabbitmq_mqtt].").unwrap();
        std::fs::write(
            path("rabbitmq.conf"),
            format!("listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{port}\n"),
        )
        .unwrap();
        // Erlang would otherwise start a name server that outlives the test and listens everywhere.
        let epmd = Process::start(Command::new("epmd").args(["-address", "127.0.0.1", "-port", &names]));
        // Debian's wrapper in /usr/sbin insists on the system's user and folders.
        let unwrapped = Path::new("/usr/lib/rabbitmq/bin/rabbitmq-server");
        let mut command = Command::new(if unwrapped.exists() { unwrapped } else { Path::new("rabbitmq-server") });
        command
            .current_dir(&folder)
            .env("HOME", folder.path())
            .env("ERL_EPMD_PORT", names)
            .env("ERL_EPMD_ADDRESS", "127.0.0.1");
        for (name, file) in [
            ("CONFIG_FILE", "rabbitmq.conf"),
            ("ENABLED_PLUGINS_FILE", "plugins"),
            ("MNESIA_BASE", "data"),
            ("LOG_BASE", "log"),
            ("CONF_ENV_FILE", "none"),
        ] {
            command.env(format!("RABBITMQ_{name}"), path(file));
        }
        command.env("RABBITMQ_NODENAME", "test@localhost").env("RABBITMQ_DIST_PORT", free_port().to_string());
        // With input allowed the script becomes the server, so that killing it kills that.
        command.env("RABBITMQ_ALLOW_INPUT", "true");
        command.env(
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS",
            "-noinput +sbwt none -kernel inet_dist_use_interface {127,0,0,1}",
        );
        let server = Process::start(&mut command);
        wait_until_serving(port);
        Self { port, _parts: (server, epmd, folder) }
    }
}

fn wait_until_serving(port: u16) {
    wait_for("the broker", || {
        let published = Tools(port).command("mosquitto_pub").args(["-t", "probe/0", "-n"]).output().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(if published.status.success() { 0 } else { 250 }));
        published.status.success().then_some(())
    });
}

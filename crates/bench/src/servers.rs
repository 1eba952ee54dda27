//! Mosquitto and the backend as child processes, and what they use.

use std::cell::Cell;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use lamqtt_protocol::{Content, Namespace, Notice, Point, Region, Request};
use tempfile::TempDir;

use crate::mqtt::{Connection, Packets};
use crate::workload::add;
use crate::{Bench, Result};

const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) struct Server(Child);

pub(crate) struct Stage {
    pub mosquitto: Server,
    pub port: u16,
    folder: TempDir,
    markers: Cell<usize>,
}

impl Stage {
    /// With a Mosquitto that drops nothing, however fast the load comes.
    pub fn new() -> Result<Self> {
        Self::with_settings("set_tcp_nodelay true\nmax_queued_messages 0\nmax_inflight_messages 1024")
    }

    pub fn with_settings(settings: &str) -> Result<Self> {
        let folder = TempDir::new()?;
        let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
        let config = folder.path().join("mosquitto.conf");
        std::fs::write(
            &config,
            format!("listener {port} 127.0.0.1\nallow_anonymous true\n{settings}\nconnection_messages false\n"),
        )?;
        let program = if Path::new("/usr/sbin/mosquitto").exists() { "/usr/sbin/mosquitto" } else { "mosquitto" };
        Ok(Self {
            mosquitto: Server::start(Command::new(program).arg("-c").arg(config), " running")?,
            port,
            folder,
            markers: Cell::new(0),
        })
    }

    pub fn backend(&self, bench: &Bench, flags: &[String]) -> Result<Server> {
        let mut command = self.command(bench, "serve");
        Server::start(command.arg("--data").arg(self.folder.path().join("data")).args(flags), "ready on")
    }

    /// `lamqtt feed`, once it has logged `ready`.
    pub fn feed(&self, bench: &Bench, flags: &[&str], ready: &str) -> Result<Server> {
        let mut command = self.command(bench, "feed");
        Server::start(command.arg("--state").arg(self.folder.path().join("feeds")).args(flags), ready)
    }

    /// Returns once the broker has the cells of all notices so far, with their summaries.
    ///
    /// It publishes one more under a root of its own. Summaries go out in the order of their roots, so this one's is last.
    pub fn wait_for_cells(&self) -> Result<()> {
        let root = format!("zz-marker-{}", self.markers.replace(self.markers.get() + 1));
        let summaries = Namespace::default().cells_of(&format!("{root}/summary"));
        let (sender, arrivals) = mpsc::channel();
        let socket = Connection::open(self.port, &[&summaries], false)?.listen(move |_, _| {
            let _ = sender.send(());
        })?;
        let notice = Notice::new(root.parse()?, Content::new(&0)?, Region::circle(Point::new(1.0, 1.0)?, 1.0)?);
        let mut packets = Packets::default();
        add(&mut packets, &Request::Publish("bench".parse()?, notice), true);
        socket.send(&packets.bytes)?;
        Ok(arrivals.recv_timeout(PATIENCE).map_err(|_| "the backend did not publish its cells")?)
    }

    fn command(&self, bench: &Bench, name: &str) -> Command {
        let mut command = Command::new(&bench.program);
        for (variable, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("LAMQTT_")) {
            command.env_remove(variable);
        }
        command.args([name, "--broker", &format!("127.0.0.1:{}", self.port)]);
        command
    }

    pub fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        std::fs::write(self.folder.path().join(name), text)?;
        Ok(self.folder.path().join(name))
    }
}

impl Server {
    pub fn cpu(&self) -> Result<f64> {
        cpu_of(self.0.id())
    }

    /// MiB: `VmRSS` is the memory in use now, and `VmHWM` the most so far.
    pub fn memory(&self, key: &str) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let line = status.lines().find(|line| line.starts_with(key)).ok_or("the backend has ended")?;
        Ok(line.split_whitespace().nth(1).unwrap_or_default().parse::<f64>()? / 1024.0)
    }

    fn start(command: &mut Command, ready: &str) -> Result<Self> {
        let name = command.get_program().to_string_lossy().into_owned();
        let child = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
        let mut server = Self(child.map_err(|error| format!("{name} cannot be started ({error}); is it installed?"))?);
        let mut log = BufReader::new(server.0.stderr.take().ok_or("no log")?).lines();
        let mut last = String::new();
        while !last.contains(ready) {
            last = log.next().ok_or_else(|| format!("{name} ended: {last}"))??;
        }
        std::thread::spawn(move || log.count());
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Seconds of CPU that a process has used so far, over all its threads.
pub(crate) fn cpu_of(process: u32) -> Result<f64> {
    let mut nanoseconds = 0.0;
    for thread in std::fs::read_dir(format!("/proc/{process}/task")).map_err(|_| "the benchmark needs Linux's /proc")? {
        let figures = std::fs::read_to_string(thread?.path().join("schedstat")).unwrap_or_default();
        nanoseconds += figures.split(' ').next().and_then(|first| first.parse().ok()).unwrap_or(0.0);
    }
    Ok(Some(nanoseconds / 1e9)
        .filter(|seconds| *seconds > 0.0)
        .ok_or("this kernel does not tell CPU times in /proc/PID/schedstat")?)
}

/// Mosquitto inherits the limit.
pub(crate) fn check_open_files(clients: usize) -> Result<()> {
    let needed = clients + 200;
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let limit =
        limits.lines().find_map(|line| line.strip_prefix("Max open files")?.split_whitespace().next()?.parse().ok());
    if limit.is_some_and(|limit: usize| limit < needed) {
        return Err(format!("each client needs an open file; run `ulimit -n {needed}` first").into());
    }
    Ok(())
}

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::process::run;
use crate::{Process, free_port};

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

/// A PostgreSQL server with an empty database.
pub struct Postgres {
    process: Process,
    port: u16,
    folder: TempDir,
}

impl Postgres {
    /// Returns once it takes connections.
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let port = free_port();
        if folder.path().metadata().unwrap().uid() == 0 {
            std::os::unix::fs::chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        run(command("initdb", folder.path()).args(["-U", "lamqtt", "--auth=trust", "--no-sync"]));
        Self { process: serve(folder.path(), port), port, folder }
    }

    /// Shuts down as `pg_ctl stop` does.
    pub fn stop(&mut self) {
        self.process.signal("INT");
        self.process.wait();
    }

    /// Starts again after [`stop`](Self::stop), on the same data and port.
    pub fn resume(&mut self) {
        self.process = serve(self.folder.path(), self.port);
    }

    /// The address, with a password that the server ignores.
    pub fn url(&self) -> String {
        format!("postgres://lamqtt:hunter2@127.0.0.1:{}/postgres", self.port)
    }

    /// What the server has logged so far.
    pub fn log(&self) -> String {
        self.process.log()
    }
}

/// A kill would leave its shared memory behind.
impl Drop for Postgres {
    fn drop(&mut self) {
        if self.process.is_running() {
            self.process.signal("QUIT");
            self.process.wait();
        }
    }
}

fn serve(folder: &Path, port: u16) -> Process {
    let mut server = command("postgres", folder);
    server.args(["-h", "127.0.0.1", "-k", "", "-p", &port.to_string()]);
    let process = Process::start(&mut server);
    process.wait_for_log("ready to accept connections");
    process
}

/// A program of the newest PostgreSQL, run by the folder's owner.
fn command(name: &str, folder: &Path) -> Command {
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let programs = versions.map(|entry| entry.path().join("bin"));
    let newest = programs.filter(|bin| bin.join("initdb").exists()).max().unwrap_or_default();
    let mut command = Command::new(newest.join(name));
    if folder.metadata().unwrap().uid() == NOBODY {
        command.uid(NOBODY).gid(NOBODY);
    }
    command.current_dir(folder).env("LC_ALL", "C").args(["-D", "data"]);
    command
}

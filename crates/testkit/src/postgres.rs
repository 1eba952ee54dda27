use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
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
    _folder: TempDir,
}

impl Postgres {
    /// Returns once it takes connections.
    pub fn start() -> Self {
        let (folder, port) = (TempDir::new().unwrap(), free_port());
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        if is_root {
            std::os::unix::fs::chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let newest = std::fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path().join("bin"));
        let newest = newest.filter(|bin| bin.join("initdb").exists()).max().unwrap_or_default();
        let command = |name: &str| {
            let mut command = Command::new(newest.join(name));
            if is_root {
                command.uid(NOBODY).gid(NOBODY);
            }
            command.current_dir(&folder).env("LC_ALL", "C").args(["-D", "data"]);
            command
        };
        run(command("initdb").args(["-U", "lamqtt", "--auth=trust", "--no-sync"]));
        let process = Process::start(command("postgres").args(["-h", "127.0.0.1", "-k", "", "-p", &port.to_string()]));
        process.wait_for_log("ready to accept connections");
        Self { process, port, _folder: folder }
    }

    /// The address, with a password that the server ignores.
    pub fn url(&self) -> String {
        format!("postgres://lamqtt:hunter2@127.0.0.1:{}/postgres", self.port)
    }
}

/// A kill would leave its shared memory behind.
impl Drop for Postgres {
    fn drop(&mut self) {
        self.process.signal("QUIT");
        self.process.wait();
    }
}

//! A JDK that is new enough for the newest Android.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{Result, command};
use crate::{conda, system};

/// Robolectric needs it from SDK 36 on.
const OLDEST: u32 = 21;

pub struct Java {
    home: PathBuf,
}

impl Java {
    /// One that is installed already, or else apt's, or else conda-forge's.
    pub fn find() -> Result<Self> {
        if let Some(java) = Self::installed() {
            return Ok(java);
        }
        let package = format!("openjdk-{OLDEST}-jdk-headless");
        if system::install(&[&package]).is_ok()
            && let Some(java) = Self::installed()
        {
            return Ok(java);
        }
        let prefix = conda::install("openjdk", &OLDEST.to_string())?;
        Ok(Self { home: prefix.join("lib/jvm") })
    }

    /// One of the JDK's programs.
    pub fn command(&self, program: &str) -> Command {
        command(self.home.join("bin").join(program))
    }

    /// A JVM for a job of seconds, which the optimising compiler would only slow down.
    pub fn vm(&self) -> Command {
        let mut java = self.command("java");
        java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "--enable-native-access=ALL-UNNAMED"]);
        java
    }

    fn installed() -> Option<Self> {
        let chosen = std::env::var_os("JAVA_HOME").map(PathBuf::from);
        let others = Path::new("/usr/lib/jvm").read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let is_fit = |home: &PathBuf| home.join("bin/javac").exists() && version(home) >= Some(OLDEST);
        chosen.into_iter().chain(others).find(is_fit).map(|home| Self { home })
    }
}

fn version(home: &Path) -> Option<u32> {
    let release = std::fs::read_to_string(home.join("release")).ok()?;
    let version = release.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
    version.split(['.', '"']).next()?.parse().ok()
}

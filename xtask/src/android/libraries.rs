//! What `xtask/android-tools.xml` lists: the compiler, the linter, Robolectric, AndroidX and Android itself.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Java, cached};
use crate::process::{Result, command, files, root, run};
use crate::system;

pub struct Libraries {
    folder: PathBuf,
}

impl Libraries {
    pub fn fetch(java: &Java) -> Result<Self> {
        let folder = cached("libraries", &[], |folder| {
            system::provide("mvn", "maven")?;
            download("dependency:copy", &folder.join("frameworks"), &[])?;
            let jars = folder.join("jars");
            download("dependency:copy-dependencies", &jars, &[])
                .or_else(|_| download("dependency:copy-dependencies", &jars, &["-P", "google"]))?;
            for archive in files(&jars, "aar")? {
                let unpacked = folder.join("archives").join(archive.file_stem().unwrap_or_default());
                fs::create_dir_all(&unpacked)?;
                let status = java.command("jar").current_dir(unpacked).arg("xf").arg(&archive).status()?;
                if !status.success() {
                    return Err(format!("{} could not be unpacked", archive.display()).into());
                }
            }
            Ok(())
        })?;
        Ok(Self { folder })
    }

    /// What the app and its tests are compiled against and run with, but for Android itself.
    pub fn jars(&self) -> Result<Vec<PathBuf>> {
        let mut jars = files(&self.folder.join("jars"), "jar")?;
        // Android has an org.json of its own.
        jars.retain(|jar| !is_named(jar, &["kotlin-compiler", "ktlint", "json-"]));
        jars.extend(files(&self.folder.join("archives"), "jar")?.into_iter().filter(|jar| !is_named(jar, &["lint"])));
        Ok(jars)
    }

    /// The jars whose names start with one of these.
    pub fn named(&self, starts: &[&str]) -> Result<Vec<PathBuf>> {
        Ok(files(&self.folder, "jar")?.into_iter().filter(|jar| is_named(jar, starts)).collect())
    }

    /// Android's framework as it is, without Robolectric's hooks.
    pub fn android(&self) -> Result<Vec<PathBuf>> {
        self.named(&["android-all-15"])
    }

    /// The folder with one jar for each version of Android.
    pub fn frameworks(&self) -> PathBuf {
        self.folder.join("frameworks")
    }

    /// The unpacked AndroidX libraries that have resources.
    pub fn with_resources(&self) -> Result<Vec<PathBuf>> {
        let mut archives: Vec<_> =
            self.folder.join("archives").read_dir()?.flatten().map(|entry| entry.path()).collect();
        archives.retain(|archive| files(&archive.join("res"), "xml").is_ok_and(|found| !found.is_empty()));
        archives.sort();
        Ok(archives)
    }
}

fn download(goal: &str, folder: &Path, flags: &[&str]) -> Result {
    let mut maven = command("mvn");
    maven.args(["-B", "-q", goal]).args(flags);
    maven.arg("-f").arg(root().join("xtask/android-tools.xml"));
    run(maven.arg(format!("-DoutputDirectory={}", folder.display())))
}

fn is_named(jar: &Path, starts: &[&str]) -> bool {
    let name = jar.file_name().unwrap_or_default().to_string_lossy();
    starts.iter().any(|start| name.starts_with(start))
}

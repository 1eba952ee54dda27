//! Debian packages of the two release programs.

use std::fs;
use std::path::{Path, PathBuf};

use crate::process::{Result, command, files, output, root, run, target};
use crate::system;

const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "usr/share/bash-completion/completions/lamqtt"),
    ("zsh", "usr/share/zsh/vendor-completions/_lamqtt"),
    ("fish", "usr/share/fish/vendor_completions.d/lamqtt.fish"),
];

/// A package's files, laid out as they will be installed.
struct Tree {
    name: &'static str,
    folder: PathBuf,
}

pub fn all() -> Result {
    system::install(&["dpkg-dev", "gzip"])?;
    let cli = Tree::new("lamqtt")?;
    for (shell, place) in COMPLETIONS {
        let script =
            output(command(cli.program()).args(["completions", shell])).ok_or("lamqtt printed no completions")?;
        cli.write(place, (script + "\n").as_bytes(), "644")?;
    }
    let pages = cli.folder.join("usr/share/man/man1");
    run(command(cli.program()).arg("man").arg(&pages))?;
    run(command("gzip").arg("-9n").args(files(&pages, "1")?))?;
    cli.copy("packaging/lamqtt.service", "usr/lib/systemd/system/lamqtt.service", "644")?;
    cli.copy("packaging/mosquitto.acl", "usr/share/doc/lamqtt/mosquitto.acl", "644")?;
    cli.copy("packaging/lamqtt.env", "etc/default/lamqtt", "600")?;
    cli.copy("packaging/postinst", "DEBIAN/postinst", "755")?;
    cli.write("DEBIAN/conffiles", b"/etc/default/lamqtt\n", "644")?;
    cli.build("passwd, ", "Location-aware messaging over any MQTT broker")?;

    let app = Tree::new("nearcast")?;
    app.copy("packaging/nearcast.desktop", "usr/share/applications/nearcast.desktop", "644")?;
    app.copy("icons/icon.svg", "usr/share/icons/hicolor/scalable/apps/nearcast.svg", "644")?;
    app.copy("icons/128x128.png", "usr/share/icons/hicolor/128x128/apps/nearcast.png", "644")?;
    app.build("", "Notices for the place you are in")
}

impl Tree {
    fn new(name: &'static str) -> Result<Self> {
        let tree = Self { name, folder: target().join("packages").join(name) };
        if tree.folder.exists() {
            fs::remove_dir_all(&tree.folder)?;
        }
        tree.copy(target().join("release").join(name), &format!("usr/bin/{name}"), "755")?;
        let licences = ["LICENSE-MIT", "LICENSE-APACHE"].map(|file| fs::read(root().join(file))).into_iter();
        tree.write(
            &format!("usr/share/doc/{name}/copyright"),
            &licences.collect::<std::io::Result<Vec<_>>>()?.join(&b'\n'),
            "644",
        )?;
        Ok(tree)
    }

    fn program(&self) -> PathBuf {
        self.folder.join("usr/bin").join(self.name)
    }

    fn copy(&self, from: impl AsRef<Path>, place: &str, mode: &str) -> Result {
        let from = root().join(from);
        self.write(place, &fs::read(&from).map_err(|error| format!("{}: {error}", from.display()))?, mode)
    }

    fn write(&self, place: &str, bytes: &[u8], mode: &str) -> Result {
        let path = self.folder.join(place);
        fs::create_dir_all(path.parent().unwrap_or(&self.folder))?;
        fs::write(&path, bytes)?;
        if output(command("chmod").arg(mode).arg(&path)).is_none() {
            return Err(format!("chmod failed on {place}").into());
        }
        Ok(())
    }

    /// `also` lists what it depends on besides its libraries.
    fn build(&self, also: &str, summary: &str) -> Result {
        // dpkg-shlibdeps insists on a source package around it.
        let packages = target().join("packages");
        fs::create_dir_all(packages.join("debian"))?;
        fs::write(packages.join("debian/control"), "")?;
        let found = output(command("dpkg-shlibdeps").current_dir(&packages).arg("-O").arg(self.program()));
        let libraries =
            found.as_deref().and_then(|line| line.strip_prefix("shlibs:Depends=")).ok_or("dpkg-shlibdeps failed")?;
        let architecture = output(command("dpkg").arg("--print-architecture")).ok_or("dpkg does not run")?;
        let control = format!(
            "Package: {}\nVersion: {}\nArchitecture: {architecture}\nMaintainer: The lamqtt developers\nSection: net\n\
             Priority: optional\nDepends: {also}{libraries}\nDescription: {summary}\n",
            self.name,
            env!("CARGO_PKG_VERSION"),
        );
        self.write("DEBIAN/control", control.as_bytes(), "644")?;
        run(command("find").arg(&self.folder).args(["-type", "d", "-exec", "chmod", "755", "{}", "+"]))?;
        run(command("dpkg-deb").args(["--root-owner-group", "--build"]).arg(&self.folder).arg(&packages))
    }
}

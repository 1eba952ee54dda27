//! `cargo xtask dev`: serves the app for browsers, and builds it again at each save.
//!
//! The server reads its page once, so each build restarts it. The page's service worker then sees a new version, and
//! reloads the tab.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::time::{Duration, SystemTime};

use crate::process::{Result, cargo, command, debug_program, root, run, target};
use crate::toolchain::Toolchain;
use crate::{NATIVE, page, system};

const ADDRESS: &str = "127.0.0.1:8080";
const WATCHED: [&str; 5] = ["Cargo.toml", "Cargo.lock", "crates", "frontend", "icons"];
/// Other tasks write these.
const BUILT: [&str; 2] = ["frontend/dist", "frontend/page"];
/// What cargo reads. Other sources are only copied.
const COMPILED: [&str; 4] = ["rs", "toml", "lock", "ftl"];
const COPIED: [&str; 6] = ["js", "css", "html", "json", "svg", "png"];
const POLL_INTERVAL: Duration = Duration::from_millis(300);
/// A released page looks for a new version once an hour.
const LOOK_FOR_UPDATES: &str = "
setInterval(() => navigator.serviceWorker?.getRegistration().then((known) => known?.update()).catch(() => {}), 1000);
";

/// When each source file was last saved.
type Sources = BTreeMap<PathBuf, SystemTime>;

/// A `lamqtt serve`, which ends when this is dropped.
struct Server(Child);

pub fn serve(arguments: &[String]) -> Result {
    system::install(system::COMPILER)?;
    let toolchain = Toolchain::for_wasm()?;
    let folder = target().join("dev");
    let page = folder.join("page");
    let mut sources = scan();
    compile(&toolchain, &page)?;
    copy(&page)?;
    let mut compiled = sources.clone();
    loop {
        let mut server = Server::start(&folder, &page, arguments)?;
        // After a build that fails, the last good one is still served.
        loop {
            sources = wait_for_save(&sources, &mut server)?;
            match rebuild(&toolchain, &page, &sources, &mut compiled) {
                Ok(()) => break,
                Err(error) => eprintln!("error: {error}; save again to retry"),
            }
        }
    }
}

/// `compiled` is the sources as they were when cargo last succeeded.
fn rebuild(toolchain: &Toolchain, page: &Path, sources: &Sources, compiled: &mut Sources) -> Result {
    if needs_cargo(compiled, sources) {
        compile(toolchain, page)?;
        compiled.clone_from(sources);
    }
    copy(page)
}

fn compile(toolchain: &Toolchain, page: &Path) -> Result {
    page::compile(toolchain, page)?;
    run(cargo("build --bin lamqtt").args(NATIVE))
}

fn copy(page: &Path) -> Result {
    page::copy_sources(page)?;
    let mut boot = fs::OpenOptions::new().append(true).open(page.join("boot.js"))?;
    boot.write_all(LOOK_FOR_UPDATES.as_bytes())?;
    Ok(())
}

fn needs_cargo(before: &Sources, after: &Sources) -> bool {
    let is_compiled = |(path, _): &(&PathBuf, &SystemTime)| has_extension(path, &COMPILED);
    !before.iter().filter(is_compiled).eq(after.iter().filter(is_compiled))
}

fn wait_for_save(known: &Sources, server: &mut Server) -> Result<Sources> {
    loop {
        std::thread::sleep(POLL_INTERVAL);
        if let Some(status) = server.0.try_wait()? {
            return Err(format!("`lamqtt serve` ended with {status}").into());
        }
        let sources = scan();
        if sources != *known {
            return Ok(sources);
        }
    }
}

fn scan() -> Sources {
    let mut sources = Sources::new();
    for name in WATCHED {
        add_sources(&root().join(name), &mut sources);
    }
    sources
}

/// An editor may replace a file at any moment, so one that cannot be read is left out.
fn add_sources(path: &Path, sources: &mut Sources) {
    if BUILT.iter().any(|built| path.ends_with(built)) {
        return;
    }
    if let Ok(entries) = path.read_dir() {
        for entry in entries.flatten() {
            add_sources(&entry.path(), sources);
        }
        return;
    }
    let is_source = has_extension(path, &COMPILED) || has_extension(path, &COPIED);
    if is_source && let Ok(saved) = path.metadata().and_then(|metadata| metadata.modified()) {
        sources.insert(path.into(), saved);
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own == *extension))
}

impl Server {
    fn start(folder: &Path, page: &Path, arguments: &[String]) -> Result<Self> {
        // It runs from a copy, since Windows cannot replace a running program.
        let program = folder.join("lamqtt").with_extension(std::env::consts::EXE_EXTENSION);
        fs::copy(debug_program("lamqtt"), &program)?;
        let mut serve = command(program);
        // A developer's shell may name a real broker and store.
        serve.env_remove("LAMQTT_BROKER").env_remove("LAMQTT_STORE");
        serve.arg("serve").arg("--page").arg(page).arg("--data").arg(folder.join("data"));
        if !arguments.iter().any(|argument| argument.starts_with("--web")) {
            serve.args(["--web", ADDRESS]);
        }
        Ok(Self(serve.args(arguments).spawn()?))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_change_to_what_cargo_reads_runs_cargo() {
        let before = scan();
        for (file, expected) in
            [("frontend/web/boot.js", false), ("Cargo.toml", true), ("crates/view/locales/en.ftl", true)]
        {
            let mut after = before.clone();
            *after.get_mut(&root().join(file)).unwrap() += Duration::from_secs(1);
            assert_eq!(needs_cargo(&before, &after), expected, "{file}");
        }
    }
}

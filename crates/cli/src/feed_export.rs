//! `lamqtt cap`: the live notices as a folder of CAP files with an Atom index, for a web server to serve.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Context;
use lamqtt_backend::Storage;
use lamqtt_client::StateFile;
use lamqtt_feeds::export::{Export, Ledger, Sender};
use lamqtt_protocol::{Filter, Time};
use serde_json::json;

use crate::data::Data;
use crate::output::Output;
use crate::values::trimmed;

const LEDGER: &str = ".exported.json";

#[derive(clap::Args)]
#[command(after_help = "The backend may be running. Run it again, on the same folder, to send updates and cancels.

Example:
  lamqtt cap /var/www/alerts --sender alerts@town.example --topic 'alerts/#' --base-url https://town.example/alerts")]
pub struct Cap {
    /// The folder to write to
    #[arg(value_name = "DIR")]
    to: PathBuf,
    /// Names you in each message, such as alerts@town.example
    #[arg(long, value_name = "NAME")]
    sender: String,
    /// Export only the notices on these topics [default: all]
    #[arg(long, value_name = "FILTER", value_parser = trimmed::<Filter>)]
    topic: Vec<Filter>,
    /// The address under which the folder is served [default: links are relative]
    #[arg(long, value_name = "URL")]
    base_url: Option<String>,
    #[command(flatten)]
    data: Data,
}

impl Cap {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let sender = Sender::new(self.sender.trim(), self.base_url.as_deref().map(str::trim))?;
        let storage = self.data.storage()?;
        // An empty store would cancel everything.
        if let Storage::Folder(folder) = &storage {
            anyhow::ensure!(folder.is_dir(), "there is no data in {storage}; check --data");
        }
        let mut live = lamqtt_backend::live_notices(&storage)?;
        live.retain(|it| self.topic.is_empty() || self.topic.iter().any(|filter| filter.matches(&it.notice.topic)));

        std::fs::create_dir_all(&self.to).with_context(|| format!("{} cannot be made", self.to.display()))?;
        let ledger = StateFile::<Ledger>::new(self.to.join(LEDGER), Ledger::FORMAT);
        let earlier = ledger.load()?.unwrap_or_default();
        let export = Export::new(&live, &earlier, &sender, now());
        // In this order, the index never links to a file that is not there.
        for (name, text) in &export.messages {
            replace(&self.to.join(name), text)?;
        }
        ledger.save(&export.ledger)?;
        replace(&self.to.join(Export::INDEX), &export.index)?;
        let kept: BTreeSet<String> = export.ledger.files().collect();
        for name in earlier.files().filter(|name| !kept.contains(name) && !name.contains(['/', '\\'])) {
            let _ = std::fs::remove_file(self.to.join(name));
        }

        let messages = export.messages.len();
        let left_out = export.left_out;
        output.print(&json!({ "messages": messages, "left_out": left_out }), || {
            format!("{} lists {messages} messages; {left_out} notices cannot be said in CAP", Export::INDEX)
        })
    }
}

/// A reader sees the old text or the new. A file that is unchanged keeps its date, and so its ETag.
fn replace(path: &Path, text: &str) -> anyhow::Result<()> {
    if std::fs::read(path).is_ok_and(|known| known == text.as_bytes()) {
        return Ok(());
    }
    let draft = path.with_file_name(format!(".writing-{}", std::process::id()));
    let written = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, path));
    written.with_context(|| format!("{} cannot be written", path.display()))
}

#[allow(clippy::disallowed_methods, reason = "a message is sent when it is written")]
fn now() -> Time {
    SystemTime::now().into()
}

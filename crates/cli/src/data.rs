//! Where the backend's data is, and the commands that copy it, and move notices out of it and in.

use std::path::PathBuf;

use anyhow::Context;
use lamqtt_backend::Storage;
use serde_json::json;

use crate::output::Output;

#[derive(clap::Args)]
pub struct Folder {
    /// Folder for notices, subscriptions and logins [default: lamqtt in the user's data folder]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Data {
    #[command(flatten)]
    pub folder: Folder,
    // Kept as text, because clap would repeat a bad address, password and all, in its error.
    /// Keep notices and subscriptions in this postgres:// database, which several backends can share
    #[arg(long, value_name = "URL")]
    store: Option<String>,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt export > notices.geojson")]
pub struct Export {
    #[command(flatten)]
    data: Data,
}

#[derive(clap::Args)]
#[command(after_help = "No backend may be using the store.\n\nExample:\n  lamqtt import notices.geojson")]
pub struct Import {
    /// A FeatureCollection whose properties are the fields of a notice, as export prints it
    file: PathBuf,
    #[command(flatten)]
    data: Data,
}

#[derive(clap::Args)]
#[command(
    after_help = "The backend may be running. The copy is a data folder.\n\nExample:\n  lamqtt backup /var/backups/lamqtt-monday"
)]
pub struct Backup {
    /// A new or empty folder
    #[arg(value_name = "DIR")]
    to: PathBuf,
    #[command(flatten)]
    data: Data,
}

impl Folder {
    pub fn path(&self) -> anyhow::Result<PathBuf> {
        let default = || dirs::data_local_dir().map(|folder| folder.join("lamqtt"));
        self.data.clone().or_else(default).context("there is no home folder to keep data in; give --data")
    }
}

impl Data {
    pub fn storage(&self) -> anyhow::Result<Storage> {
        self.store
            .as_ref()
            .map_or_else(|| self.folder.path().map(Storage::Folder), |url| Ok(Storage::Postgres(url.trim().into())))
    }
}

impl Export {
    pub fn run(self) -> anyhow::Result<()> {
        let storage = self.data.storage()?;
        if let Storage::Folder(folder) = &storage {
            anyhow::ensure!(folder.is_dir(), "there is no data in {storage}; check --data");
        }
        Output::line(&lamqtt_backend::export(&storage)?)
    }
}

impl Backup {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let Storage::Folder(folder) = self.data.storage()? else {
            anyhow::bail!("a --store is backed up with PostgreSQL's own pg_dump, while its backends run");
        };
        lamqtt_backend::back_up(&folder, &self.to)?;
        let to = self.to.display().to_string();
        output.print(&json!({ "backup": to }), || format!("backed up to {to}"))
    }
}

impl Import {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        let notices = lamqtt_files::read_notices(&self.file)?.logged();
        let counts = lamqtt_backend::import(&self.data.storage()?, &notices).await;
        let (imported, expired) =
            counts.with_context(|| format!("nothing was imported from {}", self.file.display()))?;
        output.print(&json!({ "imported": imported, "expired": expired }), || {
            format!("imported {imported} notices, and left out {expired} that had expired")
        })
    }
}

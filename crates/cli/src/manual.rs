//! Completions and man pages, from the same definition as `--help`.

use std::path::PathBuf;

use anyhow::Context;

use crate::output::Output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt completions bash > ~/.local/share/bash-completion/completions/lamqtt")]
pub struct Completions {
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
pub struct Man {
    /// Folder for one page a command
    folder: PathBuf,
}

impl Completions {
    pub fn run(self) -> anyhow::Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::definition(), "lamqtt", &mut script);
        Output::line(&String::from_utf8_lossy(&script))
    }
}

impl Man {
    pub fn run(self) -> anyhow::Result<()> {
        std::fs::create_dir_all(&self.folder)
            .and_then(|()| clap_mangen::generate_to(crate::definition(), &self.folder))
            .with_context(|| format!("{} cannot be written", self.folder.display()))
    }
}

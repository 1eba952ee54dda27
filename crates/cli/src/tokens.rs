//! Sources' tokens for the HTTP API.

use lamqtt_backend::Users;
use lamqtt_protocol::Id;
use serde_json::json;

use crate::data::Folder;
use crate::output::Output;
use crate::values::trimmed;

#[derive(clap::Subcommand)]
pub enum Token {
    /// Print a new token for a source. It is not stored, and cannot be shown again
    #[command(after_help = "Example:\n  lamqtt token add town-hall --label 'river gauge'")]
    Add {
        /// A login with the role of a source
        #[arg(value_parser = trimmed::<Id>)]
        source: Id,
        /// What it is for, as the list will show
        #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
        label: String,
        #[command(flatten)]
        folder: Folder,
    },
    /// End a token at once
    Revoke {
        /// Its id, as the list shows it
        id: String,
        #[command(flatten)]
        folder: Folder,
    },
    /// List the tokens
    List(Folder),
}

impl Token {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        match self {
            Self::Add { source, label, folder } => {
                let (token, secret) = Users::in_folder(&folder.path()?).add_token(&source, label.trim())?;
                output.print(&json!({ "id": token.id, "source": source, "token": secret }), || secret.clone())
            }
            Self::Revoke { id, folder } => {
                let id = id.trim();
                Users::in_folder(&folder.path()?).revoke_token(id)?;
                output.print(&json!({ "revoked": id }), || format!("revoked {id}"))
            }
            Self::List(folder) => {
                for token in Users::in_folder(&folder.path()?).tokens()? {
                    output.print(&token, || format!("{}  {}  {}", token.id, token.source, token.label))?;
                }
                Ok(())
            }
        }
    }
}

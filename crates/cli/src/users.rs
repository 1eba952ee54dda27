//! Logins for the embedded broker, and the same rules for Mosquitto.

use std::io::IsTerminal;

use lamqtt_backend::{Role, Users};
use lamqtt_protocol::{Id, Namespace, Root};
use serde_json::json;

use crate::data::Folder;
use crate::output::Output;
use crate::values::trimmed;

#[derive(clap::Subcommand)]
pub enum User {
    /// Add a login, or change its role and password
    #[command(
        after_help = "Examples:\n  lamqtt user add anna\n  LAMQTT_PASSWORD=… lamqtt user add car-park-7 --role source"
    )]
    Add {
        /// The user name, which is also its id as a client or source
        #[arg(value_parser = trimmed::<Id>)]
        name: Id,
        /// client, source, backend for one that may do anything, or residents for one that many phones share
        #[arg(long, default_value = "client")]
        role: Role,
        /// Without this, it is asked for, or read from standard input
        #[arg(long, allow_hyphen_values = true)]
        password: Option<String>,
        #[command(flatten)]
        folder: Folder,
    },
    /// Remove a login, and disconnect it
    Remove {
        #[arg(value_parser = trimmed::<Id>)]
        name: Id,
        #[command(flatten)]
        folder: Folder,
    },
    /// List the logins
    List(Folder),
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt acl --source car-park-7 car-park-8 > /etc/mosquitto/lamqtt.acl")]
pub struct Acl {
    /// The logins of backends, bridges and routers
    #[arg(long, value_name = "NAME", num_args = 1.., default_value = "backend", value_parser = trimmed::<Id>)]
    backend: Vec<Id>,
    /// The logins of sources
    #[arg(long, value_name = "NAME", num_args = 1.., value_parser = trimmed::<Id>)]
    source: Vec<Id>,
    /// Let anyone listen to these topics with no login, as `serve --public` does
    #[arg(long, value_name = "TOPIC", num_args = 1.., value_parser = crate::cells::public_root)]
    public: Vec<Root>,
    /// With --public, the logins that may listen to every topic. Others use area mode
    #[arg(long, value_name = "NAME", num_args = 1.., requires = "public", value_parser = trimmed::<Id>)]
    listener: Vec<Id>,
    /// Let each login use owntracks/<login>/#, for --dialect owntracks. Beside anna, have no login anna.NAME
    #[arg(long)]
    owntracks: bool,
    /// The deployment's topic prefix
    #[arg(long, default_value = "", hide_default_value = true)]
    prefix: Namespace,
}

impl User {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        match self {
            Self::Add { name, role, password, folder } => {
                let users = Users::in_folder(&folder.path()?);
                let is_first = !users.are_required();
                let is_new = users.add(name.clone(), role, &password.map_or_else(ask, Ok)?)?;
                if is_first {
                    tracing::info!("from its next start, the embedded broker asks everyone for a login");
                }
                output.print(&json!({ "name": name, "role": role }), || {
                    format!("{} {name}, a {}", if is_new { "added" } else { "changed" }, role.as_str())
                })
            }
            Self::Remove { name, folder } => {
                Users::in_folder(&folder.path()?).remove(&name)?;
                output.print(&json!({ "removed": name }), || format!("removed {name}"))
            }
            Self::List(folder) => {
                for (name, role) in Users::in_folder(&folder.path()?).list()? {
                    output.print(&json!({ "name": name, "role": role }), || format!("{:7} {name}", role.as_str()))?;
                }
                Ok(())
            }
        }
    }
}

impl Acl {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let backends = self.backend.into_iter().map(|name| (name, Role::Backend));
        let sources = self.source.into_iter().map(|name| (name, Role::Source));
        let listeners = self.listener.into_iter().map(|name| (name, Role::Client));
        let logins: Vec<_> = backends.chain(sources).chain(listeners).collect();
        let mut acl = match crate::cells::with_outages(&self.public).as_slice() {
            [] => lamqtt_backend::mosquitto_acl(&self.prefix, &logins),
            roots => lamqtt_backend::mosquitto_acl_with_public(&self.prefix, &logins, roots),
        };
        if self.owntracks {
            acl += &lamqtt_backend::mosquitto_acl_for_owntracks(&self.prefix);
        }
        output.print(&acl, || acl.trim_end().into())
    }
}

fn ask() -> anyhow::Result<String> {
    if !std::io::stdin().is_terminal() {
        return Ok(std::io::stdin().lines().next().transpose()?.unwrap_or_default());
    }
    let password = rpassword::prompt_password("Password: ")?;
    anyhow::ensure!(rpassword::prompt_password("Once more: ")? == password, "the two passwords differ");
    Ok(password)
}

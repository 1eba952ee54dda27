use std::path::PathBuf;

use anyhow::Context;
use lamqtt_backend::{Role, Users};
use lamqtt_protocol::{Filter, Id};
use qrcode::QrCode;
use qrcode::render::unicode::Dense1x2;
use serde_json::json;

use crate::connection::Connection;
use crate::data::Folder;
use crate::output::Output;
use crate::poster::{Language, Poster};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamqtt invite --site https://alerts.example --topic 'alerts/#' --poster poster.html
  lamqtt invite --broker mqtts://broker.example --username anna --topic parking")]
pub struct Invite {
    /// Topics that the phone starts with
    #[arg(long, value_name = "T", num_args = 1..)]
    topic: Vec<Filter>,
    /// Link to the page of `serve --web` at this address, which needs no installed app
    #[arg(long, value_name = "URL")]
    site: Option<String>,
    /// Add a login to the embedded broker that any number of people can share, for topics that are not --public
    #[arg(long)]
    residents: bool,
    #[command(flatten)]
    folder: Folder,
    /// The address of a PMTiles map that the phone downloads, such as that of `serve --map`
    #[arg(long, value_name = "URL")]
    map: Option<String>,
    /// Also write the code as an HTML page to print
    #[arg(long, value_name = "FILE", requires = "site")]
    poster: Option<PathBuf>,
    /// The poster's heading
    #[arg(long, value_name = "TEXT", requires = "poster")]
    heading: Option<String>,
    /// The poster's language
    #[arg(long, value_enum, default_value = "en")]
    language: Language,
    #[command(flatten)]
    connection: Connection,
}

impl Invite {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let mut invite = self.invitation()?;
        let shared_login = self.residents.then(|| self.new_shared_login()).transpose()?;
        if let Some((_, name, password)) = &shared_login {
            invite.broker = invite.broker.with_login(name.as_str(), password);
            invite.is_shared = true;
        } else if invite.broker.login().is_some_and(|(_, password)| !password.is_empty()) {
            tracing::warn!("the link holds the password; give it only to the person it is for");
        }
        let link = self.site.as_ref().map_or_else(|| invite.link(), |site| invite.web_link(site));
        let code = QrCode::new(&link).context("the link is too long for a QR code; give fewer topics")?;
        if let (Some(file), Some(site)) = (&self.poster, &self.site) {
            let poster = Poster { code: &code, site, heading: self.heading.as_deref(), language: self.language };
            std::fs::write(file, poster.html()).with_context(|| format!("cannot write {}", file.display()))?;
        }
        // Last, so that a failure leaves no login behind that nobody has.
        if let Some((users, name, password)) = shared_login {
            let is_first = !users.are_required();
            users.add(name.clone(), Role::Residents, &password)?;
            tracing::info!("added the login {name}; `lamqtt user remove {name}` ends this code for all who have it");
            if is_first {
                tracing::info!("from its next start, the embedded broker asks everyone for a login");
            }
        }
        output.print(&json!({ "link": link }), || draw(&code) + &link)
    }

    fn invitation(&self) -> anyhow::Result<lamqtt_client::Invite> {
        let mut broker = self.connection.broker()?;
        if let Some(site) = &self.site {
            let own = lamqtt_client::Invite::broker_of(site)?;
            anyhow::ensure!(
                !own.clone().with_login("any", "any").exposes_password(),
                "browsers locate and notify only over https; give an address that starts with https://"
            );
            broker = broker.login().map_or(own.clone(), |(name, password)| own.with_login(name, password));
        } else if self.connection.broker.is_none() {
            tracing::warn!("this link works only on this machine; for a phone give --site or --broker");
        }
        let invite = lamqtt_client::Invite::new(broker, self.connection.prefix.clone(), self.topic.clone());
        Ok(match &self.map {
            Some(address) => invite.with_map(address)?,
            None => invite,
        })
    }

    /// Never one that exists: only its hash is stored, and a new password would end the codes that are out there.
    fn new_shared_login(&self) -> anyhow::Result<(Users, Id, String)> {
        let users = Users::in_folder(&self.folder.path()?);
        let taken = users.list()?;
        let mut name: Id = "residents".parse()?;
        let mut number = 1;
        while taken.iter().any(|(known, _)| *known == name) {
            number += 1;
            name = format!("residents-{number}").parse()?;
        }
        #[allow(clippy::disallowed_methods, reason = "a password needs real randomness")]
        let password = format!("{:020x}", rand::random::<u128>() >> 48);
        Ok((users, name, password))
    }
}

fn draw(code: &QrCode) -> String {
    // Scanners want dark on light, whatever the terminal's own colours are.
    let picture = code.render::<Dense1x2>().build();
    let paint = std::io::IsTerminal::is_terminal(&std::io::stdout());
    picture.lines().map(|row| if paint { format!("\x1b[30;107m{row}\x1b[0m\n") } else { format!("{row}\n") }).collect()
}

use anyhow::Context;
use lamqtt_protocol::Filter;
use qrcode::render::unicode::Dense1x2;
use serde_json::json;

use crate::connection::Connection;
use crate::output::Output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt invite --broker mqtts://broker.example --username anna --topic parking")]
pub struct Invite {
    /// Topics that the phone starts with
    #[arg(long, value_name = "T", num_args = 1..)]
    topic: Vec<Filter>,
    /// The address of a PMTiles map that the phone downloads, such as that of `serve --map`
    #[arg(long, value_name = "URL")]
    map: Option<String>,
    #[command(flatten)]
    connection: Connection,
}

impl Invite {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let broker = self.connection.broker()?;
        if self.connection.broker.is_none() {
            tracing::warn!("this link works only on this machine; for a phone give --broker");
        }
        if broker.login().is_some_and(|(_, password)| !password.is_empty()) {
            tracing::warn!("the link holds the password; give it only to the person it is for");
        }
        let mut invite = lamqtt_client::Invite::new(broker, self.connection.prefix, self.topic);
        if let Some(address) = &self.map {
            invite = invite.with_map(address)?;
        }
        let link = invite.link();
        let code = qrcode::QrCode::new(&link).context("the link is too long for a QR code; give fewer topics")?;
        // Scanners want dark on light, whatever the terminal's own colours are.
        let picture = code.render::<Dense1x2>().build();
        let paint = std::io::IsTerminal::is_terminal(&std::io::stdout());
        let rows =
            picture.lines().map(|row| if paint { format!("\x1b[30;107m{row}\x1b[0m\n") } else { format!("{row}\n") });
        output.print(&json!({ "link": link }), || rows.collect::<String>() + &link)
    }
}

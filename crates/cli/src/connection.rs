//! The flags that say how to reach a broker.

use std::path::PathBuf;

use lamqtt_client::Broker;
use lamqtt_protocol::{Id, Namespace};

#[derive(clap::Args)]
#[command(next_help_heading = "Broker")]
pub struct Connection {
    // Kept as text here, because clap would repeat a bad address, password and all, in its error.
    /// mqtt://, mqtts://, ws:// or wss:// address [default: 127.0.0.1:1883]
    #[arg(long, value_name = "URL")]
    pub broker: Option<String>,
    /// User name for the broker
    #[arg(long, value_name = "NAME")]
    username: Option<String>,
    /// Password for the broker; other users can see flags, so prefer the variable
    #[arg(long, allow_hyphen_values = true)]
    password: Option<String>,
    /// Trust only the CAs in this PEM file
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// Client certificate as PEM, followed by its key unless --key-file is given
    #[arg(long, value_name = "FILE")]
    cert_file: Option<PathBuf>,
    /// Key of the client certificate, as PEM
    #[arg(long, value_name = "FILE", requires = "cert_file")]
    key_file: Option<PathBuf>,
    /// Put PREFIX/ before every topic, to share a broker between deployments
    #[arg(long, default_value = "", hide_default_value = true)]
    pub prefix: Namespace,
}

impl Connection {
    /// The user name, if it can be an id, which is what a broker's ACL then expects.
    pub fn login_id(&self) -> Option<Id> {
        let in_address = || self.broker.as_deref()?.parse::<Broker>().ok()?.login()?.0.parse().ok();
        self.username.as_deref().map_or_else(in_address, |name| name.parse().ok())
    }

    /// With neither our login nor our certificate.
    pub fn broker_for_strangers(&self) -> anyhow::Result<Broker> {
        let bare: Broker = self.broker.as_deref().unwrap_or("127.0.0.1").parse::<Broker>()?.to_string().parse()?;
        Ok(bare.with_certificates(read(&self.ca_file)?.as_deref(), None)?)
    }

    pub fn broker(&self) -> anyhow::Result<Broker> {
        let mut broker: Broker = self.broker.as_deref().unwrap_or("127.0.0.1").parse()?;
        let (username, password) = broker.login().unzip();
        match (self.username.as_deref().or(username), self.password.as_deref().or(password)) {
            (Some(username), password) => broker = broker.clone().with_login(username, password.unwrap_or_default()),
            (None, Some(_)) => anyhow::bail!("a password needs a user name; add --username"),
            (None, None) => {}
        }
        let identity = read_identity(&self.cert_file, &self.key_file)?;
        if broker.exposes_password() {
            tracing::warn!("the password for {broker} travels unencrypted; use mqtts:// or wss://");
        }
        Ok(broker.with_certificates(read(&self.ca_file)?.as_deref(), identity.as_deref())?)
    }
}

/// A certificate chain followed by its key.
pub fn read_identity(certificate: &Option<PathBuf>, key: &Option<PathBuf>) -> anyhow::Result<Option<Vec<u8>>> {
    let key = read(key)?.unwrap_or_default();
    Ok(read(certificate)?.map(|certificate| [certificate, key].join(&b'\n')))
}

fn read(path: &Option<PathBuf>) -> anyhow::Result<Option<Vec<u8>>> {
    path.as_deref().map(|path| Ok(lamqtt_files::read_text(path)?.into_bytes())).transpose()
}

//! Where warnings come from.

use std::path::PathBuf;
use std::str::FromStr;

use url::{Host, Url};

use crate::key::Key;
use crate::{BUILT_IN, BuiltIn};

/// A file, a folder or a web address. Parse it from one of those, or from the name of a [`BuiltIn`].
#[derive(Clone)]
pub struct Feed {
    pub(crate) key: Key,
    pub(crate) location: Location,
    pub(crate) credit: Option<&'static str>,
    name: String,
    label: String,
}

#[derive(Clone)]
pub(crate) enum Location {
    Path(PathBuf),
    Web(Url),
}

/// Why text names no feed. It never repeats an address, which may hold a password.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FeedError {
    /// It is neither a path nor an address.
    #[error("a feed's address must start with https:// or http://, and name a host")]
    Address,
    /// What follows the name does not suit it.
    #[error("{}", variant_rule(.0))]
    Variant(&'static BuiltIn),
}

impl Feed {
    /// What users may be told: its built-in name, its host or its file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its address, if it is on the web.
    pub fn url(&self) -> Option<&str> {
        match &self.location {
            Location::Web(url) => Some(url.as_str()),
            Location::Path(_) => None,
        }
    }

    /// Whether polling it takes another machine's time.
    pub fn is_remote(&self) -> bool {
        let Location::Web(url) = &self.location else { return false };
        match url.host() {
            Some(Host::Ipv4(address)) => !address.is_loopback(),
            Some(Host::Ipv6(address)) => !address.is_loopback(),
            host => host != Some(Host::Domain("localhost")),
        }
    }

    fn on_the_web(address: &str) -> Result<Self, FeedError> {
        let url = Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or(FeedError::Address)?;
        let host = url.host_str().ok_or(FeedError::Address)?;
        Ok(Self {
            key: Key::of_all([&url[url::Position::BeforeHost..]]),
            name: host.into(),
            label: url[url::Position::BeforeHost..url::Position::AfterPath].into(),
            credit: None,
            location: Location::Web(url),
        })
    }

    fn built_in(known: &'static BuiltIn, variant: Option<&str>) -> Result<Self, FeedError> {
        let is_plain = |text: &&str| {
            !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_' | ' '))
        };
        let (name, address) = match (variant, known.address, known.variant_address) {
            (None, Some(address), _) => (known.name.to_owned(), address.to_owned()),
            (Some(variant), _, Some(pattern)) if is_plain(&variant) => {
                let variant = variant.trim().replace(' ', "-");
                let variant = if known.name == "nws" { variant.to_uppercase() } else { variant.to_lowercase() };
                (format!("{}:{variant}", known.name), pattern.replace('*', &variant))
            }
            _ => return Err(FeedError::Variant(known)),
        };
        Ok(Self { label: name.clone(), name, credit: Some(known.credit), ..Self::on_the_web(&address)? })
    }

    fn on_disk(text: &str) -> Self {
        let path = PathBuf::from(text);
        let absolute = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        Self {
            key: Key::of(absolute.as_os_str().as_encoded_bytes()),
            name: absolute.file_name().unwrap_or_default().to_string_lossy().into(),
            label: text.into(),
            credit: None,
            location: Location::Path(path),
        }
    }
}

impl FromStr for Feed {
    type Err = FeedError;

    fn from_str(text: &str) -> Result<Self, FeedError> {
        let trimmed = text.trim();
        if trimmed.contains("://") {
            return Self::on_the_web(trimmed);
        }
        let (name, variant) = trimmed.split_once(':').map_or((trimmed, None), |(name, rest)| (name, Some(rest)));
        match BUILT_IN.iter().find(|known| known.name.eq_ignore_ascii_case(name)) {
            Some(known) => Self::built_in(known, variant),
            None => Ok(Self::on_disk(text)),
        }
    }
}

/// For logs: without a login or a query, which may hold a key or a position.
impl std::fmt::Display for Feed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.label)
    }
}

fn variant_rule(known: &BuiltIn) -> String {
    match known.variant {
        Some(variant) => format!("after `{}:` comes {variant}", known.name),
        None => format!("nothing comes after `{}`", known.name),
    }
}

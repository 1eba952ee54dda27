//! TOML files, and the values that they share with the flags.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use lamqtt_files::Document;
use lamqtt_protocol::Region;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use crate::values;

pub fn read<T: DeserializeOwned>(path: &Path) -> anyhow::Result<T> {
    let text = lamqtt_files::read_text(path)?;
    // The parser's own message quotes the line, which may hold a password or a position.
    toml::from_str(&text).map_err(|error| {
        let line =
            text.as_bytes()[..error.span().map_or(0, |span| span.start)].iter().filter(|byte| **byte == b'\n').count()
                + 1;
        let cause = error.message();
        let cause = cause
            .strip_prefix("invalid ")
            .and(cause.split_once(", expected"))
            .map_or(cause.into(), |(_, wanted)| format!("expected{wanted}"));
        anyhow::anyhow!("{}: line {line}: {cause}", path.display())
    })
}

/// A value written as on the command line. A number or a list of numbers will do too.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected text or numbers")]
enum Typed {
    Text(String),
    Number(f64),
    Numbers(Vec<f64>),
}

pub fn typed<'de, D: Deserializer<'de>, T, E: std::fmt::Display>(
    deserializer: D,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> Result<Option<T>, D::Error> {
    let text = match Typed::deserialize(deserializer)? {
        Typed::Text(text) => text,
        Typed::Number(number) => number.to_string(),
        Typed::Numbers(numbers) => numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(","),
    };
    parse(text.trim()).map(Some).map_err(serde::de::Error::custom)
}

pub fn parsed<'de, D: Deserializer<'de>, T: std::str::FromStr<Err: std::fmt::Display>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    typed(from, str::parse)
}

pub fn duration<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
    typed(from, values::duration)
}

pub fn circle<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Region>, D::Error> {
    typed(from, values::circle)
}

/// A path in a file is taken from that file's folder.
pub fn beside(file: &Path, path: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

/// The region that a `circle`, or a `region` file and its `feature`, give.
pub fn region(
    file: &Path,
    circle: Option<Region>,
    region: Option<&Path>,
    feature: Option<&str>,
) -> anyhow::Result<Region> {
    match (circle, region) {
        (Some(_), Some(_)) => anyhow::bail!("give `circle` or `region`, not both"),
        (Some(circle), None) => Ok(circle),
        (None, path) => {
            Ok(Document::open(&beside(file, path.context("it needs a `circle` or a `region`")?))?.region(feature)?)
        }
    }
}

//! The wrapping of every stored file: `{"version":1,"data":…}`.

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

/// Stored JSON, and the version of its format.
pub struct Envelope<'a> {
    version: u32,
    json: &'a [u8],
}

/// Why stored bytes cannot be used. It never quotes them, since they hold positions and passwords.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EnvelopeError {
    /// They are not what their format calls for.
    #[error("is damaged at line {line}, column {column}")]
    #[allow(missing_docs, reason = "the names say it")]
    Damaged { line: usize, column: usize },
    /// A later release wrote them.
    #[error("has format {0}, which this release cannot read")]
    UnknownFormat(u32),
}

#[derive(Serialize, Deserialize)]
struct Wrapped<T> {
    version: u32,
    data: T,
}

impl<'a> Envelope<'a> {
    /// The bytes that store `data` in this version of its format.
    pub fn seal(version: u32, data: &impl Serialize) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(&Wrapped { version, data })
    }

    /// Reads as far as the version.
    pub fn open(bytes: &'a [u8]) -> Result<Self, EnvelopeError> {
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let wrapped: Wrapped<IgnoredAny> = parse(json)?;
        Ok(Self { version: wrapped.version, json })
    }

    /// The version of the format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The data, as the type that this version calls for.
    pub fn data<T: DeserializeOwned>(&self) -> Result<T, EnvelopeError> {
        parse::<Wrapped<T>>(self.json).map(|wrapped| wrapped.data)
    }
}

fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T, EnvelopeError> {
    serde_json::from_slice(json).map_err(|error| EnvelopeError::Damaged { line: error.line(), column: error.column() })
}

//! The one error type of geometry and protocol. It lives in the lower crate so that both can return it.

use serde::Serialize;

/// Why a value or message was refused. The text names the cause and never holds coordinates.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    code: Code,
    message: String,
}

/// The kind of a refusal, sent as `error` on the errors topic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Code {
    /// The payload is not a UTF-8 JSON object.
    InvalidJson,
    /// A required field is absent.
    MissingField,
    /// A field has the wrong type or an unknown value.
    InvalidField,
    /// An id breaks the rules for ids.
    InvalidId,
    /// The id in the payload differs from the one in the topic.
    IdMismatch,
    /// A topic or filter is malformed or not accepted.
    InvalidTopic,
    /// A position is malformed or out of range.
    InvalidPosition,
    /// A region is malformed or out of range.
    InvalidRegion,
    /// One of the limits on a message or a region was passed.
    LimitExceeded,
    /// A withdrawal names no live notice.
    UnknownNotice,
    /// A GLP user property is malformed.
    InvalidProperty,
    /// No district has this path.
    UnknownDistrict,
    /// Several districts have this path.
    AmbiguousDistrict,
    /// The sender is past the backend's limit on messages a second.
    RateLimited,
    /// The message asks for something this backend does not do.
    Unsupported,
}

impl Error {
    /// An error of this kind. `message` must not hold coordinates.
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The kind of error.
    pub fn code(&self) -> Code {
        self.code
    }

    /// Says where in the input the fault lies.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self::new(self.code, format!("{place}: {}", self.message))
    }

    pub(crate) fn invalid_region(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidRegion, message)
    }
}

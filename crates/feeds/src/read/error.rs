//! Why a document or an alert cannot be read.

/// It holds no coordinates, and of the document's text only names.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ReadError {
    #[error("it is empty")]
    Empty,
    #[error("it is past the limit of {} MiB, which --max-size sets", .0.div_ceil(1 << 20))]
    TooLarge(usize),
    #[error("it is not CAP, Atom, RSS, EDXL, a zip of those, or the GeoJSON of the NWS or the USGS")]
    UnknownFormat,
    #[error("it is a web page, and not a feed")]
    WebPage,
    #[error("its <alert> is not in the namespace of CAP 1.1 or 1.2")]
    CapVersion,
    #[error("it is not valid XML at line {line}: {cause}")]
    Xml { line: usize, cause: &'static str },
    #[error("it is not valid GeoJSON at line {line}, column {column}")]
    Json { line: usize, column: usize },
    #[error("it cannot be unpacked: {0}")]
    Packing(String),
    #[error("it cannot be read: {0}")]
    Io(String),
    #[error("it has no `{0}`")]
    Missing(&'static str),
    #[error("its `{0}` is not a time with a zone, like 2030-05-27T10:08:47+02:00")]
    Time(&'static str),
    #[error("its shape cannot be used: {0}")]
    Shape(String),
    #[error("{0}: {1}")]
    Within(String, Box<Self>),
}

impl From<serde_json::Error> for ReadError {
    /// Serde's own words quote values, which may be coordinates.
    fn from(error: serde_json::Error) -> Self {
        Self::Json { line: error.line(), column: error.column() }
    }
}

/// Why a shape cannot be used. It holds no coordinates.
#[derive(Debug, thiserror::Error)]
pub(super) enum ShapeError {
    #[error("it holds what is no number")]
    NotANumber,
    #[error("a position is out of range; the latitude comes first")]
    OutOfRange,
    #[error("it must be a latitude, a longitude and a radius")]
    NotACircle,
    #[error("it must be pairs of latitude and longitude, with decimal points")]
    NotARing,
    #[error("it is past the limit of 200,000 vertices")]
    TooManyVertices,
    #[error("it is past the limit of 8 MiB")]
    TooLarge,
    #[error("`except` is not GeoJSON")]
    HasExcept,
    #[error(transparent)]
    Region(#[from] lamqtt_protocol::Error),
}

impl From<ShapeError> for ReadError {
    fn from(error: ShapeError) -> Self {
        Self::Shape(error.to_string())
    }
}

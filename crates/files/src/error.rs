//! Why a file is refused. Readers return these types, and only `Display` makes sentences of them.

use std::path::Path;

/// Why a file cannot be used. The text names the file and the place, and holds no coordinates.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Error {
    file: String,
    cause: Cause,
}

/// What is wrong with a file. Names that come from it are already [quoted](crate::notes::quoted), and other crates'
/// errors that cannot be cloned or compared are kept as their text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{place}: {cause}")]
    At { place: String, cause: Box<Self> },
    #[error("{0}; the file is not UTF-8, so try saving it as that")]
    InGuessedEncoding(Box<Self>),

    #[error(transparent)]
    Limit(#[from] Limit),
    #[error(transparent)]
    OtherFormat(#[from] OtherFormat),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(transparent)]
    Geometry(#[from] lamqtt_protocol::Error),
    #[error(transparent)]
    Value(#[from] lamqtt_values::Error),

    // The bytes.
    #[error("cannot be read: {0}")]
    Io(String),
    #[error("it is empty")]
    Empty,
    #[error("it is compressed; unpack it first")]
    Compressed,
    #[error("it is UTF-32 or not text; save it as UTF-8")]
    NotText,
    #[error("it is a zip file that cannot be unpacked: {0}")]
    DamagedZip(String),
    #[error("it is a zip file that cannot be unpacked: its compression is not deflate")]
    ZipCompression,
    #[error("it is a zip file with no KML in it; unpack it first")]
    ZipWithoutKml,

    // The syntax.
    #[error("it is not valid JSON: {0}")]
    Json(String),
    #[error("it is not valid XML: {0}")]
    Xml(String),
    #[error("it is a <{0}> document, and XML must be GPX or KML")]
    XmlRoot(String),
    #[error("it is not valid WKT: {0}")]
    Wkt(String),
    #[error("it is not valid WKT; expected {0}")]
    WktExpected(&'static str),
    #[error("it only links to other KML; export the map with its data, or open that file")]
    OnlyKmlLinks,

    // Positions.
    #[error("each position must be [longitude, latitude], as numbers")]
    GeoJsonPosition,
    #[error("each position must be longitude,latitude or longitude,latitude,altitude, with decimal points")]
    KmlPosition,
    #[error("the point has no number in `{attribute}`")]
    GpxPosition { attribute: &'static str },
    #[error("the coordinates are not degrees, and look projected; convert them to WGS84 (EPSG:4326)")]
    Projected,
    #[error("the latitude is not between -90 and 90; latitude and longitude may be swapped")]
    LatitudeOutOfRange,
    #[error("its coordinates are in {}; convert it to WGS84 (EPSG:4326)", .0.escape_debug())]
    CoordinateSystem(String),

    // Regions.
    #[error("it is a track, and a region must be GeoJSON, KML, WKT, or a table with a `radius` or WKT column")]
    TrackAsRegion,
    #[error("it is empty: it holds no polygon, circle or corridor")]
    NoRegion,
    #[error("it holds no shape")]
    NoShape,
    #[error("it has no area, since its rings have collapsed to lines or points")]
    Collapsed,
    /// Each is counted from 1.
    #[error("ring {ring} of shape {part} crosses itself after vertex {vertex}; put its vertices in order")]
    SelfIntersection { part: usize, ring: usize, vertex: usize },
    #[error("none of its {features} features has the id or property value `{name}`")]
    UnknownFeature { name: String, features: usize },
    #[error("{matches} features are called `{name}`; give a value that only one has, such as a code")]
    AmbiguousFeature { name: String, matches: usize },
    #[error("it has no `{property}`; name the property with --district-name (it has {})", .present.join(", "))]
    MissingProperty { property: String, present: Vec<String> },
    #[error("it has two units")]
    TwoUnits,
    #[error("the unit {unit} is not a length; give the `{property}` in m or km")]
    NotALengthUnit { unit: String, property: String },

    // Tracks.
    #[error("it holds no line or point, so it is not a track")]
    NoTrack,
    #[error("it holds no track, route or waypoint")]
    EmptyGpx,
    #[error("none of its points has a fix")]
    NoFix,
    #[error("the time is not understood; write it like 2024-05-27T10:08:47Z")]
    Time,

    // Notices.
    #[error("it has `{0}` twice, in different letter case and with different values")]
    DuplicateField(&'static str),
    #[error("the date is not understood, or its day, month or zone is unclear; write it like 2024-05-27T10:08:47Z")]
    Date,
}

/// The bound that a file has passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Limit {
    #[error("it is past the limit of 64 MiB")]
    Bytes,
    #[error("unpacked, it is past the limit of 64 MiB")]
    UnpackedBytes,
    #[error("it is past the limit of 2,000,000 positions; simplify or split it")]
    Positions,
    #[error("it is past the limit of 200,000 vertices; simplify it, or choose one feature")]
    Vertices,
    #[error("it is past the limit of 200,000 features; split it")]
    Features,
    #[error("it is past the limit on the number of values in a file; simplify or split it")]
    Values,
    #[error("it is past the limit of 16,384 cells in a row")]
    CellsInRow,
    #[error("its elements are nested more than {0} deep")]
    Depth(usize),
}

/// A format that is recognised but not read, with a way to convert it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum OtherFormat {
    #[error("it is a workbook; save the sheet as CSV, or convert it: ogr2ogr out.csv FILE")]
    Workbook,
    #[error(
        "it is a shapefile; convert it with GDAL: ogr2ogr -t_srs EPSG:4326 out.geojson {gdal_path} \
         (with no .prj file, name its system with -s_srs)"
    )]
    Shapefile { gdal_path: &'static str },
    #[error("it is a GeoPackage; convert it with GDAL: ogr2ogr -t_srs EPSG:4326 out.geojson FILE")]
    GeoPackage,
    #[error("it is Esri JSON; convert it with GDAL: ogr2ogr -t_srs EPSG:4326 out.geojson FILE")]
    EsriJson,
    #[error(
        "it is TopoJSON; convert it with GDAL: ogr2ogr out.geojson FILE LAYER, where ogrinfo FILE lists the layers"
    )]
    TopoJson,
    #[error("it is FIT; convert it: gpsbabel -i garmin_fit -f FILE -o gpx -F out.gpx")]
    Fit,
    #[error("it is TCX; convert it: gpsbabel -i gtrnctr -f FILE -o gpx -F out.gpx")]
    Tcx,
    #[error("it is NMEA; convert it: gpsbabel -i nmea -f FILE -o gpx -F out.gpx")]
    Nmea,
}

/// What is wrong with a table in CSV.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum TableError {
    // The rows.
    #[error(
        "it is not GeoJSON, KML, WKT or GPX, and as CSV it has no header that names \
         `lat` and `lon` columns, or one with positions or WKT"
    )]
    NoHeader,
    #[error("it has a header but no row with a position")]
    NoPositions,
    #[error("a quote is not closed, and swallows the rows after it; close or remove it")]
    OpenQuote,
    #[error("it has more cells than the header; with decimal commas, separate cells by semicolons")]
    ExtraCells,
    #[error("it has more cells than the header; put quotes around the shape")]
    UnquotedShape,

    // The columns.
    #[error("both {0} and {1} may be the position; call the right ones `lat` and `lon`")]
    TwoPositions(String, String),
    #[error("both {0} and {1} hold shapes; call the right one `WKT`")]
    TwoShapeColumns(String, String),
    #[error("easting and northing are projected coordinates; convert them to WGS84 (EPSG:4326)")]
    EastingAndNorthing,
    #[error("{column} is a length, and not degrees; convert it to WGS84 (EPSG:4326)")]
    LengthColumn { column: String },
    #[error("{column} counts minutes or seconds; convert it to degrees")]
    MinutesColumn { column: String },
    #[error("{columns} do not look like degrees; if they are, call them `lat` and `lon`")]
    NotDegrees { columns: String },
    #[error(
        "its degrees are whole numbers, so decimal commas may have split them; \
         write decimal points, or separate cells by semicolons"
    )]
    SplitDecimals,

    // The cells.
    #[error("the {axis} is not a number")]
    NotANumber { axis: &'static str },
    #[error("the {axis} has 60 minutes or more")]
    TooManyMinutes { axis: &'static str },
    #[error("the {axis} has the hemisphere of the other axis; the two may be swapped")]
    SwappedHemisphere { axis: &'static str },
    #[error("the hemisphere of the {axis} is not N, S, E or W")]
    UnknownHemisphere { axis: &'static str },
    #[error("it is not a point like the others")]
    NotAPoint,
    #[error("it is not a longitude and a latitude")]
    NotAPair,
    #[error("a pair in square brackets may have either number first; call its column `lat lon` or `lon lat`")]
    AmbiguousAxisOrder,
    #[error("the shape is WKB; export it as WKT, as PostGIS does with ST_AsText")]
    Wkb,
    #[error("the shape is not valid JSON: {0}")]
    ShapeJson(String),
}

impl Error {
    pub(crate) fn new(file: &str, cause: Cause) -> Self {
        Self { file: file.into(), cause }
    }

    pub(crate) fn at(path: &Path, cause: Cause) -> Self {
        Self { file: path.display().to_string(), cause }
    }
}

impl Cause {
    /// Says where in the file the cause lies.
    pub fn at(place: String, cause: impl Into<Self>) -> Self {
        Self::At { place, cause: Box::new(cause.into()) }
    }

    pub fn at_line(line: usize, cause: impl Into<Self>) -> Self {
        Self::at(format!("line {line}"), cause)
    }
}

//! Tracks in CSV: a row for each point, under a header that names the columns.

use csv::{ReaderBuilder, StringRecord};

use crate::{Track, coordinates, times};

/// A title, notes and empty rows may come before the header.
const HEADER_WITHIN: usize = 100;
const LATITUDE: &[&str] = &["lat", "latitude", "latitudine", "latitud", "breite", "breitengrad", "위도", "y"];
const LONGITUDE: &[&str] =
    &["lon", "lng", "long", "longitude", "longitudine", "longitud", "länge", "längengrad", "경도", "x"];
const TIME: &[&str] = &["timestamp", "datetime", "time", "tst", "utc", "zeit", "uhrzeit", "ora", "heure", "hora"];
const DATE: &[&str] = &["date", "datum", "data", "fecha"];

struct Columns {
    count: usize,
    lat: usize,
    lon: usize,
    /// The date's and the time's, as far as there are any.
    moment: Vec<usize>,
}

pub(crate) fn read(text: &str) -> Result<Track, String> {
    let mut offset = 0;
    for (skipped, line) in text.split_inclusive('\n').take(HEADER_WITHIN).enumerate() {
        for delimiter in *b";\t,|" {
            let header = records(line, delimiter).next().and_then(Result::ok).unwrap_or_default();
            if let Some(columns) = Columns::find(&header) {
                return rows(&text[offset..], delimiter, &columns, skipped);
            }
        }
        if ["easting", "northing"].iter().all(|name| line.to_lowercase().contains(name)) {
            return Err(format!(
                "line {}: easting and northing are projected coordinates; convert them to WGS84 (EPSG:4326)",
                skipped + 1
            ));
        }
        offset += line.len();
    }
    Err("it is not GeoJSON, KML, WKT or GPX, and as CSV it has no header that names `lat` and `lon` columns".into())
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::Result<StringRecord>> {
    let mut reader = ReaderBuilder::new();
    reader
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes())
        .into_records()
}

fn rows(text: &str, delimiter: u8, columns: &Columns, skipped: usize) -> Result<Track, String> {
    let (mut points, mut moments, mut lines) = (Vec::new(), Vec::new(), Vec::new());
    let (mut counter, mut header) = (crate::text::Lines::of(text), None);
    for record in records(text, delimiter) {
        let record = record.map_err(|_| "it is not valid CSV")?;
        // The reader's position is that of the empty lines before a row.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let line = skipped + counter.at(text.len() - text[start..].trim_start_matches('\n').len());
        let cell = |column: usize| record.get(column).unwrap_or_default();
        let is_unlocated = cell(columns.lat).is_empty() && cell(columns.lon).is_empty();
        if is_unlocated || cell(0).starts_with('#') || *header.get_or_insert_with(|| record.clone()) == record {
            header.get_or_insert(record);
            continue;
        }
        if record.iter().skip(columns.count).any(|extra| !extra.is_empty()) {
            return Err(format!(
                "line {line}: it has more cells than the header; with decimal commas, separate cells by semicolons"
            ));
        }
        let degrees =
            |column, name| coordinates::degrees(cell(column)).ok_or_else(|| format!("the {name} is not a number"));
        let point = degrees(columns.lat, "latitude")
            .and_then(|lat| coordinates::point(lat, degrees(columns.lon, "longitude")?));
        points.push(point.map_err(|cause| format!("line {line}: {cause}"))?);
        let parts: Vec<&str> = columns.moment.iter().map(|column| cell(*column)).collect();
        // A time that is more than a clock's needs no date beside it.
        let whole = parts.last().filter(|time| !time.contains(':') || time.find(':') > Some(2));
        moments.push(whole.map_or_else(|| parts.join(" "), ToString::to_string));
        lines.push(line);
    }
    let texts: Vec<_> = moments.iter().map(|moment| Some(moment.trim()).filter(|text| !text.is_empty())).collect();
    let times = times::read(&texts).map_err(|index| format!("line {}: {}", lines[index], times::UNREADABLE))?;
    Track::recorded(points, times).ok_or_else(|| "it has a header but no row with a position".into())
}

impl Columns {
    fn find(header: &StringRecord) -> Option<Self> {
        let words: Vec<Vec<String>> = header
            .iter()
            .map(|name| {
                name.split(|c: char| !c.is_alphanumeric())
                    .filter(|word| !word.is_empty())
                    .map(str::to_lowercase)
                    .collect()
            })
            .collect();
        // Of `lat`, `gps_lat` and `lat error`, the one with the fewest words. A sentence is a title.
        let column = |names: &[&str]| {
            let fitting = |name: &&str| {
                let most = if name.len() == 1 { 2 } else { 3 };
                (0..words.len())
                    .filter(|i| words[*i].len() <= most && words[*i].iter().any(|word| word == name))
                    .min_by_key(|i| words[*i].len())
            };
            names.iter().find_map(fitting)
        };
        let (lat, lon) = column(LATITUDE).zip(column(LONGITUDE)).filter(|(lat, lon)| lat != lon)?;
        let mut moment: Vec<usize> = [column(DATE), column(TIME)].into_iter().flatten().collect();
        moment.dedup();
        Some(Self { count: words.len(), lat, lon, moment })
    }
}

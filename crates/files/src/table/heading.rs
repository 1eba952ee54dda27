//! What the words of a heading say about its column.

use crate::text::words;

const LATITUDE: &[&str] = &[
    "latitudine",
    "latitude",
    "latitud",
    "lattitude",
    "lat",
    "breitengrad",
    "breite",
    "위도",
    "緯度",
    "纬度",
    "широта",
];
const LONGITUDE: &[&str] = &[
    "longitudine",
    "longitude",
    "longitud",
    "longtitude",
    "long",
    "lon",
    "lng",
    "längengrad",
    "länge",
    "경도",
    "経度",
    "经度",
    "долгота",
];
/// Words that do not make a column another one.
const NEUTRAL: &[&str] = &[
    "gps",
    "gnss",
    "geo",
    "geog",
    "wgs",
    "epsg",
    "position",
    "pos",
    "location",
    "loc",
    "point",
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "decimal",
    "dec",
    "dd",
    "dms",
    "ddm",
    "deg",
    "degree",
    "degrees",
    "grad",
    "in",
    "of",
    "n",
    "s",
    "e",
    "w",
    "ns",
    "ew",
    "north",
    "south",
    "east",
    "west",
];
/// Words for what is measured along or about an axis, and is no position.
const OTHER_QUANTITY: &[&str] = &[
    "g",
    "acc",
    "accel",
    "acceleration",
    "accelerometer",
    "accuracy",
    "err",
    "error",
    "sigma",
    "std",
    "sd",
    "dev",
    "uncertainty",
    "precision",
    "speed",
    "vel",
    "velocity",
    "force",
    "gyro",
    "mag",
    "delta",
    "diff",
    "offset",
    "rate",
];
/// What may be joined to a name with no gap, as in `gpstime`.
const AFFIXES: &[&str] = &["gps", "geo", "pos", "decimal", "deg", "dd", "utc", "local", "unix", "start", "end"];
const JOINABLE: &[&str] = &["timestamp", "time", "date", "radius"];
/// A longer text is a sentence.
const LONGEST: usize = 80;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Latitude,
    Longitude,
}

/// How surely a heading names a coordinate, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    /// `x` or `y`.
    Letter,
    /// With words that tell it from others, as in `start_lat`.
    Qualified,
    Plain,
}

pub(super) struct Heading {
    pub text: String,
    words: Vec<String>,
    /// From a row of units under the header.
    units: Vec<String>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let words = if text.len() > LONGEST { Vec::new() } else { words(text) };
        let words = words.iter().flat_map(|word| split_joined(word)).map(String::from).collect();
        Self { text: text.chars().take(LONGEST).collect(), words, units: Vec::new() }
    }

    pub fn add_unit(&mut self, text: &str) {
        self.units = words(text);
    }

    pub fn has(&self, wanted: &[&str]) -> bool {
        self.words.iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// In its own words, or in the row of units.
    pub fn mentions(&self, wanted: &[&str]) -> bool {
        self.has(wanted) || self.units.iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// Its words but for numbers, neutral ones and `known` ones.
    pub fn other_words(&self, known: &[&[&str]]) -> Vec<&str> {
        let is_known = |word: &&str| {
            NEUTRAL.contains(word) || known.iter().any(|list| list.contains(word)) || super::is_whole_number(word)
        };
        self.words.iter().map(String::as_str).filter(|word| !is_known(word)).collect()
    }

    /// What tells it from other columns of its direction. Both columns of a position have the same.
    pub fn qualifier(&self) -> Vec<&str> {
        self.other_words(&[LATITUDE, LONGITUDE, &["x", "y"]])
    }

    pub fn names(&self, direction: Direction) -> bool {
        self.has(if direction == Direction::Latitude { LATITUDE } else { LONGITUDE })
    }

    pub fn claim(&self, direction: Direction) -> Option<Claim> {
        let (letter, other) = match direction {
            Direction::Latitude => ("y", Direction::Longitude),
            Direction::Longitude => ("x", Direction::Latitude),
        };
        if self.names(other) || self.mentions(OTHER_QUANTITY) {
            return None;
        }
        match (self.names(direction), self.qualifier().len()) {
            (true, 0) => Some(Claim::Plain),
            (true, 1..=2) => Some(Claim::Qualified),
            (false, 0..=1) if self.has(&[letter]) && self.first_of_both().is_none() => Some(Claim::Letter),
            _ => None,
        }
    }

    /// The unit of length that it names.
    pub fn length_unit(&self) -> Option<&str> {
        self.words.iter().chain(&self.units).map(String::as_str).find(|word| lamqtt_values::metres_in(word).is_some())
    }

    /// Whether the column may hold both numbers of a position.
    pub fn names_pair(&self) -> bool {
        let names_place = self.has(&["position", "pos", "location", "point", "coords", "coordinate", "coordinates"])
            || self.has(&[
                "geo",
                "gps",
                "geolocation",
                "where",
                "place",
                "koordinaten",
                "coordenadas",
                "coordonnées",
                "posizione",
            ]);
        (names_place || self.first_of_both().is_some()) && self.qualifier().len() <= 2 && !self.has(OTHER_QUANTITY)
    }

    /// Which comes first, if it names both.
    pub fn first_of_both(&self) -> Option<Direction> {
        let place = |names: &[&str], letter: &str| {
            self.words.iter().position(|word| names.contains(&word.as_str()) || word == letter)
        };
        let is_latitude_first = place(LATITUDE, "y")? < place(LONGITUDE, "x")?;
        Some(if is_latitude_first { Direction::Latitude } else { Direction::Longitude })
    }
}

/// Takes `gpslat` and `latlng` apart, and leaves `later` and `along` whole.
fn split_joined(word: &str) -> Vec<&str> {
    let names = || LATITUDE.iter().chain(LONGITUDE).chain(JOINABLE).copied();
    if names().any(|name| name == word) {
        return vec![word];
    }
    let is_piece = |piece: &str| piece.is_empty() || AFFIXES.contains(&piece) || names().any(|name| name == piece);
    for name in names() {
        if let Some((before, after)) = word.split_once(name)
            && (name.len() >= "latitude".len() || (is_piece(before) && is_piece(after)))
        {
            return [before, name, after].into_iter().filter(|piece| !piece.is_empty()).collect();
        }
    }
    vec![word]
}

//! `draft.json`: the notice that is being written, and whether the login may publish.

use lamqtt_client::EnvelopeError;
use lamqtt_protocol::{Id, Region};
use nearcast_view as view;
use nearcast_view::map::LatLon;
use serde::{Deserialize, Serialize};

use crate::draft::{Area, Composition};
use crate::{Step, Store};

const FORMAT: u32 = 1;

/// What the Publish screen keeps.
#[derive(Default)]
pub(crate) struct StoredDraft {
    /// The broker, prefix and user name that `is_source` is about.
    pub login: String,
    pub is_source: Option<bool>,
    pub composition: Composition,
}

#[derive(Serialize, Deserialize)]
struct File {
    login: String,
    is_source: Option<bool>,
    id: Option<Id>,
    replaces: Option<String>,
    title: String,
    text: String,
    topic: String,
    link: String,
    priority: u8,
    starts: Option<u64>,
    ends: Option<u64>,
    place: Place,
}

/// Points are a latitude and a longitude.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Place {
    Unset,
    Drawn { figure: Figure, points: Vec<[f64; 2]>, size: u32 },
    District(String),
    File { name: String, region: Region, notes: Vec<String> },
    Unchanged,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Figure {
    Circle,
    Corridor,
    Polygon,
}

impl StoredDraft {
    pub fn read(bytes: &[u8]) -> Result<Self, EnvelopeError> {
        let File { login, is_source, id, replaces, title, text, topic, link, priority, starts, ends, place } =
            super::read_only_format(bytes, FORMAT)?;
        let replaces = replaces.and_then(|payload| lamqtt_protocol::Version::from_payload(payload.as_bytes()).ok());
        let fields = view::Draft { title, text, topic, link, priority, starts, ends };
        Ok(Self { login, is_source, composition: Composition { id, replaces, fields, area: place.into_area() } })
    }

    pub fn write(&self) -> Step {
        let Composition { id, replaces, fields, area } = &self.composition;
        let view::Draft { title, text, topic, link, priority, starts, ends } = fields.clone();
        let file = File {
            login: self.login.clone(),
            is_source: self.is_source,
            id: id.clone(),
            replaces: replaces.as_ref().map(|version| String::from_utf8_lossy(&version.full_payload()).into_owned()),
            title,
            text,
            topic,
            link,
            priority,
            starts,
            ends,
            place: Place::of(area),
        };
        super::write(Store::Draft, FORMAT, &file)
    }
}

impl Place {
    fn of(area: &Area) -> Self {
        match area {
            Area::Unset => Self::Unset,
            Area::Drawn(sketch) => Self::Drawn {
                figure: match sketch.figure {
                    view::Figure::Circle => Figure::Circle,
                    view::Figure::Corridor => Figure::Corridor,
                    view::Figure::Polygon => Figure::Polygon,
                },
                points: sketch.points.iter().map(|point| [point.lat, point.lon]).collect(),
                size: sketch.size,
            },
            Area::District(path) => Self::District(path.clone()),
            Area::File { name, region, notes } => {
                Self::File { name: name.clone(), region: region.clone(), notes: notes.clone() }
            }
            Area::Unchanged => Self::Unchanged,
        }
    }

    fn into_area(self) -> Area {
        match self {
            Self::Unset => Area::Unset,
            Self::Drawn { figure, points, size } => Area::Drawn(view::Sketch {
                figure: match figure {
                    Figure::Circle => view::Figure::Circle,
                    Figure::Corridor => view::Figure::Corridor,
                    Figure::Polygon => view::Figure::Polygon,
                },
                points: points.into_iter().map(|[lat, lon]| LatLon { lat, lon }).collect(),
                size,
            }),
            Self::District(path) => Area::District(path),
            Self::File { name, region, notes } => Area::File { name, region, notes },
            Self::Unchanged => Area::Unchanged,
        }
    }
}

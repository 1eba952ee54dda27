//! The Publish screen, which a source's login has.

use serde::{Deserialize, Serialize};

use crate::Card;
use crate::map::{LatLon, Shape};

/// What the screen shows.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Publishing {
    /// What has been typed.
    pub draft: Draft,
    /// Goes up when the app itself has replaced the draft, so that the form must take it anew.
    pub generation: u32,
    /// Whom the draft is for.
    pub audience: Audience,
    /// Why the last region file could not be used, as a sentence.
    pub file_problem: Option<String>,
    /// The draft as a phone would show it.
    pub preview: Card,
    /// Whether the draft replaces a notice.
    pub is_editing: bool,
    /// Whether a notice could be sent now.
    pub is_online: bool,
    /// What became of the last request.
    pub progress: Progress,
    /// The source's notices.
    pub notices: Vec<OwnNotice>,
    /// Whether it has more than these.
    pub has_more: bool,
    /// The paths of the server's districts.
    pub districts: Vec<String>,
}

/// The fields of the form.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Draft {
    pub title: String,
    pub text: String,
    pub topic: String,
    pub link: String,
    /// From 1 to 5.
    pub priority: u8,
    /// In Unix seconds. `None` is at once.
    pub starts: Option<u64>,
    /// In Unix seconds. `None` is when it is withdrawn.
    pub ends: Option<u64>,
}

/// Where a notice applies.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Audience {
    /// That is yet to be chosen.
    Unset,
    /// In what was drawn on the map.
    Drawn(Sketch),
    /// In the district with this path.
    District(String),
    /// In the region from the file with this name, with what was left out or repaired in it.
    File(String, Vec<String>),
    /// Where the notice that is being edited does.
    Unchanged,
}

/// A region as it is drawn.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Sketch {
    /// Its kind.
    pub figure: Figure,
    /// Its centre, its line or its corners.
    pub points: Vec<LatLon>,
    /// A circle's radius or a corridor's width, in metres.
    pub size: u32,
}

/// What can be drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Figure {
    Circle,
    Corridor,
    Polygon,
}

/// One of the source's notices.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct OwnNotice {
    /// Its id.
    pub id: String,
    /// How it looks.
    pub card: Card,
    /// If it is held back, when it starts.
    pub starts: Option<u64>,
}

/// How far a request has got.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Progress {
    /// There has been none.
    #[default]
    Idle,
    /// It waits for its answer.
    Busy,
    /// It worked, as this sentence says.
    Done(String),
    /// It did not, as this sentence says.
    Failed(String),
}

/// Something that the user did on the screen.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Publish {
    /// The screen was opened or left.
    Open(bool),
    /// Keep this as the draft.
    Write(Draft),
    /// Address the draft to this region.
    Draw(Sketch),
    /// Address it to the district with this path.
    District(String),
    /// Address it to the region in this file.
    #[allow(missing_docs, reason = "the names say it")]
    Load { name: String, base64: String },
    /// Keep this as the draft, and publish it.
    Send(Draft),
    /// Make the notice with this id the draft.
    Edit(String),
    /// Withdraw the notice with this id.
    Withdraw(String),
    /// Empty the draft.
    Discard,
}

impl Default for Draft {
    fn default() -> Self {
        Self {
            title: String::new(),
            text: String::new(),
            topic: String::new(),
            link: String::new(),
            priority: 3,
            starts: None,
            ends: None,
        }
    }
}

impl Sketch {
    /// Takes a tap on the map. A circle's centre moves there.
    pub fn add(&mut self, point: LatLon) {
        if self.figure == Figure::Circle {
            self.points.clear();
        }
        self.points.push(point);
    }

    /// Whether it has enough points for its kind.
    pub fn is_whole(&self) -> bool {
        self.points.len()
            >= match self.figure {
                Figure::Circle => 1,
                Figure::Corridor => 2,
                Figure::Polygon => 3,
            }
    }

    /// Its shape on the map, as far as it has got.
    pub fn shape(&self) -> Option<Shape> {
        let start = *self.points.first()?;
        let first = start.world();
        let near_first = |point: &LatLon| [point.world()[0] - (point.world()[0] - first[0]).round(), point.world()[1]];
        let line = self.points.iter().map(near_first);
        let size = start.world_length(self.size.into());
        Some(match self.figure {
            Figure::Circle => Shape::Circle { centre: first, radius: size },
            Figure::Corridor => Shape::Corridor { line: line.collect(), width: size },
            Figure::Polygon => Shape::Polygon { rings: vec![line.chain([first]).collect()] },
        })
    }
}

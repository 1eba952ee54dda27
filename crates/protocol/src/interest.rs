//! Areas of interest: places that stand in for a client's position.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use crate::fields::{Fields, required};
use crate::{Bounds, Code, Error, Place, Region, limits};

/// One area of a subscription.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Area {
    /// Its shape.
    pub region: Region,
    /// Whether it is taken away from the others.
    pub exclude: bool,
    /// Whether it is drawn around 0,0 and moves with the client, keeping its size in metres.
    pub follow: bool,
}

impl Area {
    /// An included area that stays where it is.
    pub fn new(region: Region) -> Self {
        Self { region, exclude: false, follow: false }
    }
}

/// The areas of a subscription, and how they combine with the client's position.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Interest {
    areas: Vec<Area>,
    presence: bool,
    here: bool,
    /// How far the included following areas extend from the client, if there are any.
    #[serde(skip)]
    reach: Option<f64>,
}

/// On what grounds a subscription takes a notice. Of several, the later here wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    /// It does not.
    None,
    /// If the client meets the notice's own event.
    Position,
    /// The notice touches the areas, which is enough.
    Area,
}

impl Interest {
    /// Notices whose regions touch the included areas, less the excluded ones.
    pub fn new(areas: Vec<Area>) -> Result<Self, Error> {
        let refuse = |why: String| Err(Error::new(Code::LimitExceeded, why));
        let following = || areas.iter().filter(|area| area.follow);
        if areas.len() > limits::AREAS {
            return refuse(format!("`areas` is limited to {} areas", limits::AREAS));
        }
        if areas.iter().map(|area| area.region.vertices()).sum::<usize>() > limits::REGION_VERTICES {
            return refuse("`areas` is limited to 200,000 vertices in all".into());
        }
        if following().map(|area| area.region.vertices()).sum::<usize>() > limits::FOLLOWING_VERTICES {
            return refuse(format!("`follow` areas are limited to {} vertices in all", limits::FOLLOWING_VERTICES));
        }
        if following().any(|area| area.region.reach() > limits::FOLLOWING_REACH) {
            return refuse("a `follow` area must be drawn around 0,0, and is limited to 1,000 km from there".into());
        }
        let reach = following().filter(|area| !area.exclude).map(|area| area.region.reach()).reduce(f64::max);
        Ok(Self { areas, presence: false, here: false, reach })
    }

    /// The client must also meet the notice's own event.
    pub fn with_presence(self) -> Self {
        Self { presence: true, ..self }
    }

    /// Notices for the client's own position come too, as they do without areas.
    pub fn and_here(self) -> Self {
        Self { here: true, ..self }
    }

    /// The areas.
    pub fn areas(&self) -> &[Area] {
        &self.areas
    }

    /// On what grounds a client at `place` takes a notice for `region`.
    pub fn claim(&self, region: &Region, place: Option<&Place>) -> Claim {
        match (self.covers(region, place), self.presence) {
            (true, false) => Claim::Area,
            (true, true) => Claim::Position,
            (false, _) if self.here => Claim::Position,
            (false, _) => Claim::None,
        }
    }

    /// Boxes that cover the included areas that stay where they are.
    pub fn fixed_boxes(&self) -> impl Iterator<Item = Bounds> {
        self.areas.iter().filter(|area| !area.exclude && !area.follow).flat_map(|area| area.region.boxes())
    }

    /// How far the included following areas extend from the client, in metres, if there are any.
    pub fn reach(&self) -> Option<f64> {
        self.reach
    }

    /// Whether it matters where the client is.
    pub fn needs_position(&self) -> bool {
        self.presence || self.here || self.areas.iter().any(|area| area.follow)
    }

    pub(crate) fn flags(&self) -> (bool, bool) {
        (self.presence, self.here)
    }

    pub(crate) fn read(fields: &Fields, given: Vec<Area>) -> Result<Option<Self>, Error> {
        let area = |json: &RawValue| {
            let fields = Fields::parse_any_size(json.get().as_bytes())
                .map_err(|_| Error::new(Code::InvalidField, "it must be an object with a `region`"))?;
            let region = required(fields.region("region")?, "region")?;
            Ok(Area { region, exclude: fields.flag("exclude")?, follow: fields.flag("follow")? })
        };
        let list: Vec<&RawValue> = fields.get("areas", "a list")?.unwrap_or_default();
        // One past the limit is enough to be refused.
        let listed = list.into_iter().take(limits::AREAS + 1).enumerate();
        let listed = listed.map(|(index, json)| area(json).map_err(|e: Error| e.within(format!("`areas[{index}]`"))));
        let areas = listed.chain(given.into_iter().map(Ok)).collect::<Result<Vec<_>, _>>()?;
        let presence = fields.flag("presence")?;
        let here = fields.flag("here")?;
        (!areas.is_empty()).then(|| Ok(Self { presence, here, ..Self::new(areas)? })).transpose()
    }

    fn covers(&self, region: &Region, place: Option<&Place>) -> bool {
        let locate = |area: &Area| match place {
            _ if !area.follow => Some(area.region.clone()),
            Some(Place::Point(point)) => Some(area.region.carried_to(*point)),
            // The client may be anywhere in its cell, so nothing is sure to be excluded.
            Some(Place::Area(cell)) => (!area.exclude).then(|| cell.surroundings(area.region.reach())),
            None => None,
        };
        let located = |exclude| self.areas.iter().filter(move |area| area.exclude == exclude).filter_map(locate);
        let excluded: Vec<Region> = located(true).collect();
        located(false).any(|included| included.touches_outside(region, &excluded))
    }
}

impl<'de> Deserialize<'de> for Interest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Box::<RawValue>::deserialize(deserializer)?;
        let interest = Fields::parse_any_size(json.get().as_bytes()).and_then(|fields| Self::read(&fields, Vec::new()));
        interest
            .and_then(|interest| interest.map_or_else(|| Self::new(Vec::new()), Ok))
            .map_err(serde::de::Error::custom)
    }
}

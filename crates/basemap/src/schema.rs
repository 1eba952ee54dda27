//! What a feature is, in the words of OpenMapTiles, of Protomaps 4 and of earlier Protomaps.

use fast_mvt::{MvtFeatureRef, MvtValueRef};
use nearcast_view::map::NameKind;

/// What we draw, from the bottom up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Town,
    Park,
    Wood,
    Stream,
    River,
    Water,
    Square,
    Tunnel,
    Building,
    Border,
    Path,
    Rail,
    Service,
    Minor,
    Medium,
    Major,
    Highway,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layer {
    Land,
    Water,
    WaterNames,
    Buildings,
    Roads,
    RoadNames,
    Places,
    Borders,
}

/// The properties that matter.
#[derive(Default)]
pub(crate) struct Tags<'a> {
    kind: &'a str,
    detail: &'a str,
    pub name: &'a str,
    pub rank: i64,
    admin_level: Option<i64>,
    is_hidden: bool,
    is_siding: bool,
}

impl Layer {
    /// Shops and house numbers are most of a city's tile, and are never read.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "landcover" | "landuse" | "natural" => Self::Land,
            "water" | "waterway" | "physical_line" => Self::Water,
            "water_name" => Self::WaterNames,
            "building" | "buildings" => Self::Buildings,
            "transportation" | "roads" | "transit" => Self::Roads,
            "transportation_name" => Self::RoadNames,
            "place" | "places" => Self::Places,
            "boundary" | "boundaries" => Self::Borders,
            _ => return None,
        })
    }
}

impl<'a> Tags<'a> {
    pub fn of(feature: MvtFeatureRef<'a>) -> Self {
        let mut tags = Self::default();
        for (key, value) in feature.properties().map_while(Result::ok) {
            match value {
                MvtValueRef::String(text) => tags.take_text(key, text),
                MvtValueRef::Bool(flag) => tags.take_number(key, flag.into()),
                MvtValueRef::Int(number) | MvtValueRef::SInt(number) => tags.take_number(key, number),
                MvtValueRef::UInt(number) => tags.take_number(key, number as i64),
                MvtValueRef::Float(number) => tags.take_number(key, number as i64),
                MvtValueRef::Double(number) => tags.take_number(key, number as i64),
                MvtValueRef::Null => {}
            }
        }
        tags
    }

    fn take_text(&mut self, key: &str, text: &'a str) {
        match key {
            "class" | "kind" | "pmap:kind" => self.kind = text,
            "subclass" | "kind_detail" | "highway" | "railway" | "waterway" | "place" | "natural" | "landuse" => {
                self.detail = text;
            }
            "name" => self.name = text.trim(),
            "brunnel" => self.is_hidden |= text == "tunnel",
            "tunnel" => self.is_hidden |= text == "yes" || text == "culvert",
            "service" => self.is_siding = true,
            _ => {}
        }
    }

    fn take_number(&mut self, key: &str, number: i64) {
        match key {
            "is_tunnel" | "tunnel" | "indoor" | "maritime" => self.is_hidden |= number != 0,
            "rank" => self.rank = number,
            "population" => self.rank = number.saturating_neg(),
            "admin_level" | "pmap:min_admin_level" | "kind_detail" => self.admin_level = Some(number),
            _ => {}
        }
    }

    pub fn area_class(&self, layer: Layer) -> Option<Class> {
        match layer {
            Layer::Water if !self.is_hidden => Some(Class::Water),
            Layer::Buildings if self.kind != "building_part" => Some(Class::Building),
            Layer::Roads if !self.is_hidden && self.kind == "path" => Some(Class::Square),
            Layer::Land => land_class(self.detail).or(land_class(self.kind)),
            _ => None,
        }
    }

    pub fn line_class(&self, layer: Layer) -> Option<Class> {
        match layer {
            Layer::Water if self.is_hidden => None,
            Layer::Water => water_class(self.detail).or(water_class(self.kind)),
            Layer::Borders if !self.is_hidden && self.admin_level.is_some_and(|level| level <= 2) => {
                Some(Class::Border)
            }
            Layer::Roads => match self.road_class()? {
                Class::Rail if self.is_siding => None,
                class if self.is_hidden => (class >= Class::Minor).then_some(Class::Tunnel),
                class => Some(class),
            },
            _ => None,
        }
    }

    /// How to write the name along a line.
    pub fn street_kind(&self, layer: Layer) -> Option<NameKind> {
        if self.name.is_empty() || self.is_hidden {
            return None;
        }
        match layer {
            Layer::Water => self.line_class(layer).filter(|class| *class == Class::River).map(|_| NameKind::Water),
            Layer::WaterNames => Some(NameKind::Water),
            Layer::Roads | Layer::RoadNames => match self.road_class()? {
                Class::Rail => None,
                Class::Path | Class::Service => Some(NameKind::Lane),
                Class::Minor => Some(NameKind::Street),
                _ => Some(NameKind::MainStreet),
            },
            _ => None,
        }
    }

    /// How to write the name at a point.
    pub fn place_kind(&self, layer: Layer) -> Option<NameKind> {
        let is_sea = ["ocean", "sea", "bay"].contains(&self.kind);
        match layer {
            _ if self.name.is_empty() => None,
            Layer::Water | Layer::WaterNames if is_sea => Some(NameKind::Water),
            Layer::Places => place_kind(self.detail).or(place_kind(self.kind)),
            _ => None,
        }
    }

    fn road_class(&self) -> Option<Class> {
        match (self.kind, self.detail) {
            (_, "subway" | "tram" | "platform" | "corridor" | "sidewalk" | "crossing" | "abandoned" | "disused") => {
                None
            }
            ("rail" | "railway", _) => Some(Class::Rail),
            (kind, detail) => road_class(detail).or(road_class(kind)),
        }
    }
}

fn land_class(word: &str) -> Option<Class> {
    Some(match word {
        "residential" | "urban_area" => Class::Town,
        "park" | "garden" | "grass" | "cemetery" | "pitch" | "playground" | "golf_course" | "recreation_ground"
        | "village_green" | "zoo" | "meadow" | "grassland" => Class::Park,
        "wood" | "forest" | "scrub" => Class::Wood,
        "pedestrian" | "pier" => Class::Square,
        _ => return None,
    })
}

fn water_class(word: &str) -> Option<Class> {
    match word {
        "river" | "canal" => Some(Class::River),
        "stream" => Some(Class::Stream),
        _ => None,
    }
}

fn road_class(word: &str) -> Option<Class> {
    Some(match word.trim_end_matches("_link") {
        "motorway" | "highway" => Class::Highway,
        "trunk" | "primary" | "major_road" => Class::Major,
        "secondary" | "tertiary" | "medium_road" => Class::Medium,
        "minor" | "minor_road" | "residential" | "unclassified" | "living_street" | "pedestrian" => Class::Minor,
        "service" => Class::Service,
        "path" | "footway" | "cycleway" | "steps" | "track" => Class::Path,
        _ => return None,
    })
}

fn place_kind(word: &str) -> Option<NameKind> {
    Some(match word {
        "country" => NameKind::Country,
        "city" => NameKind::City,
        "town" => NameKind::Town,
        "village" => NameKind::Village,
        "suburb" | "quarter" | "neighbourhood" | "macrohood" | "hamlet" => NameKind::Quarter,
        _ => return None,
    })
}

//! GLP's rules (Ihirwe, Iovino and Di Ruscio, 2021): areas by id, and which messages they take.

use std::collections::BTreeMap;

use lamqtt_protocol::{Area, Claim, Code, Error, Glp, GlpShape, Interest, Place, Point, Region, limits};

use crate::mqttg;
use crate::wire::Properties;

/// The paper's topic for nothing but a new position.
pub const POSITION_TOPIC: &str = "position";

/// The GLP properties of one packet.
pub struct GlpProperties {
    pub glp: Glp,
    /// The id of each area. A line has that of its start.
    pub ids: Vec<i64>,
}

impl GlpProperties {
    /// `None` if the packet has no GLP.
    pub fn read(properties: Properties) -> Result<Option<Self>, Error> {
        let ours = properties.user().filter(|(key, _)| kind(key).is_some());
        let pairs: Vec<(String, String)> = ours.map(|(key, value)| (key.into(), value.into())).collect();
        if pairs.is_empty() {
            return Ok(None);
        }
        let glp = Glp::read(&pairs)?;
        if glp.areas.len() > limits::AREAS {
            return Err(Error::new(Code::LimitExceeded, format!("a packet is limited to {} areas", limits::AREAS)));
        }
        let mut ids = Vec::new();
        let mut line = None;
        for (key, value) in &pairs {
            let id = value.split(';').next().and_then(|id| id.trim().parse::<i64>().ok());
            match kind(key).unwrap_or_default().to_ascii_lowercase().as_str() {
                "current_pos" | "linepoint" => {}
                "linestart" => line = id,
                "lineend" => ids.extend(line),
                _ => ids.extend(id),
            }
        }
        Ok(Some(Self { glp, ids }))
    }
}

/// What follows `gpl_` or `glp_` in a key.
fn kind(key: &str) -> Option<&str> {
    let (prefix, kind) = key.trim().split_at_checked(4)?;
    (prefix.eq_ignore_ascii_case("gpl_") || prefix.eq_ignore_ascii_case("glp_")).then_some(kind)
}

/// Where a message belongs.
pub struct MessageLocation {
    pub region: Region,
    /// Whether the publisher drew it. Otherwise it is only the spot that the message came from.
    is_drawn: bool,
}

impl MessageLocation {
    /// From the message's GLP, or else from its MQTT-G origin. `None` if it has neither.
    pub fn read(properties: Properties) -> Result<Option<Self>, Error> {
        let glp = match GlpProperties::read(properties)? {
            Some(stated_glp) => stated_glp.glp,
            None => {
                let origin = properties.user().filter(|(key, _)| *key == mqttg::ORIGIN).last();
                Glp { position: origin.and_then(|(_, value)| mqttg::read_point(value)), areas: Vec::new() }
            }
        };
        Ok(glp.region()?.map(|region| Self { region, is_drawn: !glp.areas.is_empty() }))
    }
}

/// The areas of one subscription.
#[derive(Clone, Default)]
pub struct Areas {
    by_id: BTreeMap<i64, Entry>,
    interest: Option<Interest>,
}

#[derive(Clone)]
struct Entry {
    shape: GlpShape,
    /// `None` once it is removed. The shape stays, so that a repeated removal does not read as an exclusion.
    area: Option<Area>,
}

impl Areas {
    /// Each area replaces the one with its id. The same shape again with `or` 0 removes it.
    pub fn merged(&self, stated_glp: &GlpProperties) -> Result<Self, Error> {
        let mut by_id = self.by_id.clone();
        let areas = stated_glp.glp.interest_areas()?;
        for ((id, stated), area) in stated_glp.ids.iter().zip(&stated_glp.glp.areas).zip(areas) {
            let was_included = by_id.get(id).is_some_and(|known| known.shape == stated.shape && !known.excludes());
            let is_removal = stated.exclude && was_included;
            by_id.insert(*id, Entry { shape: stated.shape.clone(), area: (!is_removal).then_some(area) });
        }
        Self::new(by_id)
    }

    pub fn without(&self, ids: &[i64]) -> Result<Self, Error> {
        let mut by_id = self.by_id.clone();
        for id in ids {
            match by_id.get_mut(id) {
                Some(entry) if !entry.excludes() => entry.area = None,
                _ => {
                    by_id.remove(id);
                }
            }
        }
        Self::new(by_id)
    }

    /// Whether a subscriber at `position` gets the message.
    pub fn take(&self, message: &MessageLocation, position: Option<Point>) -> bool {
        match &self.interest {
            Some(interest) => interest.claim(&message.region, position.map(Place::Point).as_ref()) != Claim::None,
            None => !message.is_drawn || position.is_some_and(|position| message.region.contains(position)),
        }
    }

    fn new(mut by_id: BTreeMap<i64, Entry>) -> Result<Self, Error> {
        if by_id.is_empty() {
            return Ok(Self::default());
        }
        let removed: Vec<i64> = by_id.iter().filter(|(_, entry)| entry.area.is_none()).map(|(id, _)| *id).collect();
        for id in removed.iter().rev().skip(limits::AREAS) {
            by_id.remove(id);
        }
        let mut areas: Vec<Area> = by_id.values().filter_map(|entry| entry.area.clone()).collect();
        if by_id.values().all(Entry::excludes) {
            areas.push(Area::new(Region::everywhere()));
        }
        Ok(Self { interest: Some(Interest::new(areas)?), by_id })
    }
}

impl Entry {
    fn excludes(&self) -> bool {
        self.area.as_ref().is_some_and(|area| area.exclude)
    }
}

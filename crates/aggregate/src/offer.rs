//! Producers as other domains know them, offers, and plans for streams.

use std::sync::Arc;

use lamqtt_protocol::{Id, Point};
use serde::{Deserialize, Deserializer, Serialize};

use crate::guard::Rule;
use crate::quantity::is_unit;

/// A keyed hash of a sensor's address. It changes with the router's key or generation.
pub(crate) type ProducerId = u64;
pub(crate) type OfferId = u64;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Producer {
    pub id: ProducerId,
    pub at: Point,
    pub k: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub labels: Option<Arc<Labels>>,
}

/// What else an owner chooses to tell about a producer.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Labels {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
    #[serde(default, deserialize_with = "checked_unit", skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
}

/// A peer's units end up in results, notices and logs.
fn checked_unit<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    let unit = Option::<String>::deserialize(from)?;
    if unit.as_deref().is_some_and(|unit| !is_unit(unit)) {
        return Err(serde::de::Error::custom("a unit is one short line"));
    }
    Ok(unit)
}

impl Producer {
    pub fn owner(&self) -> Option<&Id> {
        self.labels.as_ref()?.owner.as_ref()
    }

    pub fn accuracy(&self) -> Option<f64> {
        self.labels.as_ref()?.accuracy
    }

    pub fn unit(&self) -> Option<&str> {
        self.labels.as_ref()?.unit.as_deref()
    }

    /// Whether it names a unit, and that is not the `expected` one.
    pub fn has_other_unit(&self, expected: Option<&str>) -> bool {
        self.unit().zip(expected).is_some_and(|(own, expected)| own != expected)
    }
}

/// Producers whose values one router can add up.
///
/// A closed offer is the paper's: all its members or none, and each shows the size of the offer as its k. From a
/// pool any members may be chosen, if they and the streams that they are added to reach the k of each.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Offer {
    pub id: OfferId,
    pub kind: Id,
    /// By rising k.
    pub members: Vec<Producer>,
    pub is_pool: bool,
    pub is_guarded: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
}

impl Offer {
    /// What the guard of its router demands, if that has one.
    pub fn guard(&self) -> Option<Rule> {
        self.is_guarded.then(|| self.rule.unwrap_or(Rule::UNSTATED))
    }
}

/// Coordinates are never NaN. With `Eq`, two `Arc`s of one offer are compared by their addresses.
impl Eq for Offer {}

/// Members of an offer, added by the router that made it to the streams of `base`.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub offer: OfferId,
    /// In order.
    pub members: Vec<ProducerId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub base: Vec<Plan>,
}

impl Plan {
    /// The most routers that may add to a stream one after another.
    pub const TALLEST: u32 = 6;

    pub fn whole(offer: &Offer) -> Self {
        Self::of(offer.id, offer.members.iter(), Vec::new())
    }

    pub fn of<'a>(offer: OfferId, members: impl Iterator<Item = &'a Producer>, base: Vec<Self>) -> Self {
        let mut members: Vec<_> = members.map(|member| member.id).collect();
        members.sort_unstable();
        Self { offer, members, base }
    }

    pub fn size(&self) -> usize {
        self.members.len() + self.base.iter().map(Self::size).sum::<usize>()
    }

    pub fn height(&self) -> u32 {
        1 + self.base.iter().map(Self::height).max().unwrap_or(0)
    }

    /// This plan and all below it.
    pub fn layers(&self) -> Vec<&Self> {
        let below = self.base.iter().flat_map(Self::layers);
        std::iter::once(self).chain(below).collect()
    }

    /// Whether this plan or any below it is `wanted`.
    pub fn any(&self, wanted: &impl Fn(&Self) -> bool) -> bool {
        wanted(self) || self.base.iter().any(|base| base.any(wanted))
    }

    /// Every producer in it, in order, and twice if it is there twice.
    pub fn producers(&self) -> Vec<ProducerId> {
        let mut all: Vec<_> = self.base.iter().flat_map(Self::producers).chain(self.members.iter().copied()).collect();
        all.sort_unstable();
        all
    }
}

/// A point on a sphere the size of the Earth, between which and others distances are cheap.
#[derive(Clone, Copy)]
pub(crate) struct Cartesian([f64; 3]);

impl Cartesian {
    pub fn of(point: Point) -> Self {
        let (sin_lat, cos_lat) = point.lat().to_radians().sin_cos();
        let (sin_lon, cos_lon) = point.lon().to_radians().sin_cos();
        Self([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat].map(|axis| axis * 6_371_000.0))
    }

    fn distance(self, other: Self) -> f64 {
        self.0.iter().zip(other.0).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
    }
}

/// Equation 4, divided by D_max so that it runs from 0 to 1.
pub(crate) fn similarity(first: &[Cartesian], second: &[Cartesian], span: f64) -> f64 {
    let closeness = first.iter().flat_map(|a| second.iter().map(|b| (span - a.distance(*b)).max(0.0)));
    closeness.sum::<f64>() / (first.len() * second.len()) as f64 / span
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peer_cannot_pass_a_text_of_its_own_as_a_unit() {
        let is_read = |unit: &str| serde_json::from_value::<Labels>(serde_json::json!({ "unit": unit })).is_ok();
        assert_eq!(["km/h", "km/h\nERROR", &"x".repeat(33)].map(is_read), [true, false, false]);
    }

    #[test]
    fn similarity_is_the_mean_closeness_of_all_pairs() {
        let spot = |north: f64| Cartesian::of(Point::new(45.0, 11.0).unwrap().moved(0.0, north));
        assert!((similarity(&[spot(0.0), spot(200.0)], &[spot(400.0)], 1000.0) - 0.7).abs() < 0.001);
        assert_eq!([0.0, 5000.0].map(|north| similarity(&[spot(0.0)], &[spot(north)], 1000.0)), [1.0, 0.0]);
    }
}

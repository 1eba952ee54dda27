//! The regions of features, with the flaws of real borders repaired.

use lamqtt_protocol::Region;
use lamqtt_protocol::limits::REGION_VERTICES;
use serde_json::Value;

use super::{Feature, Features, collection, geometry, is, lengths, text};
use crate::NamedRegion;
use crate::error::{Cause, Limit};
use crate::notes::{Notes, quoted};

/// What becomes of a point that has no radius.
#[derive(Clone, Copy, PartialEq)]
enum Pins {
    /// It only labels a polygon.
    LeftOut,
    Refused,
}

impl Features {
    pub fn region(&self, name: Option<&str>, notes: &mut Notes) -> Result<Region, Cause> {
        let mut regions = self.regions(name, REGION_VERTICES, notes)?;
        if regions.len() == 1 {
            return Ok(regions.remove(0));
        }
        if regions.iter().map(Region::vertices).sum::<usize>() > REGION_VERTICES {
            return Err(Limit::Vertices.into());
        }
        Ok(Region::union(&regions)?)
    }

    /// Stops once they have more than `most_vertices`.
    pub fn regions(&self, name: Option<&str>, most_vertices: usize, notes: &mut Notes) -> Result<Vec<Region>, Cause> {
        let chosen = name.map_or(Ok(&self.0[..]), |name| self.find(name).map(std::slice::from_ref))?;
        let pins = Pins::among(chosen);
        let mut regions = Vec::new();
        let mut vertices = 0;
        for feature in chosen {
            let Some(region) = feature.region(pins, notes)? else { continue };
            vertices += region.vertices();
            regions.push(feature.untangle(&region, notes)?);
            if vertices > most_vertices {
                break;
            }
        }
        match (regions.is_empty(), pins) {
            (false, _) => Ok(regions),
            (true, Pins::LeftOut) => Err(Cause::Collapsed),
            (true, Pins::Refused) => Err(Cause::NoRegion),
        }
    }

    /// Crossing rings stay as they are, so that one bad district does not keep a backend from starting.
    pub fn named_regions(&self, property: &str, notes: &mut Notes) -> Result<Vec<NamedRegion>, Cause> {
        let pins = Pins::among(&self.0);
        let mut named = Vec::new();
        for feature in &self.0 {
            if let Some(region) = feature.region(pins, notes)? {
                named.push((feature.names(property)?, region));
            }
        }
        if named.is_empty() { Err(Cause::NoShape) } else { Ok(named) }
    }
}

impl Pins {
    fn among(features: &[Feature]) -> Self {
        if features.iter().any(Feature::has_polygon) { Self::LeftOut } else { Self::Refused }
    }
}

impl Feature {
    pub(super) fn has_polygon(&self) -> bool {
        self.shapes().into_iter().any(|shape| is(shape, "Polygon"))
    }

    /// `None` if nothing of it has an area.
    fn region(&self, pins: Pins, notes: &mut Notes) -> Result<Option<Region>, Cause> {
        let has_polygon = self.has_polygon();
        let properties = lengths::among(&self.value["properties"]);
        let mut shapes = Vec::new();
        for shape in self.shapes() {
            let is_point = is(shape, "Point");
            if !is_point && !is(shape, "LineString") {
                shapes.push(shape.clone());
                continue;
            }
            let mut plain = geometry(shape["type"].as_str().unwrap_or_default(), shape["coordinates"].clone());
            match lengths::of_shape(shape, &properties).map_err(|cause| self.located(cause))? {
                Some((name, metres)) => {
                    plain[name] = metres.into();
                    if lengths::has_other_unit(&properties) {
                        notes.add_at(
                            || self.label(),
                            &format!("its unit is no known length, and was not applied to the {name}"),
                        );
                    }
                }
                None if has_polygon || (is_point && pins == Pins::LeftOut) => {
                    notes.add_at(|| self.label(), "left out a pin or line beside a polygon, since it has no area");
                    continue;
                }
                None => {}
            }
            if let Some(except) = shape.get("except") {
                plain["except"] = except.clone();
            }
            shapes.push(plain);
        }
        if shapes.is_empty() {
            return Ok(None);
        }
        let remains = Region::remains_of_geojson(&self.whole(shapes)).map_err(|error| self.located(error))?;
        if remains.region.is_none() {
            notes.add_at(|| self.label(), "left out a shape that has collapsed to a line or a point");
        } else if remains.collapsed > 0 {
            notes.add_at(|| self.label(), "left out rings that have collapsed to a line or a point");
        }
        Ok(remains.region)
    }

    /// One geometry, with the `except` of the feature or of its outermost geometry.
    fn whole(&self, mut shapes: Vec<Value>) -> Value {
        let mut whole = if shapes.len() == 1 { shapes.remove(0) } else { collection(shapes) };
        let excepts = [&self.value["except"], &self.value["geometry"]["except"]];
        if let Some(except) = excepts.into_iter().find(|except| !except.is_null())
            && whole.is_object()
        {
            // Two of them are refused as one inside the other.
            if !whole["except"].is_null() && whole["except"] != *except {
                whole = collection(vec![whole]);
            }
            whole["except"] = except.clone();
        }
        whole
    }

    fn untangle(&self, region: &Region, notes: &mut Notes) -> Result<Region, Cause> {
        let (untangled, crossings) = region.untangled().map_err(|at| {
            self.located(Cause::SelfIntersection { part: at.part + 1, ring: at.ring + 1, vertex: at.edge + 1 })
        })?;
        if crossings > 0 {
            notes.add_at(|| self.label(), "repaired a border that crosses itself slightly");
        }
        Ok(untangled)
    }

    fn names(&self, property: &str) -> Result<Vec<String>, Cause> {
        let Some(first) = text(self.property(property)) else {
            let present = self.properties().take(20).map(|(key, _)| quoted(key)).collect();
            return Err(self.located(Cause::MissingProperty { property: property.into(), present }));
        };
        let is_other_name = |key: &str| key.to_lowercase().starts_with("name") && !key.eq_ignore_ascii_case(property);
        let others = self.properties().filter(|(key, _)| is_other_name(key)).filter_map(|(_, name)| text(name));
        Ok(std::iter::once(first).chain(others).collect())
    }
}

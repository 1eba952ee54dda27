//! Finds the region of a block. What cannot be found is left out and said, and nothing wider stands in for it.

use std::collections::HashSet;

use lamqtt_protocol::Region;

use super::Rules;
use super::shapes::coarseness;
use crate::key::Key;
use crate::message::{Area, Block};
use crate::read::{cut, one_line};

/// With more, a notice could pass the limit on a message's bytes. A larger area becomes several notices.
const MOST_VERTICES: usize = 150_000;

/// What is known of the shape at an issuer's address.
pub(crate) enum Zone {
    Known(Region),
    /// It is on its way.
    Awaited,
    /// It may be had later.
    Failing,
    /// It is not to be had.
    Missing,
}

#[derive(Default)]
pub(super) struct Placed {
    /// Empty while a zone is awaited.
    pub regions: Vec<Region>,
    /// The metres that a point was given.
    pub reach: Option<f64>,
    pub problems: Vec<String>,
    pub is_awaited: bool,
    pub is_failing: bool,
}

pub(super) fn place(block: &Block, rules: &Rules, zones: &mut dyn FnMut(&str) -> Zone) -> Placed {
    let mut placed = Placed::default();
    let mut shapes = Vec::new();
    for area in &block.areas {
        shapes.extend_from_slice(&area.shapes);
        placed.problems.extend_from_slice(&area.broken);
        if !area.points.is_empty() {
            let reach = *placed.reach.insert(block.hazard.reach().unwrap_or(rules.reach));
            if let Ok(circles) = Region::circles(&area.points, reach) {
                shapes.push(circles);
            }
        }
        // The codes beside a broken polygon name the districts that it touches, which is more.
        if !area.is_drawn() && area.broken.is_empty() {
            placed.add_named(area, rules, zones, &mut shapes);
        }
    }
    if block.areas.is_empty() {
        placed.problems.push("it has no area".into());
    }
    if !placed.is_awaited {
        placed.join(shapes);
    }
    placed
}

impl Placed {
    fn add_named(&mut self, area: &Area, rules: &Rules, zones: &mut dyn FnMut(&str) -> Zone, shapes: &mut Vec<Region>) {
        let is_known = |(scheme, code): &&(String, String)| rules.shapes.get(scheme, code).is_some();
        let finest = area.geocodes.iter().filter(is_known).map(|(scheme, _)| scheme).min_by_key(|it| coarseness(it));
        let codes = area.geocodes.iter().filter(|(scheme, _)| Some(scheme) == finest);
        let (known, unknown): (Vec<_>, Vec<_>) = codes.partition(is_known);
        let is_exact = finest.is_some_and(|scheme| coarseness(scheme) == 0) && unknown.is_empty();
        if !is_exact && self.add_zones(area, zones, shapes) {
            return;
        }
        for (scheme, code) in known {
            shapes.extend_from_slice(rules.shapes.get(scheme, code).unwrap_or_default());
        }
        let missing = if finest.is_some() { unknown } else { area.geocodes.iter().collect() };
        if !missing.is_empty() {
            let names: Vec<String> = missing.iter().take(20).map(|(scheme, code)| format!("{scheme}={code}")).collect();
            let names = cut(&one_line(&names.join(" ")), 120);
            self.problems.push(format!("there is no shape for {names}; give one with --shapes"));
        } else if finest.is_none() {
            self.problems.push("its area is given only in words".into());
        }
    }

    /// Says whether the issuer's addresses are the way to this area.
    fn add_zones(&mut self, area: &Area, zones: &mut dyn FnMut(&str) -> Zone, shapes: &mut Vec<Region>) -> bool {
        let answers: Vec<Zone> = area.zones.iter().map(|address| zones(address)).collect();
        if answers.iter().all(|answer| matches!(answer, Zone::Missing)) {
            return false;
        }
        let mut lacking = 0;
        for answer in answers {
            if matches!(answer, Zone::Failing | Zone::Missing) {
                lacking += 1;
            }
            match answer {
                Zone::Known(shape) => shapes.push(shape),
                Zone::Awaited => self.is_awaited = true,
                Zone::Failing => self.is_failing = true,
                Zone::Missing => {}
            }
        }
        if lacking > 0 && !self.is_awaited {
            self.problems.push(format!("{lacking} of its {} zones could not be fetched", area.zones.len()));
        }
        true
    }

    fn join(&mut self, mut shapes: Vec<Region>) {
        if shapes.len() > 1 {
            let mut seen = HashSet::new();
            shapes.retain(|shape| seen.insert(Key::of(shape.geojson())));
        }
        let mut batches: Vec<Vec<Region>> = Vec::new();
        let mut vertices = 0;
        for shape in shapes {
            vertices += shape.vertices();
            if batches.is_empty() || vertices > MOST_VERTICES {
                vertices = shape.vertices();
                batches.push(Vec::new());
            }
            batches.last_mut().expect("one was just added").push(shape);
        }
        for mut batch in batches {
            match if batch.len() == 1 { Ok(batch.remove(0)) } else { Region::union(&batch) } {
                Ok(region) => self.regions.push(region),
                Err(error) => self.problems.push(format!("its shapes cannot be joined: {error}")),
            }
        }
    }
}

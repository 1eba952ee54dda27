//! Named areas in a hierarchy, after SLIMS (Jung, Lee and Hwang).

mod census;
mod lookup;

use std::sync::Arc;

use foldhash::HashMap;
use lamqtt_protocol::{Error, Outline, Point, Region};

use self::lookup::key;
use crate::Slot;
use crate::grid::{Grid, Patch};

/// A district is sampled on a square of this many points a side to find its parent.
const SAMPLES: u32 = 12;

/// One district as a file gives it.
#[derive(Debug, Clone)]
pub struct Border {
    /// Its name, followed by any other spellings that may be used in a path.
    pub names: Vec<String>,
    /// Its shape.
    pub region: Region,
}

/// Districts by path and by place.
#[derive(Default)]
pub struct Districts {
    /// Parents come before their children.
    all: Vec<District>,
    by_name: HashMap<String, Vec<usize>>,
    by_place: Grid,
}

struct District {
    path: Arc<str>,
    /// Each spelling, with its key.
    names: Vec<(String, String)>,
    parent: Option<usize>,
    level: usize,
    border: Region,
    /// The border, with the districts below it that reach beyond it.
    addressed: Region,
}

impl Districts {
    /// Builds the hierarchy from levels, coarse to fine. A district's parent is the one in the nearest coarser
    /// level that holds more than half of it, so borders need not agree exactly. Namesakes under one parent are
    /// one district.
    pub fn new(levels: Vec<Vec<Border>>) -> Result<Self, Error> {
        let mut districts = Self::default();
        for (level, borders) in levels.into_iter().enumerate() {
            for border in borders {
                districts.add(level, border)?;
            }
        }
        let mut beyond: Vec<Vec<Region>> = vec![Vec::new(); districts.all.len()];
        for (index, district) in districts.all.iter().enumerate() {
            for ancestor in districts.lineage(index).skip(1) {
                if vertices(&district.border).any(|vertex| !districts.all[ancestor].border.contains(vertex)) {
                    beyond[ancestor].push(district.border.clone());
                }
            }
        }
        for (district, mut parts) in districts.all.iter_mut().zip(beyond) {
            parts.insert(0, district.border.clone());
            // Past the limit on vertices, the district's own border must do.
            district.addressed = Region::union(&parts).unwrap_or_else(|_| district.border.clone());
        }
        Ok(districts)
    }

    /// Each district's path, coarse to fine.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = &str> {
        self.all.iter().map(|district| &*district.path)
    }

    fn add(&mut self, level: usize, border: Border) -> Result<(), Error> {
        let names: Vec<_> =
            border.names.iter().map(|name| lookup::path_segment(name)).map(|name| (key(&name), name)).collect();
        let Some((own_key, name)) = names.first() else { return Ok(()) };
        let parent = self.parent_of(level, &border.region);
        let is_twin = |index: &&usize| {
            let known = &self.all[**index];
            (known.level, known.parent, &known.names[0].0) == (level, parent, own_key)
        };
        let twin = self.by_name.get(own_key).into_iter().flatten().find(is_twin).copied();
        let index = twin.unwrap_or(self.all.len());
        self.by_place.insert(index as Slot, Patch::covering(&border.region));
        if let Some(twin) = twin.map(|twin| &mut self.all[twin]) {
            twin.border = Region::union(&[twin.border.clone(), border.region])?;
            return Ok(());
        }
        let path = parent.map_or(name.clone(), |parent| format!("{}/{name}", self.all[parent].path)).into();
        for (key, _) in &names {
            let namesakes = self.by_name.entry(key.clone()).or_default();
            if namesakes.last() != Some(&index) {
                namesakes.push(index);
            }
        }
        let addressed = border.region.clone();
        let border = border.region;
        self.all.push(District { path, names, parent, level, border, addressed });
        Ok(())
    }

    fn parent_of(&self, level: usize, region: &Region) -> Option<usize> {
        let mut votes = HashMap::<usize, f64>::default();
        let mut total = 0.0;
        let mut found = Vec::new();
        for (point, weight) in samples(region) {
            total += weight;
            for holder in self.at(point, &mut found) {
                *votes.entry(holder).or_default() += weight;
            }
        }
        let holders =
            votes.into_iter().filter(|(holder, share)| self.all[*holder].level < level && *share > total / 2.0);
        holders.map(|(holder, _)| holder).max()
    }

    /// The districts whose own borders hold `point`.
    fn at<'a>(&'a self, point: Point, found: &'a mut Vec<Slot>) -> impl Iterator<Item = usize> {
        found.clear();
        self.by_place.search(Patch::at(point), found);
        found.sort_unstable();
        found.dedup();
        found.iter().rev().map(|slot| *slot as usize).filter(move |index| self.all[*index].border.contains(point))
    }

    /// A district and its ancestors, fine to coarse.
    fn lineage(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(index), |index| self.all[*index].parent)
    }
}

/// Points inside a region, each with the area that it stands for. A sliver that holds none is told by its vertices.
fn samples(region: &Region) -> Vec<(Point, f64)> {
    let lattice = region.boxes().flat_map(|bounds| {
        let (width, height) = (bounds.east - bounds.west, bounds.north - bounds.south);
        let share = |step: u32| (f64::from(step) + 0.5) / f64::from(SAMPLES);
        (0..SAMPLES * SAMPLES).map(move |i| {
            let at =
                Point::wrapping(bounds.south + height * share(i / SAMPLES), bounds.west + width * share(i % SAMPLES));
            (at, width * height)
        })
    });
    let inside: Vec<_> = lattice.filter(|(point, _)| region.contains(*point)).collect();
    if inside.is_empty() { vertices(region).map(|vertex| (vertex, 1.0)).collect() } else { inside }
}

fn vertices(region: &Region) -> impl Iterator<Item = Point> {
    region.outlines().flat_map(|outline| {
        let (centre, path) = match outline {
            Outline::Circle { centre, .. } => (Some(centre), &[][..]),
            Outline::Corridor { line, .. } => (None, line),
            Outline::Polygon { rings } => (None, rings[0]),
        };
        centre.into_iter().chain(path.iter().map(|[lon, lat]| Point::wrapping(*lat, *lon)))
    })
}

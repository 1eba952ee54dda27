//! Repairs the small crossings that rounding and simplifying leave in a border, and tells them from a bow tie.
//!
//! The measure is the area that the crossings turn inside out or cover twice.

use super::area::signed_area;
use super::loops::{self, Loop};
use crate::geojson::parts::Parts;
use crate::path::Path;
use crate::shape::Shape;
use crate::{Error, Point, Region};

/// Crossings are small if they spoil at most this share of the region, or at most [`NEGLIGIBLE`].
const SMALL_SHARE: f64 = 0.01;
/// In square metres.
const NEGLIGIBLE: f64 = 10.0;
/// However large the region, a ring is a bow tie if more than this share of it and [`BOW_TIE_AREA`] are spoiled.
const BOW_TIE_SHARE: f64 = 0.1;
/// In square metres.
const BOW_TIE_AREA: f64 = 1e6;
/// The work grows with the square of this.
const MOST_CROSSINGS: usize = 5_000;

/// A ring whose crossings are too large to be slips. Each number counts from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BowTie {
    /// Its part of the region.
    pub part: usize,
    /// Its place in that part.
    pub ring: usize,
    /// Its first edge that crosses another.
    pub edge: usize,
}

impl Region {
    /// The same ground with each ring cut into rings that do not cross, and the number of crossings that there were.
    ///
    /// ```
    /// use lamqtt_geometry::{Point, Region};
    ///
    /// let ring = |corners: &[(f64, f64)]| Region::polygon(vec![corners.iter().map(|c| Point::wrapping(c.0, c.1)).collect()]);
    /// let slip = ring(&[(0.0, 0.0), (0.0, 1.001), (-0.001, 1.0), (1.0, 1.0)])?;
    /// assert_eq!(slip.untangled().unwrap().0.self_crossing(), None);
    /// assert!(ring(&[(0.0, 0.0), (1.0, 1.0), (0.0, 1.0), (1.0, 0.0)])?.untangled().is_err());
    /// # Ok::<(), lamqtt_geometry::Error>(())
    /// ```
    pub fn untangled(&self) -> Result<(Self, usize), BowTie> {
        if self.self_crossing().is_none() {
            return Ok((self.clone(), 0));
        }
        let mut tally = Tally::default();
        let mut parts = Parts::default();
        let mut built = Ok(());
        for (part, (_, shape)) in self.parts().iter().enumerate() {
            let added = match shape {
                Shape::Circle { centre, radius } => parts.circle(*centre, *radius),
                Shape::Corridor { width, .. } => parts.corridor(&shape.skeleton().collect::<Vec<_>>(), *width),
                Shape::Polygon(rings) => tally.untangle(part, rings)?.add_to(&mut parts),
            };
            built = built.and(added);
        }
        match tally.worst {
            Some((_, bow_tie)) if tally.spoiled > NEGLIGIBLE.max(SMALL_SHARE * tally.area) => Err(bow_tie),
            // If the new vertices pass the limit, the even-odd rule reads the old rings as the same ground.
            _ => {
                let region = built.and_then(|()| parts.into_region(self.except().cloned()));
                Ok((region.unwrap_or_else(|_| self.clone()), tally.crossings))
            }
        }
    }
}

/// What has been found in the rings so far. Areas are square metres.
#[derive(Default)]
struct Tally {
    crossings: usize,
    area: f64,
    spoiled: f64,
    /// The ring that spoils most.
    worst: Option<(f64, BowTie)>,
}

/// The loops of one polygon.
#[derive(Default)]
struct Rings {
    shells: Vec<Loop>,
    holes: Vec<Loop>,
}

impl Tally {
    fn untangle(&mut self, part: usize, paths: &[Path]) -> Result<Rings, BowTie> {
        let mut rings = Rings::default();
        for (ring, path) in paths.iter().enumerate() {
            let crossings = path.crossings(MOST_CROSSINGS + 1 - self.crossings);
            let bow_tie = BowTie { part, ring, edge: crossings.first().map_or(0, |edges| edges[0]) };
            self.crossings += crossings.len();
            if self.crossings > MOST_CROSSINGS {
                return Err(bow_tie);
            }
            let loops = loops::cut(path, &crossings);
            let depths: Vec<usize> =
                loops.iter().map(|one| loops.iter().filter(|other| one.lies_in(other)).count()).collect();
            self.weigh(&loops, &depths, signed_area(path.vertices()), bow_tie)?;
            for (one, depth) in loops.into_iter().zip(depths) {
                if depth.is_multiple_of(2) == (ring == 0) {
                    rings.shells.push(one);
                } else {
                    rings.holes.push(one);
                }
            }
        }
        self.area += rings.shells.iter().map(|shell| shell.area.abs()).sum::<f64>();
        Ok(rings)
    }

    /// In a sound border each loop runs the way of the whole ring, and against the loop around it.
    fn weigh(&mut self, loops: &[Loop], depths: &[usize], whole: f64, bow_tie: BowTie) -> Result<(), BowTie> {
        let mut spoiled = 0.0;
        for (one, depth) in loops.iter().zip(depths) {
            if ((one.area > 0.0) == (whole > 0.0)) != depth.is_multiple_of(2) {
                spoiled += one.area.abs();
            }
        }
        let own: f64 = loops.iter().map(|one| one.area.abs()).sum();
        if spoiled > BOW_TIE_AREA.max(BOW_TIE_SHARE * own) {
            return Err(bow_tie);
        }
        self.spoiled += spoiled;
        if self.worst.is_none_or(|(most, _)| spoiled > most) {
            self.worst = Some((spoiled, bow_tie));
        }
        Ok(())
    }
}

impl Rings {
    /// Adds a polygon for each shell, largest first. A hole goes to the smallest shell around it.
    fn add_to(mut self, parts: &mut Parts) -> Result<(), Error> {
        self.shells.sort_by(|a, b| b.area.abs().total_cmp(&a.area.abs()));
        let mut polygons: Vec<Vec<Vec<Point>>> = self.shells.iter().map(|shell| vec![shell.points()]).collect();
        for hole in &self.holes {
            let around = self.shells.iter().rposition(|shell| hole.lies_in(shell));
            if let Some(polygon) = polygons.get_mut(around.unwrap_or(0)) {
                polygon.push(hole.points());
            }
        }
        for rings in polygons {
            parts.polygon(rings)?;
        }
        Ok(())
    }
}

//! The parts of a region, indexed if there are many, so that a query visits only those near it.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::Bounds;
use crate::shape::Shape;

/// Up to this many parts are simply looked through.
const FEW: usize = 32;

/// Each part's boxes within ±180, with its number.
type Tree = RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>;

pub(crate) struct Index {
    parts: Box<[(Bounds, Shape)]>,
    tree: Option<Box<Tree>>,
}

impl Index {
    pub fn new(shapes: impl IntoIterator<Item = Shape>) -> Self {
        let parts: Box<[_]> = shapes.into_iter().map(|shape| (shape.bounds(), shape)).collect();
        let entries = parts.iter().enumerate().flat_map(|(number, (bounds, _))| {
            bounds.wrapped().map(move |bounds| GeomWithData::new(envelope(bounds).into(), number))
        });
        let tree = (parts.len() > FEW).then(|| Box::new(RTree::bulk_load(entries.collect())));
        Self { parts, tree }
    }

    pub fn iter(&self) -> std::slice::Iter<'_, (Bounds, Shape)> {
        self.parts.iter()
    }

    /// Calls `found` on the parts whose boxes meet `query`, until it returns true. A part may come more than once.
    pub fn any_meeting<'a>(&'a self, query: Bounds, mut found: impl FnMut(&'a (Bounds, Shape)) -> bool) -> bool {
        let Some(tree) = &self.tree else { return self.iter().filter(|(bounds, _)| bounds.meets(query)).any(found) };
        let mut near = query.wrapped().flat_map(|query| tree.locate_in_envelope_intersecting(envelope(query)));
        near.any(|entry| found(&self.parts[entry.data]))
    }

    /// The same for pairs, in either order, of one of these parts and one of `other`'s.
    pub fn any_pair(&self, other: &Self, mut found: impl FnMut(&(Bounds, Shape), &(Bounds, Shape)) -> bool) -> bool {
        let (few, many) = if self.parts.len() <= other.parts.len() { (self, other) } else { (other, self) };
        few.iter().any(|one| many.any_meeting(one.0, |another| found(one, another)))
    }
}

fn envelope(bounds: Bounds) -> AABB<[f64; 2]> {
    AABB::from_corners([bounds.west, bounds.south], [bounds.east, bounds.north])
}

use geo::kernels::{Kernel, Orientation, RobustKernel};

use crate::Bounds;

/// A line between two `[lon, lat]` vertices. As in RFC 7946, it is straight in longitude and latitude.
#[derive(Clone, Copy)]
pub(crate) struct Edge(pub [f64; 2], pub [f64; 2]);

impl Edge {
    pub fn bounds(self) -> Bounds {
        Bounds::at(self.0).union(Bounds::at(self.1))
    }

    /// Which way one turns from this edge to reach `vertex`. Rounding cannot sway it (Shewchuk, 1997).
    pub fn orientation(self, vertex: [f64; 2]) -> Orientation {
        RobustKernel::orient2d(self.0.into(), self.1.into(), vertex.into())
    }

    /// The vertex at this share of the edge, from 0 to 1.
    pub fn vertex_at(self, share: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.0[axis] + (self.1[axis] - self.0[axis]) * share)
    }
}

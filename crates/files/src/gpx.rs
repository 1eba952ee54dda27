//! GPX 1.0 and 1.1. Only positions and times are read, so a flaw elsewhere in a file does no harm.

use lamqtt_protocol::Point;
use roxmltree::{Document, Node};

use crate::error::Cause;
use crate::notes::Notes;
use crate::recording::{self, Sample};
use crate::times::{Unit, Written};
use crate::xml::{child_text, line_at, located, named};
use crate::{Track, coordinates, degrees};

pub(crate) fn read(document: &Document, notes: &mut Notes) -> Result<Track, Cause> {
    for tag in ["trkpt", "rtept", "wpt"] {
        let mut samples = Vec::new();
        for node in named(document.descendants(), tag) {
            samples.push(Sample {
                point: point(node).map_err(|cause| located(node, cause))?,
                time: Written::whole(child_text(node, "time").unwrap_or_default()),
                has_fix: child_text(node, "fix").as_deref() != Some("none"),
                place: node.range().start,
            });
        }
        if !samples.is_empty() {
            return recording::track(samples, Unit::Unstated, &|offset| line_at(document, offset), notes);
        }
    }
    Err(Cause::EmptyGpx)
}

fn point(node: Node) -> Result<Point, Cause> {
    let angle =
        |attribute: &'static str| node.attribute(attribute).and_then(degrees).ok_or(Cause::GpxPosition { attribute });
    coordinates::point(angle("lat")?, angle("lon")?)
}

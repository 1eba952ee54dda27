//! GPX 1.0 and 1.1. Only positions and times are read, so a flaw elsewhere in a file does no harm.

use lamqtt_protocol::Point;
use roxmltree::{Document, Node};

use crate::xml::{child_text, located, named};
use crate::{Track, coordinates, times};

pub(crate) fn read(document: &Document) -> Result<Track, String> {
    for tag in ["trkpt", "rtept", "wpt"] {
        let nodes: Vec<Node> = named(document.descendants(), tag).collect();
        let points = nodes.iter().map(|node| point(*node).map_err(|cause| located(*node, cause)));
        let points = points.collect::<Result<_, _>>()?;
        let texts: Vec<_> = nodes.iter().map(|node| child_text(*node, "time")).collect();
        let times = times::read(&texts).map_err(|index| located(nodes[index], times::UNREADABLE))?;
        if let Some(track) = Track::recorded(points, times) {
            return Ok(track);
        }
    }
    Err("it holds no track, route or waypoint".into())
}

fn point(node: Node) -> Result<Point, String> {
    let degrees = |name: &str| {
        node.attribute(name)
            .and_then(coordinates::degrees)
            .ok_or_else(|| format!("the point has no number in `{name}`"))
    };
    coordinates::point(degrees("lat")?, degrees("lon")?)
}

//! GPX 1.0 and 1.1. Only positions and times are read, so a flaw elsewhere in a file does no harm.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use lamqtt_protocol::Point;
use roxmltree::{Document, Node};

use crate::Track;

pub(crate) fn read(text: &str) -> Result<Track, String> {
    let document = Document::parse(text).map_err(|error| format!("it is not valid XML: {error}"))?;
    let root = document.root_element().tag_name().name();
    if root != "gpx" {
        return Err(format!("it is a <{root}> document, and a track must be GPX"));
    }
    for tag in ["trkpt", "rtept", "wpt"] {
        let nodes = document.descendants().filter(|node| node.tag_name().name() == tag);
        let located =
            |node: Node, cause: String| format!("line {}: {cause}", document.text_pos_at(node.range().start).row);
        let fixes = nodes.map(|node| fix(node).map_err(|cause| located(node, cause)));
        if let Some(track) = Track::recorded(fixes.collect::<Result<_, _>>()?) {
            return Ok(track);
        }
    }
    Err("it holds no track, route or waypoint".into())
}

fn fix(node: Node) -> Result<(Point, Option<f64>), String> {
    let degrees = |name: &str| {
        let number = node.attribute(name).and_then(|text| text.trim().replace(',', ".").parse().ok());
        number.ok_or_else(|| format!("the point has no number in `{name}`"))
    };
    let point = Point::new(degrees("lat")?, degrees("lon")?).map_err(|error| error.to_string())?;
    let time = node.children().find(|child| child.tag_name().name() == "time").and_then(|child| child.text());
    Ok((point, time.map(str::trim).filter(|text| !text.is_empty()).map(seconds).transpose()?))
}

/// Unix seconds. A time without a zone is UTC, as GPX says.
fn seconds(text: &str) -> Result<f64, String> {
    let zoneless = || TimeZone::UTC.to_timestamp(text.parse::<DateTime>()?);
    let time = text.parse::<Timestamp>().or_else(|_| zoneless());
    time.map(|time| time.as_millisecond() as f64 / 1000.0)
        .map_err(|_| "the time is not written like 2024-05-27T10:08:47Z".into())
}

//! Notices and regions in the forms that the UI draws.

use lamqtt_protocol::{Bounds, Cell, Content, Id, Outline, Place, Point, Region, Time, Trigger, Version, Warning};
use nearcast_view::map::{LatLon, Shape};
use nearcast_view::words::{capitalised, cut};
use nearcast_view::{Body, Card, Words};
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::warnings::{self, Languages};

const MOST_FIELDS: usize = 16;
const LONGEST_TEXT: usize = 2_000;
const LONGEST_VALUE: usize = 200;
/// Up to this radius in metres, a circle on the ground is one on the map too.
const ROUND: f64 = 20_000.0;

/// `time` and `ends` are on the app's clock.
pub(crate) fn card(version: &Version, time: Time, ends: Option<Time>, languages: &Languages) -> Card {
    let notice = &version.notice;
    let mut card = Card {
        key: version.name.to_string(),
        name: version.name.to_string(),
        link: notice.url.as_ref().map(ToString::to_string),
        is_acknowledged: false,
        title: notice
            .title
            .clone()
            .filter(|title| !title.trim().is_empty())
            .unwrap_or_else(|| Words::default().topic(notice.topic.as_str())),
        topic: notice.topic.to_string(),
        source: (version.name.source != Id::anonymous()).then(|| version.name.source.to_string()),
        body: body(&notice.content),
        priority: notice.priority.get(),
        applies: false,
        outside: matches!(notice.event, Trigger::Out | Trigger::Exit),
        time: seconds(time),
        expires: ends.map(seconds),
        at: lat_lon(notice.region.anchor()),
        region: format!("{:016x}", xxhash_rust::xxh3::xxh3_64(notice.region.geojson().as_bytes())),
    };
    if let Some(warning) = Warning::read(&notice.content) {
        warnings::fill_in(&mut card, &warning, languages);
    }
    card
}

pub(crate) fn seconds(time: Time) -> u64 {
    time.millis() / 1000
}

pub(crate) fn lat_lon(point: Point) -> LatLon {
    LatLon { lat: point.lat(), lon: point.lon() }
}

pub(crate) fn report(place: &Place) -> Vec<Shape> {
    match place {
        Place::Point(point) => vec![Shape::Circle { centre: lat_lon(*point).world(), radius: 0.0 }],
        Place::Area(area) => shapes(area),
    }
}

pub(crate) fn cell(cell: Cell) -> Shape {
    let Bounds { west, south, east, north } = cell.bounds();
    let corners = [(south, west), (south, east), (north, east), (north, west), (south, west)];
    Shape::Polygon { rings: vec![corners.map(|(lat, lon)| LatLon { lat, lon }.world()).into()] }
}

pub(crate) fn shapes(region: &Region) -> Vec<Shape> {
    let project = |vertices: &[[f64; 2]]| vertices.iter().map(|&[lon, lat]| LatLon { lat, lon }.world()).collect();
    let parts = region.outlines().zip(region.anchors().map(lat_lon)).flat_map(|(outline, anchor)| match outline {
        Outline::Circle { radius, .. } if radius <= ROUND => {
            vec![Shape::Circle { centre: anchor.world(), radius: anchor.world_length(radius) }]
        }
        Outline::Circle { centre, radius } => {
            let rim = (0..360)
                .map(|degree| f64::from(degree).to_radians().sin_cos())
                .map(|(east, north)| centre.moved(east * radius, north * radius));
            Region::polygon(vec![rim.collect()]).as_ref().map(shapes).unwrap_or_default()
        }
        Outline::Corridor { line, width } => {
            vec![Shape::Corridor { line: project(line), width: anchor.world_length(width) }]
        }
        Outline::Polygon { rings } => vec![Shape::Polygon { rings: rings.into_iter().map(project).collect() }],
    });
    parts.collect()
}

fn body(content: &Content) -> Body {
    let mut fields = Vec::new();
    flatten("", content.json(), 0, &mut fields);
    if let [(name, _)] = &fields[..]
        && name.is_empty()
    {
        return Body::Text(cut(&readable(content.json()), LONGEST_TEXT));
    }
    if fields.len() > MOST_FIELDS {
        let more = fields.split_off(MOST_FIELDS - 1).len();
        fields.push(("More".into(), format!("{more} further fields")));
    }
    Body::Fields(fields)
}

/// Turns `{"wind":{"top_speed":3}}` into "Wind top speed" and "3", keeping the sender's order.
fn flatten(name: &str, json: &str, depth: u8, fields: &mut Vec<(String, String)>) {
    match serde_json::Deserializer::from_str(json).deserialize_map(InOrder) {
        Ok(entries) if depth < 3 && !entries.is_empty() => {
            for (key, value) in entries {
                flatten(format!("{name} {}", key.replace('_', " ")).trim(), value.get(), depth + 1, fields);
            }
        }
        _ => {
            fields.push((cut(&capitalised(name), LONGEST_VALUE), cut(&readable(json), LONGEST_VALUE)));
        }
    }
}

fn readable(json: &str) -> String {
    let plain = |json: &str| match json {
        "true" => "yes".into(),
        "false" => "no".into(),
        "null" => "–".into(),
        _ => serde_json::from_str::<String>(json).unwrap_or_else(|_| json.into()),
    };
    let list = serde_json::from_str::<Vec<&RawValue>>(json);
    list.map_or_else(|_| plain(json), |items| items.iter().map(|item| plain(item.get())).collect::<Vec<_>>().join(", "))
}

struct InOrder;

impl<'de> Visitor<'de> for InOrder {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(json: &str) -> String {
        body(&Content::new(serde_json::from_str::<&RawValue>(json).unwrap()).unwrap()).summary()
    }

    #[test]
    fn json_is_shown_readably_in_the_senders_order() {
        assert_eq!(
            summary(r#"{"wind":{"top_speed":3.50},"open":true,"lines":["A",7]}"#),
            "Wind top speed: 3.50 · Open: yes · Lines: A, 7"
        );
        assert_eq!([r#""a \"b\"""#, "21.5", "null", "{}"].map(summary), ["a \"b\"", "21.5", "–", "{}"]);
        assert_eq!(summary(&format!("\"{}\"", "é".repeat(3_000))).chars().count(), 2_001);
        let many = format!("{{{}}}", (0..40).map(|i| format!("\"k{i}\":1")).collect::<Vec<_>>().join(","));
        assert!(summary(&many).ends_with("K14: 1 · More: 25 further fields"));
    }

    #[test]
    fn a_continental_circle_is_drawn_as_it_lies_on_the_map() {
        let [shape] = &shapes(&Region::circle(Point::new(60.0, 0.0).unwrap(), 1_112_000.0).unwrap())[..] else {
            panic!()
        };
        let [north, south] = shape.extent().map(|corner| LatLon::from_world(corner).lat);
        assert!((north - 70.0).abs() < 0.1 && (south - 50.0).abs() < 0.1);
    }
}

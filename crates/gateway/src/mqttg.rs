//! MQTT-G (Bryce and Srivastava, 2018): 21 bytes of location in any packet, and polygon fences.

use std::collections::BTreeMap;

use lamqtt_protocol::{Area, Claim, Code, Error, Interest, Place, Point, Region};

use crate::Fault;
use crate::wire::{self, Connect, Packet, Properties, Publish, Reader, Version};

/// The user property in which a message's origin crosses the broker, as `lat;lon`.
pub const ORIGIN: &str = "lamqtt_origin";

/// The third bit, which in PUBLISH belongs to the QoS.
const FLAG: u8 = 0x04;
pub const PUBLISH_G: u8 = 0xF0;
/// A version, the latitude and longitude as doubles, and the elevation as a float.
const LOCATION_BYTES: usize = 21;
/// The paper's spelling, and the usual one.
const FENCE_TOPICS: [&str; 2] = ["$/SYS/MQTT", "$SYS/MQTT"];
const NAME_BYTES: usize = 128;

/// A packet in plain MQTT, and the location that was taken out of it.
pub struct Located {
    pub first: u8,
    pub body: Vec<u8>,
    pub point: Point,
}

/// Takes the location from between the variable header and the payload, if the packet has one.
pub fn take_location(packet: Packet, version: Version) -> Result<Option<Located>, Fault> {
    let mut first = packet.first & !FLAG;
    let rest = match packet.kind() {
        // MQTT 5 has since given this byte to AUTH.
        PUBLISH_G if is_auth(packet, version) => return Ok(None),
        PUBLISH_G => {
            first = wire::PUBLISH | (packet.first & 0x0F);
            Publish::read(packet, version)?.payload
        }
        wire::PUBLISH => return Ok(None),
        _ if packet.first & FLAG == 0 => return Ok(None),
        wire::CONNECT => Connect::read(packet.body)?.payload,
        wire::SUBSCRIBE | wire::UNSUBSCRIBE => {
            let mut reader = Reader(packet.body);
            reader.u16()?;
            Properties::read(&mut reader, version)?;
            reader.0
        }
        _ => &packet.body[packet.body.len().saturating_sub(LOCATION_BYTES)..],
    };
    let mut reader = Reader(rest);
    let header = reader.read_of(packet.body);
    let _version = reader.byte()?;
    let lat = f64::from_le_bytes(reader.array()?);
    let lon = f64::from_le_bytes(reader.array()?);
    let _elevation = reader.take(4)?;
    Ok(Some(Located { first, body: [header, reader.0].concat(), point: Point::new(lat, lon)? }))
}

/// An AUTH is empty, or a reason code and properties. A PUBLISHg is longer than its first bytes would make an AUTH.
pub fn is_auth(packet: Packet, version: Version) -> bool {
    if version != Version::V5 || packet.first != wire::AUTH {
        return false;
    }
    let Some((reason, rest)) = packet.body.split_first() else { return true };
    let mut reader = Reader(rest);
    let has_only_properties =
        rest.is_empty() || (Properties::read(&mut reader, Version::V5).is_ok() && reader.0.is_empty());
    [0x00, 0x18, 0x19].contains(reason) && has_only_properties
}

/// The name of the fence that a topic sets. The bare topic's is empty.
pub fn fence_name(topic: &str) -> Option<&str> {
    let rest = FENCE_TOPICS.iter().find_map(|root| topic.strip_prefix(root))?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
}

/// Reads `lat;lon` or `lat,lon`.
pub fn read_point(text: &str) -> Option<Point> {
    let (lat, lon) = read_pair(text)?;
    Point::new(lat, lon).ok()
}

/// A client's fences. It hears from within any of them.
#[derive(Clone, Default)]
pub struct Fences {
    by_name: BTreeMap<String, Area>,
    interest: Option<Interest>,
}

impl Fences {
    /// An empty payload clears the fence, and with an empty name all of them.
    pub fn set(&mut self, name: &str, payload: &[u8]) -> Result<(), Error> {
        if name.len() > NAME_BYTES {
            return Err(Error::new(Code::LimitExceeded, format!("a fence's name is limited to {NAME_BYTES} bytes")));
        }
        let mut by_name = self.by_name.clone();
        match (name, payload) {
            ("", []) => by_name.clear(),
            (_, []) => {
                by_name.remove(name);
            }
            _ => {
                by_name.insert(name.to_owned(), read_fence(payload)?);
            }
        }
        let areas: Vec<Area> = by_name.values().cloned().collect();
        self.interest = (!areas.is_empty()).then(|| Interest::new(areas)).transpose()?;
        self.by_name = by_name;
        Ok(())
    }

    pub fn admit(&self, region: &Region, client: Option<Point>) -> bool {
        let place = client.map(Place::Point);
        self.interest.as_ref().is_none_or(|fences| fences.claim(region, place.as_ref()) != Claim::None)
    }

    pub fn is_empty(&self) -> bool {
        self.interest.is_none()
    }
}

fn read_fence(payload: &[u8]) -> Result<Area, Error> {
    let invalid = || {
        let why = "a fence must be GeoJSON, static;lat,lon;lat,lon;… or dynamic;east,north;east,north;… in metres";
        Error::new(Code::InvalidRegion, why)
    };
    let text = str::from_utf8(payload).map_err(|_| invalid())?.trim();
    if text.starts_with('{') {
        let json = serde_json::from_str(text).map_err(|_| invalid())?;
        return Region::from_geojson(&json).map(Area::new);
    }
    let (kind, vertices) = text.trim_end_matches(';').split_once(';').ok_or_else(invalid)?;
    let (read_vertex, follow): (fn(&str) -> Option<Point>, _) = match kind.trim() {
        "static" => (read_point, false),
        "dynamic" => (read_offset, true),
        _ => return Err(invalid()),
    };
    let ring = vertices.split(';').map(read_vertex).collect::<Option<_>>().ok_or_else(invalid)?;
    let mut area = Area::new(Region::polygon(vec![ring])?);
    area.follow = follow;
    Ok(area)
}

/// Metres east and north, as a point around 0,0.
fn read_offset(text: &str) -> Option<Point> {
    let (east, north) = read_pair(text)?;
    (east.hypot(north) <= lamqtt_protocol::limits::FOLLOWING_REACH).then(|| Point::ZERO.moved(east, north))
}

fn read_pair(text: &str) -> Option<(f64, f64)> {
    let (first, second) = text.split_once([',', ';'])?;
    Some((first.trim().parse().ok()?, second.trim().parse().ok()?))
}

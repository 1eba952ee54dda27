//! A part of the grid with notices spread evenly over it, where listeners take the cells that they would in a whole
//! country as busy.

use std::time::Duration;

use lamqtt_client::{Config, Core, Memory};
use lamqtt_privacy::Settings;
use lamqtt_protocol::{Bounds, Cell, Content, Notice, Point, Region, Time};
use rand::RngExt;

use crate::Rng;
use crate::network::Network;

/// When phones may begin. The backend has by then ended the audits of its start.
pub(crate) const OPENING: Time = Time::from_millis(100_000);
const TOPIC: &str = "news";
const RADIUS: f64 = 300.0;
/// With so many letters of content, a notice's payload has about 320 bytes.
const CONTENT: usize = 140;
/// No listener takes a cell with so many notices, whatever its budget. So what lies around does not matter.
const CROWD: f64 = 1_000.0;

pub(crate) struct Country {
    pub bounds: Bounds,
    notices: Vec<Notice>,
}

impl Country {
    /// One in the north of Italy with this many notices a km², from 0.01 to 1.
    pub fn new(density: f64, rng: &mut Rng) -> Self {
        let count = |bounds: Bounds| density * square_kilometres(bounds);
        let cells = (1..Cell::FINEST).rev().map(|level| Cell::at(Point::wrapping(44.5, 11.3), level).bounds());
        let mut blocks = cells.flat_map(|cell| (2..=4).map(move |children| north_west_of(cell, children)));
        let bounds = blocks.find(|block| count(*block) >= CROWD).expect("the density is 0.01 or more");
        let notices = (0..count(bounds) as usize).map(|index| notice(index, somewhere_in(bounds, rng))).collect();
        Self { bounds, notices }
    }

    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// A network on which every notice has just been published, at the [`OPENING`].
    pub fn open(&self, settings: &Settings, delay: Duration) -> Network {
        let mut network = Network::new(settings.method, delay);
        network.run(OPENING);
        for notice in &self.notices {
            network.publish(notice.clone(), OPENING);
        }
        // The summaries follow within a second.
        network.run(OPENING + Duration::from_secs(1));
        network
    }
}

/// Adds a phone that follows a country's notices, and returns its index.
pub(crate) fn add_resident(network: &mut Network, settings: &Settings, rng: &mut Rng) -> usize {
    let mc = network.phone_count().to_string().parse().expect("an id");
    let mut config = Config::new(mc, vec![TOPIC.parse().expect("a filter")]);
    config.privacy = settings.clone();
    network.add_phone(Core::new(config, Memory::default(), rng.random()))
}

pub(crate) fn somewhere_in(bounds: Bounds, rng: &mut Rng) -> Point {
    Point::wrapping(rng.random_range(bounds.south..bounds.north), rng.random_range(bounds.west..bounds.east))
}

fn notice(index: usize, centre: Point) -> Notice {
    let content = Content::new(&"x".repeat(CONTENT)).expect("a text is content");
    let region = Region::circle(centre, RADIUS).expect("the radius is above zero");
    let mut notice = Notice::new(TOPIC.parse().expect("a topic"), content, region);
    notice.id = index.to_string().parse().ok();
    notice
}

/// The block in that corner of `cell` which is so many of its children wide and tall.
fn north_west_of(cell: Bounds, children: u8) -> Bounds {
    let share = f64::from(children) / 4.0;
    let mercator = |lat: f64| lat.to_radians().tan().asinh();
    let south = mercator(cell.north) + (mercator(cell.south) - mercator(cell.north)) * share;
    Bounds { east: cell.west + (cell.east - cell.west) * share, south: south.sinh().atan().to_degrees(), ..cell }
}

fn square_kilometres(Bounds { west, south, east, north }: Bounds) -> f64 {
    let middle = (south + north) / 2.0;
    let width = Point::wrapping(middle, west).distance(Point::wrapping(middle, east));
    let height = Point::wrapping(south, west).distance(Point::wrapping(north, west));
    width * height / 1e6
}

#[cfg(test)]
mod tests {
    use lamqtt_engine::Engine;
    use lamqtt_protocol::{Id, Request};
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_notice_has_about_320_bytes() {
        let country = Country::new(0.01, &mut Rng::seed_from_u64(1));
        let publish = Request::Publish(Id::anonymous(), country.notices[500].clone());
        let version = Engine::default().handle(publish, OPENING).unwrap().unwrap();
        let bytes = version.full_payload().len();
        assert!((315..=325).contains(&bytes), "{bytes}");
    }
}

use std::time::Duration;

use lamqtt_files::{Pace, Replay, Track};
use lamqtt_protocol::{Content, Filter, Id, Notice, Point, Region};
use serde_json::{Value, json};

use crate::taxis;

/// Metres east and north of the centre. The walk starts and ends there.
const WALK: [(f64, f64); 9] = [
    (0., 0.),
    (10., 170.),
    (190., 200.),
    (260., 20.),
    (200., -170.),
    (10., -200.),
    (-210., -150.),
    (-170., 20.),
    (0., 0.),
];
const WALKING_SPEED: f64 = 4.0;

/// Two thermometers, three car parks, roadworks, a market, and the average speed of 14 taxis.
#[derive(Debug, Clone, Copy)]
pub struct Scene {
    centre: Point,
}

impl Scene {
    /// The time from one round of readings to the next.
    pub const ROUND: Duration = Duration::from_secs(5);

    /// The scene around `centre`.
    pub fn around(centre: Point) -> Self {
        Self { centre }
    }

    /// The scene around Piazza Maggiore in Bologna, where the paper is set.
    pub fn bologna() -> Self {
        Self::around(Point::wrapping(44.493_812, 11.343_057))
    }

    /// Where the walk starts.
    pub fn centre(self) -> Point {
        self.centre
    }

    /// The id under which the sensors publish.
    pub fn source() -> Id {
        "demo".parse().expect("a valid id")
    }

    /// The topics that the sensors use.
    pub fn topics() -> Vec<Filter> {
        ["parking", "temperature", "city/#"].map(|topic| topic.parse().expect("a valid filter")).into()
    }

    /// A loop of about six minutes that starts within reach of a sensor.
    pub fn walk(self) -> Replay {
        Track::new(self.points(&WALK)).expect("the walk has points").replay(Pace::Speed(WALKING_SPEED))
    }

    /// What the sensors publish in this round. Thermometers speak in each, car parks and taxis in every fourth, and the
    /// city in every twelfth.
    pub fn readings(self, round: u32) -> Vec<Notice> {
        let wave = |period: f64, phase: f64| (f64::from(round) / period + phase).sin();
        let circle = |east, north, radius| Region::circle(self.centre.moved(east, north), radius);
        let celsius = |base: f64| json!(format!("{:.1} °C", base + wave(9.0, base)));
        let spaces = |total: f64| {
            let free = total * (0.2 + 0.15 * wave(11.0, total));
            json!({ "free_spaces": free.round() as u32, "total": total as u32 })
        };
        let roadworks = Region::corridor(&self.points(&[(310., 130.), (265., 10.), (235., -90.)]), 50.0);
        let market =
            Region::polygon(vec![self.points(&[(-270., -60.), (-130., -40.), (-110., -170.), (-250., -200.)])]);
        let streets = circle(60.0, -60.0, 170.0);
        let speed = json!(taxis::average_speed(round));
        let sensors: [(u32, &str, &str, Value, _); 8] = [
            (1, "temperature", "Square thermometer", celsius(21.0), circle(-50.0, 40.0, 130.0)),
            (1, "temperature", "Park thermometer", celsius(19.0), circle(-180.0, 340.0, 110.0)),
            (4, "parking", "North car park", spaces(120.0), circle(80.0, 170.0, 140.0)),
            (4, "parking", "South garage", spaces(80.0), circle(70.0, -240.0, 130.0)),
            (4, "parking", "Station car park", spaces(300.0), circle(420.0, 380.0, 150.0)),
            (4, "city/traffic", "Average speed here", speed, streets),
            (12, "city/roads", "Roadworks", json!("One lane closed until 18:00"), roadworks),
            (12, "city/events", "Farmers' market", json!("Open today until 14:00"), market),
        ];
        let due = sensors.into_iter().filter(|(every, ..)| round.is_multiple_of(*every));
        let notices = due.map(|(every, topic, title, content, region)| {
            let mut notice = Notice::new(topic.parse()?, Content::new(&content)?, region?);
            notice.id = Some(title.to_lowercase().replace(' ', "-").parse()?);
            notice.title = Some(title.into());
            notice.ttl = Some(Self::ROUND * (every + 12));
            Ok(notice)
        });
        notices.collect::<Result<_, lamqtt_protocol::Error>>().expect("the scene is valid anywhere")
    }

    fn points(self, offsets: &[(f64, f64)]) -> Vec<Point> {
        offsets.iter().map(|(east, north)| self.centre.moved(*east, *north)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anywhere_the_walk_starts_in_a_notice_and_passes_six() {
        for scene in
            [Scene::bologna(), Scene::around(Point::wrapping(-16.8, 180.0)), Scene::around(Point::wrapping(78.2, 15.6))]
        {
            let walk = scene.walk();
            let notices = scene.readings(0);
            assert!(notices.iter().any(|notice| notice.applies_at(walk.at(0.0))));
            let passed =
                notices.iter().filter(|notice| (0..400).any(|second| notice.applies_at(walk.at(second.into()))));
            assert_eq!(passed.count(), 6);
            assert!(notices.iter().any(|notice| notice.content.text().ends_with(" km/h, from 14 sources")));
        }
    }
}

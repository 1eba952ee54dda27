//! Three taxi firms whose average speed is worked out by real aggregation routers.

use std::time::Duration;

use lamqtt_aggregate::{Answer, Event, Function, Network, Query, Sensor, Settings};
use lamqtt_protocol::{Id, Point, Region, Time};

const FLEETS: [usize; 3] = [5, 6, 3];
/// The third firm is too small to hide its own taxis.
const K: u32 = 5;

/// The mean of `speed`, which is given each taxi's number, over one window.
pub(crate) fn average(centre: Point, region: Region, speed: impl Fn(usize) -> f64) -> Option<Answer> {
    let kind: Id = "speed".parse().ok()?;
    let fleet = |size: usize| (0..size).map(|taxi| Sensor::new(&taxi.to_string(), kind.clone(), centre, K)).collect();
    let mut network = Network::new(FLEETS.map(fleet).into(), &[(0, 1), (1, 2), (2, 0)], &Settings::default());
    let drive = |network: &mut Network| {
        let taxis = FLEETS.into_iter().enumerate().flat_map(|(firm, size)| (0..size).map(move |taxi| (firm, taxi)));
        for (number, (firm, taxi)) in taxis.enumerate() {
            network.read(firm, taxi, speed(number));
        }
    };
    drive(&mut network);
    for _ in &FLEETS {
        network.round();
    }
    network.ask(0, kind.clone(), Query::new(kind, region, K as usize, Function::Mean, Duration::from_secs(1)).ok()?);
    network.advance(Time::from_millis(1_000));
    drive(&mut network);
    network.advance(Time::from_millis(2_000));
    network.events(0).find_map(|(_, event)| if let Event::Answer(answer) = event { Some(answer) } else { None })
}

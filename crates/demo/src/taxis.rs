//! Three taxi firms and their average speed.
//!
//! The mean is worked out here, so that the app need not link the aggregation routers. A test shows that they agree.

/// How many taxis each firm has.
const FLEETS: [usize; 3] = [5, 6, 3];

/// Such as `23 km/h, from 14 sources`.
pub(crate) fn average_speed(round: u32) -> String {
    let taxis: usize = FLEETS.iter().sum();
    let sum: f64 = (0..taxis).map(|taxi| speed(round, taxi)).sum();
    format!("{:.0} km/h, from {taxis} sources", sum / taxis as f64)
}

/// In km/h. The taxis are numbered across the firms.
fn speed(round: u32, taxi: usize) -> f64 {
    23.0 + 9.0 * (f64::from(round) / 7.0 + 2.0 * taxi as f64).sin()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use lamqtt_aggregate::{Answer, Function, Network, Query, QueryEvent, Sensor, Settings};
    use lamqtt_protocol::{Id, Region, Time};

    use super::*;
    use crate::Scene;

    /// The third firm is too small to hide its own taxis.
    const K: u32 = 5;

    fn read_speeds(network: &mut Network, round: u32) {
        let mut number = 0;
        for (firm, size) in FLEETS.into_iter().enumerate() {
            for taxi in 0..size {
                network.read(firm, taxi, speed(round, number));
                number += 1;
            }
        }
    }

    fn answer_of_routers(round: u32) -> Option<Answer> {
        let centre = Scene::bologna().centre();
        let kind: Id = "speed".parse().unwrap();
        let fleet =
            |size| (0..size).map(|taxi: usize| Sensor::new(&taxi.to_string(), kind.clone(), centre, K)).collect();
        let mut network = Network::new(FLEETS.map(fleet).into(), &[(0, 1), (1, 2), (2, 0)], &Settings::default());
        read_speeds(&mut network, round);
        for _ in FLEETS {
            network.round();
        }
        let region = Region::circle(centre, 170.0).unwrap();
        let query = Query::new(kind.clone(), region, K as usize, Function::Mean, Duration::from_secs(1)).unwrap();
        network.ask(0, kind, query);
        network.advance(Time::from_millis(1_000));
        read_speeds(&mut network, round);
        network.advance(Time::from_millis(2_000));
        network.events(0).find_map(|(_, event)| match event {
            QueryEvent::Answer(answer) => Some(answer),
            _ => None,
        })
    }

    #[test]
    fn real_routers_give_the_same_words() {
        for round in 0..50 {
            assert_eq!(average_speed(round), answer_of_routers(round).unwrap().in_words("km/h", 0));
        }
    }
}

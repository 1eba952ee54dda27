//! What a listener sends and receives in a day, which its budget is meant to bound.

use std::time::Duration;

use lamqtt_privacy::{Method, Settings};
use rand::SeedableRng;

use crate::country::{Country, OPENING, add_resident};
use crate::network::Network;
use crate::trip::Trip;
use crate::{Mean, Rng, Table};

/// So many stay at home, and as many travel.
const PEOPLE: usize = 10;
const DAY: u64 = 24 * 3600;
const TICK: u64 = 10;
/// A traveller sets out this often, on a new connection, and drives for so many seconds: 40 km a day.
const OUTING_EVERY: u64 = DAY / 8;
const OUTING: u64 = 360;
const SPEED: f64 = 13.9;

struct Person {
    phone: usize,
    trip: Trip,
    travels: bool,
}

/// The cell that a listener takes with the default budget, and its kilobytes a day, among notices of 320 bytes that
/// change daily. A row is for a number of notices a km².
///
/// Someone at rest has one connection. A traveller has eight, and drives 40 km. Bytes are MQTT 5 packets both ways.
pub fn listening_traffic(seed: u64) -> Table {
    let headings = ["cell km", "kB at rest", "kB travelling", "most kB", "packets travelling"];
    let mut table = Table::new("notices a km²", headings);
    for density in [0.01, 1.0] {
        let (network, people) = live_a_day(density, &mut Rng::seed_from_u64(seed));
        let usage = |travels: bool| {
            people.iter().filter(move |person| person.travels == travels).map(|person| network.usage(person.phone))
        };
        let kilobytes = |travels: bool| usage(travels).map(|usage| usage.kilobytes());
        let cells = people.iter().filter_map(|person| network.core(person.phone).listening()?.home);
        let row = [
            cells.map(|cell| cell.side() / 1000.0).collect::<Mean>().get(),
            kilobytes(false).collect::<Mean>().get(),
            kilobytes(true).collect::<Mean>().get(),
            kilobytes(false).chain(kilobytes(true)).reduce(f64::max),
            usage(true).map(|usage| usage.packets as f64).collect::<Mean>().get(),
        ];
        table.push(density, row);
    }
    table
}

fn live_a_day(density: f64, rng: &mut Rng) -> (Network, Vec<Person>) {
    let settings = Settings::from(Method::Listen);
    let country = Country::new(density, rng);
    let mut network = country.open(&settings, Duration::ZERO);
    let mut people = Vec::new();
    while people.len() < 2 * PEOPLE {
        let trip = Trip::on_roads(SPEED, (DAY / OUTING_EVERY * OUTING) as f64, country.bounds, rng);
        if trip.stays_in(country.bounds) {
            people.push(Person {
                phone: add_resident(&mut network, &settings, rng),
                trip,
                travels: people.len() >= PEOPLE,
            });
        }
    }
    let notices = country.notices();
    let changed_by = |second: u64| (second * notices.len() as u64 / DAY) as usize;
    for second in (0..DAY).step_by(TICK as usize) {
        let now = OPENING + Duration::from_secs(TICK + second);
        for notice in &notices[changed_by(second)..changed_by(second + TICK)] {
            network.publish(notice.clone(), now);
        }
        let outings = second / OUTING_EVERY;
        let since_setting_out = second % OUTING_EVERY;
        for person in &people {
            let is_out = second == 0 || (person.travels && since_setting_out <= OUTING);
            let fix = is_out.then(|| person.trip.at((outings * OUTING + since_setting_out) as f64));
            network.wake(person.phone, fix, now);
            if is_out && since_setting_out == 0 {
                network.disconnect(person.phone, now);
                network.connect(person.phone, now);
            }
        }
        network.run(now);
    }
    (network, people)
}

//! What a phone sends in an hour, which is what its radio costs in battery.

use std::time::Duration;

use lamqtt_client::{Config, Core, Input, Memory};
use lamqtt_privacy::{Fix, Method};
use lamqtt_protocol::{Namespace, Time};
use rand::{RngExt, SeedableRng};

use crate::mobility::{Mover, with_gps_noise};
use crate::scenario::settings;
use crate::{Mean, Rng, Table};

const PEOPLE: usize = 20;
const WARM_UP: u64 = 600;
/// Slows the paper's movers, who average 3.3 m/s, to a walk.
const WALKING: f64 = 0.42;

/// Messages and kilobytes an hour for each mode, at rest and walking, with the app's settings: a 10 s interval,
/// bursts, and resting. Bytes are MQTT 5 PUBLISH packets and their acknowledgements.
pub fn traffic(seed: u64) -> Table {
    let modes = [
        ("off", Method::Off, 0),
        ("perturb", Method::Perturb, 0),
        ("laplace", Method::Laplace, 0),
        ("routes b=1", Method::Routes, 1),
        ("routes b=3", Method::Routes, 3),
        ("routes b=7", Method::Routes, 7),
        ("auto", Method::Auto, 0),
        ("area", Method::Area, 0),
    ];
    let mut table = Table::new("mode", ["messages at rest", "kB at rest", "messages walking", "kB walking"]);
    for (name, method, dummies) in modes {
        let mut config =
            Config::new("0123456789abcdef".parse().expect("an id"), vec!["parking".parse().expect("a filter")]);
        config.privacy = settings(method, dummies, 2);
        config.privacy.burst = true;
        config.privacy.rest = true;
        config.privacy.floor = Default::default();
        let mut rng = Rng::seed_from_u64(seed);
        let means = [0.0, WALKING].map(|pace| {
            let hours: Vec<_> = (0..PEOPLE).map(|_| hour(config.clone(), pace, &mut rng)).collect();
            [0, 1].map(|measure| hours.iter().map(|hour| hour[measure]).collect::<Mean>().get())
        });
        table.push(name, means.into_iter().flatten());
    }
    table
}

fn hour(config: Config, pace: f64, rng: &mut Rng) -> [f64; 2] {
    let (mut core, mut mover) = (Core::new(config, Memory::default(), rng.random()), Mover::new(&[], 0, rng));
    core.handle_input(Input::Connected, Time::default());
    let mut sizes = Vec::new();
    for second in 0..WARM_UP + 3_600 {
        let fix = Fix::new(with_gps_noise(mover.at(second as f64 * pace), rng));
        core.handle_fix(Some(fix), Time::default() + Duration::from_secs(second));
        for request in std::iter::from_fn(|| core.poll_request()).filter(|_| second >= WARM_UP) {
            let (topic, payload) = Namespace::default().encode_request(&request, None);
            // The topic's length, the packet id and the empty properties; then the fixed header and the PUBACK.
            let remaining = 2 + topic.len() + 2 + 1 + payload.len();
            sizes.push(remaining + 2 + usize::from(remaining >= 128) + 4);
        }
    }
    [sizes.len() as f64, sizes.iter().sum::<usize>() as f64 / 1000.0]
}

//! §6.2: lamqtt with privacy off, beside plain MQTT.

use super::{Figure, Lab};
use crate::{Scenario, Table};

pub(super) fn figures(lab: &Lab) -> Vec<Figure> {
    let figure = |name, caption, label, values: &[usize], change: fn(&mut Scenario, usize)| {
        let mut table =
            Table::new(label, ["Received: lamqtt", "Received: plain MQTT", "SP %: lamqtt", "SP %: plain MQTT"]);
        for &value in values {
            let [ours, plain] = [false, true].map(|plain| {
                lab.measure(|scenario| {
                    change(scenario, value);
                    scenario.plain = plain;
                })
            });
            table.push(value, [ours.received(), plain.received(), ours.sp(), plain.sp()]);
        }
        Figure { name, caption, table, plots: &["Received", "SP %"] }
    };
    vec![
        figure("figure-5a", "Figure 5a: more clients", "clients", &[10, 20, 50, 100, 200, 500], |s, clients| {
            s.clients = clients
        }),
        figure(
            "figure-6a",
            "Figure 6a: larger regions, 100 clients",
            "radius m",
            &[100, 200, 300, 400, 500, 600],
            |s, radius| {
                s.clients = 100;
                s.radius = radius as f64;
            },
        ),
        figure("figure-6b", "Figure 6b: more sources, 500 clients", "sources", &[10, 20, 50, 100], |s, sources| {
            s.clients = 500;
            s.sources = sources;
        }),
    ]
}

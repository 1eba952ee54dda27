//! One notice, with every client inside.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use lamqtt_protocol::{Content, Mode, Notice, Place, Region, Report, Request, Subscription};

use crate::mqtt::{Packets, Pump};
use crate::servers::Stage;
use crate::workload::{RADIUS, add, at, mc};
use crate::{Bench, Figures, Result, percentile};

const ROUNDS: usize = 10;

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let stage = Stage::new()?;
    let clients = bench.scaled(10_000);
    let (arrived, arrivals) = mpsc::channel();
    let backend = stage.backend(bench, &[])?;
    let pump = Pump::to_backend(stage.port, move |_, _| {
        let _ = arrived.send(());
    })?;
    let mut crowd = Packets::default();
    for client in 0..clients {
        add(&mut crowd, &Request::Subscribe(Subscription::new(mc(client), "alarm".parse()?, Mode::Plain)), false);
        add(
            &mut crowd,
            &Request::Report(Report::new(
                mc(client),
                Place::Point(at((client % 100) as f64, (client / 100 % 100) as f64)),
            )),
            false,
        );
    }
    pump.send(&crowd)?;
    let before = [backend.cpu()?, stage.mosquitto.cpu()?];
    let mut times = Vec::new();
    for round in 0..ROUNDS {
        let notice = Notice::new("alarm".parse()?, Content::new(&round)?, Region::circle(at(0.0, 0.0), RADIUS)?);
        let mut packet = Packets::default();
        let start = Instant::now();
        add(&mut packet, &Request::Publish("city".parse()?, notice), true);
        pump.send(&packet)?;
        times.push(start.elapsed().as_secs_f64() * 1e3);
        if arrivals.try_iter().count() != clients {
            Err("the notice did not reach every client once")?;
        }
        std::thread::sleep(Duration::from_millis(500));
    }
    let each = |seconds: f64| seconds * 1e6 / (ROUNDS * clients) as f64;
    let ours = each(backend.cpu()? - before[0]);
    let theirs = each(stage.mosquitto.cpu()? - before[1]);
    figures.workload = format!("1 notice, {clients} clients inside");
    figures.add("from publish to the last client, median", percentile(&mut times, 0.5), "ms");
    figures.add("backend CPU a delivery, with its mark stored", ours, "µs");
    figures.add("Mosquitto CPU a delivery", theirs, "µs");
    figures.add("backend / Mosquitto", ours / theirs, "x");
    Ok(())
}

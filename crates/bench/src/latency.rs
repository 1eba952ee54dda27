//! From a position to its notification, beside a plain trip through the same broker under the same load.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use lamqtt_protocol::{Content, Mode, Notice, Place, Region, Report, Request, Subscription};

use crate::mqtt::{Connection, Packets, Pump};
use crate::servers::Stage;
use crate::workload::{RADIUS, Workload, add, at};
use crate::{Bench, Figures, Result, percentile};

/// The load goes out in this many pieces a second, and a probe of each kind after every fifth.
const BEATS: f64 = 1_000.0;

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let stage = Stage::new()?;
    let workload = Workload::new(bench.scaled(10_000), bench.scaled(2_000), false)?;
    let _backend = stage.backend(bench, &[])?;
    let pump = Pump::to_backend(stage.port, |_, _| {})?;
    let beats = (bench.duration.as_secs_f64() * BEATS) as usize;
    let spot = at(0.0, 0.0);
    // Each probe is a client of its own, since a notice reaches each only once.
    let mut set_up = workload.set_up(0)?;
    let mut probes = Packets::default();
    add(
        &mut set_up,
        &Request::Publish(
            "city".parse()?,
            Notice::new("probe".parse()?, Content::new(&0)?, Region::circle(spot, RADIUS)?),
        ),
        false,
    );
    for probe in 0..beats.div_ceil(5) {
        add(
            &mut set_up,
            &Request::Subscribe(Subscription::new(probe.to_string().parse()?, "probe".parse()?, Mode::Plain)),
            false,
        );
        add(&mut probes, &Request::Report(Report::new(probe.to_string().parse()?, Place::Point(spot))), false);
        probes.publish(&format!("plain/{probe}/probe"), &[b' '; 60], false);
    }
    pump.send(&set_up)?;
    pump.send(&workload.positions(0, 0..1, false))?;
    let trial = workload.positions(0, 1..21, false);
    let start = Instant::now();
    pump.send(&trial)?;
    let rate = trial.len() as f64 / start.elapsed().as_secs_f64() / 2.0;
    let load =
        workload.positions(0, 21..22 + (rate * bench.duration.as_secs_f64()) as usize / workload.clients(), false);

    let (arrived, arrivals) = mpsc::channel();
    let prober = Connection::open(stage.port, &["MC_NOTIFY/+/probe", "plain/#"], false)?.listen(move |topic, _| {
        let probe = topic.split('/').nth(1).and_then(|probe| probe.parse::<usize>().ok());
        if let Some(probe) = probe {
            let _ = arrived.send((2 * probe + usize::from(topic.starts_with("plain")), Instant::now()));
        }
    })?;
    let start = Instant::now();
    let mut sent = Vec::new();
    for beat in 0..beats {
        std::thread::sleep(
            (start + Duration::from_secs_f64(beat as f64 / BEATS)).saturating_duration_since(Instant::now()),
        );
        let [first, end] = [beat, beat + 1].map(|beat| (beat as f64 * rate / BEATS) as usize);
        pump.publisher.send(load.span(first, end))?;
        if matches!(beat % 5, 0 | 2) {
            sent.push(Instant::now());
            prober.send(probes.span(sent.len() - 1, sent.len()))?;
        }
    }
    let mut trips = [Vec::new(), Vec::new()];
    for _ in 0..sent.len() {
        let (probe, time) = arrivals.recv_timeout(Duration::from_secs(30)).map_err(|_| "a probe was lost")?;
        trips[probe % 2].push((time - sent[probe]).as_secs_f64() * 1e3);
    }
    let [ours, plain] = trips.map(|mut trips| [0.5, 0.99].map(|share| percentile(&mut trips, share)));
    figures.workload = format!("{} clients, half of full load", workload.clients());
    figures.add("positions a second", rate, "/s");
    for (name, index) in [("median", 0), ("p99", 1)] {
        figures.add(&format!("position to notification, {name}"), ours[index], "ms");
        figures.add(&format!("plain publish to subscriber, {name}"), plain[index], "ms");
    }
    figures.add("p99, notification / plain", ours[1] / plain[1], "x");
    Ok(())
}

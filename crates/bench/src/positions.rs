//! CPU per position, beside Mosquitto's for carrying the same stream and Tile38's for the same matching.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use lamqtt_protocol::{Mode, Side};

use crate::mqtt::{Packets, Pump};
use crate::servers::Stage;
use crate::workload::{Matches, Workload, client_of};
use crate::{Bench, Figures, Result, percentile, tile38};

/// Positions that are measured, after one from each client that is not.
const POSITIONS: usize = 200_000;
/// Each cost is the median of this many runs.
const RUNS: usize = 3;

/// The reports of a run.
struct Stream {
    /// One from each client.
    first: Packets,
    measured: Packets,
    reliable: bool,
}

struct Cost {
    /// Microseconds of CPU for each position.
    backend: f64,
    mosquitto: f64,
    per_second: f64,
    matches: Matches,
}

pub(crate) fn circles(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let mut base = None;
    for (clients, notices, reliable) in
        [(10_000, 2_000, false), (10_000, 20_000, false), (100_000, 2_000, false), (10_000, 2_000, true)]
    {
        let workload = Workload::new(bench.scaled(clients), bench.scaled(notices), false)?;
        figures.workload =
            format!("{} clients, {} circles, QoS {}", workload.clients(), workload.fences.len(), u8::from(reliable));
        let cost = report(bench, &workload, &points(bench, &workload, reliable), figures)?;
        match base {
            None => base = Some(cost.backend),
            Some(base) if !reliable => figures.add("backend / the first workload", cost.backend / base, "x"),
            Some(_) => {}
        }
        if clients == 10_000 && !reliable {
            compare(bench, &workload, &cost, figures)?;
        }
    }
    Ok(())
}

pub(crate) fn polygons(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let workload = Workload::new(bench.scaled(10_000), bench.scaled(2_000), true)?;
    figures.workload = format!("{} clients, {} polygons, QoS 0", workload.clients(), workload.fences.len());
    let cost = report(bench, &workload, &points(bench, &workload, false), figures)?;
    compare(bench, &workload, &cost, figures)
}

pub(crate) fn features(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let mut workload = Workload::new(bench.scaled(10_000), bench.scaled(2_000), false)?;
    for reliable in [false, true] {
        let stream = points(bench, &workload, reliable);
        let mut costs = [Vec::new(), Vec::new()];
        for with_features in [false, true].repeat(RUNS) {
            workload.with_features = with_features;
            costs[usize::from(with_features)].push(measure(bench, &workload, &stream)?.backend);
        }
        let [without, with] = costs.map(|mut costs| percentile(&mut costs, 0.5));
        figures.workload =
            format!("{} clients, {} circles, QoS {}", workload.clients(), workload.fences.len(), u8::from(reliable));
        figures.add("backend CPU a position, without features", without, "µs");
        figures.add("backend CPU a position, with them", with, "µs");
        figures.add("with / without", with / without, "x");
    }
    Ok(())
}

/// Cells at QoS 1, as the client library sends them, beside the points of the same people.
pub(crate) fn reports(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let mut workload = Workload::new(bench.scaled(10_000), bench.scaled(2_000), false)?;
    for reliable in [false, true] {
        figures.workload = format!("{} clients, points at QoS {}", workload.clients(), u8::from(reliable));
        report(bench, &workload, &points(bench, &workload, reliable), figures)?;
    }
    workload = workload.on_foot();
    workload.mode = Mode::Lean;
    let [first, measured] = workload.area_reports(bench.scaled(POSITIONS));
    figures.workload = format!("{} clients, cells at QoS 1", workload.clients());
    report(bench, &workload, &Stream { first, measured, reliable: true }, figures)?;
    Ok(())
}

fn points(bench: &Bench, workload: &Workload, reliable: bool) -> Stream {
    let first = workload.positions(0, 0..1, reliable);
    let measured = workload.positions(0, 1..steps(bench, workload) + 1, reliable);
    Stream { first, measured, reliable }
}

fn steps(bench: &Bench, workload: &Workload) -> usize {
    bench.scaled(POSITIONS).div_ceil(workload.clients())
}

fn report(bench: &Bench, workload: &Workload, stream: &Stream, figures: &mut Figures) -> Result<Cost> {
    let mut runs: Vec<Cost> = (0..RUNS).map(|_| measure(bench, workload, stream)).collect::<Result<_>>()?;
    let median = |of: fn(&Cost) -> f64| percentile(&mut runs.iter().map(of).collect::<Vec<_>>(), 0.5);
    let backend = median(|run| run.backend);
    let mosquitto = median(|run| run.mosquitto);
    let per_second = median(|run| run.per_second);
    let cost = Cost { backend, mosquitto, per_second, matches: runs.swap_remove(0).matches };
    figures.add("backend CPU a position", backend, "µs");
    figures.add("Mosquitto CPU a message", mosquitto, "µs");
    figures.add("backend / Mosquitto", backend / mosquitto, "x");
    figures.add("positions a second, end to end", per_second, "/s");
    figures.add("matches", cost.matches.len() as f64, "");
    Ok(cost)
}

fn measure(bench: &Bench, workload: &Workload, stream: &Stream) -> Result<Cost> {
    let stage = Stage::new()?;
    let each = |seconds: f64| seconds * 1e6 / stream.measured.len() as f64;
    let plain = Pump::to_subscriber(stage.port, stream.reliable)?;
    let before = stage.mosquitto.cpu()?;
    plain.send(&stream.measured)?;
    let mosquitto = each(stage.mosquitto.cpu()? - before);
    drop(plain);

    let mut flags = Vec::new();
    if workload.with_features {
        flags.extend(["--relay", "legacy/#", "--dialect", "owntracks,reference"].map(String::from));
        for side in [5, 20] {
            flags.extend([
                "--districts".into(),
                stage.write(&format!("{side}.geojson"), &workload.districts(side)?)?.display().to_string(),
            ]);
        }
    }
    let backend = stage.backend(bench, &flags)?;
    let (found, matches) = mpsc::channel();
    let pump = Pump::to_backend(stage.port, move |topic, payload| {
        let fence = std::str::from_utf8(payload)
            .ok()
            .and_then(|json| json.split(r#""id":""#).nth(1)?.split('"').next()?.parse().ok());
        if let Some(pair) = client_of(topic).zip(fence) {
            let _ = found.send(pair);
        }
    })?;
    pump.send(&workload.set_up(0)?)?;
    pump.send(&stream.first)?;
    stage.wait_for_cells()?;
    let before = backend.cpu()?;
    let start = Instant::now();
    pump.send(&stream.measured)?;
    let per_second = stream.measured.len() as f64 / start.elapsed().as_secs_f64();
    // The last marks are stored a moment after the last position, and count towards its cost.
    pump.send(&Packets::default())?;
    std::thread::sleep(Duration::from_millis(500));
    Ok(Cost { backend: each(backend.cpu()? - before), mosquitto, per_second, matches: matches.try_iter().collect() })
}

fn compare(bench: &Bench, workload: &Workload, ours: &Cost, figures: &mut Figures) -> Result<()> {
    let Some(address) = bench.tile38 else { return Ok(()) };
    let (theirs, matches) = tile38::measure(address, workload, steps(bench, workload))
        .map_err(|error| format!("Tile38 at {address}: {error}"))?;
    figures.add("Tile38 CPU a position", theirs, "µs");
    figures.add("positions a CPU-second, backend / Tile38", theirs / ours.backend, "x");
    figures.add("the same with Mosquitto's CPU counted as ours", theirs / (ours.backend + ours.mosquitto), "x");
    figures.add("matches that only the backend found", ours.matches.difference(&matches).count() as f64, "");
    figures.add("matches that only Tile38 found", matches.difference(&ours.matches).count() as f64, "");
    // Tile38 takes the Earth for a sphere, and a circle for a polygon.
    let is_clear = |(client, fence): &&(usize, usize)| {
        let deepest = (0..=steps(bench, workload))
            .map(|step| workload.fences[*fence].side(workload.position(*client, step), 2.0))
            .max();
        deepest != Some(Side::Unsure)
    };
    figures.add(
        "of those, more than 2 m from the border",
        ours.matches.symmetric_difference(&matches).filter(is_clear).count() as f64,
        "",
    );
    Ok(())
}

//! What a notice costs the backend and the broker, with cells and without.

use std::sync::mpsc;
use std::time::Duration;

use lamqtt_protocol::{CellTopic, Namespace};

use crate::mqtt::{Connection, Packets, Pump};
use crate::servers::Stage;
use crate::workload::{TOPICS, Workload};
use crate::{Bench, Figures, Result};

/// Longer than the backend waits to commit, and to publish the summaries.
const SETTLING: Duration = Duration::from_millis(1500);

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let circles = Workload::new(0, bench.scaled(20_000), false)?;
    let polygons = Workload::new(0, bench.scaled(2_000), true)?;
    for (shape, workload) in [("circles", circles), ("polygons", polygons)] {
        for has_cells in [false, true] {
            let cells = if has_cells { "with cells" } else { "without cells" };
            figures.workload = format!("{} {shape}, {cells}", workload.fences.len());
            measure(bench, &workload, has_cells, figures)?;
        }
        figures.workload = format!("{} {shape}, with cells", workload.fences.len());
        count_publishes(bench, &workload, figures)?;
    }
    Ok(())
}

fn rounds(workload: &Workload) -> Result<[(&'static str, Packets); 2]> {
    Ok([("a new notice", workload.notices(0)?), ("a new version", workload.notices(1)?)])
}

fn measure(bench: &Bench, workload: &Workload, has_cells: bool, figures: &mut Figures) -> Result<()> {
    let stage = Stage::with_settings("")?;
    let flags = if has_cells { Vec::new() } else { vec!["--no-cells".into()] };
    let backend = stage.backend(bench, &flags)?;
    let pump = Pump::to_backend(stage.port, |_, _| {})?.within_default_queue();
    let settle = || -> Result<()> {
        if has_cells {
            return stage.wait_for_cells();
        }
        std::thread::sleep(SETTLING);
        Ok(())
    };
    settle()?;
    for (name, packets) in rounds(workload)? {
        let backend_before = backend.cpu()?;
        let mosquitto_before = stage.mosquitto.cpu()?;
        pump.send(&packets)?;
        settle()?;
        let each = |seconds: f64| seconds * 1e6 / packets.len() as f64;
        figures.add(&format!("backend CPU for {name}"), each(backend.cpu()? - backend_before), "µs");
        figures.add(&format!("Mosquitto CPU for {name}"), each(stage.mosquitto.cpu()? - mosquitto_before), "µs");
    }
    Ok(())
}

/// In a run of its own, since the subscriber costs the broker time, and must lose nothing.
fn count_publishes(bench: &Bench, workload: &Workload, figures: &mut Figures) -> Result<()> {
    let stage = Stage::new()?;
    let _backend = stage.backend(bench, &[])?;
    let pump = Pump::to_backend(stage.port, |_, _| {})?;
    stage.wait_for_cells()?;
    let filters = TOPICS.map(|root| Namespace::default().cells_of(root));
    let (sender, published) = mpsc::channel();
    let subscriber = Connection::open(stage.port, &filters.each_ref().map(String::as_str), false)?;
    let _subscriber = subscriber.listen(move |topic, _| {
        let _ = sender.send(CellTopic::parse(topic));
    })?;
    for (name, packets) in rounds(workload)? {
        pump.send(&packets)?;
        stage.wait_for_cells()?;
        std::thread::sleep(SETTLING);
        let topics: Vec<_> = published.try_iter().flatten().collect();
        let copies = topics.iter().filter(|topic| matches!(topic, CellTopic::Item { .. })).count();
        let each = |count: usize| count as f64 / packets.len() as f64;
        figures.add(&format!("copies published for {name}"), each(copies), "");
        figures.add(&format!("summaries published for {name}"), each(topics.len() - copies), "");
    }
    Ok(())
}

//! The backend's memory with a million clients, and while clients and notices come and go.

use lamqtt_protocol::{Name, Request};

use crate::mqtt::{Packets, Pump};
use crate::servers::Stage;
use crate::workload::{Workload, add, mc};
use crate::{Bench, Figures, Result};

const ROUNDS: usize = 30;

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let stage = Stage::new()?;
    let workload = Workload::new(bench.scaled(1_000_000), bench.scaled(100_000), false)?;
    let backend = stage.backend(bench, &[])?;
    let pump = Pump::to_backend(stage.port, |_, _| {})?;
    pump.send(&workload.set_up(0)?)?;
    pump.send(&workload.positions(0, 0..2, false))?;
    stage.wait_for_cells()?;
    figures.workload = format!("{} clients, {} notices", workload.clients(), workload.fences.len());
    figures.add("most memory in use", backend.memory("VmHWM")?, "MiB");
    figures.add("most memory in use by Mosquitto", stage.mosquitto.memory("VmHWM")?, "MiB");
    drop((backend, pump));
    let mosquitto_before = stage.mosquitto.cpu()?;
    let start = std::time::Instant::now();
    let backend = stage.backend(bench, &[])?;
    figures.add("time to restart after a kill", start.elapsed().as_secs_f64(), "s");
    figures.add("backend CPU for that", backend.cpu()?, "s");
    stage.wait_for_cells()?;
    figures.add("time until the cells are checked too", start.elapsed().as_secs_f64(), "s");
    figures.add("backend CPU until then", backend.cpu()?, "s");
    figures.add("Mosquitto CPU until then", stage.mosquitto.cpu()? - mosquitto_before, "s");
    figures.add("most memory in use while restarting", backend.memory("VmHWM")?, "MiB");
    drop((backend, stage));

    let stage = Stage::new()?;
    let workload = Workload::new(bench.scaled(20_000), bench.scaled(2_000), false)?;
    let backend = stage.backend(bench, &[])?;
    let pump = Pump::to_backend(stage.port, |_, _| {})?;
    figures.workload = format!("{} clients and {} notices a round", workload.clients(), workload.fences.len());
    for round in 1..=ROUNDS {
        let names = round * workload.clients();
        let mut leaving = Packets::default();
        for client in 0..workload.clients() {
            add(&mut leaving, &Request::Forget(mc(names + client)), false);
        }
        for fence in 0..workload.fences.len() {
            add(
                &mut leaving,
                &Request::Withdraw(Name { source: "city".parse()?, id: (names + fence).to_string().parse()? }),
                false,
            );
        }
        pump.send(&workload.set_up(names)?)?;
        pump.send(&workload.positions(names, round..round + 2, false))?;
        pump.send(&leaving)?;
        if round % 10 == 0 {
            figures.add(&format!("memory after {round} rounds of new ids"), backend.memory("VmRSS")?, "MiB");
        }
    }
    Ok(())
}

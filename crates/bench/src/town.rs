//! Library clients, each on its own connection, with a backend and a Mosquitto that has its default settings.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use lamqtt_client::privacy::{Fix, Method, Settings};
use lamqtt_client::{Client, ClientEvent, Config, Connection};
use lamqtt_protocol::{CellClock, Namespace, Point, Request};
use tokio::runtime::{Builder, Runtime};

use crate::mqtt::{self, Packets, Pump, Socket};
use crate::servers::{Server, Stage, check_open_files};
use crate::walks::{self, Alert, System, report_cpu, sleep_until};
use crate::workload::{TOPICS, Workload, add, mc};
use crate::{Bench, Figures, Result, percentile};

/// The time between two people's connections.
pub(crate) const ARRIVAL_GAP: Duration = Duration::from_millis(4);
/// No more are connecting at a time. It is within Mosquitto's backlog.
const AT_ONCE: usize = 50;
const PATIENCE: Duration = Duration::from_secs(60);
const CHANGES_A_SECOND: f64 = 10.0;

struct Town<'a> {
    workload: &'a Workload,
    method: Method,
    people: Vec<Client>,
    runtime: Runtime,
    source: Socket,
    backend: Server,
    stage: Stage,
}

/// The walks, with everybody hiding by `method`.
pub(crate) fn walk(bench: &Bench, method: Method, figures: &mut Figures) -> Result<()> {
    let workload = walks::workload(bench, 10_000)?;
    let mode = if method == Method::Listen { "listening" } else { "area mode" };
    figures.workload = format!("{} people walk, {mode}", workload.clients());
    let mut town = Town::start(bench, &workload, method)?;
    walks::run(bench, &workload, &mut town, figures)
}

/// The same changes of notices, for few listeners and for many.
pub(crate) fn crowd(bench: &Bench, figures: &mut Figures) -> Result<()> {
    for listeners in [100, 10_000] {
        let workload = walks::workload(bench, listeners)?;
        figures.workload = format!("{} listeners, {} circles", workload.clients(), workload.fences.len());
        let mut town = Town::start(bench, &workload, Method::Listen)?;
        let before = town.cpu()?;
        town.connect()?;
        report_cpu("to connect", &before, &town.cpu()?, figures);

        let changes = (bench.duration.as_secs_f64() * CHANGES_A_SECOND).ceil() as usize;
        let before = town.cpu()?;
        let received = town.notices_received();
        let start = Instant::now();
        for change in 0..changes {
            sleep_until(start + Duration::from_secs_f64(change as f64 / CHANGES_A_SECOND));
            town.change_notice(change % workload.fences.len(), 1 + change / workload.fences.len())?;
        }
        // The last summaries follow within a second.
        std::thread::sleep(Duration::from_millis(1500));
        report_cpu(&format!("for {changes} notices"), &before, &town.cpu()?, figures);
        figures.add("notices that listeners received", town.notices_received() - received, "");
        figures.add("side of a listener's cell, median", town.median_cell_side(), "m");
    }
    Ok(())
}

pub(crate) fn runtime() -> Result<Runtime> {
    Ok(Builder::new_multi_thread().worker_threads(1).enable_all().build()?)
}

/// A client that stands at `point`, and has begun to connect.
pub(crate) fn connect(runtime: &Runtime, stage: &Stage, config: Config, point: Point) -> Result<Client> {
    let _within = runtime.enter();
    let client = Client::connect(format!("127.0.0.1:{}", stage.port).parse()?, Namespace::default(), config);
    client.set_position(Fix::new(point));
    Ok(client)
}

/// Until it is online, and has all of its cell if it listens.
pub(crate) fn wait_until_ready(client: &Client) -> Result<()> {
    let start = Instant::now();
    loop {
        let status = client.status();
        let has_cell = status.listening.is_none_or(|listening| listening.is_complete && listening.home.is_some());
        if status.connection == Connection::Online && has_cell {
            return Ok(());
        }
        if start.elapsed() > PATIENCE {
            return Err(format!("a client did not become ready; its state is: {}", status.connection).into());
        }
        std::thread::sleep(ARRIVAL_GAP);
    }
}

impl<'a> Town<'a> {
    fn start(bench: &Bench, workload: &'a Workload, method: Method) -> Result<Self> {
        check_open_files(workload.clients())?;
        let stage = Stage::with_settings("")?;
        let backend = stage.backend(bench, &[])?;
        Pump::to_backend(stage.port, |_, _| {})?.within_default_queue().send(&workload.notices(0)?)?;
        stage.wait_for_cells()?;
        let source = mqtt::Connection::open(stage.port, &[], false)?.listen(|_, _| {})?;
        Ok(Self { workload, method, people: Vec::new(), runtime: runtime()?, source, backend, stage })
    }

    fn notices_received(&self) -> f64 {
        self.people.iter().map(|client| client.status().score.received as f64).sum()
    }

    fn median_cell_side(&self) -> f64 {
        let cells = self.people.iter().filter_map(|client| client.status().listening?.home);
        percentile(&mut cells.map(|cell| cell.side()).collect::<Vec<_>>(), 0.5)
    }
}

impl System for Town<'_> {
    fn connect(&mut self) -> Result<()> {
        for person in 0..self.workload.clients() {
            let mut config = Config::new(mc(person), vec![TOPICS[person % 3].parse()?]);
            config.privacy = Settings::from(self.method);
            self.people.push(connect(&self.runtime, &self.stage, config, self.workload.position(person, 0))?);
            if let Some(earlier) = person.checked_sub(AT_ONCE) {
                wait_until_ready(&self.people[earlier])?;
            }
            std::thread::sleep(ARRIVAL_GAP);
        }
        for client in &self.people {
            wait_until_ready(client)?;
        }
        // A listener is subscribed to the clock until it has heard it live, which is part of connecting.
        std::thread::sleep(CellClock::PERIOD + Duration::from_secs(2));
        Ok(())
    }

    fn move_to(&mut self, person: usize, point: Point) -> Result<()> {
        self.people[person].set_position(Fix::new(point));
        Ok(())
    }

    fn change_notice(&mut self, fence: usize, version: usize) -> Result<()> {
        let mut packets = Packets::default();
        add(&mut packets, &Request::Publish("city".parse()?, self.workload.notice(fence, version)?), true);
        self.source.send(&packets.bytes)
    }

    fn cpu(&mut self) -> Result<Vec<(&'static str, f64)>> {
        Ok(vec![("backend", self.backend.cpu()?), ("Mosquitto", self.stage.mosquitto.cpu()?)])
    }

    fn counts(&self) -> Vec<(&'static str, f64)> {
        let reports = self.people.iter().map(|client| client.status().score.sent as f64).sum();
        vec![("reports sent", reports), ("notices received", self.notices_received())]
    }

    fn finish(&mut self) -> Result<HashSet<Alert>> {
        let mut alerts = HashSet::new();
        for (person, client) in self.people.iter_mut().enumerate() {
            while let Some(event) = client.try_next_event() {
                match event {
                    ClientEvent::Alert(raised) => {
                        let fence = raised.name.id.as_str().parse()?;
                        let version = Workload::version_of(&raised.notice).ok_or("a notice has lost its content")?;
                        alerts.insert(Alert { person, fence, version });
                    }
                    ClientEvent::Connection(Connection::Down(failure)) => {
                        return Err(format!("a client lost its connection: {failure}").into());
                    }
                    _ => {}
                }
            }
        }
        Ok(alerts)
    }
}

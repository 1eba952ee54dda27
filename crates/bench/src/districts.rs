//! Table 1 of the SLIMS paper: messages by district and to listeners, beside clients that change their subscription as
//! they move.

use std::collections::BTreeSet;
use std::io::Write;
use std::time::{Duration, Instant};

use lamqtt_client::Config;
use lamqtt_client::privacy::{Method, Settings};
use lamqtt_protocol::{Cell, CellFilter, Content, Mode, Notice, Place, Report, Request, Subscription};

use crate::mqtt::{Connection, Packets, Pump};
use crate::servers::{Server, Stage};
use crate::workload::{Workload, add, mc};
use crate::{Bench, Figures, Result, town};

/// The paper does not say how many regions it used. These are 5 by 5, as many as Seoul has.
const SIDE: usize = 5;
const REGIONS: usize = SIDE * SIDE;
const MESSAGES_A_SECOND: f64 = 100.0;
const MOVE_SECONDS: f64 = 10.0;
const TOPIC: &str = "news";
/// In a message, this is followed by the two digits of its district.
const MARK: char = '@';

#[derive(Clone, Copy, PartialEq)]
enum Delivery {
    ByDistrict,
    Listening,
    Resubscribing,
}

struct City {
    map: Workload,
    /// What a listener takes in the middle of each district.
    cells: Vec<Cell>,
}

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let mut city = City { map: Workload::new(0, 2_000, false)?, cells: Vec::new() };
    city.cells = city.ask_for_cells(bench)?;
    for clients in (1..=10).map(|hundreds| bench.scaled(100 * hundreds)) {
        for (name, delivery) in [
            ("by district", Delivery::ByDistrict),
            ("listening", Delivery::Listening),
            ("resubscribing", Delivery::Resubscribing),
        ] {
            figures.workload = format!("{clients} clients, {name}");
            measure(bench, &city, clients, delivery, figures)?;
        }
    }
    Ok(())
}

fn measure(bench: &Bench, city: &City, count: usize, delivery: Delivery, figures: &mut Figures) -> Result<()> {
    let stage = Stage::with_settings("")?;
    let backend = (delivery != Delivery::Resubscribing).then(|| city.start_backend(bench, &stage)).transpose()?;
    let cpu = || -> Result<f64> { Ok(stage.mosquitto.cpu()? + backend.as_ref().map_or(Ok(0.0), Server::cpu)?) };
    let round = round(delivery)?;
    let mut regions: Vec<usize> = (0..count).map(|client| client % REGIONS).collect();
    let mut clients = Vec::new();
    for (client, region) in regions.iter().enumerate() {
        clients.push(city.connect(&stage, delivery, client, *region)?);
    }
    let publisher = Connection::open(stage.port, &[], false)?.listen(|_, _| {})?;
    std::thread::sleep(Duration::from_millis(500));

    let start = Instant::now();
    let before = cpu()?;
    let mut buffer = vec![0; 1 << 16];
    let mut rounds = 0;
    let mut moves = 0;
    let mut sent = 0;
    let mut received = 0_u64;
    let mut delivered = 0_u64;
    while start.elapsed() < bench.duration {
        let seconds = start.elapsed().as_secs_f64();
        while f64::from(rounds) < seconds * MESSAGES_A_SECOND {
            publisher.send(&round.bytes)?;
            rounds += 1;
        }
        while (moves as f64) < seconds / MOVE_SECONDS * count as f64 {
            let client = moves % count;
            let next = (regions[client] + 1) % REGIONS;
            let packets = city.go(delivery, client, regions[client], next);
            clients[client].socket.write_all(&packets.bytes)?;
            regions[client] = next;
            moves += 1;
            sent += packets.len();
        }
        for (client, region) in clients.iter_mut().zip(&regions) {
            client.read(&mut buffer, |_, payload| {
                let district = district_of(payload);
                received += u64::from(district.is_some());
                delivered += u64::from(district == Some(*region));
            })?;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    let seconds = start.elapsed().as_secs_f64();
    let owed = count as f64 * MESSAGES_A_SECOND;
    figures.add(&format!("messages delivered a second, of {owed}"), (delivered as f64 / seconds).round(), "/s");
    figures.add("the same with those of other districts", (received as f64 / seconds).round(), "/s");
    figures.add(&format!("packets that clients sent for {moves} moves"), sent as f64, "");
    figures.add("CPU of broker and backend", (cpu()? - before) / seconds, "cores");
    Ok(())
}

/// A message of 100 bytes for each district.
fn round(delivery: Delivery) -> Result<Packets> {
    let mut packets = Packets::default();
    for region in 0..REGIONS {
        let payload = format!("{MARK}{region:02}{}", "x".repeat(97));
        if delivery == Delivery::Resubscribing {
            packets.publish(&format!("{TOPIC}/{region}"), payload.as_bytes(), false);
        } else {
            let mut notice = Notice::for_district(TOPIC.parse()?, Content::new(&payload)?, &region.to_string());
            notice.ttl = Some(Duration::ZERO);
            add(&mut packets, &Request::Publish("city".parse()?, notice), false);
        }
    }
    Ok(packets)
}

fn district_of(payload: &[u8]) -> Option<usize> {
    let (_, rest) = std::str::from_utf8(payload).ok()?.split_once(MARK)?;
    rest.get(..2)?.parse().ok()
}

impl City {
    fn start_backend(&self, bench: &Bench, stage: &Stage) -> Result<Server> {
        let file = stage.write("districts.geojson", &self.map.districts(SIDE)?)?;
        stage.backend(bench, &["--districts".into(), file.display().to_string()])
    }

    /// Lets library clients choose. A second of the stream is to the least budget as two minutes are to the default.
    fn ask_for_cells(&self, bench: &Bench) -> Result<Vec<Cell>> {
        let stage = Stage::new()?;
        let _backend = self.start_backend(bench, &stage)?;
        let pump = Pump::to_backend(stage.port, |_, _| {})?;
        let round = round(Delivery::Listening)?;
        for _ in 0..MESSAGES_A_SECOND as usize {
            pump.send(&round)?;
        }
        stage.wait_for_cells()?;
        let runtime = town::runtime()?;
        let mut cells = Vec::new();
        for region in 0..REGIONS {
            let mut config = Config::new(mc(region), vec![TOPIC.parse()?]);
            config.privacy = Settings::from(Method::Listen);
            config.privacy.budget = 10.try_into()?;
            let client = town::connect(&runtime, &stage, config, self.map.middle_of_district(SIDE, region))?;
            town::wait_until_ready(&client)?;
            cells.push(client.status().listening.and_then(|listening| listening.home).ok_or("no cell was taken")?);
        }
        Ok(cells)
    }

    fn connect(&self, stage: &Stage, delivery: Delivery, client: usize, region: usize) -> Result<Connection> {
        let filters = self.filters(delivery, client, region);
        let mut connection = Connection::open(stage.port, &Vec::from_iter(filters.iter().map(String::as_str)), false)?;
        if delivery == Delivery::ByDistrict {
            let mut packets = self.go(delivery, client, region, region);
            add(&mut packets, &Request::Subscribe(Subscription::new(mc(client), TOPIC.parse()?, Mode::Plain)), false);
            connection.socket.write_all(&packets.bytes)?;
        }
        connection.socket.set_nonblocking(true)?;
        Ok(connection)
    }

    fn go(&self, delivery: Delivery, client: usize, from: usize, to: usize) -> Packets {
        let mut packets = Packets::default();
        if delivery == Delivery::ByDistrict {
            let place = Place::Point(self.map.middle_of_district(SIDE, to));
            add(&mut packets, &Request::Report(Report::new(mc(client), place)), false);
        }
        let former = self.filters(delivery, client, from);
        let next = self.filters(delivery, client, to);
        for filter in former.difference(&next) {
            packets.unsubscribe(filter);
        }
        for filter in next.difference(&former) {
            packets.subscribe(filter, false);
        }
        packets
    }

    fn filters(&self, delivery: Delivery, client: usize, region: usize) -> BTreeSet<String> {
        match delivery {
            Delivery::ByDistrict => BTreeSet::from([format!("MC_NOTIFY/{}/#", mc(client))]),
            Delivery::Listening => {
                CellFilter::for_cell(TOPIC, self.cells[region], None).map(|filter| filter.to_string()).collect()
            }
            Delivery::Resubscribing => BTreeSet::from([format!("{TOPIC}/{region}")]),
        }
    }
}

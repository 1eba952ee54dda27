//! Table 1 of the SLIMS paper: messages by district, beside clients that change their subscription as they move.

use std::io::Write;
use std::time::{Duration, Instant};

use lamqtt_protocol::{Content, Mode, Notice, Place, Report, Request, Subscription};

use crate::mqtt::{Connection, Packets};
use crate::servers::Stage;
use crate::workload::{Workload, add, mc};
use crate::{Bench, Figures, Result};

/// The paper does not say how many regions it used. These are 5 by 5, as many as Seoul has.
const SIDE: usize = 5;
const REGIONS: usize = SIDE * SIDE;
const MESSAGES_A_SECOND: f64 = 100.0;
const MOVE_SECONDS: f64 = 10.0;

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    for clients in (1..=10).map(|hundreds| bench.scaled(100 * hundreds)) {
        for by_district in [true, false] {
            figures.workload =
                format!("{clients} clients, {}", if by_district { "by district" } else { "resubscribing" });
            measure(bench, clients, by_district, figures)?;
        }
    }
    Ok(())
}

fn measure(bench: &Bench, count: usize, by_district: bool, figures: &mut Figures) -> Result<()> {
    let stage = Stage::new()?;
    let map = Workload::new(0, 2_000, false)?;
    let file = stage.write("districts.geojson", &map.districts(SIDE)?)?.display().to_string();
    let backend = by_district.then(|| stage.backend(bench, &["--districts".into(), file])).transpose()?;
    let cpu =
        || -> Result<f64> { Ok(stage.mosquitto.cpu()? + backend.as_ref().map_or(Ok(0.0), |backend| backend.cpu())?) };
    let mut round = Packets::default();
    let payload = "x".repeat(100);
    for region in 0..REGIONS {
        let mut notice = Notice::for_district("news".parse()?, Content::new(&payload)?, &region.to_string());
        notice.ttl = Some(Duration::ZERO);
        match by_district {
            true => add(&mut round, &Request::Publish("city".parse()?, notice), false),
            false => round.publish(&format!("news/{region}"), payload.as_bytes(), false),
        }
    }
    let go = |client: usize, moves: usize| {
        let mut packets = Packets::default();
        let region = (client + moves) % REGIONS;
        if by_district {
            add(
                &mut packets,
                &Request::Report(Report::new(mc(client), Place::Point(map.middle_of_district(SIDE, region)))),
                false,
            );
        } else {
            packets.unsubscribe(&format!("news/{}", (region + REGIONS - 1) % REGIONS));
            packets.subscribe(&format!("news/{region}"), false);
        }
        packets
    };
    let mut clients = Vec::new();
    for client in 0..count {
        let mut connection = Connection::open(stage.port, &[&format!("MC_NOTIFY/{}/#", mc(client))], false)?;
        let mut first = go(client, 0);
        if by_district {
            add(&mut first, &Request::Subscribe(Subscription::new(mc(client), "news".parse()?, Mode::Plain)), false);
        }
        connection.socket.write_all(&first.bytes)?;
        connection.socket.set_nonblocking(true)?;
        clients.push(connection);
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
    while start.elapsed() < bench.duration {
        let seconds = start.elapsed().as_secs_f64();
        while f64::from(rounds) < seconds * MESSAGES_A_SECOND {
            publisher.send(&round.bytes)?;
            rounds += 1;
        }
        while (moves as f64) < seconds / MOVE_SECONDS * count as f64 {
            let packets = go(moves % count, moves / count + 1);
            clients[moves % count].socket.write_all(&packets.bytes)?;
            moves += 1;
            sent += packets.len();
        }
        for client in &mut clients {
            client.read(&mut buffer, |_, _| received += 1)?;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    let seconds = start.elapsed().as_secs_f64();
    figures.add(
        &format!("messages delivered a second, of {}", count as f64 * MESSAGES_A_SECOND),
        (received as f64 / seconds).round(),
        "/s",
    );
    figures.add(&format!("packets that clients sent for {moves} moves"), sent as f64, "");
    figures.add("CPU of broker and backend", (cpu()? - before) / seconds, "cores");
    Ok(())
}

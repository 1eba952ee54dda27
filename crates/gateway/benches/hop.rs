//! What the extra hop costs: CPU, latency, memory, and Table 1 of the SLIMS paper. It reads Linux's `/proc`.
//!
//! `cargo bench -p lamqtt-gateway`, with `ulimit -n` above 20,100. The gateway runs in a process of its own.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the clock")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use common::{At, Client, Draft, V3, V5};
use lamqtt_gateway::{Border, Config, DistrictTopics, Server};
use lamqtt_protocol::{Namespace, Point, Region};
use lamqtt_testkit::{Mosquitto, Process, free_port};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::runtime::Builder;
use tokio::time::{interval, interval_at};

const DISTRICTS: usize = 25;
const CLIENTS: usize = 1000;
const RUN: Duration = Duration::from_secs(10);
const MOVE_EVERY: Duration = Duration::from_secs(10);
/// Outside all districts.
const HOME: At = (44.49, 11.34);

#[derive(Clone, Copy, PartialEq)]
enum Route {
    Direct,
    Gateway,
}

struct Bench {
    mosquitto: Mosquitto,
    gateway: Process,
    port: u16,
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    if let [_, role, port, broker] = &arguments[..]
        && role == "serve"
    {
        return serve(port, broker);
    }
    latency();
    cpu();
    for route in [Route::Direct, Route::Gateway] {
        table_1(route);
    }
    memory();
}

fn serve(port: &str, broker: &str) {
    let border = |index| {
        let (lat, lon) = centre(index);
        Border {
            names: vec![format!("d{index:02}")],
            region: Region::circle(Point::new(lat, lon).unwrap(), 900.0).unwrap(),
        }
    };
    let mut config = Config::default();
    config.districts = DistrictTopics::new(vec![(0..DISTRICTS).map(border).collect()], &Namespace::default()).unwrap();
    let server = Server::new(broker.parse().unwrap(), config);
    // As `lamqtt gateway` runs by default.
    let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::bind(format!("127.0.0.1:{port}")).await.unwrap();
        eprintln!("ready");
        server.run(listener).await;
    });
}

fn centre(district: usize) -> At {
    (37.5, 127.0 + 0.03 * district as f64)
}

/// One message at a time, taking turns so that both routes meet the same load.
fn latency() {
    let bench = Bench::start();
    let mut routes = [("direct", Route::Direct), ("gateway", Route::Gateway)].map(|(name, route)| {
        let mut subscriber = Client::connect(bench.port(route), V5.connect(&format!("{name} sub")));
        subscriber.ask(V5.subscribe(name, 0).at(HOME).user("gpl_circleDynamic", "1;m;1;500"));
        (name, Client::connect(bench.port(route), V5.connect(name)), subscriber, Vec::new())
    });
    for _ in 0..2000 {
        for (name, source, subscriber, times) in &mut routes {
            let packet = V5.publish(name, "end", 0).at(HOME);
            let start = Instant::now();
            source.send(&packet);
            subscriber.until_end();
            times.push(start.elapsed());
        }
    }
    for (name, _, _, mut times) in routes {
        times.sort();
        println!("latency, {name}: median {:?}, 99th percentile {:?}", times[1000], times[1980]);
    }
}

/// One publisher and one subscriber, both through the gateway, with 100 messages under way.
fn cpu() {
    const MESSAGES: usize = 100_000;
    let with_glp = V5.subscribe("t", 0).at(HOME).user("gpl_circleDynamic", "1;m;1;500");
    let message = V5.publish("t", &"x".repeat(100), 0);
    for (name, subscribe, message) in
        [("plain", V5.subscribe("t", 0), message.clone()), ("GLP", with_glp, message.at(HOME))]
    {
        let bench = Bench::start();
        let mut subscriber = Client::connect(bench.port, V5.connect("sub"));
        subscriber.ask(subscribe);
        let mut source = Client::connect(bench.port, V5.connect("source"));
        let batch = message.bytes().repeat(100);
        for _ in 0..MESSAGES / 100 {
            source.send_bytes(&batch);
            for _ in 0..100 {
                subscriber.read().unwrap();
            }
        }
        let [gateway, mosquitto] = bench.cpu_seconds().map(|seconds| seconds * 1e6 / MESSAGES as f64);
        println!("CPU a message, {name}: gateway {gateway:.1} µs, Mosquitto {mosquitto:.1} µs");
    }
}

/// 100 messages a second for each district. Directly, clients resubscribe; through the gateway they give a position.
fn table_1(route: Route) {
    let bench = Bench::start();
    let message = |district: usize| V3.publish(&format!("d{district:02}"), &"x".repeat(100), 0).bytes();
    let received = Arc::new(AtomicU64::new(0));
    Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        for index in 0..CLIENTS {
            let socket = connect(bench.port(route), V3.connect(&index.to_string())).await;
            tokio::spawn(walk(socket, index, route, received.clone()));
        }
        let mut source = connect(bench.port(Route::Direct), V3.connect("source")).await;
        let round: Vec<u8> = (0..DISTRICTS).flat_map(message).collect();
        let mut ticks = interval(Duration::from_millis(10));
        let start = Instant::now();
        let before = bench.cpu_seconds();
        while start.elapsed() < RUN {
            ticks.tick().await;
            source.write_all(&round).await.unwrap();
        }
        // Acknowledgements are counted too, and are less than a ten-thousandth of the bytes.
        let delivered = received.load(Ordering::Relaxed) as f64 / message(0).len() as f64;
        let after = bench.cpu_seconds();
        let [gateway, mosquitto] = [0, 1].map(|process| (after[process] - before[process]) * 1e6 / delivered);
        println!(
            "Table 1, {}: {:.0} of {} a second; a delivery takes {gateway:.1} µs of gateway, {mosquitto:.1} µs of Mosquitto",
            if route == Route::Direct { "resubscribing" } else { "gateway" },
            delivered / start.elapsed().as_secs_f64(),
            CLIENTS * 100,
        );
    });
}

async fn walk(mut socket: TcpStream, index: usize, route: Route, received: Arc<AtomicU64>) {
    let step = |from: usize, to: usize| match route {
        Route::Direct => {
            [V3.unsubscribe(&format!("d{from:02}")).bytes(), V3.subscribe(&format!("d{to:02}"), 0).bytes()].concat()
        }
        Route::Gateway => V3.publish("position", &format!("{},{}", centre(to).0, centre(to).1), 0).bytes(),
    };
    let mut district = index % DISTRICTS;
    socket.write_all(&step(district, district)).await.unwrap();
    let first_move = tokio::time::Instant::now() + MOVE_EVERY.mul_f64(index as f64 / CLIENTS as f64);
    let mut moves = interval_at(first_move, MOVE_EVERY);
    let mut chunk = vec![0; 16 << 10];
    loop {
        tokio::select! {
            count = socket.read(&mut chunk) => {
                let count = count.unwrap();
                assert!(count > 0, "a client was dropped");
                received.fetch_add(count as u64, Ordering::Relaxed);
            }
            _ = moves.tick() => {
                let next = (district + 1) % DISTRICTS;
                socket.write_all(&step(district, next)).await.unwrap();
                district = next;
            }
        }
    }
}

async fn connect(port: u16, packet: Draft) -> TcpStream {
    let mut socket = TcpStream::connect(("127.0.0.1", port)).await.unwrap();
    socket.write_all(&packet.bytes()).await.unwrap();
    assert_eq!(socket.read_u32().await.unwrap(), 0x2002_0000);
    socket
}

/// 10,000 clients with an area each, or as many as the limit on open files allows.
fn memory() {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap();
    let count = ((field(&limits, "Max open files") - 20) / 2).min(10_000);
    let bench = Bench::start();
    let subscribe = V5.subscribe("t", 1).at(HOME).user("gpl_circleDynamic", "1;m;1;500");
    let mut clients = Vec::new();
    for batch in (0..count).collect::<Vec<_>>().chunks(50) {
        let mut batch: Vec<_> = batch.iter().map(|id| Client::open(bench.port, &V5.connect(&id.to_string()))).collect();
        for client in &mut batch {
            client.send(&subscribe);
        }
        for client in &mut batch {
            assert_eq!([client.answer()[0], client.answer()[0]], [0x20, 0x90]);
        }
        clients.extend(batch);
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", bench.gateway.id())).unwrap();
    println!("memory: {} idle clients in {} MiB", clients.len(), field(&status, "VmHWM:") / 1024);
}

fn field(text: &str, name: &str) -> usize {
    text.split_once(name).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

impl Bench {
    fn start() -> Self {
        let mosquitto = Mosquitto::start();
        let port = free_port();
        let arguments = ["serve", &port.to_string(), &mosquitto.url()];
        let gateway = Process::start(Command::new(std::env::current_exe().unwrap()).args(arguments));
        gateway.wait_for_log("ready");
        Self { mosquitto, gateway, port }
    }

    fn port(&self, route: Route) -> u16 {
        if route == Route::Gateway { self.port } else { self.mosquitto.port() }
    }

    /// Of the gateway and of Mosquitto, which is this process's other child.
    fn cpu_seconds(&self) -> [f64; 2] {
        let own = std::process::id().to_string();
        let found = Command::new("pgrep").args(["-P", &own, "-x", "mosquitto"]).output().unwrap();
        let mosquitto = String::from_utf8(found.stdout).unwrap().trim().parse().unwrap();
        [self.gateway.id(), mosquitto].map(|id| {
            let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap();
            let user_and_system = stat.rsplit_once(')').unwrap().1.split_whitespace().skip(11).take(2);
            user_and_system.map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
        })
    }
}

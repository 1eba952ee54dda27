//! One large feed of CAP in Atom: loading it, polling it unchanged, and passing one change on to a client.

use std::f64::consts::TAU;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use lamqtt_protocol::Point;
use serde_json::json;

use crate::mqtt::{Connection, Packets};
use crate::servers::Stage;
use crate::workload::at;
use crate::{Bench, Figures, Result, percentile};

const VERTICES: u32 = 500;
const CHANGES: usize = 9;
const UNCHANGED_POLLS: usize = 5;
const PATIENCE: Duration = Duration::from_secs(300);

/// It sends no ETag, so each poll takes the whole feed. That is the worst case.
struct Issuer {
    port: u16,
    /// The first alert, and all the others.
    feed: Arc<Mutex<(String, Arc<String>)>>,
    /// When each answer began, with its first alert.
    fetches: mpsc::Receiver<(Instant, String)>,
}

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let alerts = bench.scaled(2_000);
    figures.workload = format!("{alerts} warnings of {VERTICES} vertices");
    let stage = Stage::with_settings("")?;
    let backend = stage.backend(bench, &[])?;
    let issuer = Issuer::start(alerts)?;
    let address = format!("http://127.0.0.1:{}/", issuer.port);
    let flags = [&address, "--poll", "500ms", "--max-size", "2048", "--now", "2030-01-01T12:00:00Z"];

    let start = Instant::now();
    let reader = stage.feed(bench, &flags, &format!("published {alerts},"))?;
    figures.add("from the start until all are stored", start.elapsed().as_secs_f64(), "s");
    figures.add("CPU for that, of the reader", reader.cpu()?, "s");
    figures.add("CPU for that, of the backend", backend.cpu()?, "s");

    let requests = Arc::new(AtomicUsize::new(0));
    let counter = requests.clone();
    let _watcher = Connection::open(stage.port, &["GEOFENCE_DATA/#"], false)?.listen(move |_, _| {
        counter.fetch_add(1, Ordering::Relaxed);
    })?;
    issuer.fetches.try_iter().count();
    let cpu = reader.cpu()?;
    for _ in 0..=UNCHANGED_POLLS {
        issuer.fetches.recv_timeout(PATIENCE)?;
    }
    figures.add("messages sent by unchanged polls", requests.load(Ordering::Relaxed) as f64, "");
    figures.add("CPU for an unchanged poll", (reader.cpu()? - cpu) / UNCHANGED_POLLS as f64 * 1000.0, "ms");

    let mut delays = time_changes(&stage, &issuer)?;
    figures.add("from a fetch to the client, median", percentile(&mut delays, 0.5), "ms");
    figures.add("from a fetch to the client, longest", percentile(&mut delays, 1.0), "ms");
    figures.add("most memory in use by the reader", reader.memory("VmHWM")?, "MiB");
    figures.add("most memory in use by the backend", backend.memory("VmHWM")?, "MiB");
    Ok(())
}

/// In milliseconds, for a client that stands in the first alert.
fn time_changes(stage: &Stage, issuer: &Issuer) -> Result<Vec<f64>> {
    let (sender, arrivals) = mpsc::channel();
    let client = Connection::open(stage.port, &["MC_NOTIFY/a/#"], true)?.listen(move |_, _| {
        let _ = sender.send(Instant::now());
    })?;
    let mut packets = Packets::default();
    packets.publish("MC_SUB", json!({"mc": "a", "topic": "alerts/#"}).to_string().as_bytes(), false);
    packets.publish("GPS_DATA", json!({"mc": "a", "position": centre(0)}).to_string().as_bytes(), false);
    client.send(&packets.bytes)?;
    arrivals.recv_timeout(PATIENCE)?;
    let mut delays = Vec::new();
    for version in 1..=CHANGES {
        let changed = entry(0, version);
        issuer.feed.lock().expect("nobody panics with it").0 = changed.clone();
        let arrived = arrivals.recv_timeout(PATIENCE)?;
        let (fetched, _) = issuer.fetches.try_iter().find(|(_, first)| *first == changed).ok_or("it came unfetched")?;
        delays.push((arrived - fetched).as_secs_f64() * 1000.0);
    }
    Ok(delays)
}

impl Issuer {
    fn start(alerts: usize) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let others: String = (1..alerts).map(|index| entry(index, 0)).collect();
        let feed = Arc::new(Mutex::new((entry(0, 0), Arc::new(others + "</feed>"))));
        let (sender, fetches) = mpsc::channel();
        let issuer = Self { port: listener.local_addr()?.port(), feed: feed.clone(), fetches };
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                BufReader::new(&stream).lines().map_while(std::io::Result::ok).find(String::is_empty);
                let (first, others) = feed.lock().expect("nobody panics with it").clone();
                let start = format!(r#"<feed xmlns="http://www.w3.org/2005/Atom">{first}"#);
                if sender.send((Instant::now(), first)).is_err() {
                    return;
                }
                let length = start.len() + others.len();
                let head = format!("HTTP/1.1 200 OK\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{start}");
                let _ = stream.write_all(head.as_bytes()).and_then(|()| stream.write_all(others.as_bytes()));
            }
        });
        Ok(issuer)
    }
}

fn centre(index: usize) -> Point {
    at((index % 150) as f64 * 10_000.0, (index / 150) as f64 * 10_000.0)
}

/// Each version is an update of the one before.
fn entry(index: usize, version: usize) -> String {
    let middle = centre(index);
    let vertex = |step: u32| {
        let angle = TAU * f64::from(step % VERTICES) / f64::from(VERTICES);
        let radius = 0.03 * (1.0 + 0.2 * (7.0 * angle).sin());
        format!("{:.5},{:.5}", middle.lat() + radius * angle.sin(), middle.lon() + radius * angle.cos())
    };
    let polygon = (0..=VERTICES).map(vertex).collect::<Vec<_>>().join(" ");
    let sent = |version: usize| format!("2030-01-01T11:{version:02}:00-00:00");
    let references = version.checked_sub(1).map(|last| format!("bench,{index}-{last},{}", sent(last)));
    let (kind, references) = references.map_or(("Alert", String::new()), |references| ("Update", references));
    let description = "Heavy rain is falling, and streams are rising fast. ".repeat(12);
    format!(
        r#"<entry><content type="text/xml"><alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
<identifier>{index}-{version}</identifier><sender>bench</sender><sent>{}</sent><status>Actual</status>
<msgType>{kind}</msgType><scope>Public</scope><references>{references}</references><info><category>Met</category>
<event>Flood</event><urgency>Immediate</urgency><severity>Severe</severity><certainty>Likely</certainty>
<expires>2030-01-02T00:00:00-00:00</expires><headline>Flood warning {index}</headline>
<description>{description}</description><instruction>Move to higher ground.</instruction>
<area><areaDesc>Valley {index}</areaDesc><polygon>{polygon}</polygon></area></info></alert></content></entry>"#,
        sent(version)
    )
}

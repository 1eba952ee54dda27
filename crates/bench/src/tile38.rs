//! The same fences and tracks on Tile38: a channel for each fence, and a key for each topic.

use std::collections::HashSet;
use std::net::SocketAddr;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use lamqtt_protocol::{Outline, Point};
use serde_json::Value;

use crate::resp::{Client, command};
use crate::servers::check_open_files;
use crate::town::ARRIVAL_GAP;
use crate::walks::{self, Alert, System};
use crate::workload::{FIX_INTERVAL, Matches, RADIUS, TOPICS, Workload};
use crate::{Bench, Figures, Result};

/// A workload's fences, which are removed again when this is dropped.
struct Fences<'a> {
    workload: &'a Workload,
    /// What our keys and channels begin with.
    prefix: String,
    client: Client,
    subscriber: Option<JoinHandle<Result<Vec<Entry>>>>,
}

/// A person has entered a fence.
struct Entry {
    person: usize,
    fence: usize,
    heard_at: Instant,
}

/// People who each send their positions on a connection of their own. One subscriber gets all the alerts.
struct Walkers<'a> {
    address: SocketAddr,
    fences: Fences<'a>,
    people: Vec<Client>,
    positions: usize,
    /// For each fence, when each new version came.
    changes: Vec<Vec<Instant>>,
    /// For those who were inside then.
    alerts: HashSet<Alert>,
}

/// Microseconds of CPU for each position, and the matches.
pub(crate) fn measure(address: SocketAddr, workload: &Workload, steps: usize) -> Result<(f64, Matches)> {
    let mut fences = Fences::set(address, workload)?;
    let first = fences.step(0);
    let stream: Vec<_> = (1..=steps).flat_map(|step| fences.step(step)).collect();
    let count = stream.len();
    fences.client.run(first)?;
    let before = fences.client.cpu()?;
    fences.client.run(stream)?;
    std::thread::sleep(Duration::from_millis(500));
    let cost = (fences.client.cpu()? - before) * 1e6 / count as f64;
    Ok((cost, fences.entries()?.into_iter().map(|entry| (entry.person, entry.fence)).collect()))
}

/// The walks in real time, and then as many positions in the way that costs Tile38 least.
pub(crate) fn walk(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let address = bench.tile38.ok_or("this part needs a running Tile38; give its address with --tile38")?;
    let workload = walks::workload(bench, 10_000)?;
    check_open_files(workload.clients())?;
    figures.workload = format!("{} people walk, Tile38", workload.clients());
    let mut walkers = Walkers {
        address,
        fences: Fences::set(address, &workload).map_err(|error| format!("Tile38 at {address}: {error}"))?,
        people: Vec::new(),
        positions: 0,
        changes: vec![Vec::new(); workload.fences.len()],
        alerts: HashSet::new(),
    };
    walks::run(bench, &workload, &mut walkers, figures)?;
    drop(walkers);

    let steps = bench.walk.div_duration_f64(FIX_INTERVAL).ceil() as usize;
    let positions = steps * workload.clients();
    let (each, _) = measure(address, &workload, steps)?;
    figures.add(&format!("Tile38 CPU for {positions} pipelined positions"), each * positions as f64 / 1e3, "ms");
    Ok(())
}

impl<'a> Fences<'a> {
    fn set(address: SocketAddr, workload: &'a Workload) -> Result<Self> {
        let prefix = format!("lamqtt-bench-{}", std::process::id());
        let mut subscriber = Client::open(address)?;
        subscriber.run([command(&["PSUBSCRIBE", &format!("{prefix}:*")])])?;
        let client = Client::open(address)?;
        let subscriber = Some(std::thread::spawn(move || read_entries(subscriber)));
        let mut fences = Self { workload, prefix, client, subscriber };
        let channels: Vec<_> = (0..workload.fences.len()).map(|fence| fences.channel(fence)).collect();
        fences.client.run(channels)?;
        Ok(fences)
    }

    /// Ends the subscription.
    fn entries(&mut self) -> Result<Vec<Entry>> {
        let Some(subscriber) = self.subscriber.take() else { return Ok(Vec::new()) };
        self.client.run([command(&["PUBLISH", &format!("{}:end", self.prefix), "end"])])?;
        subscriber.join().map_err(|_| "its notifications could not be read")?
    }

    /// Of a fence or a person.
    fn key(&self, index: usize) -> String {
        format!("{}-{}", self.prefix, TOPICS[index % 3])
    }

    fn channel(&self, index: usize) -> String {
        let name = format!("{}:{index}", self.prefix);
        let key = self.key(index);
        let fence = &self.workload.fences[index];
        match fence.outlines().next() {
            Some(Outline::Circle { centre, radius }) => {
                let [lat, lon, radius] = [centre.lat(), centre.lon(), radius].map(|number| number.to_string());
                command(&["SETCHAN", &name, "NEARBY", &key, "FENCE", "DETECT", "enter", "POINT", &lat, &lon, &radius])
            }
            _ => command(&["SETCHAN", &name, "WITHIN", &key, "FENCE", "DETECT", "enter", "OBJECT", fence.geojson()]),
        }
    }

    fn position(&self, person: usize, at: Point) -> String {
        command(&["SET", &self.key(person), &person.to_string(), "POINT", &at.lat().to_string(), &at.lon().to_string()])
    }

    fn step(&self, step: usize) -> Vec<String> {
        (0..self.workload.clients()).map(|person| self.position(person, self.workload.position(person, step))).collect()
    }
}

impl Drop for Fences<'_> {
    fn drop(&mut self) {
        let _ = self.entries();
        let mut commands = vec![command(&["PDELCHAN", &format!("{}:*", self.prefix)])];
        commands.extend((0..TOPICS.len()).map(|topic| command(&["DROP", &self.key(topic)])));
        let _ = self.client.run(commands);
    }
}

impl System for Walkers<'_> {
    fn connect(&mut self) -> Result<()> {
        for position in self.fences.step(0) {
            let mut client = Client::open(self.address)?;
            client.send(&position)?;
            self.people.push(client);
            std::thread::sleep(ARRIVAL_GAP);
        }
        std::thread::sleep(Duration::from_secs(1));
        Ok(())
    }

    /// Each answer is read at the next position, so that nobody waits for another's.
    fn move_to(&mut self, person: usize, point: Point) -> Result<()> {
        self.positions += 1;
        self.people[person].answer()?;
        self.people[person].send(&self.fences.position(person, point))
    }

    /// A fence tells only of those who enter, so it takes a search to find those who are there.
    fn change_notice(&mut self, fence: usize, version: usize) -> Result<()> {
        self.changes[fence].push(Instant::now());
        let centre = self.fences.workload.fences[fence].anchor();
        let [lat, lon, radius] = [centre.lat(), centre.lon(), RADIUS].map(|number| number.to_string());
        let key = self.fences.key(fence);
        let found =
            self.fences.client.ask(&["NEARBY", &key, "LIMIT", "1000000", "IDS", "POINT", &lat, &lon, &radius])?;
        for id in found["ids"].as_array().ok_or("Tile38 refused a search")? {
            self.alerts.insert(Alert { person: id.as_str().unwrap_or_default().parse()?, fence, version });
        }
        Ok(())
    }

    fn cpu(&mut self) -> Result<Vec<(&'static str, f64)>> {
        Ok(vec![("Tile38", self.fences.client.cpu()?)])
    }

    fn counts(&self) -> Vec<(&'static str, f64)> {
        vec![("positions sent", self.positions as f64)]
    }

    fn finish(&mut self) -> Result<HashSet<Alert>> {
        for Entry { person, fence, heard_at } in self.fences.entries()? {
            let version = self.changes[fence].iter().filter(|changed_at| **changed_at <= heard_at).count();
            self.alerts.insert(Alert { person, fence, version });
        }
        Ok(std::mem::take(&mut self.alerts))
    }
}

/// Until a message comes that is not JSON.
fn read_entries(mut subscriber: Client) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    while let Ok(event) = serde_json::from_str::<Value>(&subscriber.answer()?) {
        let person = event["id"].as_str().and_then(|id| id.parse().ok());
        let fence = event["hook"].as_str().and_then(|hook| hook.rsplit(':').next()?.parse().ok());
        if let Some((person, fence)) = person.zip(fence) {
            entries.push(Entry { person, fence, heard_at: Instant::now() });
        }
    }
    Ok(entries)
}

//! The same fences and tracks on Tile38: a channel for each fence, and a key for each topic.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use lamqtt_protocol::Outline;
use serde_json::Value;

use crate::Result;
use crate::workload::{Matches, TOPICS, Workload};

/// Commands that are sent before their answers are read.
const PIPELINE: usize = 1_000;

struct Client(BufReader<TcpStream>);

/// Microseconds of CPU for each position, and the matches.
pub(crate) fn measure(address: SocketAddr, workload: &Workload, steps: usize) -> Result<(f64, Matches)> {
    let mut client = Client::open(address)?;
    let mut listener = Client::open(address)?;
    let ours = format!("lamqtt-bench-{}", std::process::id());
    let key = |index: usize| format!("{ours}-{}", TOPICS[index % 3]);
    listener.run([command(&["PSUBSCRIBE", &format!("{ours}:*")])])?;
    let listening = std::thread::spawn(move || -> Result<Matches> {
        let mut matches = Matches::new();
        loop {
            let Ok(event) = serde_json::from_str::<Value>(&listener.answer()?) else { return Ok(matches) };
            let fence = event["hook"].as_str().and_then(|hook| hook.rsplit(':').next()?.parse().ok());
            matches.extend(event["id"].as_str().and_then(|id| id.parse().ok()).zip(fence));
        }
    });
    let fences = workload.fences.iter().enumerate().map(|(index, fence)| {
        let name = format!("{ours}:{index}");
        let key = key(index);
        match fence.outlines().next() {
            Some(Outline::Circle { centre, radius }) => {
                let [lat, lon, radius] = [centre.lat(), centre.lon(), radius].map(|number| number.to_string());
                command(&["SETCHAN", &name, "NEARBY", &key, "FENCE", "DETECT", "enter", "POINT", &lat, &lon, &radius])
            }
            _ => command(&["SETCHAN", &name, "WITHIN", &key, "FENCE", "DETECT", "enter", "OBJECT", fence.geojson()]),
        }
    });
    let step = |step: usize| {
        (0..workload.clients()).map(move |index| {
            let at = workload.position(index, step);
            command(&["SET", &key(index), &index.to_string(), "POINT", &at.lat().to_string(), &at.lon().to_string()])
        })
    };
    let stream: Vec<_> = (1..=steps).flat_map(step).collect();
    let cost = (|| -> Result<f64> {
        client.run(fences.chain(step(0)))?;
        let before = client.cpu()?;
        let count = stream.len();
        client.run(stream)?;
        std::thread::sleep(Duration::from_millis(500));
        Ok((client.cpu()? - before) * 1e6 / count as f64)
    })();
    let end = [command(&["PUBLISH", &format!("{ours}:end"), "end"]), command(&["PDELCHAN", &format!("{ours}:*")])];
    client.run(end.into_iter().chain((0..3).map(|topic| command(&["DROP", &key(topic)]))))?;
    Ok((cost?, listening.join().map_err(|_| "its notifications could not be read")??))
}

fn command(words: &[&str]) -> String {
    words.iter().fold(format!("*{}\r\n", words.len()), |all, word| all + &format!("${}\r\n{word}\r\n", word.len()))
}

impl Client {
    fn open(address: SocketAddr) -> Result<Self> {
        let socket = TcpStream::connect_timeout(&address, Duration::from_secs(5))?;
        socket.set_read_timeout(Some(Duration::from_secs(300)))?;
        Ok(Self(BufReader::new(socket)))
    }

    /// Returns the last answer.
    fn run(&mut self, commands: impl IntoIterator<Item = String>) -> Result<String> {
        let mut last = String::new();
        for batch in commands.into_iter().collect::<Vec<_>>().chunks(PIPELINE) {
            self.0.get_mut().write_all(batch.concat().as_bytes())?;
            for _ in batch {
                last = self.answer()?;
            }
        }
        Ok(last)
    }

    /// Its own figure is in whole seconds, which is too coarse.
    fn cpu(&mut self) -> Result<f64> {
        self.run([command(&["OUTPUT", "json"])])?;
        let server: Value = serde_json::from_str(&self.run([command(&["SERVER"])])?)?;
        self.run([command(&["OUTPUT", "resp"])])?;
        let is_tile38 = |process: &u64| {
            std::fs::read_to_string(format!("/proc/{process}/comm")).is_ok_and(|name| name.contains("tile38"))
        };
        let process = server["stats"]["pid"].as_u64().filter(is_tile38);
        crate::servers::cpu_of(
            process
                .ok_or("it must run on this machine and outside a container, so that its CPU time can be read")?
                .try_into()?,
        )
    }

    /// Of an array, its last item.
    fn answer(&mut self) -> Result<String> {
        let mut line = String::new();
        self.0.read_line(&mut line)?;
        match line.trim_end().split_at_checked(1).ok_or("it closed the connection")? {
            ("+" | ":", text) => Ok(text.into()),
            ("*", count) => (0..count.parse::<usize>()?).try_fold(String::new(), |_, _| self.answer()),
            ("$", length) => {
                let mut text = String::new();
                self.0.by_ref().take(length.parse::<u64>().map_or(0, |length| length + 2)).read_to_string(&mut text)?;
                Ok(text)
            }
            _ => Err(format!("it answered {:?}", line.trim_end()).into()),
        }
    }
}

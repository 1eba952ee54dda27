use std::time::Duration;

use lamqtt_bench::{Bench as Runner, Figure, Part};

use crate::output::Output;
use crate::values;

/// It starts its own Mosquitto and backend on loopback, and reads their CPU time from /proc, so it needs Linux.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamqtt bench
  lamqtt bench positions polygons --tile38 127.0.0.1:9851
  lamqtt bench districts --duration 60s
  lamqtt bench listen area tile38 --tile38 127.0.0.1:9851")]
pub struct Bench {
    /// positions, polygons, features, fanout, latency, memory, districts, restart, feeds, reports, notices, crowd,
    /// listen, area or tile38 [default: the first six]
    #[arg(value_name = "PART")]
    parts: Vec<Part>,
    /// Also run the fences and tracks on the Tile38 at this address on this machine, and compare the matches
    #[arg(long, value_name = "ADDR", value_parser = crate::serve::address)]
    tile38: Option<std::net::SocketAddr>,
    /// Multiplies the numbers of clients and notices
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = values::positive)]
    scale: f64,
    /// Length of each run of latency, districts and crowd [default: 10s], and of listen, area and tile38 [default: 4m]
    #[arg(long, value_parser = values::period)]
    duration: Option<Duration>,
}

impl Bench {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        if cfg!(debug_assertions) {
            tracing::warn!("this build is not optimised, so its figures mean nothing; build with --release");
        }
        let mut runner = Runner::new(std::env::current_exe()?);
        runner.tile38 = self.tile38;
        runner.scale = self.scale;
        if let Some(duration) = self.duration {
            runner.duration = duration;
            runner.walk = duration;
        }
        for part in if self.parts.is_empty() { Part::USUAL.into() } else { self.parts } {
            let mut printed = Ok(());
            let mut print = |figure: Figure| {
                if printed.is_ok() {
                    printed = output.print(&figure, || figure.to_string());
                }
            };
            runner.run(part, &mut print).map_err(anyhow::Error::from_boxed)?;
            printed?;
        }
        Ok(())
    }
}

//! As little of Tile38's protocol, RESP, as a load generator needs.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use serde_json::Value;

use crate::Result;

/// Commands that are sent before their answers are read.
const PIPELINE: usize = 1_000;

pub(crate) struct Client(BufReader<TcpStream>);

pub(crate) fn command(words: &[&str]) -> String {
    words.iter().fold(format!("*{}\r\n", words.len()), |all, word| all + &format!("${}\r\n{word}\r\n", word.len()))
}

impl Client {
    pub fn open(address: SocketAddr) -> Result<Self> {
        let socket = TcpStream::connect_timeout(&address, Duration::from_secs(5))?;
        socket.set_read_timeout(Some(Duration::from_secs(300)))?;
        Ok(Self(BufReader::new(socket)))
    }

    pub fn send(&mut self, commands: &str) -> Result<()> {
        Ok(self.0.get_mut().write_all(commands.as_bytes())?)
    }

    pub fn ask(&mut self, words: &[&str]) -> Result<Value> {
        self.send(&[command(&["OUTPUT", "json"]), command(words), command(&["OUTPUT", "resp"])].concat())?;
        self.answer()?;
        let answer = self.answer()?;
        self.answer()?;
        Ok(serde_json::from_str(&answer)?)
    }

    pub fn run(&mut self, commands: impl IntoIterator<Item = String>) -> Result<()> {
        for batch in commands.into_iter().collect::<Vec<_>>().chunks(PIPELINE) {
            self.send(&batch.concat())?;
            for _ in batch {
                self.answer()?;
            }
        }
        Ok(())
    }

    /// Its own figure is in whole seconds, which is too coarse.
    pub fn cpu(&mut self) -> Result<f64> {
        let server = self.ask(&["SERVER"])?;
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
    pub fn answer(&mut self) -> Result<String> {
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

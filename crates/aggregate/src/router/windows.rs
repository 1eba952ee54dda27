//! Values, from readings and peers through sums to peers and queries, one window at a time.

use lamqtt_protocol::Time;

use super::Router;
use super::streams::{Source, Stream};
use crate::message::Body;
use crate::part::{Absence, Part};
use crate::{Error, Message};

/// A sum waits for a silent input this many milliseconds for each sum below it, or an eighth of a shorter window.
const GRACE_MS: u64 = 1_000;
/// Windows that are further behind, as after a suspend, are skipped.
const CATCH_UP: u64 = 3;

impl Stream {
    /// When its next window must be closed, whatever has come by then.
    fn deadline(&self) -> Option<u64> {
        let length = self.spec.window_ms;
        match &self.source {
            Source::Peer(_) => None,
            Source::Sensor(..) => Some((self.next + 1) * length),
            Source::Sum(sum) => Some((self.next + 1) * length + u64::from(sum.height + 1) * GRACE_MS.min(length / 8)),
        }
    }

    /// Its deadline, if that has come.
    fn overdue(&self, now: Time) -> Option<u64> {
        self.deadline().filter(|deadline| *deadline <= now.millis())
    }
}

impl Router {
    /// When [`handle_timeout`](Self::handle_timeout) must next be called.
    pub fn deadline(&self) -> Option<Time> {
        self.streams.values().filter_map(Stream::deadline).min().map(Time::from_millis)
    }

    pub(super) fn record(&mut self, sensor: usize, value: f64, now: Time) {
        for stream in self.streams.values_mut() {
            if let Source::Sensor(own, windows) = &mut stream.source
                && *own == sensor
            {
                let (mean, count) = windows.entry(stream.spec.window_at(now)).or_default();
                *count = count.saturating_add(1);
                *mean += value / f64::from(*count) - *mean / f64::from(*count);
            }
        }
    }

    pub(super) fn receive(
        &mut self,
        peer: usize,
        number: u64,
        window: u64,
        part: Part,
        now: Time,
    ) -> Result<(), Error> {
        // It may have been on its way when the stream ended.
        let Some(stream) =
            self.streams.get_mut(&number).filter(|stream| stream.comes_from(peer) && window >= stream.next)
        else {
            return Ok(());
        };
        if window > stream.spec.window_at(now) + 1 || !part.fits(stream.spec.function, &stream.producers) {
            return Err(Error("a window does not fit its stream, or lies in the future".into()));
        }
        stream.next = window + 1;
        self.pass_on(number, window, &part, now);
        Ok(())
    }

    pub(super) fn close_windows(&mut self, now: Time) {
        loop {
            let mut due: Vec<_> =
                self.streams.iter().filter_map(|(number, stream)| Some((stream.overdue(now)?, *number))).collect();
            if due.is_empty() {
                return;
            }
            due.sort_unstable();
            for (_, number) in due {
                self.close_next_window(number, now);
            }
        }
    }

    pub(super) fn pass_on(&mut self, number: u64, window: u64, part: &Part, now: Time) {
        self.send_window(number, window, part);
        self.feed_sums(number, window, part, now);
    }

    fn close_next_window(&mut self, number: u64, now: Time) {
        // Closing its inputs may have closed it too.
        let Some(stream) = self.streams.get_mut(&number).filter(|stream| stream.overdue(now).is_some()) else {
            return;
        };
        stream.next = stream.next.max(stream.spec.window_at(now).saturating_sub(CATCH_UP));
        let window = stream.next;
        let Source::Sensor(sensor, windows) = &mut stream.source else {
            self.close_sum(number, window, now);
            return;
        };
        let sensor = *sensor;
        let part = match windows.remove(&window) {
            Some((mean, _)) => Part::of(stream.spec.function, mean),
            None => Part::without(&stream.producers, Absence::Silent),
        };
        windows.retain(|open, _| *open > window);
        stream.next += 1;

        if self.peers.iter().any(|peer| peer.served.values().any(|ours| *ours == number)) {
            let released = self.release_value(number, sensor, &part, now);
            self.send_window(number, window, &released);
        }
        self.feed_sums(number, window, &part, now);
    }

    fn send_window(&mut self, number: u64, window: u64, part: &Part) {
        for (index, peer) in self.peers.iter().enumerate() {
            for (theirs, _) in peer.served.iter().filter(|(_, ours)| **ours == number) {
                self.messages.push_back((index, Message(Body::Window { stream: *theirs, window, part: part.clone() })));
            }
        }
    }

    fn feed_sums(&mut self, number: u64, window: u64, part: &Part, now: Time) {
        for parent in self.parents(number) {
            let open = self.streams.get_mut(&parent).filter(|stream| window >= stream.next);
            let Some(sum) = open.and_then(Stream::sum_mut) else {
                continue;
            };
            let is_complete = sum.take_part(number, window, part);
            if is_complete {
                self.close_sum(parent, window, now);
            }
        }
    }
}

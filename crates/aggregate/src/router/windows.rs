//! Values, from readings and peers through sums to peers and queries, one window at a time.

use lamqtt_protocol::Time;

use super::Router;
use super::streams::{Source, Stream};
use crate::message::{Body, Part};
use crate::{Error, Message, guard};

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
                let (mean, count) = windows.entry(now.millis() / stream.spec.window_ms).or_default();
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
        let is_sound = window <= now.millis() / stream.spec.window_ms + 1
            && part.missing.is_sorted_by(|a, b| a < b)
            && part.missing.iter().all(|id| stream.producers.binary_search(id).is_ok())
            && part.summary.as_ref().is_none_or(|summary| {
                stream.spec.function.fits(summary) && part.missing.len() < stream.producers.len()
            });
        if !is_sound {
            return Err(Error("a window does not fit its stream, or lies in the future".into()));
        }
        stream.next = window + 1;
        self.pass_on(number, window, part, now);
        Ok(())
    }

    pub(super) fn close_windows(&mut self, now: Time) {
        let is_due = |stream: &Stream| stream.deadline().filter(|deadline| *deadline <= now.millis());
        let mut due: Vec<_> =
            self.streams.iter().filter_map(|(number, stream)| Some((is_due(stream)?, *number))).collect();
        due.sort_unstable();
        let has_closed = !due.is_empty();
        for (_, number) in due {
            let Some(stream) = self.streams.get_mut(&number).filter(|stream| is_due(stream).is_some()) else {
                continue;
            };
            stream.next = stream.next.max((now.millis() / stream.spec.window_ms).saturating_sub(CATCH_UP));
            let window = stream.next;
            let Source::Sensor(_, windows) = &mut stream.source else {
                self.close_sum(number, window, now);
                continue;
            };
            let summary = windows.remove(&window).map(|(mean, _)| stream.spec.function.of(mean));
            windows.retain(|open, _| *open > window);
            stream.next += 1;
            let missing = if summary.is_some() { Vec::new() } else { stream.producers.clone() };
            self.pass_on(number, window, Part { missing, summary }, now);
        }
        if has_closed {
            let longest = self.streams.values().map(|stream| stream.spec.window_ms).max().unwrap_or(0);
            self.released.retain(|(start, end, _)| end + (CATCH_UP + 1) * longest.max(end - start) > now.millis());
            self.close_windows(now);
        }
    }

    fn pass_on(&mut self, number: u64, window: u64, part: Part, now: Time) {
        for (index, peer) in self.peers.iter().enumerate() {
            let theirs = peer.served.iter().filter(|(_, ours)| **ours == number);
            self.messages.extend(
                theirs
                    .map(|(stream, _)| (index, Message(Body::Window { stream: *stream, window, part: part.clone() }))),
            );
        }
        for parent in self.parents(number) {
            let Some(Stream { source: Source::Sum(sum), .. }) =
                self.streams.get_mut(&parent).filter(|stream| window >= stream.next)
            else {
                continue;
            };
            let parts = sum.parts.entry(window).or_insert_with(|| vec![None; sum.inputs.len()]);
            sum.inputs
                .iter()
                .zip(parts.iter_mut())
                .filter(|(input, _)| **input == number)
                .for_each(|(_, slot)| *slot = Some(part.clone()));
            if parts.iter().all(Option::is_some) {
                self.close_sum(parent, window, now);
            }
        }
    }

    fn close_sum(&mut self, number: u64, window: u64, now: Time) {
        let Some(Stream { source: Source::Sum(sum), next, spec, producers }) = self.streams.get_mut(&number) else {
            return;
        };
        let parts = sum.parts.remove(&window).unwrap_or_else(|| vec![None; sum.inputs.len()]);
        sum.parts.retain(|open, _| *open > window);
        *next = window + 1;
        let (inputs, hidden, query, spec, size) =
            (sum.inputs.clone(), sum.hidden.clone(), sum.query.clone(), spec.clone(), producers.len());
        let (mut total, mut absent, mut silent) = (None, Vec::new(), Vec::new());
        for (input, part) in inputs.iter().zip(parts) {
            let all = self.streams.get(input).map_or(&[][..], |stream| &stream.producers);
            let Part { missing, summary } = part.unwrap_or_else(|| Part { missing: all.into(), summary: None });
            absent.extend_from_slice(if summary.is_some() { &missing } else { all });
            silent.extend(missing);
            total = summary.into_iter().chain(total).reduce(|new, total| spec.function.merge(total, &new));
        }
        absent.sort_unstable();
        silent.sort_unstable();
        let (present, span) = (size - absent.len(), (window * spec.window_ms, (window + 1) * spec.window_ms));
        if let Some(query) = query {
            return self.answer(&query, Time::from_millis(span.1), total.map(|total| (total, present)), silent, now);
        }
        let (ids, requirements): (Vec<_>, Vec<_>) =
            hidden.into_iter().filter(|(id, _)| absent.binary_search(id).is_err()).unzip();
        let mut summary = total.filter(|_| requirements.iter().all(|k| *k as usize <= present));
        // Streams that are safe together when whole may not be when a producer is missing from them.
        if self.settings.guard && summary.is_some() && !ids.is_empty() {
            let overlapping = self.released.iter().filter(|(start, end, _)| *start < span.1 && span.0 < *end);
            match guard::exposes(overlapping.map(|(.., set)| &set[..]).chain([&ids[..]])) {
                true => summary = None,
                false => self.released.push((span.0, span.1, ids)),
            }
        }
        self.pass_on(number, window, Part { missing: if summary.is_some() { absent } else { silent }, summary }, now);
    }
}

//! How much each cell holds, and how busy it has been.

use std::collections::BTreeSet;
use std::time::Duration;

use foldhash::HashMap;
use lamqtt_protocol::{Cell, CellPath, CellSummary, CellTopic, Load, Root, Time};

use crate::Publication;

/// Traffic fades with this time constant, so a steady stream counts as what it brings in a day.
const DAY: Duration = Duration::from_secs(24 * 3600);
/// Less traffic than this, in bytes, is no reason to have a summary or to publish it again.
const NOTABLE_TRAFFIC: u64 = 2_000;

#[derive(Default)]
pub(crate) struct Summaries {
    cells: HashMap<(Root, Cell), Entry>,
    changed: BTreeSet<(Root, Cell)>,
}

#[derive(Default)]
struct Entry {
    within: Meter,
    own: Meter,
    published: CellSummary,
}

#[derive(Default)]
struct Meter {
    load: Load,
    traffic: f64,
    traffic_at: Time,
}

impl Summaries {
    pub fn add(&mut self, root: &Root, path: CellPath, load: Load) {
        self.edit(root, path, |meter| meter.load = meter.load.plus(load));
    }

    pub fn subtract(&mut self, root: &Root, path: CellPath, load: Load) {
        self.edit(root, path, |meter| meter.load = meter.load.minus(load));
    }

    pub fn count_traffic(&mut self, root: &Root, path: CellPath, load: Load, now: Time) {
        self.edit(root, path, |meter| {
            meter.traffic = meter.traffic_at(now) + load.bytes as f64;
            meter.traffic_at = now;
        });
    }

    /// Has the next [`flush`](Self::flush) look at every cell, since traffic fades.
    pub fn review_all(&mut self) {
        self.changed.extend(self.cells.keys().cloned());
    }

    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    /// The summaries that no longer say the truth.
    pub fn flush(&mut self, now: Time) -> Vec<Publication> {
        let mut publications = Vec::new();
        for key in std::mem::take(&mut self.changed) {
            let Some(entry) = self.cells.get_mut(&key) else { continue };
            let summary = entry.summary(now);
            let is_idle = summary.within.count == 0 && entry.within.traffic_at(now) < 100.0;
            if !is_near(summary.within, entry.published.within) || !is_near(summary.own, entry.published.own) {
                entry.published = summary;
                let topic = CellTopic::Summary { root: key.0.clone(), cell: key.1 };
                publications.push(Publication::retained(topic, payload(summary).into()));
            }
            if is_idle && entry.published == CellSummary::default() {
                self.cells.remove(&key);
            }
        }
        publications
    }

    /// What was last given out for this cell. It is empty if that is nothing.
    pub fn published(&self, root: &Root, cell: Cell) -> Vec<u8> {
        self.cells.get(&(root.clone(), cell)).map(|entry| payload(entry.published)).unwrap_or_default()
    }

    pub fn topics(&self) -> impl Iterator<Item = CellTopic> {
        let published = self.cells.iter().filter(|(_, entry)| entry.published != CellSummary::default());
        published.map(|((root, cell), _)| CellTopic::Summary { root: root.clone(), cell: *cell })
    }

    fn edit(&mut self, root: &Root, path: CellPath, edit: impl Fn(&mut Meter)) {
        for cell in path.within() {
            let entry = self.cells.entry((root.clone(), cell)).or_default();
            edit(&mut entry.within);
            if cell == path.cell() {
                edit(&mut entry.own);
            }
            self.changed.insert((root.clone(), cell));
        }
    }
}

impl Entry {
    fn summary(&self, now: Time) -> CellSummary {
        CellSummary { within: self.within.load_at(now), own: self.own.load_at(now) }
    }
}

impl Meter {
    fn traffic_at(&self, now: Time) -> f64 {
        self.traffic * (-now.since(self.traffic_at).div_duration_f64(DAY)).exp()
    }

    fn load_at(&self, now: Time) -> Load {
        let traffic = self.traffic_at(now) as u64;
        Load { traffic: if traffic < NOTABLE_TRAFFIC { 0 } else { traffic }, ..self.load }
    }
}

/// Whether they have the same messages, and traffic within a quarter.
fn is_near(load: Load, published: Load) -> bool {
    load.has_messages_of(published) && load.traffic.abs_diff(published.traffic) <= published.traffic / 4
}

fn payload(summary: CellSummary) -> Vec<u8> {
    if summary == CellSummary::default() { Vec::new() } else { summary.payload() }
}

//! Reads the changes of cell from what one phone has sent to the server.

use lamqtt_client::Listen;
use lamqtt_protocol::{Bounds, Cell, CellFilter, Place, Request, Time};

use crate::network::{Message, Sent};

/// An area report is the cell with this share of its side added all round.
const AREA_MARGIN: f64 = 0.15;

/// The moment at which a phone first names another cell, which for a listener may be ahead of the border.
pub(super) struct Change {
    /// In seconds since the departure.
    pub time: f64,
    pub from: Bounds,
    pub to: Bounds,
    /// For how many seconds a listener then had both cells.
    pub overlap: f64,
}

pub(super) fn changes(log: &[Sent], departure: Time) -> Vec<Change> {
    let mut reader = Reader::default();
    for sent in log {
        let time = sent.arrives.since(departure).as_secs_f64();
        match &sent.message {
            Message::Request(request) => reader.read_request(request, time),
            Message::Listen(Listen::Subscribe(filters)) => reader.read_subscription(filters, time),
            Message::Listen(Listen::Unsubscribe(filters)) => reader.read_unsubscription(filters, time),
            _ => {}
        }
    }
    reader.changes
}

#[derive(Default)]
struct Reader {
    reported: Option<Bounds>,
    /// The oldest first.
    followed: Vec<Cell>,
    /// The changes whose two cells are both still followed, by their index.
    overlapping: Vec<(usize, [Cell; 2])>,
    changes: Vec<Change>,
}

impl Reader {
    fn read_request(&mut self, request: &Request, time: f64) {
        let Request::Report(report) = request else { return };
        let Place::Area(area) = &report.place else { return };
        let Some(to) = area.boxes().next().map(without_margin) else { return };
        if let Some(from) = self.reported.replace(to).filter(|from| *from != to) {
            self.changes.push(Change { time, from, to, overlap: 0.0 });
        }
    }

    fn read_subscription(&mut self, filters: &[CellFilter], time: f64) {
        for to in cells(filters) {
            if self.followed.contains(&to) {
                continue;
            }
            // A change of size crosses no border.
            if let Some(&from) = self.followed.first().filter(|from| !from.holds(to) && !to.holds(**from)) {
                self.overlapping.push((self.changes.len(), [from, to]));
                self.changes.push(Change { time, from: from.bounds(), to: to.bounds(), overlap: 0.0 });
            }
            self.followed.push(to);
        }
    }

    fn read_unsubscription(&mut self, filters: &[CellFilter], time: f64) {
        for left in cells(filters) {
            self.followed.retain(|cell| *cell != left);
            for (index, _) in self.overlapping.extract_if(.., |(_, both)| both.contains(&left)) {
                self.changes[index].overlap = time - self.changes[index].time;
            }
        }
    }
}

fn cells(filters: &[CellFilter]) -> impl Iterator<Item = Cell> {
    filters.iter().filter_map(|filter| match filter {
        CellFilter::Within { cell, page: None, .. } => Some(*cell),
        _ => None,
    })
}

fn without_margin(Bounds { west, south, east, north }: Bounds) -> Bounds {
    let share = AREA_MARGIN / (1.0 + 2.0 * AREA_MARGIN);
    let sideways = (east - west) * share;
    let upwards = (north - south) * share;
    Bounds { west: west + sideways, south: south + upwards, east: east - sideways, north: north - upwards }
}

//! Which cells a listener takes, and when it changes them. That is all that the server learns of its position.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use lamqtt_protocol::{Bounds, Cell, CellSummary, Interest, Point, Time};
use rand::RngExt;

use super::Veil;
use crate::budget::{CellChoice, Chooser};
use crate::{Fix, Method};

/// The cell is kept until the user is some part of the margin outside it, drawn anew for each cell.
const SLACK: Range<f64> = 0.3..0.7;
/// The part of the margin that is relied on.
const SAFE_MARGIN: f64 = 0.9 * Cell::MARGIN;
/// The next cell has to be there by the next fix, and takes up to this long to load.
const LOADING: Duration = Duration::from_secs(5);
/// Fixes further apart than this say nothing of the speed.
const LONGEST_GAP: Duration = Duration::from_secs(120);
/// In metres a second. Anything faster is a jump of the receiver.
const FASTEST: f64 = 350.0;
/// About a metre, in degrees.
const INSET: f64 = 1e-5;

#[derive(Default)]
pub(super) struct Course {
    last: Option<(Fix, Time)>,
    /// Where the user will be when a cell that is asked for at the next fix has come.
    ahead: Option<Point>,
    /// In metres. It is 0 until a cell is taken in this launch.
    slack: f64,
}

impl Veil {
    /// Whether it reports nothing, and only chooses cells.
    pub fn is_listening(&self) -> bool {
        self.settings.method == Method::Listen
    }

    /// The cell that a listener has taken for the user's own position.
    pub fn home_cell(&self) -> Option<Cell> {
        self.memory.home.filter(|_| self.is_listening())
    }

    /// Whether the user has left `cells`, or is about to, so that [`choose_cells`](Self::choose_cells) is due.
    pub fn has_outrun(&self, cells: &BTreeSet<Cell>, interest: Option<&Interest>) -> bool {
        let Some(fix) = self.fix.filter(|_| interest.is_none_or(Interest::needs_position)) else { return false };
        let is_home = self.memory.home.is_some_and(|home| cells.contains(&home) && self.is_near(home, fix.point()));
        let reach = interest.and_then(Interest::reach);
        let is_in_reach = reach.is_none_or(|reach| covers(cells, Cell::WORLD, Bounds::of(fix.point()).grown(reach)));
        !is_home || !is_in_reach || self.point_beyond(cells).is_some()
    }

    /// The cells for the user and for `interest`, given what is known of their summaries.
    ///
    /// No neighbour is taken in advance, but for the one that the user is about to enter.
    pub fn choose_cells(
        &mut self,
        former: &BTreeSet<Cell>,
        interest: Option<&Interest>,
        summary: &dyn Fn(Cell) -> Option<CellSummary>,
    ) -> CellChoice {
        let former = &former.iter().copied().chain(self.memory.home).collect();
        let chooser = Chooser { budget: self.settings.budget, summary, former };
        let needs_position = interest.is_none_or(Interest::needs_position);
        let here = self.anchor().filter(|_| needs_position);
        let mut cells = match chooser.choose(&targets(here, interest)) {
            CellChoice::Cells(cells) => cells,
            unknown => return unknown,
        };
        if let Some(here) = here {
            self.settle_in(cells.iter().copied().find(|cell| cell.holds(Cell::at(here, Cell::FINEST))));
        } else if let Some(home) = self.memory.home.filter(|_| needs_position) {
            // Until the first fix, it is not known which part of that cell would do.
            add(&mut cells, home);
        }
        if let Some(ahead) = here.and(self.point_beyond(&cells)) {
            match chooser.choose(&targets(Some(ahead), interest)) {
                CellChoice::Cells(next) => {
                    for cell in next {
                        if !cells.iter().any(|known| cell.holds(*known)) {
                            add(&mut cells, cell);
                        }
                    }
                }
                unknown => return unknown,
            }
        }
        CellChoice::Cells(cells)
    }

    /// Learns the user's course from the latest fix, and counts it towards PP.
    pub(super) fn track_course(&mut self, now: Time) {
        let Some(fix) = self.fix.filter(|_| self.is_listening()) else { return };
        if let Some(home) = self.memory.home {
            self.score.count_distance(home.centre().distance(fix.point()));
        }
        // A platform may give one fix twice, or two at almost one moment.
        let is_news = |(last, time): (Fix, Time)| last != fix && now.since(time) >= Duration::from_millis(500);
        if self.course.last.is_none_or(is_news) {
            let last = self.course.last.replace((fix, now));
            self.course.ahead = last.and_then(|(last, time)| extrapolate(last, fix, now.since(time)));
        }
    }

    /// The point to take a cell for: the user's, moved into the cell that they have while they are near it. Once the
    /// fix is lost, they are taken to be where they were.
    fn anchor(&self) -> Option<Point> {
        let fix = self.fix.or(self.course.last.map(|(fix, _)| fix))?;
        let home = self.memory.home.filter(|home| self.is_near(*home, fix.point()));
        Some(home.map_or(fix.point(), |home| clamp(fix.point(), home.bounds())))
    }

    fn is_near(&self, home: Cell, point: Point) -> bool {
        let slack = if self.course.slack > 0.0 { self.course.slack } else { SLACK.end * Cell::MARGIN };
        home.bounds().grown(slack).holds(point)
    }

    fn settle_in(&mut self, home: Option<Cell>) {
        if home != self.memory.home {
            self.memory.home = home;
            self.course.slack = Cell::MARGIN * self.rng.random_range(SLACK);
        }
    }

    /// Where the user is heading, if that is beyond the margins of `cells`.
    fn point_beyond(&self, cells: &BTreeSet<Cell>) -> Option<Point> {
        let ahead = self.fix.and(self.course.ahead)?;
        (!cells.iter().any(|cell| cell.bounds().grown(SAFE_MARGIN).holds(ahead))).then_some(ahead)
    }
}

/// Keeps any cell from lying within another.
fn add(cells: &mut BTreeSet<Cell>, cell: Cell) {
    if !cells.iter().any(|known| known.holds(cell)) {
        cells.retain(|known| !cell.holds(*known));
        cells.insert(cell);
    }
}

fn targets(here: Option<Point>, interest: Option<&Interest>) -> Vec<Bounds> {
    // The margin spares a following area a change at each step.
    let reach = interest.and_then(Interest::reach).map_or(0.0, |reach| reach + Cell::MARGIN);
    let around = here.map(|point| Bounds::of(point).grown(reach));
    around.into_iter().chain(interest.into_iter().flat_map(Interest::fixed_boxes)).collect()
}

/// Whether `cells` hold all of `bounds` that lies within `cell`.
fn covers(cells: &BTreeSet<Cell>, cell: Cell, bounds: Bounds) -> bool {
    cells.contains(&cell)
        || (cells.iter().any(|known| cell.holds(*known))
            && cell.children_under(bounds).into_iter().all(|child| covers(cells, child, bounds)))
}

fn extrapolate(earlier: Fix, fix: Fix, gap: Duration) -> Option<Point> {
    let metres = earlier.distance_from(fix);
    let is_believable = metres > earlier.accuracy() + fix.accuracy() && metres <= FASTEST * gap.as_secs_f64();
    if gap > LONGEST_GAP || !is_believable {
        return None;
    }
    let factor = (gap + LOADING).div_duration_f64(gap);
    let from = earlier.point();
    let to = fix.point();
    let north = to.lat() - from.lat();
    let east = nearest_turn(to.lon(), from.lon()) - from.lon();
    Some(Point::wrapping((to.lat() + north * factor).clamp(-90.0, 90.0), to.lon() + east * factor))
}

fn clamp(point: Point, bounds: Bounds) -> Point {
    let Bounds { west, south, east, north } = bounds;
    let lon = nearest_turn(point.lon(), (west + east) / 2.0);
    Point::wrapping(point.lat().clamp(south + INSET, north - INSET), lon.clamp(west + INSET, east - INSET))
}

/// `lon` on the turn of the globe that is nearest to `other`.
fn nearest_turn(lon: f64, other: f64) -> f64 {
    lon - 360.0 * ((lon - other) / 360.0).round()
}

//! The topics of cells, and the filters that listeners put on them. They are written without the deployment's prefix.

use std::fmt;
use std::ops::Range;

use super::Cell;
use crate::{Filter, Name, Namespace, Topic};

const BASE: &str = "LAMQTT/cells";
const CLOCK: &str = "clock";
const SUMMARY: &str = "summary";
const BLANK: &str = "-";
const LEVELS: usize = Cell::FINEST as usize;
const PAGES: usize = 256;
/// Mosquitto queues 1,000 messages for a client. Pages are uneven, and live messages need room too.
const REPLAY_AT_ONCE: usize = 400;

/// The first level of a notice's own topic. Listeners subscribe, and are given access, by root.
pub type Root = smol_str::SmolStr;

/// Where the backend publishes for listeners.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs, reason = "the variants say it")]
pub enum CellTopic {
    /// The backend's clock.
    Clock,
    /// How much a cell holds.
    Summary { root: Root, cell: Cell },
    /// One copy of a notice or of a region. `key` is a hash of the notice's name, or of the region.
    Item { key: u64, root: Root, path: CellPath },
}

/// The cell of each level for which a copy is meant. Each listener's filters match exactly one copy of a notice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellPath {
    cell: Cell,
    /// The coarsest level whose listeners get this copy. For those above it, another copy has the same cell.
    coarsest: u8,
}

/// What a listener subscribes to. A `root` of `+` stands for every one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants say it")]
pub enum CellFilter {
    /// The backend's status.
    Status,
    /// Its list of topics.
    Topics,
    /// Its clock.
    Clock,
    /// The same through a wildcard, to which some brokers replay nothing.
    ClockByWildcard,
    /// The summary of a cell.
    Summary { root: Root, cell: Cell },
    /// What is filed in this cell and in those within it; all of that, or one page.
    Within { root: Root, cell: Cell, page: Option<u8> },
    /// What is filed in this very cell.
    Own { root: Root, cell: Cell, page: Option<u8> },
    /// Every notice and region.
    AllItems { page: Option<u8> },
    /// Every summary.
    AllSummaries { page: Option<u8> },
}

/// Splits a replay of retained messages into batches that a broker's queue has room for.
#[derive(Debug, Clone)]
pub struct Pages {
    left: Range<usize>,
    at_once: usize,
}

impl CellTopic {
    /// The key of a notice with this name.
    pub fn key_of(name: &Name) -> u64 {
        xxhash_rust::xxh3::xxh3_64(name.to_string().as_bytes())
    }

    /// The root of a notice on this topic.
    pub fn root_of(topic: &Topic) -> Root {
        first_level(topic.as_str())
    }

    /// Reads a topic. `None` if it is not one of these.
    pub fn parse(topic: &str) -> Option<Self> {
        let levels: Vec<&str> = topic.strip_prefix(BASE)?.strip_prefix('/')?.split('/').collect();
        match levels[..] {
            [CLOCK] => Some(Self::Clock),
            [root, SUMMARY, page, cell] => {
                let cell: Cell = cell.parse().ok()?;
                (page == format!("{:02x}", page_of(cell))).then(|| Self::Summary { root: root.into(), cell })
            }
            [root, ref cells @ .., page, rest] if cells.len() == LEVELS && page.len() == 2 && rest.len() == 14 => {
                let key = hexadecimal(page)? << 56 | hexadecimal(rest)?;
                Some(Self::Item { key, root: root.into(), path: CellPath::parse(cells)? })
            }
            _ => None,
        }
    }
}

impl fmt::Display for CellTopic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clock => write!(f, "{BASE}/{CLOCK}"),
            Self::Summary { root, cell } => write!(f, "{BASE}/{root}/{SUMMARY}/{:02x}/{cell}", page_of(*cell)),
            Self::Item { key, root, path } => {
                write!(f, "{BASE}/{root}/{path}/{:02x}/{:014x}", key >> 56, key & (u64::MAX >> 8))
            }
        }
    }
}

impl CellPath {
    /// One for each cell of a [filing](Cell::filing).
    pub fn of_filing(cells: &[Cell]) -> Vec<Self> {
        let path = |(index, cell): (usize, &Cell)| {
            let is_first_at = |level: &u8| !cells[..index].iter().any(|earlier| cell.ancestor(*level).holds(*earlier));
            Self { cell: *cell, coarsest: (1..=cell.level()).find(is_first_at).unwrap_or(0) }
        };
        cells.iter().enumerate().map(path).collect()
    }

    /// Where the copy is filed.
    pub fn cell(self) -> Cell {
        self.cell
    }

    /// The cells whose [`Within`](CellFilter::Within) brings this copy.
    pub fn within(self) -> impl Iterator<Item = Cell> {
        (self.coarsest..=self.cell.level()).map(move |level| self.cell.ancestor(level))
    }

    /// Whether a listener to `cell` gets this copy.
    pub fn reaches(self, cell: Cell) -> bool {
        self.cell.holds(cell) || self.within().any(|within| within == cell)
    }

    fn parse(levels: &[&str]) -> Option<Self> {
        let Some(first) = levels.iter().position(|level| *level != BLANK) else {
            return Some(Self { cell: Cell::WORLD, coarsest: 0 });
        };
        let cell = levels.iter().rfind(|level| **level != BLANK)?.parse().ok()?;
        let path = Self { cell, coarsest: first as u8 + 1 };
        (path.to_string() == levels.join("/")).then_some(path)
    }
}

impl fmt::Display for CellPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for level in 1..=Cell::FINEST {
            if level > 1 {
                f.write_str("/")?;
            }
            if (self.coarsest..=self.cell.level()).contains(&level) {
                self.cell.ancestor(level).fmt(f)?;
            } else {
                f.write_str(BLANK)?;
            }
        }
        Ok(())
    }
}

impl CellFilter {
    /// The root that stands for every one.
    pub const ANY_ROOT: &str = "+";

    /// The roots that a listener needs for these topics.
    pub fn roots(topics: &[Filter]) -> Vec<Root> {
        let mut roots: Vec<Root> = topics.iter().map(|filter| first_level(filter.as_str())).collect();
        if roots.iter().any(|root| root == "+" || root == "#") {
            return vec![Self::ANY_ROOT.into()];
        }
        roots.sort();
        roots.dedup();
        roots
    }

    /// The filters that bring every notice of `root` for someone in `cell` or its margin, once each.
    pub fn for_cell(root: &str, cell: Cell, page: Option<u8>) -> impl Iterator<Item = Self> {
        let above = cell.ancestors().map(move |cell| Self::Own { root: root.into(), cell, page });
        above.chain([Self::Within { root: root.into(), cell, page }])
    }
}

impl fmt::Display for CellFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let page_level = |page: &Option<u8>| page.map_or("+".into(), |page| format!("{page:02x}"));
        let cells = |cell: &Cell, below: &str| {
            let level = |level: u8| match level.cmp(&cell.level()) {
                std::cmp::Ordering::Less => "+".to_string(),
                std::cmp::Ordering::Equal => cell.to_string(),
                std::cmp::Ordering::Greater => below.to_string(),
            };
            (1..=Cell::FINEST).map(level).collect::<Vec<_>>().join("/")
        };
        match self {
            Self::Status => f.write_str(crate::namespace::STATUS),
            Self::Topics => f.write_str(crate::namespace::TOPICS),
            Self::Clock => CellTopic::Clock.fmt(f),
            Self::ClockByWildcard => write!(f, "{BASE}/+"),
            Self::Summary { root, cell } => CellTopic::Summary { root: root.clone(), cell: *cell }.fmt(f),
            Self::Within { root, cell, page } => write!(f, "{BASE}/{root}/{}/{}/+", cells(cell, "+"), page_level(page)),
            Self::Own { root, cell, page } => write!(f, "{BASE}/{root}/{}/{}/+", cells(cell, BLANK), page_level(page)),
            Self::AllItems { page } => write!(f, "{BASE}/+/{}/{}/+", cells(&Cell::WORLD, "+"), page_level(page)),
            Self::AllSummaries { page } => write!(f, "{BASE}/+/{SUMMARY}/{}/+", page_level(page)),
        }
    }
}

impl Pages {
    /// The batches for about this many messages.
    pub fn for_count(messages: usize) -> Self {
        Self { left: 0..PAGES, at_once: (PAGES / messages.div_ceil(REPLAY_AT_ONCE).max(1)).max(1) }
    }
}

/// `None` stands for all pages.
impl Iterator for Pages {
    type Item = Vec<Option<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch: Vec<_> = self.left.by_ref().take(self.at_once).map(|page| Some(page as u8)).collect();
        match batch.len() {
            0 => None,
            PAGES => Some(vec![None]),
            _ => Some(batch),
        }
    }
}

impl Namespace {
    /// The MQTT topic or filter, with the prefix.
    pub fn cell_topic(&self, topic: &impl fmt::Display) -> String {
        self.topic(&[&topic.to_string()])
    }

    /// The MQTT filters, with the prefix.
    pub fn cell_filters(&self, filters: &[CellFilter]) -> Vec<String> {
        filters.iter().map(|filter| self.cell_topic(filter)).collect()
    }

    /// Reads an MQTT topic. `None` if it is not one of the cells.
    pub fn read_cell_topic(&self, topic: &str) -> Option<CellTopic> {
        CellTopic::parse(self.strip(topic)?)
    }

    /// The root that an MQTT topic or filter of the cells names.
    pub fn root_in(&self, topic: &str) -> Option<Root> {
        let (root, _) = self.strip(topic)?.strip_prefix(BASE)?.strip_prefix('/')?.split_once('/')?;
        Some(root.into())
    }

    /// A filter for all that the cells carry under this root. For `#` it is every root, and the clock.
    pub fn cells_of(&self, root: &str) -> String {
        if root == "#" { self.topic(&[BASE, "#"]) } else { self.topic(&[BASE, root, "#"]) }
    }
}

fn first_level(topic: &str) -> Root {
    topic.split('/').next().unwrap_or_default().into()
}

fn page_of(cell: Cell) -> u8 {
    cell.quadkey() as u8
}

/// Only lower-case digits, so that no two texts of a length have one meaning.
pub(super) fn hexadecimal(text: &str) -> Option<u64> {
    let is_plain = text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    u64::from_str_radix(text, 16).ok().filter(|_| is_plain)
}

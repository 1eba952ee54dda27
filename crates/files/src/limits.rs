//! Bounds on what a file may hold. One under the limit on size could otherwise take a hundred times that in memory.

use crate::error::Limit;

/// Points, or rows of a table.
pub(crate) const POSITIONS: usize = 2_000_000;
const FEATURES: usize = 200_000;
const PROPERTIES: usize = 2_000_000;
/// As many as a spreadsheet has columns.
pub(crate) const CELLS_IN_ROW: usize = 16_384;
/// The bytes that the tree of a JSON or XML file may take.
const TREE_BYTES: usize = 900_000_000;

/// Counts what a reader is about to build.
#[derive(Default)]
pub(crate) struct Budget {
    positions: usize,
    features: usize,
    properties: usize,
}

impl Budget {
    pub fn add_positions(&mut self, count: usize) -> Result<(), Limit> {
        self.positions += count;
        check(self.positions, POSITIONS, Limit::Positions)
    }

    /// A geometry in a collection counts as one too.
    pub fn add_features(&mut self, count: usize) -> Result<(), Limit> {
        self.features += count;
        check(self.features, FEATURES, Limit::Features)
    }

    pub fn add_properties(&mut self, count: usize) -> Result<(), Limit> {
        self.properties += count;
        check(self.properties, PROPERTIES, Limit::Values)
    }

    /// Counts a piece of JSON by its marks.
    pub fn add_json(&mut self, json: &str) -> Result<(), Limit> {
        self.add_features(json.matches('{').count())?;
        self.add_properties(json.matches(':').count())?;
        self.add_positions(json.matches('[').count().max(json.matches(',').count() / 3))
    }
}

/// Weighs each mark by what `serde_json` allocates for it.
pub(crate) fn check_json(text: &str) -> Result<(), Limit> {
    let mut bytes = 0;
    let mut is_in_string = false;
    let mut is_escaped = false;
    for byte in text.bytes() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'{' => bytes += 700,
            b'[' => bytes += 150,
            b':' => bytes += 110,
            b',' => bytes += 50,
            _ => {}
        }
        check(bytes, TREE_BYTES, Limit::Values)?;
    }
    Ok(())
}

/// `roxmltree` makes up to two nodes for each tag, and an attribute for each `=`.
pub(crate) fn check_xml(text: &str) -> Result<(), Limit> {
    check(170 * text.matches('<').count() + 80 * text.matches('=').count(), TREE_BYTES, Limit::Values)
}

fn check(count: usize, most: usize, limit: Limit) -> Result<(), Limit> {
    if count > most { Err(limit) } else { Ok(()) }
}

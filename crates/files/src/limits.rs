//! Bounds on what a file may hold. One under the limit on size could otherwise take a hundred times that in memory.

/// Points, or rows of a table.
pub(crate) const POSITIONS: usize = 2_000_000;
const FEATURES: usize = 200_000;
const PROPERTIES: usize = 2_000_000;
/// As many as a spreadsheet has columns.
pub(crate) const CELLS_IN_ROW: usize = 16_384;
/// The bytes that the tree of a JSON or XML file may take.
const TREE_BYTES: usize = 900_000_000;

pub(crate) const TOO_MANY_POSITIONS: &str = "it is past the limit of 2,000,000 positions; simplify or split it";
const TOO_MANY_VALUES: &str = "it is past the limit on the number of values in a file; simplify or split it";

/// Counts what a reader is about to build.
#[derive(Default)]
pub(crate) struct Budget {
    positions: usize,
    features: usize,
    properties: usize,
}

impl Budget {
    pub fn add_positions(&mut self, count: usize) -> Result<(), String> {
        self.positions += count;
        check(self.positions, POSITIONS, TOO_MANY_POSITIONS)
    }

    /// A geometry in a collection counts as one too.
    pub fn add_features(&mut self, count: usize) -> Result<(), String> {
        self.features += count;
        check(self.features, FEATURES, "it is past the limit of 200,000 features; split it")
    }

    pub fn add_properties(&mut self, count: usize) -> Result<(), String> {
        self.properties += count;
        check(self.properties, PROPERTIES, TOO_MANY_VALUES)
    }

    /// Counts a piece of JSON by its marks.
    pub fn add_json(&mut self, json: &str) -> Result<(), String> {
        self.add_features(json.matches('{').count())?;
        self.add_properties(json.matches(':').count())?;
        self.add_positions(json.matches('[').count().max(json.matches(',').count() / 3))
    }
}

/// Weighs each mark by what `serde_json` allocates for it.
pub(crate) fn check_json(text: &str) -> Result<(), String> {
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
        check(bytes, TREE_BYTES, TOO_MANY_VALUES)?;
    }
    Ok(())
}

/// `roxmltree` makes up to two nodes for each tag, and an attribute for each `=`.
pub(crate) fn check_xml(text: &str) -> Result<(), String> {
    check(170 * text.matches('<').count() + 80 * text.matches('=').count(), TREE_BYTES, TOO_MANY_VALUES)
}

fn check(count: usize, limit: usize, refusal: &str) -> Result<(), String> {
    if count > limit { Err(refusal.into()) } else { Ok(()) }
}

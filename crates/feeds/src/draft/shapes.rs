//! The shapes that geocodes stand for.

use std::collections::HashMap;

use lamqtt_protocol::Region;

/// Shapes by scheme and code, such as `EMMA_ID` and `IT008`.
#[derive(Default)]
pub struct Shapes(HashMap<(String, String), Vec<Region>>);

impl Shapes {
    /// Adds a shape. A code that gets several stands for them all.
    pub fn insert(&mut self, scheme: &str, code: &str, shape: Region) {
        self.0.entry(name(scheme, code)).or_default().push(shape);
    }

    pub(super) fn get(&self, scheme: &str, code: &str) -> Option<&[Region]> {
        self.0.get(&name(scheme, code)).map(Vec::as_slice)
    }
}

/// An area's schemes are different ways to say the same, and the finest is to be used.
pub(super) fn coarseness(scheme: &str) -> u8 {
    match canonical_name(scheme).as_str() {
        "UGC" | "WARNCELLID" | "EMMA_ID" => 0,
        "SAME" | "NUTS3" => 2,
        "NUTS2" => 3,
        "NUTS1" => 4,
        _ => 1,
    }
}

/// A county is `04013` to the Census, `004013` in SAME, and 4013 to a spreadsheet.
fn name(scheme: &str, code: &str) -> (String, String) {
    (canonical_name(scheme), code.trim().trim_start_matches('0').to_uppercase())
}

fn canonical_name(scheme: &str) -> String {
    match scheme.trim().to_uppercase().as_str() {
        "FIPS6" | "FIPS" => "SAME".into(),
        other => other.into(),
    }
}

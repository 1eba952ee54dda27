//! Writes XML, an element a line.

use jiff::Timestamp;
use lamqtt_protocol::Time;
use quick_xml::escape::escape;

/// The last second of the year 9000. CAP's years have four digits.
const LATEST: u64 = 221_876_927_999;

pub(super) struct Writer {
    root: &'static str,
    xml: String,
    depth: usize,
}

impl Writer {
    pub fn new(root: &'static str, namespace: &str) -> Self {
        let xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{root} xmlns=\"{namespace}\">\n");
        Self { root, xml, depth: 1 }
    }

    pub fn text(&mut self, name: &str, text: &str) {
        self.line(&format!("<{name}>{}</{name}>", escaped(text)));
    }

    /// Writes nothing for empty text.
    pub fn optional(&mut self, name: &str, text: &str) {
        if !text.is_empty() {
            self.text(name, text);
        }
    }

    pub fn time(&mut self, name: &str, time: Time) {
        self.text(name, &date_time(time));
    }

    pub fn link(&mut self, relation: &str, kind: &str, address: &str) {
        self.line(&format!(r#"<link rel="{relation}" type="{kind}" href="{}"/>"#, escaped(address)));
    }

    pub fn within(&mut self, name: &str, write: impl FnOnce(&mut Self)) {
        self.line(&format!("<{name}>"));
        self.depth += 1;
        write(self);
        self.depth -= 1;
        self.line(&format!("</{name}>"));
    }

    pub fn finish(self) -> String {
        format!("{}</{}>\n", self.xml, self.root)
    }

    fn line(&mut self, line: &str) {
        self.xml.extend(["  ".repeat(self.depth).as_str(), line, "\n"]);
    }
}

/// CAP forbids `Z`, and writes UTC like this.
pub(super) fn date_time(time: Time) -> String {
    let timestamp = Timestamp::from_second((time.millis() / 1000).min(LATEST) as i64).expect("it is in range");
    timestamp.strftime("%Y-%m-%dT%H:%M:%S-00:00").to_string()
}

/// XML has no way at all to write most control characters.
fn escaped(text: &str) -> String {
    let is_unwritable = |c: char| (c.is_control() && c != '\n' && c != '\t') || matches!(c, '\u{fffe}' | '\u{ffff}');
    escape(text.replace(is_unwritable, "")).into_owned()
}

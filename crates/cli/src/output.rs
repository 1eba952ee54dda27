//! Standard output, as text for people or as lines of JSON.

use std::io::{ErrorKind, Write};

use serde::Serialize;

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

/// The program reading our output has finished, as `head` does. That is not a failure.
#[derive(Debug)]
pub struct ReaderGone;

impl Output {
    /// Prints `value` under `--json`, and `text` otherwise.
    pub fn print(self, value: &(impl Serialize + ?Sized), text: impl FnOnce() -> String) -> anyhow::Result<()> {
        // Content is passed on byte for byte, and may have been laid out over several lines.
        let line = if self.json { serde_json::to_string(value)?.replace(['\n', '\r'], " ") } else { text() };
        Self::line(&line)
    }

    /// Prints what has one form only.
    pub fn line(line: &str) -> anyhow::Result<()> {
        match writeln!(std::io::stdout(), "{line}") {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(ReaderGone.into()),
            written => Ok(written?),
        }
    }
}

/// Text from others, with the characters that would drive a terminal spelled out.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

impl std::error::Error for ReaderGone {}

impl std::fmt::Display for ReaderGone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("standard output was closed")
    }
}

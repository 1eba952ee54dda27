//! Others' words as plain text.

use lamqtt_protocol::{Link, WarningText};
use url::Url;

/// In characters. With them, a warning in one language fits the limits on a notice's title and content.
const LONGEST_LINE: usize = 250;
const LONGEST_AREA: usize = 500;
const LONGEST_INSTRUCTION: usize = 3_000;
const LONGEST_DESCRIPTION: usize = 8_000;
/// Teletype text is broken into lines of about this length.
const WRAPPED: std::ops::RangeInclusive<usize> = 50..=80;
const BREAKING_TAGS: [&str; 13] = ["br", "p", "div", "li", "ul", "ol", "tr", "dd", "h1", "h2", "h3", "h4", "hr"];
const OTHER_TAGS: [&str; 16] =
    ["a", "b", "i", "u", "em", "strong", "span", "font", "img", "table", "tbody", "td", "th", "dl", "dt", "sup"];
const ENTITIES: [(&str, &str); 8] = [
    ("&nbsp;", " "),
    ("&deg;", "°"),
    ("&quot;", "\""),
    ("&#39;", "'"),
    ("&apos;", "'"),
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&amp;", "&"),
];
/// What issuers write where they have nothing to say.
const PLACEHOLDERS: [&str; 4] = ["none", "unknown", "not applicable", "n/a"];

/// A warning's words as they were given.
#[derive(Default)]
pub(super) struct Given<'a> {
    pub language: Option<&'a str>,
    pub headline: &'a str,
    pub event: &'a str,
    pub instruction: &'a str,
    pub description: &'a str,
    pub area: &'a str,
    pub web: Option<&'a str>,
}

impl Given<'_> {
    pub fn tidy(&self) -> WarningText {
        let mut text = WarningText::default();
        let is_tag = |tag: &&str| tag.len() <= 35 && tag.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        text.language = self.language.filter(is_tag).unwrap_or("en-US").replace('_', "-");
        text.event = one_line(self.event);
        let headlines = [one_line(self.headline), text.event.clone(), one_line(self.description)];
        text.headline = headlines.into_iter().find(|line| !line.is_empty()).unwrap_or_else(|| "Alert".into());
        text.instruction = cut(&paragraphs(self.instruction), LONGEST_INSTRUCTION);
        if PLACEHOLDERS.iter().any(|word| text.instruction.eq_ignore_ascii_case(word)) {
            text.instruction.clear();
        }
        text.description = cut(&paragraphs(self.description), LONGEST_DESCRIPTION);
        text.area = cut(&joined(self.area), LONGEST_AREA);
        text.url = self.web.and_then(link).map(|link| link.to_string());
        text
    }
}

/// Short, and safe for a title or a log.
pub(crate) fn one_line(text: &str) -> String {
    cut(&joined(text), LONGEST_LINE)
}

pub(crate) fn cut(text: &str, characters: usize) -> String {
    let mut kept: String = text.chars().take(characters).collect();
    if kept.len() < text.len() {
        kept.push('…');
    }
    kept
}

fn joined(text: &str) -> String {
    plain(text).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Keeps paragraphs and short lines, and joins the lines that were broken only for their length.
fn paragraphs(text: &str) -> String {
    let mut result = String::new();
    let mut last_length = 0;
    for line in plain(text).lines() {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        // Environment Canada puts a rule of these between its parts.
        if line.chars().all(|c| c == '#') {
            last_length = 0;
            continue;
        }
        let is_item = line.starts_with(['*', '-', '•']) || line.split(' ').take(3).any(|word| word.ends_with(':'));
        result += match last_length {
            _ if result.is_empty() => "",
            0 => "\n\n",
            length if WRAPPED.contains(&length) && !is_item => " ",
            _ => "\n",
        };
        result += &line;
        last_length = line.chars().count();
    }
    result
}

/// Without HTML's usual tags and entities, and without control characters. Any other `<` is text.
fn plain(text: &str) -> String {
    let mut pieces = text.split('<');
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once('>').and_then(|(tag, rest)| Some((replacement(tag)?, rest))) {
            Some((replacement, rest)) => result.extend([replacement, rest]),
            None => result.extend(["<", piece]),
        }
    }
    for (entity, character) in ENTITIES {
        result = result.replace(entity, character);
    }
    let is_unwanted = |c: char| (c.is_control() && c != '\n' && c != '\t') || ('\u{202a}'..='\u{202e}').contains(&c);
    result.replace("\r\n", "\n").replace('\r', "\n").replace(is_unwanted, "")
}

fn replacement(tag: &str) -> Option<&'static str> {
    let name = tag.trim_start_matches('/').split([' ', '/', '\n', '\t']).next()?.to_ascii_lowercase();
    match name.as_str() {
        name if BREAKING_TAGS.contains(&name) => Some("\n"),
        name if OTHER_TAGS.contains(&name) => Some(""),
        _ => None,
    }
}

/// A notice's link must be https. Issuers' templates are older than their sites, so http is taken to be that too.
fn link(text: &str) -> Option<Link> {
    let mut url = Url::parse(text).ok()?;
    if url.scheme() == "http" && url.port().is_none() {
        url.set_scheme("https").ok()?;
    }
    url.as_str().parse().ok()
}

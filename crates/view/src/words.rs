//! What the app says, in the user's language and units. The sentences are in `locales/`.

use std::borrow::Cow;
use std::sync::OnceLock;

pub use fluent_bundle::FluentValue as Value;
use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource};
use serde::{Deserialize, Serialize};

const FOOT: f64 = 0.3048;
const MILE: f64 = 1_609.344;
/// The countries whose road signs give miles.
const MILE_COUNTRIES: [&str; 4] = ["US", "GB", "LR", "MM"];

/// A language, and a way to give distances.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Words {
    pub language: Language,
    pub units: Units,
}

/// A language that the app speaks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Language {
    #[default]
    English,
    Italian,
    German,
    Spanish,
}

/// How distances are given.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Units {
    /// Metres and kilometres.
    #[default]
    Metric,
    /// Feet and miles.
    Miles,
}

impl Words {
    /// Those for a locale such as `it-IT` or `en_US.UTF-8`. Any other language gets English.
    pub fn for_locale(locale: &str) -> Self {
        let mut parts = locale.split(['-', '_', '.', '@']);
        let language = parts.next().and_then(Language::from_code).unwrap_or_default();
        let uses_miles = parts.take(2).any(|part| MILE_COUNTRIES.contains(&part));
        Self { language, units: if uses_miles { Units::Miles } else { Units::Metric } }
    }

    /// A message that has no blanks. One that does not exist is its id.
    pub fn say(self, id: &'static str) -> &'static str {
        match self.format(id, None) {
            Cow::Borrowed(text) => text,
            Cow::Owned(_) => id,
        }
    }

    /// A message with its blanks filled in.
    pub fn fill<'a>(self, id: &'static str, blanks: impl IntoIterator<Item = (&'a str, Value<'a>)>) -> String {
        self.format(id, Some(&blanks.into_iter().collect())).into_owned()
    }

    /// `40 m`, `1.2 km`, `310 km`, or `130 ft`, `0.7 mi`, with a space that keeps the two on one line.
    pub fn distance(self, metres: f64) -> String {
        let (small, large, names) = match self.units {
            Units::Metric => (metres, metres / 1000.0, ["m", "km"]),
            Units::Miles => (metres / FOOT, metres / MILE, ["ft", "mi"]),
        };
        let (number, unit) = match small {
            ..95.0 => (format!("{small:.0}"), names[0]),
            ..995.0 => (format!("{:.0}", (small / 10.0).round() * 10.0), names[0]),
            _ if large < 9.95 => (((large * 10.0).round() / 10.0).to_string(), names[1]),
            _ => (format!("{large:.0}"), names[1]),
        };
        let text = format!("{number}\u{a0}{unit}");
        if self.language == Language::English { text } else { text.replace('.', ",") }
    }

    /// The longest round distance that is at most this many metres, in metres.
    pub fn round_distance(self, metres: f64) -> f64 {
        let unit = match self.units {
            Units::Metric => 1.0,
            Units::Miles if metres < MILE / 5.0 => FOOT,
            Units::Miles => MILE,
        };
        round_down(metres / unit) * unit
    }

    /// `5 s`, `12 min`, `3 h`, `2 days`.
    pub fn span(self, seconds: u64) -> String {
        match seconds {
            0..60 => format!("{seconds} s"),
            60..3_600 => format!("{} min", seconds / 60),
            3_600..172_800 => format!("{} h", seconds / 3_600),
            _ => self.fill("span-days", [("count", (seconds / 86_400).into())]),
        }
    }

    /// `now`, or `12 min ago`.
    pub fn age(self, then: u64, now: u64) -> String {
        match now.saturating_sub(then) {
            0..5 => self.say("age-now").into(),
            seconds @ 5..172_800 => self.fill("age-ago", [("span", self.span(seconds).into())]),
            seconds => self.fill("age-days", [("count", (seconds / 86_400).into())]),
        }
    }

    /// How far the paper's d lets a position stray.
    pub fn spread(self, digits: u8) -> String {
        self.distance(111_195.0 / 10_f64.powi(digits.into()))
    }

    /// A topic or filter as a name: `city/road_works/#` is `City › Road works`.
    pub fn topic(self, filter: &str) -> String {
        let level = |level: &str| match level {
            "+" => self.say("topic-any").to_owned(),
            _ => capitalised(&level.replace(['_', '-'], " ")),
        };
        let levels: Vec<String> = filter.split('/').filter(|level| !["#", ""].contains(level)).map(level).collect();
        if levels.is_empty() { self.say("topic-all").into() } else { levels.join(" › ") }
    }

    fn format(self, id: &'static str, blanks: Option<&FluentArgs>) -> Cow<'static, str> {
        let bundle = self.language.bundle();
        match bundle.get_message(id).and_then(|message| message.value()) {
            Some(pattern) => bundle.format_pattern(pattern, blanks, &mut Vec::new()),
            None => id.into(),
        }
    }
}

impl Language {
    /// Each of them.
    pub const ALL: [Self; 4] = [Self::English, Self::Italian, Self::German, Self::Spanish];

    /// The language with this ISO 639-1 code.
    pub fn from_code(code: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| language.code().eq_ignore_ascii_case(code))
    }

    /// Its ISO 639-1 code.
    pub fn code(self) -> &'static str {
        ["en", "it", "de", "es"][self as usize]
    }

    /// What it calls itself.
    pub fn name(self) -> &'static str {
        ["English", "Italiano", "Deutsch", "Español"][self as usize]
    }

    fn bundle(self) -> &'static FluentBundle<FluentResource> {
        static BUNDLES: [OnceLock<FluentBundle<FluentResource>>; 4] = [const { OnceLock::new() }; 4];
        BUNDLES[self as usize].get_or_init(|| {
            let source = match self {
                Self::English => include_str!("../locales/en.ftl"),
                Self::Italian => include_str!("../locales/it.ftl"),
                Self::German => include_str!("../locales/de.ftl"),
                Self::Spanish => include_str!("../locales/es.ftl"),
            };
            let mut bundle = FluentBundle::new_concurrent(self.code().parse().into_iter().collect());
            // All four run left to right, and the marks would end up in notifications and the clipboard.
            bundle.set_use_isolating(false);
            bundle.add_resource_overriding(FluentResource::try_new(source.into()).unwrap_or_else(|(rest, _)| rest));
            bundle
        })
    }
}

/// `72%`, or a dash for a share that is not defined.
pub fn percent(share: Option<f32>) -> String {
    share.map_or("–".into(), |share| format!("{:.0}%", share * 100.0))
}

/// At most this many characters, and then `…`.
pub fn cut(text: &str, characters: usize) -> String {
    text.char_indices().nth(characters).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// With its first letter in upper case.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The largest of 1, 2 or 5 times a power of ten that is at most `value`.
pub(crate) fn round_down(value: f64) -> f64 {
    let power = 10_f64.powf(value.max(1e-9).log10().floor());
    power * [5.0, 2.0].into_iter().find(|factor| factor * power <= value).unwrap_or(1.0)
}

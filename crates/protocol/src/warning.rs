//! The content of notices that come from alert feeds: official warnings, and word that a feed is down.

use serde::{Deserialize, Serialize};

use crate::{Content, Notice};

/// An official warning, as a notice's content. Times are Unix seconds, and the terms are those of CAP 1.2.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Warning {
    /// The version of this form, which also tells it from other content.
    warning: u8,
    /// In the language of the notice's title.
    pub text: WarningText,
    /// In the other languages.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub translations: Vec<WarningText>,
    /// Who has issued it.
    pub issuer: String,
    /// Whom the feed's terms ask to credit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub credit: Option<String>,
    /// The issuer's name for the message.
    pub identifier: String,
    /// Such as `Met` or `Geo`.
    pub category: String,
    /// `Extreme`, `Severe`, `Moderate`, `Minor` or `Unknown`.
    pub severity: String,
    /// `Immediate`, `Expected`, `Future`, `Past` or `Unknown`.
    pub urgency: String,
    /// `Observed`, `Likely`, `Possible`, `Unlikely` or `Unknown`.
    pub certainty: String,
    /// When it was issued.
    pub sent: u64,
    /// When the danger begins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub onset: Option<u64>,
    /// When the notice ends.
    pub expires: u64,
    /// Whether the issuer gave no end, so that `expires` is only a default.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub open_ended: bool,
    /// If the issuer gave only a point: the metres around it that were chosen for the region.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reach: Option<u32>,
    /// What the source needs to recognise the notice after a restart. It means nothing to others.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub tracking: String,
}

/// A warning's words in one language. All are plain text, and any may be empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WarningText {
    /// What to do. It comes first for those who show content as it is, and cut it short.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub instruction: String,
    /// What is happening.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub description: String,
    /// One line.
    pub headline: String,
    /// The kind of danger, such as `Tornado Warning`.
    pub event: String,
    /// The place, in words.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub area: String,
    /// A tag such as `fr-CA`.
    pub language: String,
    /// Where there is more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
}

/// Word that warnings may be missing, as the content of a notice on [`Outage::TOPIC`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outage {
    /// The names of the feeds.
    pub feeds: Vec<String>,
    /// What is wrong, for the operator.
    pub cause: String,
}

impl Warning {
    /// The first level of the topics that feeds publish warnings on.
    pub const ROOT: &str = "alerts";
    const FORM: u8 = 1;

    /// A warning with only its words.
    pub fn new(text: WarningText) -> Self {
        Self { warning: Self::FORM, text, ..Self::default() }
    }

    /// The warning that `content` is, if it is one.
    pub fn read(content: &Content) -> Option<Self> {
        let json = Some(content.json()).filter(|json| json.starts_with('{') && json.contains("\"warning\""))?;
        let warning: Self = serde_json::from_str(json).ok()?;
        (warning.warning == Self::FORM && !warning.text.headline.is_empty()).then_some(warning)
    }

    /// Its words in each language.
    pub fn texts(&self) -> impl Iterator<Item = &WarningText> {
        std::iter::once(&self.text).chain(&self.translations)
    }

    /// Its words in the first of `languages` that it has, or else those of the title.
    pub fn text_in(&self, languages: &[impl AsRef<str>]) -> &WarningText {
        let closest = |wanted: &str| {
            let exact = self.texts().find(|text| text.language.eq_ignore_ascii_case(wanted));
            exact.or_else(|| self.texts().find(|text| text.is_in(wanted)))
        };
        languages.iter().find_map(|wanted| closest(wanted.as_ref())).unwrap_or(&self.text)
    }
}

impl WarningText {
    /// Whether it is in the language of this tag, of whichever country.
    pub fn is_in(&self, tag: &str) -> bool {
        language_of(&self.language).eq_ignore_ascii_case(language_of(tag))
    }
}

impl Outage {
    /// It lies outside [`Warning::ROOT`], so that all on those topics are warnings.
    pub const TOPIC: &str = "feed-outages";

    /// These feeds are down.
    pub fn new(feeds: Vec<String>, cause: String) -> Self {
        Self { feeds, cause }
    }

    /// The outage that `notice` tells of, if it does.
    pub fn read(notice: &Notice) -> Option<Self> {
        (notice.topic.as_str() == Self::TOPIC).then(|| serde_json::from_str(notice.content.json()).ok())?
    }
}

fn language_of(tag: &str) -> &str {
    tag.split(['-', '_']).next().unwrap_or_default()
}

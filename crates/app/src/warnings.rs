//! Official warnings: in the user's language, with word of their end, and of feeds that are down.

use lamqtt_client::{Ending, Inbox};
use lamqtt_protocol::{Filter, Notice, Outage, Warning};
use nearcast_view::words::cut;
use nearcast_view::{Body, Card, Language, WarningBody, Words};

use crate::Alert;
use crate::notifier::notification_id;

const LONGEST_LINE: usize = 500;
const LONGEST_TEXT: usize = 10_000;
const MOST_FEEDS: usize = 5;
/// Added to an alert's serial for the word that it has ended. The inbox and the test notice stay below.
const END_SERIALS: u64 = 1 << 51;

/// The languages in which the user would read a warning, best first.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Languages(Vec<String>);

impl Languages {
    /// The device's language counts even if the app does not speak it.
    pub fn new(chosen: Option<Language>, locale: &str) -> Self {
        let device = locale.split(['.', '@']).next().unwrap_or_default().replace('_', "-");
        let chosen = chosen.map(|language| language.code().to_owned());
        Self(chosen.into_iter().chain([device]).filter(|tag| !tag.is_empty()).collect())
    }
}

/// Gives `card` the words of `warning`.
pub(crate) fn fill_in(card: &mut Card, warning: &Warning, languages: &Languages) {
    let text = warning.text_in(&languages.0);
    if !text.headline.is_empty() {
        card.title = cut(&text.headline, LONGEST_LINE);
    }
    let link = text.url.as_ref().and_then(|url| url.parse::<lamqtt_protocol::Link>().ok());
    card.link = link.map(|link| link.to_string()).or(card.link.take());
    card.body = Body::Warning(Box::new(WarningBody {
        instruction: cut(&text.instruction, LONGEST_TEXT),
        description: cut(&text.description, LONGEST_TEXT),
        area: cut(&text.area, LONGEST_LINE),
        issuer: cut(&warning.issuer, LONGEST_LINE),
        credit: warning.credit.as_ref().map(|credit| cut(credit, LONGEST_LINE)),
        language: cut(&text.language, 35),
        lasts: warning.onset.map(|onset| warning.expires.saturating_sub(onset)),
        is_open_ended: warning.open_ended,
        reach: warning.reach,
        has_expired: false,
    }));
}

/// What takes the place of the notification with this key, if that was of a warning which has been called off.
pub(crate) fn all_clear(inbox: &Inbox, key: &str, words: Words, languages: &Languages) -> Option<Alert> {
    let alert = inbox.history().find(|alert| alert.key == key)?;
    let warning = Warning::read(&alert.version.notice.content)?;
    let body = match alert.end?.cause {
        Ending::Withdrawn => words.say("warning-withdrawn"),
        Ending::Lifted => words.say("warning-lifted"),
        // The user was told until when it would last.
        _ => return None,
    };
    // An issuer may end one warning by sending the next.
    let mut applying = inbox.held().filter(|held| held.applies);
    if applying
        .any(|held| Warning::read(&held.version.notice.content).is_some_and(|it| it.text.event == warning.text.event))
    {
        return None;
    }
    let headline = cut(&warning.text_in(&languages.0).headline, 100);
    Some(Alert {
        id: notification_id(key),
        serial: alert.serial + END_SERIALS,
        title: words.fill("warning-ended", [("title", headline.into())]),
        body: body.into(),
        priority: 2,
        quiet: true,
    })
}

/// Whether whoever follows `filter` counts on warnings, and so must hear when they may be missing.
pub(crate) fn is_about_warnings(filter: &str) -> bool {
    filter.split('/').next() == Some(Warning::ROOT) || matches!(filter, "#" | "+/#" | "+/+")
}

/// The filter for outages, if `filters` call for it and do not have it.
pub(crate) fn outage_filter(filters: &[Filter]) -> Option<Filter> {
    let is_needed = filters.iter().any(|filter| is_about_warnings(filter.as_str()))
        && !filters.iter().any(|filter| filter.matches_text(Outage::TOPIC));
    Outage::TOPIC.parse().ok().filter(|_| is_needed)
}

pub(crate) fn is_outage(notice: &Notice) -> bool {
    notice.topic.as_str() == Outage::TOPIC
}

/// What to say of these notices, if any is of an outage.
pub(crate) fn outage_text<'a>(notices: impl Iterator<Item = &'a Notice>, words: Words) -> Option<String> {
    let mut feeds: Vec<String> = notices.filter_map(Outage::read).flat_map(|outage| outage.feeds).collect();
    feeds.sort();
    feeds.dedup();
    let names: Vec<String> = feeds.iter().take(MOST_FEEDS).map(|name| cut(name, 40)).collect();
    let more = if feeds.len() > MOST_FEEDS { ", …" } else { "" };
    (!names.is_empty()).then(|| words.fill("feeds-down", [("feeds", (names.join(", ") + more).into())]))
}

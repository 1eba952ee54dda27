//! A danger as a notice.

use lamqtt_protocol::{Content, Notice, Region, Time, Warning};

use super::dangers::Danger;
use crate::key::Key;
use crate::read::one_line;

/// More would not fit a notice's content anyway.
const MOST_TRANSLATIONS: usize = 40;

/// Where a notice came from. It travels in the content, so the backend's list tells a new run all that it needs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Tracking {
    pub feed: Key,
    pub message: Key,
    pub series: Option<Key>,
}

impl Tracking {
    pub fn read(text: &str) -> Option<Self> {
        let mut keys = text.strip_prefix("1 ")?.split(' ').map(Key::parse);
        Some(Self { feed: keys.next()??, message: keys.next()??, series: keys.next().flatten() })
    }

    /// It begins with the version of this form.
    fn write(self) -> String {
        let keys = [self.feed, self.message].into_iter().chain(self.series);
        keys.fold("1".into(), |text, key| format!("{text} {key}"))
    }
}

/// It has neither id nor `ttl` yet. All else follows from its content and region, which the backend's list vouches for.
pub(super) fn of(danger: &Danger, region: Region, reach: Option<f64>, credit: Option<&str>, from: Tracking) -> Notice {
    let main = danger.main();
    let facts = danger.placed;
    let mut warning = Warning::new(main.text.clone());
    warning.translations = danger.blocks[1..].iter().take(MOST_TRANSLATIONS).map(|block| block.text.clone()).collect();
    warning.issuer = main.issuer.clone();
    warning.credit = credit.map(String::from);
    warning.identifier = one_line(&danger.message.identifier);
    warning.category = danger.category().term().into();
    warning.severity = facts.severity.term().into();
    warning.urgency = facts.urgency.into();
    warning.certainty = facts.certainty.into();
    warning.sent = seconds(danger.message.sent);
    warning.onset = facts.onset.map(seconds);
    warning.expires = seconds(danger.expires);
    warning.open_ended = facts.ends.is_none();
    warning.reach = reach.map(|metres| metres as u32);
    warning.tracking = from.write();

    let mut notice = Notice::new(danger.category().topic(), content(warning), region);
    notice.title = Some(main.text.headline.clone());
    notice.url = main.text.url.as_ref().and_then(|url| url.parse().ok());
    notice.priority = facts.severity.priority(facts.urgency);
    notice
}

/// What has no room is first the other languages' descriptions, and then those languages.
fn content(mut warning: Warning) -> Content {
    loop {
        if let Ok(content) = Content::new(&warning) {
            return content;
        }
        if let Some(text) = warning.translations.iter_mut().rfind(|text| !text.description.is_empty()) {
            text.description.clear();
        } else {
            warning.translations.pop().expect("the reader cuts one language's words to fit");
        }
    }
}

fn seconds(time: Time) -> u64 {
    time.millis() / 1000
}

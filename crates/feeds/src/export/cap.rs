//! One CAP 1.2 message. The elements are in the order that its schema requires.

use lamqtt_protocol::{Scope, Time, Version, Warning, WarningText};

use super::Sender;
use super::area::Outline;
use super::writer::{Writer, date_time};
use crate::read::{cut, one_line};
use crate::{Category, Severity, terms};

/// What CAP recommends, less one for the sign that it was cut.
const LONGEST_HEADLINE: usize = 159;

/// The warning that a notice is, or else one that says what the notice does.
pub(super) fn warning_of(version: &Version) -> Warning {
    let notice = &version.notice;
    if let Some(warning) = Warning::read(&notice.content) {
        return warning;
    }
    let mut text = WarningText::default();
    text.description = notice.content.text().into();
    let headlines = [one_line(notice.title.as_deref().unwrap_or_default()), one_line(&text.description)];
    text.headline = headlines.into_iter().find(|line| !line.is_empty()).unwrap_or_else(|| notice.topic.to_string());
    text.event = notice.topic.to_string();
    text.url = notice.url.as_ref().map(ToString::to_string);
    if let Scope::District(path) = &notice.scope {
        text.area = path.to_string();
    }
    let (severity, urgency) = match notice.priority.get() {
        5 => (Severity::Extreme, "Immediate"),
        4 => (Severity::Severe, "Expected"),
        3 => (Severity::Unknown, "Unknown"),
        _ => (Severity::Minor, "Unknown"),
    };
    let mut warning = Warning::new(text);
    let category = notice.topic.as_str().split('/').find_map(|level| level.parse::<Category>().ok());
    warning.category = category.unwrap_or(Category::OTHER).term().into();
    warning.severity = severity.term().into();
    warning.urgency = urgency.into();
    warning.issuer = version.name.source.to_string();
    warning
}

pub(super) fn alert(
    sender: &Sender,
    chain: &[(String, Time)],
    warning: &Warning,
    version: &Version,
    outlines: &[Outline],
) -> String {
    let mut xml = head(sender, chain, if chain.len() > 1 { "Update" } else { "Alert" });
    for text in warning.texts() {
        xml.within("info", |xml| {
            info(xml, warning, text, version.expires);
            xml.within("area", |xml| area(xml, text, outlines));
        });
    }
    xml.finish()
}

pub(super) fn cancel(sender: &Sender, chain: &[(String, Time)]) -> String {
    head(sender, chain, "Cancel").finish()
}

fn head(sender: &Sender, chain: &[(String, Time)], kind: &str) -> Writer {
    let ((identifier, sent), earlier) = chain.split_last().expect("a chain has at least one message");
    let reference = |(identifier, sent): &(String, Time)| format!("{},{identifier},{}", sender.id, date_time(*sent));
    let mut xml = Writer::new("alert", "urn:oasis:names:tc:emergency:cap:1.2");
    xml.text("identifier", identifier);
    xml.text("sender", &sender.id);
    xml.time("sent", *sent);
    xml.text("status", "Actual");
    xml.text("msgType", kind);
    xml.text("scope", "Public");
    xml.optional("references", &earlier.iter().map(reference).collect::<Vec<_>>().join(" "));
    xml
}

/// Any source can write a warning, so each term is checked.
fn info(xml: &mut Writer, warning: &Warning, text: &WarningText, expires: Option<Time>) {
    if is_language(&text.language) {
        xml.text("language", &text.language);
    }
    xml.text("category", warning.category.parse().unwrap_or(Category::OTHER).term());
    xml.text("event", if text.event.is_empty() { &text.headline } else { &text.event });
    xml.text("urgency", terms::urgency(&warning.urgency));
    xml.text("severity", warning.severity.parse::<Severity>().unwrap_or_default().term());
    xml.text("certainty", terms::certainty(&warning.certainty));
    if let Some(onset) = warning.onset {
        xml.time("onset", Time::from_millis(onset.saturating_mul(1000)));
    }
    if let Some(expires) = expires {
        xml.time("expires", expires);
    }
    xml.optional("senderName", &warning.issuer);
    xml.text("headline", &cut(&text.headline, LONGEST_HEADLINE));
    xml.optional("description", &text.description);
    xml.optional("instruction", &text.instruction);
    if let Some(url) = text.url.as_ref().and_then(|url| url::Url::parse(url).ok()) {
        xml.text("web", url.as_str());
    }
    if let Some(credit) = &warning.credit {
        xml.within("parameter", |xml| {
            xml.text("valueName", "credit");
            xml.text("value", credit);
        });
    }
}

fn area(xml: &mut Writer, text: &WarningText, outlines: &[Outline]) {
    xml.text("areaDesc", if text.area.is_empty() { &text.headline } else { &text.area });
    for outline in outlines {
        if let Outline::Ring(ring) = outline {
            let pairs: Vec<String> =
                ring.iter().map(|[lon, lat]| format!("{},{}", rounded(*lat), rounded(*lon))).collect();
            xml.text("polygon", &pairs.join(" "));
        }
    }
    for outline in outlines {
        if let Outline::Circle { centre, radius } = outline {
            let (lat, lon) = (rounded(centre.lat()), rounded(centre.lon()));
            xml.text("circle", &format!("{lat},{lon} {}", rounded(radius / 1000.0)));
        }
    }
}

/// A centimetre, in degrees.
fn rounded(number: f64) -> f64 {
    (number * 1e7).round() / 1e7
}

/// As XML Schema defines it.
fn is_language(tag: &str) -> bool {
    let fits = |(index, part): (usize, &str)| {
        (1..=8).contains(&part.len())
            && part.chars().all(|c| c.is_ascii_alphabetic() || (index > 0 && c.is_ascii_digit()))
    };
    tag.split('-').enumerate().all(fits)
}

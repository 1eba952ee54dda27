//! Entries of Atom and RSS: their link to CAP, and what they say themselves through CAP's fields and GeoRSS.

use lamqtt_protocol::Time;

use super::cap::{self, GDACS, Purpose};
use super::text::{Given, one_line};
use super::xml::{Element, XmlNamespace};
use super::{Outcome, ReadError, dates};
use crate::key::Key;
use crate::message::{Area, Block, Hazard, Message};
use crate::{Category, Severity, terms};

/// What an index says of itself.
pub(super) struct About {
    issuer: String,
    language: Option<String>,
}

impl About {
    pub fn of(root: &Element) -> Self {
        let head = root.child("channel").unwrap_or(root);
        let author = head.child("author").and_then(|author| author.text_of("name"));
        Self {
            issuer: one_line(author.or(head.text_of("title")).unwrap_or_default()),
            language: head.text_of("language").map(String::from).or_else(|| head.attribute("xml:lang")),
        }
    }
}

/// The address of an entry's CAP.
pub(super) fn link(entry: &Element) -> Option<String> {
    if entry.children.iter().any(|child| child.space == XmlNamespace::Gdacs) {
        return entry.text_in(XmlNamespace::Gdacs, "cap").map(String::from);
    }
    let typed = |kinds: &[&str]| {
        let links = entry.children.iter().filter(|child| matches!(child.name, "link" | "enclosure"));
        let mut links = links.filter(|link| link.attribute("type").is_some_and(|kind| kinds.contains(&kind.as_str())));
        links.find_map(|link| link.attribute("href").or_else(|| link.attribute("url")))
    };
    let untyped = || {
        let is_own = |link: &&Element| link.attribute("rel").is_none_or(|rel| rel == "alternate");
        let mut links = entry.all("link").filter(is_own).filter(|link| link.attribute("type").is_none());
        links.find_map(|link| link.attribute("href").or_else(|| link.text().map(String::from)))
    };
    let named = typed(&["application/cap+xml", "application/common-alerting-protocol+xml"]);
    named.or_else(|| typed(&["application/xml", "text/xml"])).or_else(untyped)
}

pub(super) fn updated(entry: &Element) -> Option<Time> {
    ["updated", "pubDate", "published"].iter().find_map(|name| dates::parse_time(entry.text_of(name)?))
}

pub(super) fn stamp(entry: &Element) -> Key {
    const TELLING: [&str; 7] = ["updated", "pubDate", "sent", "identifier", "episodeid", "version", "datemodified"];
    Key::of_all(entry.children.iter().filter(|child| TELLING.contains(&child.name)).filter_map(Element::text))
}

pub(super) fn summary(entry: &Element, about: &About, digest: Key) -> Outcome {
    let field = |name| entry.text_in(XmlNamespace::Cap, name);
    let kind = field("msgType").or(field("message_type")).unwrap_or("Alert");
    let purpose = cap::purpose(field("status").unwrap_or("Actual"), field("scope").unwrap_or("Public"), kind);
    let Some(purpose) = purpose else { return Ok(None) };
    let link = link(entry);
    let id = entry.text_of("id").or(entry.text_of("guid")).or(link.as_deref()).ok_or(ReadError::Missing("id"))?;
    let sent =
        field("sent").and_then(dates::parse_time).or_else(|| updated(entry)).ok_or(ReadError::Time("updated"))?;
    let sender = if entry.text_in(XmlNamespace::Gdacs, "eventtype").is_some() { GDACS } else { "" };
    let mut message = Message::new(sender, id, sent, digest);
    // MeteoAlarm has an entry for each area of one alert.
    message.identifier = field("identifier").unwrap_or(id).into();
    message.series = link.map(Key::of);
    if purpose == Purpose::Warn {
        let block = block(entry, about, &mut message.flaws);
        message.blocks.push(block);
    }
    Ok(Some(message))
}

fn block(entry: &Element, about: &About, flaws: &mut Vec<String>) -> Block {
    let field = |name| entry.text_in(XmlNamespace::Cap, name);
    let content = |name| entry.child(name).map(Element::content);
    let headline = content("title").unwrap_or_default();
    let page = page(entry);
    let text = Given {
        language: about.language.as_deref(),
        headline,
        event: field("event").or(entry.text_in(XmlNamespace::Gdacs, "eventtype")).unwrap_or_default(),
        instruction: field("instruction").unwrap_or_default(),
        description: ["summary", "description", "content"].into_iter().find_map(content).unwrap_or_default(),
        area: field("areaDesc").or(entry.text_in(XmlNamespace::Gdacs, "country")).unwrap_or_default(),
        web: page.as_deref(),
    };
    let mut block = Block {
        text: text.tidy(),
        issuer: about.issuer.clone(),
        categories: field("category").and_then(|category| category.parse().ok()).into_iter().collect(),
        severity: field("severity").and_then(|severity| severity.parse().ok()).unwrap_or_default(),
        urgency: terms::urgency(field("urgency").unwrap_or_default()),
        certainty: terms::certainty(field("certainty").unwrap_or_default()),
        onset: dates::optional(field("onset").or(field("effective")), "onset", flaws),
        ends: dates::optional(field("expires"), "expires", flaws),
        is_all_clear: field("responseType").is_some_and(|response| response.eq_ignore_ascii_case("AllClear")),
        hazard: Hazard::Other,
        areas: vec![area(entry)],
    };
    if let Some(kind) = entry.text_in(XmlNamespace::Gdacs, "eventtype") {
        let (hazard, category) =
            Hazard::of_gdacs(kind, entry.text_in(XmlNamespace::Gdacs, "severity").and_then(cap::magnitude));
        block.hazard = hazard;
        block.categories = vec![category];
        block.severity = Severity::of_colour(entry.text_in(XmlNamespace::Gdacs, "alertlevel").unwrap_or_default());
        // As in its CAP.
        block.urgency = "Past";
        block.issuer = "GDACS".into();
    } else if let Some(magnitude) = headline.trim().strip_prefix("M ").and_then(cap::magnitude) {
        // The Atom feeds of the USGS.
        block.hazard = Hazard::Earthquake { magnitude };
        block.categories = vec![Category::GEO];
        block.severity = Severity::of_magnitude(magnitude);
        block.urgency = "Past";
    } else if block.categories.is_empty() && about.issuer.contains("meteoalarm") {
        block.categories = vec![Category::WEATHER];
    }
    block
}

/// The address of a page for people.
fn page(entry: &Element) -> Option<String> {
    let is_page = |link: &&Element| link.attribute("type").is_none_or(|kind| kind == "text/html");
    entry.all("link").filter(is_page).find_map(|link| link.attribute("href").or_else(|| link.text().map(String::from)))
}

fn area(entry: &Element) -> Area {
    let mut area = Area::default();
    let mut marks = Area::default();
    for child in &entry.children {
        match (child.space, child.name, child.text()) {
            (XmlNamespace::Cap | XmlNamespace::GeoRss, "polygon", Some(ring)) => area.add_polygon(ring, &[]),
            (XmlNamespace::Cap, "circle", Some(circle)) => area.add_circle(circle),
            (XmlNamespace::Cap, "geocode", _) => area.geocodes.extend(cap::split_codes(cap::pairs(child))),
            (XmlNamespace::GeoRss, "point", Some(point)) => {
                let radius =
                    entry.text_in(XmlNamespace::GeoRss, "radius").and_then(|metres| metres.parse::<f64>().ok());
                marks.add_circle(&format!("{point} {}", radius.unwrap_or_default() / 1000.0));
            }
            _ => {}
        }
    }
    let position = entry.children_in(XmlNamespace::Geo, "Point").next().unwrap_or(entry);
    if let (Some(lat), Some(lon)) =
        (position.text_in(XmlNamespace::Geo, "lat"), position.text_in(XmlNamespace::Geo, "long"))
        && !marks.is_drawn()
    {
        marks.add_circle(&format!("{lat},{lon}"));
    }
    // Beside a shape or a code, a point is only where to put a marker.
    if area.is_drawn() || !area.broken.is_empty() || !area.geocodes.is_empty() { area } else { marks }
}

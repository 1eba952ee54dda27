//! The Common Alerting Protocol 1.1 and 1.2 (OASIS), with the habits of large issuers.

use std::collections::HashMap;

use lamqtt_protocol::Time;

use super::text::{Given, one_line};
use super::xml::Element;
use super::{Outcome, ReadError, dates};
use crate::key::Key;
use crate::message::{Area, Block, Hazard, Message, Reference};
use crate::{Severity, terms};

/// The sender under which both forms of a GDACS event are known.
pub(super) const GDACS: &str = "gdacs";
const MOST_BLOCKS: usize = 2_000;

/// What a message does.
#[derive(PartialEq)]
pub(super) enum Purpose {
    Warn,
    Cancel,
}

/// Polygons that have been read, by their text and holes. Each language repeats them.
type PolygonCache<'a> = HashMap<(&'a str, Vec<&'a str>), Area>;

pub(super) fn read(alert: &Element, digest: Key) -> Outcome {
    let required = |name| alert.text_of(name).ok_or(ReadError::Missing(name));
    let Some(purpose) = purpose(required("status")?, required("scope")?, required("msgType")?) else { return Ok(None) };
    let sender = required("sender")?;
    let sent = dates::required(alert.text_of("sent"), "sent")?;
    let mut message = Message::new(sender, required("identifier")?, sent, digest);
    message.references = references(alert.text_of("references").unwrap_or_default(), sent);
    message.series = alert.text_of("incidents").map(|incidents| Key::of_message(sender, incidents));
    if purpose == Purpose::Cancel {
        return Ok(Some(message));
    }
    // Read as it stands, an update that says nothing would end its warning.
    let first = alert.child("info").ok_or(ReadError::Missing("info"))?;
    // GDACS gives each episode of an event a new identifier, and no references.
    if let (Some(kind), Some(number)) = (parameter(first, "eventtype"), parameter(first, "eventid"))
        && sender.contains(GDACS)
    {
        message.key = Key::of_message(GDACS, &format!("{kind}{number}"));
    }
    let mut drawn = PolygonCache::new();
    for info in alert.all("info").take(MOST_BLOCKS) {
        let block = block(info, sender, &mut drawn, &mut message.flaws);
        message.blocks.push(block);
    }
    if alert.all("info").count() > MOST_BLOCKS {
        message.flaws.push(format!("only its first {MOST_BLOCKS} blocks are read"));
    }
    Ok(Some(message))
}

/// `None` for all that is not an actual, public alert, update or cancel.
pub(super) fn purpose(status: &str, scope: &str, kind: &str) -> Option<Purpose> {
    if !status.eq_ignore_ascii_case("Actual") || !scope.eq_ignore_ascii_case("Public") {
        return None;
    }
    match kind.to_ascii_lowercase().as_str() {
        "alert" | "update" => Some(Purpose::Warn),
        "cancel" => Some(Purpose::Cancel),
        _ => None,
    }
}

/// Reads `sender,identifier,sent`, any number of times.
pub(super) fn references(text: &str, own_sent: Time) -> Vec<Reference> {
    let reference = |triple: &str| {
        let mut fields = triple.split(',');
        let key = Key::of_message(fields.next()?, fields.next()?);
        Some(Reference { key, sent: fields.next().and_then(dates::parse_time).unwrap_or(own_sent) })
    };
    text.replace(", ", ",").split_whitespace().filter_map(reference).collect()
}

/// The names and values in a `geocode` or `parameter`. Indexes put several in one, and in their own namespace.
pub(super) fn pairs<'a>(element: &'a Element) -> impl Iterator<Item = (&'a str, &'a str)> {
    element.children.array_windows().filter_map(|[name, value]| {
        (name.name == "valueName" && value.name == "value").then(|| name.text().zip(value.text()))?
    })
}

/// The first number in text such as `Magnitude 5.5M, Depth:10km`.
pub(super) fn magnitude(text: &str) -> Option<f64> {
    let number = text.split(|c: char| !c.is_ascii_digit() && c != '.').find(|word| !word.is_empty())?;
    number.parse().ok().filter(|magnitude| *magnitude <= 10.0)
}

fn block<'a>(info: &'a Element, sender: &str, drawn: &mut PolygonCache<'a>, flaws: &mut Vec<String>) -> Block {
    let content = |name| info.child(name).map_or("", Element::content);
    let term = |name| info.text_of(name).unwrap_or_default();
    let areas = areas_in_force(info);
    let text = Given {
        language: info.text_of("language"),
        headline: content("headline"),
        event: content("event"),
        instruction: content("instruction"),
        description: content("description"),
        area: &area_names(&areas),
        web: info.text_of("web"),
    };
    // To the NWS, `expires` is only when the message goes stale.
    let ends = parameter(info, "eventEndingTime").and_then(dates::parse_time);
    let mut block = Block {
        text: text.tidy(),
        issuer: one_line(info.text_of("senderName").unwrap_or(sender)),
        categories: info.all("category").filter_map(|category| category.text()?.parse().ok()).collect(),
        severity: term("severity").parse().unwrap_or_default(),
        urgency: terms::urgency(term("urgency")),
        certainty: terms::certainty(term("certainty")),
        onset: dates::optional(info.text_of("onset").or(info.text_of("effective")), "onset", flaws),
        ends: ends.or_else(|| dates::optional(info.text_of("expires"), "expires", flaws)),
        is_all_clear: info.all("responseType").filter_map(Element::text).any(|it| it.eq_ignore_ascii_case("AllClear")),
        hazard: Hazard::Other,
        areas: areas.iter().map(|element| area(element, drawn)).collect(),
    };
    block.is_all_clear |= areas.is_empty() && info.child("area").is_some();
    if let Some(magnitude) = parameter(info, "Magnitude").and_then(magnitude) {
        block.hazard = Hazard::Earthquake { magnitude };
    }
    if let Some(kind) = parameter(info, "eventtype").filter(|_| sender.contains(GDACS)) {
        let (hazard, category) = Hazard::of_gdacs(kind, parameter(info, "severity").and_then(magnitude));
        block.hazard = hazard;
        block.categories.insert(0, category);
        block.severity = block.severity.max(Severity::of_colour(parameter(info, "alertlevel").unwrap_or_default()));
    }
    // The DWD lists each commune of its polygons once more, by its code.
    if block.areas.iter().any(Area::is_drawn) {
        block.areas.retain(|area| area.is_drawn() || !area.geocodes.iter().any(|(scheme, _)| scheme == "WARNCELLID"));
    }
    block
}

/// Environment Canada keeps the outline of where a storm has been, and marks it as ended.
fn areas_in_force<'a>(info: &'a Element) -> Vec<&'a Element<'a>> {
    let has_ended = |area: &Element| geocodes(area).any(|(scheme, code)| is_storm_outline(scheme) && code == "ended");
    info.all("area").filter(|area| !has_ended(area)).collect()
}

fn is_storm_outline(scheme: &str) -> bool {
    scheme.contains(":DLC:")
}

fn area_names(areas: &[&Element]) -> String {
    const NO_PLACES: [&str; 2] = ["polygonal event area", "Polygon"];
    let places = areas.iter().filter(|area| !geocodes(area).any(|(scheme, _)| is_storm_outline(scheme)));
    let mut names: Vec<&str> = places.filter_map(|area| area.text_of("areaDesc")).collect();
    names.retain(|name| !NO_PLACES.contains(name));
    names.dedup();
    names.join("; ")
}

fn area<'a>(element: &'a Element, drawn: &mut PolygonCache<'a>) -> Area {
    let (holes, codes): (Vec<_>, Vec<_>) = geocodes(element).partition(|(scheme, _)| *scheme == "EXCLUDE_POLYGON");
    let holes: Vec<&str> = holes.into_iter().map(|(_, ring)| ring).collect();
    let mut area = Area::default();
    for polygon in element.all("polygon").filter_map(Element::text) {
        let known = drawn.entry((polygon, holes.clone())).or_insert_with(|| {
            let mut one = Area::default();
            one.add_polygon(polygon, &holes);
            one
        });
        area.shapes.extend_from_slice(&known.shapes);
        area.broken.extend_from_slice(&known.broken);
    }
    for circle in element.all("circle").filter_map(Element::text) {
        area.add_circle(circle);
    }
    if !area.is_drawn() {
        area.geocodes = split_codes(codes);
    }
    area
}

/// One value may hold several codes.
pub(super) fn split_codes<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Vec<(String, String)> {
    let each = |(scheme, codes): (&'a str, &'a str)| codes.split_whitespace().map(move |code| (scheme, code));
    pairs.into_iter().flat_map(each).map(|(scheme, code)| (scheme.chars().take(100).collect(), code.into())).collect()
}

fn geocodes<'a>(area: &'a Element) -> impl Iterator<Item = (&'a str, &'a str)> {
    area.all("geocode").flat_map(pairs)
}

fn parameter<'a>(info: &'a Element, name: &str) -> Option<&'a str> {
    info.all("parameter").flat_map(pairs).find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

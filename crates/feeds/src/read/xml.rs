//! A small tree over XML, which borrows its text.
//!
//! No entity that a document defines is ever expanded or fetched. An unknown one or a stray `&` stays as text, since
//! one sloppy alert must not cost the feed.

use std::borrow::Cow;

use quick_xml::NsReader;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, Event};
use quick_xml::name::ResolveResult;

use super::ReadError;

const DEEPEST: usize = 64;
const MOST_ELEMENTS: usize = 2_000_000;

pub(super) struct Element<'a> {
    pub space: XmlNamespace,
    pub name: &'a str,
    /// From its start tag to its end tag.
    pub source: &'a str,
    /// What follows the name in its start tag.
    attributes: &'a str,
    text: Cow<'a, str>,
    pub children: Vec<Self>,
}

/// The namespaces that mean something here.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum XmlNamespace {
    None,
    Cap,
    Atom,
    Edxl,
    GeoRss,
    Geo,
    Gdacs,
    Other,
}

pub(super) fn parse(text: &str) -> Result<Element<'_>, ReadError> {
    let mut reader = NsReader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    let mut open: Vec<(usize, Element)> = Vec::new();
    let mut root = None;
    let mut elements = 0;
    loop {
        let start = reader.buffer_position() as usize;
        let refuse = |cause| {
            let lines = text.bytes().take(start).filter(|byte| *byte == b'\n').count();
            // A web page is seldom valid XML, and that is not what is wrong with it.
            if is_web_page(text) { ReadError::WebPage } else { ReadError::Xml { line: lines + 1, cause } }
        };
        let (resolved, event) = reader.read_resolved_event().map_err(|_| refuse("a tag is broken or out of place"))?;
        let space = XmlNamespace::of(&resolved);
        let end = reader.buffer_position() as usize;
        if matches!(event, Event::Start(_) | Event::Empty(_)) {
            elements += 1;
            if open.len() == DEEPEST || elements > MOST_ELEMENTS {
                return Err(refuse("it is nested too deeply, or has too many elements"));
            }
            open.push((start, Element::opening(space, text.get(start..end).unwrap_or_default())));
        }
        let piece = match event {
            Event::Empty(_) | Event::End(_) => {
                let (from, mut element) = open.pop().ok_or_else(|| refuse("an end tag has no start"))?;
                element.source = text.get(from..end).unwrap_or_default();
                element.children.shrink_to_fit();
                match open.last_mut() {
                    Some((_, parent)) => parent.children.push(element),
                    None if root.is_some() => return Err(refuse("it holds more than one document")),
                    None => root = Some(element),
                }
                continue;
            }
            Event::Text(text) => text.into_inner(),
            Event::CData(text) => text.into_inner(),
            Event::GeneralRef(reference) => resolve(&reference),
            Event::Eof => return root.filter(|_| open.is_empty()).ok_or_else(|| refuse("it ends too early")),
            _ => continue,
        };
        if let Some((_, element)) = open.last_mut() {
            element.add_text(piece);
        }
    }
}

impl<'a> Element<'a> {
    /// Its own text, unless that is blank.
    pub fn text(&self) -> Option<&str> {
        Some(self.text.trim()).filter(|text| !text.is_empty())
    }

    /// Its text, or if someone has put markup there unescaped, that markup.
    pub fn content(&self) -> &str {
        let inner = || Some(self.source.split_once('>')?.1.rsplit_once('<')?.0);
        if self.children.is_empty() { &self.text } else { inner().unwrap_or_default() }
    }

    /// Its children with this name in that namespace.
    pub fn children_in(&self, space: XmlNamespace, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.space == space && child.name == name)
    }

    /// Its children with this name in its own namespace.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children_in(self.space, name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.text_in(self.space, name)
    }

    pub fn text_in(&self, space: XmlNamespace, name: &str) -> Option<&str> {
        self.children_in(space, name).find_map(Self::text)
    }

    /// The outermost elements with this name, at any depth. It may be one itself.
    pub fn find_all(&self, space: XmlNamespace, name: &str) -> Vec<&Self> {
        if self.space == space && self.name == name {
            return vec![self];
        }
        self.children.iter().flat_map(|child| child.find_all(space, name)).collect()
    }

    pub fn attribute(&self, name: &str) -> Option<String> {
        let mut attributes = Attributes::new(self.attributes, 0);
        let found = attributes.with_checks(false).map_while(Result::ok).find(|attribute| attribute.key.0 == name)?;
        Some(unescape(&found.value).unwrap_or(Cow::Borrowed(&found.value)).trim().into())
    }

    fn opening(space: XmlNamespace, tag: &'a str) -> Self {
        let inner = tag.trim_start_matches('<').trim_end_matches('>').trim_end_matches('/');
        let (name, attributes) = inner.split_at(inner.find(char::is_whitespace).unwrap_or(inner.len()));
        let name = name.split_once(':').map_or(name, |(_, local)| local);
        Self { space, name, source: tag, attributes, text: Cow::Borrowed(""), children: Vec::new() }
    }

    fn add_text(&mut self, piece: Cow<'a, str>) {
        if self.text.is_empty() {
            self.text = piece;
        } else if self.children.is_empty() {
            self.text.to_mut().push_str(&piece);
        }
    }
}

impl XmlNamespace {
    fn of(resolved: &ResolveResult) -> Self {
        let name = match resolved {
            ResolveResult::Bound(name) => name.0,
            ResolveResult::Unbound => return Self::None,
            ResolveResult::Unknown(_) => return Self::Other,
        };
        match name.trim_end_matches('/') {
            "urn:oasis:names:tc:emergency:cap:1.1" | "urn:oasis:names:tc:emergency:cap:1.2" => Self::Cap,
            "http://www.w3.org/2005/Atom" => Self::Atom,
            "http://www.georss.org/georss" => Self::GeoRss,
            "http://www.w3.org/2003/01/geo/wgs84_pos#" => Self::Geo,
            "http://www.gdacs.org" | "https://www.gdacs.org" => Self::Gdacs,
            name if name.starts_with("urn:oasis:names:tc:emergency:EDXL:DE:") => Self::Edxl,
            _ => Self::Other,
        }
    }
}

fn resolve(reference: &BytesRef) -> Cow<'static, str> {
    match (resolve_predefined_entity(reference), reference.resolve_char_ref()) {
        (Some(text), _) => text.into(),
        (None, Ok(Some(character))) => character.to_string().into(),
        _ => format!("&{};", &**reference).into(),
    }
}

fn is_web_page(text: &str) -> bool {
    let head = text.chars().take(100).collect::<String>().to_ascii_lowercase();
    head.contains("<html") || head.starts_with("<!doctype html")
}

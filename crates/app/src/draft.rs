//! From the Publish screen's form to a notice, and back.

use lamqtt_protocol::{Content, Id, Notice, Point, Region, Scope, Time, Topic, Version};
use nearcast_view::{Audience, Draft, Figure, Sketch};
use serde_json::value::RawValue;

use crate::CommandError;

/// A notice that is being written.
#[derive(Default)]
pub(crate) struct Composition {
    /// Set before it is first sent, so that sending it again replaces it.
    pub id: Option<Id>,
    /// The notice that is being edited. It gives the fields that the form does not have.
    pub replaces: Option<Version>,
    pub fields: Draft,
    pub area: Area,
}

#[derive(Default)]
pub(crate) enum Area {
    #[default]
    Unset,
    Drawn(Sketch),
    District(String),
    File {
        name: String,
        region: Region,
        notes: Vec<String>,
    },
    Unchanged,
}

impl Composition {
    /// `now` is on the server's clock, here and below.
    pub fn editing(version: &Version, now: Time) -> Self {
        let notice = &version.notice;
        let fields = Draft {
            title: notice.title.clone().unwrap_or_default(),
            text: notice.content.text().into(),
            topic: notice.topic.to_string(),
            link: notice.url.as_ref().map(ToString::to_string).unwrap_or_default(),
            priority: notice.priority.get(),
            starts: notice.starts.filter(|_| version.is_scheduled(now)).map(|time| time.millis() / 1000),
            ends: version.expires.map(|time| time.millis() / 1000),
        };
        let area = match &notice.scope {
            Scope::District(path) => Area::District(path.to_string()),
            _ => Area::Unchanged,
        };
        Self { id: Some(version.name.id.clone()), replaces: Some(version.clone()), fields, area }
    }

    pub fn audience(&self) -> Audience {
        match &self.area {
            Area::Unset => Audience::Unset,
            Area::Drawn(sketch) => Audience::Drawn(sketch.clone()),
            Area::District(path) => Audience::District(path.clone()),
            Area::File { name, notes, .. } => Audience::File(name.clone(), notes.clone()),
            Area::Unchanged => Audience::Unchanged,
        }
    }

    /// What is to be published, or the first thing in the form that is missing or wrong.
    pub fn notice(&self, now: Time) -> Result<Notice, CommandError> {
        let fields = &self.fields;
        self.region()?;
        if fields.text.trim().is_empty() {
            return Err(CommandError::NoText);
        }
        if fields.topic.trim().is_empty() {
            return Err(CommandError::NoTopic);
        }
        let mut notice = self.assemble(fields.topic.trim().parse()?, self.content()?, now);
        if !fields.link.trim().is_empty() {
            notice.url = Some(fields.link.trim().parse()?);
        }
        if notice.is_transient() {
            return Err(CommandError::EndsTooEarly);
        }
        Ok(notice)
    }

    /// The same, as far as the form has got.
    pub fn preview(&self, now: Time) -> Notice {
        let topic = self.fields.topic.trim().parse().or_else(|_| "…".parse()).expect("that is a topic");
        let content = self.content().or_else(|_| Content::new("…")).expect("that is short");
        let mut notice = self.assemble(topic, content, now);
        notice.url = self.fields.link.trim().parse().ok();
        notice
    }

    fn assemble(&self, topic: Topic, content: Content, now: Time) -> Notice {
        let fields = &self.fields;
        let mut notice = match &self.area {
            Area::District(path) => Notice::for_district(topic, content, path),
            _ => Notice::new(topic, content, self.region().unwrap_or_else(|_| Region::everywhere())),
        };
        if let Some(Version { notice: earlier, .. }) = &self.replaces {
            notice.event = earlier.event;
            notice.dwell = earlier.dwell;
            notice.crossing = earlier.crossing;
            notice.origin = earlier.origin;
        }
        notice.id = self.id.clone();
        notice.title = Some(fields.title.trim().to_owned()).filter(|title| !title.is_empty());
        notice.priority = fields.priority.to_string().parse().unwrap_or_default();
        let time = |seconds: u64| Time::from_millis(seconds.saturating_mul(1000));
        notice.starts = fields.starts.map(time).filter(|starts| *starts > now);
        notice.ttl = fields.ends.map(|ends| time(ends).since(notice.starts.unwrap_or(now)));
        notice
    }

    /// A district's is known only to the server.
    fn region(&self) -> Result<Region, CommandError> {
        match (&self.area, &self.replaces) {
            (Area::Drawn(sketch), _) => region_of(sketch),
            (Area::District(_), _) => Ok(Region::everywhere()),
            (Area::File { region, .. }, _) => Ok(region.clone()),
            (Area::Unchanged, Some(version)) => Ok(version.notice.region.clone()),
            (Area::Unchanged | Area::Unset, _) => Err(CommandError::NoArea),
        }
    }

    /// It is text, unless it is the JSON of a notice that had JSON.
    fn content(&self) -> Result<Content, lamqtt_protocol::Error> {
        let text = self.fields.text.trim();
        let was_json = self.replaces.as_ref().is_some_and(|version| !version.notice.content.json().starts_with('"'));
        match serde_json::from_str::<&RawValue>(text) {
            Ok(json) if was_json => Content::new(json),
            _ => Content::new(text),
        }
    }
}

pub(crate) fn region_of(sketch: &Sketch) -> Result<Region, CommandError> {
    let points: Vec<Point> = sketch.points.iter().map(|at| Point::new(at.lat, at.lon)).collect::<Result<_, _>>()?;
    let region = match sketch.figure {
        Figure::Circle => Region::circles(&points, sketch.size.into())?,
        Figure::Corridor => Region::corridor(&points, sketch.size.into())?,
        Figure::Polygon => Region::polygon(vec![points])?,
    };
    if region.self_crossing().is_some() {
        return Err(CommandError::OutlineCrossesItself);
    }
    Ok(region)
}

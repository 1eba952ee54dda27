//! Writes requests for the wire.

use serde::Serialize;

use crate::namespace::{NOTICES, POSITIONS, SUBSCRIPTIONS};
use crate::{Id, Interest, Mode, Namespace, Notice, Place, Request, Scope, Time};

impl Namespace {
    /// The topic and payload of `request`. The backend echoes `reference` in its receipt or refusal.
    ///
    /// A report's areas and a subscription's position are left out: they travel as [`Glp`](crate::Glp).
    pub fn encode_request(&self, request: &Request, reference: Option<&Id>) -> (String, Vec<u8>) {
        let laned = |root: &str, mc: &Id| {
            let object = Object::new().with("mc", mc.owner()).maybe("mc_device", mc.device());
            (self.topic(&[root, mc.owner(), &mc.lane().to_string()]), object)
        };
        let (topic, object) = match request {
            Request::Report(report) => {
                let (topic, object) = laned(POSITIONS, &report.mc);
                let object = match &report.place {
                    // Always 6 decimals (11 cm), so that the length of a number says nothing about its origin.
                    Place::Point(p) => {
                        object.raw("position", &format!(r#"{{"lat":{:.6},"lon":{:.6}}}"#, p.lat(), p.lon()))
                    }
                    Place::Area(area) => object.with("area", area),
                };
                let object = object.maybe("accuracy", Some(report.accuracy).filter(|metres| *metres > 0.0));
                (topic, object.maybe("time", report.time.map(Time::seconds)))
            }
            Request::Subscribe(sub) => {
                let (topic, object) = laned(SUBSCRIPTIONS, &sub.mc);
                let object = object.with("topic", &sub.filter).flag("local", sub.mode.is_local());
                let (presence, here) = sub.interest.as_deref().map(Interest::flags).unwrap_or_default();
                let object = object.maybe("areas", sub.interest.as_deref().map(Interest::areas));
                let object = object.flag("presence", presence).flag("here", here);
                let object = object.flag("lean", sub.mode == Mode::Lean).flag("fresh", sub.fresh);
                (topic, object.maybe("confirm", sub.confirm.as_ref()))
            }
            Request::Unsubscribe(mc, filter) => {
                let (topic, object) = laned(SUBSCRIPTIONS, mc);
                (topic, object.with("topic", filter).flag("unsubscribe", true))
            }
            Request::Forget(mc) => {
                // Not with the positions, which a cluster does not queue.
                let (topic, object) = laned(SUBSCRIPTIONS, mc);
                (topic, object.flag("forget", true))
            }
            Request::Sync(sync) => {
                let (topic, object) = laned(SUBSCRIPTIONS, &sync.mc);
                let object = object.with("held", &sync.held).with("ref", &sync.reference);
                return (topic, object.flag("resend", sync.resend).maybe("after", sync.after.as_ref()).finish());
            }
            Request::Publish(source, notice) => {
                let region = (!matches!(notice.scope, Scope::District(_))).then_some(&notice.region);
                let object = Object::summary(notice).details(notice).maybe("region", region);
                (self.topic(&[NOTICES, source.as_str()]), object)
            }
            Request::List(list) => return (self.topic(&[NOTICES, list.source.as_str()]), list.payload()),
            Request::Withdraw(name) => (
                self.topic(&[NOTICES, name.source.as_str()]),
                Object::new().with("id", &name.id).flag("withdraw", true),
            ),
        };
        (topic, object.maybe("ref", reference).finish())
    }
}

/// A JSON object written field by field. Names are literals that need no escaping.
pub(crate) struct Object(Vec<u8>);

impl Object {
    pub fn new() -> Self {
        let mut bytes = Vec::with_capacity(128);
        bytes.push(b'{');
        Self(bytes)
    }

    /// The fields of a notice that every client gets.
    pub fn summary(notice: &Notice) -> Self {
        let object = Self::new().with("content", &notice.content).with("topic", &notice.topic);
        let object = object.maybe("id", notice.id.as_ref()).with("event", notice.event.as_str());
        match &notice.scope {
            Scope::District(path) => object.with("district", path),
            _ => object,
        }
        .maybe("position", notice.origin)
    }

    /// The remaining fields of a notice, but for its region.
    pub fn details(self, notice: &Notice) -> Self {
        let object = self.maybe("title", notice.title.as_ref()).with("priority", notice.priority);
        object
            .maybe("url", notice.url.as_ref())
            .maybe("ttl", notice.ttl.map(|ttl| ttl.as_secs_f64()))
            .maybe("starts", notice.starts.map(Time::seconds))
            .maybe("dwell", notice.dwell.map(|dwell| dwell.as_secs_f64()))
            .flag("crossing", notice.crossing)
    }

    pub fn with(self, name: &'static str, value: impl Serialize) -> Self {
        let mut object = self.raw(name, "");
        serde_json::to_writer(&mut object.0, &value).expect("wire values are plain JSON");
        object
    }

    pub fn maybe(self, name: &'static str, value: Option<impl Serialize>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    pub fn flag(self, name: &'static str, set: bool) -> Self {
        self.maybe(name, set.then_some(true))
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.0.push(b'}');
        self.0
    }

    fn raw(mut self, name: &'static str, json: &str) -> Self {
        let comma = if self.0.len() > 1 { "," } else { "" };
        for piece in [comma, "\"", name, "\":", json] {
            self.0.extend_from_slice(piece.as_bytes());
        }
        self
    }
}

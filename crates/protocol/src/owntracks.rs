//! What the OwnTracks apps send, and the one kind of message that they show.

use serde::{Deserialize, Serialize};

use crate::dialect::point;
use crate::encode::Object;
use crate::fields::Fields;
use crate::{Code, Error, Id, Namespace, Notice, Place, Report, Request, Time};

pub(crate) const ROOT: &str = "owntracks";
/// The iOS app drops a transition of its own device, so notices come from a made-up one beside it.
const NOTICE_DEVICE_SUFFIX: &str = "-lamqtt";
/// The apps show one line.
const MOST_CHARACTERS: usize = 500;

/// Marks a client as an OwnTracks phone. Its id is `<user>.<device>`, where either part may have more dots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Phone {
    user_bytes: u8,
}

impl Phone {
    /// The id of the client that publishes on `owntracks/<user>/<device>`.
    pub fn client_id(user: &str, device: &str) -> String {
        format!("{user}.{device}")
    }

    /// The topic on which the phone that publishes on `owntracks/<user>/<device>` is notified.
    pub fn notice_topic(namespace: &Namespace, user: &str, device: &str) -> String {
        namespace.topic(&[ROOT, user, &[device, NOTICE_DEVICE_SUFFIX].concat(), "event"])
    }

    /// The topic and payload of a `transition` that shows `notice` on the phone `mc`, dated `time`.
    ///
    /// The iOS app shows only the last of those with the same topic and second.
    pub fn transition(self, namespace: &Namespace, mc: &Id, notice: &Notice, time: Time) -> Option<(String, Vec<u8>)> {
        let (user, rest) = mc.as_str().split_at_checked(self.user_bytes.into())?;
        let device = rest.strip_prefix('.')?;
        let centre = notice.region.anchor();
        // The Android app refuses a fraction in these.
        let seconds = time.millis() / 1000;
        let payload = Object::new()
            .with("_type", "transition")
            .with("event", if notice.event.is_for_outside() { "leave" } else { "enter" })
            .with("desc", description(notice))
            .with("tid", &notice.topic)
            .with("t", "c")
            .with("tst", seconds)
            .with("wtst", seconds)
            .with("lat", centre.lat())
            .with("lon", centre.lon())
            .with("acc", 0);
        Some((Self::notice_topic(namespace, user, device), payload.finish()))
    }
}

/// Its last will, transitions and waypoints share the topic, and an empty message clears a retained one.
pub(crate) fn read(
    user: &str,
    device: &str,
    payload: &[u8],
    sender: &mut Option<Id>,
) -> Result<Option<Request>, Error> {
    let mc = sender.insert(Phone::client_id(user, device).parse()?).clone();
    if payload.is_empty() {
        return Ok(None);
    }
    let fields = Fields::parse(payload)?;
    match fields.json("_type") {
        Some(r#""location""#) => {
            let mut report = location(mc, &fields)?;
            report.phone = user.len().try_into().ok().map(|user_bytes| Phone { user_bytes });
            Ok(Some(Request::Report(report)))
        }
        Some(r#""encrypted""#) => {
            let why = "an encrypted OwnTracks message cannot be read; clear the app's encryption key, and use TLS";
            Err(Error::new(Code::Unsupported, why))
        }
        _ => Ok(None),
    }
}

fn location(mc: Id, fields: &Fields) -> Result<Report, Error> {
    let mut report = Report::new(mc, Place::Point(point(fields, "lat", "lon")?));
    report.time = fields.date("tst")?;
    report.affirmed = fields.date("created_at")?;
    report.is_ping = fields.json("t") == Some(r#""p""#);
    report.accuracy = fields.get("acc", "a number")?.unwrap_or_default();
    if report.accuracy < 0.0 {
        return Err(Error::new(Code::InvalidPosition, "`acc` is negative, which is how iOS marks a fix as invalid"));
    }
    Ok(report)
}

fn description(notice: &Notice) -> String {
    let mut text = match &notice.title {
        Some(title) => format!("{title}: {}", notice.content.text()),
        None => notice.content.text().into_owned(),
    };
    if let Some((end, _)) = text.char_indices().nth(MOST_CHARACTERS) {
        text.replace_range(end.., "…");
    }
    text
}

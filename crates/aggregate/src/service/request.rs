//! A query as people write it, and its result as a notice.

use std::time::Duration;

use lamqtt_protocol::{Content, Id, Notice, Region, Topic};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Answer, Error, Function, Query};

/// A query, and how to publish its results.
#[derive(Debug, Clone)]
pub struct Ask {
    pub(super) query: Query,
    notice: Option<NoticeTemplate>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(rename = "type")]
    kind: Id,
    region: Region,
    min_sources: usize,
    function: Option<Function>,
    /// Seconds.
    window: Option<f64>,
    owners: Option<Vec<Id>>,
    accuracy: Option<f64>,
    notice: Option<NoticeTemplate>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct NoticeTemplate {
    topic: Topic,
    title: Option<String>,
    unit: Option<String>,
    #[serde(default)]
    decimals: u8,
}

impl Ask {
    /// Reads an object with `type`, `region` and `min_sources`, and optionally `function` (the mean by default),
    /// `window` (60 seconds), `owners`, `accuracy` and `notice` (with `topic`, `title`, `unit` and `decimals`).
    pub fn from_json(json: &[u8]) -> Result<Self, Error> {
        let written: Written = serde_json::from_slice(json).map_err(|error| {
            let text = error.to_string();
            // Serde quotes a value of the wrong type, which may be a position.
            let text = text
                .split_once(", expected")
                .filter(|_| text.starts_with("invalid"))
                .map_or(text.clone(), |(_, wanted)| format!("expected{wanted}"));
            Error(text.split(" at line ").next().unwrap_or_default().into())
        })?;
        let window = Duration::try_from_secs_f64(written.window.unwrap_or(60.0)).unwrap_or_default();
        let mut query = Query::new(
            written.kind,
            written.region,
            written.min_sources,
            written.function.unwrap_or(Function::Mean),
            window,
        )?;
        if let Some(owners) = written.owners {
            query = query.with_owners(owners)?;
        }
        if let Some(largest_error) = written.accuracy {
            query = query.with_accuracy(largest_error)?;
        }
        Ok(Self { query, notice: written.notice })
    }

    pub(super) fn value(&self, answer: &Answer) -> Value {
        if matches!(self.query.function, Function::Histogram { .. }) {
            json!(answer.values)
        } else {
            json!(answer.values.first())
        }
    }

    /// It lasts a little over two windows, so it outlives one that is withheld and no more.
    pub(super) fn notice(&self, name: &Id, answer: &Answer) -> Option<Notice> {
        let NoticeTemplate { topic, title, unit, decimals } = self.notice.as_ref()?;
        let unit = unit.as_deref().or(answer.unit.as_deref()).unwrap_or_default();
        let content = Content::new(&answer.in_words(unit, usize::from(*decimals).min(12))).ok()?;
        let mut notice = Notice::new(topic.clone(), content, self.query.region.clone());
        notice.id = Some(name.clone());
        notice.title = title.clone();
        notice.ttl = Some(Duration::from_millis(self.query.window_ms * 5 / 2));
        Some(notice)
    }
}

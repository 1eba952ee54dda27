//! Typed access to the fields of a JSON object.
//!
//! Serde's own errors quote the offending value, which may be a coordinate. These name only the field.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::{Code, Error, Region, Time, limits};

pub(crate) struct Fields<'a>(Vec<(Text<'a>, &'a RawValue)>);

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Fields<'a> {
    pub const NONE: Self = Self(Vec::new());

    pub fn parse(payload: &'a [u8]) -> Result<Self, Error> {
        if payload.len() > limits::MESSAGE_BYTES {
            let why = format!("the message is {} bytes, past the limit of 8 MiB", payload.len());
            return Err(Error::new(Code::LimitExceeded, why));
        }
        Self::parse_any_size(payload)
    }

    /// For what the backend wrote, which can be longer than what it was given.
    pub fn parse_any_size(payload: &'a [u8]) -> Result<Self, Error> {
        let refuse = |why: String| Error::new(Code::InvalidJson, why);
        let text = std::str::from_utf8(payload).map_err(|_| refuse("the payload must be JSON in UTF-8".into()))?;
        serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| match error.is_data() {
            true => refuse("the payload must be a JSON object".into()),
            false => refuse(format!("the payload is not valid JSON: {error}")),
        })
    }

    /// The field, even if it is `null`.
    pub fn raw(&self, name: &str) -> Option<&'a RawValue> {
        self.0.iter().rfind(|(key, _)| key.0 == name).map(|(_, value)| *value)
    }

    /// The field's JSON text. `null` counts as absent.
    pub fn json(&self, name: &str) -> Option<&'a str> {
        self.raw(name).map(RawValue::get).filter(|json| *json != "null")
    }

    pub fn get<T: Deserialize<'a>>(&self, name: &str, expected: &str) -> Result<Option<T>, Error> {
        let value = self.json(name).map(serde_json::from_str).transpose();
        value.map_err(|_| Error::new(Code::InvalidField, format!("`{name}` must be {expected}")))
    }

    pub fn flag(&self, name: &str) -> Result<bool, Error> {
        Ok(self.get(name, "true or false")?.unwrap_or(false))
    }

    /// A string field, parsed further.
    pub fn parsed<T: FromStr<Err = Error>>(&self, name: &str) -> Result<Option<T>, Error> {
        let text = self.get::<Text>(name, "a string")?;
        text.map(|text| text.0.parse().map_err(|e: Error| e.within(format!("`{name}`")))).transpose()
    }

    /// A number of `unit` that is zero or more.
    pub fn amount(&self, name: &str, unit: &str) -> Result<Option<f64>, Error> {
        match self.get::<f64>(name, "a number") {
            Ok(amount) if amount.is_none_or(|amount| amount >= 0.0) => Ok(amount),
            _ => Err(Error::new(Code::InvalidField, format!("`{name}` must be a number of {unit}, 0 or more"))),
        }
    }

    /// A device's date: Unix seconds, or milliseconds where seconds would be past the year 5000.
    pub fn date(&self, name: &str) -> Result<Option<Time>, Error> {
        let in_seconds = |number: f64| if (1e11..1e14).contains(&number) { number / 1000.0 } else { number };
        Ok(self.amount(name, "Unix seconds")?.map(in_seconds).map(Time::from_seconds))
    }

    /// Rounded up to milliseconds, so that only zero is zero.
    pub fn seconds(&self, name: &str) -> Result<Option<Duration>, Error> {
        Ok(self.amount(name, "seconds")?.map(|seconds| Duration::from_millis((seconds * 1000.0).ceil() as u64)))
    }

    pub fn region(&self, name: &str) -> Result<Option<Region>, Error> {
        let value = self.get(name, "GeoJSON with finite numbers, nested less than 128 deep")?;
        value.map(|value| Region::from_geojson(&value).map_err(|e| e.within(format!("`{name}`")))).transpose()
    }
}

pub(crate) fn required<T>(value: Option<T>, name: &str) -> Result<T, Error> {
    value.ok_or_else(|| Error::new(Code::MissingField, format!("`{name}` is required")))
}

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;

        impl<'de> Visitor<'de> for Entries {
            type Value = Fields<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut entries = Vec::with_capacity(4);
                while let Some(entry) = map.next_entry()? {
                    entries.push(entry);
                }
                Ok(Fields(entries))
            }
        }

        deserializer.deserialize_map(Entries)
    }
}

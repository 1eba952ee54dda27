//! The track that features give: their lines in order, or else their points.

use serde_json::Value;

use super::{Feature, Features, is, lengths, text};
use crate::error::Cause;
use crate::notes::Notes;
use crate::recording::{self, Sample};
use crate::times::{Unit, Written};
use crate::{Track, coordinates};

const TIME_KEYS: [&str; 5] = ["times", "coordTimes", "time", "timestamp", "datetime"];

impl Features {
    /// Whether nothing has an area, and there is a line or a point with a time.
    pub fn are_a_track(&self) -> bool {
        !self.0.iter().any(Feature::has_area) && self.0.iter().any(Feature::is_part_of_track)
    }

    pub fn track(&self, notes: &mut Notes) -> Result<Track, Cause> {
        for kind in ["LineString", "Point"] {
            let mut samples = Vec::new();
            for (place, feature) in self.0.iter().enumerate() {
                feature.add_samples(kind, place, &mut samples, notes)?;
            }
            if !samples.is_empty() {
                let locate = |place: usize| Some(self.0[place].label()).filter(|label| !label.is_empty());
                let locate = |place| locate(place).unwrap_or_else(|| format!("the {kind}"));
                return recording::track(samples, Unit::Unstated, &locate, notes);
            }
        }
        Err(Cause::NoTrack)
    }
}

impl Feature {
    fn has_area(&self) -> bool {
        let properties = lengths::among(&self.value["properties"]);
        self.has_polygon() || self.shapes().into_iter().any(|shape| lengths::of_shape(shape, &properties) != Ok(None))
    }

    fn is_part_of_track(&self) -> bool {
        let shapes = self.shapes();
        shapes.iter().any(|shape| is(shape, "LineString")) || (!shapes.is_empty() && !self.times().is_empty())
    }

    fn add_samples(&self, kind: &str, place: usize, samples: &mut Vec<Sample>, notes: &mut Notes) -> Result<(), Cause> {
        let is_position =
            |value: &Value| value.as_array().is_none_or(|items| items.first().is_some_and(|first| !first.is_array()));
        let mut positions = Vec::new();
        for shape in self.shapes().into_iter().filter(|shape| is(shape, kind)) {
            flatten(&shape["coordinates"], &is_position, &mut positions);
        }
        let mut times = self.times();
        if times.len() != positions.len() {
            // One time is that of the whole line.
            if times.len() > 1 && !positions.is_empty() {
                notes.add_at(|| self.label(), "left out times that are not one for each position");
            }
            times.clear();
        }
        for (index, position) in positions.into_iter().enumerate() {
            let point = match (position[1].as_f64(), position[0].as_f64()) {
                (Some(lat), Some(lon)) => coordinates::point(lat, lon),
                _ => Err(Cause::GeoJsonPosition),
            };
            let point = point.map_err(|cause| self.located(Cause::at(format!("position {}", index + 1), cause)))?;
            let time = Written::whole(times.get(index).and_then(|time| text(time)).unwrap_or_default());
            samples.push(Sample { point, time, has_fix: true, place });
        }
        Ok(())
    }

    fn times(&self) -> Vec<&Value> {
        let listed = [&self.property("coordinateProperties")["times"]].into_iter();
        let given = listed.chain(TIME_KEYS.map(|key| self.property(key))).find(|times| !times.is_null());
        let mut times = Vec::new();
        if let Some(given) = given {
            flatten(given, &|value| !value.is_array(), &mut times);
        }
        times
    }
}

fn flatten<'a>(value: &'a Value, is_leaf: &impl Fn(&Value) -> bool, leaves: &mut Vec<&'a Value>) {
    let Some(items) = value.as_array().filter(|_| !is_leaf(value)) else {
        leaves.push(value);
        return;
    };
    for item in items {
        flatten(item, is_leaf, leaves);
    }
}

//! From a position to the topics of the districts that hold it.

use std::collections::HashMap;

use lamqtt_engine::{Border, Districts};
use lamqtt_protocol::{Content, Error, Namespace, Notice, Point, Region, Topic};

/// Districts as SLIMS names them: each one's path is a topic.
#[derive(Default)]
pub struct DistrictTopics {
    all: Vec<District>,
    roots: Vec<usize>,
}

struct District {
    topic: Topic,
    region: Region,
    children: Vec<usize>,
}

impl DistrictTopics {
    /// Builds the hierarchy from levels, coarse to fine, as the backend does. `prefix` goes before each topic.
    pub fn new(levels: Vec<Vec<Border>>, prefix: &Namespace) -> Result<Self, Error> {
        let districts = Districts::new(levels)?;
        let mut topics = Self::default();
        let mut indexes = HashMap::<&str, usize>::new();
        for path in districts.paths() {
            let index = topics.all.len();
            let topic = prefix.topic(&[path]).parse().map_err(|error: Error| error.within(format!("`{path}`")))?;
            let region = region_of(&districts, &topic, path)?;
            topics.all.push(District { topic, region, children: Vec::new() });
            match path.rsplit_once('/').and_then(|(parent, _)| indexes.get(parent)) {
                Some(parent) => topics.all[*parent].children.push(index),
                None => topics.roots.push(index),
            }
            indexes.insert(path, index);
        }
        Ok(topics)
    }

    /// The topics of the finest district that holds `point` and of those above it, fine to coarse.
    pub fn at(&self, point: Point) -> Vec<&str> {
        self.descend(&self.roots, point)
    }

    /// Whether there are no districts.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Where borders disagree two districts of a level may hold the point, and the one with a child there wins.
    fn descend(&self, level: &[usize], point: Point) -> Vec<&str> {
        let holders = level.iter().map(|index| &self.all[*index]).filter(|district| district.region.contains(point));
        let lineages = holders.map(|district| {
            let mut topics = self.descend(&district.children, point);
            topics.push(district.topic.as_str());
            topics
        });
        lineages.max_by_key(Vec::len).unwrap_or_default()
    }
}

/// The region that a notice for this district would cover.
fn region_of(districts: &Districts, topic: &Topic, path: &str) -> Result<Region, Error> {
    let mut notice = Notice::for_district(topic.clone(), Content::new(path)?, path);
    districts.locate(&mut notice)?;
    Ok(notice.region)
}

//! Gives each wanted notice the id of the live one that it continues, or else a new one.
//!
//! An alert can split, merge, or lose one of its areas. So the closest matches are settled first.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use lamqtt_protocol::{Id, Time};

use super::{Lineage, Live};
use crate::draft::{Item, Part};
use crate::key::Key;

/// A notice that a current message calls for.
pub(super) struct Wanted {
    pub item: Arc<Item>,
    index: usize,
}

/// How a wanted notice may be the next version of a live one. The first is the closest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Unchanged,
    SameMessageAndArea,
    SameMessageAndEvent,
    SameMessage,
    SameFamilyAndArea,
    ReplacesSameEvent,
    SameFamilyAndEvent,
    Replaces,
    /// An index's summary and the alert itself may word the event differently.
    SameLink,
}

impl Wanted {
    pub fn all_of(item: &Arc<Item>, now: Time) -> impl Iterator<Item = Self> {
        let in_force = (0..item.parts.len()).filter(move |index| item.parts[*index].expires > now);
        in_force.map(|index| Self { item: item.clone(), index })
    }

    pub fn part(&self) -> &Part {
        &self.item.parts[self.index]
    }

    /// The keys under which its earlier versions may be filed.
    fn relations(&self, lineage: &Lineage) -> impl Iterator<Item = Key> {
        let Item { tracking, references, aliases, .. } = &*self.item;
        let own = [tracking.message, lineage.family(tracking.message)].into_iter().chain(tracking.series);
        own.chain(references.iter().map(|reference| reference.key)).chain(aliases.iter().copied())
    }

    /// For a live notice that it has a relation with.
    fn likeness_to(&self, live: &Live) -> Option<Likeness> {
        let item = &self.item;
        let part = self.part();
        let is_same_message = item.tracking.message == live.tracking.message;
        let replaces = item.references.iter().any(|reference| reference.key == live.tracking.message);
        let is_same_family = replaces || item.tracking.feed == live.tracking.feed;
        let has_event = part.event == live.event;
        let has_area = has_event && part.area == live.area;
        let likenesses = [
            (part.notice.as_ref().is_some_and(|(_, hash)| *hash == live.hash), Likeness::Unchanged),
            (is_same_message && has_area, Likeness::SameMessageAndArea),
            (is_same_message && has_event, Likeness::SameMessageAndEvent),
            (is_same_message, Likeness::SameMessage),
            (is_same_family && has_area, Likeness::SameFamilyAndArea),
            (replaces && has_event, Likeness::ReplacesSameEvent),
            (is_same_family && has_event, Likeness::SameFamilyAndEvent),
            (replaces, Likeness::Replaces),
            (is_same_family && live.tracking.series.is_some(), Likeness::SameLink),
        ];
        likenesses.into_iter().find(|(holds, _)| *holds).map(|(_, likeness)| likeness)
    }
}

/// The id for each of `wanted`.
pub(super) fn assign(wanted: &[Wanted], live: &BTreeMap<Id, Live>, lineage: &Lineage) -> Vec<Id> {
    let mut ids: Vec<Option<Id>> = vec![None; wanted.len()];
    let mut taken: HashSet<Id> = HashSet::new();
    // By its own message first, which settles nearly all, so that a large family is not compared pair by pair.
    for is_by_message in [true, false] {
        let mut filed: HashMap<Key, Vec<(&Id, &Live)>> = HashMap::new();
        for (id, live) in live.iter().filter(|(id, _)| !taken.contains(*id)) {
            let further = [lineage.family(live.tracking.message)].into_iter().chain(live.tracking.series);
            for key in further.filter(|_| !is_by_message).chain([live.tracking.message]) {
                filed.entry(key).or_default().push((id, live));
            }
        }
        let mut likenesses = Vec::new();
        for (index, wanted) in wanted.iter().enumerate().filter(|(index, _)| ids[*index].is_none()) {
            let keys = wanted.relations(lineage).take(if is_by_message { 1 } else { usize::MAX });
            let candidates = keys.flat_map(|key| filed.get(&key).into_iter().flatten());
            likenesses.extend(candidates.filter_map(|(id, live)| Some((wanted.likeness_to(live)?, index, *id))));
        }
        likenesses.sort_unstable();
        for (_, index, id) in likenesses {
            if ids[index].is_none() && taken.insert(id.clone()) {
                ids[index] = Some(id.clone());
            }
        }
    }
    let mut new_id = |wanted: &Wanted| {
        let message = wanted.item.tracking.message;
        let others = (wanted.index..).map(|number| Key::of(format!("{message} {number}")));
        let mut candidates = std::iter::once(lineage.family(message)).chain(others).map(Key::to_id);
        candidates.find(|id| !live.contains_key(id) && taken.insert(id.clone())).expect("there is no end of them")
    };
    ids.into_iter().zip(wanted).map(|(id, wanted)| id.unwrap_or_else(|| new_id(wanted))).collect()
}

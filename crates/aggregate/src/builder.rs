//! A router's own offers: its pools, and closed offers by Algorithm 1.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashSet;
use lamqtt_protocol::Id;

use crate::Settings;
use crate::guard::Rule;
use crate::offer::{Cartesian, Offer, OfferId, Producer, ProducerId, similarity};
use crate::table::{Direct, Origin, Table};

/// Closed offers are kept for as long as they are valid, so this many rounds' worth is the most there are.
const ROUNDS_KEPT: usize = 5;

/// How a closed offer's stream is made.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub direct: Vec<ProducerId>,
    pub base: Option<Arc<Offer>>,
}

#[derive(Default)]
pub(crate) struct Builder {
    pub recipes: BTreeMap<OfferId, Recipe>,
    /// The producers and offers that have been tried as a start since the direct producers last changed.
    tried: HashSet<u64>,
}

impl Builder {
    /// Takes in the direct producers, drops the offers that can no longer be served, and renews the pools.
    pub fn refresh(
        &mut self,
        table: &mut Table,
        direct: BTreeMap<ProducerId, Direct>,
        settings: &Settings,
        has_sources: bool,
    ) {
        let has_changed = direct != table.direct;
        self.recipes.retain(|_, recipe| {
            recipe.direct.iter().all(|id| direct.get(id).is_some_and(|now| table.direct.get(id) == Some(now)))
                && recipe.base.as_ref().is_none_or(|base| table.route(base.id).is_some())
        });
        table.own.retain(|id, offer| offer.is_pool || self.recipes.contains_key(id));
        table.direct = direct;
        if has_changed {
            self.tried.clear();
        }
        if !settings.pools {
            return;
        }
        table.own.retain(|_, offer| !offer.is_pool);
        for (kind, members) in by_kind(table) {
            // With nothing to add them to, members that are too few among themselves are of no use to anyone.
            if has_sources || members.iter().zip(1..).any(|(member, count)| member.k <= count) {
                let id = table.keyed(format!("pool {kind}").as_bytes());
                table.own.insert(id, Arc::new(Offer { is_pool: true, ..closed_offer(id, kind, members, settings) }));
            }
        }
    }

    /// Algorithm 1: grows single producers and complete offers by the similar producers whose k they can meet.
    pub fn extend(&mut self, table: &mut Table, settings: &Settings) {
        // What a guard lets a closed offer add is a group that the pool offers too.
        if settings.guard && settings.pools {
            return;
        }
        let spotted = |members: Vec<Producer>| {
            let spots: Vec<Cartesian> = members.iter().map(|member| Cartesian::of(member.at)).collect();
            members.into_iter().zip(spots).collect()
        };
        let at_hand: BTreeMap<Id, Vec<(Producer, Cartesian)>> =
            by_kind(table).into_iter().map(|(kind, members)| (kind, spotted(members))).collect();
        let singles = table.direct.values().filter(|direct| !self.tried.contains(&direct.producer.id));
        let singles = singles.map(|Direct { kind, producer, .. }| {
            (producer.id, kind.clone(), vec![producer.clone()], Recipe { direct: vec![producer.id], base: None })
        });
        let closed = table
            .offers()
            .filter(|offer| !offer.is_pool && at_hand.contains_key(&offer.kind) && !self.tried.contains(&offer.id));
        let closed = closed.map(|offer| {
            let recipe = self
                .recipes
                .get(&offer.id)
                .cloned()
                .unwrap_or_else(|| Recipe { direct: Vec::new(), base: Some(offer.clone()) });
            (offer.id, offer.kind.clone(), offer.members.clone(), recipe)
        });
        let starts: Vec<_> = singles.chain(closed).take(settings.combinations).collect();
        let most = (self.recipes.len() + settings.offers_per_round).min(ROUNDS_KEPT * settings.offers_per_round);
        for (start, kind, mut members, mut recipe) in starts {
            if self.recipes.len() >= most {
                break;
            }
            self.tried.insert(start);
            let before = members.len();
            let mut spots = members.iter().map(|member| Cartesian::of(member.at)).collect::<Vec<_>>();
            for (producer, spot) in at_hand[&kind].iter().filter(|(producer, _)| producer.k > 1) {
                if producer.k as usize > members.len() + 1 {
                    break;
                }
                if members.iter().all(|member| member.id != producer.id)
                    && similarity(&spots, &[*spot], settings.span) >= settings.min_similarity
                {
                    members.push(producer.clone());
                    spots.push(*spot);
                    recipe.direct.push(producer.id);
                }
            }
            let is_own_sensor =
                table.direct.get(&start).is_some_and(|direct| matches!(direct.origin, Origin::Sensor(_)));
            let hidden_at_hand = at_hand[&kind].iter().filter(|(producer, _)| producer.k > 1).count();
            let is_exposed = settings.guard && !passes_guard(table, &recipe, hidden_at_hand, Rule::of(settings));
            if (members.len() > before || is_own_sensor)
                && members.iter().all(|member| member.k as usize <= members.len())
                && !is_exposed
            {
                self.add(table, kind, members, recipe, settings);
            }
        }
    }

    fn add(&mut self, table: &mut Table, kind: Id, mut members: Vec<Producer>, recipe: Recipe, settings: &Settings) {
        let size = members.len() as u32;
        let ids = members.iter().map(|member| member.id).collect::<BTreeSet<_>>();
        for member in &mut members {
            member.k = size;
        }
        // In the order of the ids, which does not tell where each was added.
        members.sort_unstable_by_key(|member| member.id);
        let id = table.keyed(&ids.iter().flat_map(|id| id.to_le_bytes()).chain(*b"closed").collect::<Vec<_>>());
        if let Entry::Vacant(place) = table.own.entry(id) {
            place.insert(Arc::new(closed_offer(id, kind, members, settings)));
            self.recipes.insert(id, recipe);
        }
    }
}

fn closed_offer(id: OfferId, kind: Id, members: Vec<Producer>, settings: &Settings) -> Offer {
    let rule = settings.guard.then(|| Rule::of(settings));
    Offer { id, kind, members, is_pool: false, is_guarded: settings.guard, rule }
}

/// Whether the hidden producers that a recipe adds are a group by themselves.
fn passes_guard(table: &Table, recipe: &Recipe, at_hand: usize, rule: Rule) -> bool {
    let hidden: Vec<u32> = recipe.direct.iter().map(|id| table.direct[id].producer.k).filter(|k| *k > 1).collect();
    hidden.iter().all(|k| hidden.len() >= rule.first_group_size(*k, at_hand))
}

/// The direct producers of each kind, by rising k.
fn by_kind(table: &Table) -> BTreeMap<Id, Vec<Producer>> {
    let mut kinds = BTreeMap::<Id, Vec<Producer>>::new();
    for direct in table.direct.values() {
        kinds.entry(direct.kind.clone()).or_default().push(direct.producer.clone());
    }
    for members in kinds.values_mut() {
        members.sort_by_key(|member| member.k);
    }
    kinds
}

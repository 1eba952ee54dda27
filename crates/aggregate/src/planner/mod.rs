//! From offers to the streams that answer a query: Algorithm 2 for closed offers, and growth for pools.

mod closed;
mod pools;

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use self::pools::Pool;
use crate::message::{Cause, Refusal};
use crate::offer::{Offer, OfferId, Plan, Producer, ProducerId};
use crate::table::Table;
use crate::{Query, Settings};

/// A query, and what it has learned so far.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub query: &'a Query,
    pub refused: &'a [Refusal],
    /// Producers to do without.
    pub silent: &'a [ProducerId],
    /// The plans that it has, which are changed no more than needed.
    pub current: &'a [Plan],
}

pub(crate) struct Planned {
    /// No producer is in two of them.
    pub plans: Vec<Plan>,
    pub found: MatchCounts,
}

/// The producers of a type that are on offer, as a query sees them.
#[derive(Default)]
pub(crate) struct MatchCounts {
    /// How many match the query.
    pub matching: usize,
    /// How many are outside its region, or lack its owner or accuracy.
    pub unwanted: usize,
    /// How many would match but for their silence.
    pub silent: usize,
    /// How many would match but for their unit.
    pub in_other_unit: usize,
    /// The units of those that match. With more than one there is no plan.
    pub units: BTreeSet<String>,
    /// How many of those that match are in offers that were refused.
    pub refused: usize,
}

pub(crate) fn size(plans: &[Plan]) -> usize {
    plans.iter().map(Plan::size).sum()
}

/// In order.
pub(crate) fn producers(plans: &[Plan]) -> Vec<ProducerId> {
    let mut all: Vec<_> = plans.iter().flat_map(Plan::producers).collect();
    all.sort_unstable();
    all
}

pub(crate) fn plan(table: &Table, request: Request, settings: &Settings) -> Planned {
    let offers: Vec<&Offer> =
        table.offers().map(|offer| &**offer).filter(|offer| offer.kind == request.query.kind).collect();
    let (matching, mut found) = find_matching(&offers, request, settings.unit(&request.query.kind));
    if found.units.len() > 1 {
        return Planned { plans: Vec::new(), found };
    }

    let mut pools = Vec::new();
    let mut closed = Vec::new();
    let mut refused = HashSet::default();
    for offer in offers {
        let members = offer.members.iter().filter(|member| matching.contains(&member.id));
        if request.refused.iter().any(|refusal| refusal.offer == offer.id) {
            refused.extend(members.clone().map(|member| member.id));
        }
        if is_closed_to_us(offer, request.refused) {
            continue;
        }
        if offer.is_pool {
            pools.push(Pool::new(offer, members.collect()));
        } else if offer.members.iter().all(|member| matching.contains(&member.id)) {
            closed.push(offer);
        }
    }
    found.refused = refused.len();

    let homes = find_homes(&pools, request.current);
    for pool in &mut pools {
        pool.members.retain(|member| homes.get(&member.id).is_none_or(|home| *home == pool.offer.id));
    }
    pools.retain(|pool| !pool.members.is_empty());
    let mut plans = pools::grow(Vec::new(), pools.clone(), request.refused);
    // Queries of different regions would each move other members, and break up each other's groups.
    if found.unwanted == 0 {
        plans = pools::rebalance(plans, &pools);
    }
    if size(&plans) < found.matching && homes.is_empty() {
        let packed = closed::pack(closed, settings.combinations, found.matching);
        let with_closed = pools::grow(packed, pools, request.refused);
        if size(&with_closed) > size(&plans) {
            plans = with_closed;
        }
    }

    let is_usable = |layer: &Plan| {
        is_on_offer(table, layer, &matching) && request.refused.iter().all(|refusal| refusal.offer != layer.offer)
    };
    if size(&plans) <= size(request.current) && request.current.iter().flat_map(Plan::layers).all(is_usable) {
        plans = request.current.to_vec();
    }
    Planned { plans, found }
}

fn find_matching(offers: &[&Offer], request: Request, unit: Option<&str>) -> (HashSet<ProducerId>, MatchCounts) {
    let mut seen = HashSet::default();
    let mut matching = HashSet::default();
    let mut found = MatchCounts::default();
    for member in offers.iter().flat_map(|offer| &offer.members) {
        if !seen.insert(member.id) {
            continue;
        }
        if !meets_criteria(member, request.query) {
            found.unwanted += 1;
        } else if member.has_other_unit(unit) {
            found.in_other_unit += 1;
        } else if request.silent.contains(&member.id) {
            found.silent += 1;
        } else {
            matching.insert(member.id);
            if let Some(unit) = member.unit() {
                found.units.insert(unit.into());
            }
        }
    }
    found.matching = matching.len();
    (matching, found)
}

fn meets_criteria(producer: &Producer, query: &Query) -> bool {
    let is_owned = |owners: &Vec<_>| producer.owner().is_some_and(|owner| owners.contains(owner));
    let is_accurate = |largest_error| producer.accuracy().is_some_and(|error| error <= largest_error);
    query.owners.as_ref().is_none_or(is_owned)
        && query.accuracy.is_none_or(is_accurate)
        && query.region.contains(producer.at)
}

/// An offer whose router cannot reach another can still be used without that one.
fn is_closed_to_us(offer: &Offer, refused: &[Refusal]) -> bool {
    refused.iter().any(|refusal| refusal.offer == offer.id && !matches!(refusal.cause, Cause::OutOfReach(_)))
}

/// The guarded pool that each producer comes through now, if it still can. Moving it would break up its group there,
/// and no one guard would see all its sums.
fn find_homes(pools: &[Pool], current: &[Plan]) -> HashMap<ProducerId, OfferId> {
    let mut homes = HashMap::default();
    for layer in current.iter().flat_map(Plan::layers) {
        let Some(pool) = pools.iter().find(|pool| pool.offer.id == layer.offer && pool.offer.is_guarded) else {
            continue;
        };
        let staying = pool.members.iter().filter(|member| layer.members.binary_search(&member.id).is_ok());
        homes.extend(staying.map(|member| (member.id, layer.offer)));
    }
    homes
}

fn is_on_offer(table: &Table, layer: &Plan, matching: &HashSet<ProducerId>) -> bool {
    let Some(offer) = table.offer(layer.offer) else {
        return false;
    };
    let planned = offer.members.iter().filter(|member| layer.members.binary_search(&member.id).is_ok());
    planned.filter(|member| matching.contains(&member.id)).count() == layer.members.len()
}

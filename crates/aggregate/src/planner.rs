//! From offers to the streams that answer a query: Algorithm 2 for closed offers, and growth for pools.

use foldhash::{HashMap, HashSet};

use crate::Query;
use crate::message::Cause;
use crate::offer::{Offer, OfferId, Plan, Producer, ProducerId};
use crate::table::Table;

/// What a query has learned to do without.
pub(crate) struct Avoid<'a> {
    pub refused: &'a [(OfferId, Cause)],
    pub silent: &'a [ProducerId],
}

pub(crate) struct Planned {
    /// No producer is in two of them.
    pub plans: Vec<Plan>,
    /// How many producers in any offer match the query.
    pub matching: usize,
}

pub(crate) fn size(plans: &[Plan]) -> usize {
    plans.iter().map(Plan::size).sum()
}

pub(crate) fn plan(table: &Table, query: &Query, avoid: &Avoid, combinations: usize) -> Planned {
    let mut verdicts = HashMap::<ProducerId, bool>::default();
    let mut matches = |member: &Producer| {
        *verdicts
            .entry(member.id)
            .or_insert_with(|| !avoid.silent.contains(&member.id) && query.region.contains(member.at))
    };
    let is_refused = |offer: &Offer| {
        avoid.refused.iter().any(|(id, cause)| *id == offer.id && !matches!(cause, Cause::OutOfReach(_)))
    };
    let (mut pools, mut closed) = (Vec::new(), Vec::new());
    for offer in table.offers().filter(|offer| offer.kind == query.kind) {
        if offer.is_pool {
            let members: Vec<&Producer> = offer.members.iter().filter(|member| matches(member)).collect();
            pools.extend((!members.is_empty() && !is_refused(offer)).then_some((&**offer, members)));
        } else if offer.members.iter().filter(|member| matches(member)).count() == offer.members.len()
            && !is_refused(offer)
        {
            closed.push(&**offer);
        }
    }
    let matching = verdicts.values().filter(|matches| **matches).count();
    let mut plans = grow(Vec::new(), &pools, avoid);
    if size(&plans) < matching {
        let other = grow(pack(closed, combinations, matching), &pools, avoid);
        plans = if size(&other) > size(&plans) { other } else { plans };
    }
    Planned { plans, matching }
}

/// Algorithm 2: the largest of up to `combinations` sets of disjoint offers, each built greedily from another start.
fn pack(mut offers: Vec<&Offer>, combinations: usize, matching: usize) -> Vec<Plan> {
    offers.sort_by_key(|offer| std::cmp::Reverse(offer.members.len()));
    let mut numbers = HashMap::<ProducerId, usize>::default();
    let mut bits = |offer: &&Offer| {
        let mut bits = vec![0_u64; matching.div_ceil(64)];
        for member in &offer.members {
            let next = numbers.len();
            let number = *numbers.entry(member.id).or_insert(next);
            bits[number / 64] |= 1 << (number % 64);
        }
        bits
    };
    let sets: Vec<Vec<u64>> = offers.iter().map(&mut bits).collect();
    let combination = |start: usize| {
        let (mut taken, mut chosen) = (vec![0; matching.div_ceil(64)], Vec::new());
        for index in std::iter::once(start).chain(0..sets.len()) {
            if sets[index].iter().zip(&taken).all(|(set, taken)| set & taken == 0) {
                taken.iter_mut().zip(&sets[index]).for_each(|(taken, set)| *taken |= set);
                chosen.push(offers[index]);
            }
        }
        chosen
    };
    let best = (0..offers.len().min(combinations))
        .rev()
        .map(combination)
        .max_by_key(|chosen| chosen.iter().map(|offer| offer.members.len()).sum::<usize>());
    best.into_iter().flatten().map(Plan::whole).collect()
}

/// Adds the largest group that any pool can give by itself, for as long as there is one. Then adds the producers
/// that are left on top of streams which are large enough to hide them.
fn grow(mut plans: Vec<Plan>, pools: &[(&Offer, Vec<&Producer>)], avoid: &Avoid) -> Vec<Plan> {
    let mut taken: HashSet<ProducerId> = plans.iter().flat_map(Plan::producers).collect();
    let mut pools: Vec<_> = pools.iter().map(|(offer, members)| (*offer, members.clone())).collect();
    loop {
        pools.iter_mut().for_each(|(_, members)| members.retain(|member| !taken.contains(&member.id)));
        let usable = |offer: &Offer, plan: &Plan| {
            plan.height() < Plan::TALLEST && !avoid.refused.contains(&(offer.id, Cause::OutOfReach(plan.offer)))
        };
        let best = |on_top: bool| {
            let groups = pools.iter().rev().map(|(offer, members)| {
                let cover =
                    if on_top { plans.iter().filter(|plan| usable(offer, plan)).map(Plan::size).sum() } else { 0 };
                (*offer, largest_group(members, cover, offer.is_guarded))
            });
            groups.max_by_key(|(_, group)| group.len()).filter(|(_, group)| !group.is_empty())
        };
        let Some((offer, group)) = best(false).or_else(|| best(true)) else { return plans };
        let (mut lacking, mut base) = ((group[group.len() - 1].k as usize).saturating_sub(group.len()), Vec::new());
        while lacking > 0 {
            // The lowest that is enough, or else the largest.
            let rank = |plan: &Plan| (lacking.saturating_sub(plan.size()), plan.height(), plan.size());
            let index =
                (0..plans.len()).filter(|index| usable(offer, &plans[*index])).min_by_key(|index| rank(&plans[*index]));
            let plan = plans.remove(index.expect("the group was chosen for what these cover"));
            lacking = lacking.saturating_sub(plan.size());
            base.push(plan);
        }
        taken.extend(group.iter().map(|member| member.id));
        plans.push(Plan::of(offer.id, group.iter().copied(), base));
    }
}

/// The longest start of `members`, which are by rising k, that is large enough together with `cover` others.
fn largest_group<'a, 'p>(members: &'a [&'p Producer], cover: usize, is_guarded: bool) -> &'a [&'p Producer] {
    let open = members.iter().take_while(|member| member.k <= 1).count();
    // A guard takes everything else in a stream for known, so it never lets one hidden member go alone.
    let fits = |count: &usize| members[count - 1].k as usize <= count + cover && !(is_guarded && *count == open + 1);
    &members[..(1..=members.len()).rev().find(fits).unwrap_or(0)]
}

//! Choosing members of pools.

use foldhash::HashSet;

use crate::guard::Rule;
use crate::message::{Cause, Refusal};
use crate::offer::{Offer, Plan, Producer, ProducerId};

#[derive(Clone)]
pub(super) struct Pool<'a> {
    pub offer: &'a Offer,
    /// Those that the query can use, by rising k.
    pub members: Vec<&'a Producer>,
    /// How many of all its members have a k above 1.
    hidden: usize,
}

impl<'a> Pool<'a> {
    pub fn new(offer: &'a Offer, members: Vec<&'a Producer>) -> Self {
        Self { offer, members, hidden: offer.members.iter().filter(|member| member.k > 1).count() }
    }

    /// Whether these of its members can be a stream by themselves.
    fn can_stand_alone(&self, ids: &[ProducerId]) -> bool {
        let members = self.members.iter().copied().filter(|member| ids.contains(&member.id)).collect();
        Self { members, ..*self }.largest_group(0).len() == ids.len()
    }

    /// The longest start of the members that is large enough together with `cover` others.
    fn largest_group(&self, cover: usize) -> &[&'a Producer] {
        let open = self.members.iter().take_while(|member| member.k <= 1).count();
        let fits = |count: &usize| {
            let k = self.members[count - 1].k;
            // A guard takes everything else in a stream for known, so the hidden members must be a group by themselves.
            let passes = |rule: Rule| *count <= open || count - open >= rule.first_group_size(k, self.hidden);
            k as usize <= count + cover && self.offer.guard().is_none_or(passes)
        };
        &self.members[..(1..=self.members.len()).rev().find(fits).unwrap_or(0)]
    }
}

/// Adds the largest group that any pool can give by itself, for as long as there is one. Then adds the producers
/// that are left on top of streams which are large enough to hide them.
pub(super) fn grow(mut plans: Vec<Plan>, mut pools: Vec<Pool>, refused: &[Refusal]) -> Vec<Plan> {
    let can_build_on = |offer: &Offer, plan: &Plan| {
        let out_of_reach = Refusal { offer: offer.id, cause: Cause::OutOfReach(plan.offer) };
        plan.height() < Plan::TALLEST && !refused.contains(&out_of_reach)
    };
    let mut taken: HashSet<ProducerId> = plans.iter().flat_map(Plan::producers).collect();
    loop {
        for pool in &mut pools {
            pool.members.retain(|member| !taken.contains(&member.id));
        }
        let cover = |offer: &Offer| plans.iter().filter(|plan| can_build_on(offer, plan)).map(Plan::size).sum();
        let Some((offer, group)) = best_group(&pools, |_| 0).or_else(|| best_group(&pools, cover)) else {
            return plans;
        };

        let mut lacking = (group[group.len() - 1].k as usize).saturating_sub(group.len());
        let mut base = Vec::new();
        while lacking > 0 {
            // The lowest that is enough, or else the largest.
            let rank = |plan: &Plan| (lacking.saturating_sub(plan.size()), plan.height(), plan.size());
            let usable = (0..plans.len()).filter(|index| can_build_on(offer, &plans[*index]));
            let index = usable.min_by_key(|index| rank(&plans[*index]));
            let plan = plans.remove(index.expect("the group was chosen for what these cover"));
            lacking = lacking.saturating_sub(plan.size());
            base.push(plan);
        }
        taken.extend(group.iter().map(|member| member.id));
        plans.push(Plan::of(offer.id, group.iter().copied(), base));
    }
}

/// Under a guard, other streams hide nobody. So a pool whose members are too few takes over members that it shares
/// with other pools, where those can spare them.
pub(super) fn rebalance(mut plans: Vec<Plan>, pools: &[Pool]) -> Vec<Plan> {
    for pool in pools.iter().filter(|pool| pool.offer.is_guarded) {
        let taken = super::producers(&plans);
        let mut left_out: Vec<ProducerId> = pool.members.iter().map(|member| member.id).collect();
        left_out.retain(|id| taken.binary_search(id).is_err());
        let attempt = |count: usize| plans_including(&plans, pools, pool, &left_out[..count]);
        if let Some(better) = (1..=left_out.len()).rev().find_map(attempt) {
            plans = better;
        }
    }
    plans
}

/// The plans with `left_out` in a stream of `pool`, if the others can spare enough for that.
fn plans_including(plans: &[Plan], pools: &[Pool], pool: &Pool, left_out: &[ProducerId]) -> Option<Vec<Plan>> {
    let (own, mut others): (Vec<Plan>, Vec<Plan>) =
        plans.iter().cloned().partition(|plan| plan.offer == pool.offer.id && plan.base.is_empty());
    let mut members = super::producers(&own);
    members.extend(left_out);
    let mut shared = pool.members.iter().map(|member| member.id);
    while !pool.can_stand_alone(&members) {
        let id = shared.next()?;
        let Some(donor) = others.iter_mut().find(|plan| plan.base.is_empty() && plan.members.contains(&id)) else {
            continue;
        };
        let rest: Vec<ProducerId> = donor.members.iter().copied().filter(|member| *member != id).collect();
        let donors_pool = pools.iter().find(|pool| pool.offer.id == donor.offer);
        if !rest.is_empty() && donors_pool.is_some_and(|pool| pool.can_stand_alone(&rest)) {
            donor.members = rest;
            members.push(id);
        }
    }
    members.sort_unstable();
    others.push(Plan { offer: pool.offer.id, members, base: Vec::new() });
    Some(others)
}

fn best_group<'a, 'p>(
    pools: &'p [Pool<'a>],
    cover: impl Fn(&Offer) -> usize,
) -> Option<(&'a Offer, &'p [&'a Producer])> {
    let groups = pools.iter().rev().map(|pool| (pool.offer, pool.largest_group(cover(pool.offer))));
    groups.max_by_key(|(_, group)| group.len()).filter(|(_, group)| !group.is_empty())
}

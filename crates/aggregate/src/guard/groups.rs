//! Producers that no remembered sum tells apart, and which of them may go into the next.
//!
//! Two producers are in one group if each sum held both or neither. They then have the same weight in any combination
//! of those sums. So while every group has at least k members, no combination gives a sum over fewer than k.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::Rule;
use crate::offer::ProducerId;

/// A producer whose k is above 1. The order is by k first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Hidden {
    pub k: u32,
    pub id: ProducerId,
}

pub(super) struct Groups {
    rule: Rule,
    /// Each producer of any sum, with the label of its group.
    labelled: HashMap<ProducerId, (usize, Hidden)>,
    last_label: usize,
}

impl Groups {
    pub fn new(rule: Rule) -> Self {
        Self { rule, labelled: HashMap::default(), last_label: 0 }
    }

    /// Takes a sum into account, which parts its members from the others of their groups.
    pub fn split_by(&mut self, sum: &[Hidden]) {
        let mut new_labels = HashMap::<usize, usize>::default();
        for member in sum {
            let (label, known) = self.labelled.entry(member.id).or_insert((0, *member));
            known.k = known.k.max(member.k);
            *label = *new_labels.entry(*label).or_insert_with(|| {
                self.last_label += 1;
                self.last_label
            });
        }
    }

    /// Each group's members, in order.
    pub fn list(&self) -> Vec<Vec<Hidden>> {
        let mut groups = BTreeMap::<usize, Vec<Hidden>>::new();
        for (label, member) in self.labelled.values() {
            groups.entry(*label).or_default().push(*member);
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        for group in &mut groups {
            group.sort_unstable();
        }
        groups
    }

    /// The most of `wanted` whose sum leaves every group large enough. Both are in order.
    pub fn choose(&self, wanted: &[Hidden], at_hand: usize) -> Vec<Hidden> {
        let wanted_ids: HashSet<ProducerId> = wanted.iter().map(|member| member.id).collect();
        let mut chosen = HashSet::default();
        for group in self.list() {
            let (inside, outside): (Vec<_>, Vec<_>) = group.iter().partition(|member| wanted_ids.contains(&member.id));
            chosen.extend(self.take_from_group(inside, &outside).iter().map(|member| member.id));
        }

        let mut newcomers = wanted.to_vec();
        newcomers.retain(|member| !self.labelled.contains_key(&member.id));
        let is_group = |count: &usize| *count >= self.rule.first_group_size(newcomers[count - 1].k, at_hand);
        let count = (1..=newcomers.len()).rev().find(is_group).unwrap_or(0);
        chosen.extend(newcomers[..count].iter().map(|member| member.id));

        wanted.iter().filter(|member| chosen.contains(&member.id)).copied().collect()
    }

    /// Leaves as few of `inside` with `outside` as make both parts groups.
    fn take_from_group(&self, inside: Vec<Hidden>, outside: &[Hidden]) -> Vec<Hidden> {
        let Some(strictest) = outside.last() else {
            return inside;
        };
        let fewest = self.rule.group_size(strictest.k).saturating_sub(outside.len());
        for left in fewest..inside.len() {
            // The strictest that the other part can hide go there, which makes this part easiest to hide.
            let can_go = inside.partition_point(|member| self.rule.group_size(member.k) <= outside.len() + left);
            let Some(first_to_go) = can_go.checked_sub(left) else {
                continue;
            };
            let taken = [&inside[..first_to_go], &inside[can_go..]].concat();
            if taken.last().is_some_and(|strictest| taken.len() >= self.rule.group_size(strictest.k)) {
                return taken;
            }
        }
        Vec::new()
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Settings;

    /// Against a search of all subsets, in which each producer's history is a number with a bit for each sum.
    #[test]
    fn the_choice_is_the_largest_that_keeps_each_producer_among_k_with_its_history() {
        for seed in 0..200 {
            let mut rng = StdRng::seed_from_u64(seed);
            let mut all: Vec<Hidden> = (0..9).map(|id| Hidden { k: rng.random_range(2..=4), id }).collect();
            all.sort_unstable();
            let mut groups = Groups::new(Rule::of(&Settings::default()));
            let mut histories = [0_u32; 9];
            for _ in 0..5 {
                let wanted: Vec<Hidden> = all.iter().copied().filter(|_| rng.random_bool(0.75)).collect();
                let mask = |members: &[Hidden]| members.iter().map(|member| 1_u32 << member.id).sum::<u32>();
                let after = |set: u32| std::array::from_fn::<_, 9, _>(|id| histories[id] << 1 | set >> id & 1);
                let is_safe = |set: &u32| {
                    let histories = after(*set);
                    all.iter().all(|member| {
                        let own = histories[member.id as usize];
                        own == 0 || histories.iter().filter(|other| **other == own).count() >= member.k as usize
                    })
                };
                let best = (0..512).filter(|set| set & !mask(&wanted) == 0).filter(is_safe).map(u32::count_ones).max();

                let chosen = groups.choose(&wanted, 9);
                assert!(is_safe(&mask(&chosen)), "seed {seed}");
                assert_eq!(Some(chosen.len() as u32), best, "seed {seed}");
                histories = after(mask(&chosen));
                groups.split_by(&chosen);
            }
        }
    }
}

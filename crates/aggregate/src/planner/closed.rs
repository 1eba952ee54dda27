//! Choosing among closed offers.

use foldhash::HashMap;

use crate::offer::{Offer, Plan, ProducerId};

/// Algorithm 2: the largest of up to `combinations` sets of disjoint offers, each built greedily from another start.
pub(super) fn pack(mut offers: Vec<&Offer>, combinations: usize, matching: usize) -> Vec<Plan> {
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
        let mut taken = vec![0; matching.div_ceil(64)];
        let mut chosen = Vec::new();
        for index in std::iter::once(start).chain(0..sets.len()) {
            if sets[index].iter().zip(&taken).all(|(set, taken)| set & taken == 0) {
                for (taken, set) in taken.iter_mut().zip(&sets[index]) {
                    *taken |= set;
                }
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

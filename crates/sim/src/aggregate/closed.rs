//! What the closed offers that a router knows could give a query, under two readings of the paper.
//!
//! Algorithm 1 gives an offer its size as its requirement, so it is taken whole. Equations 2 and 3 speak of the highest
//! k in it, and of any members who reach that.

use std::collections::{BTreeMap, BTreeSet};

use lamqtt_protocol::Point;

use super::scenario::{Question, Scenario};

pub(super) struct ClosedOffers(Vec<Offer>);

struct Offer {
    /// Its members that match the query.
    matching: Vec<usize>,
    size: usize,
    highest_k: usize,
}

impl ClosedOffers {
    pub fn known_to_asker(scenario: &mut Scenario, question: &Question) -> Self {
        let key = |at: Point| (at.lat().to_bits(), at.lon().to_bits());
        let by_place: BTreeMap<_, usize> = scenario.sensors.iter().map(|sensor| key(sensor.at)).zip(0..).collect();
        let wanted: BTreeSet<usize> = question.matching.iter().copied().collect();
        let offer = |places: Vec<Point>| {
            let members = places.iter().map(|at| by_place[&key(*at)]);
            Offer {
                matching: members.clone().filter(|member| wanted.contains(member)).collect(),
                size: places.len(),
                highest_k: members.map(|member| scenario.sensors[member].k as usize).max().unwrap_or(1),
            }
        };
        Self(scenario.network.router(question.asker).closed_offers().map(offer).collect())
    }

    /// The producers in offers whose members all match, however those overlap.
    pub fn count_inside(&self) -> usize {
        let inside = self.0.iter().filter(|offer| offer.matching.len() == offer.size);
        inside.flat_map(|offer| &offer.matching).collect::<BTreeSet<_>>().len()
    }

    /// Takes the largest subset of any offer that is still free and large enough, for as long as there is one.
    pub fn count_by_subsets(&self) -> usize {
        let mut taken = BTreeSet::<usize>::new();
        loop {
            let count_free = |offer: &Offer| offer.matching.iter().filter(|member| !taken.contains(member)).count();
            let usable = self.0.iter().filter(|offer| count_free(offer) >= offer.highest_k);
            let Some(best) = usable.max_by_key(|offer| count_free(offer)) else {
                return taken.len();
            };
            taken.extend(&best.matching);
        }
    }
}

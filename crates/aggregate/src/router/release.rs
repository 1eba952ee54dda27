//! Closing a sum's window: which of the producers that reported may be in it.

use lamqtt_protocol::{Id, Time};

use super::Router;
use super::streams::Stream;
use super::sums::{Input, Role, Sum};
use crate::Function;
use crate::guard::{Claim, Hidden};
use crate::message::Spec;
use crate::offer::ProducerId;
use crate::part::{Absence, Part, Total};

/// The hidden producers of a window, sorted out.
struct Verdict {
    /// In order.
    released: Vec<Hidden>,
    held_back: Vec<(ProducerId, Absence)>,
}

impl Router {
    pub(super) fn close_sum(&mut self, number: u64, window: u64, now: Time) {
        let Some(stream) = self.streams.get_mut(&number) else {
            return;
        };
        stream.next = window + 1;
        let Some(sum) = stream.sum_mut() else {
            return;
        };
        let arrived = sum.parts.remove(&window).unwrap_or_else(|| vec![None; sum.inputs.len()]);
        sum.parts.retain(|open, _| *open > window);
        let query = sum.query.clone();
        let spec = stream.spec.clone();

        self.guard.forget_expired(now);
        let (total, released) = self.add_up(number, arrived, now);
        if self.is_guarded(&spec) {
            self.guard.record_sum(released, spec.window(), now);
        }
        match query {
            Some(query) => self.answer(&query, number, window, total, now),
            None => self.pass_on(number, window, &total.into(), now),
        }
    }

    /// What a peer that is trusted with single values gets of one of the router's own sensors.
    pub(super) fn release_value(&mut self, number: u64, sensor: usize, part: &Part, now: Time) -> Part {
        let stream = &self.streams[&number];
        let is_hidden = self.sensors[sensor].direct.producer.k > 1;
        if !(is_hidden && self.is_guarded(&stream.spec) && part.summary().is_some()) {
            return part.clone();
        }
        if self.guard.may_have_lost_memory(stream.spec.window(), now) {
            return Part::without(&stream.producers, Absence::Blind);
        }
        self.guard.record_value(stream.spec.window(), now);
        part.clone()
    }

    /// A count holds no value.
    fn is_guarded(&self, spec: &Spec) -> bool {
        self.settings.guard && spec.function != Function::Count
    }

    /// The window's total, and the hidden producers in it.
    fn add_up(&self, number: u64, arrived: Vec<Option<Part>>, now: Time) -> (Total, Vec<Hidden>) {
        let stream = &self.streams[&number];
        let sum = stream.sum().expect("only sums are added up");
        let function = stream.spec.function;
        let parts: Vec<(&Input, Part)> = sum
            .inputs
            .iter()
            .zip(arrived)
            .map(|(input, part)| (input, self.checked_part(sum, function, input, part)))
            .collect();

        let mut present = Vec::new();
        let mut cover = 0;
        for (input, part) in &parts {
            match input.hidden() {
                Some(member) if part.summary().is_some() => present.push(member),
                _ => cover += part.count_sources(&input.producers),
            }
        }
        present.sort_unstable();
        let Verdict { released, held_back } = self.apply_guard(number, present, cover, now);

        let mut total = Total { absent: held_back, ..Total::default() };
        for (input, part) in &parts {
            let is_held_back = part.summary().is_some()
                && input.hidden().is_some_and(|member| released.binary_search(&member).is_err());
            if !is_held_back {
                total.add(function, part, &input.producers);
            }
        }
        (total, released)
    }

    /// What counts as an input's part, given what came.
    fn checked_part(&self, sum: &Sum, function: Function, input: &Input, part: Option<Part>) -> Part {
        let Some(part) = part else {
            let has_left = input.stream.is_none() && input.role != Role::Base;
            return Part::without(&input.producers, if has_left { Absence::Silent } else { Absence::Unheard });
        };
        let Some((summary, quantity)) = part.summary().zip(self.settings.quantities.get(&sum.kind)) else {
            return part;
        };
        if function.is_plausible(summary, part.count_sources(&input.producers), quantity) {
            return part;
        }
        match input.role {
            // Any other reason would tell something of its value.
            Role::Direct { .. } => Part::without(&input.producers, Absence::Silent),
            Role::Base if sum.query.is_some() => Part::without(&input.producers, Absence::OutOfRange),
            // Only the asker knows that it is in the unit of the range.
            Role::Base => part,
        }
    }

    /// `present` is in order, and `cover` others are in the window whatever happens to these.
    fn apply_guard(&self, number: u64, present: Vec<Hidden>, cover: usize, now: Time) -> Verdict {
        let spec = &self.streams[&number].spec;
        let enough = enough_for_their_k(&present, cover);
        let mut released = enough.to_vec();
        let mut why = Absence::Guarded;
        if self.is_guarded(spec) {
            if self.guard.may_have_lost_memory(spec.window(), now) {
                released.clear();
                why = Absence::Blind;
            } else {
                released = self.ask_guard(number, released, cover);
            }
        }

        let too_few = present[enough.len()..].iter().map(|member| (member.id, Absence::TooFew));
        let guarded = enough.iter().filter(|member| released.binary_search(member).is_err());
        let held_back = too_few.chain(guarded.map(|member| (member.id, why))).collect();
        Verdict { released, held_back }
    }

    fn ask_guard(&self, number: u64, members: Vec<Hidden>, cover: usize) -> Vec<Hidden> {
        if members.is_empty() || self.guard.remembers(&members) {
            return members;
        }
        let older = self.older_claims(number);
        let sum = self.streams[&number].sum().expect("only sums have hidden producers");
        let mut claim = Claim { members, at_hand: self.count_at_hand(sum) };
        loop {
            let chosen = self.guard.choose(&claim, &older);
            // Those whom the guard holds back no longer hide the others.
            let enough = enough_for_their_k(&chosen, cover);
            if enough.len() == chosen.len() {
                return chosen;
            }
            claim.members = enough.to_vec();
        }
    }

    /// What the sums that rank before this one would add up if all their producers reported, oldest first.
    fn older_claims(&self, number: u64) -> Vec<Claim> {
        let own_place = (self.streams[&number].rank, number);
        let mut older: Vec<((u64, u64), &Stream)> =
            self.streams.iter().map(|(number, stream)| ((stream.rank, *number), stream)).collect();
        older.retain(|(place, stream)| *place < own_place && self.is_guarded(&stream.spec));
        older.sort_unstable_by_key(|(place, _)| *place);

        let claim = |sum: &Sum| {
            let mut members: Vec<Hidden> = sum.hidden().collect();
            members.sort_unstable();
            Claim { members, at_hand: self.count_at_hand(sum) }
        };
        let sums = older.iter().filter_map(|(_, stream)| stream.sum());
        sums.filter(|sum| sum.hidden().next().is_some()).map(claim).collect()
    }

    /// The hidden producers of its kind that are on offer, and those in the sum that no longer are.
    fn count_at_hand(&self, sum: &Sum) -> usize {
        let withdrawn = sum.hidden().filter(|member| !self.table.direct.contains_key(&member.id));
        self.count_hidden_on_offer(&sum.kind) + withdrawn.count()
    }

    fn count_hidden_on_offer(&self, kind: &Id) -> usize {
        self.table.direct.values().filter(|direct| direct.kind == *kind && direct.producer.k > 1).count()
    }
}

/// The longest start of `members`, which are in order, that meets the k of each together with `cover` others.
fn enough_for_their_k(members: &[Hidden], cover: usize) -> &[Hidden] {
    let fits = |count: &usize| members[count - 1].k as usize <= count + cover;
    &members[..(1..=members.len()).rev().find(fits).unwrap_or(0)]
}

//! Why a query has no answer, in words.

use std::collections::BTreeMap;

use crate::Query;
use crate::message::{Cause, Refusal};
use crate::part::{Absence, Total};
use crate::planner::MatchCounts;

/// For a query that the offers cannot meet, of whose producers a plan reaches only `usable`.
pub(super) fn for_offers(query: &Query, found: &MatchCounts, usable: usize, refused: &[Refusal]) -> String {
    let minimum = query.minimum;
    let on_offer = describe(query, found);
    if found.units.len() > 1 {
        let units: Vec<&str> = found.units.iter().map(String::as_str).collect();
        return format!("{on_offer}, but in different units ({}); give the type a `unit` here", units.join(", "));
    }
    if found.matching < minimum {
        return format!("{on_offer}, and it needs {minimum}");
    }
    if found.refused == 0 {
        return format!("{on_offer}, but only {usable} can be shared with every k met; it needs {minimum}");
    }
    if refused.iter().any(|refusal| refusal.cause == Cause::Subtraction) {
        return format!(
            "{on_offer}, but more than {usable} would expose one of them by subtraction from another query; \
             it needs {minimum}"
        );
    }
    format!("{on_offer}, but the streams for {} of them were lost or refused; it needs {minimum}", found.refused)
}

/// For a window with fewer than `minimum` producers.
pub(super) fn for_window(total: &Total, minimum: usize) -> String {
    let mut counts = BTreeMap::<Absence, usize>::new();
    for (_, absence) in &total.absent {
        *counts.entry(*absence).or_default() += 1;
    }
    let planned = total.sources + total.absent.len();
    let mut clauses = Vec::new();
    for (absence, count) in counts {
        let subject = if clauses.is_empty() { format!("{count} of {planned} producers") } else { count.to_string() };
        clauses.push(format!("{subject} were {}", in_words(absence)));
    }
    format!("{}, which leaves {} that can be shared; it needs {minimum}", clauses.join(", "), total.sources)
}

fn describe(query: &Query, found: &MatchCounts) -> String {
    let criteria = match (&query.owners, query.accuracy) {
        (None, None) => "",
        (Some(_), None) => " from those owners",
        (None, Some(_)) => " with that accuracy",
        (Some(_), Some(_)) => " from those owners with that accuracy",
    };
    let mut words = format!("{} producers of `{}` are on offer in the region{criteria}", found.matching, query.kind);
    if found.silent > 0 {
        words += &format!(", besides {} that fell silent", found.silent);
    }
    if found.in_other_unit > 0 {
        words += &format!(", besides {} in another unit", found.in_other_unit);
    }
    words
}

fn in_words(absence: Absence) -> &'static str {
    match absence {
        Absence::Silent => "silent",
        Absence::Unheard => "behind a router that sent nothing in time",
        Absence::TooFew => "too few for their k",
        Absence::Guarded => "held back by the guard against subtraction",
        Absence::Blind => "held back by a router that has no record of what it sent before it started",
        Absence::OutOfRange => "in a sum outside the valid range",
        Absence::Unexplained => "held back by their router",
    }
}

//! Finds a latitude, a longitude and what follows them in one line of text.
//!
//! Commas and spaces occur both inside these values and between them. So every way to cut the text is tried, and
//! those that a person could have meant are kept.

use crate::Position;
use crate::angle::{Angle, Axis};

/// Longer text is no position, and would take long to cut in every way.
const LONGEST: usize = 120;

/// One way to read the text.
pub(crate) struct Reading<'a> {
    /// It may be out of range.
    pub position: Position,
    /// What follows the two angles.
    pub rest: Option<&'a str>,
    /// Whether both angles have the same number of parts.
    is_even: bool,
}

/// What lies between two values.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    /// Nothing, beside the letter of a hemisphere.
    None,
    Space,
    Comma,
    SpacedComma,
    /// A semicolon, slash or bar, which no value holds.
    Bar,
}

struct Cut<'a> {
    before: &'a str,
    gap: Gap,
    after: &'a str,
}

/// `text` must be [`plain`](crate::text::plain).
pub(crate) fn readings(text: &str) -> Vec<Reading<'_>> {
    let mut found = Vec::new();
    if text.len() > LONGEST {
        return found;
    }
    for first in cuts(text) {
        found.extend(read(&first, first.after, None));
        for second in cuts(first.after) {
            found.extend(read(&first, second.before, Some(&second)));
        }
    }
    // `N44 30 E11 21` is not a longitude of 11 with a radius of 21.
    if found.iter().any(|reading| reading.is_even) {
        found.retain(|reading| reading.is_even);
    }
    found
}

fn cuts(text: &str) -> Vec<Cut<'_>> {
    let is_separator = |c: char| matches!(c, ' ' | ',' | ';' | '/' | '|');
    let is_hemisphere = |c: char| matches!(c, 'n' | 's' | 'e' | 'w');
    let cut_at = |(index, _)| {
        let (before, rest) = text.split_at(index);
        let after = rest.trim_start_matches(is_separator);
        let gap = match &rest[..rest.len() - after.len()] {
            _ if before.is_empty() || before.ends_with(is_separator) || after.is_empty() => return None,
            "" if before.ends_with(is_hemisphere) || after.starts_with(is_hemisphere) => Gap::None,
            " " => Gap::Space,
            "," => Gap::Comma,
            gap if gap.trim() == "," => Gap::SpacedComma,
            gap if matches!(gap.trim(), ";" | "/" | "|") => Gap::Bar,
            _ => return None,
        };
        Some(Cut { before, gap, after })
    };
    text.char_indices().filter_map(cut_at).collect()
}

fn read<'a>(cut: &Cut<'a>, second_text: &str, tail: Option<&Cut<'a>>) -> Option<Reading<'a>> {
    let first = Angle::read(cut.before)?;
    let second = Angle::read(second_text)?;
    let are_marked = first.is_marked && second.is_marked;
    let is_even = first.parts == second.parts;
    let has_decimal_comma = cut.before.contains(',') || second_text.contains(',');
    let has_decimal_point = cut.before.contains('.') || second_text.contains('.');
    let are_told_apart = match cut.gap {
        Gap::None => first.axis.is_some() && second.axis.is_some(),
        _ if are_marked => true,
        Gap::Space => first.parts == 1 && is_even,
        Gap::Comma => !has_decimal_comma && is_even,
        Gap::SpacedComma | Gap::Bar => is_even || first.is_marked || second.is_marked,
    };
    if !are_told_apart || (has_decimal_comma && has_decimal_point && cut.gap != Gap::Bar) {
        return None;
    }
    if let Some(tail) = tail {
        let has_clear_end = has_decimal_point || second.is_marked;
        let is_comma = |gap| matches!(gap, Gap::Comma | Gap::SpacedComma);
        let are_commas = is_comma(tail.gap) && is_comma(cut.gap) && !has_decimal_comma && !tail.after.contains(',');
        let is_like_first = tail.gap == cut.gap || are_commas;
        if !(has_clear_end || is_like_first) || !stands_apart(tail, second_text) {
            return None;
        }
    }
    let (lat, lon) = match (first.axis, second.axis) {
        (Some(one), Some(other)) if one == other => return None,
        (Some(Axis::Longitude), _) | (_, Some(Axis::Latitude)) => (second.degrees, first.degrees),
        _ => (first.degrees, second.degrees),
    };
    Some(Reading { position: Position { lat, lon }, rest: tail.map(|tail| tail.after), is_even })
}

/// Whether the gap before a third value differs from what is inside the values around it.
fn stands_apart(tail: &Cut, angle: &str) -> bool {
    let numbers = tail.after.split(' ').filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    match tail.gap {
        Gap::None => false,
        Gap::Space => numbers.count() <= 1,
        Gap::Comma => {
            let ends_in_number = angle.ends_with(|c: char| c.is_ascii_digit());
            !(tail.after.contains(',') || (ends_in_number && angle.contains(',')))
        }
        Gap::SpacedComma | Gap::Bar => true,
    }
}

//! Whether sums over some sets of producers give away one of them.
//!
//! Each set is a row of ones and zeros. A value can be worked out exactly when some combination of the rows has a
//! single one, which shows as such a row in the reduced echelon form.

use std::collections::BTreeMap;

use crate::offer::ProducerId;

/// The arithmetic is exact, modulo this prime. It could differ from that of real numbers only for a minor that the
/// prime divides.
const PRIME: u64 = (1 << 61) - 1;

pub(crate) fn exposes<'a>(sets: impl Iterator<Item = &'a [ProducerId]>) -> bool {
    let (mut sets, mut columns) = (sets.collect::<Vec<_>>(), BTreeMap::new());
    sets.sort_unstable();
    sets.dedup();
    for id in sets.iter().copied().flatten() {
        let next = columns.len();
        columns.entry(*id).or_insert(next);
    }
    let mut rows: Vec<(usize, Vec<u64>)> = Vec::new();
    for set in sets {
        let mut row = vec![0; columns.len()];
        set.iter().for_each(|id| row[columns[id]] = 1);
        rows.iter().for_each(|(pivot, known)| eliminate(&mut row, known, *pivot));
        if let Some(pivot) = row.iter().position(|entry| *entry != 0) {
            rows.iter_mut().for_each(|(_, known)| eliminate(known, &row, pivot));
            rows.push((pivot, row));
        }
    }
    rows.iter().any(|(_, row)| row.iter().filter(|entry| **entry != 0).count() == 1)
}

/// Makes `row[pivot]` zero. Cross-multiplying needs no division.
fn eliminate(row: &mut [u64], by: &[u64], pivot: usize) {
    let (ours, theirs) = (u128::from(PRIME - row[pivot]), u128::from(by[pivot]));
    if row[pivot] != 0 {
        row.iter_mut().zip(by).for_each(|(entry, by)| {
            *entry = ((u128::from(*entry) * theirs + u128::from(*by) * ours) % u128::from(PRIME)) as u64
        });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_value_is_exposed_by_any_combination_and_not_only_by_a_difference() {
        let exposes = |sets: &[&[u64]]| super::exposes(sets.iter().copied());
        assert!(exposes(&[&[1, 2, 3], &[1, 2]]));
        assert!(exposes(&[&[1, 2], &[3, 4], &[1, 2, 3, 4, 5]]));
        assert!(exposes(&[&[1, 2], &[2, 3], &[1, 3]]));
        assert!(!exposes(&[&[1, 2], &[2, 3], &[3, 4], &[1, 4], &[1, 2, 3, 4], &[]]));
        assert!(!exposes(&[&[1, 2, 3, 4], &[1, 2]]));
    }
}

//! A consumer who keeps every sum and knows who was in it. It shares no code or method with the guard.

/// Each of `sums` adds up steady values, of which sensor `i` has 2^i. This finds one or two sensors whose values, or
/// whose sum or difference, some combination of the sums gives.
pub fn exposed(sums: &[f64]) -> Option<Vec<usize>> {
    let mut sets: Vec<u64> = sums.iter().map(|sum| *sum as u64).collect();
    sets.sort_unstable();
    sets.dedup();
    let everyone = sets.iter().fold(0, |all, set| all | set);
    let sensors: Vec<usize> = (0..64).filter(|sensor| everyone >> sensor & 1 == 1).collect();
    let singles = sensors.iter().map(|sensor| vec![*sensor]);
    let pairs = sensors.iter().flat_map(|second| (0..*second).map(|first| vec![first, *second]));

    // A combination holds only some sensors exactly when the sums lose rank without those.
    let whole_rank = rank(&sets, &[]);
    singles.chain(pairs).find(|few| rank(&sets, few) < whole_rank)
}

fn rank(sets: &[u64], without: &[usize]) -> usize {
    let mut basis: Vec<(usize, [f64; 64])> = Vec::new();
    for set in sets {
        let mut row: [f64; 64] =
            std::array::from_fn(|sensor| f64::from(set >> sensor & 1 == 1 && !without.contains(&sensor)));
        for (pivot, known) in &basis {
            let factor = row[*pivot] / known[*pivot];
            if factor != 0.0 {
                row = std::array::from_fn(|sensor| row[sensor] - factor * known[sensor]);
            }
        }
        if let Some(pivot) = row.iter().position(|entry| entry.abs() > 1e-6) {
            basis.push((pivot, row));
        }
    }
    basis.len()
}

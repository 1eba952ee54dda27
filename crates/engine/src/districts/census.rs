//! Head counts, and which of them may be told.

use lamqtt_protocol::Point;

use super::Districts;

impl Districts {
    /// The counts that may be published, with their paths.
    ///
    /// A count below `threshold` is withheld. Where a parent less its published children would give away such a
    /// small number, the smallest children are withheld too, with everything below them.
    pub fn disclose(&self, counts: &[u32], threshold: u32) -> Vec<(&str, u32)> {
        let mut children = vec![Vec::new(); self.all.len()];
        let mut told: Vec<bool> = counts.iter().map(|count| *count >= threshold.max(1)).collect();
        for (index, district) in self.all.iter().enumerate() {
            if let Some(parent) = district.parent {
                children[parent].push(index);
            }
        }
        for (parent, mut below) in children.into_iter().enumerate() {
            below.retain(|child| told[*child]);
            below.sort_by_key(|child| counts[*child]);
            let mut rest = counts[parent].saturating_sub(below.iter().map(|child| counts[*child]).sum());
            for child in below {
                if !told[parent] || (1..threshold).contains(&rest) {
                    told[child] = false;
                    rest += counts[child];
                }
            }
        }
        self.paths().zip(counts).zip(told).filter(|(_, told)| *told).map(|((path, count), _)| (path, *count)).collect()
    }

    /// Each point counts for the finest district that holds it, and for that one's ancestors.
    pub(crate) fn count(&self, points: impl Iterator<Item = Point>) -> Vec<u32> {
        let mut counts = vec![0; self.all.len()];
        let mut found = Vec::new();
        for point in points {
            if let Some(finest) = self.at(point, &mut found).next() {
                for index in self.lineage(finest) {
                    counts[index] += 1;
                }
            }
        }
        counts
    }
}

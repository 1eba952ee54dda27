/// Merges filters that overlap into one that covers both, because a broker may send a copy for each.
pub fn disjoint(filters: impl Iterator<Item = String>) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for mut filter in filters {
        while let Some((index, both)) = kept.iter().enumerate().find_map(|(i, known)| Some((i, cover(known, &filter)?)))
        {
            kept.remove(index);
            filter = both;
        }
        kept.push(filter);
    }
    kept
}

/// A filter for everything that either matches, if some topic matches both.
fn cover(a: &str, b: &str) -> Option<String> {
    let mut a = a.split('/');
    let mut b = b.split('/');
    let mut levels = Vec::new();
    loop {
        match (a.next(), b.next()) {
            (Some("#"), _) | (_, Some("#")) => return Some([&levels[..], &["#"]].concat().join("/")),
            (None, None) => return Some(levels.join("/")),
            (Some("+"), Some(_)) | (Some(_), Some("+")) => levels.push("+"),
            (Some(ours), Some(theirs)) if ours == theirs => levels.push(ours),
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn overlapping_filters_become_one() {
        let merged = |filters: &[&str]| super::disjoint(filters.iter().map(ToString::to_string));
        assert_eq!(merged(&["a/#", "b/+", "b/c/d"]), ["a/#", "b/+", "b/c/d"]);
        assert_eq!(merged(&["a/b", "c", "a/+", "a"]), ["c", "a/+", "a"]);
        assert_eq!(merged(&["a/#", "b/c", "+/x"]), ["+/#"]);
    }
}

//! From a path, as someone typed it, to a district.

use lamqtt_protocol::{Code, Error, Notice, Scope};
use unicode_normalization::UnicodeNormalization;

use super::Districts;

/// How many districts an error suggests.
const SUGGESTIONS: usize = 5;

impl Districts {
    /// Gives a notice for a district its region and its full path. Other notices stay as they are.
    ///
    /// A path may leave out coarser levels as long as only one district fits. Letter case and Unicode normal
    /// form do not matter.
    pub fn locate(&self, notice: &mut Notice) -> Result<(), Error> {
        if let Scope::District(path) = &notice.scope {
            let district = &self.all[self.find(path)?];
            notice.scope = Scope::District(district.path.clone());
            notice.region = district.addressed.clone();
        }
        Ok(())
    }

    fn find(&self, path: &str) -> Result<usize, Error> {
        if self.all.is_empty() {
            let why = "this backend has no districts; start it with --districts, or give a `region`";
            return Err(Error::new(Code::UnknownDistrict, why));
        }
        let mut keys: Vec<String> = path.split('/').map(key).filter(|key| !key.is_empty()).collect();
        let last = keys.pop().unwrap_or_default();
        let fits = |index: &usize| {
            let mut ancestors = self.lineage(*index).skip(1).map(|ancestor| &self.all[ancestor].names);
            keys.iter().rev().all(|wanted| ancestors.any(|names| names.iter().any(|(key, _)| key == wanted)))
        };
        let fitting: Vec<usize> = self.by_name.get(&last).into_iter().flatten().copied().filter(fits).collect();
        let whole: Vec<usize> =
            fitting.iter().copied().filter(|i| self.lineage(*i).count() == keys.len() + 1).collect();
        let shown = path.escape_debug();
        match (&fitting[..], &whole[..]) {
            ([only], _) | (_, [only]) => Ok(*only),
            ([], _) => {
                let near = self.list(self.near(&last), &last);
                Err(Error::new(
                    Code::UnknownDistrict,
                    format!("no district is called `{shown}`; the nearest are {near}"),
                ))
            }
            _ => {
                let why = format!("`{shown}` fits several districts; choose from {}", self.list(fitting, &last));
                Err(Error::new(Code::AmbiguousDistrict, why))
            }
        }
    }

    /// The districts with a name most like `wanted`.
    fn near(&self, wanted: &str) -> Vec<usize> {
        let wanted: String = wanted.chars().take(64).collect();
        let mut ranked: Vec<_> = (0..self.all.len()).map(|index| (self.spelling(index, &wanted).0, index)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().take(SUGGESTIONS).map(|(_, index)| index).collect()
    }

    /// How like `wanted` the best of a district's names is, and which one that is.
    fn spelling(&self, index: usize, wanted: &str) -> (f64, usize) {
        let likeness = self.all[index].names.iter().map(|(key, _)| strsim::jaro_winkler(key, wanted));
        likeness.zip(0..).fold((-1.0, 0), |best, next| if next.0 > best.0 { next } else { best })
    }

    /// Paths in the spelling that `wanted` is written in.
    fn list(&self, indexes: Vec<usize>, wanted: &str) -> String {
        let path = |index: usize| {
            let spelling = self.spelling(index, wanted).1;
            let name = |step: usize| self.all[step].names.get(spelling).unwrap_or(&self.all[step].names[0]).1.as_str();
            let mut names: Vec<&str> = self.lineage(index).map(name).collect();
            names.reverse();
            format!("`{}`", names.join("/"))
        };
        indexes.into_iter().take(4 * SUGGESTIONS).map(path).collect::<Vec<_>>().join(", ")
    }
}

/// A name as it stands in a path.
pub(super) fn path_segment(name: &str) -> String {
    name.trim().nfc().map(|c| if c == '/' { '-' } else { c }).collect()
}

/// What two spellings of one name have in common. Decomposed, so that Hangul is compared letter by letter.
pub(super) fn key(name: &str) -> String {
    name.trim().nfkd().flat_map(char::to_lowercase).collect()
}

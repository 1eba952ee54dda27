//! What a reader left out, repaired or assumed.

/// A value read from a file, with what was left out, repaired or assumed on the way.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Noted<T> {
    /// What was read.
    pub value: T,
    /// One sentence for each kind of change. It names the file and the first place, and holds no coordinates.
    pub notes: Vec<String>,
}

impl<T> Noted<T> {
    /// The value, after each note has been logged as a warning.
    pub fn logged(self) -> T {
        for note in &self.notes {
            tracing::warn!("{note}");
        }
        self.value
    }
}

#[derive(Default, Clone)]
pub(crate) struct Notes(Vec<Note>);

#[derive(Clone)]
struct Note {
    what: String,
    first_place: String,
    count: usize,
}

impl Notes {
    /// A note on the whole file.
    pub fn add(&mut self, what: &str) {
        self.add_at(String::new, what);
    }

    /// Only the first place of each kind is worked out.
    pub fn add_at(&mut self, place: impl FnOnce() -> String, what: &str) {
        match self.0.iter_mut().find(|note| note.what == what) {
            Some(note) => note.count += 1,
            None => self.0.push(Note { what: what.into(), first_place: place(), count: 1 }),
        }
    }

    pub fn attach<T>(self, value: T, file: &str) -> Noted<T> {
        let sentence = |note: Note| match (note.first_place.as_str(), note.count) {
            ("", _) => format!("{file}: {}", note.what),
            (place, 1) => format!("{file}: {place}: {}", note.what),
            (place, count) => format!("{file}: {place} and {} more: {}", count - 1, note.what),
        };
        Noted { value, notes: self.0.into_iter().map(sentence).collect() }
    }
}

/// A name from a file, as a message shows it.
pub(crate) fn quoted(name: &str) -> String {
    format!("`{}`", name.chars().take(60).collect::<String>().escape_debug())
}

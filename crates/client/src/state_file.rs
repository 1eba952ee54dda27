//! Files that hold state.

use std::fs;
use std::io::{self, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Envelope, EnvelopeError};

/// A value kept as versioned JSON in a [`PrivateFile`].
///
/// A file that is damaged, or from a later release, is set aside and never overwritten.
pub struct StateFile<T> {
    file: PrivateFile,
    version: u32,
    value: PhantomData<fn() -> T>,
}

/// What went wrong with a state file, in words for the user.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct StateError {
    message: String,
    is_set_aside: bool,
}

/// A file that only its owner can read, and that a write replaces whole or not at all.
pub struct PrivateFile(PathBuf);

impl<T: Serialize + DeserializeOwned> StateFile<T> {
    /// The file at `path`, in this version of its format.
    pub fn new(path: PathBuf, version: u32) -> Self {
        Self { file: PrivateFile(path), version, value: PhantomData }
    }

    /// The stored value, or `None` if there is no file.
    pub fn load(&self) -> Result<Option<T>, StateError> {
        // Such an error says nothing about the file, and may pass.
        let bytes = self.file.read().map_err(|error| self.error(format!("cannot be read ({error})")))?;
        let Some(bytes) = bytes else { return Ok(None) };
        self.decode(&bytes).map(Some).map_err(|problem| self.set_aside(problem))
    }

    /// Stores `value`.
    pub fn save(&self, value: &T) -> Result<(), StateError> {
        let bytes = Envelope::seal(self.version, value).map_err(io::Error::from);
        let written = bytes.and_then(|bytes| self.file.write(&bytes));
        written.map_err(|error| self.error(format!("cannot be written ({error})")))
    }

    fn decode(&self, bytes: &[u8]) -> Result<T, EnvelopeError> {
        let envelope = Envelope::open(bytes)?;
        if envelope.version() != self.version {
            return Err(EnvelopeError::UnknownFormat(envelope.version()));
        }
        envelope.data()
    }

    fn set_aside(&self, problem: EnvelopeError) -> StateError {
        match self.file.set_aside() {
            Ok(name) => {
                let error = self.error(format!("{problem}. It was kept as {name}, and a new one begun"));
                StateError { is_set_aside: true, ..error }
            }
            Err(error) => self.error(format!("{problem}. It could not be set aside ({error})")),
        }
    }

    fn error(&self, problem: String) -> StateError {
        StateError { message: format!("{} {problem}.", self.file.0.display()), is_set_aside: false }
    }
}

impl StateError {
    /// Whether the file was moved out of the way. If a load fails without that, a save would destroy it.
    pub fn is_set_aside(&self) -> bool {
        self.is_set_aside
    }
}

impl PrivateFile {
    /// The file at `path`.
    pub fn new(path: PathBuf) -> Self {
        Self(path)
    }

    /// Its bytes, or `None` if there is no file.
    pub fn read(&self) -> io::Result<Option<Vec<u8>>> {
        match fs::read(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            result => result.map(Some),
        }
    }

    /// Replaces it, and makes its folder if need be.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let folder = self.0.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder)?;
        let draft = self.0.with_added_extension("new");
        let mut options = fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(draft, &self.0)?;
        // This makes the new name outlast a power cut. Not every system can open a folder.
        if let Ok(folder) = fs::File::open(folder) {
            let _ = folder.sync_all();
        }
        Ok(())
    }

    /// Renames it to the first free `NAME.unreadable-N`, which is returned.
    pub fn set_aside(&self) -> io::Result<String> {
        let aside = (1..).map(|number| self.aside(number)).find(|path| !path.exists()).expect("the numbers do not end");
        fs::rename(&self.0, &aside)?;
        Ok(aside.file_name().unwrap_or_default().display().to_string())
    }

    fn aside(&self, number: u32) -> PathBuf {
        self.0.with_added_extension(format!("unreadable-{number}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_comes_back_from_a_private_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = StateFile::<Vec<u8>>::new(folder.path().join("new/state.json"), 1);
        assert_eq!(file.load().unwrap(), None);
        file.save(&vec![1, 2]).unwrap();
        assert_eq!(file.load().unwrap(), Some(vec![1, 2]));
        #[cfg(unix)]
        assert_eq!(
            std::os::unix::fs::PermissionsExt::mode(&fs::metadata(&file.file.0).unwrap().permissions()) & 0o777,
            0o600
        );
    }

    #[test]
    fn a_file_that_cannot_be_read_stays_where_it_is() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state.json");
        fs::create_dir(&path).unwrap();
        let error = StateFile::<Vec<u8>>::new(path.clone(), 1).load().unwrap_err();
        assert!(error.to_string().contains("cannot be read") && !error.is_set_aside() && path.exists());
    }

    #[test]
    fn damaged_and_newer_files_are_each_kept_and_not_quoted() {
        let folder = tempfile::tempdir().unwrap();
        let file = StateFile::<Vec<u8>>::new(folder.path().join("state.json"), 1);
        let cases = [
            ("", "damaged"),
            (r#"{"version":1,"data":"secret"}"#, "damaged"),
            (r#"{"version":2,"data":[]}"#, "format 2"),
        ];
        for (text, cause) in cases {
            fs::write(&file.file.0, text).unwrap();
            let error = file.load().unwrap_err().to_string();
            assert!(error.contains(cause) && !error.contains("secret"), "{error}");
            file.save(&vec![]).unwrap();
        }
        assert_eq!(
            [1, 2, 3].map(|number| fs::read_to_string(file.file.aside(number)).unwrap()),
            cases.map(|(text, _)| text)
        );
    }
}

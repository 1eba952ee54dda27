use std::fs;
use std::io::{self, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

/// A value kept as versioned JSON in a file that only its owner can read.
///
/// A save replaces the file whole or not at all. A file that cannot be read is set aside, never overwritten.
pub struct StateFile<T> {
    path: PathBuf,
    version: u32,
    value: PhantomData<fn() -> T>,
}

/// What went wrong with a state file, in words for the user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StateError(String);

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    version: u32,
    data: T,
}

impl<T: Serialize + DeserializeOwned> StateFile<T> {
    /// The file at `path`, in this version of its format.
    pub fn new(path: PathBuf, version: u32) -> Self {
        Self { path, version, value: PhantomData }
    }

    /// The stored value, or `None` if there is no file.
    pub fn load(&self) -> Result<Option<T>, StateError> {
        // Serde's own messages quote values, which here are positions and passwords.
        let damaged =
            |error: serde_json::Error| format!("is damaged at line {}, column {}", error.line(), error.column());
        let problem = match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => format!("cannot be read ({error})"),
            Ok(bytes) => {
                let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
                match serde_json::from_slice::<Envelope<IgnoredAny>>(json).map(|envelope| envelope.version) {
                    Ok(version) if version != self.version => {
                        format!("has format {version}, which this release cannot read")
                    }
                    _ => match serde_json::from_slice::<Envelope<T>>(json) {
                        Ok(envelope) => return Ok(Some(envelope.data)),
                        Err(error) => damaged(error),
                    },
                }
            }
        };
        let aside = (1..).map(|number| self.aside(number)).find(|path| !path.exists()).expect("the numbers do not end");
        let outcome = match fs::rename(&self.path, &aside) {
            Ok(()) => {
                format!("It was kept as {}, and a new one begun", aside.file_name().unwrap_or_default().display())
            }
            Err(error) => format!("It could not be set aside ({error})"),
        };
        Err(StateError(format!("{} {problem}. {outcome}.", self.path.display())))
    }

    /// Stores `value`.
    pub fn save(&self, value: &T) -> Result<(), StateError> {
        let write = || -> io::Result<()> {
            fs::create_dir_all(self.path.parent().unwrap_or(Path::new("")))?;
            let draft = self.path.with_added_extension("new");
            let mut options = fs::File::options();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
            file.write_all(&serde_json::to_vec(&Envelope { version: self.version, data: value })?)?;
            file.sync_all()?;
            fs::rename(draft, &self.path)
        };
        write().map_err(|error| StateError(format!("{} cannot be written ({error}).", self.path.display())))
    }

    fn aside(&self, number: u32) -> PathBuf {
        self.path.with_added_extension(format!("unreadable-{number}"))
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
            std::os::unix::fs::PermissionsExt::mode(&fs::metadata(&file.path).unwrap().permissions()) & 0o777,
            0o600
        );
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
            fs::write(&file.path, text).unwrap();
            let error = file.load().unwrap_err().to_string();
            assert!(error.contains(cause) && !error.contains("secret"), "{error}");
            file.save(&vec![]).unwrap();
        }
        assert_eq!(
            [1, 2, 3].map(|number| fs::read_to_string(file.aside(number)).unwrap()),
            cases.map(|(text, _)| text)
        );
    }
}

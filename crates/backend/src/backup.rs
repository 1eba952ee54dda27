//! A copy of a data folder that is in use.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use crate::Error;
use crate::access::LOGINS_FILE;
use crate::store::{Reader, create_private};

/// The files are written in here first, so that a backup that was cut short cannot pass for a whole one.
const DRAFT: &str = "unfinished";

/// Copies the store and the logins in the data folder `from` to the new or empty folder `to`. A backend may be running.
pub fn back_up(from: &Path, to: &Path) -> Result<(), Error> {
    if !Reader::has_data(from) {
        return Err(Error::Invalid(format!("there is no data in {}; check --data", from.display())));
    }
    if to.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::Invalid(format!("{} is not empty; a backup needs a folder of its own", to.display())));
    }
    let reader = Reader::open(from)?;
    let outcome = write(&reader, from, to);
    // After a failure it holds half a backup, and else nothing.
    let _ = fs::remove_dir_all(to.join(DRAFT));
    outcome.map_err(|fault| Error::Invalid(format!("the backup in {} failed: {fault}", to.display())))
}

fn write(reader: &Reader, from: &Path, to: &Path) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let draft = to.join(DRAFT);
    create_private(&draft)?;
    #[cfg(unix)]
    fs::set_permissions(to, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    reader.copy_to(&draft)?;
    // Before the store arrives, since a store without its logins would serve anyone.
    match fs::copy(from.join(LOGINS_FILE), to.join(LOGINS_FILE)) {
        Ok(_) => fs::File::options().append(true).open(to.join(LOGINS_FILE))?.sync_all()?,
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => return Err(error.into()),
    }
    for entry in draft.read_dir()? {
        let entry = entry?;
        fs::rename(entry.path(), to.join(entry.file_name()))?;
    }
    #[cfg(unix)]
    fs::File::open(to)?.sync_all()?;
    Ok(())
}

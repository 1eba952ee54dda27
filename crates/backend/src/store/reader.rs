//! One moment of a data folder's store, read beside any backend that is using it.

use std::path::{Path, PathBuf};

use redb::{Database, DatabaseError, ReadTransaction, ReadableDatabase, ReadableTable};

use super::file::{self, FILE, META, ROWS};
use super::{Fault, Loaded, check_format};
use crate::Error;

pub(crate) struct Reader {
    folder: PathBuf,
    transaction: ReadTransaction,
    _database: Box<dyn ReadableDatabase>,
}

impl Reader {
    pub fn has_data(folder: &Path) -> bool {
        !matches!(folder.join(FILE).try_exists(), Ok(false))
    }

    pub fn open(folder: &Path) -> Result<Self, Error> {
        Self::begin(folder).map_err(|fault| explain(folder, fault))
    }

    pub fn load(&self) -> Result<Loaded, Error> {
        file::load(&self.transaction).map_err(|fault| explain(&self.folder, fault))
    }

    /// Writes a store with the same rows in `folder`.
    pub fn copy_to(&self, folder: &Path) -> Result<(), Fault> {
        let database = file::builder().create(folder.join(FILE))?;
        self.copy_tables(&database)
    }

    fn begin(folder: &Path) -> Result<Self, Fault> {
        let database = open_database(&folder.join(FILE)).map_err(|error| format!("{FILE}: {error}"))?;
        let transaction = database.begin_read()?;
        let format = transaction.open_table(META)?.get("format")?.ok_or("it has no format")?.value();
        check_format(format)?;
        Ok(Self { folder: folder.into(), transaction, _database: database })
    }

    fn copy_tables(&self, database: &Database) -> Result<(), Fault> {
        let copy = database.begin_write()?;
        let mut meta = copy.open_table(META)?;
        for entry in self.transaction.open_table(META)?.iter()? {
            let (key, value) = entry?;
            meta.insert(key.value(), value.value())?;
        }
        let mut rows = copy.open_table(ROWS)?;
        for entry in self.transaction.open_table(ROWS)?.iter()? {
            let (key, value) = entry?;
            rows.insert(key.value(), value.value())?;
        }
        drop((meta, rows));
        Ok(copy.commit()?)
    }
}

fn open_database(path: &Path) -> Result<Box<dyn ReadableDatabase>, DatabaseError> {
    match file::builder().open_read_only(path) {
        // Its backend was killed, and only a writer can tidy up after that.
        Err(DatabaseError::RepairAborted) => Ok(Box::new(file::builder().open(path)?)),
        outcome => Ok(Box::new(outcome?)),
    }
}

fn explain(folder: &Path, fault: Fault) -> Error {
    Error::Store { place: folder.display().to_string(), cause: fault.to_string() }
}

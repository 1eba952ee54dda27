//! The store of a single backend: one redb file.

use std::path::Path;

use redb::{Builder, ConcurrencyMode, Database, DatabaseError, ReadTransaction};
use redb::{ReadableDatabase, ReadableTable, TableDefinition};

use super::{Batch, FORMAT, Fault, Loaded, Store, StoreUpdate, check_format};
use crate::lanes::Lanes;

pub(super) const FILE: &str = "backend.redb";
/// The engine holds everything in memory, so the store is read only once.
const CACHE_BYTES: usize = 32 << 20;

/// `format` and `instance`.
pub(super) const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
/// The byte of the kind and then the key, to the value.
pub(super) const ROWS: TableDefinition<&[u8], &[u8]> = TableDefinition::new("rows");

struct File {
    database: Database,
    is_loaded: bool,
}

pub(super) fn open(folder: &Path) -> Result<(Box<dyn Store>, u64), Fault> {
    super::create_private(folder)?;
    let database = match builder().create(folder.join(FILE)) {
        Err(DatabaseError::DatabaseAlreadyOpen) => {
            Err("another backend is using it; stop that one or choose another --data")?
        }
        Err(error) => Err(format!("{FILE}: {error}"))?,
        Ok(database) => database,
    };
    let transaction = database.begin_write()?;
    let mut meta = transaction.open_table(META)?;
    let mut value_or = |key: &str, initial: u64| -> Result<u64, Fault> {
        let value = meta.get(key)?.map_or(initial, |stored| stored.value());
        meta.insert(key, value)?;
        Ok(value)
    };
    check_format(value_or("format", FORMAT)?)?;
    let instance = value_or("instance", rand::random())?;
    drop((meta, transaction.open_table(ROWS)?));
    transaction.commit()?;
    Ok((Box::new(File { database, is_loaded: false }), instance))
}

/// With it, other processes can read the file while a backend writes.
pub(super) fn builder() -> Builder {
    let mut builder = Database::builder();
    builder.set_cache_size(CACHE_BYTES);
    if cfg!(any(target_os = "linux", target_vendor = "apple", windows)) {
        builder.set_concurrency_mode(ConcurrencyMode::SingleWriter);
    }
    builder
}

pub(super) fn load(transaction: &ReadTransaction) -> Result<Loaded, Fault> {
    let mut loaded = Loaded::default();
    for row in transaction.open_table(ROWS)?.iter()? {
        let (key, value) = row?;
        let (kind, key) = key.value().split_first().ok_or("a row has no key")?;
        loaded.add(*kind, std::str::from_utf8(key)?, value.value())?;
    }
    Ok(loaded)
}

impl File {
    fn write(&self, batch: &Batch) -> Result<(), redb::Error> {
        let transaction = self.database.begin_write()?;
        let mut rows = transaction.open_table(ROWS)?;
        let mut full_key = Vec::new();
        for (kind, key, _, value) in batch.rows.iter() {
            full_key.clear();
            full_key.push(kind);
            full_key.extend_from_slice(key.as_bytes());
            match value {
                Some(value) => rows.insert(&full_key[..], value)?,
                None => rows.remove(&full_key[..])?,
            };
        }
        drop(rows);
        Ok(transaction.commit()?)
    }
}

impl Store for File {
    fn exchange(&mut self, batch: Batch) -> Result<StoreUpdate, Fault> {
        if !batch.rows.is_empty() {
            self.write(&batch).map_err(|error| {
                format!("writing failed ({error}); is the disk full? Everything that was acknowledged is kept")
            })?;
        }
        if std::mem::replace(&mut self.is_loaded, true) {
            return Ok(StoreUpdate::default());
        }
        Ok(StoreUpdate {
            gained: Lanes::ALL,
            loaded: Some(load(&self.database.begin_read()?)?),
            ..StoreUpdate::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(folder: &Path) -> String {
        open(folder).err().unwrap().to_string()
    }

    #[test]
    fn a_folder_in_use_or_of_a_newer_format_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let store = open(folder.path()).unwrap();
        assert!(refusal(folder.path()).contains("another backend"));
        drop(store);
        let database = Database::open(folder.path().join(FILE)).unwrap();
        let transaction = database.begin_write().unwrap();
        transaction.open_table(META).unwrap().insert("format", 2).unwrap();
        transaction.commit().unwrap();
        drop(database);
        assert!(refusal(folder.path()).contains("format 2"));
    }

    #[test]
    fn a_damaged_file_is_named_and_left_as_it_is() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(FILE), "not a database").unwrap();
        assert!(refusal(folder.path()).contains(FILE));
        assert_eq!(std::fs::read(folder.path().join(FILE)).unwrap(), b"not a database");
    }
}

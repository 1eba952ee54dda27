//! The backend's data on disk: one redb file. The tables below are format 1.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lamqtt_engine::{Change, ClientRecord, Mark, Snapshot};
use lamqtt_protocol::{Name, Time, Version};
use redb::{Database, DatabaseError, ReadableDatabase, ReadableTable, TableDefinition};

use crate::Error;
use crate::replays::History;

const FORMAT: u64 = 1;
const FILE: &str = "backend.redb";
/// The engine holds everything in memory, so the store is read only once.
const CACHE_BYTES: usize = 16 << 20;

/// `format`, `instance` and `seq_floor`.
const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
/// (source, id) to (expiry in milliseconds, the payload for local subscribers).
const NOTICES: TableDefinition<(&str, &str), NoticeRow> = TableDefinition::new("notices");
/// Client to (last seen in milliseconds, its subscriptions as JSON).
const CLIENTS: TableDefinition<&str, (u64, &[u8])> = TableDefinition::new("clients");
/// (client, source, id) to (seq, topic).
const MARKS: TableDefinition<(&str, &str, &str), (u64, &str)> = TableDefinition::new("marks");
/// MQTT topic to the hashes of its latest payloads, as JSON.
const REPLAYS: TableDefinition<&str, &[u8]> = TableDefinition::new("replays");

type NoticeRow = (Option<u64>, &'static [u8]);
type Fault = Box<dyn std::error::Error + Send + Sync>;

pub(crate) struct Store {
    database: Database,
    folder: PathBuf,
}

pub(crate) struct Contents {
    /// A random number that tells this data from any other.
    pub instance: u64,
    pub snapshot: Snapshot,
    pub histories: Vec<(String, History)>,
}

impl Store {
    pub fn open(folder: &Path) -> Result<(Self, Contents), Error> {
        let open = || -> Result<(Self, Contents), Fault> {
            let mut builder = std::fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            builder.recursive(true).create(folder)?;
            let database = match Database::builder().set_cache_size(CACHE_BYTES).create(folder.join(FILE)) {
                Err(DatabaseError::DatabaseAlreadyOpen) => {
                    Err("another backend is using it; stop that one or choose another --data")?
                }
                Err(error) => Err(format!("{FILE}: {error}"))?,
                Ok(database) => database,
            };
            let store = Self { database, folder: folder.into() };
            let instance = store.prepare()?;
            let contents = store.read(instance)?;
            Ok((store, contents))
        };
        open().map_err(|cause| Error::Store { folder: folder.into(), cause: cause.to_string() })
    }

    /// Applies everything or nothing, and returns once it is on disk.
    pub fn commit(&self, changes: &[Change], histories: &[(String, History)]) -> Result<(), Error> {
        self.write(changes, histories)
            .map_err(|cause| Error::Store { folder: self.folder.clone(), cause: cause.to_string() })
    }

    /// Checks the format, or sets up a new file. Returns the instance number.
    fn prepare(&self) -> Result<u64, Fault> {
        let transaction = self.database.begin_write()?;
        let mut meta = transaction.open_table(META)?;
        let mut value_or = |key: &str, initial: u64| -> Result<u64, Fault> {
            let value = meta.get(key)?.map_or(initial, |stored| stored.value());
            meta.insert(key, value)?;
            Ok(value)
        };
        let format = value_or("format", FORMAT)?;
        if format != FORMAT {
            Err(format!("it has format {format}, and this release reads format {FORMAT}; upgrade lamqtt"))?;
        }
        let instance = value_or("instance", rand::random())?;
        drop(meta);
        transaction.commit()?;
        // Opening a table for writing creates it.
        self.write(&[], &[])?;
        Ok(instance)
    }

    fn read(&self, instance: u64) -> Result<Contents, Fault> {
        let transaction = self.database.begin_read()?;
        let seq_floor = transaction.open_table(META)?.get("seq_floor")?.map_or(0, |stored| stored.value());
        let (mut snapshot, mut histories) = (Snapshot::default(), Vec::new());
        snapshot.seq_floor = seq_floor;
        for row in transaction.open_table(NOTICES)?.iter()? {
            let (_, value) = row?;
            let (expires, payload) = value.value();
            let mut version = Version::from_payload(payload)?;
            version.expires = expires.map(Time::from_millis);
            snapshot.notices.push(Arc::new(version));
        }
        for row in transaction.open_table(CLIENTS)?.iter()? {
            let (mc, value) = row?;
            let (seen, subscriptions) = value.value();
            let subscriptions = serde_json::from_slice(subscriptions)?;
            snapshot.clients.push(ClientRecord::new(mc.value().parse()?, subscriptions, Time::from_millis(seen)));
        }
        for row in transaction.open_table(MARKS)?.iter()? {
            let (key, value) = row?;
            let ((mc, source, id), (seq, topic)) = (key.value(), value.value());
            let name = Name { source: source.parse()?, id: id.parse()? };
            snapshot.marks.push(Mark::new(mc.parse()?, name, seq, topic.parse()?));
        }
        for row in transaction.open_table(REPLAYS)?.iter()? {
            let (topic, history) = row?;
            histories.push((topic.value().into(), serde_json::from_slice(history.value())?));
        }
        Ok(Contents { instance, snapshot, histories })
    }

    fn write(&self, changes: &[Change], histories: &[(String, History)]) -> Result<(), Fault> {
        let transaction = self.database.begin_write()?;
        {
            let (mut meta, mut notices) = (transaction.open_table(META)?, transaction.open_table(NOTICES)?);
            let (mut clients, mut marks) = (transaction.open_table(CLIENTS)?, transaction.open_table(MARKS)?);
            for change in changes {
                match change {
                    Change::PutNotice(version) => {
                        let (key, payload) =
                            ((version.name.source.as_str(), version.name.id.as_str()), version.full_payload());
                        notices.insert(key, (version.expires.map(Time::millis), payload.as_slice()))?;
                    }
                    Change::RemoveNotice(name) => drop(notices.remove((name.source.as_str(), name.id.as_str()))?),
                    Change::PutClient(record) => {
                        let subscriptions = serde_json::to_vec(&record.subscriptions)?;
                        clients.insert(record.mc.as_str(), (record.seen.millis(), subscriptions.as_slice()))?;
                    }
                    Change::RemoveClient(mc) => drop(clients.remove(mc.as_str())?),
                    Change::PutMark(Mark { mc, name, seq, topic, .. }) => {
                        marks.insert((mc.as_str(), name.source.as_str(), name.id.as_str()), (*seq, topic.as_str()))?;
                    }
                    Change::RemoveMark(mc, name) => {
                        drop(marks.remove((mc.as_str(), name.source.as_str(), name.id.as_str()))?)
                    }
                    Change::SeqFloor(seq) => drop(meta.insert("seq_floor", seq)?),
                    _ => Err("the engine made a change that this store does not know")?,
                }
            }
            let mut replays = transaction.open_table(REPLAYS)?;
            for (topic, history) in histories {
                replays.insert(topic.as_str(), serde_json::to_vec(history)?.as_slice())?;
            }
        }
        Ok(transaction.commit()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(folder: &Path) -> String {
        Store::open(folder).err().unwrap().to_string()
    }

    #[test]
    fn a_folder_in_use_or_of_a_newer_format_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let (store, _) = Store::open(folder.path()).unwrap();
        assert!(refusal(folder.path()).contains("another backend"));
        let transaction = store.database.begin_write().unwrap();
        transaction.open_table(META).unwrap().insert("format", 2).unwrap();
        transaction.commit().unwrap();
        drop(store);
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

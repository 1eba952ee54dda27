//! What outlives a backend. A store runs on a thread of its own, and takes one [`Batch`] at a time.

#[cfg(feature = "postgres")]
mod connecting;
mod file;
#[cfg(feature = "postgres")]
mod postgres;
mod reader;
mod rows;

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

pub(crate) use self::reader::Reader;
pub(crate) use self::rows::{ClusterUpdate, Forwarded, Kind, Loaded, Rows, Urgency};
use crate::Error;
use crate::lanes::{Lane, Lanes};

/// The version of the rows, and of the tables that hold them.
const FORMAT: u64 = 1;

/// Where a backend keeps its data. Neither `Display` nor `Debug` shows a password.
#[derive(Clone)]
#[non_exhaustive]
pub enum Storage {
    /// A file in this folder, for one backend.
    Folder(PathBuf),
    /// The database at this `postgres://` URL, for any number of backends.
    #[cfg(feature = "postgres")]
    Postgres(String),
}

type Fault = Box<dyn std::error::Error + Send + Sync>;

trait Store {
    /// Applies all of `batch` or nothing, and returns once it is on disk.
    fn exchange(&mut self, batch: Batch) -> Result<StoreUpdate, Fault>;

    /// Called each second that passes without a batch.
    fn stay_alive(&mut self) -> Result<(), Fault> {
        Ok(())
    }
}

/// What a backend has to store. All but the rows concerns a cluster only.
#[derive(Default)]
pub(crate) struct Batch {
    pub rows: Rows,
    pub news: Vec<ClusterUpdate>,
    pub forwards: Vec<(Lane, Forwarded)>,
    /// The forwarded messages that have been dealt with.
    pub done: Vec<i64>,
    /// Lanes to give up once the rest is stored.
    pub release: Lanes,
    /// Whether the backend can serve, and so wants its share of the lanes.
    pub active: bool,
    /// Whether it has room for forwarded messages.
    pub hungry: bool,
}

/// What a store answers.
#[derive(Default)]
pub(crate) struct StoreUpdate {
    /// What the lead has done to the notices.
    pub news: Vec<ClusterUpdate>,
    pub gained: Lanes,
    /// The rows of the gained lanes, and the first time those of the notices in any case.
    pub loaded: Option<Loaded>,
    /// Lanes that are past this backend's share.
    pub surplus: Lanes,
    pub inbox: Vec<(i64, Forwarded)>,
    /// How many other backends are active.
    pub others: usize,
}

/// A store on its thread.
pub(crate) struct StoreThread {
    /// A random number that tells this data from any other.
    pub instance: u64,
    place: String,
    has_lost_its_database: bool,
    batches: Option<mpsc::Sender<Batch>>,
    updates: tokio::sync::mpsc::Receiver<Result<StoreUpdate, Fault>>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl StoreThread {
    /// Opens or creates the store, and makes the first exchange.
    pub fn open(storage: &Storage, active: bool) -> Result<(Self, StoreUpdate), Error> {
        let (batches, batch_queue) = mpsc::channel::<Batch>();
        let (update_queue, updates) = tokio::sync::mpsc::channel(1);
        let (opened, opening) = mpsc::channel();
        let place = storage.to_string();
        let storage = storage.clone();
        let thread = std::thread::spawn(move || {
            let first = storage.open().and_then(|(mut store, instance)| {
                let update = store.exchange(Batch { active, ..Batch::default() })?;
                Ok((store, instance, update))
            });
            match first {
                Ok((store, instance, update)) => {
                    let _ = opened.send(Ok((instance, update)));
                    serve(store, &batch_queue, &update_queue);
                }
                Err(fault) => {
                    let _ = opened.send(Err(fault));
                }
            }
        });
        let mut store = Self {
            instance: 0,
            place,
            has_lost_its_database: false,
            batches: Some(batches),
            updates,
            thread: Some(thread),
        };
        let (instance, first) = store.explain(opening.recv().ok())?;
        store.instance = instance;
        Ok((store, first))
    }

    /// Starts an exchange. The answer to the one before must have come.
    pub fn send(&self, batch: Batch) {
        // A store that has failed says so through `answer`.
        if let Some(batches) = &self.batches {
            let _ = batches.send(batch);
        }
    }

    /// Safe to cancel.
    pub async fn answer(&mut self) -> Result<StoreUpdate, Error> {
        let answer = self.updates.recv().await;
        self.has_lost_its_database = matches!(&answer, Some(Err(fault)) if is_of_the_database(fault));
        self.explain(answer)
    }

    /// Whether the last answer was a failure that a new connection may mend. A damaged row stays damaged.
    pub fn has_lost_its_database(&self) -> bool {
        self.has_lost_its_database
    }

    fn explain<T>(&self, answer: Option<Result<T, Fault>>) -> Result<T, Error> {
        answer.unwrap_or_else(|| Err("the store stopped unexpectedly".into())).map_err(|fault| {
            let causes = std::iter::successors(Some(&*fault as &dyn std::error::Error), |cause| cause.source());
            let mut causes: Vec<String> = causes.map(ToString::to_string).collect();
            causes.dedup_by(|cause, outer| outer.contains(&*cause));
            Error::Store { place: self.place.clone(), cause: causes.join(": ") }
        })
    }
}

/// Waits for the store to close, so that the next backend can open it.
impl Drop for StoreThread {
    fn drop(&mut self) {
        self.batches = None;
        self.updates.close();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn serve(
    mut store: Box<dyn Store>,
    batches: &mpsc::Receiver<Batch>,
    answers: &tokio::sync::mpsc::Sender<Result<StoreUpdate, Fault>>,
) {
    loop {
        let answer = match batches.recv_timeout(Duration::from_secs(1)) {
            Ok(batch) => Some(store.exchange(batch)),
            Err(RecvTimeoutError::Timeout) => store.stay_alive().err().map(Err),
            Err(RecvTimeoutError::Disconnected) => return,
        };
        if answer.is_some_and(|answer| answer.is_err() | answers.blocking_send(answer).is_err()) {
            return;
        }
    }
}

#[cfg(feature = "postgres")]
fn is_of_the_database(fault: &Fault) -> bool {
    fault.is::<::postgres::Error>()
}

#[cfg(not(feature = "postgres"))]
fn is_of_the_database(_: &Fault) -> bool {
    false
}

fn check_format(format: u64) -> Result<(), Fault> {
    if format != FORMAT {
        Err(format!("it has format {format}, and this release reads format {FORMAT}; upgrade lamqtt"))?;
    }
    Ok(())
}

impl Storage {
    pub(crate) fn is_shared(&self) -> bool {
        !matches!(self, Self::Folder(_))
    }

    fn open(&self) -> Result<(Box<dyn Store>, u64), Fault> {
        match self {
            Self::Folder(folder) => file::open(folder),
            #[cfg(feature = "postgres")]
            Self::Postgres(url) => postgres::open(url),
        }
    }
}

impl std::fmt::Display for Storage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Folder(folder) => folder.display().fmt(f),
            #[cfg(feature = "postgres")]
            Self::Postgres(url) => f.write_str(&connecting::describe(url)),
        }
    }
}

impl std::fmt::Debug for Storage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Storage({self})")
    }
}

/// Creates a data folder that only its owner can enter: delivery marks show where clients have been.
pub(crate) fn create_private(folder: &std::path::Path) -> std::io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

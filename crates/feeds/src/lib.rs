//! Official warnings as a source of notices, and notices as CAP.
//!
//! ```text
//! bytes ─ Reader ─▶ messages ─ Drafter ─▶ Snapshot ─ Reconciler ─▶ publish, withdraw
//! ```
//!
//! Those three do no I/O and read no clock. [`run`] polls feeds and drives them against a backend, of which it
//! knows only the protocol.
//!
//! ```
//! use lamqtt_feeds::{Change, Drafter, Feed, Reader, Reconciler, Rules, parse_time};
//!
//! let cap = br#"<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
//!   <identifier>1</identifier><sender>town</sender><sent>2030-01-01T10:00:00+01:00</sent>
//!   <status>Actual</status><msgType>Alert</msgType><scope>Public</scope>
//!   <info><category>Fire</category><event>Forest fire</event><area><circle>44.5,11.3 5</circle></area></info>
//! </alert>"#;
//! let feed: Feed = "fire.cap".parse()?;
//! let now = parse_time("2030-01-01T09:30:00Z").unwrap();
//! let document = Reader::default().read(cap)?;
//! let mut reconciler = Reconciler::default();
//! reconciler.handle_snapshot(Drafter::new(&feed, Rules::default()).snapshot_of(&document, now), now);
//! let Some(Change::Publish(notice)) = reconciler.poll_change(now) else { panic!() };
//! assert_eq!(notice.topic.as_str(), "alerts/fire");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalogue;
mod draft;
pub mod export;
mod feed;
mod key;
mod message;
mod poll;
mod read;
mod reconcile;
mod run;
mod terms;

pub use self::catalogue::{BUILT_IN, BuiltIn};
pub use self::draft::{Drafter, Rules, Shapes, Snapshot, Tally};
pub use self::feed::{Feed, FeedError};
pub use self::poll::{Clock, Polling};
pub use self::read::{Document, ReadError, Reader, parse_time};
pub use self::reconcile::{Change, Lineage, Reconciler};
pub use self::run::{Config, Counts, Destination, OnStop, RunError, Survey, run, run_once, survey};
pub use self::terms::{Category, Severity, UnknownTerm};

//! The store of a cluster: PostgreSQL 14 or later.
//!
//! A backend holds its lanes as advisory locks on the one connection through which it also writes. So it cannot
//! write to a lane that it has lost, and the locks of a dead backend end with its connection.

use std::time::{Duration, Instant};

use postgres::Client;
use postgres::fallible_iterator::FallibleIterator;

use super::{Batch, FORMAT, Fault, Loaded, Store, StoreUpdate, check_format};
use crate::lanes::{LEAD, Lane, Lanes};

/// The lock that every active backend shares, so that they can count each other.
const MEMBER: i32 = 100;
const BALANCE_EVERY: Duration = Duration::from_millis(200);
const PRUNE_EVERY: Duration = Duration::from_secs(10);
const INBOX_BATCH: i64 = 4_096;

/// The timeouts free the locks of a backend that hangs, or whose machine vanishes.
const SET_UP: &str = "
    SET idle_session_timeout = '5s';
    SET idle_in_transaction_session_timeout = '5s';
    SET tcp_user_timeout = '5s';
    BEGIN;
    SELECT pg_advisory_xact_lock(hashtext('lamqtt tables'));
    CREATE TABLE IF NOT EXISTS lamqtt_meta (format bigint NOT NULL, instance bigint NOT NULL);";
const TABLES: &str = "
    CREATE TABLE lamqtt_rows (
        kind smallint, key bytea, lane smallint NOT NULL, value bytea NOT NULL, PRIMARY KEY (kind, key));
    CREATE INDEX ON lamqtt_rows (lane);
    CREATE TABLE lamqtt_news (id bigserial PRIMARY KEY, at timestamptz NOT NULL DEFAULT now(), body bytea NOT NULL);
    CREATE TABLE lamqtt_inbox (id bigserial PRIMARY KEY, lane smallint NOT NULL, body bytea NOT NULL);";

struct Postgres {
    client: Client,
    /// The first half of each lock's key, which sets this deployment apart from any in another schema.
    locks: i32,
    owned: Lanes,
    is_member: bool,
    others: usize,
    /// The last news that this backend has read or written. Unset until the notices are loaded.
    cursor: Option<i64>,
    balanced: Option<Instant>,
    pruned: Instant,
}

pub(super) fn open(url: &str) -> Result<(Box<dyn Store>, u64), Fault> {
    let mut client = super::connecting::connect(url)?;
    client.batch_execute(SET_UP)?;
    if client.query_opt("SELECT FROM lamqtt_meta", &[])?.is_none() {
        client.batch_execute(TABLES)?;
        client.execute("INSERT INTO lamqtt_meta VALUES ($1, $2)", &[&(FORMAT as i64), &rand::random::<i64>()])?;
    }
    let meta = client.query_one("SELECT format, instance FROM lamqtt_meta", &[])?;
    client.batch_execute("COMMIT")?;
    check_format(meta.get::<_, i64>(0) as u64)?;
    let instance = meta.get::<_, i64>(1) as u64;
    let locks = instance as i32 & i32::MAX;
    let owned = Lanes::default();
    let pruned = Instant::now();
    let store = Postgres { client, locks, owned, is_member: false, others: 0, cursor: None, balanced: None, pruned };
    Ok((Box::new(store), instance))
}

impl Store for Postgres {
    fn exchange(&mut self, batch: Batch) -> Result<StoreUpdate, Fault> {
        self.write(&batch)?;
        for lane in batch.release.iter() {
            self.lock("pg_advisory_unlock", lane.into())?;
        }
        self.owned = self.owned.without(batch.release);
        let mut update = StoreUpdate::default();
        let was_lead = self.owned.has(LEAD);
        if batch.active != self.is_member || self.balanced.is_none_or(|last| last.elapsed() >= BALANCE_EVERY) {
            self.balance(batch.active, &mut update)?;
        }
        update.others = self.others;
        // News comes before the rows, because marks refer to versions; and after the lock, so that a lead has all.
        let wanted = match self.cursor {
            Some(cursor) => {
                update.news = if was_lead { Vec::new() } else { self.read_news(cursor)? };
                update.gained
            }
            None => {
                self.cursor = Some(self.client.query_one("SELECT coalesce(max(id), 0) FROM lamqtt_news", &[])?.get(0));
                update.gained.with(Lanes::from_iter([LEAD]))
            }
        };
        update.loaded = (!wanted.is_empty()).then(|| self.read_rows(wanted)).transpose()?;
        if batch.hungry {
            let query = "SELECT id, body FROM lamqtt_inbox WHERE lane = ANY($1) ORDER BY id LIMIT $2";
            for row in self.client.query(query, &[&numbers(self.owned.without(update.surplus)), &INBOX_BATCH])? {
                let forwarded = serde_json::from_slice(row.get(1)).map_err(|_| "a row of lamqtt_inbox is damaged")?;
                update.inbox.push((row.get(0), forwarded));
            }
        }
        if was_lead && self.pruned.elapsed() >= PRUNE_EVERY {
            self.pruned = Instant::now();
            self.client.execute("DELETE FROM lamqtt_news WHERE at < now() - interval '10 minutes'", &[])?;
        }
        Ok(update)
    }

    fn stay_alive(&mut self) -> Result<(), Fault> {
        Ok(self.client.batch_execute("SELECT")?)
    }
}

impl Postgres {
    fn write(&mut self, batch: &Batch) -> Result<(), Fault> {
        if batch.rows.is_empty() && batch.news.is_empty() && batch.forwards.is_empty() && batch.done.is_empty() {
            return Ok(());
        }
        let mut kinds = Vec::new();
        let mut keys = Vec::new();
        let mut lanes = Vec::new();
        let mut values = Vec::new();
        for (kind, key, lane, value) in batch.rows.iter() {
            kinds.push(i16::from(kind));
            keys.push(key.as_bytes());
            lanes.push(i16::from(lane));
            values.push(value);
        }
        let news = batch.news.iter().map(serde_json::to_vec).collect::<Result<Vec<_>, _>>()?;
        let to: Vec<i16> = batch.forwards.iter().map(|(lane, _)| (*lane).into()).collect();
        let forwards =
            batch.forwards.iter().map(|(_, body)| serde_json::to_vec(body)).collect::<Result<Vec<_>, _>>()?;
        // One statement, and so one transaction and one round trip.
        let statement = "
            WITH given AS (
                SELECT * FROM unnest($1::smallint[], $2::bytea[], $3::smallint[], $4::bytea[]) AS g(kind, key, lane, value)
            ), removed AS (
                DELETE FROM lamqtt_rows r USING given g WHERE g.value IS NULL AND r.kind = g.kind AND r.key = g.key
            ), written AS (
                INSERT INTO lamqtt_rows SELECT * FROM given WHERE value IS NOT NULL
                ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value
            ), told AS (
                INSERT INTO lamqtt_news (body)
                SELECT body FROM unnest($5::bytea[]) WITH ORDINALITY AS n(body, place) ORDER BY place RETURNING id
            ), forwarded AS (
                INSERT INTO lamqtt_inbox (lane, body)
                SELECT lane, body FROM unnest($6::smallint[], $7::bytea[]) WITH ORDINALITY AS f(lane, body, place)
                ORDER BY place
            ), done AS (
                DELETE FROM lamqtt_inbox WHERE id = ANY($8)
            )
            SELECT max(id) FROM told";
        let row =
            self.client.query_one(statement, &[&kinds, &keys, &lanes, &values, &news, &to, &forwards, &batch.done])?;
        self.cursor = self.cursor.max(row.get(0));
        Ok(())
    }

    /// Takes free lanes up to an equal share, and names those past it.
    fn balance(&mut self, active: bool, update: &mut StoreUpdate) -> Result<(), Fault> {
        self.balanced = Some(Instant::now());
        if std::mem::replace(&mut self.is_member, active) != active {
            self.lock(if active { "pg_try_advisory_lock_shared" } else { "pg_advisory_unlock_shared" }, MEMBER)?;
        }
        let query = "
            SELECT objid::int FROM pg_locks
            WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND classid = $1::int::oid
            AND pid <> pg_backend_pid() AND database = (SELECT oid FROM pg_database WHERE datname = current_database())";
        let held: Vec<i32> = self.client.query(query, &[&self.locks])?.iter().map(|row| row.get(0)).collect();
        self.others = held.iter().filter(|lock| **lock == MEMBER).count();
        if !active {
            update.surplus = self.owned;
            return Ok(());
        }
        let share = usize::from(LEAD).div_ceil(self.others + 1);
        update.surplus = self.owned.of_clients().skip(share).collect();
        for lane in Lanes::ALL.without(self.owned).iter().filter(|lane| !held.contains(&i32::from(*lane))) {
            let is_wanted = lane == LEAD || self.owned.of_clients().count() < share;
            if is_wanted && self.lock("pg_try_advisory_lock", lane.into())? {
                let lane = Lanes::from_iter([lane]);
                self.owned = self.owned.with(lane);
                update.gained = update.gained.with(lane);
            }
        }
        Ok(())
    }

    fn lock(&mut self, function: &'static str, lock: i32) -> Result<bool, Fault> {
        Ok(self.client.query_one(&format!("SELECT {function}($1, $2)"), &[&self.locks, &lock])?.get(0))
    }

    fn read_news(&mut self, cursor: i64) -> Result<Vec<super::ClusterUpdate>, Fault> {
        let rows = self.client.query("SELECT id, body FROM lamqtt_news WHERE id > $1 ORDER BY id", &[&cursor])?;
        self.cursor = Some(rows.last().map_or(cursor, |row| row.get(0)));
        rows.iter()
            .map(|row| serde_json::from_slice(row.get(1)).map_err(|_| "a row of lamqtt_news is damaged".into()))
            .collect()
    }

    fn read_rows(&mut self, lanes: Lanes) -> Result<Loaded, Fault> {
        let mut loaded = Loaded::default();
        let mut rows =
            self.client.query_raw("SELECT kind, key, value FROM lamqtt_rows WHERE lane = ANY($1)", [numbers(lanes)])?;
        while let Some(row) = rows.next()? {
            loaded.add(row.get::<_, i16>(0).try_into()?, std::str::from_utf8(row.get(1))?, row.get(2))?;
        }
        Ok(loaded)
    }
}

fn numbers(lanes: Lanes) -> Vec<i16> {
    lanes.iter().map(|lane: Lane| lane.into()).collect()
}

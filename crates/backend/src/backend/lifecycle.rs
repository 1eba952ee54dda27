//! Opens a backend, and serves with it until it is stopped.

use std::pin::Pin;

use lamqtt_engine::{Districts, Engine};
use lamqtt_protocol::Dialect;
use tokio::sync::watch;

use super::{Backend, Running, reopening};
use crate::metrics::{self, Readings};
use crate::store::StoreThread;
use crate::{Config, Error, now};

enum Ending {
    Stopped,
    DatabaseLost(Box<Config>),
}

impl Backend {
    /// Opens or creates the store.
    pub fn open(mut config: Config) -> Result<Self, Error> {
        if config.strict_ids && config.dialects.contains(&Dialect::Reference) {
            let why = "the reference dialect has no ids in its topics, so it cannot run with --strict-ids or logins";
            return Err(Error::Invalid(why.into()));
        }
        // A member of a cluster needs them again if it loses its database.
        let is_shared = config.storage.is_shared();
        let borders = if is_shared { config.districts.clone() } else { std::mem::take(&mut config.districts) };
        let districts = Districts::new(borders);
        let districts = districts.map_err(|error| Error::Invalid(format!("the districts cannot be used: {error}")))?;
        if districts.paths().len() > 0 {
            tracing::info!("{} districts", districts.paths().len());
        }
        let (store, first) = StoreThread::open(&config.storage, false)?;
        let notices = first.loaded.as_ref().map_or(0, |loaded| loaded.snapshot.notices.len());
        tracing::info!("data in {}: {notices} notices", config.storage);
        let engine = Engine::new(config.position_ttl).with_districts(districts);
        let engine = engine.with_phone_topics(config.owntracks_topics.clone());
        Ok(Self { config, store, first, engine, opened_at: now() })
    }

    /// Serves until `stop` completes. An unreachable broker is waited for, and so is a cluster's lost database.
    pub async fn run(mut self, stop: impl Future<Output = ()>) -> Result<(), Error> {
        let readings = watch::Sender::new(Readings::default());
        let mut stop = std::pin::pin!(stop);
        if let Some(address) = self.config.metrics {
            tokio::spawn(metrics::serve(metrics::listen(address).await?, readings.subscribe()));
        }
        while let Ending::DatabaseLost(config) = self.serve(readings.clone(), stop.as_mut()).await? {
            readings.send_replace(Readings::default());
            config.feeds.set_leads(false);
            self = tokio::select! {
                reopened = reopening::reopen(*config) => reopened?,
                () = &mut stop => break,
            };
        }
        Ok(())
    }

    async fn serve(
        self,
        readings: watch::Sender<Readings>,
        mut stop: Pin<&mut impl Future<Output = ()>>,
    ) -> Result<Ending, Error> {
        let findings = tokio::select! {
            surveyed = self.survey() => surveyed?,
            () = &mut stop => return Ok(Ending::Stopped),
        };
        let mut running = Running::start(self, findings, readings)?;
        let ended = tokio::select! {
            ended = running.turn_until(|_| false) => ended,
            () = stop => Ok(()),
        };
        match ended {
            Ok(()) => running.stop().await.map(|()| Ending::Stopped),
            Err(error) if running.store.has_lost_its_database() => {
                tracing::warn!("{error}; connecting again");
                Ok(Ending::DatabaseLost(Box::new(running.config)))
            }
            Err(error) => Err(error),
        }
    }
}

//! What a backend finds out about the broker before it serves.

use std::time::Duration;

use lamqtt_link::Failure;
use lamqtt_protocol::Time;

use super::{Backend, store_hash};
use crate::Error;
use crate::probe::Probe;
use crate::topic_limits::TopicLimits;

const PAUSE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct Findings {
    /// Whether the login may use the roll call. If not, nothing else was found out.
    pub has_roll_call: bool,
    pub limits: TopicLimits,
    /// Up to when the backend before this one had read the positions.
    pub read_until: Option<Time>,
}

impl Backend {
    /// Waits for the broker, and makes sure that it will do and that no other backend is serving.
    pub(super) async fn survey(&self) -> Result<Findings, Error> {
        let mut findings = Findings::default();
        if let Some(mut probe) = self.reach_broker().await? {
            let outcome = self.try_out(&mut probe).await;
            probe.close().await;
            findings = outcome?;
        }
        let broker = &self.config.broker;
        if !findings.has_roll_call {
            let topic = self.config.namespace.roll_call();
            tracing::warn!("this login may not use {topic}/#, so a second backend would go unnoticed");
        }
        let TopicLimits { unusable, most_slashes } = &findings.limits;
        if !unusable.is_empty() {
            tracing::warn!("{broker} cannot carry {unusable:?} in topics; ids and topics with them are refused");
        }
        if let Some(most) = most_slashes {
            tracing::warn!("{broker} takes at most {most} slashes in a topic; notices that need more are refused");
        }
        Ok(findings)
    }

    /// `None` if the broker's access rules forbid a probe.
    async fn reach_broker(&self) -> Result<Option<Probe>, Error> {
        let broker = &self.config.broker;
        let mut last = None;
        loop {
            match Probe::connect(broker.clone(), self.config.namespace.clone()).await {
                Ok(probe) => return Ok(Some(probe)),
                Err(Failure::Refused(what)) if what.contains("subscription") => return Ok(None),
                Err(failure @ (Failure::Login | Failure::Tls(_))) => return Err(Error::Broker(failure)),
                Err(failure) if last.as_ref() != Some(&failure) => {
                    tracing::warn!("{broker}: {failure}; trying again");
                    last = Some(failure);
                }
                Err(_) => tokio::time::sleep(PAUSE).await,
            }
        }
    }

    async fn try_out(&self, probe: &mut Probe) -> Result<Findings, Error> {
        if let Some(lack) = probe.lack() {
            return Err(Error::Broker(lack));
        }
        if !probe.is_permitted().await {
            return Ok(Findings::default());
        }
        let colleague = self.config.storage.is_shared().then(|| store_hash(&self.store));
        if probe.running_backend().await.is_some_and(|store| Some(store) != colleague) {
            return Err(Error::Duplicate(self.config.broker.to_string()));
        }
        let unusable = probe.unusable_characters().await;
        let most_slashes = probe.most_slashes().await;
        let limits = TopicLimits { unusable, most_slashes };
        Ok(Findings { has_roll_call: true, limits, read_until: probe.read_until() })
    }
}

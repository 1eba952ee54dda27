//! The way back for a member of a cluster that has lost its database, and with it its lanes.
//!
//! It keeps nothing from before. The store is always a state from which a backend can go on.

use std::time::Duration;

use lamqtt_link::{Link, Message, Options};
use lamqtt_protocol::Reply;

use super::Backend;
use crate::{Config, Error};

const PAUSE: Duration = Duration::from_millis(500);
const BROKER_WAIT: Duration = Duration::from_secs(3);

/// Waits for the database.
pub(super) async fn reopen(config: Config) -> Result<Backend, Error> {
    let mut last_failure = None;
    loop {
        tokio::time::sleep(PAUSE).await;
        let attempt = config.clone();
        let opened = tokio::task::spawn_blocking(move || Backend::open(attempt)).await;
        let failure = match opened.expect("opening a store does not panic") {
            Err(error @ Error::Store { .. }) => error.to_string(),
            outcome => return outcome,
        };
        if last_failure.is_none() {
            say_offline(&config).await;
        }
        if last_failure.as_ref() != Some(&failure) {
            tracing::warn!("{failure}; trying again");
            last_failure = Some(failure);
        }
    }
}

/// With the database away, no member serves. If it is away for this member alone, the others put the status right.
async fn say_offline(config: &Config) {
    let mut link = Link::start(Options::new(config.broker.clone(), Vec::new()));
    link.publish(Message::new(config.namespace.status(), Reply::offline_payload()).retained(), ());
    link.close();
    let sent = async { while link.next().await.is_some() {} };
    if tokio::time::timeout(BROKER_WAIT, sent).await.is_err() {
        tracing::debug!("the broker could not be told that the backend is offline");
    }
}

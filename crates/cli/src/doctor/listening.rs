//! Tries a login as a listener, which is what a new install of the app is.

use std::time::Duration;

use lamqtt_client::privacy::{Fix, Method};
use lamqtt_client::{Client, ClientEvent, Config, NoCells};
use lamqtt_link::Broker;
use lamqtt_protocol::Namespace;
use tokio::time::timeout;

use super::{random_id, remote_point};

/// A broker that hides the cells without saying so is found out after 15 seconds.
const WAIT: Duration = Duration::from_secs(45);
const POLL: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
pub enum ListeningError {
    #[error(transparent)]
    NoCells(#[from] NoCells),
    #[error("a cell could not be read whole in {} s; the backend may still be publishing them again", WAIT.as_secs())]
    Incomplete,
}

/// Subscribes to a cell on all topics that this login may have, until its copy matches the backend's summaries.
pub async fn read_a_cell(broker: &Broker, namespace: &Namespace) -> Result<(), ListeningError> {
    let mut config = Config::new(random_id(), vec!["#".parse().expect("a valid filter")]);
    config.privacy = Method::Listen.into();
    let mut client = Client::connect(broker.clone(), namespace.clone(), config);
    client.set_position(Fix::new(remote_point()));
    let outcome = timeout(WAIT, until_complete(&mut client)).await;
    client.close().await;
    outcome.map_err(|_| ListeningError::Incomplete)??;
    Ok(())
}

async fn until_complete(client: &mut Client) -> Result<(), NoCells> {
    while !client.status().listening.is_some_and(|listening| listening.is_complete) {
        if let Ok(Some(ClientEvent::NoCells(cause))) = timeout(POLL, client.next_event()).await {
            return Err(cause);
        }
    }
    Ok(())
}

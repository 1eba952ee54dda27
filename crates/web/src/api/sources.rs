//! A connection to the broker for each source that has used the API lately.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use lamqtt_client::Source;
use lamqtt_link::Broker;
use lamqtt_protocol::{Id, Namespace};
use tokio::sync::{Mutex, OwnedMutexGuard};
use tokio::time::Instant;

use super::ApiError;
use crate::throttle::Buckets;

const BURST: u32 = 200;
const INTERVAL: Duration = Duration::from_millis(50);
/// A connection is closed this long after it was made, once no request is using it.
const CONNECTION_LIFE: Duration = Duration::from_secs(60);
const TURN_WAIT: Duration = Duration::from_secs(30);

pub(super) struct Sources {
    broker: Broker,
    namespace: Namespace,
    requests: Buckets<Id>,
    connections: Mutex<HashMap<Id, Weak<Mutex<Source>>>>,
}

impl Sources {
    pub fn new(broker: Broker, namespace: Namespace) -> Self {
        Self { broker, namespace, requests: Buckets::new(BURST, INTERVAL), connections: Mutex::default() }
    }

    /// Counts a request.
    pub fn admit(&self, source: Id) -> Result<Id, ApiError> {
        self.requests.take(source.clone(), Instant::now()).map_err(ApiError::TooManyRequests)?;
        Ok(source)
    }

    /// The source's connection, once its earlier requests are done.
    pub async fn turn(&self, source: &Id) -> Result<OwnedMutexGuard<Source>, ApiError> {
        let waiting = tokio::time::timeout(TURN_WAIT, self.connection(source).await.lock_owned());
        waiting.await.map_err(|_| ApiError::Unavailable("the source's earlier requests are still waiting".into()))
    }

    async fn connection(&self, source: &Id) -> Arc<Mutex<Source>> {
        let mut connections = self.connections.lock().await;
        if let Some(connection) = connections.get(source).and_then(Weak::upgrade) {
            return connection;
        }
        let connection = Source::connect(self.broker.clone(), self.namespace.clone(), source.clone());
        let connection = Arc::new(Mutex::new(connection));
        connections.insert(source.clone(), Arc::downgrade(&connection));
        let kept = connection.clone();
        tokio::spawn(async move {
            tokio::time::sleep(CONNECTION_LIFE).await;
            drop(kept);
        });
        connection
    }
}

//! Asks an outside broker about a login, by using it.

use std::collections::HashMap;
use std::time::Duration;

use lamqtt_client::{Source, SourceError};
use lamqtt_link::{Broker, Failure, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Id, List, Namespace};
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout};

use crate::api::ApiError;

/// How long the broker's word counts.
const MEMORY: Duration = Duration::from_secs(60);
/// A broker that speaks only 3.1.1 refuses a message by saying nothing.
const ANSWER_WAIT: Duration = Duration::from_secs(10);

pub(crate) struct OutsideBroker {
    /// With no login.
    broker: Broker,
    namespace: Namespace,
    openness: Mutex<Option<(Instant, Openness)>>,
    /// The password of each source that it has let publish, and when.
    sources: Mutex<HashMap<Id, (Instant, String)>>,
}

/// Whom a broker lets in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Openness {
    LoginsOnly,
    /// With no login one can connect, but neither publish a notice nor report.
    Listeners,
    /// It checks the logins that it is given.
    Anonymous,
    AnyLogin,
}

impl OutsideBroker {
    pub fn new(broker: Broker, namespace: Namespace) -> Self {
        Self { broker, namespace, openness: Mutex::default(), sources: Mutex::default() }
    }

    pub async fn openness(&self) -> Result<Openness, ApiError> {
        let mut known = self.openness.lock().await;
        if let Some((_, openness)) = known.filter(|(since, _)| since.elapsed() < MEMORY) {
            return Ok(openness);
        }
        #[allow(clippy::disallowed_methods, reason = "it must be a password that nobody has")]
        let made_up = self.broker.clone().with_login("lamqtt-probe", rand::random::<u128>().to_string());
        let openness = if admits(made_up).await? {
            Openness::AnyLogin
        } else if !admits(self.broker.clone()).await? {
            Openness::LoginsOnly
        } else if timeout(ANSWER_WAIT, self.refuses_requests()).await.unwrap_or(false) {
            Openness::Listeners
        } else {
            Openness::Anonymous
        };
        *known = Some((Instant::now(), openness));
        Ok(openness)
    }

    /// Fails unless the broker checks the password, and lets the login ask the backend as the source `id`.
    pub async fn check_source(&self, id: &Id, password: &str) -> Result<(), ApiError> {
        let is_current = |(since, known): &(Instant, String)| since.elapsed() < MEMORY && known == password;
        if self.sources.lock().await.get(id).is_some_and(is_current) {
            return Ok(());
        }
        if self.openness().await? == Openness::AnyLogin {
            return Err(ApiError::UncheckedLogin);
        }
        let broker = self.broker.clone().with_login(id.as_str(), password);
        let mut source = Source::connect(broker, self.namespace.clone(), id.clone());
        let answer = timeout(ANSWER_WAIT, source.list(List::Districts, None)).await;
        source.close().await;
        match answer {
            Ok(Ok(_)) => {}
            Ok(Err(SourceError::Broker(Failure::Login))) => return Err(ApiError::WrongLogin),
            Ok(Err(SourceError::Broker(Failure::Refused(_)) | SourceError::Dropped(_))) | Err(_) => {
                return Err(ApiError::NotASource);
            }
            Ok(Err(error)) => return Err(error.into()),
        }
        self.sources.lock().await.insert(id.clone(), (Instant::now(), password.into()));
        Ok(())
    }

    /// Only MQTT 5 says so. An empty request changes nothing if it does get through.
    async fn refuses_requests(&self) -> bool {
        let mut link = Link::start(Options::new(self.broker.clone(), Vec::new()));
        let mut open = 0;
        for root in ["GEOFENCE_DATA", "GPS_DATA", "MC_SUB"] {
            link.publish(Message::new(self.namespace.topic(&[root, "lamqtt-probe"]), "{}"), ());
            open += 1;
        }
        while open > 0 {
            match link.next().await {
                Some(LinkEvent::Dropped(..)) => open -= 1,
                Some(LinkEvent::Accepted(()) | LinkEvent::Down(_)) | None => return false,
                Some(_) => {}
            }
        }
        true
    }
}

async fn admits(broker: Broker) -> Result<bool, ApiError> {
    let mut link = Link::<()>::start(Options::new(broker, Vec::new()));
    loop {
        match link.next().await {
            Some(LinkEvent::Up) => return Ok(true),
            Some(LinkEvent::Down(Failure::Login | Failure::Refused(_))) => return Ok(false),
            Some(LinkEvent::Down(failure)) => return Err(SourceError::Broker(failure).into()),
            Some(_) => {}
            None => return Err(ApiError::Unavailable("the server is stopping".into())),
        }
    }
}

//! Tells the operator whom the embedded broker turns away and why, which MQTT hardly tells the client.

use std::net::SocketAddr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use foldhash::HashSet;

use super::tls::Peers;

/// A device repeats a forbidden message without end.
const QUIET_TIME: Duration = Duration::from_secs(60);
const MOST_TOPIC_LINES: usize = 100;
/// Names and topics are the sender's choice, and may be 64 KiB.
const MOST_CHARACTERS: usize = 200;

#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("it gave no user name")]
    NoName,
    #[error("there is no such login; `lamqtt user add` makes one")]
    UnknownName,
    #[error("the password is wrong")]
    Password,
    #[error("its last will is on {:?}, where it may not publish", shortened(.0))]
    Will(String),
    #[error("its client id is that of another login's session")]
    ClientId,
    #[error("with no login it may keep no session")]
    Session,
    #[error("as many listen with no login as --public-listeners allows")]
    Full,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Publish,
    Subscribe,
}

pub(super) struct RefusalLog {
    peers: Peers,
    recent: Mutex<Recent>,
}

/// The lines about topics that have been logged since some moment.
struct Recent {
    since: Instant,
    lines: HashSet<(String, String)>,
}

impl RefusalLog {
    pub fn new(peers: Peers) -> Self {
        Self { peers, recent: Mutex::new(Recent::new()) }
    }

    /// The address of the client that the broker sees at `seen`.
    pub fn origin(&self, seen: SocketAddr) -> SocketAddr {
        self.peers.behind(seen)
    }

    pub fn login(&self, name: &str, from: Option<SocketAddr>, refusal: &Refusal) {
        tracing::warn!(login = shortened(name), from = from.map(tracing::field::display), "refused a login: {refusal}");
    }

    pub fn topic(&self, login: Option<&str>, action: Action, topic: &str) {
        // The rest of it says where the listener is.
        let topic =
            topic.match_indices('/').map(|(at, _)| &topic[..at]).find(|stem| is_root_of_cells(stem)).unwrap_or(topic);
        let line = match action {
            Action::Publish => format!("refused a message on {:?}", shortened(topic)),
            Action::Subscribe => format!("refused a subscription to {:?}", shortened(topic)),
        };
        let mut recent = self.recent.lock().expect("nothing panics with the lock");
        if recent.since.elapsed() >= QUIET_TIME {
            *recent = Recent::new();
        }
        let key = (login.unwrap_or_default().into(), line.clone());
        if recent.lines.len() >= MOST_TOPIC_LINES || !recent.lines.insert(key) {
            return;
        }
        match login {
            Some(login) => tracing::warn!(login, "{line}, which is not one of this login's topics"),
            None => tracing::warn!("{line} from a client with no login"),
        }
    }
}

impl Recent {
    fn new() -> Self {
        Self { since: Instant::now(), lines: HashSet::default() }
    }
}

fn is_root_of_cells(stem: &str) -> bool {
    stem.rsplit_once('/').is_some_and(|(above, _)| above.ends_with("LAMQTT/cells"))
}

fn shortened(text: &str) -> &str {
    text.char_indices().nth(MOST_CHARACTERS).map_or(text, |(end, _)| &text[..end])
}

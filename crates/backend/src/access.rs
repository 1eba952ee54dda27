//! Who may publish and read what: one table for the embedded broker and for Mosquitto.

use std::str::FromStr;

use lamqtt_protocol::{CellFilter, Id, Namespace, Root};
use serde::{Deserialize, Serialize};

use crate::Error;

/// The embedded broker's logins, in the data folder.
pub(crate) const LOGINS_FILE: &str = "users.json";

/// What a login may do. Its name is its id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// A phone: it reports, subscribes and is notified under its own id.
    Client,
    /// A sensor: it publishes and withdraws notices under its own id.
    Source,
    /// A backend, bridge or router: every topic.
    Backend,
    /// A password that many phones share. Each logs in as `<name>~<random>`, and is a client of its own.
    Residents,
}

impl Role {
    /// The filters under which `name` may publish.
    pub(crate) fn writes(self, namespace: &Namespace, name: &str) -> Vec<String> {
        match self {
            Self::Client | Self::Residents => {
                ["GPS_DATA", "MC_SUB"].map(|root| namespace.topic(&[root, name, "#"])).into()
            }
            Self::Source => vec![namespace.topic(&["GEOFENCE_DATA", name])],
            Self::Backend => vec!["#".into()],
        }
    }

    /// The filters under which `name` may read.
    pub(crate) fn reads(self, namespace: &Namespace, name: &str) -> Vec<String> {
        let own = match self {
            Self::Client | Self::Residents => vec![namespace.topic(&["MC_NOTIFY", name, "#"]), namespace.cells_of("#")],
            Self::Source => vec![namespace.topic(&["LAMQTT/receipts", name]), namespace.districts()],
            Self::Backend => return vec!["#".into()],
        };
        [own, vec![namespace.topic(&["LAMQTT/errors", name]), namespace.status(), namespace.topics()]].concat()
    }

    /// The name in files and on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Client => "client",
            Self::Source => "source",
            Self::Backend => "backend",
            Self::Residents => "residents",
        }
    }
}

impl FromStr for Role {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let role = [Self::Client, Self::Source, Self::Backend, Self::Residents]
            .into_iter()
            .find(|role| role.as_str().eq_ignore_ascii_case(text.trim()));
        role.ok_or_else(|| Error::Invalid("the role must be client, source, backend or residents".into()))
    }
}

/// The filters under which anyone may read, where these roots are public.
pub(crate) fn public_reads(namespace: &Namespace, roots: &[Root]) -> Vec<String> {
    let common = [namespace.status(), namespace.cell_topic(&CellFilter::Clock)];
    common.into_iter().chain(roots.iter().map(|root| namespace.cells_of(root))).collect()
}

/// An `acl_file` for Mosquitto. Every login is a client, and those listed have their role besides.
pub fn mosquitto_acl(namespace: &Namespace, logins: &[(Id, Role)]) -> String {
    let heading = String::from("# Written by `lamqtt acl`. It needs `allow_anonymous false`.\n");
    heading + &for_logins(namespace, Role::Client.reads(namespace, "%u"), logins)
}

/// The same, where anyone may listen to these roots with no login.
///
/// Mosquitto's patterns hold for those too. So unless every root is public, only the listed clients may listen under
/// a login, and other logins use area mode.
pub fn mosquitto_acl_with_public(namespace: &Namespace, logins: &[(Id, Role)], roots: &[Root]) -> String {
    let mut text = String::from("# Written by `lamqtt acl`. It needs `allow_anonymous true`, and `max_connections`.\n");
    text += "\n# Anyone may listen, with no login.\n";
    text += &lines("topic deny", [namespace.topics()]);
    text += &lines("topic read", public_reads(namespace, roots));
    let is_all_public = roots.iter().any(|root| root == "#");
    let mut reads = Role::Client.reads(namespace, "%u");
    reads.retain(|filter| is_all_public || *filter != namespace.cells_of("#"));
    text + &for_logins(namespace, reads, logins)
}

/// `client_reads` has the patterns that every login may read.
fn for_logins(namespace: &Namespace, client_reads: Vec<String>, logins: &[(Id, Role)]) -> String {
    let mut text = String::from("\n# Every login is a client.\n");
    text += &lines("pattern write", Role::Client.writes(namespace, "%u"));
    text += &lines("pattern read", client_reads);
    for (name, role) in logins {
        text += &format!("\n# A {}.\nuser {name}\n", role.as_str());
        text += &lines("topic write", role.writes(namespace, name.as_str()));
        text += &lines("topic read", role.reads(namespace, name.as_str()));
    }
    text
}

fn lines(rule: &str, filters: impl IntoIterator<Item = String>) -> String {
    filters.into_iter().map(|filter| format!("{rule} {filter}\n")).collect()
}

/// What to add to that file for OwnTracks phones: each login has the topics of its own devices.
///
/// The device `phone` of `anna` is the client `anna.phone`, so no login may be another's name, a dot and more.
pub fn mosquitto_acl_for_owntracks(namespace: &Namespace) -> String {
    let devices = namespace.topic(&["owntracks", "%u", "#"]);
    format!("\n# Every login has its own OwnTracks devices.\npattern readwrite {devices}\n")
}

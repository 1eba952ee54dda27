//! Who may publish and read what: one table for the embedded broker and for Mosquitto.

use std::fmt::Write;
use std::str::FromStr;

use lamqtt_protocol::{Id, Namespace};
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
            Self::Client | Self::Residents => vec![namespace.topic(&["MC_NOTIFY", name, "#"])],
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

/// An `acl_file` for Mosquitto. Every login is a client, and those listed have their role besides.
pub fn mosquitto_acl(namespace: &Namespace, logins: &[(Id, Role)]) -> String {
    let mut text =
        String::from("# Written by `lamqtt acl`. It needs `allow_anonymous false`.\n\n# Every login is a client.\n");
    let mut section = |heading: &str, keyword: &str, role: Role, name: &str| {
        text += heading;
        for (access, filters) in [("write", role.writes(namespace, name)), ("read", role.reads(namespace, name))] {
            filters.iter().for_each(|filter| writeln!(text, "{keyword} {access} {filter}").expect("a string has room"));
        }
    };
    section("", "pattern", Role::Client, "%u");
    for (name, role) in logins {
        section(&format!("\n# A {}.\nuser {name}\n", role.as_str()), "topic", *role, name.as_str());
    }
    text
}

/// What to add to that file for OwnTracks phones: each login has the topics of its own devices.
///
/// The device `phone` of `anna` is the client `anna.phone`, so no login may be another's name, a dot and more.
pub fn mosquitto_acl_for_owntracks(namespace: &Namespace) -> String {
    let devices = namespace.topic(&["owntracks", "%u", "#"]);
    format!("\n# Every login has its own OwnTracks devices.\npattern readwrite {devices}\n")
}

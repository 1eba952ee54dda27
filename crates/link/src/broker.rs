use std::fmt;
use std::str::FromStr;

use percent_encoding::percent_decode_str;
use url::{Host, Url};

/// A broker's address and the credentials for it. Neither `Display` nor `Debug` shows the login.
///
/// ```
/// let broker: lamqtt_link::Broker = "mqtts://anna:secret@broker.example".parse()?;
/// assert_eq!(broker.to_string(), "mqtts://broker.example:8883");
/// # Ok::<(), lamqtt_link::ConfigError>(())
/// ```
#[derive(Clone)]
pub struct Broker {
    pub(crate) host: Host,
    pub(crate) port: u16,
    /// The path, if the broker is reached over WebSockets.
    pub(crate) websocket: Option<String>,
    pub(crate) encrypted: bool,
    pub(crate) login: Option<(String, String)>,
    #[cfg(not(target_family = "wasm"))]
    pub(crate) tls: Option<std::sync::Arc<rustls::ClientConfig>>,
}

/// An address or certificate that cannot be used. The text never repeats the input, which may hold a password.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(pub(crate) String);

impl Broker {
    /// Logs in with these, in place of any in the address.
    pub fn with_login(self, username: impl Into<String>, password: impl Into<String>) -> Self {
        Self { login: Some((username.into(), password.into())), ..self }
    }

    /// Trusts only the CAs in `ca` if given, and proves who we are with `identity` if given: a certificate chain
    /// followed by its key. Both are PEM. Without this call the system's CAs are trusted.
    pub fn with_certificates(self, ca: Option<&[u8]>, identity: Option<&[u8]>) -> Result<Self, ConfigError> {
        if ca.is_none() && identity.is_none() {
            return Ok(self);
        }
        if !self.encrypted {
            return Err(ConfigError("certificates need an address that starts with mqtts:// or wss://".into()));
        }
        cfg_select! {
            target_family = "wasm" => Err(ConfigError("install certificates in the browser instead".into())),
            _ => Ok(Self { tls: Some(crate::net::tls::config(ca, identity)?), ..self }),
        }
    }

    /// The user name and password, if there are any.
    pub fn login(&self) -> Option<(&str, &str)> {
        self.login.as_ref().map(|(username, password)| (username.as_str(), password.as_str()))
    }

    /// Whether a password would leave this device unencrypted.
    pub fn exposes_password(&self) -> bool {
        let loopback = match &self.host {
            Host::Domain(name) => name == "localhost",
            Host::Ipv4(address) => address.is_loopback(),
            Host::Ipv6(address) => address.is_loopback(),
        };
        !self.encrypted && !loopback && self.login().is_some_and(|(_, password)| !password.is_empty())
    }
}

/// Reads `mqtt://`, `mqtts://`, `ws://` and `wss://` URLs. The scheme, port and login are optional.
impl FromStr for Broker {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let refuse = |why: &dyn fmt::Display| {
            ConfigError(format!("the broker address is not valid ({why}); write it like mqtt://broker.example:1883"))
        };
        let (scheme, rest) = text.trim().split_once("://").unwrap_or(("mqtt", text.trim()));
        let (encrypted, websocket, default_port) = match scheme.to_ascii_lowercase().as_str() {
            "mqtt" | "tcp" => (false, false, 1883),
            "mqtts" | "ssl" => (true, false, 8883),
            "ws" => (false, true, 80),
            "wss" => (true, true, 443),
            _ => return Err(refuse(&"the scheme must be mqtt, mqtts, ws or wss")),
        };
        let (login, address) = split_login(rest, websocket).ok_or_else(|| {
            refuse(&"it is unclear where the password ends; write a / in it as %2F, or an @ in the path as %40")
        })?;
        // Parsed under a scheme with no default port, so that an explicit 80 or 443 is kept.
        let url = Url::parse(&format!("mqtt://{address}")).map_err(|e| refuse(&e))?;
        if url.fragment().is_some() {
            return Err(refuse(&"a # belongs only in a password, before the @ and the host"));
        }
        let (username, password) = login.split_once(':').unwrap_or((login, ""));
        let path = &url[url::Position::BeforePath..url::Position::AfterQuery];
        if !websocket && path.len() > 1 {
            return Err(refuse(&"only ws and wss addresses have a path"));
        }
        Ok(Self {
            host: Host::parse(url.host_str().unwrap_or_default()).map_err(|e| refuse(&e))?,
            port: url.port().unwrap_or(default_port),
            websocket: websocket.then(|| if path.is_empty() { "/mqtt".into() } else { path.into() }),
            encrypted,
            login: (!username.is_empty()).then(|| (decode(username), decode(password))),
            #[cfg(not(target_family = "wasm"))]
            tls: None,
        })
    }
}

/// The login and what follows it, or `None` if an `@` may be part of either.
///
/// People paste passwords unescaped. By the rules for URLs `anna:2024#Sun@host` is port 2024 of the host `anna`, so
/// here the login runs to the last `@`, unless that is in the path of a WebSocket.
fn split_login(text: &str, has_path: bool) -> Option<(&str, &str)> {
    let Some((login, address)) = text.rsplit_once('@') else { return Some(("", text)) };
    let Some((authority, path)) = login.split_once(['/', '?']).filter(|_| has_path) else {
        return Some((login, address));
    };
    let (early_login, host) = authority.rsplit_once('@').unwrap_or(("", authority));
    let early = (early_login, &text[authority.len() - host.len()..]);
    let is_host = !host.contains('#') && Url::parse(&format!("mqtt://{host}")).is_ok();
    match is_host {
        false => Some((login, address)),
        true if path.contains('=') || !authority.contains(':') => Some(early),
        true => None,
    }
}

/// A `%` that starts no escape of text stands for itself.
fn decode(part: &str) -> String {
    percent_decode_str(part).decode_utf8().map_or_else(|_| part.into(), String::from)
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, path) = self.websocket.as_ref().map_or(("mqtt", ""), |path| ("ws", path));
        write!(f, "{scheme}{}://{}:{}{path}", if self.encrypted { "s" } else { "" }, self.host, self.port)
    }
}

impl fmt::Debug for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Broker({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn broker(text: &str) -> Broker {
        text.parse().unwrap()
    }

    #[test]
    fn typed_addresses_are_completed() {
        for (typed, full) in [
            (" Broker.Example ", "mqtt://broker.example:1883"),
            ("localhost:1884", "mqtt://localhost:1884"),
            ("MQTTS://[::1]/", "mqtts://[::1]:8883"),
            ("ws://h:443", "ws://h:443/mqtt"),
            ("wss://u:p@h/", "wss://h:443/"),
        ] {
            assert_eq!(broker(typed).to_string(), full);
        }
        assert_eq!(broker("mqtt://an%20na:p%40ss@h").login(), Some(("an na", "p@ss")));
    }

    #[test]
    fn a_pasted_password_is_never_taken_for_the_host() {
        for password in ["2024#Sun", "2024?Sun", "a/b", "p@ss#1", "x:y z", "100%ab", "#"] {
            for (scheme, address) in [("mqtt", "h:1883"), ("wss", "h:443/mqtt")] {
                let Ok(broker) = format!("{scheme}://anna:{password}@{address}").parse::<Broker>() else {
                    assert_eq!((scheme, password), ("wss", "2024?Sun"));
                    continue;
                };
                assert_eq!(broker.login(), Some(("anna", password)));
                assert_eq!(broker.to_string(), format!("{scheme}://{address}"));
            }
        }
        assert_eq!(broker("wss://u:p@h:443/mqtt?user=a@b").to_string(), "wss://h:443/mqtt?user=a@b");
        for unclear in ["wss://anna:2024/Sun@h", "mqtt://anna:2024#Sun"] {
            assert!(unclear.parse::<Broker>().unwrap_err().to_string().contains("password"));
        }
    }

    #[test]
    fn errors_and_debug_output_hide_the_password() {
        for bad in ["http://u:secret@h", "mqtt://u:secret@h:99999", "mqtt://u:secret@", "u:secret@h/topic", ""] {
            assert!(!bad.parse::<Broker>().unwrap_err().to_string().contains("secret"));
        }
        assert!(!format!("{:?}", broker("u:secret@h")).contains("secret"));
    }

    #[test]
    fn only_an_unencrypted_remote_login_is_exposed() {
        let exposed =
            ["u:p@h", "ws://u:p@h", "mqtts://u:p@h", "u:p@127.0.0.1", "u@h"].map(|a| broker(a).exposes_password());
        assert_eq!(exposed, [true, true, false, false, false]);
    }
}

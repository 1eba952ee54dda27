//! Takes libpq's TLS settings, which the `postgres` crate does not know, out of an address.

use std::error::Error;
use std::path::PathBuf;

use percent_encoding::percent_decode_str;
use postgres::Config;
use postgres::config::ChannelBinding;

use super::ConnectError;

const TLS_KEYS: [&str; 6] = ["ssl", "sslmode", "sslrootcert", "sslcrl", "sslcert", "sslkey"];

/// A URL, or libpq's `key=value` pairs.
pub(super) struct Address {
    /// The address without the TLS settings.
    rest: String,
    settings: Vec<(String, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

/// One setting, and its text in the address.
struct Pair<'a> {
    key: String,
    value: String,
    text: &'a str,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, ConnectError> {
        let is_url = text.starts_with("postgres://") || text.starts_with("postgresql://");
        let (start, pairs) = if is_url { split_url(text) } else { split_pairs(text) }.ok_or(ConnectError::Address)?;
        let kept: Vec<&str> =
            pairs.iter().filter(|pair| !TLS_KEYS.contains(&&*pair.key)).map(|pair| pair.text).collect();
        let rest = [start, &kept.join(if is_url { "&" } else { " " })].concat();
        let settings = pairs.into_iter().map(Pair::into_setting).collect::<Result<_, _>>()?;
        Ok(Self { rest, settings })
    }

    pub fn config(&self) -> Result<Config, ConnectError> {
        let mut config: Config = self.rest.parse().map_err(|error| explain(&error))?;
        if let Some(binding) = self.setting("channel_binding", "PGCHANNELBINDING") {
            config.channel_binding(match binding.as_str() {
                "disable" => ChannelBinding::Disable,
                "prefer" => ChannelBinding::Prefer,
                "require" => ChannelBinding::Require,
                _ => return Err(ConnectError::ChannelBinding),
            });
        }
        // The handshake needs a name.
        if config.get_hosts().is_empty() {
            for address in config.get_hostaddrs().to_vec() {
                config.host(&address.to_string());
            }
        }
        Ok(config)
    }

    pub fn mode(&self) -> Result<Mode, ConnectError> {
        let mode = match self.setting("sslmode", "PGSSLMODE").as_deref() {
            None if self.trusts_the_system() => Mode::VerifyFull,
            None if std::env::var("PGREQUIRESSL").is_ok_and(|value| value.starts_with('1')) => Mode::Require,
            None | Some("prefer") => Mode::Prefer,
            Some("disable") => Mode::Disable,
            Some("allow") => Mode::Allow,
            Some("require") => Mode::Require,
            Some("verify-ca") => Mode::VerifyCa,
            Some("verify-full") => Mode::VerifyFull,
            Some(_) => return Err(ConnectError::Mode),
        };
        if self.trusts_the_system() && !matches!(mode, Mode::Require | Mode::VerifyFull) {
            return Err(ConnectError::WeakMode);
        }
        Ok(mode)
    }

    pub fn trusts_the_system(&self) -> bool {
        self.setting("sslrootcert", "PGSSLROOTCERT").is_some_and(|roots| roots == "system")
    }

    /// The file that the setting `key` or its variable names.
    pub fn file(&self, key: &str) -> Option<PathBuf> {
        let name = self.setting(key, &format!("PG{}", key.to_uppercase()));
        name.filter(|name| !name.is_empty()).map(PathBuf::from)
    }

    fn setting(&self, key: &str, variable: &str) -> Option<String> {
        match self.settings.iter().rfind(|(known, _)| known == key) {
            Some((_, value)) => Some(value.clone()),
            None => std::env::var(variable).ok().filter(|value| !value.is_empty()),
        }
    }
}

impl Pair<'_> {
    fn into_setting(self) -> Result<(String, String), ConnectError> {
        match (self.key.as_str(), self.value.as_str()) {
            // As in JDBC's addresses.
            ("ssl", "true") => Ok(("sslmode".into(), "require".into())),
            ("ssl", _) => Err(ConnectError::Mode),
            _ => Ok((self.key, self.value)),
        }
    }
}

/// The URL up to its query, and the pairs of that.
fn split_url(url: &str) -> Option<(&str, Vec<Pair<'_>>)> {
    // A password may hold a bare question mark.
    let login_end = url.find('@').unwrap_or(0);
    let Some(mark) = url[login_end..].find('?') else { return Some((url, Vec::new())) };
    let (start, query) = url.split_at(login_end + mark + 1);
    let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let mut pairs = Vec::new();
    for text in query.split_terminator('&') {
        let (key, value) = text.split_once('=')?;
        pairs.push(Pair { key: decode(key), value: decode(value), text });
    }
    Some((start, pairs))
}

fn split_pairs(text: &str) -> Option<(&str, Vec<Pair<'_>>)> {
    let mut rest = text.trim_start();
    let mut pairs = Vec::new();
    while !rest.is_empty() {
        let (key, after_key) = rest.split_once('=')?;
        let (value, after_value) = split_value(after_key.trim_start())?;
        pairs.push(Pair { key: key.trim_end().into(), value, text: &rest[..rest.len() - after_value.len()] });
        rest = after_value.trim_start();
    }
    Some(("", pairs))
}

/// A value, which may have single quotes around it and backslashes in it, and the text after it.
fn split_value(text: &str) -> Option<(String, &str)> {
    let quoted = text.strip_prefix('\'');
    let mut characters = quoted.unwrap_or(text).chars();
    let mut value = String::new();
    loop {
        match characters.next() {
            Some('\\') => value.extend(characters.next()),
            Some('\'') if quoted.is_some() => break,
            Some(space) if space.is_whitespace() && quoted.is_none() => break,
            Some(character) => value.push(character),
            None if quoted.is_some() => return None,
            None => break,
        }
    }
    Some((value, characters.as_str()))
}

/// Names a setting only if it looks like one of libpq's. Any other may be the tail of a badly quoted password.
fn explain(error: &postgres::Error) -> ConnectError {
    let cause = error.source().map(ToString::to_string).unwrap_or_default();
    let unknown = cause.strip_prefix("unknown option `").unwrap_or_default();
    let is_of_libpq =
        ["ssl", "gss", "krb", "require", "passfile", "service"].iter().any(|stem| unknown.starts_with(stem));
    if is_of_libpq || cause.starts_with("invalid value for option") {
        return ConnectError::Setting(cause);
    }
    ConnectError::Address
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_give_up_their_tls_settings_and_keep_the_rest() {
        for text in [
            "postgres://u:p?sslmode=x%20'@h/d?sslmode=disable&options=-c%20a%3Db&sslrootcert=/my%20ca&sslmode=verify-ca",
            r"user=u sslmode = verify-ca password='p?sslmode=x \'' sslrootcert=/my\ ca host=h options='-c a=b' dbname=d",
        ] {
            let address = Address::parse(text).unwrap();
            let config = address.config().unwrap();
            assert_eq!(config.get_password(), Some(&b"p?sslmode=x '"[..]));
            assert_eq!((config.get_options(), config.get_dbname()), (Some("-c a=b"), Some("d")));
            assert_eq!(address.mode().unwrap(), Mode::VerifyCa);
            assert_eq!(address.file("sslrootcert"), Some("/my ca".into()));
        }
    }

    #[test]
    fn a_refusal_names_a_setting_and_no_part_of_a_password() {
        let refusal = |text| Address::parse(text).and_then(|address| address.config()).err().unwrap().to_string();
        assert!(refusal("postgres://h/d?sslpassword=hunter2").contains("`sslpassword`"));
        for text in ["postgres://h/d?sslpassword=hunter2", "password=my hunter2=x", "password='hunter2", "hunter2"] {
            assert!(!refusal(text).contains("hunter2"));
        }
    }
}

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::{Code, Error, limits};

/// An https address where people can read more.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Link(String);

impl Link {
    /// The whole address.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Link {
    type Err = Error;

    /// It is shown before it is opened, so it must read as what it is: in ASCII, with no login before the host.
    fn from_str(text: &str) -> Result<Self, Error> {
        let invalid = |rule: &str| Err(Error::new(Code::InvalidField, format!("a link must {rule}")));
        if text.len() > limits::URL_BYTES {
            return Err(Error::new(Code::LimitExceeded, format!("a link is at most {} bytes", limits::URL_BYTES)));
        }
        let Some(rest) = text.strip_prefix("https://") else { return invalid("start with https://") };
        let host = rest.split(['/', '?', '#']).next().unwrap_or_default();
        if !text.bytes().all(|byte| byte.is_ascii_graphic() && !br#""<>\"#.contains(&byte)) {
            return invalid("be plain ASCII; percent-encode spaces and other characters");
        }
        if host.is_empty() || host.contains(['@', '%']) {
            return invalid("name a host, with no login");
        }
        Ok(Self(text.into()))
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

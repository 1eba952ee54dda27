//! Polite requests, to the hosts that are allowed and no others.

use std::time::{Duration, SystemTime};

use lamqtt_protocol::Time;
use ureq::http::{HeaderMap, HeaderName, header};
use url::Url;

use super::Polling;
use crate::feed::Location;
use crate::read::{one_line, read_at_most};
use crate::{Feed, ReadError, parse_time};

const CONNECT_WAIT: Duration = Duration::from_secs(10);
const MOST_REDIRECTS: usize = 5;
const ACCEPT: &str = "application/geo+json, application/cap+xml;q=0.9, application/atom+xml;q=0.9, */*;q=0.5";

#[derive(Clone)]
pub(super) struct Http {
    agent: ureq::Agent,
    /// The feed's address, if it has one.
    home: Option<Url>,
    allowed_hosts: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub bytes: usize,
    pub time: Duration,
}

/// What lets a server say that nothing has changed.
#[derive(Clone, Default)]
pub(super) struct Validators {
    etag: Option<String>,
    last_modified: Option<String>,
}

pub(super) struct Answer {
    /// `None` if it has not changed. It may be gzipped.
    pub body: Option<Vec<u8>>,
    pub validators: Validators,
    pub fresh_for: Duration,
}

/// It names no address, which may hold a password or a position. Users may be shown it.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum FetchError {
    #[error("the server cannot be reached: {0}")]
    Unreachable(String),
    #[error("the server answers with status {status}")]
    Status { status: u16, retry_after: Option<Duration> },
    #[error("it leads to {0}, which is not the feed's host; to follow it, add --allow-host {0}")]
    OtherHost(String),
    #[error("it leads to what is no http or https address")]
    NoAddress,
    #[error("it redirects more than {MOST_REDIRECTS} times")]
    Redirects,
    #[error(transparent)]
    Read(#[from] ReadError),
}

impl Http {
    pub fn new(feed: &Feed, polling: &Polling) -> Self {
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it is the project's one provider")]
        let tls = ureq::tls::TlsConfig::builder()
            .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
        let contact = polling.contact.as_ref().map(|contact| format!(" ({contact})")).unwrap_or_default();
        let mut config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .timeout_connect(Some(CONNECT_WAIT))
            .http_status_as_error(false)
            .max_redirects(0)
            .accept(ACCEPT)
            .user_agent(format!("lamqtt/{}{contact}", env!("CARGO_PKG_VERSION")));
        let home = match &feed.location {
            Location::Web(url) => Some(url.clone()),
            Location::Path(_) => None,
        };
        // A proxy's loopback is another machine's.
        if home.is_some() && !feed.is_remote() {
            config = config.proxy(None);
        }
        Self { agent: config.build().into(), home, allowed_hosts: polling.allowed_hosts.clone() }
    }

    /// Where a link in the feed leads, if it may be followed.
    pub fn permit(&self, link: &str) -> Result<Url, FetchError> {
        self.permit_from(self.home.as_ref(), link)
    }

    pub fn get(&self, url: &Url, known: &Validators, limits: Limits) -> Result<Answer, FetchError> {
        let mut url = url.clone();
        for _ in 0..=MOST_REDIRECTS {
            let mut response = self.request(&url, known, limits.time)?;
            let status = response.status().as_u16();
            let headers = response.headers().clone();
            let body = match (status, text(&headers, header::LOCATION)) {
                (301..=303 | 307 | 308, Some(location)) => {
                    url = self.permit_from(Some(&url), &location)?;
                    continue;
                }
                (304, _) if known.etag.is_some() || known.last_modified.is_some() => None,
                (200 | 203, _) => {
                    let read = read_at_most(response.body_mut().as_reader(), limits.bytes);
                    Some(read.map_err(|error| unreachable(error.into()))?.ok_or(ReadError::TooLarge(limits.bytes))?)
                }
                _ => return Err(FetchError::Status { status, retry_after: retry_after(&headers) }),
            };
            let validators =
                Validators { etag: text(&headers, header::ETAG), last_modified: text(&headers, header::LAST_MODIFIED) };
            return Ok(Answer { body, validators, fresh_for: freshness(&headers).unwrap_or_default() });
        }
        Err(FetchError::Redirects)
    }

    fn request(
        &self,
        url: &Url,
        known: &Validators,
        time: Duration,
    ) -> Result<ureq::http::Response<ureq::Body>, FetchError> {
        let mut request = self.agent.get(&url[..url::Position::AfterQuery]).header(header::ACCEPT_ENCODING, "gzip");
        if let Some(etag) = &known.etag {
            request = request.header(header::IF_NONE_MATCH, etag);
        }
        if let Some(date) = &known.last_modified {
            request = request.header(header::IF_MODIFIED_SINCE, date);
        }
        request.config().timeout_global(Some(time)).build().call().map_err(unreachable)
    }

    fn permit_from(&self, base: Option<&Url>, link: &str) -> Result<Url, FetchError> {
        let url = Url::options().base_url(base).parse(link).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let mut url = url.ok_or(FetchError::NoAddress)?;
        let is_home = self.home.as_ref().is_some_and(|home| host_of(home) == host_of(&url));
        if !is_home && !self.allowed_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(host_of(&url))) {
            return Err(FetchError::OtherHost(one_line(host_of(&url))));
        }
        // GDACS links by http from a feed on https, and whoever is on the way could write those answers.
        if base.is_some_and(|base| base.scheme() == "https") {
            url.set_scheme("https").map_err(|()| FetchError::NoAddress)?;
        }
        Ok(url)
    }
}

impl FetchError {
    pub fn retry_after(&self) -> Option<Duration> {
        if let Self::Status { retry_after, .. } = self { *retry_after } else { None }
    }

    /// Whether it says nothing about what is at the address.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Status { status: 408 | 429 | 500.., .. })
    }
}

/// With its port, unless that is the usual one.
fn host_of(url: &Url) -> &str {
    &url[url::Position::BeforeHost..url::Position::AfterPort]
}

fn unreachable(error: ureq::Error) -> FetchError {
    FetchError::Unreachable(match error {
        ureq::Error::Timeout(_) => "it did not answer in time".into(),
        ureq::Error::Io(error) => error.to_string(),
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => "its address or --contact cannot be put in a request".into(),
        other => other.to_string(),
    })
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<String> {
    Some(headers.get(name)?.to_str().ok()?.trim().to_owned())
}

fn freshness(headers: &HeaderMap) -> Option<Duration> {
    let rules = text(headers, header::CACHE_CONTROL)?.to_ascii_lowercase();
    let max_age: u64 = rules.split(',').find_map(|rule| rule.trim().strip_prefix("max-age=")?.parse().ok())?;
    let age = text(headers, header::AGE).and_then(|age| age.parse().ok()).unwrap_or(0);
    Some(Duration::from_secs(max_age.saturating_sub(age))).filter(|_| !rules.contains("no-cache"))
}

/// It is seconds, or a date on the server's clock.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let wait = text(headers, header::RETRY_AFTER)?;
    let now = text(headers, header::DATE).and_then(|date| parse_time(&date)).unwrap_or(Time::from(SystemTime::now()));
    wait.parse().map(Duration::from_secs).ok().or_else(|| Some(parse_time(&wait)?.since(now)))
}

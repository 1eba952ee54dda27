//! Keeps other sites' pages out: from acting with a visitor's login, and from reaching a server on loopback.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use url::{Host, Url};

use crate::api::ApiError;
use crate::{Config, Error};

const HEADERS: [(&str, &str); 4] = [
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
];

/// How browsers reach the server.
#[derive(Clone)]
pub(crate) struct Site {
    is_loopback: bool,
    has_tls: bool,
    /// Its origin.
    proxy: Option<String>,
}

/// The other end of the connection.
#[derive(Clone, Copy)]
pub(crate) struct Peer(pub IpAddr);

/// Who sent the request, as near as can be told.
#[derive(Clone, Copy)]
pub(crate) struct Visitor(pub IpAddr);

impl Site {
    pub fn new(config: &Config) -> Result<Self, Error> {
        let proxy = config.proxy.as_deref().map(origin_of_proxy).transpose()?;
        let site = Self { is_loopback: config.address.ip().is_loopback(), has_tls: config.identity.is_some(), proxy };
        if !site.is_loopback && !site.has_tls && !site.has_proxy() {
            return Err(Error::Unencrypted(config.address));
        }
        Ok(site)
    }

    /// Whether other machines can reach it.
    pub fn is_public(&self) -> bool {
        !self.is_loopback || self.has_proxy()
    }

    pub fn has_proxy(&self) -> bool {
        self.proxy.is_some()
    }

    pub fn url(&self, address: SocketAddr) -> String {
        self.proxy.clone().unwrap_or_else(|| format!("{}://{address}", self.scheme()))
    }

    fn scheme(&self) -> &'static str {
        if self.has_tls { "https" } else { "http" }
    }

    /// The origin that the request was sent to, unless it is none of ours. A page can point its own name at
    /// loopback, but it has no certificate for that.
    fn own_origin(&self, headers: &HeaderMap) -> Option<String> {
        let asked = Url::parse(&format!("{}://{}", self.scheme(), text(headers, "host")?)).ok()?;
        let is_local = match asked.host()? {
            Host::Domain(name) => name == "localhost",
            Host::Ipv4(address) => address.is_loopback(),
            Host::Ipv6(address) => address.is_loopback(),
        };
        match &self.proxy {
            // A proxy may pass on its own name or ours. Another site's page still gives itself away by its origin.
            Some(proxy) => Some(proxy.clone()),
            None => (self.has_tls || is_local).then(|| asked.origin().ascii_serialization()),
        }
    }

    /// A proxy adds the address that it saw to the end.
    fn visitor(&self, headers: &HeaderMap, peer: IpAddr) -> IpAddr {
        let last_line = headers.get_all("x-forwarded-for").iter().next_back().and_then(|line| line.to_str().ok());
        let forwarded = last_line.and_then(|line| line.rsplit(',').next()?.trim().parse().ok());
        forwarded.filter(|_| self.has_proxy()).unwrap_or(peer)
    }
}

pub(crate) async fn guard(
    State(site): State<Site>,
    Extension(Peer(peer)): Extension<Peer>,
    mut request: Request,
    next: Next,
) -> Response {
    let visitor = Visitor(site.visitor(request.headers(), peer));
    request.extensions_mut().insert(visitor);
    let mut response = match check(&site, &request) {
        Ok(()) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// One subscriber has a whole IPv6 network to choose addresses from.
pub(crate) fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() & (u128::MAX << 64)).into(),
        address => address,
    }
}

pub(crate) fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

fn check(site: &Site, request: &Request) -> Result<(), ApiError> {
    let headers = request.headers();
    let own = site.own_origin(headers).ok_or(ApiError::ForeignHost)?;
    let has_other_origin = headers.get(header::ORIGIN).is_some_and(|origin| origin != own.as_str());
    let is_from_other_site = matches!(text(headers, "sec-fetch-site"), Some("cross-site" | "same-site"));
    // Any site may link to the page.
    let is_link = request.uri().path() == "/" && !headers.contains_key(header::ORIGIN);
    if has_other_origin || (is_from_other_site && !is_link) {
        return Err(ApiError::ForeignPage);
    }
    Ok(())
}

fn origin_of_proxy(address: &str) -> Result<String, Error> {
    let url = Url::parse(address.trim()).ok().filter(|url| url.scheme() == "https" && url.path() == "/");
    url.map(|url| url.origin().ascii_serialization()).ok_or(Error::Proxy)
}

//! Requests to a tile server, under a User-Agent that names the app.

use std::io::Read;
use std::time::Duration;

use nearcast_basemap::LARGEST_TILE;
use pmtiles::{AsyncBackend, BackendResponse, PmtResult};
use serde::{Deserialize, Serialize};
use ureq::http::{HeaderMap, HeaderName, header};

use super::MapError;

const TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub(super) struct Http {
    agent: ureq::Agent,
}

/// Reads a file on a server by range requests.
pub(super) struct Ranges {
    pub http: Http,
    pub address: String,
}

pub(super) struct Download {
    pub bytes: Vec<u8>,
    pub validity: Validity,
    /// The length of the file, if this is a range of it.
    pub total: Option<u64>,
}

/// What a server says about keeping its answer.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Validity {
    pub etag: Option<String>,
    pub last_modified: Option<String>,
    /// In seconds.
    pub max_age: Option<u64>,
}

impl Http {
    pub fn new() -> Self {
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it cross-compiles for phones easily")]
        let tls = ureq::tls::TlsConfig::builder()
            .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(TIMEOUT))
            .http_status_as_error(false)
            .user_agent(concat!("Nearcast/", env!("CARGO_PKG_VERSION"), " (lamqtt)"));
        Self { agent: config.build().into() }
    }

    /// `None` if the copy with the validity `known` is still right. The bytes may be gzipped.
    pub async fn get(&self, address: &str, known: &Validity) -> Result<Option<Download>, MapError> {
        let mut headers = vec![(header::ACCEPT_ENCODING, "gzip".to_owned())];
        headers.extend(known.etag.clone().map(|etag| (header::IF_NONE_MATCH, etag)));
        headers.extend(known.last_modified.clone().map(|date| (header::IF_MODIFIED_SINCE, date)));
        match self.request(address, headers).await? {
            (200 | 204, download) => Ok(Some(download)),
            (304, _) => Ok(None),
            (status, _) => Err(MapError::Status(status)),
        }
    }

    pub async fn get_range(&self, address: &str, offset: u64, length: usize) -> Result<Download, MapError> {
        let range = format!("bytes={offset}-{}", offset.saturating_add(length.max(1) as u64 - 1));
        match self.request(address, vec![(header::RANGE, range)]).await? {
            (206, download) => Ok(download),
            (status, _) => Err(MapError::Status(status)),
        }
    }

    async fn request(&self, address: &str, headers: Vec<(HeaderName, String)>) -> Result<(u16, Download), MapError> {
        let mut request = self.agent.get(address);
        for (name, value) in headers {
            request = request.header(name, value);
        }
        let call = move || -> Result<(u16, Download), ureq::Error> {
            let mut response = request.call()?;
            let mut bytes = Vec::new();
            // Of more than any tile, one byte is enough to refuse it.
            response.body_mut().as_reader().take(LARGEST_TILE as u64 + 1).read_to_end(&mut bytes)?;
            let range = response.headers().get(header::CONTENT_RANGE).and_then(|range| range.to_str().ok());
            let total = range.and_then(|range| range.rsplit_once('/')?.1.parse().ok());
            Ok((response.status().as_u16(), Download { bytes, validity: Validity::of(response.headers()), total }))
        };
        let answer = tokio::task::spawn_blocking(call).await;
        answer.ok().and_then(Result::ok).ok_or(MapError::Unreachable)
    }
}

impl AsyncBackend for Ranges {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        let download = self.http.get_range(&self.address, offset, length).await.map_err(std::io::Error::other)?;
        Ok(BackendResponse { bytes: download.bytes.into(), data_version_string: download.validity.etag })
    }
}

impl Validity {
    fn of(headers: &HeaderMap) -> Self {
        let text = |name: HeaderName| Some(headers.get(name)?.to_str().ok()?.to_owned());
        let rules = text(header::CACHE_CONTROL).unwrap_or_default();
        let max_age = rules.split(',').find_map(|rule| rule.trim().strip_prefix("max-age=")?.parse().ok());
        Self { etag: text(header::ETAG), last_modified: text(header::LAST_MODIFIED), max_age }
    }
}

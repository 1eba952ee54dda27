//! The API for sources, as `openapi.json` describes it.

mod error;
mod geojson;
mod notice;
mod sources;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{FromRequestParts, Path, RawQuery, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{delete, get, post};
use bytes::Bytes;
use lamqtt_files::Document;
use lamqtt_link::Broker;
use lamqtt_protocol::{Code, Error, Id, List, Namespace, Receipt, limits};
use serde_json::json;
use tokio::sync::Semaphore;

pub(crate) use self::error::ApiError;
use self::notice::Parameters;
use self::sources::Sources;
use crate::logins::Logins;
use crate::site::{Visitor, text};

const JSON: &str = "application/json";
const GEOJSON: &str = "application/geo+json";
const BODY_WAIT: Duration = Duration::from_secs(120);
/// An answer takes no further page of notices past either.
const FULL_ANSWER: usize = 1_000;
const FULL_ANSWER_BYTES: usize = 8 << 20;

struct Api {
    logins: Logins,
    sources: Sources,
    /// One region file is read at a time, since that can take many times its size.
    reader: Arc<Semaphore>,
}

/// The source whose login or token the request has. It is found before the body is read.
struct Sender(Id);

pub(crate) fn routes(logins: Logins, broker: Broker, namespace: Namespace) -> Router {
    let api = Api { logins, sources: Sources::new(broker, namespace), reader: Arc::new(Semaphore::new(1)) };
    Router::new()
        .route("/notices", get(list).post(publish))
        .route("/notices/{id}", delete(withdraw))
        .route("/regions", post(read_region))
        .route("/openapi.json", get(async || answer(JSON, include_str!("../../openapi.json").into())))
        .method_not_allowed_fallback(async || ApiError::Method)
        .fallback(async || ApiError::NoRoute)
        .with_state(Arc::new(api))
}

impl FromRequestParts<Arc<Api>> for Sender {
    type Rejection = Response;

    async fn from_request_parts(request: &mut Parts, api: &Arc<Api>) -> Result<Self, Response> {
        let Visitor(visitor) = *request.extensions.get().expect("the site's guard names the visitor");
        let source = api.logins.source(text(&request.headers, "authorization"), visitor).await;
        source.and_then(|source| api.sources.admit(source)).map(Self).map_err(|error| {
            let mut response = error.into_response();
            // Offered Basic, a browser would ask for a password itself, and then send it along unasked.
            let is_browser = request.headers.contains_key("sec-fetch-mode");
            if response.status() == 401 {
                let challenge = if is_browser { "Bearer" } else { r#"Basic realm="lamqtt", charset="UTF-8""# };
                response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
            }
            response
        })
    }
}

async fn publish(
    State(api): State<Arc<Api>>,
    Sender(source): Sender,
    RawQuery(query): RawQuery,
    body: Body,
) -> Result<Response, ApiError> {
    let body = read(body).await?;
    let notice = match query.filter(|query| !query.is_empty()) {
        Some(query) => notice::from_text(&query, &body)?,
        None => notice::from_json(&source, &body)?,
    };
    let receipt = api.sources.turn(&source).await?.publish(notice).await?;
    Ok(confirm(&source, &receipt))
}

async fn withdraw(
    State(api): State<Arc<Api>>,
    Sender(source): Sender,
    id: Result<Path<String>, PathRejection>,
) -> Result<Response, ApiError> {
    let Path(id) = id.map_err(|_| Error::new(Code::InvalidId, "the id in the address must be UTF-8"))?;
    let receipt = api.sources.turn(&source).await?.withdraw(id.parse()?).await?;
    Ok(confirm(&source, &receipt))
}

async fn list(
    State(api): State<Arc<Api>>,
    Sender(source): Sender,
    RawQuery(query): RawQuery,
) -> Result<Response, ApiError> {
    let mut after =
        Parameters::read(&query.unwrap_or_default(), &["after"])?.parsed::<Id>("after")?.map(|id| id.to_string());
    let mut connection = api.sources.turn(&source).await?;
    let mut features = Vec::new();
    let mut bytes = 0;
    loop {
        let page = connection.list(List::Notices, after).await?;
        after = page.after;
        for version in page.notices {
            bytes += version.notice.region.geojson().len() + version.notice.content.json().len();
            features.push(geojson::Feature::of(&version));
        }
        if after.is_none() || features.len() >= FULL_ANSWER || bytes >= FULL_ANSWER_BYTES {
            return Ok(answer(GEOJSON, geojson::collection(features, after)));
        }
    }
}

/// The page sends region files here, so that no visitor has to download their readers.
async fn read_region(
    State(api): State<Arc<Api>>,
    _: Sender,
    RawQuery(query): RawQuery,
    body: Body,
) -> Result<Response, ApiError> {
    let parameters = Parameters::read(&query.unwrap_or_default(), &["name"])?;
    let body = read(body).await?;
    let turn = api.reader.clone().acquire_owned().await.expect("the semaphore is never closed");
    let reading = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        Document::from_bytes(parameters.text("name").unwrap_or("the file"), &body)?.region_with_notes(None)
    });
    let read = reading.await.map_err(|_| Error::new(Code::InvalidRegion, "the file cannot be read"))?;
    let read = read.map_err(|error| Error::new(Code::InvalidRegion, error.to_string()))?;
    Ok(answer(JSON, json!({ "region": read.value, "notes": read.notes }).to_string()))
}

async fn read(body: Body) -> Result<Bytes, ApiError> {
    let reading = tokio::time::timeout(BODY_WAIT, axum::body::to_bytes(body, limits::MESSAGE_BYTES)).await;
    reading.map_err(|_| ApiError::SlowBody)?.map_err(|_| ApiError::LargeBody)
}

fn confirm(source: &Id, receipt: &Receipt) -> Response {
    answer(JSON, json!({ "id": receipt.id, "source": source, "seq": receipt.seq }).to_string())
}

fn answer(media_type: &'static str, body: String) -> Response {
    ([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "no-store")], body + "\n").into_response()
}

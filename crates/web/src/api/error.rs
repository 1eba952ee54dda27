//! Why a request was refused, in the form of the protocol's errors.

use std::time::Duration;

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use lamqtt_client::SourceError;
use serde_json::{Value, json};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ApiError {
    #[error(transparent)]
    Invalid(#[from] lamqtt_protocol::Error),
    #[error(transparent)]
    Source(#[from] SourceError),
    #[error("give a source's login with Basic, or its token with Bearer")]
    NoLogin,
    #[error("the login or token is wrong")]
    WrongLogin,
    #[error("the broker checks no passwords, so the API takes only the logins of `lamqtt user add`")]
    UncheckedLogin,
    #[error("this login may not publish; it needs the role of a source")]
    NotASource,
    #[error("the broker lets strangers in, so it is not opened to the web; make it ask everyone for a login")]
    OpenBroker,
    #[error("this server answers only to the name localhost; for another, give it TLS or name its proxy with --proxy")]
    ForeignHost,
    #[error("another site's page may not use this server")]
    ForeignPage,
    #[error("too many logins have failed; wait, and try again")]
    TooManyGuesses(Duration),
    #[error("a source may make 20 requests a second, and 200 at once; for more, publish over MQTT")]
    TooManyRequests(Duration),
    #[error("the body is cut short, or past the limit of 8 MiB")]
    LargeBody,
    #[error("the body took too long to arrive")]
    SlowBody,
    #[error("the API has no such address; see /api/openapi.json")]
    NoRoute,
    #[error("this address does not take that method; see /api/openapi.json")]
    Method,
    #[error("{0}")]
    Unavailable(String),
}

impl ApiError {
    fn code(&self) -> Value {
        json!(match self {
            Self::Invalid(error) => return json!(error.code()),
            Self::Source(SourceError::Refused(refusal)) => refusal.code.as_str(),
            Self::Source(SourceError::NoReceipt) => "no_receipt",
            Self::Source(_) | Self::Unavailable(_) => "unavailable",
            Self::NoLogin | Self::WrongLogin | Self::UncheckedLogin => "unauthorized",
            Self::NotASource | Self::OpenBroker | Self::ForeignHost | Self::ForeignPage => "forbidden",
            Self::TooManyGuesses(_) | Self::TooManyRequests(_) => "rate_limited",
            Self::LargeBody | Self::SlowBody => "limit_exceeded",
            Self::NoRoute | Self::Method => "unsupported",
        })
    }

    fn status(&self) -> StatusCode {
        match (self, self.code().as_str()) {
            (Self::SlowBody, _) => StatusCode::REQUEST_TIMEOUT,
            (Self::Method, _) => StatusCode::METHOD_NOT_ALLOWED,
            (Self::NoRoute, _) | (_, Some("unknown_notice")) => StatusCode::NOT_FOUND,
            (_, Some("unauthorized")) => StatusCode::UNAUTHORIZED,
            (_, Some("forbidden")) => StatusCode::FORBIDDEN,
            (_, Some("limit_exceeded")) => StatusCode::PAYLOAD_TOO_LARGE,
            (_, Some("rate_limited")) => StatusCode::TOO_MANY_REQUESTS,
            (_, Some("unavailable")) => StatusCode::SERVICE_UNAVAILABLE,
            (_, Some("no_receipt")) => StatusCode::GATEWAY_TIMEOUT,
            _ => StatusCode::BAD_REQUEST,
        }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let body = json!({ "error": self.code(), "message": self.to_string() });
        let mut response = (self.status(), super::answer(super::JSON, body.to_string())).into_response();
        if let Self::TooManyGuesses(wait) | Self::TooManyRequests(wait) = self {
            response.headers_mut().insert(header::RETRY_AFTER, (wait.as_secs() + 1).into());
        }
        response
    }
}

//! Finds the source behind a request's `Authorization`.

use std::net::IpAddr;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use lamqtt_backend::{Mismatch, Role, Users, Verifier};
use lamqtt_protocol::Id;
use tokio::sync::Semaphore;
use tokio::time::Instant;

use crate::api::ApiError;
use crate::outside::OutsideBroker;
use crate::throttle::Guesses;

/// Each check of a password takes 19 MiB and tens of milliseconds.
const CHECKS_AT_ONCE: usize = 2;
/// The length of `lq_` and a token's id.
const TOKEN_NAME: usize = 11;

pub(crate) struct Logins {
    verifier: Arc<Verifier>,
    /// It is asked about the names that the data folder does not have.
    outside: Option<Arc<OutsideBroker>>,
    guesses: Arc<Guesses>,
    checks: Arc<Semaphore>,
}

enum Credentials {
    Password { name: String, password: String },
    Token(String),
}

impl Logins {
    pub fn new(users: Users, outside: Option<Arc<OutsideBroker>>, guesses: Arc<Guesses>) -> Self {
        let checks = Arc::new(Semaphore::new(CHECKS_AT_ONCE));
        Self { verifier: Arc::new(Verifier::new(users)), outside, guesses, checks }
    }

    pub async fn source(&self, authorization: Option<&str>, visitor: IpAddr) -> Result<Id, ApiError> {
        let (name, outcome) = match authorization.and_then(Credentials::read).ok_or(ApiError::NoLogin)? {
            Credentials::Token(token) => {
                let name: String = token.chars().take(TOKEN_NAME).collect();
                let source = self.verify(visitor, &name, move |verifier| verifier.check_token(&token)).await;
                (name, source.and_then(|source| source.ok_or(ApiError::WrongLogin)))
            }
            Credentials::Password { name, password } => {
                (name.clone(), self.check_password(name, password, visitor).await)
            }
        };
        match &outcome {
            Err(ApiError::TooManyGuesses(_)) => {}
            // Not the name, since it may be a password in the wrong field.
            Err(ApiError::WrongLogin | ApiError::UncheckedLogin) => {
                tracing::warn!(from = %visitor, "the API refused a login");
            }
            _ => self.guesses.pardon(visitor, &name),
        }
        outcome
    }

    async fn check_password(&self, name: String, password: String, visitor: IpAddr) -> Result<Id, ApiError> {
        let login = (name.clone(), password.clone());
        let role = self.verify(visitor, &name, move |verifier| verifier.check_password(&login.0, &login.1)).await?;
        let id: Id = name.parse().map_err(|_| ApiError::WrongLogin)?;
        match (role, &self.outside) {
            (Ok(Role::Source | Role::Backend), _) => Ok(id),
            (Ok(_), _) => Err(ApiError::NotASource),
            (Err(Mismatch::UnknownName), Some(broker)) => broker.check_source(&id, &password).await.map(|()| id),
            (Err(_), _) => Err(ApiError::WrongLogin),
        }
    }

    /// The guess is counted only when its turn has come, so that many right ones at once are not taken for guessing.
    async fn verify<T: Send + 'static>(
        &self,
        visitor: IpAddr,
        name: &str,
        check: impl FnOnce(&Verifier) -> T + Send + 'static,
    ) -> Result<T, ApiError> {
        let turn = self.checks.clone().acquire_owned().await.expect("the semaphore is never closed");
        self.guesses.begin(visitor, name, Instant::now()).map_err(ApiError::TooManyGuesses)?;
        let verifier = self.verifier.clone();
        // The turn goes along, since the check goes on even if the visitor hangs up.
        let checking = tokio::task::spawn_blocking(move || (check(&verifier), turn).0);
        checking.await.map_err(|_| ApiError::Unavailable("the server is stopping".into()))
    }
}

impl Credentials {
    fn read(authorization: &str) -> Option<Self> {
        let (scheme, value) = authorization.trim().split_once(' ')?;
        if scheme.eq_ignore_ascii_case("bearer") {
            return Some(Self::Token(value.trim().into()));
        }
        let pair = BASE64_STANDARD.decode(value.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
        let (name, password) = str::from_utf8(&pair).ok()?.split_once(':')?;
        Some(Self::Password { name: name.into(), password: password.into() })
    }
}

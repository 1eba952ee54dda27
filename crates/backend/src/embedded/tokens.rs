//! Tokens that stand for a source's login in the HTTP API. They are kept with that login, as SHA-256 hashes.

use lamqtt_protocol::Id;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Users;
use crate::{Error, Role};

/// A token, without its secret.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Token {
    /// Names it. The token itself starts with `lq_` and this.
    pub id: String,
    /// The source that it stands for.
    pub source: Id,
    /// What the operator calls it.
    pub label: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct StoredToken {
    id: String,
    label: String,
    pub hash: String,
}

impl Users {
    /// Makes a token for a source's login, and returns it with its secret, which is not stored.
    pub fn add_token(&self, source: &Id, label: &str) -> Result<(Token, String), Error> {
        let no_source =
            || Error::Invalid(format!("there is no source `{source}`; add it with `lamqtt user add --role source`"));
        if !self.are_required() {
            return Err(no_source());
        }
        let id = format!("{:08x}", rand::random::<u32>());
        let secret = format!("lq_{id}_{:032x}", rand::random::<u128>());
        self.change(|logins| {
            let login = logins.get_mut(source).filter(|login| login.role == Role::Source).ok_or_else(no_source)?;
            login.tokens.push(StoredToken { id: id.clone(), label: label.into(), hash: digest(&[&secret]) });
            Ok(())
        })?;
        Ok((Token { id, source: source.clone(), label: label.into() }, secret))
    }

    /// Every token.
    pub fn tokens(&self) -> Result<Vec<Token>, Error> {
        let mut tokens = Vec::new();
        for (source, login) in self.read()? {
            for StoredToken { id, label, .. } in login.tokens {
                tokens.push(Token { id, source: source.clone(), label });
            }
        }
        Ok(tokens)
    }

    /// Removes the token with this id.
    pub fn revoke_token(&self, id: &str) -> Result<(), Error> {
        // The text is not repeated, since it may be a whole token.
        let unknown = || Error::Invalid("no token has that id; `lamqtt token list` shows them".into());
        if !self.are_required() {
            return Err(unknown());
        }
        self.change(|logins| {
            let owner = logins.values_mut().find(|login| login.tokens.iter().any(|token| token.id == id));
            owner.ok_or_else(unknown)?.tokens.retain(|token| token.id != id);
            Ok(())
        })
    }
}

/// SHA-256 in hex, of parts that cannot run into each other.
pub(super) fn digest(parts: &[&str]) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

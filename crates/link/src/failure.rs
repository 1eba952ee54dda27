/// Why there is no connection.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// Nothing answers at the address.
    #[error("the broker is unreachable ({0}); check its address and your network")]
    Unreachable(String),
    /// The broker wants another user name or password.
    #[error("the broker refused the login; check the user name and password")]
    Login,
    /// TLS failed.
    #[error("the secure connection failed ({0}); check the certificates")]
    Tls(String),
    /// The broker refused the connection or a subscription for another reason.
    #[error("the broker refused {0}")]
    Refused(String),
    /// The broker gave our session to another connection.
    #[error("another program connected to the broker with the same client id")]
    TakenOver,
    /// The connection ended, or what answers is not an MQTT broker.
    #[error("the connection to the broker ended ({0})")]
    Lost(String),
}

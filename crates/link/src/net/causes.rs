//! Turns rumqttc's errors into causes that a user can act on.

use std::io;

use rumqttc::ConnectReturnCode as Code3;
use rumqttc::v5::mqttbytes::v5::ConnectReturnCode as Code5;

use super::answers::Reason;
use crate::{Abilities, Failure};

impl Failure {
    pub(crate) fn from_greeting(code: Code5) -> Self {
        match code {
            Code5::BadUserNamePassword | Code5::NotAuthorized => Self::Login,
            Code5::QoSNotSupported => Self::Refused(Abilities::WITHOUT_QOS1.into()),
            Code5::RetainNotSupported => Self::Refused(Abilities::WITHOUT_RETAIN.into()),
            code => Self::Refused(format!("the connection: {code:?}")),
        }
    }

    pub(crate) fn from_goodbye(reason: Reason) -> Self {
        if reason == Reason::TAKEN_OVER { Self::TakenOver } else { Self::Lost(reason.to_string()) }
    }

    /// Only what TLS itself objects to is the certificates' fault. A connection that breaks may work next time.
    pub(crate) fn from_handshake(error: &io::Error) -> Self {
        let broken = || Self::Lost("it broke off the TLS handshake, or does not speak TLS on this port".into());
        tls_cause(error).unwrap_or_else(broken)
    }

    pub(crate) fn from_v3(error: rumqttc::ConnectionError) -> Self {
        use rumqttc::{ConnectionError as E, StateError as S};
        match error {
            E::ConnectionRefused(Code3::BadUserNamePassword | Code3::NotAuthorized) => Self::Login,
            E::ConnectionRefused(code) => Self::Refused(format!("the connection: {code:?}")),
            E::MqttState(S::Deserialization(rumqttc::mqttbytes::Error::Io(error)) | S::Io(error)) | E::Io(error) => {
                error.into()
            }
            E::MqttState(S::AwaitPingResp) | E::NetworkTimeout | E::FlushTimeout => Self::silent(),
            E::MqttState(_) | E::NotConnAck(_) => Self::closed(),
            E::Tls(error) => Self::from_tls(&error),
            other => Self::from_transport(&other),
        }
    }

    pub(crate) fn silent() -> Self {
        Self::Unreachable(SILENT.into())
    }

    /// Whether a broker that knows only MQTT 3.1.1 could have answered a version 5 greeting this way.
    pub(crate) fn may_be_version(&self) -> bool {
        match self {
            Self::Refused(what) => ![Abilities::WITHOUT_QOS1, Abilities::WITHOUT_RETAIN].contains(&what.as_str()),
            Self::Lost(_) => true,
            other => *other == Self::silent(),
        }
    }

    /// The text for a log. A refusal may name a filter, and a filter may name a place.
    pub(crate) fn redacted(&self) -> String {
        match self {
            Self::Refused(_) => "the broker refused the connection or a subscription".into(),
            other => other.to_string(),
        }
    }

    /// Such errors can quote a whole packet, coordinates included, so their text is not passed on.
    pub(crate) fn closed() -> Self {
        Self::Lost("it closed the connection, or does not speak MQTT on this port".into())
    }

    /// The same, from a broker that has greeted us and so does speak MQTT.
    pub(crate) fn after_greeting(self) -> Self {
        if self == Self::closed() { Self::Lost("the broker closed it".into()) } else { self }
    }

    fn from_tls(error: &rumqttc::TlsError) -> Self {
        match error {
            rumqttc::TlsError::Io(error) => Self::from_handshake(error),
            other => Self::Tls(other.to_string()),
        }
    }

    pub(crate) fn from_transport(error: &(dyn std::error::Error + 'static)) -> Self {
        let mut causes = std::iter::successors(Some(error), |error| error.source());
        let tls = causes.find_map(|cause| cause.downcast_ref::<io::Error>().and_then(tls_cause));
        tls.unwrap_or_else(|| Self::Lost(error.to_string()))
    }
}

const SILENT: &str = "it did not answer in time";

fn tls_cause(error: &io::Error) -> Option<Failure> {
    error.get_ref()?.downcast_ref::<rustls::Error>().map(|cause| Failure::Tls(cause.to_string()))
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
        let text = error.to_string();
        let text = text.split(" (os error").next().unwrap_or_default().to_lowercase();
        tls_cause(&error).unwrap_or(match error.kind() {
            BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof => Self::Lost(text),
            _ => Self::Unreachable(text),
        })
    }
}

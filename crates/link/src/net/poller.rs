//! The half of a session that moves bytes.
//!
//! rumqttc's own ways to give up on a connection are turned off here. They would drop one that is only slow, so
//! [`Liveness`](super::liveness::Liveness) decides instead.

use super::mqtt5::Mqtt5;
use super::packet_event::{PacketEvent, event3};
use crate::Failure;

const NO_WRITE_TIMEOUT_SECONDS: u64 = 365 * 24 * 3600;

pub(crate) enum Poller {
    V3(Box<rumqttc::EventLoop>),
    V5(Box<Mqtt5>),
}

impl Poller {
    /// What was read along with the last packet. Taking it here spares setting up a large future for each.
    pub fn buffered(&mut self) -> Result<Option<PacketEvent>, Failure> {
        match self {
            Self::V3(poller) => Ok(poller.state.events.pop_front().map(event3)),
            Self::V5(connection) => connection.buffered(),
        }
    }

    /// Cancel this only after the broker's greeting, and only to call [`ping`](Self::ping). A packet may be left half
    /// written, and the ping is what sends the rest.
    pub async fn poll(&mut self) -> Result<PacketEvent, Failure> {
        match self {
            Self::V3(poller) => {
                poller.state.await_pingresp = false;
                // The timeout for connecting would also be applied to each write.
                if poller.network.is_some() {
                    poller.network_options.set_connection_timeout(NO_WRITE_TIMEOUT_SECONDS);
                }
                poller.poll().await.map(event3).map_err(Failure::from_v3)
            }
            Self::V5(connection) => connection.poll().await,
        }
    }

    /// Puts a ping ahead of all that is queued. rumqttc's clients have no call for that.
    pub fn ping(&mut self) -> Result<(), Failure> {
        match self {
            Self::V3(poller) => poller.pending.push_front(rumqttc::Request::PingReq(rumqttc::PingReq)),
            Self::V5(connection) => connection.ping()?,
        }
        Ok(())
    }
}

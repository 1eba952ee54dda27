//! The half of a session that moves bytes.
//!
//! rumqttc's own ways to give up on a connection are turned off here. They would drop one that is only slow, so
//! [`Liveness`](super::liveness::Liveness) decides instead.

use std::time::Duration;

use rumqttc::v5;

use super::bulk::Bulk;
use super::happening::{Happening, happening3, happening5};
use crate::Failure;

const NO_WRITE_TIMEOUT_SECONDS: u64 = 365 * 24 * 3600;
const FALLBACK_KEEP_ALIVE: Duration = Duration::from_secs(240);

pub(crate) enum Poller {
    V5(Box<v5::EventLoop>),
    V3(Box<rumqttc::EventLoop>),
    Bulk(Box<Bulk>),
}

impl Poller {
    /// What was read along with the last packet. Taking it here spares setting up a large future for each.
    pub fn buffered(&mut self) -> Result<Option<Happening>, Failure> {
        match self {
            Self::V5(poller) => Ok(poller.state.events.pop_front().map(happening5)),
            Self::V3(poller) => Ok(poller.state.events.pop_front().map(happening3)),
            Self::Bulk(bulk) => bulk.buffered(),
        }
    }

    /// Cancel this only after the broker's greeting, and only to call [`ping`](Self::ping). A packet may be left half
    /// written, and the ping is what sends the rest.
    pub async fn poll(&mut self) -> Result<Happening, Failure> {
        match self {
            Self::V5(poller) => {
                poller.state.await_pingresp = false;
                // By 0 a broker means that it needs no pings, but rumqttc would send them without a break.
                if poller.options.keep_alive().is_zero() {
                    poller.options.set_keep_alive(FALLBACK_KEEP_ALIVE);
                }
                poller.poll().await.map(happening5).map_err(Failure::from_v5)
            }
            Self::V3(poller) => {
                poller.state.await_pingresp = false;
                // The timeout for connecting would also be applied to each write.
                if poller.network.is_some() {
                    poller.network_options.set_connection_timeout(NO_WRITE_TIMEOUT_SECONDS);
                }
                poller.poll().await.map(happening3).map_err(Failure::from_v3)
            }
            Self::Bulk(bulk) => bulk.poll().await,
        }
    }

    /// Puts a ping ahead of all that is queued. rumqttc's clients have no call for that.
    pub fn ping(&mut self) -> Result<(), Failure> {
        match self {
            Self::V5(poller) => poller.pending.push_front(v5::Request::PingReq),
            Self::V3(poller) => poller.pending.push_front(rumqttc::Request::PingReq(rumqttc::PingReq)),
            Self::Bulk(bulk) => bulk.ping()?,
        }
        Ok(())
    }
}

//! Other clients with the same id. They show by answers to questions that this one did not ask.

use lamqtt_protocol::Time;
use rand::Rng;

use super::Core;
use crate::ClientEvent;

/// What is known of them since the last announcement.
#[derive(PartialEq)]
pub(super) enum IdSharing {
    Unknown,
    /// There was such an answer before the first of our own.
    Suspected,
    Alone,
    /// The application has been warned.
    Shared,
}

impl Core {
    /// Another client has this id, and has ended our subscriptions. It may keep the id, since we can be a device of it.
    pub(super) fn handle_other_client(&mut self, now: Time) {
        match self.id_sharing {
            // It may be for an earlier launch, or for a client that we have yet to displace.
            IdSharing::Unknown | IdSharing::Suspected => self.id_sharing = IdSharing::Suspected,
            IdSharing::Alone if self.is_backend_confirming && self.alias.device().is_none() => {
                let device = format!("{:08x}", self.rng.next_u32()).parse().expect("hex digits are an id");
                self.alias = self.alias.on_device(&device);
                tracing::info!("another client has the same id, so this one goes on as a device of it");
                self.announce(now);
            }
            IdSharing::Alone => {
                self.id_sharing = IdSharing::Shared;
                self.events.push_back(ClientEvent::SharedId);
            }
            IdSharing::Shared => {}
        }
    }

    /// What comes from here on follows our announcement.
    pub(super) fn handle_own_answer(&mut self) {
        if self.id_sharing == IdSharing::Suspected {
            // The other's last report may have come after ours.
            self.veil.report_again();
        }
        if self.id_sharing != IdSharing::Shared {
            self.id_sharing = IdSharing::Alone;
        }
    }
}

//! Other clients with the same id. They show by answers to questions that this one did not ask.

use lamqtt_protocol::Time;
use rand::Rng;

use super::Core;
use crate::Event;

/// What is known of them since the last announcement.
#[derive(PartialEq)]
pub(super) enum Company {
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
        match self.company {
            // It may be for an earlier launch, or for a client that we have yet to displace.
            Company::Unknown | Company::Suspected => self.company = Company::Suspected,
            Company::Alone if self.is_backend_confirming && self.alias.device().is_none() => {
                let device = format!("{:08x}", self.rng.next_u32()).parse().expect("hex digits are an id");
                self.alias = self.alias.on_device(&device);
                tracing::info!("another client has the same id, so this one goes on as a device of it");
                self.announce(now);
            }
            Company::Alone => {
                self.company = Company::Shared;
                self.events.push_back(Event::SharedId);
            }
            Company::Shared => {}
        }
    }

    /// What comes from here on follows our announcement.
    pub(super) fn handle_own_answer(&mut self) {
        if self.company == Company::Suspected {
            // The other's last report may have come after ours.
            self.veil.report_again();
        }
        if self.company != Company::Shared {
            self.company = Company::Alone;
        }
    }
}

//! Starts cell broadcast when this backend takes the lead, and says in the status whether it works.

use std::sync::Arc;

use lamqtt_cells::{Broadcaster, Update};
use lamqtt_protocol::{CellFilter, Version};

use super::Running;
use crate::cells::Cells;
use crate::now;

impl Running {
    pub(super) fn start_broadcasting(&mut self, held_back: Vec<Arc<Version>>) {
        if !self.has_room_for_cells() {
            return;
        }
        let public = self.config.public.iter().map(ToString::to_string).collect();
        let mut broadcaster = if self.config.cells { Broadcaster::new(public) } else { Broadcaster::cleaner() };
        let now = now();
        for version in self.intake.engine.notices().chain(&held_back) {
            broadcaster.handle_update(Update::Put(version.clone()), now);
        }
        self.intake.cells = Some(Cells::start(broadcaster, self.config.broker.clone(), self.config.namespace.clone()));
    }

    /// A member that does not lead knows only its own settings.
    pub(super) fn offers_cells(&self) -> bool {
        let has_failed = self.intake.cells.as_ref().is_some_and(Cells::is_unavailable);
        self.config.cells && self.has_room_for_cells() && !has_failed
    }

    fn has_room_for_cells(&self) -> bool {
        let deepest = self.config.namespace.cell_topic(&CellFilter::AllItems { page: None });
        self.intake.limits.most_slashes.is_none_or(|most| deepest.matches('/').count() <= most)
    }
}

//! The Publish screen: the draft, and what is asked of the backend for it.

mod connection;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Id, Name, Region, Request, Time, Version};
use nearcast_view::{Draft, OwnNotice, Progress, Publish, Publishing};
use rand::Rng;

use self::connection::{Connection, Purpose};
use super::{Awaited, Core};
use crate::draft::{self, Area, Composition};
use crate::stored::StoredDraft;
use crate::{CommandError, DriverError, Effect, ReadRegion, SourceEffect, cards};

/// A draft is stored this long after a change, so that typing does not write its region at each letter.
const STORE_DELAY: Duration = Duration::from_millis(300);

#[derive(Default)]
pub(super) struct Publisher {
    pub stored_draft: StoredDraft,
    store_at: Option<Time>,
    generation: u32,
    /// Whether the screen is.
    is_open: bool,
    progress: Progress,
    /// The name of the region file that is being read.
    loading: Option<String>,
    file_problem: Option<String>,
    connection: Connection,
    notices: Vec<Arc<Version>>,
    has_more: bool,
    districts: Vec<String>,
    /// The server's clock and ours at one moment.
    clocks: Option<(Time, Time)>,
}

impl Core {
    pub(super) fn handle_publish(&mut self, command: Publish) -> Result<(), CommandError> {
        if self.publisher.connection.is_asking() && !matches!(command, Publish::Open(_)) {
            return Err(CommandError::Busy);
        }
        match command {
            Publish::Open(is_open) => self.set_publishing_open(is_open),
            Publish::Write(fields) => self.change_draft().fields = fields,
            Publish::Draw(sketch) => {
                draft::region_of(&sketch)?;
                self.change_draft().area = Area::Drawn(sketch);
            }
            Publish::District(path) => self.change_draft().area = Area::District(path),
            Publish::Load { name, base64 } => self.load_region(name, base64),
            Publish::Send(fields) => self.send_draft(fields)?,
            Publish::Edit(id) => {
                let known = self.publisher.notices.iter().find(|version| version.name.id.as_str() == id);
                self.replace_draft(Composition::editing(known.ok_or(CommandError::NoticeGone)?, self.server_time()));
            }
            Publish::Withdraw(id) => {
                let name = Name { source: self.ready_source()?, id: id.parse()? };
                self.ask_backend(Request::Withdraw(name), Purpose::Withdraw);
            }
            Publish::Discard => self.replace_draft(Composition::default()),
        }
        Ok(())
    }

    pub(super) fn handle_region(&mut self, outcome: Result<ReadRegion, DriverError>) {
        let Some(name) = self.publisher.loading.take() else { return };
        match outcome {
            Ok(file) => self.change_draft().area = Area::File { name, region: file.region, notes: file.notes },
            Err(error) => self.publisher.file_problem = Some(error.to_string()),
        }
    }

    pub(super) fn store_draft_if_due(&mut self) {
        if self.publisher.store_at.take_if(|due| *due <= self.now).is_some() {
            self.commit(vec![self.publisher.stored_draft.write()], Awaited::Draft);
        }
    }

    pub(super) fn publishing_deadline(&self) -> Option<Time> {
        [self.publisher.store_at, self.publisher.connection.deadline()].into_iter().flatten().min()
    }

    pub(super) fn may_publish(&self) -> bool {
        self.publisher.stored_draft.is_source == Some(true)
            && self.source_login() == Some(self.publisher.stored_draft.login.clone())
    }

    /// The screen while it is open, and the regions of its cards by their keys.
    pub(super) fn publishing(&self) -> Option<(Publishing, HashMap<String, Region>)> {
        let publisher = Some(&self.publisher).filter(|publisher| publisher.is_open && self.may_publish())?;
        let composition = &publisher.stored_draft.composition;
        let now = self.server_time();
        let on_our_clock = |time: Time| self.now + time.since(now);
        let mut regions = HashMap::new();
        let mut card = |version: &Version| {
            let mut card = cards::card(version, self.now, version.expires.map(on_our_clock), &self.languages());
            // No card in the inbox has such a key.
            card.key.insert(0, '+');
            regions.insert(card.region.clone(), version.notice.region.clone());
            card
        };
        let preview = card(&Version::new(self.source_id()?, composition.preview(now), 0, now));
        let own = |version: &Arc<Version>| OwnNotice {
            id: version.name.id.to_string(),
            card: card(version),
            starts: version.notice.starts.filter(|starts| *starts > now).map(on_our_clock).map(cards::seconds),
        };
        let is_live = |version: &&Arc<Version>| version.expires.is_none_or(|expires| now < expires);
        let publishing = Publishing {
            draft: composition.fields.clone(),
            generation: publisher.generation,
            audience: composition.audience(),
            file_problem: publisher.file_problem.clone(),
            preview,
            is_editing: composition.replaces.is_some(),
            is_online: publisher.connection.is_online(),
            progress: publisher.progress.clone(),
            notices: publisher.notices.iter().filter(is_live).map(own).collect(),
            has_more: publisher.has_more,
            districts: publisher.districts.clone(),
        };
        Some((publishing, regions))
    }

    fn set_publishing_open(&mut self, is_open: bool) {
        self.publisher.is_open = is_open;
        if !is_open && matches!(self.publisher.progress, Progress::Done(_)) {
            self.publisher.progress = Progress::Idle;
        }
    }

    /// It does not wait for the connection, which a phone's file picker has just closed by hiding the app.
    fn load_region(&mut self, name: String, base64: String) {
        self.publisher.loading = Some(name.clone());
        self.publisher.file_problem = None;
        self.emit(Effect::Source(SourceEffect::ReadRegion { name, base64 }));
    }

    /// Nothing is sent later by itself: a warning that goes out unwatched, and an hour late, can do harm.
    fn send_draft(&mut self, fields: Draft) -> Result<(), CommandError> {
        let new_id = self.new_id();
        let composition = self.change_draft();
        composition.fields = fields;
        composition.id.get_or_insert(new_id);
        let notice = self.publisher.stored_draft.composition.notice(self.server_time())?;
        let source = self.ready_source()?;
        self.publisher.store_at = Some(self.now);
        self.store_draft_if_due();
        let purpose = if notice.starts.is_some() { Purpose::Schedule } else { Purpose::Publish };
        self.ask_backend(Request::Publish(source, notice), purpose);
        Ok(())
    }

    fn replace_draft(&mut self, composition: Composition) {
        *self.change_draft() = composition;
        self.publisher.store_at = Some(self.now);
        self.publisher.generation += 1;
        self.publisher.loading = None;
    }

    fn change_draft(&mut self) -> &mut Composition {
        self.publisher.progress = Progress::Idle;
        self.publisher.file_problem = None;
        self.publisher.store_at.get_or_insert(self.now + STORE_DELAY);
        &mut self.publisher.stored_draft.composition
    }

    fn ready_source(&self) -> Result<Id, CommandError> {
        self.source_id().filter(|_| self.publisher.connection.is_online()).ok_or(CommandError::Offline)
    }

    /// A device's calendar may be wrong, and the form's times are meant as true ones.
    fn server_time(&self) -> Time {
        self.publisher.clocks.map_or(self.reading.calendar, |(theirs, ours)| theirs + self.now.since(ours))
    }

    pub(super) fn new_id(&mut self) -> Id {
        format!("{:016x}", self.rng.next_u64()).parse().expect("hex digits are an id")
    }
}

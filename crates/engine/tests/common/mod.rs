use std::collections::BTreeMap;
use std::sync::Arc;

use lamqtt_engine::{Change, ClientRecord, Delivery, Engine, Mark, Snapshot, VisitRecord};
use lamqtt_protocol::{Id, Name, Version};

pub fn id(text: &str) -> Id {
    text.parse().unwrap()
}

/// A store in memory.
#[derive(Default)]
pub struct Store {
    pub notices: BTreeMap<Name, Arc<Version>>,
    pub clients: BTreeMap<Id, ClientRecord>,
    pub marks: BTreeMap<(Id, Name), Mark>,
    pub visits: BTreeMap<(Id, Name), VisitRecord>,
    pub seq_floor: u64,
}

impl Store {
    /// Confirms and returns every delivery, and stores every change.
    pub fn settle(&mut self, engine: &mut Engine) -> Vec<Delivery> {
        let sent: Vec<_> = std::iter::from_fn(|| engine.poll_delivery()).collect();
        for delivery in &sent {
            engine.confirm(delivery.clone());
        }
        self.commit(engine);
        sent
    }

    pub fn commit(&mut self, engine: &mut Engine) {
        while let Some(change) = engine.poll_change() {
            match change {
                Change::PutNotice(version) => {
                    self.notices.insert(version.name.clone(), version);
                }
                Change::RemoveNotice(name) => {
                    self.notices.remove(&name);
                }
                Change::PutClient(record) | Change::RefreshClient(record) => {
                    self.clients.insert(record.mc.clone(), record);
                }
                Change::RemoveClient(mc) => {
                    self.clients.remove(&mc);
                }
                Change::PutMark(mark) => {
                    self.marks.insert((mark.mc.clone(), mark.name.clone()), mark);
                }
                Change::RemoveMark(mc, name) => {
                    self.marks.remove(&(mc, name));
                }
                Change::PutVisit(visit) => {
                    self.visits.insert((visit.mc.clone(), visit.name.clone()), visit);
                }
                Change::RemoveVisit(mc, name) => {
                    self.visits.remove(&(mc, name));
                }
                Change::SeqFloor(seq) => self.seq_floor = seq,
                other => panic!("{other:?}"),
            }
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        snapshot.notices.extend(self.notices.values().cloned());
        snapshot.clients.extend(self.clients.values().cloned());
        snapshot.marks.extend(self.marks.values().cloned());
        snapshot.visits.extend(self.visits.values().cloned());
        snapshot.seq_floor = self.seq_floor;
        snapshot
    }
}

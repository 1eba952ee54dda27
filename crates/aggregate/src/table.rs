//! What a router knows: the producers whose values it can get, and the way to each offer.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use lamqtt_protocol::Id;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::message::{Announced, Announcement};
use crate::offer::{Offer, OfferId, Producer, ProducerId};

/// An offer that has come further is dropped, which bounds how long a withdrawn one can wander.
const LONGEST_PATH: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Sensor(usize),
    Peer(usize),
}

#[derive(Clone, PartialEq)]
pub(crate) struct Direct {
    pub kind: Id,
    pub producer: Producer,
    pub origin: Origin,
}

pub(crate) struct Route {
    /// The peer, and where the offer stands in its announcement.
    pub via: (usize, usize),
    pub offer: Arc<Offer>,
}

pub(crate) struct Table {
    /// Keys the tags and the ids of offers.
    secret: u64,
    pub direct: BTreeMap<ProducerId, Direct>,
    routes: HashMap<OfferId, Route>,
    /// The keys of `routes`, oldest first, so that nothing depends on the order of a hash map.
    order: Vec<OfferId>,
    pub own: BTreeMap<OfferId, Arc<Offer>>,
}

impl Table {
    pub fn new(secret: u64) -> Self {
        Self { secret, direct: BTreeMap::new(), routes: HashMap::default(), order: Vec::new(), own: BTreeMap::new() }
    }

    pub fn keyed(&self, bytes: &[u8]) -> u64 {
        xxh3_64_with_seed(bytes, self.secret)
    }

    pub fn route(&self, offer: OfferId) -> Option<&Route> {
        self.routes.get(&offer)
    }

    pub fn offer(&self, id: OfferId) -> Option<&Arc<Offer>> {
        self.own.get(&id).or_else(|| self.route(id).map(|route| &route.offer))
    }

    /// The router's own first, then the others as they became known.
    pub fn offers(&self) -> impl Iterator<Item = &Arc<Offer>> {
        self.own.values().chain(self.order.iter().map(|id| &self.routes[id].offer))
    }

    /// First-announcer routing: an offer stays with the peer that announced it first, for as long as that one does.
    pub fn learn(&mut self, announcements: &[&Announcement]) {
        let mut routes = HashMap::<OfferId, Route>::with_capacity_and_hasher(self.routes.len(), Default::default());
        let mut new = Vec::new();
        for (peer, announcement) in announcements.iter().enumerate() {
            for (index, Announced { offer, path }) in announcement.offers.iter().enumerate() {
                let former = self.routes.get(&offer.id).map(|route| route.via.0);
                let is_first = !routes.contains_key(&offer.id);
                if (is_first || former == Some(peer))
                    && path.len() < LONGEST_PATH
                    && !path.contains(&self.tag(offer.id))
                {
                    routes.insert(offer.id, Route { via: (peer, index), offer: offer.clone() });
                    if is_first && former.is_none() {
                        new.push(offer.id);
                    }
                }
            }
        }
        self.order.retain(|id| routes.contains_key(id));
        self.order.extend(new);
        self.routes = routes;
    }

    /// `announcements` must be those last learned from.
    pub fn announce(&self, announcements: &[&Announcement]) -> Vec<Announced> {
        let passed_on =
            self.order.iter().map(|id| self.routes[id].via).map(|(peer, index)| &announcements[peer].offers[index]);
        let all = self
            .own
            .values()
            .map(|offer| (offer, &[][..]))
            .chain(passed_on.map(|known| (&known.offer, &known.path[..])));
        all.map(|(offer, path)| Announced { offer: offer.clone(), path: [path, &[self.tag(offer.id)]].concat() })
            .collect()
    }

    fn tag(&self, offer: OfferId) -> u32 {
        self.keyed(&offer.to_le_bytes()) as u32
    }
}

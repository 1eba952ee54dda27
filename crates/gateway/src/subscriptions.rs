//! A client's subscriptions, and the gateway's own requests to change them.

use std::collections::BTreeMap;

use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::Filter;

use crate::glp::Areas;
use crate::slims::Move;

/// How many requests may wait for the broker, which they do while the client is away.
const MAX_REQUESTS: usize = 1024;

#[derive(Clone)]
pub struct Subscription {
    pub filter: Filter,
    /// MQTT 5's subscription identifier.
    pub id: Option<usize>,
    /// `None` if it was made without GLP, and so takes everything.
    pub areas: Option<Areas>,
    /// Whether the gateway made it for a district. Only such a one ends when the client leaves.
    pub is_for_district: bool,
    /// The filter that a `CHANGE` replaced with this one.
    pub moved_from: Option<String>,
}

/// A SUBSCRIBE or UNSUBSCRIBE of the gateway's, which the broker has not answered.
#[derive(Clone)]
pub struct Request {
    pub filter: String,
    /// `None` to unsubscribe.
    pub subscription: Option<Subscription>,
    /// Once it is sent.
    pub packet_id: Option<u16>,
}

#[derive(Clone, Default)]
pub struct Subscriptions {
    pub by_filter: BTreeMap<String, Subscription>,
    pub requests: Vec<Request>,
}

impl Subscriptions {
    pub fn matching<'a>(&'a self, topic: &'a str) -> impl Iterator<Item = &'a Subscription> {
        self.by_filter.values().filter(move |subscription| matches(&subscription.filter.path, topic))
    }

    /// Whether each subscription to this topic came from a `CHANGE` whose old filter had the topic too.
    pub fn were_all_moved_within(&self, topic: &str) -> bool {
        let mut matching = self.matching(topic).peekable();
        matching.peek().is_some()
            && matching.all(|held| held.moved_from.as_ref().is_some_and(|old| matches(old, topic)))
    }

    pub fn has_room(&self) -> bool {
        self.requests.len() < MAX_REQUESTS
    }

    /// A new filter inherits from the one that it replaces. It is asked for first, so that there is no gap, and one
    /// that is on both sides is left alone.
    pub fn change(&mut self, moves: &[Move]) {
        for step in moves {
            let Some(new) = &step.new else { continue };
            let old = step.old.as_ref().and_then(|old| self.by_filter.get(old.as_str()));
            let mut subscription = old.cloned().unwrap_or_else(|| Subscription::at_least_once(new.as_str()));
            subscription.filter.path = new.as_str().to_owned();
            subscription.is_for_district = false;
            subscription.moved_from = old.map(|old| old.filter.path.clone());
            self.subscribe(subscription);
        }
        for old in moves.iter().filter_map(|step| step.old.as_ref()) {
            if moves.iter().all(|step| step.new.as_ref() != Some(old)) {
                self.unsubscribe(old.as_str());
            }
        }
    }

    /// Makes `topics` the client's districts.
    pub fn enter_districts(&mut self, topics: &[&str]) {
        for topic in topics {
            self.subscribe(Subscription { is_for_district: true, ..Subscription::at_least_once(topic) });
        }
        let left =
            self.by_filter.iter().filter(|(filter, held)| held.is_for_district && !topics.contains(&filter.as_str()));
        for filter in left.map(|(filter, _)| filter.clone()).collect::<Vec<_>>() {
            self.unsubscribe(&filter);
        }
    }

    /// Takes out the request that a SUBACK or UNSUBACK answers, if it is one of ours.
    pub fn take_request(&mut self, packet_id: u16) -> Option<Request> {
        let index = self.requests.iter().position(|request| request.packet_id == Some(packet_id))?;
        Some(self.requests.remove(index))
    }

    fn subscribe(&mut self, subscription: Subscription) {
        let filter = subscription.filter.path.clone();
        if self.by_filter.contains_key(&filter) {
            return;
        }
        self.by_filter.insert(filter.clone(), subscription.clone());
        self.request(Request { filter, subscription: Some(subscription), packet_id: None });
    }

    fn unsubscribe(&mut self, filter: &str) {
        self.by_filter.remove(filter);
        self.request(Request { filter: filter.to_owned(), subscription: None, packet_id: None });
    }

    fn request(&mut self, request: Request) {
        self.requests.retain(|earlier| earlier.packet_id.is_some() || earlier.filter != request.filter);
        self.requests.push(request);
    }
}

impl Subscription {
    pub fn new(filter: Filter) -> Self {
        Self { filter, id: None, areas: None, is_for_district: false, moved_from: None }
    }

    fn at_least_once(filter: &str) -> Self {
        Self::new(Filter::new(filter, QoS::AtLeastOnce))
    }
}

/// MQTT's rule, with shared subscriptions, and with no wildcard for a first level that starts with `$`.
fn matches(filter: &str, topic: &str) -> bool {
    let shared = filter.strip_prefix("$share/").and_then(|rest| rest.split_once('/'));
    let filter = shared.map_or(filter, |(_, filter)| filter);
    if topic.starts_with('$') && filter.starts_with(['+', '#']) {
        return false;
    }
    let mut levels = topic.split('/');
    for wanted in filter.split('/') {
        if wanted == "#" {
            return true;
        }
        if !levels.next().is_some_and(|level| wanted == "+" || wanted == level) {
            return false;
        }
    }
    levels.next().is_none()
}

//! Notices that start later, and the list of a source's notices.

use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_protocol::*;

mod common;
use common::{Store, id};

/// A client that judges for itself stands in the region of every notice.
struct Town {
    engine: Engine,
    store: Store,
}

fn at(second: u64) -> Time {
    Time::from_millis(1_800_000_000_000 + second * 1000)
}

fn here() -> Point {
    Point::new(44.49, 11.34).unwrap()
}

fn notice(name: &str, content: &str, starts: Option<u64>, ttl: Option<u64>) -> Request {
    let region = Region::circle(here(), 9.0).unwrap();
    let mut notice = Notice::new("t".parse().unwrap(), Content::new(content).unwrap(), region);
    notice.id = Some(id(name));
    notice.starts = starts.map(at);
    notice.ttl = ttl.map(Duration::from_secs);
    Request::Publish(id("s"), notice)
}

impl Town {
    fn new() -> Self {
        let mut town = Self { engine: Engine::default(), store: Store::default() };
        town.send(Request::Subscribe(Subscription::new(id("a"), "t".parse().unwrap(), Mode::Local)), 0);
        town.report(0);
        town
    }

    fn report(&mut self, second: u64) -> Vec<String> {
        self.send(Request::Report(Report::new(id("a"), Place::Point(here()))), second)
    }

    fn send(&mut self, request: Request, second: u64) -> Vec<String> {
        self.engine.handle(request, at(second)).unwrap();
        self.wait_until(second)
    }

    /// What the client is told.
    fn wait_until(&mut self, second: u64) -> Vec<String> {
        self.engine.handle_timeout(at(second));
        let told = self.store.settle(&mut self.engine).into_iter().map(|delivery| match delivery.notification {
            Notification::Notice(version) => format!("{} {}", version.notice.content.text(), version.seq),
            _ => "withdrawn".into(),
        });
        told.collect()
    }

    fn restart(&mut self, second: u64) -> Vec<String> {
        self.engine = Engine::default();
        self.engine.restore(self.store.snapshot(), at(second));
        self.report(second)
    }
}

#[test]
fn a_notice_waits_for_its_start_across_a_restart_and_lasts_from_then() {
    let mut town = Town::new();
    assert!(town.send(notice("n", "market", Some(100), Some(60)), 0).is_empty());
    assert_eq!(town.engine.topics().count(), 0);
    assert!(town.restart(50).is_empty());
    assert!(town.wait_until(99).is_empty());
    assert_eq!(town.wait_until(100), ["market 1"]);
    assert!(town.restart(159).is_empty());
    assert_eq!(town.store.notices.len(), 1);
    town.wait_until(160);
    assert!(town.store.notices.is_empty());
}

#[test]
fn what_began_while_no_backend_ran_comes_unless_it_is_over() {
    let mut town = Town::new();
    town.send(notice("long", "long", Some(100), Some(500)), 0);
    town.send(notice("short", "short", Some(100), Some(10)), 0);
    assert_eq!(town.restart(200), ["long 1"]);
    assert_eq!(town.store.notices.len(), 1);
}

#[test]
fn a_stalled_backend_does_not_send_what_is_over() {
    let mut town = Town::new();
    town.send(notice("n", "short", Some(100), Some(10)), 0);
    assert!(town.wait_until(200).is_empty());
    assert!(town.store.notices.is_empty());
}

#[test]
fn a_transient_notice_fires_once_at_its_start() {
    let mut town = Town::new();
    town.send(notice("n", "bell", Some(100), Some(0)), 0);
    town.restart(50);
    assert_eq!(town.wait_until(101), ["bell 1"]);
    assert!(town.store.notices.is_empty());
}

#[test]
fn a_later_version_replaces_a_live_one_at_once_and_can_itself_be_replaced_or_withdrawn() {
    let mut town = Town::new();
    assert_eq!(town.send(notice("n", "first", None, None), 0), ["first 1"]);
    assert_eq!(town.send(notice("n", "second", Some(100), None), 1), ["withdrawn"]);
    assert_eq!(town.send(notice("n", "third", Some(1), None), 2), ["third 3"]);
    assert!(town.wait_until(100).is_empty());

    town.send(notice("n", "fourth", Some(200), None), 101);
    town.send(Request::Withdraw(Name { source: id("s"), id: id("n") }), 102);
    assert!(town.store.notices.is_empty() && town.wait_until(200).is_empty());
    town.restart(201);
    assert_eq!(town.send(notice("n", "fifth", None, None), 202), ["fifth 5"]);
}

#[test]
fn another_backend_of_a_cluster_holds_it_back_too() {
    let mut lead = Town::new();
    let mut other = Town::new();
    let version = lead.engine.handle(notice("n", "market", Some(100), None), at(0)).unwrap().unwrap();
    other.engine.adopt(Version::from_payload(&version.full_payload()).unwrap().into(), at(1));
    assert!(other.wait_until(99).is_empty());
    assert_eq!(other.wait_until(100), ["market 1"]);
}

#[test]
fn the_pages_of_a_list_hold_each_notice_of_that_source_once_and_survive_the_wire() {
    let mut town = Town::new();
    let names: Vec<String> = (0..250).map(|number| format!("{number:03}")).collect();
    for (index, name) in names.iter().enumerate().rev() {
        town.send(notice(name, "x", (index % 3 == 0).then_some(100), None), 0);
    }
    let namespace = Namespace::default();
    let page = |source: &str, after: Option<String>| {
        let request = Request::List(ListRequest::new(id(source), List::Notices, id("r")).after(after));
        let (topic, payload) = namespace.encode_request(&request, None);
        let Ok(Request::List(request)) = namespace.decode_request(&topic, &payload, true).request else { panic!() };
        let payload = town.engine.list(&request, at(1)).payload();
        let Ok(Reply::Listing(listing)) = namespace.decode_reply("LAMQTT/receipts/s", &payload) else { panic!() };
        listing
    };
    let pages: Vec<_> =
        std::iter::successors(Some(page("s", None)), |last| Some(page("s", Some(last.after.clone()?)))).collect();
    let listed: Vec<_> = pages.iter().flat_map(|page| &page.notices).map(|one| one.name.id.to_string()).collect();
    assert_eq!((pages.len(), listed), (3, names));
    assert_eq!(pages[0].notices[0].notice.starts, Some(at(100)));
    assert!(page("other", None).notices.is_empty());
}

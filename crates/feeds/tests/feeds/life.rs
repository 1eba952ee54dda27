//! Updates, ends and restarts.

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_feeds::{Change, Reconciler, Rules};
use lamqtt_protocol::{Digest, Id, Notice, Time};
use lamqtt_testkit::Cap;

use crate::{now, snapshot, titles};

/// A reconciler, and what its backend has.
struct Source {
    reconciler: Reconciler,
    live: BTreeMap<Id, Notice>,
    now: Time,
}

impl Source {
    fn new() -> Self {
        Self { reconciler: Reconciler::default(), live: BTreeMap::new(), now: now() }
    }

    /// The changes: `+` and the title of a new notice, `~` of one that replaces another, and `-` of one that ends.
    fn read(&mut self, messages: &[Cap]) -> String {
        self.read_from("feed", messages)
    }

    fn read_from(&mut self, feed: &str, messages: &[Cap]) -> String {
        let snapshot = snapshot(feed, Cap::feed(messages).as_bytes(), Rules::default(), self.now);
        self.reconciler.handle_snapshot(snapshot, self.now);
        self.changes()
    }

    fn changes(&mut self) -> String {
        let mut changes = Vec::new();
        while let Some(change) = self.reconciler.poll_change(self.now) {
            changes.push(match change {
                Change::Withdraw(id) => format!("-{}", self.live.remove(&id).unwrap().title.unwrap()),
                Change::Publish(notice) => {
                    let is_new = self.live.insert(notice.effective_id(), notice.clone()).is_none();
                    format!("{}{}", if is_new { '+' } else { '~' }, notice.title.unwrap())
                }
            });
        }
        changes.join(" ")
    }

    fn list(&mut self) {
        let listed: Vec<Digest> = self.live.iter().map(|(id, notice)| Digest::of(id.clone(), notice)).collect();
        self.reconciler.handle_listing(&listed);
    }

    /// With nothing of its own left.
    fn restart(&mut self) {
        self.reconciler = Reconciler::default();
        self.now = self.now + Duration::from_secs(60);
        self.list();
    }

    fn titles(&self) -> String {
        titles(&self.live.values().cloned().collect::<Vec<_>>()).join(" ")
    }
}

fn chain() -> [Cap; 3] {
    [Cap::alert("a"), Cap::update("b", &["a"]), Cap::update("c", &["a", "b"])]
}

#[test]
fn a_chain_is_one_notice_with_its_last_words_in_whichever_order_it_arrives() {
    let mut ids = Vec::new();
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let mut kept = Source::new();
        let mut replaced = Source::new();
        let mut apart = Source::new();
        let messages = order.map(|index| chain()[index].clone());
        let mut changes = String::new();
        for (count, message) in messages.iter().enumerate() {
            changes += &kept.read(&messages[..=count]);
            changes += &replaced.read(std::slice::from_ref(message));
            changes += &apart.read_from(&format!("file{count}"), std::slice::from_ref(message));
        }
        assert_eq!((changes.matches('+').count(), changes.contains('-')), (3, false), "{order:?}: {changes}");
        for source in [kept, replaced, apart] {
            assert_eq!(source.titles(), "c", "{order:?}");
            ids.extend(source.live.into_keys());
        }
    }
    assert!(ids.iter().all(|id| *id == ids[0]));
}

#[test]
fn a_cancel_an_all_clear_or_leaving_the_feed_ends_it() {
    let endings = [
        vec![Cap::alert("a"), Cap::message("x", "Cancel", &["a"])],
        vec![Cap::alert("a"), Cap::update("x", &["a"]).but("Prepare", "AllClear")],
        vec![Cap::alert("a"), Cap::update("x", &["a"]).but("T18:", "T11:")],
        vec![Cap::alert("a").but("Prepare", "AllClear")],
        vec![],
    ];
    for ending in endings {
        let mut source = Source::new();
        assert_eq!([source.read(&[Cap::alert("a")]), source.read(&ending)], ["+a", "-a"]);
    }
}

#[test]
fn neither_a_test_nor_another_senders_namesake_cancels_it() {
    let mut source = Source::new();
    source.read(&[Cap::alert("a")]);
    let cancel = || Cap::message("x", "Cancel", &["a"]);
    assert_eq!(source.read(&[Cap::alert("a"), cancel().but("Actual", "Test"), cancel().but("town", "city")]), "");
}

#[test]
fn an_alert_that_comes_after_its_cancel_stays_cancelled_also_after_a_restart() {
    let mut source = Source::new();
    source.read(&[Cap::message("x", "Cancel", &["a"])]);
    let stored = serde_json::to_string(source.reconciler.lineage()).unwrap();
    source.reconciler = Reconciler::new(serde_json::from_str(&stored).unwrap());
    assert_eq!(source.read(&[Cap::alert("a")]), "");
    assert_eq!(source.read(&[Cap::alert("a").but("T11:00", "T11:30")]), "+a");
}

#[test]
fn an_update_that_refers_to_itself_is_in_force() {
    assert_eq!(Source::new().read(&[Cap::update("a", &["a"])]), "+a");
}

#[test]
fn an_expired_warning_is_left_to_the_backend() {
    let mut source = Source::new();
    source.read(&[Cap::alert("a")]);
    source.now = now() + Duration::from_secs(6 * 3600);
    assert_eq!((source.read(&[Cap::alert("a")]), source.reconciler.count(source.now)), (String::new(), 0));
}

#[test]
fn nothing_unchanged_is_published_again_after_a_restart_and_all_else_is_caught_up() {
    let mut source = Source::new();
    // Each refers only to the one before, so a new run cannot work out the id from the last.
    for message in [Cap::alert("a"), Cap::update("b", &["a"]), Cap::update("c", &["b"])] {
        source.read(&[message, Cap::alert("gone")]);
    }
    source.restart();
    assert_eq!(source.changes(), "");
    assert_eq!(source.read(&[Cap::update("c", &["b"]), Cap::alert("gone")]), "");
    source.restart();
    assert_eq!(source.read(&[Cap::update("d", &["c"])]), "~d -gone");
}

#[test]
fn what_the_backend_has_lost_is_published_again_and_other_feeds_are_left_alone() {
    let mut source = Source::new();
    source.read_from("other", &[Cap::alert("theirs")]);
    source.restart();
    source.read(&[Cap::alert("a"), Cap::alert("b")]);
    source.live.retain(|_, notice| notice.title.as_deref() != Some("a"));
    source.list();
    assert_eq!((source.changes(), source.titles()), ("+a".into(), "a b theirs".into()));
}

#[test]
fn an_alert_goes_on_in_one_area_and_ends_in_another() {
    let east = |headline| Cap::info(headline, Cap::EAST).replace("Valley", "Coast");
    let mut source = Source::new();
    assert_eq!(source.read(&[Cap::alert("west").with(east("east"))]), "+west +east");
    let over = Cap::info("over", Cap::WEST).replace("Prepare", "AllClear");
    let update = Cap::message("b", "Update", &["west"]).with(over).with(east("still"));
    assert_eq!(source.read(&[update]), "~still -west");
}

#[test]
fn an_alert_may_split_and_merge() {
    let mut source = Source::new();
    source.read(&[Cap::alert("a")]);
    let parts = [Cap::update("other", &["a"]).but("Valley", "Coast"), Cap::update("same", &["a"])];
    assert!(source.read(&parts).contains("~same") && source.titles() == "other same");
    assert_eq!(source.read(&[Cap::update("both", &["a", "other", "same"])]), "~both -other");
}

#[test]
fn an_update_that_cannot_be_read_or_placed_ends_nothing() {
    let mut source = Source::new();
    let broken = |name| Cap::update(name, &["a"]).but("<sender>town</sender>", "");
    source.read(&[Cap::alert("a"), Cap::alert("b"), Cap::alert("stays"), broken("all along")]);
    assert_eq!(source.read(&[Cap::alert("a"), Cap::alert("stays"), broken("all along")]), "-b");
    assert_eq!(source.read(&[Cap::alert("stays"), broken("new")]), "");
    assert_eq!(source.read(&[Cap::alert("stays"), Cap::update("nowhere", &["a"]).but(Cap::WEST, "")]), "");
    assert_eq!(source.read(&[Cap::alert("stays")]), "-a");
}

#[test]
fn an_event_that_is_revised_without_references_keeps_its_notice() {
    let of_gdacs = "<parameter><valueName>eventtype</valueName><value>TC</value></parameter>\
        <parameter><valueName>eventid</valueName><value>7</value></parameter><area>";
    let forms: [&dyn Fn(&str) -> Cap; 3] = [
        &|name| Cap::alert("same").but("same</headline>", &format!("{name}</headline>")),
        &|name| Cap::alert(name).but("<references>", "<incidents>7</incidents><references>"),
        &|name| Cap::alert(name).but(">town<", ">info@gdacs.example<").but("<area>", of_gdacs),
    ];
    for form in forms {
        let mut source = Source::new();
        assert_eq!([source.read(&[form("first")]), source.read(&[form("second")])], ["+first", "~second"]);
    }
}

#[test]
fn the_most_urgent_goes_first() {
    let messages = ["Minor", "Extreme", "Moderate"].map(|severity| Cap::alert(severity).but("Severe", severity));
    assert_eq!(Source::new().read(&messages), "+Extreme +Moderate +Minor");
}

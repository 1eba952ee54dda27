//! The parts that do no I/O: reading, placing, an alert's life, and the export.

mod export;
mod life;
mod placing;
mod reading;
mod samples;

use lamqtt_feeds::{Change, Drafter, Reader, Reconciler, Rules, Snapshot, parse_time};
use lamqtt_protocol::{Notice, Point, Time, Warning};
use lamqtt_testkit::Cap;

fn now() -> Time {
    parse_time(Cap::NOW).unwrap()
}

fn snapshot(feed: &str, bytes: &[u8], rules: Rules, now: Time) -> Snapshot {
    Drafter::new(&feed.parse().unwrap(), rules).snapshot_of(&Reader::default().read(bytes).unwrap(), now)
}

/// What a backend with no notices would be sent.
fn published(snapshot: Snapshot, now: Time) -> Vec<Notice> {
    let mut reconciler = Reconciler::default();
    reconciler.handle_snapshot(snapshot, now);
    let notice = |change| match change {
        Change::Publish(notice) => notice,
        Change::Withdraw(id) => panic!("{id} was never published"),
    };
    std::iter::from_fn(|| reconciler.poll_change(now)).map(notice).collect()
}

fn notices_under(rules: Rules, document: impl ToString) -> Vec<Notice> {
    published(snapshot("feed", document.to_string().as_bytes(), rules, now()), now())
}

fn notices(document: impl ToString) -> Vec<Notice> {
    notices_under(Rules::default(), document)
}

#[track_caller]
fn only(document: impl ToString) -> Notice {
    let [notice] = notices(document).try_into().unwrap();
    notice
}

fn warning(notice: &Notice) -> Warning {
    Warning::read(&notice.content).unwrap()
}

fn titles(notices: &[Notice]) -> Vec<&str> {
    let mut titles: Vec<&str> = notices.iter().map(|notice| notice.title.as_deref().unwrap()).collect();
    titles.sort_unstable();
    titles
}

fn covers(notice: &Notice, lat: f64, lon: f64) -> bool {
    notice.region.contains(Point::new(lat, lon).unwrap())
}

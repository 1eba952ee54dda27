//! Payloads, topics, GLP properties and regions. An input is tried as each of them.

use lamqtt_protocol::{
    Cell, CellContent, CellMessage, CellTopic, Dialect, Filter, Glp, HeldVersion, Id, Inbound, Interest, Namespace,
    Notice, Notification, Place, Point, Region, Reply, Request, Time, Topic, Version, Warning, limits,
};

use crate::region;

const REQUEST_TOPICS: [&str; 3] = ["GPS_DATA/a", "MC_SUB/a", "GEOFENCE_DATA"];
const DIALECT_TOPICS: [(Dialect, &str); 4] = [
    (Dialect::Reference, "PUBLISH_POSITION"),
    (Dialect::Reference, "PUBLISH_SUB"),
    (Dialect::Reference, "PUBLISH_GEOFENCE"),
    (Dialect::OwnTracks, "owntracks/u/d"),
];

/// What is accepted is within the limits, can be used, and reads the same once it is written again.
pub fn check(bytes: &[u8]) {
    check_request_payload(bytes);
    check_reply_payload(bytes);
    let Ok(text) = str::from_utf8(bytes) else { return };
    check_names(text);
    check_properties(text);
    if let Ok(accepted) = serde_json::from_str(text) {
        region::check(&accepted);
    }
}

/// Messages that no test spells out, since the crate writes them.
pub fn samples() -> Vec<Vec<u8>> {
    let notice = br#"{"topic":"t","content":1,"ttl":60,"region":{"type":"Point","coordinates":[11,44],"radius":9}}"#;
    let Ok(Request::Publish(source, notice)) =
        Namespace::default().decode_request(REQUEST_TOPICS[2], notice, false).request
    else {
        panic!("the sample is no notice");
    };
    let cell = Cell::filing(&notice)[0];
    let version = Version::new(source, notice, 1, Time::from_millis(1_000));
    vec![
        version.full_payload(),
        CellMessage::notice_payload(&version, Some(7)),
        CellMessage::region_payload(&version.notice.region, 7),
        item_topic(cell).to_string().into(),
        CellTopic::Summary { root: "t".into(), cell }.to_string().into(),
    ]
}

/// The notice gets from a source to the backend, and on to a client, unchanged.
pub(crate) fn check_notice(source: &Id, notice: &Notice) {
    region::check(&notice.region);
    assert!(notice.content.json().len() <= limits::CONTENT_BYTES);
    assert!(notice.title.as_ref().is_none_or(|title| title.len() <= limits::TITLE_BYTES));
    assert!((1..=4).contains(&Cell::filing(notice).len()));
    Warning::read(&notice.content);

    let version = Version::new(source.clone(), notice.clone(), 1, Time::from_millis(1_000));
    let received = Version::from_payload(&version.full_payload()).unwrap();
    assert!(HeldVersion::of(&received).is(&version));
    assert_eq!(received.name, version.name);
    assert_eq!(received.notice, version.notice);
}

/// What the backend reads when `request` is sent to it.
pub(crate) fn resent(request: &Request) -> Request {
    let namespace = Namespace::default();
    let (topic, payload) = namespace.encode_request(request, None);
    let inbound = namespace.decode_request(&topic, &payload, true);
    inbound.request.unwrap_or_else(|error| panic!("{error}: {topic} {}", String::from_utf8_lossy(&payload)))
}

fn check_request_payload(payload: &[u8]) {
    let namespace = Namespace::default();
    for topic in REQUEST_TOPICS {
        let Ok(request) = namespace.decode_request(topic, payload, false).request else { continue };
        check_request(&request);
        match resent(&request) {
            // A position is written with six decimals, so only the second trip leaves it as it is.
            rounded @ Request::Report(_) => assert_eq!(resent(&rounded), rounded),
            again => assert_eq!(again, request),
        }
    }
    for (dialect, topic) in DIALECT_TOPICS {
        if let Some(Inbound { request: Ok(request), .. }) = dialect.decode(&namespace, topic, payload) {
            check_request(&request);
        }
    }
}

fn check_request(request: &Request) {
    match request {
        Request::Publish(source, notice) => check_notice(source, notice),
        Request::Subscribe(subscription) => {
            if let Some(interest) = &subscription.interest {
                check_interest(interest);
            }
        }
        Request::Report(report) => {
            if let Place::Area(area) = &report.place {
                region::check(area);
            }
            report.place.side(&town(), report.accuracy);
        }
        _ => {}
    }
}

fn check_interest(interest: &Interest) {
    assert!(interest.areas().len() <= limits::AREAS);
    for area in interest.areas() {
        region::check(&area.region);
    }
    let town = town();
    for place in [Place::Point(town.anchor()), Place::Point(Point::wrapping(90.0, 180.0)), Place::Area(town.clone())] {
        interest.claim(&town, Some(&place));
    }
    let stored = serde_json::to_string(interest).unwrap();
    assert_eq!(&serde_json::from_str::<Interest>(&stored).unwrap(), interest);
}

fn check_reply_payload(payload: &[u8]) {
    let namespace = Namespace::default();
    let id = Id::anonymous();
    let topics = [
        namespace.status(),
        namespace.topics(),
        namespace.errors(&id),
        namespace.receipts(&id),
        namespace.notifications(&id, &"t".parse().unwrap()),
        namespace.cell_topic(&CellTopic::Clock),
        namespace.cell_topic(&CellTopic::Summary { root: "t".into(), cell: Cell::WORLD }),
        namespace.cell_topic(&item_topic(Cell::WORLD)),
    ];
    for topic in topics {
        let Ok(reply) = namespace.decode_reply(&topic, payload) else { continue };
        let Some(written) = payload_of(&reply) else { continue };
        let again = namespace.decode_reply(&topic, &written).unwrap();
        assert_eq!(payload_of(&again).map(String::from_utf8), Some(String::from_utf8(written)));
    }
}

fn payload_of(reply: &Reply) -> Option<Vec<u8>> {
    Some(match reply {
        Reply::Online(online) => online.payload(),
        Reply::Topics(topics) => Reply::topics_payload(topics),
        Reply::Notification(notification) => notification.payload(),
        Reply::Listing(listing) => listing.payload(),
        Reply::Cell(message) => match &message.content {
            CellContent::Clock(clock) => clock.payload(),
            CellContent::Summary(summary) => summary.payload(),
            CellContent::Notice(version) => Notification::Notice(version.clone()).payload(),
            CellContent::NoticeWithoutRegion(version, key) => CellMessage::notice_payload(version, Some(*key)),
            CellContent::Region(region) => CellMessage::region_payload(region, 0),
            _ => return None,
        },
        _ => return None,
    })
}

fn check_names(text: &str) {
    if let Ok(id) = text.parse::<Id>() {
        assert!(text.len() <= limits::ID_BYTES);
        let request = Request::Forget(id);
        assert_eq!(resent(&request), request);
    }
    if let Ok(topic) = text.parse::<Topic>() {
        assert!(text.len() <= limits::TOPIC_BYTES && text.split('/').count() <= limits::TOPIC_LEVELS);
        assert!(text.parse::<Filter>().unwrap().matches(&topic));
    }
    if let Ok(cell) = text.parse::<Cell>() {
        assert_eq!(Cell::at(cell.centre(), cell.level()), cell);
    }
    if let Some(topic) = CellTopic::parse(text) {
        assert_eq!(CellTopic::parse(&topic.to_string()), Some(topic));
    }
    let inbound = Namespace::default().decode_request(text, br#"{"mc":"a","forget":true}"#, false);
    if let Ok(Request::Forget(mc)) = inbound.request {
        assert_eq!(mc.as_str(), "a");
    }
}

/// They are written as `key=value key=value`.
fn check_properties(text: &str) {
    let pairs = text.split(' ').filter_map(|pair| pair.split_once('='));
    let properties: Vec<(String, String)> = pairs.map(|(key, value)| (key.into(), value.into())).collect();
    let Ok(glp) = Glp::read(&properties) else { return };
    if glp == Glp::default() {
        return;
    }
    // Lengths are rounded to centimetres on the way.
    let again = Glp::read(&glp.properties()).unwrap();
    assert_eq!((again.position, again.areas.len()), (glp.position, glp.areas.len()));

    let subscribed = Namespace::default().decode_with_properties("MC_SUB/a", br#"{"topic":"t"}"#, &properties, false);
    for inbound in [subscribed, Inbound::relayed("t", b"x", &properties)] {
        if let Ok(request) = inbound.request {
            check_request(&request);
        }
    }
}

fn item_topic(cell: Cell) -> CellTopic {
    CellTopic::Item { key: 7, root: "t".into(), path: lamqtt_protocol::CellPath::of_filing(&[cell])[0] }
}

fn town() -> Region {
    Region::circle(Point::wrapping(44.5, 11.3), 500.0).unwrap()
}

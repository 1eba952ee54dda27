//! The Publish screen's decisions, with the real engine behind a connection that the test works by hand.

mod common;

use common::{World, notice, spot};
use lamqtt_client::{Failure, Input};
use lamqtt_engine::Engine;
use lamqtt_protocol::{Content, Namespace, Online, Reply, Request, Time, Trigger};
use nearcast_app::{Event, SourceEffect, Store};
use nearcast_view::map::LatLon;
use nearcast_view::{Audience, Command, Draft, Figure, Progress, Publish, Publishing, Sketch};

struct Office {
    world: World,
    engine: Engine,
    /// Whether the backend's answers get back.
    is_heard: bool,
}

fn draft() -> Draft {
    Draft { text: "Closed".into(), topic: "roads".into(), ..Draft::default() }
}

fn joined(login: &str) -> World {
    let mut world = World::new(1);
    world.launch();
    world.send(Command::Visible(true));
    world.join(login);
    world.wait(1);
    world
}

fn connects(world: &mut World) -> usize {
    world.phone.source_effects.drain(..).filter(|effect| matches!(effect, SourceEffect::Connect(..))).count()
}

impl Office {
    /// On the Publish screen, with a circle drawn.
    fn open() -> Self {
        let mut office = Self { world: joined("&user=hall&password=p"), engine: Engine::default(), is_heard: true };
        office.serve();
        office.act(Publish::Open(true));
        let sketch = Sketch { figure: Figure::Circle, points: vec![LatLon { lat: 44.0, lon: 11.0 }], size: 200 };
        office.act(Publish::Draw(sketch));
        office
    }

    #[track_caller]
    fn act(&mut self, command: Publish) {
        self.world.send(Command::Publish(command));
        self.serve();
    }

    fn screen(&mut self) -> Publishing {
        self.world.view().publishing.unwrap()
    }

    fn serve(&mut self) {
        while !self.world.phone.source_effects.is_empty() {
            let reply = match self.world.phone.source_effects.remove(0) {
                SourceEffect::Connect(..) => Reply::Online(Online::default()),
                SourceEffect::Send(request, reference) => match *request {
                    Request::List(list) => Reply::Listing(self.engine.list(&list, self.world.now)),
                    request => {
                        let version = self.engine.handle(request, self.world.now).unwrap().unwrap();
                        let receipt = Reply::receipt_payload(&reference, &version);
                        Namespace::default().decode_reply("LAMQTT/receipts/hall", &receipt).unwrap()
                    }
                },
                _ => continue,
            };
            if self.is_heard {
                self.world.handle(Event::Source(Input::Reply(reply)));
            }
        }
    }
}

#[test]
fn a_login_is_tried_as_a_source_once_and_a_residents_never() {
    let mut world = joined("&user=anna&password=p");
    assert_eq!(connects(&mut world), 1);
    world.handle(Event::Source(Input::Disconnected(Failure::Refused("a subscription".into()))));
    world.launch();
    world.send(Command::Visible(true));
    world.wait(60);
    assert!(!world.view().may_publish && connects(&mut world) == 0);
    world.join("&user=anna&password=p");
    world.wait(1);
    assert_eq!(connects(&mut world), 1);

    assert_eq!(connects(&mut joined("&user=all&password=p&shared=1")), 0);
    assert_eq!(connects(&mut joined("")), 0);
}

#[test]
fn a_shared_login_gets_a_name_of_its_own_that_a_second_scan_keeps_and_another_server_does_not_learn() {
    let mut world = joined("&user=all&password=p&shared=1");
    let name = world.view().server.username;
    assert!(name.starts_with("all~") && name.len() == 20);
    world.join("&user=all&password=p&shared=1");
    assert_eq!(world.view().server.username, name);
    world.send(Command::OpenInvitation("https://other.invalid/#join?user=all&password=p&shared=1".into()));
    world.send(Command::AnswerInvitation(true));
    assert_ne!(world.view().server.username, name);
}

#[test]
fn a_notice_whose_receipt_is_lost_is_not_sent_by_itself_and_makes_no_second_one_even_after_a_relaunch() {
    let mut office = Office::open();
    office.is_heard = false;
    office.act(Publish::Send(draft()));
    assert_eq!(office.screen().progress, Progress::Busy);
    office.world.wait(31);
    assert!(matches!(office.screen().progress, Progress::Failed(cause) if cause.contains("may or may not")));

    office.is_heard = true;
    office.serve();
    office.world.launch();
    office.world.send(Command::Visible(true));
    office.act(Publish::Open(true));
    assert_eq!(office.engine.notices().map(|version| version.seq).collect::<Vec<_>>(), [1]);
    let kept = office.screen().draft;
    office.act(Publish::Send(kept));
    assert_eq!(office.engine.notices().map(|version| version.seq).collect::<Vec<_>>(), [2]);
    let screen = office.screen();
    assert!(screen.draft.text.is_empty() && screen.audience == Audience::Unset && screen.notices.len() == 1);
}

#[test]
fn the_end_is_the_one_that_was_typed_whatever_the_devices_clock_says() {
    let mut office = Office::open();
    office.world.phone.clock_error = 7_200;
    let now = office.world.now.millis() / 1000;
    let early = Draft { ends: Some(now - 60), ..draft() };
    assert!(office.world.attempt(Command::Publish(Publish::Send(early))).unwrap().unwrap_err().contains("future"));
    office.act(Publish::Send(Draft { ends: Some(now + 3_600), ..draft() }));
    assert_eq!(office.engine.notices().next().unwrap().expires, Some(Time::from_millis((now + 3_600) * 1000)));
}

#[test]
fn editing_keeps_what_the_form_does_not_show() {
    let mut office = Office::open();
    let mut original = notice("n", "", spot(0.0));
    original.content = Content::new(&serde_json::json!({"free": 3})).unwrap();
    original.event = Trigger::Enter;
    original.crossing = true;
    office.engine.handle(Request::Publish("hall".parse().unwrap(), original.clone()), office.world.now).unwrap();
    office.world.wait(30);
    office.serve();

    office.act(Publish::Edit("n".into()));
    office.world.launch();
    office.world.send(Command::Visible(true));
    office.act(Publish::Open(true));
    let edited = Draft { title: "North".into(), ..office.screen().draft };
    office.act(Publish::Send(edited));
    original.title = Some("North".into());
    assert_eq!(office.engine.notices().map(|version| &version.notice).collect::<Vec<_>>(), [&original]);
}

#[test]
fn a_file_is_read_right_after_its_picker_has_hidden_the_app() {
    let mut office = Office::open();
    office.world.send(Command::Visible(false));
    office.world.send(Command::Visible(true));
    office.world.send(Command::Publish(Publish::Load { name: "zone.kml".into(), base64: String::new() }));
    assert!(matches!(office.world.phone.source_effects.last(), Some(SourceEffect::ReadRegion { .. })));
}

#[test]
fn a_draft_of_format_1_opens_whole() {
    let mut world = joined("&user=hall&password=p");
    world.kill();
    world.phone.stores.insert(Store::Draft, include_bytes!("format-1/draft.json").into());
    world.launch();
    world.send(Command::Publish(Publish::Open(true)));
    let screen = world.view().publishing.unwrap();
    let fields = Draft { title: "Bridge".into(), priority: 4, starts: Some(1_900_000_000), ..draft() };
    let points = vec![LatLon { lat: 44.0, lon: 11.0 }, LatLon { lat: 44.1, lon: 11.0 }];
    assert!(screen.draft == fields);
    assert!(screen.audience == Audience::Drawn(Sketch { figure: Figure::Corridor, points, size: 50 }));
}

//! The real window replays a track past notices while the link, the backend and the app fail in turn.
//!
//! `NEARCAST_TRACK` names a recorded track to use in place of the made-up one.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::Stage;
use lamqtt_files::{Document, Pace, Replay};
use lamqtt_protocol::Point;
use lamqtt_testkit::{Mosquitto, Process, Proxy, Window, wait_for};
use serde_json::json;

const STOPS: usize = 16;
const SPEED: &str = "60";

#[derive(Debug, Clone, Copy)]
enum Fault {
    LinkCut,
    BackendKilled,
    /// The app is killed, and starts again with no network.
    Relaunch,
    /// All three at once.
    Everything,
}

struct Journey {
    window: Option<Window>,
    backend: Option<Process>,
    dunst: Process,
    proxy: Proxy,
    track: Replay,
    /// The contents that must have been shown by the end.
    expected: Vec<String>,
    stage: Stage,
}

#[test]
fn every_notice_along_a_track_is_shown_once_whatever_fails() {
    let mut journey = Journey::begin();
    let mut faults = vec![Fault::Everything, Fault::Relaunch, Fault::BackendKilled, Fault::LinkCut];
    for stop in 1..=STOPS {
        // A notice for a cell that the app has not reported yet can only come over a working link.
        let is_ahead = journey.holds(&name(stop)) && !journey.shown().contains(&name(stop));
        match faults.pop_if(|_| is_ahead) {
            Some(fault) => journey.go_on_despite(fault, stop),
            None => journey.go_on(stop),
        }
    }
    assert!(faults.is_empty(), "the track left no room for {faults:?}");

    // The whole way once more, in a new launch, brings nothing again.
    journey.kill_app();
    journey.launch(&journey.stretch(0, 0));
    for stop in 1..=STOPS {
        journey.replay(stop);
        journey.publish(&format!("back at {stop}"), journey.place(stop));
        journey.wait_until_shown(&format!("back at {stop}"));
    }
    let mut shown = journey.shown();
    shown.sort();
    journey.expected.sort();
    assert_eq!(shown, journey.expected);
}

fn name(stop: usize) -> String {
    format!("stop {stop}.")
}

/// 3 km of bends in 10 minutes, through several cells.
fn made_up_track() -> Replay {
    let start = Point::new(45.27, 13.71).unwrap();
    let points = (0..=60).map(|step| start.moved(40.0 * f64::from(step), 300.0 * (f64::from(step) / 7.0).sin()));
    lamqtt_files::Track::new(points.collect()).unwrap().replay(Pace::Speed(5.0))
}

impl Journey {
    /// Joins at the start of the track, with a notice at each stop and others off the way.
    fn begin() -> Self {
        let track = match std::env::var_os("NEARCAST_TRACK") {
            Some(path) => Document::open(path.as_ref()).unwrap().track().unwrap().replay(Pace::Speed(5.0)),
            None => made_up_track(),
        };
        let stage = Stage::with(Mosquitto::start());
        let dunst = stage.desktop.notifications();
        let proxy = Proxy::to(stage.broker.port());
        let mut journey = Self { window: None, backend: None, dunst, proxy, track, expected: Vec::new(), stage };
        journey.start_backend();
        for stop in 1..=STOPS {
            journey.publish(&name(stop), journey.place(stop));
            let aside = journey.place(stop).moved(120.0, 120.0);
            if journey.way().all(|point| point.distance(aside) > 50.0) {
                journey.publish(&format!("aside {stop}"), aside);
                journey.expected.pop();
            }
        }
        let link = format!("nearcast://join?broker={}&topic=parking", journey.proxy.url());
        let start = journey.stretch(0, 0);
        let window = journey.stage.open(&[&link, "--speed", SPEED, "--track", start.to_str().unwrap()]);
        window.click("Join");
        window.wait_for_text("header", "Connected");
        journey.window = Some(window);
        journey
    }

    fn go_on(&mut self, stop: usize) {
        self.replay(stop);
        self.wait_until_shown(&name(stop));
    }

    /// Also publishes a notice during the fault, which must come once that is over.
    fn go_on_despite(&mut self, fault: Fault, stop: usize) {
        println!("{fault:?} on the way to stop {stop}");
        if matches!(fault, Fault::BackendKilled | Fault::Everything) {
            self.backend = None;
            self.window().wait_for_text("header", "Backend offline");
        }
        if matches!(fault, Fault::LinkCut | Fault::Relaunch | Fault::Everything) {
            self.proxy.set_cut(true);
            self.window().wait_for_text("header", "Reconnecting");
        }
        if matches!(fault, Fault::Relaunch | Fault::Everything) {
            self.kill_app();
            self.launch(&self.stretch(stop - 1, stop - 1));
        }
        self.go_on(stop);
        assert!(!self.window().text("header").contains("Connected"));

        let meanwhile = format!("during {fault:?}");
        self.publish(&meanwhile, self.place(stop));
        self.proxy.set_cut(false);
        if self.backend.is_none() {
            self.start_backend();
        }
        self.wait_until_shown(&meanwhile);
    }

    /// Has the app go from the stop before to this one, where it stays.
    fn replay(&self, stop: usize) {
        common::open_advanced(self.window());
        self.window().press("Choose track", self.stretch(stop - 1, stop).to_str().unwrap());
        self.window().click("Map");
    }

    /// Writes that part of the track to a file, with a point each second.
    fn stretch(&self, from: usize, to: usize) -> PathBuf {
        let mut rows = String::from("time,lat,lon\n");
        for second in self.second_at(from)..=self.second_at(to) {
            let point = self.track.at(second.into());
            rows += &format!("{},{},{}\n", 1_700_000_000 + second, point.lat(), point.lon());
        }
        let path = self.stage.desktop.home().join(format!("from-{from}-to-{to}.csv"));
        std::fs::write(&path, rows).unwrap();
        path
    }

    fn second_at(&self, stop: usize) -> u32 {
        (self.track.seconds() * stop as f64 / STOPS as f64) as u32
    }

    fn place(&self, stop: usize) -> Point {
        self.track.at(self.second_at(stop).into())
    }

    fn way(&self) -> impl Iterator<Item = Point> {
        (0..=self.second_at(STOPS)).map(|second| self.track.at(second.into()))
    }

    fn publish(&mut self, content: &str, centre: Point) {
        let region = json!({"type": "Point", "coordinates": [centre.lon(), centre.lat()], "radius": 20});
        let id = content.replace([' ', '.'], "-");
        let notice = json!({"id": id, "topic": "parking", "content": content, "region": region});
        self.stage.broker.tools().publish("GEOFENCE_DATA/city", notice);
        self.expected.push(content.into());
    }

    fn start_backend(&mut self) {
        let program = Path::new(env!("CARGO_BIN_EXE_nearcast")).with_file_name("lamqtt");
        let mut command = Command::new(program);
        command.args(["serve", "--broker", &self.stage.broker.url(), "--data"]);
        let backend = Process::start(command.arg(self.stage.desktop.home().join("backend")));
        backend.wait_for_log("ready on");
        self.backend = Some(backend);
    }

    fn launch(&mut self, track: &Path) {
        self.window = Some(self.stage.open(&["--speed", SPEED, "--track", track.to_str().unwrap()]));
    }

    /// Between showing an alert and storing that it has, a death repeats it. The manual says so.
    fn kill_app(&mut self) {
        wait_for("a stored inbox", || (!self.inbox().contains(r#""state":"waiting""#)).then_some(()));
        self.window.take().unwrap().kill();
    }

    fn window(&self) -> &Window {
        self.window.as_ref().unwrap()
    }

    fn inbox(&self) -> String {
        std::fs::read_to_string(self.stage.data().join("inbox.json")).unwrap_or_default()
    }

    fn holds(&self, content: &str) -> bool {
        self.inbox().contains(content)
    }

    /// The body of each notification that the desktop has been given.
    fn shown(&self) -> Vec<String> {
        let body = |line: &String| Some(line.trim().strip_prefix("body: '")?.strip_suffix('\'')?.to_owned());
        self.dunst.lines().iter().filter_map(body).collect()
    }

    #[track_caller]
    fn wait_until_shown(&self, content: &str) {
        wait_for(content, || self.shown().into_iter().find(|body| body == content));
    }
}

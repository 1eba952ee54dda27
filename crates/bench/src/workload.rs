//! Fences and tracks, the same for every system under test.

use std::collections::HashSet;
use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::time::Duration;

use lamqtt_client::privacy::{Fix, Memory, Settings, Veil};
use lamqtt_protocol::{
    Area, Content, Id, Interest, Mode, Namespace, Notice, Place, Point, Region, Report, Request, Subscription, Time,
    Trigger,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::Result;
use crate::mqtt::Packets;

pub(crate) const TOPICS: [&str; 3] = ["parking", "temperature", "traffic"];
pub(crate) const RADIUS: f64 = 300.0;
/// Metres between two reports of a client.
const STRIDE: f64 = 35.0;
pub(crate) const FIX_INTERVAL: Duration = Duration::from_secs(10);
/// Metres between two fixes at 1.4 m/s.
pub(crate) const WALKING_STRIDE: f64 = 14.0;
const VERTICES: u32 = 200;

/// Pairs of client and fence.
pub(crate) type Matches = HashSet<(usize, usize)>;

/// Fence `i` and client `i` are on topic `i % 3`.
pub(crate) struct Workload {
    pub fences: Vec<Region>,
    /// Each client's start and its step, in metres east and north.
    walkers: Vec<([f64; 2], [f64; 2])>,
    /// Half the side of a square in which the fences cover each point once, on average.
    half: f64,
    /// Whether one fence in ten is a visit notice, and one client in ten has areas.
    pub with_features: bool,
    /// That of the subscriptions.
    pub mode: Mode,
}

impl Workload {
    pub fn new(clients: usize, notices: usize, polygons: bool) -> Result<Self> {
        let mut rng = StdRng::seed_from_u64(1);
        let half = (notices as f64 * PI).sqrt() * RADIUS / 2.0;
        let mut anywhere =
            || ([rng.random_range(-half..half), rng.random_range(-half..half)], rng.random_range(0.0..TAU));
        let fences = (0..notices).map(|_| {
            let ([east, north], phase) = anywhere();
            let vertex = |index: u32| {
                let angle = TAU * f64::from(index) / f64::from(VERTICES);
                let radius = RADIUS * (1.0 + 0.2 * (5.0 * angle + phase).sin() + 0.05 * (31.0 * angle).sin());
                at(east + radius * angle.cos(), north + radius * angle.sin())
            };
            if polygons {
                Region::polygon(vec![(0..VERTICES).map(vertex).collect()])
            } else {
                Region::circle(at(east, north), RADIUS)
            }
        });
        let fences = fences.collect::<std::result::Result<_, _>>()?;
        let walkers = (0..clients)
            .map(|_| anywhere())
            .map(|(start, angle)| (start, [STRIDE * angle.cos(), STRIDE * angle.sin()]));
        Ok(Self { fences, walkers: walkers.collect(), half, with_features: false, mode: Mode::Plain })
    }

    /// The same ways, with a [`WALKING_STRIDE`].
    pub fn on_foot(mut self) -> Self {
        for (_, stride) in &mut self.walkers {
            *stride = stride.map(|metres| metres * WALKING_STRIDE / STRIDE);
        }
        self
    }

    /// Those on the client's topic.
    pub fn fences_of(&self, client: usize) -> impl Iterator<Item = usize> {
        (client % 3..self.fences.len()).step_by(3)
    }

    /// Its id is the number of the fence.
    pub fn notice(&self, fence: usize, version: usize) -> Result<Notice> {
        let content = Content::new(&format!("{version} spaces free"))?;
        let mut notice = Notice::new(TOPICS[fence % 3].parse()?, content, self.fences[fence].clone());
        notice.id = Some(fence.to_string().parse()?);
        Ok(notice)
    }

    /// Of a [`notice`](Self::notice).
    pub fn version_of(notice: &Notice) -> Option<usize> {
        notice.content.text().split(' ').next()?.parse().ok()
    }

    /// This version of every notice.
    pub fn notices(&self, version: usize) -> Result<Packets> {
        let mut packets = Packets::default();
        for fence in 0..self.fences.len() {
            add(&mut packets, &Request::Publish("city".parse()?, self.notice(fence, version)?), false);
        }
        Ok(packets)
    }

    pub fn clients(&self) -> usize {
        self.walkers.len()
    }

    /// Straight on, turning back at the edge of the square.
    pub fn position(&self, client: usize, step: usize) -> Point {
        let (start, stride) = self.walkers[client];
        let [east, north] = [0, 1].map(|axis| {
            let unfolded = (start[axis] + stride[axis] * step as f64 + self.half).rem_euclid(4.0 * self.half);
            self.half - (unfolded - 2.0 * self.half).abs()
        });
        at(east, north)
    }

    /// The notices and the subscriptions. `names` sets their ids apart from those of other rounds.
    pub fn set_up(&self, names: usize) -> Result<Packets> {
        let mut packets = Packets::default();
        for index in 0..self.fences.len() {
            let mut notice = self.notice(index, 12)?;
            notice.id = Some((names + index).to_string().parse()?);
            if self.with_features && index % 10 == 0 {
                notice.event = [Trigger::Enter, Trigger::Exit, Trigger::Dwell][index / 30 % 3];
                notice.dwell = Some(Duration::from_secs(1)).filter(|_| notice.event == Trigger::Dwell);
            }
            add(&mut packets, &Request::Publish("city".parse()?, notice), false);
        }
        for client in 0..self.clients() {
            let mut subscription = Subscription::new(mc(names + client), TOPICS[client % 3].parse()?, self.mode);
            if self.with_features && client % 10 == 0 {
                let follow = client % 20 == 0;
                let mut area = Area::new(Region::circle(
                    if follow { Point::new(0.0, 0.0)? } else { self.position(client, 0) },
                    100.0,
                )?);
                area.follow = follow;
                subscription.interest = Some(Interest::new(vec![area])?.and_here().into());
            }
            add(&mut packets, &Request::Subscribe(subscription), false);
        }
        Ok(packets)
    }

    pub fn positions(&self, names: usize, steps: Range<usize>, reliable: bool) -> Packets {
        let mut packets = Packets::default();
        for (step, client) in steps.flat_map(|step| (0..self.clients()).map(move |client| (step, client))) {
            add(
                &mut packets,
                &Request::Report(Report::new(mc(names + client), Place::Point(self.position(client, step)))),
                reliable,
            );
        }
        packets
    }

    /// What library clients send in area mode: the first report of each, and then at least `count` more.
    pub fn area_reports(&self, count: usize) -> [Packets; 2] {
        let new_veil =
            |client| Veil::new(Settings::default(), Memory::default(), StdRng::seed_from_u64(client as u64).random());
        let mut veils: Vec<Veil> = (0..self.clients()).map(new_veil).collect();
        let mut first = Packets::default();
        let mut later = Packets::default();
        let mut now = Time::default();
        let mut step = 0;
        while later.len() < count {
            let packets = if step == 0 { &mut first } else { &mut later };
            for (client, veil) in veils.iter_mut().enumerate() {
                veil.handle_fix(Fix::new(self.position(client, step)));
                while let Some(place) = veil.poll_report(now) {
                    add(packets, &Request::Report(Report::new(mc(client), place)), true);
                }
            }
            now = now + FIX_INTERVAL;
            step += 1;
        }
        [first, later]
    }

    /// The square as GeoJSON, cut into `side` by `side` districts named by their numbers.
    pub fn districts(&self, side: usize) -> Result<String> {
        let corner = |x: usize, y: usize| {
            at(self.half * (2.0 * x as f64 / side as f64 - 1.0), self.half * (2.0 * y as f64 / side as f64 - 1.0))
        };
        let features = (0..side * side).map(|index| {
            let x = index % side;
            let y = index / side;
            let square =
                Region::polygon(vec![vec![corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)]])?;
            Ok(json!({ "type": "Feature", "properties": { "name": index.to_string() }, "geometry": square }))
        });
        Ok(json!({ "type": "FeatureCollection", "features": features.collect::<Result<Vec<_>>>()? }).to_string())
    }

    pub fn middle_of_district(&self, side: usize, index: usize) -> Point {
        let [east, north] =
            [index % side, index / side].map(|cell| self.half * ((2 * cell + 1) as f64 / side as f64 - 1.0));
        at(east, north)
    }
}

/// Metres from the middle of Bologna, rounded as on the wire.
pub(crate) fn at(east: f64, north: f64) -> Point {
    let point = Point::wrapping(44.49, 11.34).moved(east, north);
    Point::wrapping((point.lat() * 1e6).round() / 1e6, (point.lon() * 1e6).round() / 1e6)
}

pub(crate) fn mc(client: usize) -> Id {
    format!("c{client}").parse().expect("a valid id")
}

/// The client of a notification's topic.
pub(crate) fn client_of(topic: &str) -> Option<usize> {
    topic.strip_prefix("MC_NOTIFY/c")?.split('/').next()?.parse().ok()
}

pub(crate) fn add(packets: &mut Packets, request: &Request, reliable: bool) {
    let (topic, payload) = Namespace::default().encode_request(request, None);
    packets.publish(&topic, &payload, reliable);
}

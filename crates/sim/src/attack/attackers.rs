//! The attackers. Each sees a [`Wire`] and nothing of the truth.

use std::sync::Arc;

use lamqtt_files::Replay;
use lamqtt_protocol::Point;

use super::linking::{link, pace};
use super::trace::{Guess, Sighting, Step, Wire};
use crate::Mean;
use crate::mobility::metres_from_bologna;

pub(super) struct Attacker {
    pub name: &'static str,
    pub wire_only: bool,
    pub guess: fn(&Evidence, &Knowledge) -> Guess,
}

pub(super) const ATTACKERS: [Attacker; 7] = [
    Attacker { name: "speed", wire_only: true, guess: speed },
    Attacker { name: "first mover", wire_only: true, guess: first_mover },
    Attacker { name: "shape", wire_only: true, guess: shape },
    Attacker { name: "averaging", wire_only: true, guess: averaging },
    Attacker { name: "intersection", wire_only: true, guess: intersection },
    Attacker { name: "rounding", wire_only: true, guess: rounding },
    Attacker { name: "knows the map", wire_only: false, guess: map },
];

/// What is known about people in general, and nothing about one victim.
pub(super) struct Knowledge {
    mean_speed: f64,
    /// Points along the recorded tracks. With none, people are anywhere in Bologna.
    streets: Vec<Point>,
}

impl Knowledge {
    pub fn new(tracks: &[Arc<Replay>]) -> Self {
        let sampled =
            |track: &Replay| (0..=300).map(|i| track.at(track.seconds() * f64::from(i) / 300.0)).collect::<Vec<_>>();
        let length = |points: Vec<Point>| points.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>();
        let speeds = tracks.iter().map(|track| length(sampled(track)) / track.seconds().max(1.0));
        let streets = tracks.iter().flat_map(|track| sampled(track)).collect();
        Self { mean_speed: speeds.collect::<Mean>().get().unwrap_or(3.5), streets }
    }

    /// The paper's belief in a move: a Gaussian around the mean speed, here as a logarithm.
    fn plausibility(&self, from: &Sighting, to: &Sighting) -> f64 {
        -0.5 * ((pace(from, to) - self.mean_speed) / (self.mean_speed / 2.0).max(1.0)).powi(2)
    }

    fn metres_off_the_map(&self, point: Point) -> f64 {
        let rough = |street: &&Point| (street.lat() - point.lat()).powi(2) + (street.lon() - point.lon()).powi(2);
        lowest(&self.streets, rough).map_or_else(|| metres_from_bologna(point), |street| street.distance(point))
    }
}

/// The wire, with its reports linked into routes.
pub(super) struct Evidence<'a> {
    wire: &'a Wire,
    /// The last launch, or its end in area mode, where few steps may have come while out.
    steps: Vec<&'a Step>,
    moving: Vec<Step>,
    resting: Vec<Step>,
}

impl<'a> Evidence<'a> {
    pub fn new(wire: &'a Wire) -> Self {
        let home: Vec<&Step> = wire.home.last().into_iter().flatten().collect();
        let steps: Vec<&Step> = home.last().copied().into_iter().chain(&wire.outing).collect();
        Self { wire, moving: link(&steps), resting: link(&home), steps }
    }

    /// The end of the moving route with the lowest score.
    fn pick(&self, score: impl Fn(&&Step) -> f64) -> Guess {
        Guess::At(*lowest(&self.moving, score).and_then(|route| route.last()).expect("there is a route"))
    }
}

/// The paper's attacker, summed over the best chain of steps: which report is reached at a likely speed?
fn speed(evidence: &Evidence, knowledge: &Knowledge) -> Guess {
    let mut chains: Vec<(f64, &Sighting)> = evidence.steps[0].iter().map(|sighting| (0.0, sighting)).collect();
    for step in &evidence.steps[1..] {
        let best =
            |to| chains.iter().map(|(belief, from)| belief + knowledge.plausibility(from, to)).fold(f64::MIN, f64::max);
        chains = step.iter().map(|to| (best(to), to)).collect();
    }
    Guess::At(*lowest(chains, |(belief, _)| -belief).expect("a step has a report").1)
}

/// The entropy of the paper's single-step belief, over the outing.
pub(super) fn entropy(wire: &Wire, knowledge: &Knowledge) -> Mean {
    let of_step = |pair: &[Step]| {
        let best = |to| pair[0].iter().map(|from| knowledge.plausibility(from, to)).fold(f64::MIN, f64::max);
        let beliefs: Vec<f64> = pair[1].iter().map(best).collect();
        let top = beliefs.iter().copied().fold(f64::MIN, f64::max);
        lamqtt_privacy::entropy(&beliefs.iter().map(|belief| (belief - top).exp()).collect::<Vec<_>>())
    };
    wire.outing.windows(2).map(of_step).collect()
}

/// Which route's stride do the others take up one step later?
fn first_mover(evidence: &Evidence, _: &Knowledge) -> Guess {
    copied(evidence, 1)
}

/// Which route's strides are closest to everyone else's? Copies that are rounded on their own scatter around
/// their original.
fn rounding(evidence: &Evidence, _: &Knowledge) -> Guess {
    copied(evidence, 0)
}

/// The route whose strides best match those that the others take `lag` steps later.
fn copied(evidence: &Evidence, lag: usize) -> Guess {
    let strides = |route: &Step| route.windows(2).map(|pair| pair[0].point.distance(pair[1].point)).collect::<Vec<_>>();
    let all: Vec<_> = evidence.moving.iter().map(strides).collect();
    evidence.pick(|route| {
        let own = strides(route);
        let others = evidence.moving.iter().zip(&all).filter(|(other, _)| !std::ptr::eq(*other, *route));
        let gaps = others.flat_map(|(_, other)| own.iter().zip(other.iter().skip(lag)).map(|(a, b)| (a - b).abs()));
        gaps.collect::<Mean>().get().unwrap_or(0.0)
    })
}

/// Which route wiggles most, as GPS noise and real streets make a person do? Each turn counts only up to a limit,
/// so that a few sharp ones do not hide a ruler-straight line.
fn shape(evidence: &Evidence, _: &Knowledge) -> Guess {
    evidence.pick(|route| {
        let turns = route.windows(3).map(|three| {
            let ((x0, y0), (x1, y1)) =
                (three[0].point.offset_to(three[1].point), three[1].point.offset_to(three[2].point));
            (x0 * y1 - y0 * x1).atan2(x0 * x1 + y0 * y1).abs().min(0.05)
        });
        -turns.collect::<Mean>().get().unwrap_or(0.0)
    })
}

/// Averages every report from home. Among several routes, takes the one nearest that average.
fn averaging(evidence: &Evidence, _: &Knowledge) -> Guess {
    let overall = centroid(evidence.wire.home.iter().flatten().flatten());
    let lone = evidence.wire.home.iter().flatten().all(|step| step.len() == 1);
    let nearest =
        lowest(evidence.resting.iter().map(|route| centroid(route.iter())), |centre| centre.distance(overall));
    Guess::Home(nearest.filter(|_| !lone).unwrap_or(overall))
}

/// Which report from home has a neighbour in every other step from home, across launches and epochs?
fn intersection(evidence: &Evidence, _: &Knowledge) -> Guess {
    let absence = |centre: &Point| {
        let nearest = |step: &Step| step.iter().map(|other| other.point.distance(*centre)).fold(f64::MAX, f64::min);
        evidence.wire.home.iter().flatten().map(nearest).sum()
    };
    Guess::Home(lowest(evidence.resting.iter().map(|route| centroid(route.iter())), absence).expect("there is a route"))
}

/// Which route stays where people can be? This uses more than the wire.
fn map(evidence: &Evidence, knowledge: &Knowledge) -> Guess {
    evidence.pick(|route| {
        let samples = route.iter().step_by(route.len().div_ceil(8));
        samples.map(|sighting| knowledge.metres_off_the_map(sighting.point)).collect::<Mean>().get().unwrap_or(0.0)
    })
}

fn centroid<'a>(sightings: impl Iterator<Item = &'a Sighting> + Clone) -> Point {
    let origin = sightings.clone().next().expect("there is a report").point;
    let mean = |axis: fn((f64, f64)) -> f64| {
        sightings.clone().map(|s| axis(origin.offset_to(s.point))).collect::<Mean>().get().unwrap_or(0.0)
    };
    origin.moved(mean(|offset| offset.0), mean(|offset| offset.1))
}

fn lowest<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (score(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

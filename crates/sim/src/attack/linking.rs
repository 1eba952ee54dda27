//! The first step of most attacks: working out which reports belong to one route.

use super::trace::{Sighting, Step};
use crate::Mean;

/// A move's velocity, the least cost of a route that ends in it, and the index of the move before.
type Move = ((f64, f64), f64, usize);

/// The routes through `steps` that a person could have taken: those not much faster than the slowest.
///
/// The smoothest route is found first and exactly. The rest are followed backwards, closest pairs first.
pub(super) fn link(steps: &[&Step]) -> Vec<Step> {
    // Under self-tuning only the last epoch has the last step's routes.
    let width = steps.last().map_or(0, |step| step.len());
    let epoch = steps.iter().rev().take_while(|step| step.len() == width).count();
    let mut steps: Vec<Step> = steps[steps.len() - epoch..].iter().map(|step| step.to_vec()).collect();
    let smoothest: Step = smoothest(&steps).into_iter().zip(&mut steps).map(|(slot, step)| step.remove(slot)).collect();
    let mut routes: Vec<Step> = steps.pop().into_iter().flatten().map(|sighting| vec![sighting]).collect();
    for step in steps.iter().rev() {
        extend(&mut routes, step);
    }
    for route in &mut routes {
        route.reverse();
    }
    routes.push(smoothest);

    let speed =
        |route: &Step| route.windows(2).map(|pair| pace(&pair[0], &pair[1])).collect::<Mean>().get().unwrap_or(0.0);
    let slowest = routes.iter().map(speed).fold(f64::MAX, f64::min);
    routes.retain(|route| speed(route) <= 1.5 * slowest + 0.5);
    routes
}

/// Metres a second from one report to a later one.
pub(super) fn pace(from: &Sighting, to: &Sighting) -> f64 {
    from.point.distance(to.point) / (to.time - from.time)
}

/// The slot in each step of the route whose velocity changes least, by dynamic programming over pairs of slots.
fn smoothest(steps: &[Step]) -> Vec<usize> {
    let (width, origin) = (steps[0].len(), steps[0][0].point);
    let flat =
        |step: &Step| step.iter().map(|sighting| (origin.offset_to(sighting.point), sighting.time)).collect::<Vec<_>>();
    let steps: Vec<_> = steps.iter().map(flat).collect();
    // Between each two steps, the moves by `from * width + to`.
    let mut moves: Vec<Vec<Move>> = Vec::new();
    for pair in steps.windows(2) {
        let best = |index: usize| {
            let (((x0, y0), t0), ((x1, y1), t1)) = (pair[0][index / width], pair[1][index % width]);
            let velocity = ((x1 - x0) / (t1 - t0), (y1 - y0) / (t1 - t0));
            let earlier =
                moves.last().into_iter().flat_map(|last| last.iter().enumerate().skip(index / width).step_by(width));
            let costs = earlier.map(|(before, ((east, north), cost, _))| {
                (cost + ((velocity.0 - east).powi(2) + (velocity.1 - north).powi(2)).sqrt(), before)
            });
            let (cost, before) = costs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((velocity.0.hypot(velocity.1), 0));
            (velocity, cost, before)
        };
        let next = (0..width * width).map(best).collect();
        moves.push(next);
    }
    let cheapest = |last: &Vec<(_, f64, _)>| (0..last.len()).min_by(|a, b| last[*a].1.total_cmp(&last[*b].1));
    let mut index = moves.last().and_then(cheapest).unwrap_or(0);
    let mut slots = vec![index % width];
    for step in moves.iter().rev() {
        slots.push(index / width);
        index = step[index].2;
    }
    slots.reverse();
    slots
}

fn extend(routes: &mut [Step], step: &Step) {
    let mut pairs = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        pairs.extend(
            step.iter()
                .enumerate()
                .map(|(slot, other)| (route[route.len() - 1].point.distance(other.point), index, slot)),
        );
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut extended, mut taken) = (vec![false; routes.len()], vec![false; step.len()]);
    for (_, index, slot) in pairs {
        if !extended[index] && !taken[slot] {
            extended[index] = true;
            taken[slot] = true;
            routes[index].push(step[slot]);
        }
    }
}

//! Turns what a logger wrote into a journey that someone could have made. Every format's tracks pass through here.

use lamqtt_protocol::Point;

use crate::Track;
use crate::error::Cause;
use crate::notes::Notes;
use crate::times::{self, Unit, Written};

/// Metres. A point this far from those around it is not on their way.
const FAR: f64 = 200_000.0;
/// Metres a second. Nothing on the ground or in the air keeps this up, and satellites are slower too.
const IMPOSSIBLE_SPEED: f64 = 12_000.0;
/// Metres a second. An airliner with the wind behind it is slower.
pub(crate) const IMPLAUSIBLE_SPEED: f64 = 400.0;

pub(crate) struct Sample {
    pub point: Point,
    pub time: Written,
    /// False if the receiver says that it had no fix.
    pub has_fix: bool,
    /// Where it stands in the file, in whichever way the format counts.
    pub place: usize,
}

/// Puts a [`Sample::place`] into words.
pub(crate) type Locate<'a> = &'a dyn Fn(usize) -> String;

struct Fix {
    point: Point,
    seconds: f64,
    place: usize,
}

pub(crate) fn track(mut samples: Vec<Sample>, unit: Unit, locate: Locate, notes: &mut Notes) -> Result<Track, Cause> {
    drop_lost_fixes(&mut samples, locate, notes);
    let written: Vec<&Written> = samples.iter().map(|sample| &sample.time).collect();
    let times =
        times::read(&written, unit, notes).map_err(|index| Cause::at(locate(samples[index].place), Cause::Time))?;
    let untimed = times.iter().position(Option::is_none);
    if let Some(index) = untimed.filter(|_| times.iter().any(Option::is_some)) {
        notes.add_at(|| locate(samples[index].place), "a point has no time, so all times were left out");
    }
    let fix = |(sample, seconds): (Sample, Option<f64>)| Fix {
        point: sample.point,
        seconds: seconds.unwrap_or_default(),
        place: sample.place,
    };
    let mut fixes: Vec<Fix> = samples.into_iter().zip(times).map(fix).collect();
    let is_timed = untimed.is_none() && put_in_order(&mut fixes, locate, notes);
    if is_timed {
        drop_jumps(&mut fixes, locate, notes);
    }
    let times = is_timed.then(|| fixes.iter().map(|fix| fix.seconds).collect());
    let track = Track::recorded(fixes.iter().map(|fix| fix.point).collect(), times);
    let track = track.ok_or(Cause::NoFix)?;
    if typical_speed(&track).is_some_and(|speed| speed > IMPLAUSIBLE_SPEED) {
        notes.add("it is faster than an airliner; check its times, and that it is one journey");
    }
    Ok(track)
}

/// The median of the metres a second from one point to the next.
pub(crate) fn typical_speed(track: &Track) -> Option<f64> {
    let legs = track.points().windows(2).zip(track.times()?.windows(2));
    let forward = legs.filter(|(_, times)| times[0] < times[1]).step_by(track.points().len() / 1000 + 1);
    median(forward.map(|(ends, times)| ends[0].distance(ends[1]) / (times[1] - times[0])).collect())
}

pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// Without a fix a receiver says so, or writes 0,0 or -1,-1. Those count only on a track that passes there.
fn drop_lost_fixes(samples: &mut Vec<Sample>, locate: Locate, notes: &mut Notes) {
    let is_filler = |point: Point| point.lat() == point.lon() && [0.0, -1.0].contains(&point.lat());
    let is_near = |point: Point| point.lat().abs() < 4.0 && point.lon().abs() < 4.0;
    let passes_there =
        samples.len() == 1 || samples.iter().any(|sample| !is_filler(sample.point) && is_near(sample.point));
    // A flag that is never set tells nothing.
    let are_flags_used = samples.iter().any(|sample| sample.has_fix);
    samples.retain(|sample| {
        let is_lost = (are_flags_used && !sample.has_fix) || (is_filler(sample.point) && !passes_there);
        if is_lost {
            notes.add_at(|| locate(sample.place), "left out a point with no fix");
        }
        !is_lost
    });
}

/// Returns whether time passes at all.
///
/// A few steps back are a clock that was set, or recordings that were joined. Sorting those would weave them together.
fn put_in_order(fixes: &mut [Fix], locate: Locate, notes: &mut Notes) -> bool {
    let back = fixes.windows(2).filter(|pair| pair[1].seconds < pair[0].seconds).count();
    let forward = fixes.windows(2).filter(|pair| pair[1].seconds > pair[0].seconds).count();
    if back.min(forward) >= 2 && 3 * back.min(forward) >= back.max(forward) {
        fixes.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        notes.add("its points are not in the order of their times, and were sorted");
    } else if back > forward {
        fixes.reverse();
        notes.add("its newest point comes first, so it was turned around");
    }
    for pair in fixes.windows(2).filter(|pair| pair[1].seconds < pair[0].seconds) {
        notes.add_at(|| locate(pair[1].place), "the time runs backwards, and the file's order was kept");
    }
    back + forward > 0
}

/// Leaves out single points that lie far off the way, and that nothing could have reached in time.
fn drop_jumps(fixes: &mut Vec<Fix>, locate: Locate, notes: &mut Notes) {
    let is_far = |from: &Fix, to: &Fix| {
        // Most neighbours are told by their degrees, which saves measuring.
        let degrees = (from.point.lat() - to.point.lat()).abs() + (from.point.lon() - to.point.lon()).abs();
        degrees > 1.0 && from.point.distance(to.point) > FAR
    };
    let is_too_fast =
        |from: &Fix, to: &Fix| from.point.distance(to.point) > IMPOSSIBLE_SPEED * (to.seconds - from.seconds).abs();
    let Some(last) = fixes.len().checked_sub(1).filter(|last| *last >= 2) else { return };
    let is_stray = |index: usize| {
        let [one, other] = match index {
            0 => [1, 2],
            _ if index == last => [last - 1, last - 2],
            _ => [index - 1, index + 1],
        };
        let [own, one, other] = [index, one, other].map(|index| &fixes[index]);
        is_far(own, one)
            && is_far(own, other)
            && !is_far(one, other)
            && (is_too_fast(own, one) || is_too_fast(own, other))
    };
    let mut strays = (0..=last).map(is_stray).collect::<Vec<_>>().into_iter();
    fixes.retain(|fix| {
        let is_stray = strays.next() == Some(true);
        if is_stray {
            notes.add_at(|| locate(fix.place), "left out a point that is too far off to have been reached");
        }
        !is_stray
    });
}

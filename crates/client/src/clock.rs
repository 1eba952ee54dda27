//! A clock that nobody can set.

use std::time::Duration;

use lamqtt_protocol::Time;
use serde::{Deserialize, Serialize};

/// A calendar that moves this far against the uptime has been set.
const TOLERANCE: Duration = Duration::from_secs(2);

/// Turns a device's two clocks into one that runs evenly, whatever is done to the calendar.
///
/// It starts at the calendar's time and then follows the uptime. Only across a restart of the device does it rely
/// on the calendar, for the time that has passed. Store it whenever it changes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clock(Option<Anchor>);

/// What a device's clocks say at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    /// The calendar, which the user or the network may set.
    pub calendar: Time,
    /// A count that cannot be set, and that goes on while the device sleeps.
    pub uptime: Duration,
    /// Readings with the same number have uptimes that can be compared.
    pub boot: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Anchor {
    reading: Reading,
    steady: Time,
}

impl Clock {
    /// The steady time at `reading`.
    pub fn read(&mut self, reading: Reading) -> Time {
        let anchor = *self.0.get_or_insert(Anchor { reading, steady: reading.calendar });
        if reading.boot != anchor.reading.boot {
            let steady = anchor.steady + reading.calendar.since(anchor.reading.calendar);
            self.0 = Some(Anchor { reading, steady });
            return steady;
        }
        let elapsed = reading.uptime.saturating_sub(anchor.reading.uptime);
        let steady = anchor.steady + elapsed;
        let expected = anchor.reading.calendar + elapsed;
        if reading.calendar.since(expected).max(expected.since(reading.calendar)) > TOLERANCE {
            tracing::debug!("the device's clock was set");
            self.0 = Some(Anchor { reading, steady });
        }
        steady
    }

    pub(crate) fn is_new(&self) -> bool {
        self.0.is_none()
    }
}

#[cfg(not(target_family = "wasm"))]
#[allow(clippy::disallowed_methods, reason = "this is where the real clocks enter")]
mod system {
    use std::sync::LazyLock;
    use std::time::{Duration, SystemTime};

    use super::Reading;

    /// Where the system does not name its boots, each process counts as one.
    static BOOT: LazyLock<u64> = LazyLock::new(|| match std::fs::read("/proc/sys/kernel/random/boot_id") {
        Ok(id) => xxhash_rust::xxh3::xxh3_64(&id),
        Err(_) => rand::random(),
    });

    impl Reading {
        /// This device's clocks.
        pub fn now() -> Self {
            Self { calendar: SystemTime::now().into(), uptime: uptime(), boot: *BOOT }
        }
    }

    /// `Instant` stands still while a phone sleeps. These clocks do not.
    #[cfg(unix)]
    fn uptime() -> Duration {
        #[cfg(any(target_os = "linux", target_os = "android"))]
        let clock = rustix::time::ClockId::Boottime;
        #[cfg(not(any(target_os = "linux", target_os = "android")))]
        let clock = rustix::time::ClockId::Monotonic;
        rustix::time::clock_gettime(clock).try_into().unwrap_or_default()
    }

    #[cfg(not(unix))]
    fn uptime() -> Duration {
        static START: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
        START.elapsed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(clock: &mut Clock, boot: u64, uptime: u64, calendar: u64) -> u64 {
        let calendar = Time::from_millis(calendar * 1000);
        clock.read(Reading { calendar, uptime: Duration::from_secs(uptime), boot }).millis() / 1000
    }

    #[test]
    fn setting_the_calendar_moves_nothing_and_a_restart_counts_from_its_last_setting() {
        let mut clock = Clock::default();
        assert_eq!(seconds(&mut clock, 1, 50, 10_000), 10_000);
        assert_eq!(seconds(&mut clock, 1, 60, 13_610), 10_010);
        assert_eq!(seconds(&mut clock, 1, 70, 5_000), 10_020);
        assert_eq!(seconds(&mut clock, 2, 9, 5_100), 10_120);
        assert_eq!(seconds(&mut clock, 3, 9, 0), 10_120);
    }

    #[test]
    fn a_clock_that_is_left_alone_need_not_be_stored_again() {
        let mut clock = Clock::default();
        seconds(&mut clock, 1, 50, 10_000);
        let stored = clock;
        seconds(&mut clock, 1, 950, 10_901);
        assert_eq!(clock, stored);
    }
}

//! Quiet hours, on the device's own calendar.

use std::time::Duration;

use lamqtt_protocol::Time;

use super::Core;

const DAY: i64 = 24 * 3600;

impl Core {
    /// When the quiet hours end, while they last.
    pub(super) fn quiet_until(&self) -> Option<Time> {
        let hours = self.settings.display.quiet_hours?;
        let local = (self.reading.calendar.millis() / 1000) as i64 + i64::from(self.utc_offset);
        let [from, to] = [hours.from, hours.to].map(|minutes| i64::from(minutes) * 60);
        let elapsed = (local - from).rem_euclid(DAY);
        let length = (to - from).rem_euclid(DAY);
        (elapsed < length).then(|| self.now + Duration::from_secs((length - elapsed) as u64))
    }
}

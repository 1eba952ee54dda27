//! The rule for ENTER, EXIT and DWELL. The backend and the device both use it.

use serde::{Deserialize, Serialize};

use crate::{Notice, Side, Time, Trigger};

/// A stay in a notice's region that has not ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Visit {
    since: Time,
    dwelt: bool,
}

impl Visit {
    /// Takes in where the client is now, and says whether the notice's event fires.
    ///
    /// ```
    /// use lamqtt_protocol::*;
    ///
    /// let centre = Point::new(44.49, 11.34)?;
    /// let mut notice = Notice::new("shop".parse()?, Content::new("hello")?, Region::circle(centre, 100.0)?);
    /// notice.event = Trigger::Enter;
    /// let mut visit = None;
    /// let fired = [500.0, 50.0, 95.0, 105.0, 95.0].map(|metres| {
    ///     Visit::advance(&mut visit, &notice, notice.region.side(centre.moved(metres, 0.0), 20.0), Time::default())
    /// });
    /// assert_eq!(fired, [false, true, false, false, false]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn advance(visit: &mut Option<Self>, notice: &Notice, side: Side, now: Time) -> bool {
        let entered = visit.is_none() && side == Side::Inside;
        if entered {
            *visit = Some(Self { since: now, dwelt: false });
        }
        let left = visit.take_if(|_| side == Side::Outside).is_some();
        match (notice.event, visit) {
            (Trigger::Enter, _) => entered,
            (Trigger::Exit, _) => left,
            (_, Some(visit)) if visit.due(notice).is_some_and(|due| due <= now) => {
                visit.dwelt = true;
                true
            }
            _ => false,
        }
    }

    /// When it began.
    pub fn since(self) -> Time {
        self.since
    }

    /// When a DWELL notice is to fire, if it has yet to. Call [`advance`](Self::advance) then.
    pub fn due(self, notice: &Notice) -> Option<Time> {
        (notice.event == Trigger::Dwell && !self.dwelt).then(|| self.since + notice.dwell.unwrap_or_default())
    }
}

//! What the page's scripts tell, as the core's events.

use nearcast_app::{DownloadNews, Event, Signal};

use crate::platform::News;

/// `None` for news that is the driver's own.
pub(super) fn event_of(news: News) -> Option<Event> {
    let signal = match news {
        News::Fix { lat, lon, accuracy } => Signal::Fix { lat, lon, accuracy },
        News::LocationEnabled(is_enabled) => Signal::LocationEnabled(is_enabled),
        News::Access(permission, access) => Signal::Access(permission, access),
        News::NetworkChanged(()) => Signal::NetworkChanged,
        News::Notified { serial, is_shown: true } => Signal::Shown(serial.parse().ok()?),
        News::Notified { serial, is_shown: false } => Signal::NotShown(serial.parse().ok()?),
        News::Opened(id) => Signal::Opened(id),
        News::Problem(problem) => Signal::Problem(problem),
        News::Tiles(tiles) => return Some(Event::TilesChanged(tiles)),
        News::Downloaded(share) => return Some(Event::Download(DownloadNews::Progress(share))),
        News::DownloadPaused(()) => return Some(Event::Download(DownloadNews::Paused)),
        News::DownloadDone(()) => return Some(Event::Download(DownloadNews::Done)),
        News::DownloadFailed(cause) => return Some(Event::Download(DownloadNews::Failed(cause))),
        News::Running(_) | News::Link(_) | News::SocketOpened(_) | News::SocketClosed(_) => return None,
    };
    Some(Event::Signal(signal))
}

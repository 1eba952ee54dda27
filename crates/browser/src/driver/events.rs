//! What the page's scripts tell, as the core's events.

use nearcast_app::{DownloadEvent, Event, Signal};

use crate::platform::PlatformEvent;

/// `None` for news that is the driver's own.
pub(super) fn event_of(platform_event: PlatformEvent) -> Option<Event> {
    let signal = match platform_event {
        PlatformEvent::Fix { lat, lon, accuracy } => Signal::Fix { lat, lon, accuracy },
        PlatformEvent::LocationEnabled(is_enabled) => Signal::LocationEnabled(is_enabled),
        PlatformEvent::Access(permission, access) => Signal::Access(permission, access),
        PlatformEvent::NetworkChanged(()) => Signal::NetworkChanged,
        PlatformEvent::Notified { serial, is_shown: true } => Signal::Shown(serial.parse().ok()?),
        PlatformEvent::Notified { serial, is_shown: false } => Signal::NotShown(serial.parse().ok()?),
        PlatformEvent::Opened(id) => Signal::Opened(id),
        PlatformEvent::Problem(problem) => Signal::Problem(problem),
        PlatformEvent::Tiles(tiles) => return Some(Event::TilesChanged(tiles)),
        PlatformEvent::Downloaded(share) => return Some(Event::Download(DownloadEvent::Progress(share))),
        PlatformEvent::DownloadPaused(()) => return Some(Event::Download(DownloadEvent::Paused)),
        PlatformEvent::DownloadDone(()) => return Some(Event::Download(DownloadEvent::Done)),
        PlatformEvent::DownloadFailed(cause) => return Some(Event::Download(DownloadEvent::Failed(cause))),
        PlatformEvent::Running(_)
        | PlatformEvent::Link(_)
        | PlatformEvent::SocketOpened(_)
        | PlatformEvent::SocketClosed(_) => return None,
    };
    Some(Event::Signal(signal))
}

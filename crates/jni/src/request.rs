//! What the core asks of Kotlin. `Phone.kt` carries it out.

use nearcast_driver::{Background, Permission};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
#[serde(tag = "kind")]
pub(crate) enum Request {
    Refresh,
    Ask {
        permission: Permission,
    },
    OpenSettings {
        permission: Option<Permission>,
    },
    Browse {
        address: String,
    },
    Share {
        text: String,
    },
    Locate {
        interval_ms: u128,
        precise: bool,
    },
    StopLocating,
    KeepRunning {
        #[serde(with = "BackgroundName")]
        background: Background,
    },
    WakeAfter {
        ms: u128,
    },
    CancelWake,
    StayAwake {
        ms: u128,
    },
    Notify {
        id: u32,
        /// The same bits as the core's, since Kotlin's JSON has no unsigned numbers.
        serial: i64,
        title: String,
        body: String,
        priority: u8,
        quiet: bool,
    },
    RemoveNotification {
        id: u32,
    },
    ClearNotifications,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Background")]
pub(crate) enum BackgroundName {
    Off,
    WithoutLocation,
    WithLocation,
}

//! What Kotlin tells the core.

use nearcast_driver::{Access, App, Background, Permission, Signal, Signals};
use nearcast_view::Command;
use serde::Deserialize;
use tokio::sync::{mpsc, watch};

use crate::request::BackgroundName;

#[derive(Deserialize)]
#[serde(tag = "kind")]
pub(crate) enum Event {
    Fix {
        lat: f64,
        lon: f64,
        accuracy: f64,
    },
    LocationEnabled {
        enabled: bool,
    },
    Approximate {
        approximate: bool,
    },
    Access {
        permission: Permission,
        access: Access,
    },
    NetworkChanged,
    Shown {
        serial: i64,
    },
    NotShown {
        serial: i64,
    },
    Opened {
        id: u32,
    },
    Wake,
    Running {
        #[serde(with = "BackgroundName")]
        background: Background,
    },
    Problem {
        text: String,
    },
    Visible {
        visible: bool,
    },
    Link {
        url: String,
    },
}

/// Passes events on in their order. Those that come before the driver has started wait for it.
pub(crate) async fn forward(
    mut events: mpsc::UnboundedReceiver<Event>,
    mut started: watch::Receiver<Option<Signals>>,
    app: App,
) {
    let signals = started.wait_for(Option::is_some).await.ok().and_then(|signals| signals.clone());
    let Some(signals) = signals else { return };
    while let Some(event) = events.recv().await {
        match event {
            Event::Fix { lat, lon, accuracy } => signals.send(Signal::Fix { lat, lon, accuracy }),
            Event::LocationEnabled { enabled } => signals.send(Signal::LocationEnabled(enabled)),
            Event::Approximate { approximate } => signals.send(Signal::Approximate(approximate)),
            Event::Access { permission, access } => signals.send(Signal::Access(permission, access)),
            Event::NetworkChanged => signals.send(Signal::NetworkChanged),
            Event::Shown { serial } => signals.send(Signal::Shown(serial.cast_unsigned())),
            Event::NotShown { serial } => signals.send(Signal::NotShown(serial.cast_unsigned())),
            Event::Opened { id } => signals.send(Signal::Opened(id)),
            Event::Wake => signals.send(Signal::Wake),
            Event::Running { background } => signals.send(Signal::Running(background)),
            Event::Problem { text } => signals.send(Signal::Problem(text)),
            Event::Visible { visible } => dispatch(&app, &signals, Command::Visible(visible)).await,
            Event::Link { url } => dispatch(&app, &signals, Command::FollowLink(url)).await,
        }
    }
}

async fn dispatch(app: &App, signals: &Signals, command: Command) {
    if let Err(error) = app.dispatch(command).await {
        signals.send(Signal::Problem(error.to_string()));
    }
}

//! The way to the app, for callbacks that iOS may make before the app has started.

use std::sync::{Mutex, MutexGuard, PoisonError};

use nearcast_driver::{Signal, Signals};

static ROUTE: Mutex<Route> = Mutex::new(Route { signals: None, early: Vec::new() });

struct Route {
    signals: Option<Signals>,
    early: Vec<Signal>,
}

pub(super) fn connect(signals: Signals) {
    let mut route = route();
    for signal in route.early.drain(..) {
        signals.send(signal);
    }
    route.signals = Some(signals);
}

pub(super) fn send(signal: Signal) {
    let mut route = route();
    match &route.signals {
        Some(signals) => signals.send(signal),
        None => route.early.push(signal),
    }
}

fn route() -> MutexGuard<'static, Route> {
    ROUTE.lock().unwrap_or_else(PoisonError::into_inner)
}

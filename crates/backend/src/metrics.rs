//! `/metrics` in Prometheus's text format, and `/health`.

use std::fmt::Write;
use std::net::SocketAddr;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;

use crate::{Error, http};

const MOST_CONNECTIONS: usize = 64;

/// Totals since the start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub positions: u64,
    pub subscriptions: u64,
    pub notices: u64,
    pub refused: u64,
    pub shed: u64,
    pub delivered: u64,
    pub undelivered: u64,
    pub commits: u64,
    pub commit_time: Duration,
    pub disconnections: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Readings {
    pub counts: Counts,
    pub is_ready: bool,
    pub clients: usize,
    pub notices: usize,
    pub lanes: usize,
    pub backlog: usize,
    pub outbox: usize,
    pub unstored: usize,
    pub feed_outages: usize,
    pub feeds: crate::FeedCounts,
}

pub(crate) async fn listen(address: SocketAddr) -> Result<TcpListener, Error> {
    let refuse = |error| Error::Listen(format!("the metrics cannot be served on {address}: {error}"));
    let listener = TcpListener::bind(address).await.map_err(refuse)?;
    tracing::info!("metrics on http://{}/metrics", listener.local_addr().map_err(refuse)?);
    Ok(listener)
}

/// Serves until the readings end.
pub(crate) async fn serve(listener: TcpListener, mut readings: watch::Receiver<Readings>) {
    let router = Router::new()
        .route("/metrics", get(metrics))
        .route("/health", get(health))
        .fallback((StatusCode::NOT_FOUND, "try /metrics or /health\n"))
        .with_state(readings.clone());
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            (stream, _) = http::accept(&listener), if connections.len() < MOST_CONNECTIONS => {
                connections.spawn(http::serve(stream, router.clone()));
            }
            Some(_) = connections.join_next() => {}
            changed = readings.changed() => if changed.is_err() { return },
        }
    }
}

async fn metrics(State(readings): State<watch::Receiver<Readings>>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], readings.borrow().text())
}

async fn health(State(readings): State<watch::Receiver<Readings>>) -> impl IntoResponse {
    if readings.borrow().is_ready {
        return (StatusCode::OK, "ready\n");
    }
    (StatusCode::SERVICE_UNAVAILABLE, "not connected to the broker or the database, or refused\n")
}

impl Readings {
    fn text(&self) -> String {
        let counts = &self.counts;
        let totals = [
            ("positions_total", "Positions received.", counts.positions as f64),
            ("subscriptions_total", "Subscriptions and their endings received.", counts.subscriptions as f64),
            ("notices_total", "Notices and withdrawals received.", counts.notices as f64),
            ("refused_total", "Messages answered with an error.", counts.refused as f64),
            ("shed_total", "Stale positions and QoS 0 messages dropped under load.", counts.shed as f64),
            ("delivered_total", "Notifications that the broker accepted.", counts.delivered as f64),
            ("undelivered_total", "Messages that the broker would not take.", counts.undelivered as f64),
            ("commits_total", "Exchanges with the store.", counts.commits as f64),
            ("commit_seconds_total", "Time that those exchanges took.", counts.commit_time.as_secs_f64()),
            ("disconnections_total", "Connections to the broker that failed or ended.", counts.disconnections as f64),
            ("feed_polls_total", "Polls of this backend's alert feeds.", self.feeds.polls as f64),
            ("feed_failures_total", "Those polls that failed.", self.feeds.failures as f64),
        ];
        let levels = [
            ("ready", "1 while connected and subscribed.", f64::from(self.is_ready)),
            ("clients", "Clients with a position or a subscription.", self.clients as f64),
            ("live_notices", "Live notices.", self.notices as f64),
            ("lanes", "Lanes served, of 64.", self.lanes as f64),
            ("backlog", "Received messages that wait.", self.backlog as f64),
            ("outbox", "Messages that wait for the store or the broker.", self.outbox as f64),
            ("unstored_bytes", "Changes that wait for a commit, or are in one.", self.unstored as f64),
            ("feed_outages", "Alert feeds that are down, and readers that have stopped.", self.feed_outages as f64),
            ("feed_warnings", "Warnings in force from this backend's feeds.", self.feeds.warnings as f64),
            ("feed_unplaced", "Warnings whose area is wholly or partly unknown.", self.feeds.unplaced as f64),
            ("feed_unreadable", "Alerts that cannot be fetched or read.", self.feeds.unreadable as f64),
        ];
        let mut text = String::new();
        for (kind, metrics) in [("counter", &totals[..]), ("gauge", &levels[..])] {
            for (name, help, value) in metrics {
                let _ =
                    writeln!(text, "# HELP lamqtt_{name} {help}\n# TYPE lamqtt_{name} {kind}\nlamqtt_{name} {value}");
            }
        }
        text
    }
}

//! lamqtt over HTTP, on one port: the app's page, an API for sources, MQTT over WebSockets, and the town's map.
//!
//! It turns requests into the protocol's own and sends them through the broker, so it knows nothing of the engine.
//! It is a part of `lamqtt serve`, and no library for others.

mod api;
mod bridge;
mod listener;
mod logins;
mod moment;
mod outside;
mod page;
mod site;
mod throttle;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use lamqtt_backend::Users;
use lamqtt_link::Broker;
use lamqtt_protocol::Namespace;
use tokio::runtime::Runtime;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;
use tower_http::services::ServeFile;

use self::bridge::Bridge;
use self::logins::Logins;
pub use self::moment::moment;
use self::outside::OutsideBroker;
pub use self::page::{DemoWalk, Page};
use self::site::Site;
use self::throttle::Guesses;

const MAP_PATH: &str = "/map.pmtiles";

/// How the server runs.
pub struct Config {
    /// Where it listens. Port 0 picks a free one.
    pub address: SocketAddr,
    /// For TLS: a certificate chain followed by its key, as PEM.
    pub identity: Option<Vec<u8>>,
    /// The public address of a reverse proxy in front, such as `https://alerts.example`.
    pub proxy: Option<String>,
    /// With a login that may publish for every source.
    pub broker: Broker,
    /// The same broker as a visitor reaches it: with no login and no client certificate.
    pub visitors_broker: Broker,
    /// Whether it is the embedded broker, whose logins are `users`.
    pub is_embedded: bool,
    /// The deployment's topic prefix.
    pub namespace: Namespace,
    /// The logins and tokens in the data folder.
    pub users: Users,
    /// The app, unless it was left out of the build.
    pub page: Option<Page>,
    /// A PMTiles file.
    pub map: Option<PathBuf>,
    /// Set if the page is to start in the demo.
    pub demo: Option<DemoWalk>,
}

/// Why the server cannot start.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(
        "{0} is beyond loopback, and browsers locate and notify only over https; give --tls-cert and --tls-key, or \
         name the reverse proxy in front with --proxy https://…"
    )]
    Unencrypted(SocketAddr),
    #[error("beyond this machine the server needs logins; run `lamqtt user add` first")]
    NoLogins,
    #[error("the address of a reverse proxy is like https://alerts.example, with no path")]
    Proxy,
    #[error("{0}")]
    Certificate(lamqtt_backend::CertificateError),
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, std::io::Error),
    #[error("{0} holds no build of the page ({1}); `cargo xtask page` makes one in frontend/page")]
    Page(PathBuf, std::io::Error),
}

/// A running server. It stops when dropped.
pub struct Server {
    url: String,
    acceptor: Option<watch::Sender<TlsAcceptor>>,
    /// Its own, so that no request holds up the backend's one thread.
    runtime: Option<Runtime>,
}

impl Server {
    /// Starts listening.
    pub fn start(config: Config) -> Result<Self, Error> {
        let site = Site::new(&config)?;
        if site.is_public() && config.is_embedded && !config.users.are_required() {
            return Err(Error::NoLogins);
        }
        let acceptor = config.identity.as_deref().map(lamqtt_backend::tls_acceptor).transpose();
        let acceptor = acceptor.map_err(Error::Certificate)?.map(watch::Sender::new);

        let asked = config.address;
        let failed = |error| Error::Listen(asked, error);
        let runtime = Runtime::new().map_err(failed)?;
        let mut server = Self { url: String::new(), acceptor, runtime: None };
        let runtime = server.runtime.insert(runtime).handle().clone();
        let _within = runtime.enter();
        let socket = listener::bind(asked).map_err(failed)?;
        server.url = site.url(socket.local_addr().map_err(failed)?);
        let acceptors = server.acceptor.as_ref().map(watch::Sender::subscribe);
        runtime.spawn(listener::serve(socket, acceptors, routes(config, &site), site));
        Ok(server)
    }

    /// Where it can be opened.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Gives new connections this certificate chain and key, if it speaks TLS. On an error the old ones stay.
    pub fn set_identity(&self, pem: &[u8]) -> Result<(), Error> {
        if let Some(acceptor) = &self.acceptor {
            acceptor.send_replace(lamqtt_backend::tls_acceptor(pem).map_err(Error::Certificate)?);
        }
        Ok(())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

fn routes(config: Config, site: &Site) -> Router {
    let guesses = Arc::new(Guesses::default());
    let outside = (!config.is_embedded)
        .then(|| Arc::new(OutsideBroker::new(config.visitors_broker.clone(), config.namespace.clone())));
    let to_vet = outside.clone().filter(|_| site.is_public());
    let bridge = Bridge { broker: config.visitors_broker.clone(), guesses: guesses.clone(), to_vet };
    let logins = Logins::new(config.users.clone(), outside, guesses);

    let mut router = Router::new()
        .route("/mqtt", get(bridge::upgrade).with_state(Arc::new(bridge)))
        .nest("/api", api::routes(logins, config.broker.clone(), config.namespace.clone()));
    if let Some(map) = &config.map {
        router = router.route_service(MAP_PATH, ServeFile::new(map));
    }
    router.merge(page::routes(config)).layer(axum::middleware::from_fn_with_state(site.clone(), site::guard))
}

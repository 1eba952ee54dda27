use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use lamqtt_backend::{Backend, EmbeddedBroker, Users};
use lamqtt_client::privacy::{Fix, Method};
use lamqtt_client::{Broker, Client, Config, Source};
use lamqtt_demo::Scene;
use lamqtt_protocol::Namespace;
use lamqtt_web::{DemoWalk, Server};

use crate::output::Output;

#[derive(clap::Args)]
pub struct Demo {
    /// Address of the embedded broker; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = crate::serve::address)]
    listen: SocketAddr,
    /// Address of the page that shows the walk in a browser
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = crate::serve::address)]
    web: SocketAddr,
    /// Show the walk in this Nearcast program, not in the terminal
    #[arg(long, value_name = "PROGRAM")]
    app: Option<PathBuf>,
}

impl Demo {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        let stop = crate::interrupted()?;
        let data = tempfile::tempdir()?;
        let embedded = EmbeddedBroker::start(self.listen).await?;
        let backend = Backend::open(lamqtt_backend::Config::new(embedded.broker(), data.path().join("backend")))?;
        let _page = serve_page(self.web, embedded.broker(), Users::in_folder(data.path()))?;
        let viewer = async {
            let Some(app) = &self.app else { return walk_in_terminal(embedded.broker(), output, stop).await };
            let mut command = tokio::process::Command::new(app);
            command.arg("--demo").arg(embedded.broker().to_string()).arg("--data").arg(data.path().join("app"));
            let mut window =
                command.kill_on_drop(true).spawn().with_context(|| format!("{} cannot be started", app.display()))?;
            tokio::select! {
                status = window.wait() => anyhow::ensure!(status?.success(), "the app ended with an error"),
                () = stop => {}
            }
            Ok(())
        };
        tokio::select! {
            ended = backend.run(std::future::pending()) => Ok(ended?),
            ended = run_sensors(embedded.broker()) => ended,
            ended = viewer => ended,
        }
    }
}

fn serve_page(address: SocketAddr, broker: Broker, users: Users) -> anyhow::Result<Option<Server>> {
    anyhow::ensure!(address.ip().is_loopback(), "the demo has no logins, so its page stays on loopback");
    let Some(page) = crate::web::built_in_page() else { return Ok(None) };
    let walk = Scene::bologna().walk();
    let points = (0..walk.seconds() as u32).map(|second| walk.at(second.into()));
    let demo = DemoWalk {
        topics: Scene::topics().iter().map(ToString::to_string).collect(),
        round: Scene::ROUND.as_secs(),
        walk: points.map(|point| [point.lat(), point.lon()]).collect(),
    };
    let server = Server::start(lamqtt_web::Config {
        address,
        identity: None,
        proxy: None,
        visitors_broker: broker.clone(),
        broker,
        is_embedded: true,
        namespace: Namespace::default(),
        users,
        page: Some(page),
        map: None,
        demo: Some(demo),
    })?;
    tracing::info!("to see it in a browser, open {}", server.url());
    Ok(Some(server))
}

async fn run_sensors(broker: Broker) -> anyhow::Result<()> {
    let mut source = Source::connect(broker, Namespace::default(), Scene::source());
    let mut rounds = tokio::time::interval(Scene::ROUND);
    for round in 0.. {
        rounds.tick().await;
        for notice in Scene::bologna().readings(round) {
            if let Err(error) = source.publish(notice).await {
                tracing::warn!("a sensor could not publish: {error}");
            }
        }
    }
    Ok(())
}

async fn walk_in_terminal(broker: Broker, output: Output, stop: impl Future<Output = ()>) -> anyhow::Result<()> {
    tracing::info!("walking around Piazza Maggiore with self-tuning privacy; press Ctrl-C to stop");
    let mut config = Config::new("walker".parse()?, Scene::topics());
    let walk = Scene::bologna().walk();
    config.privacy = Method::Auto.into();
    config.privacy.burst = true;
    config.privacy.interval = Scene::ROUND;
    let client = Client::connect(broker, Namespace::default(), config);
    crate::watch::follow(
        client,
        |seconds| Some(Fix::new(walk.at(seconds % walk.seconds()))),
        Duration::from_secs(1),
        output,
        stop,
    )
    .await
}

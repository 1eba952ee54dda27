use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use lamqtt_backend::{Backend, EmbeddedBroker};
use lamqtt_client::privacy::{Fix, Method};
use lamqtt_client::{Broker, Client, Config, Source};
use lamqtt_demo::Scene;
use lamqtt_protocol::Namespace;

use crate::output::Output;

#[derive(clap::Args)]
pub struct Demo {
    /// Address of the embedded broker; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = crate::serve::address)]
    listen: SocketAddr,
    /// Show the walk in this Nearcast program, not in the terminal
    #[arg(long, value_name = "PROGRAM")]
    app: Option<PathBuf>,
}

impl Demo {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        let stop = crate::interrupted()?;
        let (data, embedded) = (tempfile::tempdir()?, EmbeddedBroker::start(self.listen).await?);
        let backend = Backend::open(lamqtt_backend::Config::new(embedded.broker(), data.path().join("backend")))?;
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

async fn run_sensors(broker: Broker) -> anyhow::Result<()> {
    let (mut source, mut rounds) =
        (Source::connect(broker, Namespace::default(), Scene::source()), tokio::time::interval(Scene::ROUND));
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
    let (mut config, walk) = (Config::new("walker".parse()?, Scene::topics()), Scene::bologna().walk());
    config.privacy = Method::Auto.into();
    (config.privacy.burst, config.privacy.interval) = (true, Scene::ROUND);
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

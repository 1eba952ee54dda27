//! A crowd of library clients, each on its own connection, and a notice for all of them right after a restart.

use std::time::{Duration, Instant};

use lamqtt_client::privacy::Fix;
use lamqtt_client::{Broker, Client, ClientEvent, Config, Connection, Source, SourceError};
use lamqtt_protocol::{Content, Namespace, Notice, Region};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::mpsc;
use tokio::time::timeout;

use crate::servers::{Stage, check_open_files};
use crate::workload::{at, mc};
use crate::{Bench, Figures, Result, percentile};

/// Within Mosquitto's backlog of connections.
const AT_ONCE: usize = 50;
/// Several of a client's retries.
const PATIENCE: Duration = Duration::from_secs(240);

enum Milestone {
    Online,
    Alerted(Instant),
}

pub(crate) fn run(bench: &Bench, figures: &mut Figures) -> Result<()> {
    let clients = bench.scaled(5_000);
    check_open_files(clients)?;
    let crowd = Runtime::new()?;
    // The source has a thread of its own, so that it does not wait its turn in the crowd.
    let mut seconds = Builder::new_current_thread().enable_all().build()?.block_on(measure(bench, clients, &crowd))?;
    figures.workload = format!("{clients} library clients, a restart");
    figures.add("clients that got the notice", seconds.len() as f64, "");
    figures.add("from ready to a client's alert, median", percentile(&mut seconds, 0.5), "s");
    figures.add("from ready to the last client's alert", percentile(&mut seconds, 1.0), "s");
    Ok(())
}

/// The seconds to each client's alert.
async fn measure(bench: &Bench, clients: usize, crowd: &Runtime) -> Result<Vec<f64>> {
    let stage = Stage::with_settings("")?;
    let backend = stage.backend(bench, &[])?;
    let broker: Broker = format!("127.0.0.1:{}", stage.port).parse()?;
    let (sender, mut milestones) = mpsc::unbounded_channel();
    for first in (0..clients).step_by(AT_ONCE) {
        let batch = first..clients.min(first + AT_ONCE);
        for index in batch.clone() {
            let _within = crowd.enter();
            let config = Config::new(mc(index), vec!["alarm".parse()?]);
            let client = Client::connect(broker.clone(), Namespace::default(), config);
            client.set_position(Fix::new(at((index % 100 * 30) as f64, (index / 100 % 100 * 30) as f64)));
            tokio::spawn(follow(client, sender.clone()));
        }
        for _ in batch {
            timeout(PATIENCE, milestones.recv()).await.map_err(|_| "a client did not connect")?;
        }
    }
    let mut source = Source::connect(broker, Namespace::default(), "city".parse()?);
    source.publish(alarm("before")?).await?;
    collect_alerts(&mut milestones, clients).await?;

    drop(backend);
    let _backend = stage.backend(bench, &[])?;
    let ready = Instant::now();
    // The broker has the whole crowd to tell, so the source may hear late that the backend is back.
    while let Err(error) = source.publish(alarm("after")?).await {
        if error != SourceError::BackendOffline || ready.elapsed() > PATIENCE {
            return Err(error.into());
        }
    }
    let alerts = collect_alerts(&mut milestones, clients).await?;
    Ok(alerts.into_iter().map(|alerted| (alerted - ready).as_secs_f64()).collect())
}

async fn follow(mut client: Client, milestones: mpsc::UnboundedSender<Milestone>) -> Option<()> {
    while client.next_event().await? != ClientEvent::Connection(Connection::Online) {}
    milestones.send(Milestone::Online).ok()?;
    for content in ["before", "after"] {
        let is_awaited =
            |event| matches!(event, ClientEvent::Alert(version) if version.notice.content.text() == content);
        while !is_awaited(client.next_event().await?) {}
        milestones.send(Milestone::Alerted(Instant::now())).ok()?;
    }
    // It stays connected for as long as the others wait.
    std::future::pending().await
}

async fn collect_alerts(milestones: &mut mpsc::UnboundedReceiver<Milestone>, clients: usize) -> Result<Vec<Instant>> {
    let mut alerts = Vec::new();
    while alerts.len() < clients {
        let Ok(Some(Milestone::Alerted(time))) = timeout(PATIENCE, milestones.recv()).await else {
            return Err(format!("the notice reached only {} of {clients} clients", alerts.len()).into());
        };
        alerts.push(time);
    }
    Ok(alerts)
}

fn alarm(content: &str) -> Result<Notice> {
    let mut notice = Notice::new("alarm".parse()?, Content::new(content)?, Region::circle(at(0.0, 0.0), 10_000.0)?);
    notice.id = Some(content.parse()?);
    Ok(notice)
}

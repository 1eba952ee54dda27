//! Downloads a whole map in pieces, and goes on where it stopped.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use nearcast_app::DownloadEvent;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::MapError;
use super::http::Http;

/// Small enough to arrive within the timeout on a poor network.
const PIECE: usize = 256 << 10;
const LARGEST_MAP: u64 = 1 << 30;
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

pub(crate) struct Downloader {
    events: mpsc::Receiver<DownloadEvent>,
    task: JoinHandle<()>,
}

pub(crate) struct Job {
    pub address: String,
    pub file: PathBuf,
    /// Says which address and which version of the map the bytes in `file` are of.
    pub origin_file: PathBuf,
}

impl Downloader {
    pub fn start(job: Job) -> Self {
        let (sender, events) = mpsc::channel(1);
        Self { events, task: tokio::spawn(job.run(sender)) }
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Option<DownloadEvent> {
        self.events.recv().await
    }

    /// Once this returns, no file is written.
    pub async fn stop(mut self) {
        self.task.abort();
        let _ = (&mut self.task).await;
    }
}

impl Job {
    async fn run(self, events: mpsc::Sender<DownloadEvent>) {
        let http = Http::new();
        let mut pause = FIRST_PAUSE;
        loop {
            let step = match self.fetch_piece(&http).await {
                Ok(step) => step,
                Err(MapError::Unreachable | MapError::Status(408 | 429 | 500..)) => DownloadEvent::Paused,
                Err(error) => DownloadEvent::Failed(error.to_string()),
            };
            if events.send(step.clone()).await.is_err() {
                return;
            }
            match step {
                DownloadEvent::Progress(_) => pause = FIRST_PAUSE,
                DownloadEvent::Paused => {
                    tokio::time::sleep(pause).await;
                    pause = (pause * 2).min(LONGEST_PAUSE);
                }
                DownloadEvent::Done | DownloadEvent::Failed(_) => return,
            }
        }
    }

    async fn fetch_piece(&self, http: &Http) -> Result<DownloadEvent, MapError> {
        // One byte again, so that the range is never past the end of a file that is whole.
        let offset = fs::metadata(&self.file).map_or(0, |file| file.len()).saturating_sub(1);
        let piece = match http.get_range(&self.address, offset, PIECE).await {
            Err(MapError::Status(416)) if offset > 0 => return self.start_over(),
            piece => piece?,
        };
        let total = piece.total.filter(|total| *total <= LARGEST_MAP).ok_or(MapError::TooLarge)?;
        let origin = format!("{} {total} {:?} {:?}", self.address, piece.validity.etag, piece.validity.last_modified);
        if offset == 0 {
            fs::write(&self.origin_file, &origin)?;
        } else if fs::read_to_string(&self.origin_file).ok() != Some(origin) {
            return self.start_over();
        }
        let done = offset + piece.bytes.len() as u64;
        if done < total && piece.bytes.len() < 2 {
            return Err(MapError::Unreachable);
        }
        let mut file = fs::File::options().create(true).write(true).truncate(false).open(&self.file)?;
        std::io::Seek::seek(&mut file, std::io::SeekFrom::Start(offset))?;
        file.write_all(&piece.bytes)?;
        if done < total {
            return Ok(DownloadEvent::Progress(done as f32 / total as f32));
        }
        file.sync_all()?;
        Ok(DownloadEvent::Done)
    }

    /// The map on the server is another than the one that was begun. The pause keeps a server whose version
    /// changes with each answer from being asked without end.
    fn start_over(&self) -> Result<DownloadEvent, MapError> {
        fs::remove_file(&self.file)?;
        Ok(DownloadEvent::Paused)
    }
}

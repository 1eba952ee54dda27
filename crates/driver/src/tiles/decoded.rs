//! The vector tiles that were decoded last. Many squares on screen are drawn from one.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nearcast_basemap::{Square, VectorTile};
use tokio::sync::OnceCell;
use tokio::time::Instant;

/// A dense one takes about 2 MB.
const MOST_TILES: usize = 16;
/// A tile that could not be had is not tried again for each of its squares.
const FAILURE_MEMORY: Duration = Duration::from_secs(2);

/// Filled by whoever asks first. A failure has its time.
pub(super) type Slot = Arc<OnceCell<Result<Arc<VectorTile>, Instant>>>;

/// The latest is in front.
#[derive(Default)]
pub(super) struct Decoded(Mutex<VecDeque<(Square, Slot)>>);

impl Decoded {
    pub fn slot(&self, square: Square) -> Slot {
        let mut slots = self.0.lock().expect("nothing here panics");
        slots.retain(|(_, slot)| !matches!(slot.get(), Some(Err(time)) if time.elapsed() > FAILURE_MEMORY));
        let known = slots.iter().position(|(other, _)| *other == square).and_then(|index| slots.remove(index));
        let slot = known.map(|(_, slot)| slot).unwrap_or_default();
        slots.push_front((square, slot.clone()));
        slots.truncate(MOST_TILES);
        slot
    }
}

use lamqtt_client::Listening;
use lamqtt_privacy::Score;
use lamqtt_protocol::Cell;
use serde::Serialize;

use crate::Mean;
use crate::audit::Audit;
use crate::usage::Usage;

/// What a run measured, over all its clients. A share is `None` where nothing was there to count.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Reports sent, true and false.
    pub sent: u64,
    /// Notices that crossed the wire: the paper's RN.
    pub received: u64,
    /// Versions that were current while a client stood in their region.
    pub owed: u64,
    /// Those of them that were not raised.
    pub missed: u64,
    /// Spatial precision: the share of received notices that applied on arrival.
    pub sp: Option<f64>,
    /// Spatial recall: the share of owed versions that were raised.
    pub sr: Option<f64>,
    /// Privacy preservation from 0 to 1 (Eq. 3), as the mean over clients.
    pub pp: Option<f64>,
    /// Privacy preservation in metres (Eq. 1).
    pub pp_metres: Option<f64>,
    /// Mean seconds from walking into a region until the alert: the paper's ND.
    pub delay_s: Option<f64>,
    /// Mean seconds from a publish until the alert, for those already inside.
    pub publish_delay_s: Option<f64>,
    /// Alerts raised outside their region. The client should never do that.
    pub false_alerts: u64,
    /// The broker's share of one CPU core, in a hybrid run that was given its process id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker_cpu: Option<f64>,
    /// What listeners did, in a run on the virtual clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells: Option<CellUse>,
}

/// The cells of a run's listeners.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CellUse {
    /// The mean side of a listener's cell, in metres.
    pub side_metres: f64,
    /// How often a listener changed its cell, over all of them.
    pub changes: u64,
    /// How many of the missed versions were owed before the listener had its first cell.
    pub missed_at_start: u64,
    /// The mean of what a listener sent and received.
    pub kilobytes: f64,
}

/// One client's part of an outcome.
#[derive(Default)]
pub(crate) struct Tally {
    pub audit: Audit,
    pub score: Score,
    /// Versions passed on to the person, and how many of them applied.
    pub told: u64,
    pub applied: u64,
    pub usage: Usage,
    pub cell: Option<Cell>,
    pub cell_changes: u64,
    pub cell_side: Mean,
}

impl Tally {
    pub fn note_cells(&mut self, listening: &Listening) {
        self.audit.is_under_way |= listening.is_complete;
        let Some(cell) = listening.home else { return };
        self.cell_side.add(cell.side());
        if self.cell.replace(cell).is_some_and(|former| former != cell) {
            self.cell_changes += 1;
        }
    }

    pub fn tell(&mut self, sensor: usize, seq: u64, now: lamqtt_protocol::Time) {
        self.told += 1;
        self.applied += u64::from(self.audit.tell(sensor, seq, now));
    }
}

impl Outcome {
    /// Under `plain` MQTT nothing filters on the device, so every message counts as told.
    pub(crate) fn new(tallies: &[Tally], plain: bool) -> Self {
        let sum = |count: fn(&Tally) -> u64| tallies.iter().map(count).sum::<u64>();
        let mean = |mean: fn(&Audit) -> Mean| {
            tallies.iter().map(|tally| mean(&tally.audit)).fold(Mean::default(), Mean::merge).get()
        };
        let share = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        let score: Score = tallies.iter().map(|tally| tally.score).sum();
        let (told, applied, owed) =
            (sum(|tally| tally.told), sum(|tally| tally.applied), sum(|tally| tally.audit.owed));
        let side = tallies.iter().map(|tally| tally.cell_side).fold(Mean::default(), Mean::merge);
        let cells = side.get().map(|side_metres| CellUse {
            side_metres,
            changes: sum(|tally| tally.cell_changes),
            missed_at_start: sum(|tally| tally.audit.missed_at_start),
            kilobytes: tallies.iter().map(|tally| tally.usage.kilobytes()).sum::<f64>() / tallies.len() as f64,
        });
        Self {
            sent: score.sent,
            received: if plain { told } else { score.received },
            owed,
            missed: owed - sum(|tally| tally.audit.met),
            sp: if plain { share(applied, told) } else { score.sp() },
            sr: share(sum(|tally| tally.audit.met), owed),
            pp: tallies.iter().filter_map(|tally| tally.score.pp()).collect::<Mean>().get(),
            pp_metres: score.pp_metres(),
            delay_s: mean(|audit| audit.entry_delay),
            publish_delay_s: mean(|audit| audit.publish_delay),
            false_alerts: if plain { 0 } else { told - applied },
            broker_cpu: None,
            cells,
        }
    }
}

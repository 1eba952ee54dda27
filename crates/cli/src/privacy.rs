//! The privacy flags that `watch` and `sim` share.

use std::time::Duration;

use lamqtt_client::privacy::{CellSize, DataBudget, Digits, Dummies, Floor, Gamma, Method, Noise, Settings};

use crate::values;

#[derive(clap::Args)]
#[command(next_help_heading = "Privacy")]
pub struct Privacy {
    /// How to hide the position [default: what the flags below imply, else area for watch and off for sim]
    #[arg(long, value_name = "METHOD")]
    privacy: Option<Choice>,
    /// Time between reports, or between bursts
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = values::period)]
    interval: Duration,
    /// False positions for each true one, 0 to 31 [default: 3]
    #[arg(long, value_name = "B")]
    dummies: Option<Dummies>,
    /// Decimals that stay true, 0 to 6: 1 hides within about 11 km, 2 within 1.1 km [default: 2]
    #[arg(long, value_name = "D")]
    digits: Option<Digits>,
    /// What auto favours, from 0 (relevant notices) to 1 (privacy) [default: 0.6]
    #[arg(long, value_name = "G")]
    gamma: Option<Gamma>,
    /// The fewest dummies that auto may use, 0 to 7 [default: 1 for watch, 0 for sim]
    #[arg(long, value_name = "B")]
    min_dummies: Option<Floor>,
    /// Side of a cell in area mode, 100 to 100000 [default: 1000]
    #[arg(long, value_name = "METRES", value_parser = values::whole_metres::<CellSize>)]
    cell: Option<CellSize>,
    /// Mean displacement under laplace, 10 to 100000 [default: 300]
    #[arg(long, value_name = "METRES", value_parser = values::whole_metres::<Noise>)]
    noise: Option<Noise>,
    /// What listen may spend on data, in kilobytes a day. More buys a larger cell [default: 1000]
    #[arg(long, value_name = "KB")]
    budget: Option<DataBudget>,
    /// Send the true position and its dummies at once, in random order
    #[arg(long)]
    burst: bool,
    /// After a minute without moving, send only a heartbeat
    #[arg(long)]
    rest: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Choice {
    Off,
    Perturb,
    Dummies,
    Routes,
    Auto,
    Area,
    Laplace,
    Listen,
}

impl Privacy {
    /// The method that the flags name or imply.
    pub fn method(&self) -> Option<Method> {
        let implied = [
            (self.gamma.is_some() || self.min_dummies.is_some(), Method::Auto),
            (self.dummies.is_some(), Method::Routes),
            (self.digits.is_some(), Method::Perturb),
            (self.cell.is_some(), Method::Area),
            (self.noise.is_some(), Method::Laplace),
            (self.budget.is_some(), Method::Listen),
        ];
        let named = self.privacy.map(|choice| match choice {
            Choice::Off => Method::Off,
            Choice::Perturb => Method::Perturb,
            Choice::Dummies => Method::Dummies,
            Choice::Routes => Method::Routes,
            Choice::Auto => Method::Auto,
            Choice::Area => Method::Area,
            Choice::Laplace => Method::Laplace,
            Choice::Listen => Method::Listen,
        });
        named.or_else(|| implied.into_iter().find_map(|(given, method)| given.then_some(method)))
    }

    /// `settings`, changed as the flags say.
    pub fn over(&self, mut settings: Settings) -> Settings {
        settings.method = self.method().unwrap_or(settings.method);
        settings.dummies = self.dummies.unwrap_or(settings.dummies);
        settings.digits = self.digits.unwrap_or(settings.digits);
        settings.gamma = self.gamma.unwrap_or(settings.gamma);
        settings.floor = self.min_dummies.unwrap_or(settings.floor);
        settings.cell = self.cell.unwrap_or(settings.cell);
        settings.noise = self.noise.unwrap_or(settings.noise);
        settings.budget = self.budget.unwrap_or(settings.budget);
        settings.interval = self.interval;
        settings.burst = self.burst;
        settings.rest = self.rest;
        if settings.method == Method::Auto && (self.dummies.is_some() || self.digits.is_some()) {
            tracing::warn!("auto chooses --dummies and --digits itself; bound it with --min-dummies");
        }
        settings
    }
}

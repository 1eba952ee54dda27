//! `lamqtt cells`, and the roots that `--public` takes.

use lamqtt_protocol::{Cell, CellFilter, Filter, Namespace, Outage, Point, Root, Warning};
use serde_json::json;

use crate::output::Output;
use crate::values::{self, ValueError, trimmed};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamqtt cells --at 44.4938,11.3430 --topic parking
  lamqtt cells --at 44.4938,11.3430 --side 20km | sed 's/^/-t /' | xargs mosquitto_sub -v")]
pub struct Cells {
    /// The place to hear about
    #[arg(long, value_name = "LAT,LON", value_parser = values::point, allow_hyphen_values = true)]
    at: Point,
    /// Topics to hear about. Only their first level counts
    #[arg(long, value_name = "T", num_args = 1.., default_value = "#", value_parser = trimmed::<Filter>)]
    topic: Vec<Filter>,
    /// Take the smallest cell whose side is at least this long, and at least 1 km
    #[arg(long, value_name = "METRES", default_value = "4km", value_parser = values::metres)]
    side: f64,
    /// The deployment's topic prefix
    #[arg(long, default_value = "", hide_default_value = true)]
    prefix: Namespace,
}

impl Cells {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let mut cell = Cell::at(self.at, Cell::FINEST);
        while cell.level() > 1 && cell.side() < self.side.max(Cell::SHORTEST_SIDE) {
            cell = cell.ancestor(cell.level() - 1);
        }
        let roots = CellFilter::roots(&self.topic);
        let filters = roots.iter().flat_map(|root| CellFilter::for_cell(root, cell, None));
        let filters: Vec<String> = filters.map(|filter| self.prefix.cell_topic(&filter)).collect();
        output.print(&json!({ "cell": cell, "side": cell.side().round(), "filters": filters }), || filters.join("\n"))
    }
}

/// `alerts` or `alerts/#`, or `#` for every topic.
pub fn public_root(text: &str) -> Result<Root, ValueError> {
    let filter: Filter = trimmed(text)?;
    let root = filter.as_str().strip_suffix("/#").unwrap_or(filter.as_str());
    match root.split_once('/') {
        None if root == "+" => Ok("#".into()),
        None => Ok(root.into()),
        Some((first, _)) => Err(ValueError::BelowRoot(first.into())),
    }
}

/// Whoever may hear official warnings must also hear when their feeds are down.
pub fn with_outages(roots: &[Root]) -> Vec<Root> {
    let has = |wanted: &str| roots.iter().any(|root| root == wanted);
    let outages = (has(Warning::ROOT) && !has(Outage::TOPIC)).then(|| Outage::TOPIC.into());
    roots.iter().cloned().chain(outages).collect()
}

use std::path::PathBuf;

use lamqtt_files::{Document, Track};
use lamqtt_protocol::limits::REGION_VERTICES;
use lamqtt_protocol::{Outline, Region};
use serde_json::json;

use crate::output::Output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt inspect districts.geojson --feature Jongno-gu --json")]
pub struct Inspect {
    /// A region or a track, as GeoJSON, KML, KMZ, WKT, GPX or CSV
    file: PathBuf,
    /// Take only the feature with this name, id or other property value
    #[arg(long, value_name = "NAME")]
    feature: Option<String>,
}

impl Inspect {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let document = Document::open(&self.file)?;
        if !document.is_track() {
            return show_regions(document.regions_with_notes(self.feature.as_deref())?.logged(), output);
        }
        let track = document.track()?;
        let coordinates: Vec<_> = track.points().iter().map(|point| [point.lon(), point.lat()]).collect();
        let geometry = match coordinates[..] {
            [only] => json!({ "type": "Point", "coordinates": only }),
            _ => json!({ "type": "LineString", "coordinates": coordinates }),
        };
        output.print(
            &json!({ "type": "Feature", "properties": { "times": track.times() }, "geometry": geometry }),
            || describe_track(&track),
        )
    }
}

fn show_regions(mut regions: Vec<Region>, output: Output) -> anyhow::Result<()> {
    if regions.len() > 1 && regions.iter().map(Region::vertices).sum::<usize>() > REGION_VERTICES {
        tracing::warn!("as one region it is past the limit of 200,000 vertices; use it with --feature or --districts");
        let collection = Collection { geometries: &regions };
        return output.print(&collection, || regions.iter().map(describe_region).collect::<Vec<_>>().join("\n"));
    }
    let region = if regions.len() == 1 { regions.remove(0) } else { Region::union(&regions)? };
    output.print(&region, || describe_region(&region))
}

#[derive(serde::Serialize)]
#[serde(tag = "type", rename = "GeometryCollection")]
struct Collection<'a> {
    geometries: &'a [Region],
}

fn describe_region(region: &Region) -> String {
    let parts = region.outlines().zip(region.anchors()).map(|(outline, anchor)| {
        let shape = match outline {
            Outline::Circle { radius, .. } => format!("circle of radius {radius} m"),
            Outline::Corridor { line, width } => format!("corridor {width} m wide with {} vertices", line.len()),
            Outline::Polygon { rings } => {
                format!("polygon with {} vertices and {} holes", rings[0].len() - 1, rings.len() - 1)
            }
        };
        format!("{shape}, around {:.5},{:.5}", anchor.lat(), anchor.lon())
    });
    parts.collect::<Vec<_>>().join("\n")
}

fn describe_track(track: &Track) -> String {
    let points = track.points();
    let metres = points.windows(2).fold(0.0, |sum, pair| sum + pair[0].distance(pair[1]));
    let timing = track
        .times()
        .map_or("without times".into(), |times| format!("over {:.0} s", times[times.len() - 1] - times[0]));
    format!(
        "track of {} points and {metres:.0} m {timing}, from {:.5},{:.5}",
        points.len(),
        points[0].lat(),
        points[0].lon()
    )
}

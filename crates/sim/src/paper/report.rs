//! The report as one HTML page with no outside resources. All its text is our own, so none needs escaping.

use super::{Figure, Report, plot};
use crate::table::short;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1c2422;max-width:1240px;margin:2rem auto;padding:0 1rem}\
    h2{margin-top:2.5rem;font-size:1.2rem}svg{max-width:100%;height:auto}summary{cursor:pointer;color:#0f766e}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums;display:block;overflow-x:auto}\
    th,td{padding:.25rem .8rem;border-bottom:1px solid #dde3e1;text-align:right}\
    th:first-child,td:first-child,.findings td{text-align:left}.holds{color:#0f766e}.fails{color:#b42318}";

impl Report {
    /// The findings, and every figure with its plots and numbers.
    pub fn html(&self) -> String {
        let findings = self.findings().into_iter().map(|finding| {
            let verdict = if finding.holds { "holds" } else { "fails" };
            format!("<tr><td><b class={verdict}>{verdict}</b><td>{}<td>{}", finding.claim, finding.evidence)
        });
        format!(
            "<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\
             <title>LA-MQTT experiments</title><style>{STYLE}</style><h1>The LA-MQTT experiments, run on lamqtt</h1>\
             <p>The production client and engine on a virtual clock, in the scenario of the paper's Table 3 \
             (doi:10.1145/3529978). Each result is the mean of {} runs from seed {}. SP is the share of received notices \
             that applied on arrival, SR the share of owed versions that were raised, and PP the distance from reports \
             to the user.<h2>Findings</h2><table class=findings>{}</table>{}</html>\n",
            self.runs,
            self.seed,
            findings.collect::<String>(),
            self.figures.iter().map(section).collect::<String>(),
        )
    }
}

fn section(figure: &Figure) -> String {
    let plot =
        |measure: &&str| plot::svg(&figure.table, measure).unwrap_or_else(|error| format!("<p>No plot: {error}"));
    let rows = figure.table.cells(short).enumerate().map(|(index, cells)| {
        let tag = if index == 0 { "<th>" } else { "<td>" };
        format!("<tr>{tag}{}", cells.join(tag))
    });
    format!(
        "<h2>{}</h2>{}<details{}><summary>{}.csv</summary><table>{}</table></details>",
        figure.caption,
        figure.plots.iter().map(plot).collect::<String>(),
        if figure.plots.is_empty() { " open" } else { "" },
        figure.name,
        rows.collect::<String>(),
    )
}

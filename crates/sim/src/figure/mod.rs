//! Figures, and the HTML page that shows them. All its text is our own, so none needs escaping.

mod plot;

use crate::table::{Table, short};

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1c2422;max-width:1240px;margin:2rem auto;padding:0 1rem}\
    h2{margin-top:2.5rem;font-size:1.2rem}svg{max-width:100%;height:auto}summary{cursor:pointer;color:#0f766e}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums;display:block;overflow-x:auto}\
    th,td{padding:.25rem .8rem;border-bottom:1px solid #dde3e1;text-align:right}\
    th:first-child,td:first-child,.findings td{text-align:left}.holds{color:#0f766e}.fails{color:#b42318}";

#[derive(Debug, Clone)]
pub(crate) struct Figure {
    /// The name of its CSV file, without the extension.
    pub name: &'static str,
    pub caption: &'static str,
    pub table: Table,
    /// One plot for each: the label of its y axis, with which the headings of its columns begin.
    pub plots: &'static [&'static str],
}

/// One page with no outside resources.
pub(crate) fn page(title: &str, introduction: &str, figures: &[Figure]) -> String {
    format!(
        "<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\
         <title>{title}</title><style>{STYLE}</style><h1>{title}</h1>{introduction}{}</html>\n",
        figures.iter().map(section).collect::<String>(),
    )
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

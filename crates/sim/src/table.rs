use std::fmt;

/// Labelled rows of numbers, for the terminal, CSV and the report.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Table {
    /// The heading of the labels, then one for each number.
    pub(crate) headings: Vec<String>,
    pub(crate) rows: Vec<(String, Vec<Option<f64>>)>,
}

impl Table {
    pub(crate) fn new<H: ToString>(label: &str, headings: impl IntoIterator<Item = H>) -> Self {
        let headings = std::iter::once(label.into()).chain(headings.into_iter().map(|heading| heading.to_string()));
        Self { headings: headings.collect(), rows: Vec::new() }
    }

    pub(crate) fn push(&mut self, label: impl ToString, values: impl IntoIterator<Item = Option<f64>>) {
        self.rows.push((label.to_string(), values.into_iter().collect()));
    }

    /// The number in the row and column with these names, if there is one.
    pub fn get(&self, row: &str, column: &str) -> Option<f64> {
        let index = self.headings[1..].iter().position(|heading| heading == column)?;
        self.rows.iter().find(|(label, _)| label == row)?.1[index]
    }

    /// The table as CSV.
    pub fn csv(&self) -> String {
        let quoted = |cell: &String| if cell.contains(',') { format!("\"{cell}\"") } else { cell.clone() };
        let line = |cells: Vec<String>| cells.iter().map(quoted).collect::<Vec<_>>().join(",") + "\n";
        self.cells(|value| format!("{}", (value * 1e4).round() / 1e4)).map(line).collect()
    }

    /// The headings and then each row, as text.
    pub(crate) fn cells(&self, number: fn(f64) -> String) -> impl Iterator<Item = Vec<String>> {
        let rows = self.rows.iter().map(move |(label, values)| {
            std::iter::once(label.clone())
                .chain(values.iter().map(|value| value.map(number).unwrap_or_default()))
                .collect()
        });
        std::iter::once(self.headings.clone()).chain(rows)
    }
}

/// About three significant digits.
pub(crate) fn short(value: f64) -> String {
    let decimals =
        [100.0, 10.0].iter().filter(|limit| value.abs() < **limit && (value - value.round()).abs() > 1e-9).count();
    format!("{value:.decimals$}")
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.cells(short).collect();
        let width = |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
        for cells in &lines {
            write!(f, "{:1$}", cells[0], width(0))?;
            for (column, cell) in cells.iter().enumerate().skip(1) {
                write!(f, "  {cell:>0$}", width(column))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

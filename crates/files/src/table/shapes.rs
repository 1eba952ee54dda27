//! A table with a shape in each row, as WKT or GeoJSON. Its other columns are the shape's properties.

use serde_json::{Map, Value};

use super::heading::Heading;
use super::rows::Row;
use super::{Table, has_digit};
use crate::error::{Cause, TableError};
use crate::features::{Feature, Features};
use crate::limits::Budget;
use crate::notes::{Notes, quoted};
use crate::{geojson, wkt};

const RADIUS: &[&str] = &["radius", "raggio", "rayon", "umkreis", "반경"];
/// A radius with one of these is a fix's error or a road's bend.
const NO_PLACE: &[&str] = &["accuracy", "error", "uncertainty", "confidence", "precision", "turn", "turning", "curve"];
/// How many columns of shapes are weighed. Each may cost a pass over the table.
const MOST_RIVALS: usize = 4;

pub(super) fn is_shape(cell: &str) -> bool {
    wkt::is_wkt(cell) || (cell.starts_with('{') && cell.contains("\"coordinates\"")) || is_binary(cell)
}

/// The column of shapes that are more than points. It wins over a position, which is then only their middle.
pub(super) fn find_column(table: &Table) -> Result<Option<usize>, Cause> {
    let is_more_than_point = |cell: &str| {
        let start = cell[..cell.floor_char_boundary(40)].to_ascii_lowercase();
        let is_point = (start.contains("point") && !start.contains("multi")) || cell.contains("\"Point\"");
        is_shape(cell) && !is_point && !is_binary(cell)
    };
    let columns = || 0..table.headings.len();
    let has_shapes = |column: &usize| table.mostly(*column, is_shape);
    let mut all = columns().filter(has_shapes).take(MOST_RIVALS).filter(|column| {
        // The sample may have missed the one polygon among many pins.
        table.values(*column).any(is_more_than_point) || table.body().any(|row| is_more_than_point(row.cell(*column)))
    });
    match (all.next(), all.next()) {
        (Some(one), Some(other)) => {
            let is_plainly_named = |column: &usize| {
                table.headings[*column].other_words(&[&["wkt", "geometry", "geom", "the", "shape"]]).is_empty()
            };
            if let Some(column) = [one, other].into_iter().find(is_plainly_named) {
                return Ok(Some(column));
            }
            let name = |column: usize| quoted(&table.headings[column].text);
            Err(TableError::TwoShapeColumns(name(one), name(other)).into())
        }
        (only, _) => Ok(only),
    }
}

pub(super) fn read(table: &Table, column: usize, notes: &mut Notes) -> Result<Features, Cause> {
    let mut budget = Budget::default();
    let mut features = Vec::new();
    for row in table.body() {
        let cell = row.cell(column);
        if !is_shape(cell) && (row.starts_with_hash() || !has_digit(cell)) {
            notes.add_at(|| row.place(), "left out a row with no shape");
            continue;
        }
        if table.check_width(&row).is_err() {
            return Err(row.located(TableError::UnquotedShape));
        }
        let shape = geometry(cell, &mut budget).map_err(|cause| row.located(cause))?;
        features.push(Feature::of(row.place(), shape, properties(table, &row, &[column], &mut budget)?));
    }
    Ok(Features(features))
}

pub(super) fn geometry(cell: &str, budget: &mut Budget) -> Result<Value, Cause> {
    if is_binary(cell) {
        return Err(TableError::Wkb.into());
    }
    if !cell.starts_with('{') {
        return wkt::only_geometry(cell, budget);
    }
    budget.add_json(cell)?;
    let shape: Value = serde_json::from_str(cell).map_err(|error| TableError::ShapeJson(error.to_string()))?;
    geojson::check_crs(&shape["crs"])?;
    Ok(shape)
}

pub(super) fn names_radius(heading: &Heading) -> bool {
    // In English a `radio` is no length, so the Spanish one needs its unit.
    let is_named = heading.has(RADIUS) || (heading.has(&["radio"]) && heading.length_unit().is_some());
    is_named && !heading.has(NO_PLACE) && !heading.has(&["unit", "units"])
}

/// The cells of a row by their headings, but for those in `taken`.
pub(super) fn properties(table: &Table, row: &Row, taken: &[usize], budget: &mut Budget) -> Result<Value, Cause> {
    let has_decimal_commas =
        taken.iter().any(|column| row.cell(*column).contains(',') && !row.cell(*column).contains(['.', '(']));
    let mut properties = Map::new();
    for (column, (heading, cell)) in table.headings.iter().zip(row.cells()).enumerate() {
        if taken.contains(&column) || cell.is_empty() {
            continue;
        }
        budget.add_properties(1)?;
        if names_radius(heading) {
            let unit = heading.length_unit().unwrap_or_default();
            let length = if has_decimal_commas && !cell.contains('.') { cell.replace(',', ".") } else { cell.into() };
            properties.entry(format!("radius {unit}").trim()).or_insert(length.into());
        } else {
            properties.insert(heading.text.clone(), cell.into());
        }
    }
    Ok(properties.into())
}

/// PostGIS writes a geometry in hex unless it is asked for text.
fn is_binary(cell: &str) -> bool {
    cell.len() >= 42
        && cell.starts_with("010")
        && cell.get(4..8) == Some("0000")
        && cell.bytes().all(|byte| byte.is_ascii_hexdigit())
}

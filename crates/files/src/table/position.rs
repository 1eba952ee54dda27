//! Chooses the columns that hold the position, by their headings and their values.

use super::axis::Axis;
use super::heading::{Claim, Direction};
use super::rows::Row;
use super::{Table, has_digit, is_whole_number, shapes};
use crate::error::{Cause, TableError};
use crate::limits::Budget;
use crate::notes::quoted;
use crate::recording::median;

/// How many columns are weighed for each direction.
const MOST_RIVALS: usize = 8;
/// Degrees. Two positions this close are the same one, measured or smoothed in two ways.
const AGREEMENT: f64 = 0.002;

pub(super) enum Source {
    Axes {
        lat: Axis,
        lon: Axis,
    },
    /// One column with both numbers, or with a point as WKT or GeoJSON.
    Pair {
        column: usize,
        first: Option<Direction>,
    },
}

/// What speaks for two columns, with what weighs most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    has_numbers: bool,
    is_in_degrees: bool,
    is_in_range: bool,
    is_named: bool,
    /// Accelerations and offsets hover around 0,0, where there is only sea.
    is_away_from_zero: bool,
    belong_together: bool,
    claim: Claim,
}

impl Source {
    pub fn choose(table: &Table) -> Result<Self, Cause> {
        let mut rivals: Vec<(Evidence, Self)> = axes(table).into_iter().map(|own| (own.evidence(table), own)).collect();
        rivals.sort_by_key(|(evidence, _)| std::cmp::Reverse(*evidence));
        let mut rivals = rivals.into_iter();
        let Some((best, source)) = rivals.next() else {
            return pair(table).ok_or_else(|| TableError::NoPositions.into());
        };
        // Where `x` and `y` are a map's own grid, another column may have the position.
        if let Some(pair) = pair(table).filter(|_| !(best.is_in_degrees && best.is_in_range)) {
            return Ok(pair);
        }
        let mut equals = rivals.take_while(|(evidence, _)| *evidence == best && best.has_numbers);
        if let Some((_, other)) = equals.find(|(_, other)| !source.agrees_with(other, table)) {
            return Err(TableError::TwoPositions(source.name(table), other.name(table)).into());
        }
        source.check(table)?;
        Ok(source)
    }

    /// `[lat, lon]`, which may be out of range, or `None` if the row has no position.
    pub fn read(&self, row: &Row) -> Result<Option<[f64; 2]>, Cause> {
        let position = match self {
            Self::Axes { lat, lon } if lat.is_blank(row) && lon.is_blank(row) => return Ok(None),
            Self::Axes { lat, lon } if lat.is_marked_missing(row) || lon.is_marked_missing(row) => return Ok(None),
            Self::Axes { lat, lon } => [lat.read(row)?, lon.read(row)?],
            Self::Pair { column, .. } if !has_digit(row.cell(*column)) => return Ok(None),
            Self::Pair { column, first } => read_pair(row.cell(*column), *first)?,
        };
        Ok(Some(position).filter(|position| !means_missing(*position)))
    }

    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Axes { lat, lon } => {
                let own = |axis: &Axis| [axis.column].into_iter().chain(axis.sixtieths.clone()).chain(axis.hemisphere);
                own(lat).chain(own(lon)).collect()
            }
            Self::Pair { column, .. } => vec![*column],
        }
    }

    /// Whether only `x` and `y` say that these are degrees.
    pub fn is_unnamed(&self) -> bool {
        matches!(self, Self::Axes { lat, .. } if lat.claim == Claim::Letter)
    }

    pub fn name(&self, table: &Table) -> String {
        let name = |column: usize| quoted(&table.headings[column].text);
        match self {
            Self::Axes { lat, lon } => format!("{}, {}", name(lat.column), name(lon.column)),
            Self::Pair { column, .. } => name(*column),
        }
    }

    fn evidence(&self, table: &Table) -> Evidence {
        let Self::Axes { lat, lon } = self else { unreachable!("only axes have rivals") };
        let is_number = |cell: &str| lamqtt_values::degrees(cell).is_some();
        let positions: Vec<[f64; 2]> = table.sample.iter().filter_map(|row| self.read(row).ok()?).collect();
        let fixes = || positions.iter().filter(|position| **position != [0.0, 0.0]);
        let typical = |axis: usize| median(fixes().map(|position| position[axis].abs()).collect());
        let has_numbers = table.mostly(lat.column, is_number) && table.mostly(lon.column, is_number);
        let claim = lat.claim.min(lon.claim);
        Evidence {
            has_numbers,
            is_in_degrees: has_numbers && lat.check_unit(table).and(lon.check_unit(table)).is_ok(),
            is_in_range: typical(0).is_some_and(|lat| lat <= 90.0) && typical(1).is_some_and(|lon| lon <= 360.0),
            is_named: claim > Claim::Letter,
            is_away_from_zero: typical(0) > Some(4.0) || typical(1) > Some(4.0),
            belong_together: table.headings[lat.column].qualifier() == table.headings[lon.column].qualifier(),
            claim,
        }
    }

    fn agrees_with(&self, other: &Self, table: &Table) -> bool {
        let gap = |row| {
            let one = self.read(row).ok()??;
            let other = other.read(row).ok()??;
            Some((one[0] - other[0]).abs().max((one[1] - other[1]).abs()))
        };
        median(table.sample.iter().filter_map(gap).collect()).is_none_or(|gap| gap < AGREEMENT)
    }

    /// Refuses columns that would give numbers, but wrong ones.
    fn check(&self, table: &Table) -> Result<(), Cause> {
        let Self::Axes { lat, lon } = self else { return Ok(()) };
        lat.check_unit(table)?;
        lon.check_unit(table)?;
        // `44,49,11,34` fills four cells with whole numbers, and spare columns hide that it is too long.
        let first = lat.column.min(lon.column);
        let is_split = |row: &Row| (first..first + 4).all(|column| is_whole_number(row.cell(column)));
        let has_room = first + 4 <= table.headings.len() && !table.headings[first + 2].has(&["radius"]);
        let is_plain = self.columns().len() == 2 && table.rows.delimiter == b',';
        let are_all_whole = table.values(first).all(|cell| is_whole_number(cell) && cell.len() <= "-180".len());
        match table.sample.iter().find(|row| is_split(row)) {
            Some(row) if is_plain && has_room && are_all_whole => Err(row.located(TableError::SplitDecimals)),
            _ => Ok(()),
        }
    }
}

pub(super) fn is_pair(cell: &str) -> bool {
    let has_decimals = cell.contains(['.', '°']) || cell.matches(',').count() >= 2;
    has_decimals
        && !matches!(lamqtt_values::position_and_height(cell), Err(lamqtt_values::Error::NotAPositionAndHeight))
}

/// Each latitude with the longitude that fits it best.
fn axes(table: &Table) -> Vec<Source> {
    let candidates = |direction| {
        let all = (0..table.headings.len()).filter_map(|column| Axis::new(table, column, direction));
        let mut axes: Vec<Axis> = all.take(MOST_RIVALS).collect();
        let parts: Vec<usize> =
            axes.iter().flat_map(|axis| axis.sixtieths.iter().copied().chain(axis.hemisphere)).collect();
        axes.retain(|axis| !parts.contains(&axis.column));
        axes
    };
    let longitudes = candidates(Direction::Longitude);
    let with_partner = |mut lat: Axis| {
        let misfit = |lon: &&Axis| {
            let differs = table.headings[lon.column].qualifier() != table.headings[lat.column].qualifier();
            let has_numbers = table.mostly(lon.column, |cell| lamqtt_values::degrees(cell).is_some());
            (
                !has_numbers,
                lon.claim != lat.claim,
                differs,
                lon.column.abs_diff(lat.column + usize::from(lat.claim != Claim::Letter)),
            )
        };
        let mut lon = longitudes.iter().min_by_key(misfit)?.clone();
        lat.share_notation(&mut lon);
        Some(Source::Axes { lat, lon })
    };
    candidates(Direction::Latitude).into_iter().filter_map(with_partner).collect()
}

fn pair(table: &Table) -> Option<Source> {
    let holds_pairs = |column: &usize| {
        table.mostly(*column, shapes::is_shape)
            || (table.headings[*column].names_pair() && table.mostly(*column, is_pair))
    };
    let column = (0..table.headings.len()).find(holds_pairs)?;
    Some(Source::Pair { column, first: table.headings[column].first_of_both() })
}

fn read_pair(cell: &str, first: Option<Direction>) -> Result<[f64; 2], Cause> {
    if shapes::is_shape(cell) {
        let shape = shapes::geometry(cell, &mut Budget::default())?;
        let number = |index: usize| shape["coordinates"][index].as_f64().ok_or(TableError::NotAPoint);
        return Ok([number(1)?, number(0)?]);
    }
    let is_bare = !cell.contains(char::is_alphabetic);
    let swapped = match first {
        None if cell.starts_with('[') => {
            return Err(TableError::AmbiguousAxisOrder.into());
        }
        Some(Direction::Longitude) if is_bare => {
            let numbers: Vec<&str> = cell
                .trim_matches(['(', ')', '[', ']'])
                .split([',', ';', ' '])
                .filter(|part| !part.is_empty())
                .collect();
            let [lon, lat, ref height @ ..] = numbers[..] else {
                return Err(TableError::NotAPair.into());
            };
            Some([&[lat, lon], height].concat().join(","))
        }
        _ => None,
    };
    let text = swapped.as_deref().unwrap_or(cell);
    let position = match lamqtt_values::position(text) {
        Ok(position) => position,
        Err(_) => lamqtt_values::position_and_height(text)?.0,
    };
    Ok([position.lat, position.lon])
}

/// Instruments fill a gap with nines, and ships' transponders with 91 and 181.
fn means_missing([lat, lon]: [f64; 2]) -> bool {
    let is_nines = || lat.abs().to_string().bytes().all(|byte| matches!(byte, b'9' | b'.'));
    (lat.abs() > 90.0 && lat.abs() == lon.abs() && is_nines()) || [lat, lon] == [91.0, 181.0]
}

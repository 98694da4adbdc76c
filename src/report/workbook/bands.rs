//! Turns a table with a row for each band into a sheet with a column for each band.

use std::hash::Hash;
use std::rc::Rc;

use super::sheet::{ResultCell, SheetBuilder};
use crate::acoustics::flags::Flags;
use crate::report::index::{grouped, sorted};

/// A table's row that holds the values of one band.
pub(super) trait BandRow {
    /// `None` for a value that belongs to no single band.
    fn band_hz(&self) -> Option<u32>;
    fn flags(&self) -> Flags;
}

/// A column of a table, which becomes a row of the sheet: its label, and its cell in one band.
pub(super) type BandQuantity<T> = (&'static str, fn(&T) -> ResultCell<'static>);

/// One row of a sheet: one quantity of those rows of a table that differ only in their band.
pub(super) struct BandLine<'a, T> {
    rows: Rc<[&'a T]>,
    flags: Rc<str>,
    quantity: BandQuantity<T>,
}

impl<'a, T: BandRow> BandLine<'a, T> {
    /// The row of the lowest band, which gives what all bands share.
    pub(super) fn first(&self) -> &'a T {
        self.rows[0]
    }

    pub(super) fn in_band(&self, band_hz: Option<u32>) -> Option<&'a T> {
        (self.rows.iter().copied()).find(|row| row.band_hz() == band_hz)
    }

    pub(super) fn label(&self) -> &'static str {
        self.quantity.0
    }

    pub(super) fn cell(&self, band_hz: Option<u32>) -> ResultCell<'static> {
        self.in_band(band_hz)
            .map_or(ResultCell::Empty, self.quantity.1)
    }
}

/// The flags of a line's rows, such as `uncalibrated; below-schroeder (125, 250 Hz)`. A flag with no
/// bands after it holds in all of them.
fn flags_by_band<T: BandRow>(rows: &[&T]) -> String {
    let raised: Flags = rows.iter().map(|row| row.flags()).collect();
    let with_bands = |word: &str| {
        let flagged = (rows.iter()).filter(|row| row.flags().words().any(|other| other == word));
        if flagged.clone().count() == rows.len() {
            return word.to_owned();
        }
        let bands_hz = flagged.filter_map(|row| Some(row.band_hz()?.to_string()));
        format!("{word} ({} Hz)", bands_hz.collect::<Vec<_>>().join(", "))
    };
    raised
        .words()
        .map(with_bands)
        .collect::<Vec<_>>()
        .join("; ")
}

/// A sheet with a line for each key and quantity. A quantity that no row has is left out.
///
/// Tables list bands from low to high. Where the band does not rise, the rows belong to another
/// position or limit with the same key, so they start lines of their own.
pub(super) fn by_band<'a, T: BandRow, K: Eq + Hash + Copy>(
    name: &'static str,
    rows: impl IntoIterator<Item = &'a T>,
    key: impl Fn(&'a T) -> K,
    quantities: &[BandQuantity<T>],
) -> SheetBuilder<'a, BandLine<'a, T>> {
    let groups = grouped(rows, |row| key(row));
    let all_rows = || groups.iter().flat_map(|(_, rows)| rows);
    let mut given = quantities.to_vec();
    given.retain(|(_, cell)| all_rows().any(|row| cell(row) != ResultCell::Empty));
    if given.is_empty() {
        // The rows are still shown, since their flags say why they have no values.
        given.extend(quantities.first());
    }
    let runs =
        (groups.iter()).flat_map(|(_, rows)| rows.chunk_by(|a, b| a.band_hz() < b.band_hz()));
    let lines = runs.flat_map(|run| {
        let (rows, flags) = (Rc::from(run), Rc::from(flags_by_band(run)));
        given.iter().map(move |&quantity| BandLine {
            rows: Rc::clone(&rows),
            flags: Rc::clone(&flags),
            quantity,
        })
    });
    SheetBuilder::new(name, lines)
}

impl<'a, T: BandRow> SheetBuilder<'a, BandLine<'a, T>> {
    /// Adds a column for each band, with `heading_prefix` before its frequency.
    pub(super) fn band_columns(mut self, heading_prefix: &str) -> Self {
        let rows = self.items().iter().flat_map(|line| line.rows.iter());
        for band_hz in sorted(rows.filter_map(|row| row.band_hz())) {
            let heading = format!("{heading_prefix}{band_hz} Hz");
            self = self.column_even_if_empty(&heading, |line| line.cell(Some(band_hz)));
        }
        self
    }

    /// Freezes the columns so far, and adds those of the values.
    pub(super) fn values(self) -> Self {
        self.freeze()
            .band_columns("")
            .column("Single value", |line| line.cell(None))
    }

    pub(super) fn flags(self) -> Self {
        self.column("Flags", |line| ResultCell::text(line.flags.to_string()))
    }
}

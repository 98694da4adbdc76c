//! Limits on tables, far above any real survey, so that a wrong file is refused at once.

/// A table, workbook, export or settings file. The largest real tables have a few megabytes.
pub(crate) const MAX_FILE_BYTES: u64 = 32 << 20;
/// All parts of a workbook once unpacked, and all the text in its cells.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 128 << 20;
/// The rows of one table that hold anything.
pub(crate) const MAX_ROWS: usize = 200_000;
/// The rooms of one survey, each of which takes most of a megabyte in a whole run.
pub(crate) const MAX_ROOMS: usize = 10_000;
/// Thirds of absorption and scattering together need about 60.
pub(crate) const MAX_COLUMNS: usize = 512;
/// The cells of one table, up to the last filled one of each row.
pub(crate) const MAX_CELLS: usize = 4_000_000;
/// Longer than any name, path or source.
pub(crate) const MAX_CELL_BYTES: usize = 4096;

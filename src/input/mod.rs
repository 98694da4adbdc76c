//! Reads files as people save them: text in any encoding, tables, workbooks, other programs' exports
//! and audio.
//!
//! A table passes through these modules in order:
//!
//! 1. `files` finds the file and reads its bytes.
//! 2. `decode` and `delimited` turn a text file into the rows of cells that `grid` defines.
//!    `workbook` does the same for a spreadsheet.
//! 3. `sheet` finds the header row, matches it to the expected columns with `header` and `dialect`,
//!    and checks the rows.
//! 4. `number` and `units` turn a cell into a value.
//!
//! `exports` reads the result files of REW and Aurora. `audio` reads recordings in every format, and
//! `wav` has what is particular to WAV files, which are also written. `obj` reads meshes.
//!
//! This module knows nothing of rooms, and imports nothing from the rest of the crate, so that the
//! fuzz targets can build it alone. Its errors are messages for the user, with cause and remedy.

pub(crate) mod audio;
pub(crate) mod decode;
pub(crate) mod delimited;
pub(crate) mod dialect;
pub(crate) mod exports;
pub(crate) mod files;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod limits;
pub(crate) mod names;
pub(crate) mod number;
pub(crate) mod number_format;
pub(crate) mod obj;
mod ods;
pub(crate) mod remark;
pub(crate) mod sheet;
pub(crate) mod statistic;
#[cfg(test)]
mod tests;
pub(crate) mod units;
pub(crate) mod wav;
pub(crate) mod workbook;
mod xlsx;
mod xml;

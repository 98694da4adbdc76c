//! Reads files as people save them: text in any encoding, tables, workbooks and other programs' exports.
//!
//! This layer knows nothing of rooms, and imports nothing from the rest of the crate, so that
//! the fuzz targets can build it alone. Its errors are messages that give cause and remedy.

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

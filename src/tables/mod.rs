//! The tables of a report. Each row type is the only list of its CSV file's columns.

mod assessed;
pub(crate) mod cell;
mod collection;
mod grouping;
mod measured;
mod model_details;
mod overview;
mod predicted;
mod probability;
pub(crate) mod row;
mod seats;
mod shapes;
mod verdicts;

pub use assessed::*;
pub use cell::Number;
pub use collection::Tables;
pub use measured::*;
pub use overview::*;
pub use predicted::*;
pub use seats::*;

pub(crate) use cell::{Cell, Series, ToCell};
pub(crate) use collection::TableVisitor;
pub(crate) use grouping::RowKeys;
pub(crate) use model_details::*;
pub(crate) use probability::HALF_WIDTH_90_SD;
pub(crate) use row::{Row, table};
pub(crate) use shapes::*;
pub(crate) use verdicts::{PlainVerdict, judged_rows, rounded_mean_time_s};

pub use crate::acoustics::Text;
/// Another name for [`AdviceFinding`].
pub use assessed::AdviceFinding as Finding;

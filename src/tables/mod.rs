//! The rows of a report's tables. Each struct is the one list of its file's columns.

mod analysis;
mod measured;
mod model_details;
mod overview;

pub use analysis::*;
pub use measured::*;
pub(crate) use model_details::*;
pub use overview::OverviewRow;

use crate::cell::{Cell, ToCell};
pub use crate::cell::{Number, Text};
use crate::problem::{Problem, Severity};

/// A row of one table.
pub(crate) trait Row: serde::de::DeserializeOwned + Sync {
    /// The table's name in a report folder.
    const FILE: &'static str;
    const COLUMNS: &'static [&'static str];

    /// One cell for each of `COLUMNS`.
    fn cells(&self) -> impl Iterator<Item = Cell<'_>>;
}

/// Declares a table's row, whose fields are its columns in order.
macro_rules! table {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident in $file:literal { $($(#[$field_meta:meta])* $field:ident: $kind:ty,)+ }
    ) => {
        $(#[$meta])*
        #[doc = concat!("\n\nA row of `", $file, "`.")]
        #[derive(Debug, Clone, PartialEq, serde::Deserialize)]
        #[non_exhaustive]
        $vis struct $name {
            $(#[doc = concat!("The `", stringify!($field), "` column.")] $(#[$field_meta])* $vis $field: $kind,)+
        }

        impl $crate::tables::Row for $name {
            const FILE: &'static str = $file;
            const COLUMNS: &'static [&'static str] = &[$(stringify!($field),)+];

            fn cells(&self) -> impl Iterator<Item = $crate::cell::Cell<'_>> {
                [$($crate::cell::ToCell::to_cell(&self.$field),)+].into_iter()
            }
        }
    };
}
pub(crate) use table;

impl Row for Problem {
    const FILE: &'static str = "problems.csv";
    const COLUMNS: &'static [&'static str] =
        &["severity", "survey", "file", "line", "room", "message"];

    fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        let Self {
            severity,
            survey,
            file,
            line,
            room,
            message,
        } = self;
        [
            severity.to_cell(),
            survey.to_cell(),
            file.to_cell(),
            line.to_cell(),
            room.to_cell(),
            message.to_cell(),
        ]
        .into_iter()
    }
}

/// What is done to each table in turn, such as writing or reading it.
pub(crate) trait TableVisitor {
    type Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<(), Self::Error>;
}

/// Declares `Tables` from the one list of a report's tables.
macro_rules! all_tables {
    ($($(#[$meta:meta])* $vis:vis $field:ident: $row:ty,)+) => {
        /// Every table of a report.
        #[derive(Debug, Clone, PartialEq, Default)]
        #[non_exhaustive]
        pub struct Tables {
            $($(#[$meta])* $vis $field: Vec<$row>,)+
        }

        impl Tables {
            /// Moves another survey's rows to the end of these.
            fn append(&mut self, mut other: Self) {
                $(if self.$field.is_empty() {
                    self.$field = other.$field;
                } else {
                    self.$field.append(&mut other.$field);
                })+
            }

            pub(crate) fn visit<V: TableVisitor>(&mut self, visitor: &mut V) -> Result<(), V::Error> {
                $(visitor.visit(&mut self.$field)?;)+
                Ok(())
            }
        }
    };
}

all_tables! {
    /// Each file's values in each band.
    pub measurements: MeasurementRow,
    /// Each room's means over its positions.
    pub room_averages: AverageRow,
    /// Each room's mid-band values.
    pub room_summary: SummaryRow,
    /// The absorption that each basis used.
    pub calibration: CalibrationRow,
    /// Each model's values on each basis.
    pub predictions: PredictionRow,
    /// Predicted against measured values.
    pub comparison: ComparisonRow,
    /// Each model's errors, summed up.
    pub ranking: RankingRow,
    /// The best prediction for each room, with its interval.
    pub forecast: ForecastRow,
    /// Measured and forecast values against the requirements.
    pub compliance: ComplianceRow,
    /// What was rejected or doubtful.
    pub problems: Problem,
    pub(crate) room_details: RoomDetailRow,
    pub(crate) inventory: InventoryRow,
    pub(crate) fitted_materials: FittedMaterialRow,
    pub(crate) scattering_areas: ScatteringAreaRow,
    pub(crate) allowances: AllowanceRow,
    pub(crate) decays: DecayRow,
    pub(crate) model_decays: ModelDecayRow,
    pub(crate) ceiling_angles: CeilingAngleRow,
    pub(crate) illumination: IlluminationRow,
}

impl Tables {
    /// Whether an input was rejected.
    pub fn has_errors(&self) -> bool {
        self.problems
            .iter()
            .any(|problem| problem.severity == Severity::Error)
    }
}

impl From<Vec<Problem>> for Tables {
    fn from(problems: Vec<Problem>) -> Self {
        Self {
            problems,
            ..Self::default()
        }
    }
}

impl FromIterator<Tables> for Tables {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        parts.into_iter().fold(Self::default(), |mut all, part| {
            all.append(part);
            all
        })
    }
}

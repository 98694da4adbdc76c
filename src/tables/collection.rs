//! [`Tables`], which holds all the tables of one report.

use super::assessed::{ComplianceRow, InventoryRow, RoomDetailRow};
use super::measured::{AverageRow, DecayRow, MeasurementRow, SummaryRow};
use super::model_details::{CeilingAngleRow, IlluminationRow, ModelDecayRow};
use super::predicted::{
    AllowanceRow, CalibrationRow, ComparisonRow, FittedMaterialRow, ForecastRow, PredictionRow,
    RankingRow, ScatteringAreaRow,
};
use super::row::Row;
use super::seats::{MapPointRow, PositionForecastRow};
use super::shapes::{RoomPointRow, RoomShapeRow, RoomTrianglesRow};
use crate::problem::{Problem, Severity};

/// An operation that is applied to each table in turn, such as writing it or reading it.
pub(crate) trait TableVisitor {
    type Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<(), Self::Error>;
}

/// Declares `Tables`, and the methods that go through all its fields, from one list of tables.
macro_rules! all_tables {
    ($($(#[$meta:meta])* $vis:vis $field:ident: $row:ty,)+) => {
        /// Every table of a report.
        #[derive(Debug, Clone, PartialEq, Default)]
        #[non_exhaustive]
        pub struct Tables {
            $($(#[$meta])* $vis $field: Vec<$row>,)+
        }

        impl Tables {
            /// Moves the rows of each table of `other` to the end of the same table here.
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
    /// Each room's spatial averages.
    pub room_averages: AverageRow,
    /// Each room's mid-band values.
    pub room_summary: SummaryRow,
    /// The absorption coefficients that the models were given on each basis.
    pub calibration: CalibrationRow,
    /// Each model's values on each basis.
    pub predictions: PredictionRow,
    /// Predicted against measured values.
    pub comparison: ComparisonRow,
    /// Each model's error statistics and its rank.
    pub ranking: RankingRow,
    /// The best prediction for each room, with its interval.
    pub forecast: ForecastRow,
    /// The forecast for each source and receiver, beside the measured value.
    pub position_forecast: PositionForecastRow,
    /// Measured and forecast values against the requirements.
    pub compliance: ComplianceRow,
    /// The errors, warnings and notes about the input.
    pub problems: Problem,
    pub(crate) room_details: RoomDetailRow,
    pub(crate) inventory: InventoryRow,
    pub(crate) room_shapes: RoomShapeRow,
    pub(crate) room_triangles: RoomTrianglesRow,
    pub(crate) room_points: RoomPointRow,
    pub(crate) fitted_materials: FittedMaterialRow,
    pub(crate) scattering_areas: ScatteringAreaRow,
    pub(crate) allowances: AllowanceRow,
    pub(crate) decays: DecayRow,
    pub(crate) model_decays: ModelDecayRow,
    pub(crate) ceiling_angles: CeilingAngleRow,
    pub(crate) illumination: IlluminationRow,
    pub(crate) maps: MapPointRow,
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

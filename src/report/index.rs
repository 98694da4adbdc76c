//! A report's rows grouped by survey and room.
//!
//! The grouping is done once, so that the plots and the page need not scan whole tables for each room.

use std::collections::HashMap;

use super::record::{Report, SurveyRecord};
use super::slug::UniqueSlugs;
use super::trust::{Leaders, PREDICTING_BASES};
use crate::acoustics::Parameter;
use crate::settings::Basis;
use crate::tables::*;

/// A report's rows by survey.
pub(super) struct ReportIndex<'a> {
    pub(super) surveys: Vec<SurveyRows<'a>>,
    /// The ranking over all surveys.
    pub(super) pooled: Vec<&'a RankingRow>,
}

/// The rows of one survey.
#[derive(Default)]
pub(super) struct SurveyRows<'a> {
    pub(super) name: &'a str,
    /// The name in paths and links.
    pub(super) slug: String,
    pub(super) record: Option<&'a SurveyRecord>,
    pub(super) rooms: Vec<RoomRows<'a>>,
    /// Each room's index in `rooms`, by its name.
    room_indices: HashMap<&'a str, usize>,
    pub(super) ranking: Vec<&'a RankingRow>,
    pub(super) materials: Vec<&'a FittedMaterialRow>,
}

/// The rows of one room, from each table that has a `room` column.
#[derive(Default)]
pub(super) struct RoomRows<'a> {
    pub(super) name: &'a str,
    /// The name in paths and links.
    pub(super) slug: String,
    /// The room's number in its survey, counted from 1.
    pub(super) number: usize,
    pub(super) details: Option<&'a RoomDetailRow>,
    pub(super) summary: Option<&'a SummaryRow>,
    pub(super) shape: Option<&'a RoomShapeRow>,
    pub(super) room_triangles: Vec<&'a RoomTrianglesRow>,
    pub(super) room_points: Vec<&'a RoomPointRow>,
    pub(super) inventory: Vec<&'a InventoryRow>,
    pub(super) measurements: Vec<&'a MeasurementRow>,
    pub(super) averages: Vec<&'a AverageRow>,
    pub(super) predictions: Vec<&'a PredictionRow>,
    pub(super) comparison: Vec<&'a ComparisonRow>,
    pub(super) forecast: Vec<&'a ForecastRow>,
    pub(super) position_forecast: Vec<&'a PositionForecastRow>,
    pub(super) maps: Vec<&'a MapPointRow>,
    pub(super) compliance: Vec<&'a ComplianceRow>,
    pub(super) scattering_areas: Vec<&'a ScatteringAreaRow>,
    pub(super) allowances: Vec<&'a AllowanceRow>,
    pub(super) decays: Vec<&'a DecayRow>,
    pub(super) model_decays: Vec<&'a ModelDecayRow>,
    pub(super) ceiling_angles: Vec<&'a CeilingAngleRow>,
    pub(super) illumination: Vec<&'a IlluminationRow>,
}

/// Finds surveys and rooms by name, and adds each one when it first appears.
#[derive(Default)]
struct IndexBuilder<'a> {
    surveys: Vec<SurveyRows<'a>>,
    survey_indices: HashMap<&'a str, usize>,
    /// The indices of the previous row's survey and room. The next row usually has the same ones,
    /// so trying them first saves most of the hashing.
    last_survey: usize,
    last_room: usize,
}

impl<'a> IndexBuilder<'a> {
    fn survey(&mut self, name: &'a str) -> &mut SurveyRows<'a> {
        if self
            .surveys
            .get(self.last_survey)
            .is_none_or(|survey| survey.name != name)
        {
            self.last_survey = *self.survey_indices.entry(name).or_insert_with(|| {
                self.surveys.push(SurveyRows {
                    name,
                    ..SurveyRows::default()
                });
                self.surveys.len() - 1
            });
        }
        &mut self.surveys[self.last_survey]
    }

    fn room(&mut self, survey: &'a str, name: &'a str) -> &mut RoomRows<'a> {
        self.survey(survey);
        let SurveyRows {
            rooms,
            room_indices,
            ..
        } = &mut self.surveys[self.last_survey];
        if rooms
            .get(self.last_room)
            .is_none_or(|room| room.name != name)
        {
            self.last_room = *room_indices.entry(name).or_insert_with(|| {
                rooms.push(RoomRows {
                    name,
                    number: rooms.len() + 1,
                    ..RoomRows::default()
                });
                rooms.len() - 1
            });
        }
        &mut rooms[self.last_room]
    }
}

impl<'a> ReportIndex<'a> {
    pub(super) fn new(report: &'a Report) -> Self {
        Self::of_tables(&report.tables, &report.run.surveys)
    }

    pub(super) fn of_tables(tables: &'a Tables, records: &'a [SurveyRecord]) -> Self {
        let mut builder = IndexBuilder::default();
        for record in records {
            builder.survey(&record.name).record = Some(record);
        }
        for row in &tables.room_details {
            builder.room(&row.survey, &row.room).details = Some(row);
        }
        for row in &tables.room_summary {
            builder.room(&row.survey, &row.room).summary = Some(row);
        }
        for row in &tables.room_shapes {
            builder.room(&row.survey, &row.room).shape = Some(row);
        }
        macro_rules! group_by_room {
            ($($table:ident),+) => {$(
                for row in &tables.$table {
                    builder.room(&row.survey, &row.room).$table.push(row);
                }
            )+};
        }
        group_by_room!(room_triangles, room_points, inventory, measurements);
        for row in &tables.room_averages {
            builder.room(&row.survey, &row.room).averages.push(row);
        }
        group_by_room!(
            predictions,
            comparison,
            forecast,
            position_forecast,
            maps,
            compliance,
            scattering_areas,
            allowances,
            decays,
            model_decays,
            ceiling_angles,
            illumination
        );
        for row in &tables.fitted_materials {
            builder.survey(&row.survey).materials.push(row);
        }
        let (pooled, per_survey): (Vec<_>, Vec<_>) =
            tables.ranking.iter().partition(|row| row.survey.is_empty());
        for row in per_survey {
            builder.survey(&row.survey).ranking.push(row);
        }

        let mut surveys = builder.surveys;
        let mut survey_slugs = UniqueSlugs::default();
        for survey in &mut surveys {
            survey.slug = survey_slugs.assign(survey.name);
            let mut room_slugs = UniqueSlugs::default();
            for room in &mut survey.rooms {
                room.slug = room_slugs.assign(room.name);
            }
        }
        Self { surveys, pooled }
    }

    pub(super) fn rooms(&self) -> impl Iterator<Item = &RoomRows<'a>> + Clone {
        self.surveys.iter().flat_map(|survey| &survey.rooms)
    }
}

impl<'a> SurveyRows<'a> {
    pub(super) fn room(&self, name: &str) -> Option<&RoomRows<'a>> {
        self.room_indices.get(name).map(|&index| &self.rooms[index])
    }

    /// The room that this one is a variant of.
    pub(super) fn parent(&self, room: &RoomRows) -> Option<&RoomRows<'a>> {
        self.room(&room.details?.variant_of)
    }

    pub(super) fn leaders(&self) -> Option<Leaders<'a>> {
        Leaders::among(&self.ranking)
    }
}

impl<'a> RoomRows<'a> {
    pub(super) fn is_box(&self) -> bool {
        self.details
            .is_none_or(|details| details.length_m.get().is_some())
    }

    /// The verdict by the room's values alone, or `None` if it has no requirement.
    pub(super) fn plain_verdict(&self) -> Option<PlainVerdict<'a>> {
        PlainVerdict::of_room(self.compliance.iter().copied())
    }

    /// The rows that the verdict rests on.
    pub(super) fn judged_rows(&self) -> impl Iterator<Item = &'a ComplianceRow> {
        judged_rows(self.compliance.iter().copied())
    }

    /// Whether the room has a measured mean of any parameter.
    pub(super) fn is_measured(&self) -> bool {
        self.averages.iter().any(|row| row.mean.get().is_some())
    }

    /// The bands in which the room has any value, from low to high.
    pub(super) fn bands_hz(&self) -> Vec<u32> {
        let measured = self.averages.iter().map(|row| row.band_hz);
        let forecast = self.forecast.iter().map(|row| row.band_hz);
        let predicted = self.predictions.iter().map(|row| row.band_hz);
        sorted(measured.chain(forecast).chain(predicted))
    }

    pub(super) fn average(&self, parameter: Parameter, band_hz: u32) -> Option<&'a AverageRow> {
        let mut rows = self.averages.iter().copied();
        rows.find(|row| (row.parameter, row.band_hz) == (parameter, band_hz))
    }

    pub(super) fn forecast(&self, parameter: Parameter, band_hz: u32) -> Option<&'a ForecastRow> {
        let mut rows = self.forecast.iter().copied();
        rows.find(|row| (row.parameter, row.band_hz) == (parameter, band_hz))
    }

    /// Whether the room has a measured mean of the parameter in any band.
    pub(super) fn has_measured(&self, parameter: Parameter) -> bool {
        self.averages
            .iter()
            .any(|row| row.parameter == parameter && row.mean.get().is_some())
    }

    /// The parameter that serves as the room's reverberation time: T20, unless only T30 was measured.
    pub(super) fn reverberation_parameter(&self) -> Parameter {
        if self.has_measured(Parameter::T30) && !self.has_measured(Parameter::T20) {
            Parameter::T30
        } else {
            Parameter::T20
        }
    }

    /// The bases on which some model gives a T20, in order of preference. The `neubauer` basis,
    /// which is fitted to the room's own measurement, comes last.
    pub(super) fn bases(&self) -> Vec<Basis> {
        let has_prediction = |basis: &Basis| {
            self.predictions
                .iter()
                .any(|row| row.basis == *basis && row.t20_s.get().is_some())
        };
        PREDICTING_BASES
            .into_iter()
            .chain([Basis::Neubauer])
            .filter(has_prediction)
            .collect()
    }

    /// Each model's rows on one basis, in the order of the table.
    pub(super) fn models(&self, basis: Basis) -> Vec<(&'a str, Vec<&'a PredictionRow>)> {
        let rows = self
            .predictions
            .iter()
            .copied()
            .filter(|row| row.basis == basis);
        grouped(rows, |row| &*row.model)
    }
}

/// The distinct values, in rising order.
pub(super) fn sorted<T: Ord>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for value in values {
        if let Err(index) = distinct.binary_search(&value) {
            distinct.insert(index, value);
        }
    }
    distinct
}

/// Groups the items by key. The groups are in the order in which their keys first appear.
pub(super) fn grouped<K: Eq + std::hash::Hash + Copy, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    let mut group_indices = HashMap::new();
    for item in items {
        let key = key(&item);
        let index = match groups.last() {
            Some((last, _)) if *last == key => groups.len() - 1,
            _ => *group_indices.entry(key).or_insert_with(|| {
                groups.push((key, Vec::new()));
                groups.len() - 1
            }),
        };
        groups[index].1.push(item);
    }
    groups
}

/// The arithmetic mean, or `None` if there are no values.
pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

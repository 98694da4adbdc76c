//! The tables sorted once by survey and room, so that nothing scans a table for each room.

use std::collections::HashMap;

use super::names::Names;
use super::trust::{Leaders, PREDICTING_BASES};
use crate::acoustics::Parameter;
use crate::report::{Report, SurveyRecord};
use crate::settings::Basis;
use crate::tables::*;

/// A report's rows by survey.
pub(super) struct Index<'a> {
    pub(super) surveys: Vec<SurveyRows<'a>>,
    /// The ranking over all surveys.
    pub(super) pooled: Vec<&'a RankingRow>,
}

#[derive(Default)]
pub(super) struct SurveyRows<'a> {
    pub(super) name: &'a str,
    /// The name in paths and links.
    pub(super) slug: String,
    pub(super) record: Option<&'a SurveyRecord>,
    pub(super) rooms: Vec<RoomRows<'a>>,
    places: HashMap<&'a str, usize>,
    pub(super) ranking: Vec<&'a RankingRow>,
    pub(super) materials: Vec<&'a FittedMaterialRow>,
}

#[derive(Default)]
pub(super) struct RoomRows<'a> {
    pub(super) name: &'a str,
    /// The name in paths and links.
    pub(super) slug: String,
    /// The place in its survey, from 1.
    pub(super) number: usize,
    pub(super) details: Option<&'a RoomDetailRow>,
    pub(super) summary: Option<&'a SummaryRow>,
    pub(super) inventory: Vec<&'a InventoryRow>,
    pub(super) measurements: Vec<&'a MeasurementRow>,
    pub(super) averages: Vec<&'a AverageRow>,
    pub(super) predictions: Vec<&'a PredictionRow>,
    pub(super) comparison: Vec<&'a ComparisonRow>,
    pub(super) forecast: Vec<&'a ForecastRow>,
    pub(super) compliance: Vec<&'a ComplianceRow>,
    pub(super) scattering_areas: Vec<&'a ScatteringAreaRow>,
    pub(super) allowances: Vec<&'a AllowanceRow>,
    pub(super) decays: Vec<&'a DecayRow>,
    pub(super) model_decays: Vec<&'a ModelDecayRow>,
    pub(super) ceiling_angles: Vec<&'a CeilingAngleRow>,
    pub(super) illumination: Vec<&'a IlluminationRow>,
}

/// Finds surveys and rooms by name, and adds those that it has not met.
#[derive(Default)]
struct Builder<'a> {
    surveys: Vec<SurveyRows<'a>>,
    places: HashMap<&'a str, usize>,
    /// The survey and room of the row before, which the next row mostly shares.
    last: (usize, usize),
}

impl<'a> Builder<'a> {
    fn survey(&mut self, name: &'a str) -> &mut SurveyRows<'a> {
        if self
            .surveys
            .get(self.last.0)
            .is_none_or(|survey| survey.name != name)
        {
            self.last.0 = *self.places.entry(name).or_insert_with(|| {
                self.surveys.push(SurveyRows {
                    name,
                    ..SurveyRows::default()
                });
                self.surveys.len() - 1
            });
        }
        &mut self.surveys[self.last.0]
    }

    fn room(&mut self, survey: &'a str, name: &'a str) -> &mut RoomRows<'a> {
        self.survey(survey);
        let SurveyRows { rooms, places, .. } = &mut self.surveys[self.last.0];
        if rooms.get(self.last.1).is_none_or(|room| room.name != name) {
            self.last.1 = *places.entry(name).or_insert_with(|| {
                rooms.push(RoomRows {
                    name,
                    number: rooms.len() + 1,
                    ..RoomRows::default()
                });
                rooms.len() - 1
            });
        }
        &mut rooms[self.last.1]
    }
}

impl<'a> Index<'a> {
    pub(super) fn new(report: &'a Report) -> Self {
        let tables = &report.tables;
        let mut builder = Builder::default();
        for record in &report.run.surveys {
            builder.survey(&record.name).record = Some(record);
        }
        for row in &tables.room_details {
            builder.room(&row.survey, &row.room).details = Some(row);
        }
        for row in &tables.room_summary {
            builder.room(&row.survey, &row.room).summary = Some(row);
        }
        macro_rules! sort_into_rooms {
            ($($table:ident $(as $field:ident)?),+) => {$(sort_into_rooms!(@ $table, $($field,)? $table);)+};
            (@ $table:ident, $field:ident $(, $same:ident)?) => {
                for row in &tables.$table {
                    builder.room(&row.survey, &row.room).$field.push(row);
                }
            };
        }
        sort_into_rooms!(
            inventory,
            measurements,
            room_averages as averages,
            predictions,
            comparison,
            forecast,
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
        let (pooled, own): (Vec<_>, Vec<_>) =
            tables.ranking.iter().partition(|row| row.survey.is_empty());
        for row in own {
            builder.survey(&row.survey).ranking.push(row);
        }

        let mut surveys = builder.surveys;
        let mut survey_names = Names::default();
        for survey in &mut surveys {
            survey.slug = survey_names.claim(survey.name);
            let mut room_names = Names::default();
            for room in &mut survey.rooms {
                room.slug = room_names.claim(room.name);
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
        self.places.get(name).map(|&place| &self.rooms[place])
    }

    pub(super) fn leaders(&self) -> Option<Leaders<'a>> {
        Leaders::among(&self.ranking)
    }
}

impl<'a> RoomRows<'a> {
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

    pub(super) fn measures(&self, parameter: Parameter) -> bool {
        self.averages
            .iter()
            .any(|row| row.parameter == parameter && row.mean.get().is_some())
    }

    /// The room's reverberation time: T20, unless only T30 was measured.
    pub(super) fn time(&self) -> Parameter {
        if self.measures(Parameter::T30) && !self.measures(Parameter::T20) {
            Parameter::T30
        } else {
            Parameter::T20
        }
    }

    /// The bases on which some model has an answer: the best evidence first, the fitted one last.
    pub(super) fn bases(&self) -> Vec<Basis> {
        let answers = |basis: &Basis| {
            self.predictions
                .iter()
                .any(|row| row.basis == *basis && row.t20_s.get().is_some())
        };
        PREDICTING_BASES
            .into_iter()
            .chain([Basis::Neubauer])
            .filter(answers)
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

/// A model's value of a parameter.
pub(super) fn predicted(row: &PredictionRow, parameter: Parameter) -> Option<f64> {
    match parameter {
        Parameter::Edt => row.edt_s.get(),
        Parameter::T20 => row.t20_s.get(),
        Parameter::T30 => row.t30_s.get(),
        Parameter::C50 => row.c50_db.get(),
        Parameter::G => row.g_db.get(),
        _ => None,
    }
}

/// The distinct values, in rising order.
pub(super) fn sorted<T: Ord>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for value in values {
        if let Err(place) = distinct.binary_search(&value) {
            distinct.insert(place, value);
        }
    }
    distinct
}

/// The items under their keys, in the order in which the keys first come.
pub(super) fn grouped<K: Eq + std::hash::Hash + Copy, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    let mut places = HashMap::new();
    for item in items {
        let key = key(&item);
        let place = match groups.last() {
            Some((last, _)) if *last == key => groups.len() - 1,
            _ => *places.entry(key).or_insert_with(|| {
                groups.push((key, Vec::new()));
                groups.len() - 1
            }),
        };
        groups[place].1.push(item);
    }
    groups
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

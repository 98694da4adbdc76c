//! One line for each room: what a run prints when it ends.

use std::collections::BTreeMap;

use super::{Number, Origin, Tables, Text, Verdict, table};
use crate::acoustics::{Band, Bandwidth, Parameter};

table! {
    /// A room's mid-band values and verdict: measured if it was measured, else forecast.
    pub struct OverviewRow in "overview.csv" {
        /// Empty in a report of one survey.
        survey: Text,
        room: Text,
        origin: Option<Origin>,
        t20_mid_s: Number,
        c50_mid_db: Number,
        g_mid_db: Number,
        requirement: Text,
        verdict: Option<Verdict>,
    }
}

impl Tables {
    /// One row for each room, worked out from the other tables.
    pub fn overview(&self) -> Vec<OverviewRow> {
        let measured: BTreeMap<_, _> = self
            .room_summary
            .iter()
            .filter(|row| row.positions > 0)
            .map(|row| ((&row.survey, &row.room), row))
            .collect();
        let mut forecast: BTreeMap<_, Vec<Option<f64>>> = BTreeMap::new();
        for row in self
            .forecast
            .iter()
            .filter(|row| Band::new(row.band_hz, Bandwidth::Third).is_some_and(Band::is_mid))
        {
            forecast
                .entry((&row.survey, &row.room, row.parameter))
                .or_default()
                .push(row.value.get());
        }
        let several = self
            .room_details
            .iter()
            .any(|room| room.survey != self.room_details[0].survey);
        let rows = self.room_details.iter().map(|room| {
            let forecast_mid = |parameter| {
                let values = forecast.get(&(&room.survey, &room.room, parameter))?;
                Some(values.iter().copied().sum::<Option<f64>>()? / values.len() as f64)
            };
            let (origin, [t20_mid_s, c50_mid_db, g_mid_db]) =
                match measured.get(&(&room.survey, &room.room)) {
                    Some(row) => (
                        Some(Origin::Measured),
                        [row.t20_mid_s, row.c50_mid_db, row.g_mid_db],
                    ),
                    None => (
                        forecast_mid(Parameter::T20).map(|_| Origin::Forecast),
                        [Parameter::T20, Parameter::C50, Parameter::G]
                            .map(|parameter| forecast_mid(parameter).into()),
                    ),
                };
            OverviewRow {
                survey: if several {
                    room.survey.clone()
                } else {
                    Text::default()
                },
                room: room.room.clone(),
                origin,
                t20_mid_s,
                c50_mid_db,
                g_mid_db,
                requirement: room.requirement.clone(),
                verdict: room.measured_verdict.or(room.forecast_verdict),
            }
        });
        rows.collect()
    }
}

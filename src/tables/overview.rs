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
        /// Given only for a measured room that has no T20.
        t30_mid_s: Number,
        /// Given only for a measured room that has neither T20 nor T30.
        edt_mid_s: Number,
    }
}

/// A survey, a room and a parameter.
type Key<'a> = (&'a Text, &'a Text, Parameter);
type MidValues<'a> = BTreeMap<Key<'a>, Vec<Option<f64>>>;

/// Keeps the values in the 500 and 1000 Hz octaves, of rows that each give a band in Hz.
fn mid_values<'a>(rows: impl Iterator<Item = (Key<'a>, u32, Number)>) -> MidValues<'a> {
    let mut values = MidValues::new();
    for (key, band_hz, value) in rows {
        if Band::new(band_hz, Bandwidth::Third).is_some_and(Band::is_mid) {
            values.entry(key).or_default().push(value.get());
        }
    }
    values
}

fn mid<'a>(values: &MidValues<'a>, key: Key<'a>) -> Option<f64> {
    let values = values.get(&key)?;
    Some(values.iter().copied().sum::<Option<f64>>()? / values.len() as f64)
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
        let forecast = mid_values(self.forecast.iter().map(|row| {
            (
                (&row.survey, &row.room, row.parameter),
                row.band_hz,
                row.value,
            )
        }));
        let averages = mid_values(self.room_averages.iter().map(|row| {
            (
                (&row.survey, &row.room, row.parameter),
                row.band_hz,
                row.mean,
            )
        }));
        let several = self
            .room_details
            .iter()
            .any(|room| room.survey != self.room_details[0].survey);
        let rows = self.room_details.iter().map(|room| {
            let forecast_mid = |parameter| mid(&forecast, (&room.survey, &room.room, parameter));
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
            let other_time = |parameter| {
                mid(&averages, (&room.survey, &room.room, parameter))
                    .filter(|_| t20_mid_s.get().is_none())
            };
            let t30_mid_s = other_time(Parameter::T30);
            let edt_mid_s = other_time(Parameter::Edt).filter(|_| t30_mid_s.is_none());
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
                verdict: room.verdict().map(|(verdict, _)| verdict),
                t30_mid_s: t30_mid_s.into(),
                edt_mid_s: edt_mid_s.into(),
            }
        });
        rows.collect()
    }
}

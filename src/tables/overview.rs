//! The overview that a run prints when it ends, with one line for each room.

use std::collections::BTreeMap;

use super::assessed::{Origin, Verdict};
use super::cell::Number;
use super::collection::Tables;
use super::row::table;
use crate::acoustics::{Band, Bandwidth, Parameter, Text};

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

/// Whether the band with this nominal frequency lies in the 500 or the 1000 Hz octave.
pub(crate) fn is_mid_band_hz(band_hz: u32) -> bool {
    // Every octave's nominal frequency is also that of a third-octave band.
    Band::new(band_hz, Bandwidth::Third).is_some_and(Band::is_mid)
}

/// A survey, a room and a parameter.
type RoomParameter<'a> = (&'a Text, &'a Text, Parameter);

/// The values of a table that lie in the mid bands.
struct MidBandValues<'a>(BTreeMap<RoomParameter<'a>, Vec<Option<f64>>>);

impl<'a> MidBandValues<'a> {
    /// Each row gives its band in Hz and its value.
    fn new(rows: impl Iterator<Item = (RoomParameter<'a>, u32, Number)>) -> Self {
        let mut values = BTreeMap::<_, Vec<_>>::new();
        for (key, _, value) in rows.filter(|&(_, band_hz, _)| is_mid_band_hz(band_hz)) {
            values.entry(key).or_default().push(value.get());
        }
        Self(values)
    }

    /// The mean over the mid bands, or `None` if one of their rows has no value.
    fn mean(&self, key: RoomParameter<'a>) -> Option<f64> {
        let values = self.0.get(&key)?;
        Some(values.iter().copied().sum::<Option<f64>>()? / values.len() as f64)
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
        let forecast = MidBandValues::new(self.forecast.iter().map(|row| {
            (
                (&row.survey, &row.room, row.parameter),
                row.band_hz,
                row.value,
            )
        }));
        let averages = MidBandValues::new(self.room_averages.iter().map(|row| {
            (
                (&row.survey, &row.room, row.parameter),
                row.band_hz,
                row.mean,
            )
        }));
        let has_several_surveys = self
            .room_details
            .iter()
            .any(|room| room.survey != self.room_details[0].survey);
        let rows = self.room_details.iter().map(|room| {
            let forecast_mid = |parameter| forecast.mean((&room.survey, &room.room, parameter));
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
            let instead_of_t20 = |parameter| {
                averages
                    .mean((&room.survey, &room.room, parameter))
                    .filter(|_| t20_mid_s.get().is_none())
            };
            let t30_mid_s = instead_of_t20(Parameter::T30);
            let edt_mid_s = instead_of_t20(Parameter::Edt).filter(|_| t30_mid_s.is_none());
            OverviewRow {
                survey: if has_several_surveys {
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

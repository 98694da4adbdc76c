//! Turns measured values into the rows of `measurements.csv` and `decays.csv`.

use super::band::BandValues;
use super::file::MeasuredFile;
use crate::acoustics::Text;
use crate::acoustics::{Band, Parameter};
use crate::survey::Position;
use crate::tables::{DecayRow, MeasurementRow};

/// Whose values a row holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin<'a> {
    pub(super) survey: &'a Text,
    pub(super) room: &'a Text,
    pub(super) file: &'a Text,
    pub(super) position: &'a Position,
    pub(super) distance_m: Option<f64>,
}

impl Origin<'_> {
    pub(super) fn row(&self, band: Band, measured: &BandValues) -> MeasurementRow {
        let number = |parameter: Parameter| measured.values[parameter].number.into();
        MeasurementRow {
            survey: self.survey.clone(),
            room: self.room.clone(),
            file: self.file.clone(),
            channel: None,
            source: self.position.source.clone(),
            receiver: self.position.receiver.clone(),
            bandwidth: band.width(),
            band_hz: band.nominal_hz(),
            edt_s: number(Parameter::Edt),
            t20_s: number(Parameter::T20),
            t30_s: number(Parameter::T30),
            c50_db: number(Parameter::C50),
            c80_db: number(Parameter::C80),
            d50: number(Parameter::D50),
            ts_ms: number(Parameter::Ts),
            g_db: number(Parameter::G),
            decay_range_db: measured.range_db.into(),
            flags: measured.values.0.iter().map(|value| value.flags).collect(),
            distance_m: self.distance_m.into(),
            non_linearity_permille: measured
                .t20_fit
                .map(|fit| fit.non_linearity_permille)
                .into(),
            curvature_pct: measured.curvature_pct.into(),
            sti: None.into(),
        }
    }

    pub(super) fn rows(
        &self,
        file: &MeasuredFile,
        bands: &[Band],
    ) -> impl Iterator<Item = MeasurementRow> {
        file.channels.iter().flat_map(move |channel| {
            bands
                .iter()
                .zip(&channel.measured.bands)
                .map(|(&band, measured)| MeasurementRow {
                    channel: Some(channel.number),
                    sti: channel.measured.sti.into(),
                    ..self.row(band, measured)
                })
        })
    }

    pub(super) fn decays(
        &self,
        file: &MeasuredFile,
        bands: &[Band],
    ) -> impl Iterator<Item = DecayRow> {
        file.channels.iter().flat_map(move |channel| {
            bands
                .iter()
                .zip(&channel.measured.bands)
                .filter_map(|(&band, measured)| self.decay(channel.number, band, measured))
        })
    }

    fn decay(&self, channel: u32, band: Band, measured: &BandValues) -> Option<DecayRow> {
        let (thinned, fit) = (measured.thinned.as_ref()?, measured.t20_fit);
        Some(DecayRow {
            survey: self.survey.clone(),
            room: self.room.clone(),
            file: self.file.clone(),
            channel: Some(channel),
            band_hz: band.nominal_hz(),
            fit_start_s: fit.map(|fit| fit.start_s).into(),
            fit_end_s: fit.map(|fit| fit.end_s).into(),
            fit_intercept_db: fit.map(|fit| fit.intercept_db).into(),
            t20_s: fit.map(|fit| fit.time_s).into(),
            noise_db: (-measured.range_db?).into(),
            step_s: thinned.step_s.into(),
            levels_db: thinned.levels_db.clone(),
        })
    }
}

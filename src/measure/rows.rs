//! Turns measured values into the rows of `measurements.csv` and `decays.csv`.

use super::file::MeasuredFile;
use super::plotted_decay::PlottedDecay;
use crate::acoustics::{Band, Parameter, Text};
use crate::signal::BandResult;
use crate::survey::Position;
use crate::tables::{DecayRow, MeasurementRow};

/// The cells that say where a row's values were measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct RowLabels<'a> {
    pub(super) survey: &'a Text,
    pub(super) room: &'a Text,
    pub(super) file: &'a Text,
    pub(super) position: &'a Position,
    pub(super) distance_m: Option<f64>,
}

impl RowLabels<'_> {
    pub(super) fn measurement_row(&self, band: Band, result: &BandResult) -> MeasurementRow {
        let number = |parameter: Parameter| result.values[parameter].number.into();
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
            decay_range_db: result.decay_range_db.into(),
            flags: result.values.0.iter().map(|value| value.flags).collect(),
            distance_m: self.distance_m.into(),
            non_linearity_permille: result.non_linearity_permille().into(),
            curvature_pct: result.curvature_pct.into(),
            sti: None.into(),
        }
    }

    pub(super) fn measurement_rows(
        &self,
        file: &MeasuredFile,
        bands: &[Band],
    ) -> impl Iterator<Item = MeasurementRow> {
        file.channels.iter().flat_map(move |channel| {
            bands
                .iter()
                .zip(&channel.result.bands)
                .map(|(&band, result)| MeasurementRow {
                    channel: Some(channel.number),
                    sti: channel.result.sti.into(),
                    ..self.measurement_row(band, result)
                })
        })
    }

    pub(super) fn decay_rows(
        &self,
        file: &MeasuredFile,
        bands: &[Band],
    ) -> impl Iterator<Item = DecayRow> {
        file.channels.iter().flat_map(move |channel| {
            bands
                .iter()
                .zip(&channel.result.bands)
                .zip(&channel.plotted_decays)
                .filter_map(|((&band, result), decay)| {
                    self.decay_row(channel.number, band, result, decay.as_ref()?)
                })
        })
    }

    fn decay_row(
        &self,
        channel: u32,
        band: Band,
        result: &BandResult,
        decay: &PlottedDecay,
    ) -> Option<DecayRow> {
        let fit = result.t20_fit;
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
            noise_db: (-result.decay_range_db?).into(),
            step_s: decay.step_s.into(),
            levels_db: decay.levels_db.clone(),
        })
    }
}

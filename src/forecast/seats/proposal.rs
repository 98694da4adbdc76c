//! The means over the seats for a proposed variant of a room, which the survey does not hold.

use std::f64::consts::TAU;

use super::fit::SeatFit;
use super::pairs::SeatForecaster;
use super::traced_room::{STI_OCTAVES_HZ, TracedRoom};
use crate::acoustics::flags::AnalysisFlag;
use crate::acoustics::{
    Band, Bandwidth, MODULATION_HZ, Parameter, PerParameter, SIXTY_DB_NEPERS,
    modulation_transfer_index, speech_transmission_index,
};
use crate::calibrate::Calibration;
use crate::calibrate::fit::{Predictor, RoomCalibration};
use crate::forecast::estimate::Estimate;
use crate::forecast::room_forecast::{Forecast, SeatMeans};
use crate::measure::Measured;
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};

/// Traces the variants of one room, as a run would if the survey held them.
pub(crate) struct ProposalTracer<'a> {
    survey: &'a Survey,
    id: RoomId,
    calibration: &'a RoomCalibration<'a>,
    /// The fit to the seats of the measured room that the variants copy, and that room's calibration.
    fit: Option<(SeatFit<'a>, RoomCalibration<'a>)>,
}

impl<'a> ProposalTracer<'a> {
    /// `calibration` is that of the variants of the room `id`. `None` if the room has no seats.
    pub(crate) fn new(
        survey: &'a Survey,
        id: RoomId,
        measured: &'a Measured,
        survey_calibration: &'a Calibration,
        calibration: &'a RoomCalibration<'a>,
    ) -> Option<Self> {
        survey.rooms[id].pair_distances_m().next()?;
        let fit_original = |id: RoomId| {
            let room = &survey.rooms[id];
            room.pair_distances_m().next()?;
            let calibration =
                (survey_calibration.fit).for_room(survey, room, Some(id), Predictor::Forecast);
            let traced = TracedRoom::new(survey, id, room, &calibration)?;
            Some((
                SeatFit::new(traced, measured.rooms[id].as_ref()?)?,
                calibration,
            ))
        };
        let original = (calibration.original())
            .filter(|_| survey.settings.calibration.bases.contains(&Basis::Survey));
        Some(Self {
            survey,
            id,
            calibration,
            fit: original.and_then(|original| fit_original(original.room.id)),
        })
    }

    /// Adds the means over the seats to the forecast of a variant.
    pub(crate) fn add_seat_means(&self, variant: &SurveyRoom, forecast: &mut Forecast) {
        let calibration =
            (self.fit.as_ref()).map_or(self.calibration, |(_, calibration)| calibration);
        let means = TracedRoom::new(self.survey, self.id, variant, calibration).map(|room| {
            let forecaster = SeatForecaster {
                room: &room,
                room_forecast: forecast,
                measured: None,
                fit: self.fit.as_ref().map(|(fit, _)| fit),
            };
            forecaster.rows_and_means().1
        });
        forecast.seat_means = means;
    }

    /// Adds the values of an exponential decay with the forecast's EDT, and with no direct sound.
    /// They are no forecast, but they change with the absorption much as the traced means do.
    ///
    /// With the decay constant k = 6 ln 10 / T, C80 = 10 lg(exp(0.08 k) − 1), D50 = 1 − exp(−0.05 k),
    /// Ts = 1/k, and the modulation transfer function is 1/√(1 + (2πF/k)²) (Schroeder 1981).
    pub(crate) fn add_exponential_means(&self, forecast: &mut Forecast) {
        let bands = &self.survey.bands;
        let time = |band: usize| forecast.estimate(band, Parameter::Edt);
        let in_band = |band: usize| {
            let rate = time(band).map(|time_s| SIXTY_DB_NEPERS / time_s);
            PerParameter::from_fn(|parameter| match parameter {
                Parameter::C80 => rate.map(|k| 10.0 * (0.08 * k).exp_m1().log10()),
                Parameter::D50 => rate.map(|k| -(-0.05 * k).exp_m1()),
                _ => rate.map(|k| 1e3 / k),
            })
        };
        let transfer_index = |octave: Band| {
            let distance_hz =
                |band: &usize| bands[*band].nominal_hz().abs_diff(octave.nominal_hz());
            let time_s = time((0..bands.len()).min_by_key(distance_hz)?)
                .interval?
                .value;
            let modulation = |hz: f64| 1.0 / (TAU * hz * time_s / SIXTY_DB_NEPERS).hypot(1.0);
            Some(modulation_transfer_index(MODULATION_HZ.map(modulation)))
        };
        let octaves = Band::range(Bandwidth::Octave, STI_OCTAVES_HZ.0, STI_OCTAVES_HZ.1);
        let indices: Option<Vec<f64>> = octaves.into_iter().map(transfer_index).collect();
        let means = SeatMeans {
            bands: (0..bands.len()).map(in_band).collect(),
            sti: indices.map_or(Estimate::missing(AnalysisFlag::NotForecast), |indices| {
                time(0).map(|_| speech_transmission_index(&indices))
            }),
        };
        forecast.seat_means = Some(means);
    }
}

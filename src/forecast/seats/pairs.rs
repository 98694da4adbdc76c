//! The forecast at each pair of a source and a receiver, with its interval.
//!
//! A variant of a measured room starts, at each seat that was measured, from that measurement, and
//! adds the change that the rays give.

use rayon::prelude::*;

use super::fit::{FittedOffset, SeatCalibration, SeatFit, parameters_jnd};
use super::measurements::{definition, measured_jnd};
use super::traced_room::TracedRoom;
use super::uncertainty::{HIDDEN_SOURCE_FACTOR, jnd_per_log_time, seat_sd_jnd, sti_sd};
use crate::acoustics::flags::{AnalysisFlag, Flags, ModelFlag};
use crate::acoustics::{Parameter, PerParameter, Room, Value};
use crate::calibrate::fit::Unknown;
use crate::forecast::estimate::{Estimate, Interval};
use crate::forecast::room_forecast::{Forecast, SeatMeans, with_interval};
use crate::forecast::uncertainty::ValueWithVariance;
use crate::forecast::variant::CHANGE_RELATIVE_SD;
use crate::measure::MeasuredRoom;
use crate::models::{Echogram, TracedSource, TracingEffort, below_schroeder};
use crate::signal::mean;
use crate::survey::Pair;
use crate::tables::{HALF_WIDTH_90_SD, PositionForecastRow};

/// A value is flagged `not-converged` if the rays leave it a larger standard error than this. Chosen
/// by judgement, like the next two.
const MAX_STANDARD_ERROR_JND: f64 = 1.0;
/// The paths of a fit are used again while ln A is within this of what they were traced with.
const MAX_LOG_CHANGE_FOR_REUSE: f64 = 0.7;
/// The standard deviation of ln T where neither a fit nor the room's own forecast gives one.
const UNKNOWN_LOG_TIME_SD: f64 = 0.7;

/// A value in just-noticeable differences, with the two parts of its variance.
#[derive(Debug, Clone, Copy, Default)]
struct SeatValue {
    value_jnd: Value,
    /// σ²_room, which all seats share, and the rest.
    shared_variance: f64,
    own_variance: f64,
}

/// The values at one pair.
struct PairForecast {
    /// One entry for each band. D50 has the entry of C50.
    bands: Vec<PerParameter<SeatValue>>,
    sti: Value,
    /// The standard deviation of ln T at middle frequencies, from which that of STI follows.
    log_time_sd: f64,
}

/// What holds for one pair in every band.
struct TracedSeat<'a> {
    calibration: Option<&'a SeatCalibration>,
    /// In a variant, the same pair of the original.
    in_original: Option<Pair>,
    is_hidden: bool,
    rays_sd_jnd: f64,
}

/// Forecasts the seats of one room.
pub(super) struct SeatForecaster<'a> {
    pub(super) room: &'a TracedRoom<'a>,
    pub(super) room_forecast: &'a Forecast,
    pub(super) measured: Option<&'a MeasuredRoom>,
    /// The fit to this room's seats, or to those of the room that it is a variant of.
    pub(super) fit: Option<&'a SeatFit<'a>>,
}

impl SeatForecaster<'_> {
    /// The fit of the original, if this room is a variant of the one that was fitted.
    fn original(&self) -> Option<&SeatFit<'_>> {
        self.fit
            .filter(|fit| !std::ptr::eq(fit.room.listed, self.room.listed))
    }

    /// The fit to all measured seats.
    pub(super) fn full_calibration(&self) -> Option<&SeatCalibration> {
        self.fit.map(|fit| &fit.calibrations[0])
    }

    pub(super) fn calibrated_room(&self, calibration: Option<&SeatCalibration>) -> Room {
        calibration.map_or_else(
            || self.room.room.clone(),
            |found| self.room.corrected(&found.corrections),
        )
    }

    /// The flags of the room's values in a band that is, or is not, fitted to seats.
    pub(super) fn room_flags(&self, is_fitted: bool) -> Flags {
        match is_fitted {
            true => (self.room.flags)
                .without(AnalysisFlag::Uncalibrated)
                .without(AnalysisFlag::UnknownAbsorption),
            false => self.room.flags,
        }
    }

    /// The rows of `position_forecast.csv`, and the means over all pairs.
    pub(super) fn rows_and_means(&self) -> (Vec<PositionForecastRow>, SeatMeans) {
        let listed = self.room.listed;
        let by_source: Vec<_> = (0..listed.sources.len())
            .into_par_iter()
            .map(|source| self.of_source(source))
            .collect();
        let mut rows = Vec::new();
        for (source, forecasts) in by_source.iter().enumerate() {
            for (receiver, forecast) in forecasts.iter().enumerate() {
                self.add_rows(Pair { source, receiver }, forecast, &mut rows);
            }
        }
        let all: Vec<&PairForecast> = by_source.iter().flatten().collect();
        let mean_in_band = |band: usize| {
            PerParameter::from_fn(|parameter| {
                mean_estimate(
                    parameter,
                    all.iter().map(|pair| pair.bands[band][parameter]),
                )
            })
        };
        let means = SeatMeans {
            bands: (0..self.room.room.bands.len()).map(mean_in_band).collect(),
            sti: sti_estimate(&all),
        };
        (rows, means)
    }

    fn add_rows(&self, pair: Pair, forecast: &PairForecast, rows: &mut Vec<PositionForecastRow>) {
        let (survey, listed) = (self.room.survey, self.room.listed);
        let measured = self.measured.and_then(|room| room.pairs.get(&pair));
        let row =
            |band_hz, parameter, estimate: Estimate, measured: Option<f64>| PositionForecastRow {
                survey: survey.name.clone(),
                room: listed.name.clone(),
                source: listed.sources[pair.source].name.clone(),
                receiver: listed.receivers[pair.receiver].name.clone(),
                band_hz,
                parameter,
                value: estimate.interval.map(|interval| interval.value).into(),
                low: estimate.interval.map(|interval| interval.low).into(),
                high: estimate.interval.map(|interval| interval.high).into(),
                measured: measured.into(),
                flags: estimate.flags,
            };
        for (band, values) in forecast.bands.iter().enumerate() {
            rows.extend(Parameter::ALL.iter().map(|&parameter| {
                let estimate = mean_estimate(parameter, [values[parameter]].into_iter());
                let measured =
                    measured.and_then(|measured| measured.bands[band][parameter].usable());
                row(
                    Some(survey.bands[band].nominal_hz()),
                    parameter,
                    estimate,
                    measured,
                )
            }));
        }
        rows.push(row(
            None,
            Parameter::Sti,
            sti_estimate(&[forecast]),
            measured.and_then(|measured| measured.sti),
        ));
    }

    /// The forecast at each receiver.
    fn of_source(&self, source: usize) -> Vec<PairForecast> {
        let (room, receiver_count) = (
            self.calibrated_room(self.full_calibration()),
            self.room.listed.receivers.len(),
        );
        let own_fit = self.fit.filter(|_| self.original().is_none());
        let newly_traced;
        let traced = match self.reusable_paths(&room, source) {
            Some(traced) => traced,
            None => {
                let effort = if own_fit.is_some() {
                    TracingEffort::Calibration
                } else {
                    TracingEffort::Seats
                };
                newly_traced = self.room.trace(&room, source, &self.room.receivers, effort);
                &newly_traced
            }
        };
        let index_of =
            |receiver: usize| own_fit.map_or(0, |fit| fit.calibration_of_receiver[receiver]);
        let mut forecasts = Vec::new();
        for index in 0..own_fit.map_or(1, |fit| fit.calibrations.len()) {
            let calibration = self.fit.map(|fit| &fit.calibrations[index]);
            let echograms = traced.echograms(&self.calibrated_room(calibration));
            forecasts.extend(
                (0..receiver_count)
                    .filter(|&receiver| index_of(receiver) == index)
                    .map(|receiver| {
                        (
                            receiver,
                            self.of_pair(
                                Pair { source, receiver },
                                traced,
                                &echograms[receiver],
                                calibration,
                            ),
                        )
                    }),
            );
        }
        forecasts.sort_by_key(|(receiver, _)| *receiver);
        forecasts
            .into_iter()
            .map(|(_, forecast)| forecast)
            .collect()
    }

    /// The paths that the fit traced, if they hold for `room` too. A variant that changes only the
    /// absorption then differs from its original by no noise at all.
    fn reusable_paths(&self, room: &Room, source: usize) -> Option<&TracedSource> {
        let fit = self.fit?;
        let (before, listed_before, listed) = (&fit.room.room, fit.room.listed, self.room.listed);
        let is_similar = |band: usize| {
            let scattering = |room: &Room| {
                let mut of_faces =
                    room.scattering_by_face(vec![0.0; room.enclosure.face_count()], band);
                of_faces.push(room.furniture_scattering_per_m(band));
                of_faces
                    .into_iter()
                    .map(|value| value as f32)
                    .collect::<Vec<_>>()
            };
            let change = room.absorption_area_m2(band) / before.absorption_area_m2(band);
            scattering(room) == scattering(before) && change.ln().abs() < MAX_LOG_CHANGE_FOR_REUSE
        };
        let holds = room.enclosure == before.enclosure
            && (&listed.sources, &listed.receivers)
                == (&listed_before.sources, &listed_before.receivers)
            && (0..room.bands.len()).all(is_similar);
        fit.sources.get(&source).filter(|_| holds)
    }

    /// In a variant, the original's pair at the same two points.
    fn same_in_original(&self, pair: Pair) -> Option<Pair> {
        let (fit, listed) = (self.original()?, self.room.listed);
        let before = fit.room.listed;
        Some(Pair {
            source: before
                .sources
                .iter()
                .position(|other| *other == listed.sources[pair.source])?,
            receiver: before
                .receivers
                .iter()
                .position(|other| *other == listed.receivers[pair.receiver])?,
        })
    }

    fn of_pair(
        &self,
        pair: Pair,
        traced: &TracedSource,
        echograms: &[Echogram],
        calibration: Option<&SeatCalibration>,
    ) -> PairForecast {
        let room = &self.room.room;
        let seat = TracedSeat {
            calibration,
            in_original: self.same_in_original(pair),
            is_hidden: !traced.has_direct_sound(pair.receiver),
            rays_sd_jnd: traced.standard_error_jnd(pair.receiver),
        };
        let in_band = |(band, echogram)| self.in_band(&seat, band, echogram);
        let bands: Vec<_> = echograms.iter().enumerate().map(in_band).collect();
        // STI takes its flags and its uncertainty from the early decay at middle frequencies.
        let mid_times = (bands.iter().zip(&room.bands))
            .filter(|(_, band)| band.is_mid())
            .map(|(values, _)| values[Parameter::Edt]);
        let mid_flags: Flags = mid_times.clone().map(|time| time.value_jnd.flags).collect();
        let flags = mid_flags
            .without(ModelFlag::BelowSchroeder)
            .without(AnalysisFlag::FromMeasurement)
            | Flags::when(!self.room.has_bands_for_sti(), AnalysisFlag::BandMissing);
        let sti = self
            .room
            .sti(echograms, traced.travel_s(room, pair.receiver));
        let shared_sd_jnd = mean(mid_times.map(|time| time.shared_variance.sqrt()));
        PairForecast {
            sti: value_or_reason(sti, flags),
            log_time_sd: shared_sd_jnd.unwrap_or(0.0) / jnd_per_log_time(Parameter::Edt, 1.0),
            bands,
        }
    }

    fn in_band(
        &self,
        seat: &TracedSeat,
        band: usize,
        echogram: &Echogram,
    ) -> PerParameter<SeatValue> {
        let (room, values_jnd) = (&self.room.room, parameters_jnd(echogram));
        let offsets = seat.calibration.and_then(|found| found.offsets[band]);
        let t20_s = values_jnd[Parameter::T20].map(|jnd| Parameter::T20.value_of_jnd(jnd));
        let flags = self.room_flags(offsets.is_some())
            | below_schroeder(t20_s, room, band)
            | Flags::when(seat.is_hidden, ModelFlag::NoDirectSound)
            | Flags::when(
                seat.rays_sd_jnd > MAX_STANDARD_ERROR_JND,
                ModelFlag::NotConverged,
            );
        PerParameter::from_fn(|parameter| {
            let parameter = if parameter == Parameter::D50 {
                Parameter::C50
            } else {
                parameter
            };
            let value_jnd = value_or_reason(values_jnd[parameter], flags);
            let Some(rays_jnd) = value_jnd.number else {
                return SeatValue {
                    value_jnd,
                    ..SeatValue::default()
                };
            };
            let fitted = offsets
                .map(|offsets| offsets[parameter])
                .unwrap_or_else(|| FittedOffset {
                    offset_jnd: 0.0,
                    variance: self.unfitted_variance(band, parameter, t20_s),
                });
            let (change_jnd, from_measurement_jnd) = self
                .against_original(seat, band, parameter, rays_jnd)
                .unwrap_or_default();
            let hidden_factor = if seat.is_hidden && parameter.is_level() {
                HIDDEN_SOURCE_FACTOR
            } else {
                1.0
            };
            let seat_variance = (hidden_factor * seat_sd_jnd(parameter, room.bands[band])).powi(2)
                * seat
                    .calibration
                    .map_or(1.0, |found| found.variance_scale[parameter]);
            SeatValue {
                value_jnd: Value {
                    number: from_measurement_jnd.or(Some(rays_jnd + fitted.offset_jnd)),
                    flags: flags
                        | Flags::when(
                            from_measurement_jnd.is_some(),
                            AnalysisFlag::FromMeasurement,
                        ),
                },
                shared_variance: fitted.variance + (CHANGE_RELATIVE_SD * change_jnd).powi(2),
                own_variance: seat_variance + seat.rays_sd_jnd.powi(2),
            }
        })
    }

    /// In a variant, the change from the original that the rays give, and the original's measurement
    /// plus that change. A seat that the original lacks is compared with its mean.
    fn against_original(
        &self,
        seat: &TracedSeat,
        band: usize,
        parameter: Parameter,
        rays_jnd: f64,
    ) -> Option<(f64, Option<f64>)> {
        let fit = self.original()?;
        let Some(before_jnd) = seat
            .in_original
            .and_then(|pair| fit.fitted_jnd.get(&pair)?[band][parameter])
        else {
            return Some((rays_jnd - fit.mean_fitted_jnd[band][parameter]?, None));
        };
        let measured = fit.measured.pairs.get(&seat.in_original?);
        let measured_jnd =
            measured.and_then(|measured| measured_jnd(&measured.bands[band], parameter));
        let change_jnd = rays_jnd - before_jnd;
        Some((
            change_jnd,
            measured_jnd.map(|measured_jnd| measured_jnd + change_jnd),
        ))
    }

    /// σ²_room with no fit: what the uncertainty of the room's own forecast of T20 implies for this
    /// parameter, and the prior uncertainty of its offset.
    fn unfitted_variance(&self, band: usize, parameter: Parameter, t20_s: Option<f64>) -> f64 {
        let interval = self.room_forecast.estimate(band, Parameter::T20).interval;
        let log_time_sd = interval.map_or(UNKNOWN_LOG_TIME_SD, |interval| {
            (interval.high / interval.value).ln() / HALF_WIDTH_90_SD
        });
        let sensitivity = jnd_per_log_time(
            parameter,
            t20_s.unwrap_or(self.room.room.sabine_time_s(band)),
        );
        let offset_sd = Unknown::Offset(parameter)
            .prior_sd(self.room.survey, band)
            .shared;
        (sensitivity * log_time_sd).powi(2) + offset_sd.powi(2)
    }
}

/// The number, unless a flag excludes it. If there is none and no flag says why, it is `no-decay`.
fn value_or_reason(number: Option<f64>, flags: Flags) -> Value {
    Value {
        number: number.filter(|_| !flags.excludes()),
        flags: flags | Flags::when(number.is_none() && !flags.excludes(), ModelFlag::NoDecay),
    }
}

/// The arithmetic mean over one or more pairs, which has a value only if they all have one.
fn mean_estimate(
    parameter: Parameter,
    values: impl ExactSizeIterator<Item = SeatValue> + Clone,
) -> Estimate {
    let count = values.len() as f64;
    let parts = values.map(|value| {
        let variance = value.shared_variance + value.own_variance / count;
        let forecast = ValueWithVariance {
            value_jnd: value.value_jnd,
            variance,
        };
        match parameter {
            Parameter::D50 => with_interval(Parameter::C50, forecast, Flags::NONE).map(definition),
            _ => with_interval(parameter, forecast, Flags::NONE),
        }
    });
    Estimate::mean(&parts.collect::<Vec<_>>(), false)
}

/// The same for STI.
fn sti_estimate(pairs: &[&PairForecast]) -> Estimate {
    let estimate = |pair: &&PairForecast| {
        let half_width = HALF_WIDTH_90_SD * sti_sd(pair.log_time_sd, pairs.len());
        let interval = |value: f64| Interval {
            value,
            low: (value - half_width).max(0.0),
            high: (value + half_width).min(1.0),
        };
        Estimate {
            interval: pair.sti.number.map(interval),
            flags: pair.sti.flags,
        }
    };
    Estimate::mean(&pairs.iter().map(estimate).collect::<Vec<_>>(), false)
}

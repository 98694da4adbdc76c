//! The value that a limit applies to, with its 90 % interval, from a room's measurement or forecast.
//!
//! Measurements and forecasts are of the room without its `in-use` objects. For a limit on the
//! occupied room, the reverberation time T is corrected by Sabine's formula:
//!
//! 1/T' = 1/(rT) + A_u/(KV), with r = A/(A + ΔA).
//!
//! V is the volume, K = 24 ln 10 / c, and A_u the absorption area of the `in-use` objects. A is the
//! forecast's absorption area, and ΔA its change when the people who are always present get the
//! standard's absorption areas. A value that rests on a measurement has r = 1.

use super::occupancy::Occupancy;
use crate::acoustics::flags::{AnalysisFlag, Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Decay, Enclosure, Parameter, SIXTY_DB_NEPERS};
use crate::calibrate;
use crate::forecast::{Estimate, Forecast, Interval};
use crate::measure::{Average, MeasuredRoom};
use crate::models::{self, ModelResult};
use crate::survey::{Covering, Survey, SurveyRoom};
use crate::tables::HALF_WIDTH_90_SD;

/// A surface counts as an absorbent lining from this αw on, which is where the lowest class of
/// ISO 11654 begins.
const MIN_LINING_ABSORPTION: f64 = 0.15;

/// The results that a room's values are taken from.
#[derive(Clone, Copy)]
pub(super) enum RoomResults<'a> {
    Measured(&'a MeasuredRoom),
    Forecast(&'a Forecast),
    Unavailable,
}

/// Works out one room's values. In its methods, a `band` of type `usize` is an index into the
/// survey's bands.
pub(super) struct RoomValues<'a> {
    pub(super) survey: &'a Survey,
    pub(super) room: &'a SurveyRoom,
    pub(super) results: RoomResults<'a>,
    pub(super) occupancy: Occupancy<'a>,
}

/// The bands of this width that make up a band.
pub(super) fn sub_bands(band: Band, width: Bandwidth) -> Vec<Band> {
    match width {
        Bandwidth::Third => band.thirds(),
        Bandwidth::Octave => vec![band],
    }
}

/// A measured mean with its 90 % interval. Only a level can be negative, so the interval of any
/// other parameter ends at zero.
fn of_average(parameter: Parameter, average: &Average) -> Estimate {
    let (value, half_width) = (average.mean, HALF_WIDTH_90_SD * average.standard_error);
    let lower_bound = if parameter.is_level() {
        f64::NEG_INFINITY
    } else {
        0.0
    };
    Estimate {
        interval: Some(Interval {
            value,
            low: (value - half_width).max(lower_bound),
            high: value + half_width,
        }),
        flags: average.flags.passed_on(),
    }
}

impl RoomValues<'_> {
    /// The value in one band, or the mean over several. A parameter that has no bands ignores `bands`.
    pub(super) fn estimate(
        &self,
        parameter: Parameter,
        bands: &[Band],
        occupied: bool,
    ) -> Estimate {
        let parts: Vec<Estimate> = match (parameter, self.results) {
            (_, RoomResults::Unavailable) => return Estimate::missing(AnalysisFlag::NoInventory),
            (Parameter::Sti, _) => return self.sti(occupied),
            (Parameter::LiningPerFloorArea, _) => return self.lining_per_floor_area(),
            _ => bands
                .iter()
                .map(|&band| self.in_band(parameter, band, occupied))
                .collect(),
        };
        Estimate::mean(&parts, matches!(self.results, RoomResults::Measured(_)))
    }

    /// The value in one of the run's bands, or in an octave as the mean of all its thirds.
    fn in_band(&self, parameter: Parameter, band: Band, occupied: bool) -> Estimate {
        let run_bands = &self.survey.bands;
        let in_part = |part: &Band| match run_bands.iter().position(|other| other == part) {
            None => Estimate::missing(AnalysisFlag::BandMissing),
            Some(index) if parameter.is_absorption() => self.absorption(parameter, index, occupied),
            Some(index) if occupied => self.occupied(parameter, index),
            Some(index) => self.unoccupied(parameter, index),
        };
        let parts: Vec<Estimate> = sub_bands(band, run_bands[0].width())
            .iter()
            .map(in_part)
            .collect();
        let mut estimate = Estimate::mean(&parts, false);
        estimate.flags |= Flags::when(parts.len() > 1, AnalysisFlag::FromThirds);
        estimate
    }

    /// One of `Parameter::ALL`, as it was measured or forecast: without the `in-use` objects.
    fn unoccupied(&self, parameter: Parameter, band: usize) -> Estimate {
        match self.results {
            RoomResults::Measured(room) => match &room.averages[band][parameter] {
                Some(average) => of_average(parameter, average),
                None => Estimate::missing(AnalysisFlag::NotMeasured),
            },
            RoomResults::Forecast(forecast) => forecast.estimate(band, parameter),
            RoomResults::Unavailable => Estimate::missing(AnalysisFlag::NotForecast),
        }
    }

    /// T20, or T30 where there is no T20.
    fn reverberation_time(&self, band: usize) -> Estimate {
        let [t20, t30] = [Parameter::T20, Parameter::T30].map(|time| self.unoccupied(time, band));
        if t20.interval.is_none() && t30.interval.is_some() {
            t30
        } else {
            t20
        }
    }

    /// KV = 24 ln 10 × V / c, which equals A × T by Sabine's formula.
    fn sabine_product_m2_s(&self) -> Option<f64> {
        let speed_m_s = self.survey.settings.air.speed_m_s(self.room.climate);
        Some(4.0 * SIXTY_DB_NEPERS * self.room.volume_m3? / speed_m_s)
    }

    /// ΔA of the module's equation. It is zero for a value that rests on a measurement, which
    /// includes the real absorption of whoever was present.
    fn occupant_correction_m2(&self, band: usize) -> f64 {
        let is_modelled = matches!(self.results, RoomResults::Forecast(_))
            && !self
                .reverberation_time(band)
                .flags
                .contains(AnalysisFlag::FromMeasurement);
        if is_modelled {
            self.occupancy.correction_m2(band)
        } else {
            0.0
        }
    }

    /// The value in the occupied room. A decay time follows from the module's equation. C50 and G
    /// change by as much as those of an exponential decay do when T becomes T'.
    fn occupied(&self, parameter: Parameter, band: usize) -> Estimate {
        let mut estimate = self.unoccupied(parameter, band);
        estimate.flags |= self.occupancy.flag();
        let (in_use_m2, occupant_correction_m2) = (
            self.occupancy.in_use_m2(band),
            self.occupant_correction_m2(band),
        );
        let has_effect = in_use_m2 != 0.0 || occupant_correction_m2 != 0.0;
        let Some(product_m2_s) = self.sabine_product_m2_s().filter(|_| has_effect) else {
            return estimate;
        };
        let area_ratio = (self.forecast_area_m2(band))
            .map_or(1.0, |area_m2| area_m2 / (area_m2 + occupant_correction_m2));
        let occupied_s = |time_s: f64| {
            area_ratio * time_s / (1.0 + area_ratio * time_s * in_use_m2 / product_m2_s)
        };
        if parameter.decay_range().is_some() {
            return estimate.map(occupied_s);
        }
        let level_db = |time_s| self.exponential_decay_level_db(parameter, band, time_s);
        let time = self.reverberation_time(band).interval;
        match time.and_then(|time| Some(level_db(occupied_s(time.value))? - level_db(time.value)?))
        {
            Some(change_db) => estimate.map(|level_db| level_db + change_db),
            None => Estimate::missing(estimate.flags | AnalysisFlag::NotForecast),
        }
    }

    /// C50 or G at the room's positions, for an exponential decay with this reverberation time.
    fn exponential_decay_level_db(
        &self,
        parameter: Parameter,
        band: usize,
        time_s: f64,
    ) -> Option<f64> {
        let enclosure = self
            .room
            .enclosure
            .as_ref()
            .filter(|_| Parameter::PREDICTED.contains(&parameter))?;
        let room = calibrate::empty_room(self.survey, self.room, enclosure);
        let distances_m = calibrate::distances_m(
            self.room,
            &room.enclosure,
            &calibrate::position_distances_m(self.room),
        );
        let answer = ModelResult {
            decay: Some(Decay::straight(
                time_s,
                enclosure.volume_m3(),
                room.speed_of_sound_m_s,
            )),
            flags: Flags::NONE,
        };
        models::ParameterEvaluator::new(&answer, &room, band, &self.survey.settings.prediction)
            .value(parameter, &distances_m)
            .number
    }

    /// The forecast's absorption area, if the values are taken from a forecast.
    fn forecast_area_m2(&self, band: usize) -> Option<f64> {
        match self.results {
            RoomResults::Forecast(forecast) => Some(forecast.absorption_area_m2(band)),
            _ => None,
        }
    }

    /// The absorption area A, or its ratio to the room's volume, floor area or surface area.
    ///
    /// From a measurement, A = KV/T as in ISO 354, but with the air's absorption left in. From a
    /// forecast, A is the sum over the inventory, because that is how the rules have a design
    /// verified. Its relative uncertainty is then taken to be that of the forecast time.
    fn absorption(&self, parameter: Parameter, band: usize, occupied: bool) -> Estimate {
        let enclosure = self.room.enclosure.as_ref();
        let divisor = match parameter {
            Parameter::AbsorptionPerVolume => self.room.volume_m3,
            Parameter::AbsorptionPerFloorArea => enclosure.map(Enclosure::floor_area_m2),
            Parameter::MeanAbsorption => enclosure.map(Enclosure::area_m2),
            _ => Some(1.0),
        };
        let Some((divisor, product_m2_s)) = divisor.zip(self.sabine_product_m2_s()) else {
            return Estimate::missing(AnalysisFlag::NoInventory);
        };
        let time = self.reverberation_time(band);
        let people_m2 = if occupied {
            self.occupancy.in_use_m2(band) + self.occupant_correction_m2(band)
        } else {
            0.0
        };
        let interval = time.interval.map(|time| {
            let area_m2 = self
                .forecast_area_m2(band)
                .unwrap_or(product_m2_s / time.value);
            let at = |time_s: f64| (area_m2 * time.value / time_s + people_m2) / divisor;
            Interval {
                value: at(time.value),
                low: at(time.high),
                high: at(time.low),
            }
        });
        Estimate {
            interval,
            flags: time.flags | Flags::when(occupied, self.occupancy.flag()),
        }
    }

    fn sti(&self, occupied: bool) -> Estimate {
        let occupancy = self.occupancy.flag();
        let mut estimate = match self.results {
            // STI cannot be corrected for occupants, so it is not assessed where any would be added.
            _ if occupied && occupancy == AnalysisFlag::Occupied => {
                return Estimate::missing(AnalysisFlag::NotForecast);
            }
            RoomResults::Forecast(forecast) => forecast.sti(),
            RoomResults::Measured(room) => {
                let measured = room.sti.as_ref().map(|sti| of_average(Parameter::Sti, sti));
                measured.unwrap_or(Estimate::missing(MeasurementFlag::NoSti))
            }
            RoomResults::Unavailable => Estimate::missing(AnalysisFlag::NoInventory),
        };
        estimate.flags |= Flags::when(occupied, occupancy);
        estimate
    }

    /// The sum of area × αw over the absorbent linings, divided by the floor area. A surface with
    /// no αw counts as 0 in the value, and as 1 in the upper end of the interval.
    fn lining_per_floor_area(&self) -> Estimate {
        let (RoomResults::Forecast(_), Some(enclosure), Some(inventory)) =
            (self.results, &self.room.enclosure, &self.room.inventory)
        else {
            return Estimate::missing(AnalysisFlag::NotMeasured);
        };
        let sum = |unrated_absorption: f64| {
            let absorption_m2 = |covering: &Covering| {
                let rating = covering
                    .material
                    .and_then(|id| self.survey.materials[id].rating.as_ref());
                let weighted =
                    rating.map_or(unrated_absorption, |rating| rating.weighted_absorption());
                (weighted >= MIN_LINING_ABSORPTION).then_some(covering.area_m2 * weighted)
            };
            let total_m2 = inventory
                .coverings
                .iter()
                .filter_map(absorption_m2)
                .fold(0.0, |sum, m2| sum + m2);
            total_m2 / enclosure.floor_area_m2()
        };
        let (value, high) = (sum(0.0), sum(1.0));
        Estimate {
            interval: Some(Interval {
                value,
                low: value,
                high,
            }),
            flags: Flags::when(high > value, AnalysisFlag::AssumedAbsorption)
                | self.survey.material_flags(&inventory.coverings),
        }
    }
}

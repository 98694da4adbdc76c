//! The value that a limit is on, from a room's measurement or its forecast.

use super::occupancy::Occupancy;
use crate::acoustics::flags::{AnalysisFlag, Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Decay, Face, Parameter, SIXTY_DB_NEPERS};
use crate::calibrate;
use crate::forecast::{Estimate, Forecast, Interval, NINETY_PERCENT};
use crate::measure::{Average, MeasuredRoom};
use crate::models::{self, Answer};
use crate::survey::{Covering, Survey, SurveyRoom};

/// A finish counts as a lining from this αw on, which is where the classes of ISO 11654 begin.
const LEAST_LINING_ABSORPTION: f64 = 0.15;

/// What is known of a room.
#[derive(Clone, Copy)]
pub(super) enum Evidence<'a> {
    Measured(&'a MeasuredRoom),
    Forecast(&'a Forecast),
    Nothing,
}

/// One room's values. A `band` that is a number is an index into the survey's bands.
pub(super) struct Values<'a> {
    pub(super) survey: &'a Survey,
    pub(super) room: &'a SurveyRoom,
    pub(super) evidence: Evidence<'a>,
    pub(super) occupancy: Occupancy<'a>,
}

/// The bands of this width that make up a band.
pub(super) fn parts(band: Band, width: Bandwidth) -> Vec<Band> {
    match width {
        Bandwidth::Third => band.thirds(),
        Bandwidth::Octave => vec![band],
    }
}

fn of_average(parameter: Parameter, average: &Average) -> Estimate {
    let (value, half_width) = (average.mean, NINETY_PERCENT * average.standard_error);
    let least = if parameter.is_level() {
        f64::NEG_INFINITY
    } else {
        0.0
    };
    Estimate {
        interval: Some(Interval {
            value,
            low: (value - half_width).max(least),
            high: value + half_width,
        }),
        flags: average.flags.passed_on(),
    }
}

/// The arithmetic mean, which has no value unless every part has one.
///
/// The distances to the ends of the interval add in quadrature if the parts' errors are
/// `independent`, as the scatter of measurements in different octaves is, and else linearly.
fn mean(parts: &[Estimate], independent: bool) -> Estimate {
    let intervals: Option<Vec<Interval>> = parts.iter().map(|part| part.interval).collect();
    let interval = intervals.map(|intervals| {
        let count = intervals.len() as f64;
        let reach = |distance: fn(&Interval) -> f64| {
            let distances = intervals.iter().map(distance);
            if independent {
                distances.fold(0.0, f64::hypot) / count
            } else {
                distances.sum::<f64>() / count
            }
        };
        let value = intervals.iter().map(|part| part.value).sum::<f64>() / count;
        Interval {
            value,
            low: value - reach(|part| part.value - part.low),
            high: value + reach(|part| part.high - part.value),
        }
    });
    Estimate {
        interval,
        flags: parts.iter().map(|part| part.flags).collect(),
    }
}

impl Values<'_> {
    /// The value in one band, the mean over several, or with none the room's single number.
    pub(super) fn estimate(
        &self,
        parameter: Parameter,
        bands: &[Band],
        occupied: bool,
    ) -> Estimate {
        let parts: Vec<Estimate> = match (parameter, self.evidence) {
            (_, Evidence::Nothing) => return Estimate::missing(AnalysisFlag::NoInventory),
            (Parameter::Sti, _) => return self.sti(occupied),
            (Parameter::LiningPerFloorArea, _) => return self.lining_per_floor_area(),
            _ => bands
                .iter()
                .map(|&band| self.in_band(parameter, band, occupied))
                .collect(),
        };
        mean(&parts, matches!(self.evidence, Evidence::Measured(_)))
    }

    /// The value in one of the run's bands, or in an octave as the mean of all its thirds.
    fn in_band(&self, parameter: Parameter, band: Band, occupied: bool) -> Estimate {
        let run = &self.survey.bands;
        let in_part = |part: &Band| match run.iter().position(|other| other == part) {
            None => Estimate::missing(AnalysisFlag::BandMissing),
            Some(index) if parameter.is_absorption() => self.absorption(parameter, index, occupied),
            Some(index) if occupied => self.occupied(parameter, index),
            Some(index) => self.as_it_stands(parameter, index),
        };
        let parts: Vec<Estimate> = parts(band, run[0].width()).iter().map(in_part).collect();
        let mut estimate = mean(&parts, false);
        estimate.flags |= Flags::when(parts.len() > 1, AnalysisFlag::FromThirds);
        estimate
    }

    /// One of `Parameter::ALL`, without the `in-use` objects.
    fn as_it_stands(&self, parameter: Parameter, band: usize) -> Estimate {
        match self.evidence {
            Evidence::Measured(room) => match &room.averages[band][parameter] {
                Some(average) => of_average(parameter, average),
                None => Estimate::missing(AnalysisFlag::NotMeasured),
            },
            Evidence::Forecast(forecast) if Parameter::PREDICTED.contains(&parameter) => {
                forecast.estimate(band, parameter)
            }
            _ => Estimate::missing(AnalysisFlag::NotForecast),
        }
    }

    /// T20, or T30 where there is no T20.
    fn time(&self, band: usize) -> Estimate {
        let [t20, t30] = [Parameter::T20, Parameter::T30].map(|time| self.as_it_stands(time, band));
        if t20.interval.is_none() && t30.interval.is_some() {
            t30
        } else {
            t20
        }
    }

    /// A × T, which is constant by Sabine's formula: 24 ln 10 × V / c.
    fn sabine_product_m2_s(&self) -> Option<f64> {
        let speed_m_s = self.survey.settings.air.speed_m_s(self.room.climate);
        Some(4.0 * SIXTY_DB_NEPERS * self.room.volume_m3? / speed_m_s)
    }

    /// The change in the forecast's absorption area when the people in it get the rule's figures.
    /// A value that starts from a measurement has the real people in it already.
    fn recounted_m2(&self, band: usize) -> f64 {
        let is_modelled = matches!(self.evidence, Evidence::Forecast(_))
            && !self
                .time(band)
                .flags
                .contains(AnalysisFlag::FromMeasurement);
        if is_modelled {
            self.occupancy.recounted_m2(band)
        } else {
            0.0
        }
    }

    /// The value with the `in-use` objects added by Sabine's formula, 1/T' = 1/T + A/KV.
    /// C50 and G move as those of a straight decay do from T to T'.
    fn occupied(&self, parameter: Parameter, band: usize) -> Estimate {
        let mut estimate = self.as_it_stands(parameter, band);
        estimate.flags |= self.occupancy.flag();
        let (in_use_m2, recounted_m2) = (self.occupancy.in_use_m2(band), self.recounted_m2(band));
        let changes = in_use_m2 != 0.0 || recounted_m2 != 0.0;
        let Some(product_m2_s) = self.sabine_product_m2_s().filter(|_| changes) else {
            return estimate;
        };
        let recounted =
            (self.forecast_area_m2(band)).map_or(1.0, |area_m2| area_m2 / (area_m2 + recounted_m2));
        let occupied_s = |time_s: f64| {
            recounted * time_s / (1.0 + recounted * time_s * in_use_m2 / product_m2_s)
        };
        if parameter.decay_range().is_some() {
            return estimate.map(occupied_s);
        }
        let level_db = |time_s| self.straight_level_db(parameter, band, time_s);
        let time = self.time(band).interval;
        match time.and_then(|time| Some(level_db(occupied_s(time.value))? - level_db(time.value)?))
        {
            Some(change_db) => estimate.map(|level_db| level_db + change_db),
            None => Estimate::missing(estimate.flags | AnalysisFlag::NotForecast),
        }
    }

    fn straight_level_db(&self, parameter: Parameter, band: usize, time_s: f64) -> Option<f64> {
        let shape = self
            .room
            .shape
            .filter(|_| Parameter::PREDICTED.contains(&parameter))?;
        let room = calibrate::empty_room(self.survey, self.room, shape);
        let distances_m = calibrate::distances_m(
            self.room,
            &room.enclosure,
            &calibrate::positions_m(self.room),
        );
        let answer = Answer {
            decay: Some(Decay::straight(
                time_s,
                shape.volume_m3(),
                room.speed_of_sound_m_s,
            )),
            flags: Flags::NONE,
        };
        models::ParameterReader::new(&answer, &room, band, &self.survey.settings.prediction)
            .value(parameter, &distances_m)
            .number
    }

    fn forecast_area_m2(&self, band: usize) -> Option<f64> {
        match self.evidence {
            Evidence::Forecast(forecast) => Some(forecast.absorption_area_m2(band)),
            _ => None,
        }
    }

    /// The absorption area A, or its ratio to the room's size. Measured, it is KV/T (ISO 354,
    /// with the air's part left in). Forecast, it is the sum over the inventory, by which rules
    /// have a design proved, and is taken to be as uncertain as the forecast time.
    fn absorption(&self, parameter: Parameter, band: usize, occupied: bool) -> Estimate {
        let size = match parameter {
            Parameter::AbsorptionPerVolume => self.room.volume_m3,
            Parameter::AbsorptionPerFloorArea => {
                self.room.shape.map(|shape| shape.face_area_m2(Face::Floor))
            }
            Parameter::MeanAbsorption => self.room.shape.map(|shape| shape.area_m2()),
            _ => Some(1.0),
        };
        let Some((size, product_m2_s)) = size.zip(self.sabine_product_m2_s()) else {
            return Estimate::missing(AnalysisFlag::NoInventory);
        };
        let time = self.time(band);
        let people_m2 = if occupied {
            self.occupancy.in_use_m2(band) + self.recounted_m2(band)
        } else {
            0.0
        };
        let interval = time.interval.map(|time| {
            let area_m2 = self
                .forecast_area_m2(band)
                .unwrap_or(product_m2_s / time.value);
            let at = |time_s: f64| (area_m2 * time.value / time_s + people_m2) / size;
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
        let mut estimate = match self.evidence {
            // No model here says what people do to STI.
            Evidence::Measured(room) if !(occupied && occupancy == AnalysisFlag::Occupied) => {
                let measured = room.sti.as_ref().map(|sti| of_average(Parameter::Sti, sti));
                measured.unwrap_or(Estimate::missing(MeasurementFlag::NoSti))
            }
            _ => return Estimate::missing(AnalysisFlag::NotForecast),
        };
        estimate.flags |= Flags::when(occupied, occupancy);
        estimate
    }

    /// The sum of area × αw over the linings, over the floor area. A finish that has no rating
    /// adds nothing to the value, and its whole area to the upper end of the interval.
    fn lining_per_floor_area(&self) -> Estimate {
        let (Evidence::Forecast(_), Some(shape), Some(inventory)) =
            (self.evidence, self.room.shape, &self.room.inventory)
        else {
            return Estimate::missing(AnalysisFlag::NotMeasured);
        };
        let sum = |unrated: f64| {
            let absorption_m2 = |covering: &Covering| {
                let rating = covering
                    .material
                    .and_then(|id| self.survey.materials[id].rating.as_ref());
                let weighted = rating.map_or(unrated, |rating| rating.weighted_absorption());
                (weighted >= LEAST_LINING_ABSORPTION).then_some(covering.area_m2 * weighted)
            };
            let total_m2 = inventory
                .coverings
                .iter()
                .filter_map(absorption_m2)
                .fold(0.0, |sum, m2| sum + m2);
            total_m2 / shape.face_area_m2(Face::Floor)
        };
        let (value, high) = (sum(0.0), sum(1.0));
        Estimate {
            interval: Some(Interval {
                value,
                low: value,
                high,
            }),
            flags: Flags::when(high > value, AnalysisFlag::AssumedAbsorption)
                | self.survey.finish_flags(&inventory.coverings),
        }
    }
}

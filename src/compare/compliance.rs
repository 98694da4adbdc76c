//! Judges a room's measured and forecast values by its requirement.

use super::requirement::{Limit, Requirement};
use crate::acoustics::{Decay, Parameter, SIXTY_DB_NEPERS, Shoebox};
use crate::calibrate;
use crate::cell::Number;
use crate::flags::{AnalysisFlag, Flags};
use crate::forecast::{Estimate, Forecast, Interval, NINETY_PERCENT};
use crate::measure::MeasuredRoom;
use crate::models::{self, Answer};
use crate::survey::{Object, Survey, SurveyRoom};
use crate::tables::{ComplianceRow, Origin, Verdict};

/// A value beside its limit, whose parameter is the one that was judged.
#[derive(Debug, Clone, Copy)]
pub(super) struct Judged {
    pub(super) limit: Limit,
    pub(super) estimate: Estimate,
}

impl Judged {
    fn verdict(&self) -> Verdict {
        let Some(interval) = self
            .estimate
            .interval
            .filter(|_| !self.estimate.flags.excludes())
        else {
            return Verdict::NotAssessed;
        };
        // The verdict follows from the figures as the table shows them.
        let shown = |value: f64| Number::from(value).get().unwrap_or(value);
        let Interval { low, high, .. } = interval.map(shown);
        let (min, max) = (
            self.limit.min.map_or(f64::NEG_INFINITY, shown),
            self.limit.max.map_or(f64::INFINITY, shown),
        );
        if high < min || low > max {
            Verdict::Fail
        } else if low < min || high > max {
            Verdict::Uncertain
        } else {
            Verdict::Pass
        }
    }
}

/// A room's verdict: the gravest of its values'.
pub(super) fn overall(judged: &[Judged]) -> Verdict {
    judged
        .iter()
        .map(Judged::verdict)
        .max()
        .unwrap_or(Verdict::NotAssessed)
}

/// One room and its requirement.
pub(super) struct Judge<'a> {
    survey: &'a Survey,
    room: &'a SurveyRoom,
    requirement: &'a Requirement,
}

/// The estimate of a parameter in one of the survey's bands.
type Source<'a> = &'a dyn Fn(usize, Parameter) -> Estimate;

impl<'a> Judge<'a> {
    pub(super) fn new(
        survey: &'a Survey,
        room: &'a SurveyRoom,
        requirement: &'a Requirement,
    ) -> Self {
        Self {
            survey,
            room,
            requirement,
        }
    }

    pub(super) fn measured(&self, measured: &MeasuredRoom) -> Vec<Judged> {
        self.judge(
            &|band, parameter| match &measured.averages[band][parameter] {
                None => Estimate::missing(AnalysisFlag::NotMeasured),
                Some(average) => {
                    let (value, half_width) =
                        (average.mean, NINETY_PERCENT * average.standard_error);
                    let low = if parameter.is_level() {
                        value - half_width
                    } else {
                        (value - half_width).max(0.0)
                    };
                    Estimate {
                        interval: Some(Interval {
                            value,
                            low,
                            high: value + half_width,
                        }),
                        flags: average.flags.travelling(),
                    }
                }
            },
        )
    }

    pub(super) fn forecast(&self, forecast: &Forecast) -> Vec<Judged> {
        self.judge(&|band, parameter| {
            if Parameter::PREDICTED.contains(&parameter) {
                forecast.estimate(band, parameter)
            } else {
                Estimate::missing(AnalysisFlag::NotForecast)
            }
        })
    }

    /// The limits of a room that is neither measured nor forecast.
    pub(super) fn nothing(&self) -> Vec<Judged> {
        self.judge(&|_, _| Estimate::missing(AnalysisFlag::NoInventory))
    }

    fn judge(&self, source: Source) -> Vec<Judged> {
        let judged = self.requirement.limits.iter().map(|&limit| {
            let other = if limit.parameter == Parameter::T20 {
                Parameter::T30
            } else {
                Parameter::T20
            };
            let of = |limit| Judged {
                limit,
                estimate: self.in_band(source, limit),
            };
            let first = of(limit);
            let stand_in = (first.estimate.interval.is_none() && limit.any_time).then(|| {
                of(Limit {
                    parameter: other,
                    ..limit
                })
            });
            let mut judged = stand_in
                .filter(|judged| judged.estimate.interval.is_some())
                .unwrap_or(first);
            judged.estimate.flags |= self.requirement.flags;
            judged
        });
        judged.collect()
    }

    /// The value in the limit's band: the run's own, or the mean of an octave's thirds.
    fn in_band(&self, source: Source, limit: Limit) -> Estimate {
        let bands = self.survey.bands.iter().enumerate();
        let inside = bands.filter(|(_, band)| **band == limit.band || band.octave() == limit.band);
        let parts: Vec<Estimate> = inside
            .map(|(band, _)| {
                if limit.occupied {
                    self.occupied(source, band, limit.parameter)
                } else {
                    source(band, limit.parameter)
                }
            })
            .collect();
        if parts.is_empty() {
            return Estimate::missing(AnalysisFlag::BandMissing);
        }
        let from_thirds = self.survey.bands[0].width() != limit.band.width();
        let intervals: Option<Vec<Interval>> = parts.iter().map(|part| part.interval).collect();
        Estimate {
            interval: intervals.map(|intervals| {
                let mean = |end: fn(&Interval) -> f64| {
                    intervals.iter().map(end).sum::<f64>() / intervals.len() as f64
                };
                Interval {
                    value: mean(|part| part.value),
                    low: mean(|part| part.low),
                    high: mean(|part| part.high),
                }
            }),
            flags: parts.iter().map(|part| part.flags).collect::<Flags>()
                | Flags::when(from_thirds, AnalysisFlag::FromThirds),
        }
    }

    fn in_use(&self) -> impl Iterator<Item = &Object> {
        let objects = self
            .room
            .inventory
            .iter()
            .flat_map(|inventory| &inventory.objects);
        objects.filter(|object| object.in_use_only && object.count > 0.0)
    }

    /// The value with the `in-use` objects added by Sabine's formula, 1/T' = 1/T + A/KV.
    /// C50 and G move as those of a straight decay do from T to T'.
    fn occupied(&self, source: Source, band: usize, parameter: Parameter) -> Estimate {
        let empty = source(band, parameter);
        let Some(shape) = self.room.shape.filter(|_| self.in_use().next().is_some()) else {
            // A rejected inventory may have held people, so the empty room must not stand in for it.
            let rejected = self.room.shape.is_some() && self.room.inventory.is_none();
            let reason = if rejected {
                AnalysisFlag::NoInventory
            } else {
                AnalysisFlag::NoOccupancy
            };
            return Estimate {
                flags: empty.flags | reason,
                ..empty
            };
        };
        let area_m2: f64 = self
            .in_use()
            .map(|object| object.count * object.absorption_area_m2[band])
            .sum();
        let speed_m_s = self.survey.settings.air.speed_m_s(self.room.climate);
        let shortened = |time_s: f64| {
            time_s
                / (1.0 + time_s * area_m2 * speed_m_s / (4.0 * SIXTY_DB_NEPERS * shape.volume_m3()))
        };
        let flags = empty.flags | AnalysisFlag::Occupied;
        if parameter.decay_range().is_some() {
            return Estimate {
                interval: empty.interval.map(|interval| interval.map(shortened)),
                flags,
            };
        }
        let time_s = [Parameter::T20, Parameter::T30]
            .into_iter()
            .find_map(|time| source(band, time).interval);
        let level_db = |time_s| self.straight_level_db(shape, band, parameter, time_s);
        match time_s.and_then(|time| Some(level_db(shortened(time.value))? - level_db(time.value)?))
        {
            Some(change_db) => Estimate {
                interval: empty
                    .interval
                    .map(|interval| interval.map(|db| db + change_db)),
                flags,
            },
            None => Estimate::missing(flags | AnalysisFlag::NotForecast),
        }
    }

    fn straight_level_db(
        &self,
        shape: Shoebox,
        band: usize,
        parameter: Parameter,
        time_s: f64,
    ) -> Option<f64> {
        let room = calibrate::empty_room(self.survey, self.room, shape);
        let decay = Decay::straight(time_s, shape.volume_m3(), room.speed_of_sound_m_s);
        let distances_m =
            calibrate::distances_m(self.room, shape, &calibrate::positions_m(self.room));
        let answer = Answer {
            decay: Some(decay),
            flags: Flags::NONE,
        };
        models::Reading::new(&answer, &room, band, &self.survey.settings.prediction)
            .value(parameter, &distances_m)
            .number
    }

    /// The rule in words, with the occupancy assumed.
    pub(super) fn note(&self) -> String {
        let rule = &self.requirement.note;
        let people: Vec<String> = self
            .in_use()
            .map(|object| format!("{} × {}", object.count, object.name))
            .collect();
        match (
            self.requirement.limits.iter().any(|limit| limit.occupied),
            people.is_empty(),
        ) {
            (false, _) => rule.clone(),
            (true, true) => {
                format!("{rule} No in-use objects are listed, so the room is judged as it stands.")
            }
            (true, false) => format!(
                "{rule} Occupancy assumed, as listed: {}.",
                people.join(", ")
            ),
        }
    }

    pub(super) fn row(&self, origin: Origin, judged: &Judged) -> ComplianceRow {
        let interval = judged.estimate.interval;
        ComplianceRow {
            survey: self.survey.name.clone(),
            room: self.room.name.clone(),
            requirement: self.room.requirement.clone(),
            origin,
            parameter: judged.limit.parameter,
            band_hz: judged.limit.band.nominal_hz(),
            value: interval.map(|interval| interval.value).into(),
            low: interval.map(|interval| interval.low).into(),
            high: interval.map(|interval| interval.high).into(),
            limit_min: judged.limit.min.into(),
            limit_max: judged.limit.max.into(),
            verdict: judged.verdict(),
            flags: judged.estimate.flags,
        }
    }
}

//! Predicts one room from a fit that has not seen it.

use super::prior::{Belief, Finish};
use super::solve::submatrix;
use super::subject::{self, Observation, Point, Slopes, Subject, points};
use super::{Fold, Member, SurveyFit, noise};
use crate::acoustics::{Parameter, Room, Value};
use crate::calibrate::{Case, positions_m};
use crate::flags::{AnalysisFlag, Flags};
use crate::settings::Basis;
use crate::survey::{RoomId, SurveyRoom};

/// With more of its area than this neither listed nor measured anywhere, a room is not predicted.
const MAX_ASSUMED_SHARE: f64 = 0.5;
const LOCAL_STEPS: usize = 8;
/// A change of T by this many JND is as uncertain as a whole prediction; a smaller one in proportion.
const WHOLE_CHANGE_JND: f64 = 8.0;
/// However badly the models miss whole rooms, a change from a measurement is known to this share of
/// itself: the measurement takes up the miss, and more absorption does not make a room livelier.
const CHANGE_SD: f64 = 0.3;
/// Nor does its expected miss grow by more than this factor, for a miss of the inventory that the
/// measurement has corrected says little about the model.
const MAX_MISS_GROWTH: f64 = 2.5;

/// The measured room that a room is a variant or a later state of.
struct Relative<'a> {
    subject: Subject<'a>,
    observed: Vec<Option<Observation>>,
    /// Whether the room is its variant, and so starts from its measurement.
    is_origin: bool,
}

/// A room to predict, with all that may be used for it.
pub(crate) struct Target<'a> {
    fits: &'a SurveyFit<'a>,
    /// The index of the fold that has not seen the room.
    pub(crate) fold: usize,
    subject: Subject<'a>,
    relative: Option<Relative<'a>>,
    /// Whether any measurement bears on the prediction.
    pub(crate) calibrated: bool,
    /// What holds for all of the room's values.
    pub(crate) flags: Flags,
}

/// One member's coefficients for a target.
pub(crate) struct Fitted<'a> {
    target: &'a Target<'a>,
    member: usize,
    /// For each band, a further correction to the finishes that only the relative's measurement
    /// tells of, and its standard deviation.
    local: Option<Vec<(f64, f64)>>,
}

/// How uncertain one member's value is, in JND squared.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Variance {
    /// From what is not known of the coefficients, and from a measurement that the value starts from.
    pub(crate) known: f64,
    /// Expected of the model's misses, here and in the fitted rooms; held-out errors rescale it.
    pub(crate) missing: f64,
    /// The most that they may make of `missing`.
    pub(crate) most_missing: f64,
}

impl SurveyFit<'_> {
    /// The survey's room `id`, or a variant of it that was never measured.
    pub(crate) fn target<'a>(
        &'a self,
        id: RoomId,
        variant: Option<&SurveyRoom>,
    ) -> Option<Target<'a>> {
        let room = variant.unwrap_or(&self.survey.rooms[id]);
        let mut subject = Subject::new(self.survey, room, self.geometries[id].as_ref()?)?;
        let fold = if variant.is_some() {
            0
        } else {
            self.fold_of[id]
        };
        let mut relative = self.relative(room, Some(id).filter(|_| variant.is_none()));
        if let Some((
            origin,
            Relative {
                subject: measured,
                is_origin: true,
                ..
            },
        )) = &mut relative
            && positions_m(room).is_empty()
            && room.distance_m == self.survey.rooms[*origin].distance_m
            && room.shape == self.survey.rooms[*origin].shape
        {
            subject.distances_m.clone_from(&measured.distances_m);
        }
        let relative = relative.map(|(_, relative)| relative);
        if !subject.lists_a_material() && relative.is_none() {
            return None;
        }
        let in_relative = |finish| {
            relative
                .as_ref()
                .is_some_and(|relative| relative.subject.beliefs.contains_key(&finish))
        };
        let seen = &self.folds[fold].seen;
        let assumed = subject.share(|finish, belief| {
            !belief.listed && !seen.contains(&finish) && !in_relative(finish)
        });
        let calibrated = !self.folds[fold].rooms.is_empty() || relative.is_some();
        let flags = Flags::when(assumed > 0.0, AnalysisFlag::AssumedAbsorption)
            | Flags::when(assumed > MAX_ASSUMED_SHARE, AnalysisFlag::UnknownAbsorption);
        Some(Target {
            fits: self,
            fold,
            subject,
            relative,
            calibrated,
            flags,
        })
    }

    /// The nearest measured room that `room` is a variant of, or else that came before it.
    fn relative(&self, room: &SurveyRoom, own: Option<RoomId>) -> Option<(RoomId, Relative<'_>)> {
        let rooms = &self.survey.rooms;
        let search = |next: fn(&SurveyRoom) -> Option<RoomId>, is_origin| {
            // Links of different kinds may form a loop, which leads back to the room itself.
            let chain = std::iter::successors(next(room), |&id| next(&rooms[id])).take(rooms.len());
            chain.take_while(|&id| Some(id) != own).find_map(|id| {
                let observed = subject::observations(self.measured.rooms[id].as_ref()?);
                let subject = Subject::new(self.survey, &rooms[id], self.geometries[id].as_ref()?)?;
                Some((
                    id,
                    Relative {
                        subject,
                        observed,
                        is_origin,
                    },
                ))
            })
        };
        search(|room| room.variant_of, true).or_else(|| {
            search(
                |room| {
                    room.reference_room
                        .or(room.variant_of)
                        .or(room.unfurnished_room)
                },
                false,
            )
        })
    }
}

impl Target<'_> {
    pub(crate) fn held_out_fold(&self) -> &Fold {
        &self.fits.folds[self.fold]
    }

    /// The coefficients of one of `SurveyFit::members` for this room.
    pub(crate) fn fitted(&self, member: usize) -> Fitted<'_> {
        let mut fitted = Fitted {
            target: self,
            member,
            local: None,
        };
        if let Some(relative) = &self.relative
            && relative
                .subject
                .finishes()
                .any(|finish| self.is_local(finish))
        {
            fitted.calibrate_locally(relative);
        }
        fitted
    }

    /// Whether the finish is unknown and in the relative, and the survey's fit cannot speak for it there.
    fn is_local(&self, finish: Finish) -> bool {
        let belief = self
            .relative
            .as_ref()
            .and_then(|relative| relative.subject.beliefs.get(&finish));
        belief.is_some_and(|belief| !belief.listed)
            && (finish.is_none() || !self.held_out_fold().seen.contains(&finish))
    }

    /// The measurement that the room's values start from, if it is a variant of a measured room.
    fn origin(&self) -> Option<&Relative<'_>> {
        self.relative.as_ref().filter(|relative| relative.is_origin)
    }
}

impl Relative<'_> {
    /// The measured point that stands for `point`: itself, or for a time another time in its band.
    fn stand_in(&self, point: Point) -> Option<(Point, Observation)> {
        let others = [Parameter::T20, Parameter::T30, Parameter::Edt]
            .into_iter()
            .filter(|_| !point.parameter.is_level());
        std::iter::once(point.parameter)
            .chain(others)
            .find_map(|parameter| {
                let measured = Point { parameter, ..point };
                Some((measured, self.observed[measured.index()]?))
            })
    }
}

impl Fitted<'_> {
    fn fit(&self) -> &super::Fit {
        &self.target.held_out_fold().fits[self.member]
    }

    fn room_of(&self, subject: &Subject) -> Room {
        subject.room_with(
            &self.target.fits.prior,
            &self.fit().corrections,
            |finish, band| match &self.local {
                Some(local) if self.target.is_local(finish) => local[band].0,
                _ => 0.0,
            },
        )
    }

    /// Finds in each band the most probable correction to the local finishes, given the relative's time.
    fn calibrate_locally(&mut self, relative: &Relative) {
        let (target, prior) = (self.target, &self.target.fits.prior);
        let member = target.fits.members[self.member];
        let believed_sd = Belief::of(target.fits.survey, None).sd;
        let mut local: Vec<(f64, f64)> = believed_sd.iter().map(|&sd| (0.0, sd)).collect();
        for _ in 0..LOCAL_STEPS {
            self.local = Some(local.clone());
            let room = self.room_of(&relative.subject);
            let values = relative.subject.values(member, &room);
            let slopes = relative.subject.guide_slopes(member, &room);
            let mut longest: f64 = 0.0;
            for (band, (correction, sd)) in local.iter_mut().enumerate() {
                let Some((point, observed)) = relative.stand_in(Point {
                    band,
                    parameter: Parameter::T20,
                }) else {
                    continue;
                };
                let Some(value) = values[point.index()].number else {
                    continue;
                };
                let own = slopes
                    .finishes
                    .iter()
                    .filter(|(finish, _)| target.is_local(**finish));
                let slope: f64 = own.map(|(_, slopes)| slopes[point.index()]).sum();
                let variance =
                    noise::miss_sd_jnd(prior, point).powi(2) + observed.standard_error_jnd.powi(2);
                let believed = believed_sd[band].powi(-2);
                let precision = believed + slope * slope / variance;
                let step = ((slope * (observed.jnd - value) / variance - believed * *correction)
                    / precision)
                    .clamp(-1.0, 1.0);
                (*correction, *sd) = (*correction + step, precision.sqrt().recip());
                longest = longest.max(step.abs());
            }
            if longest < 0.05 {
                break;
            }
        }
        self.local = Some(local);
    }

    /// The room on the `survey` basis.
    pub(crate) fn case(&self) -> Case {
        let room = self.room_of(&self.target.subject);
        Case::new(
            Basis::Survey,
            &room,
            vec![self.target.flags; room.bands.len()],
        )
    }

    /// How far uneven absorption lengthens T, in the room or in the one it starts from.
    pub(crate) fn unevenness(&self) -> f64 {
        let subjects = std::iter::once(&self.target.subject)
            .chain(self.target.origin().map(|origin| &origin.subject));
        subjects
            .map(|subject| {
                let room = self.room_of(subject);
                subject.unevenness(&room, &subject.values(Member::Rule, &room))
            })
            .fold(0.0, f64::max)
    }

    /// The member's forecast at every point, in JND: with the survey's offsets, or for a variant
    /// the measurement plus the modelled change.
    pub(crate) fn forecast(&self) -> Vec<Value> {
        let (fits, subject) = (self.target.fits, &self.target.subject);
        let member = fits.members[self.member];
        let values = subject.values(member, &self.room_of(subject));
        let offset = |point: Point| {
            fits.prior.at(
                &self.fit().corrections,
                fits.prior.offset_block(point.parameter),
                point.band,
            )
        };
        let origin = self.target.origin();
        let before = origin.map(|origin| {
            origin
                .subject
                .values(member, &self.room_of(&origin.subject))
        });
        points(fits.prior.bands.len())
            .zip(values)
            .map(|(point, value)| {
                match origin
                    .and_then(|origin| origin.stand_in(point))
                    .zip(before.as_ref())
                {
                    Some(((measured, observed), before)) => {
                        let before = before[measured.index()];
                        let change = value
                            .number
                            .zip(before.number)
                            .map(|(after, before)| after - before);
                        Value {
                            number: change.map(|change| {
                                observed.jnd + change + offset(point) - offset(measured)
                            }),
                            flags: value.flags
                                | before.flags
                                | observed.flags
                                | AnalysisFlag::FromMeasurement,
                        }
                    }
                    None => Value {
                        number: value.number.map(|number| number + offset(point)),
                        ..value
                    },
                }
            })
            .collect()
    }

    /// The uncertainty of `forecast`, the member's own values, at every point.
    pub(crate) fn variances(&self, forecast: &[Value]) -> Vec<Variance> {
        let (fits, subject) = (self.target.fits, &self.target.subject);
        let (prior, member) = (&fits.prior, fits.members[self.member]);
        let slopes = subject.guide_slopes(member, &self.room_of(subject));
        let whole = self.coefficient_variances(slopes.clone(), true);
        let origin = self.target.origin().map(|origin| {
            let change = slopes.clone().minus(
                &origin
                    .subject
                    .guide_slopes(member, &self.room_of(&origin.subject)),
            );
            (
                origin,
                self.coefficient_variances(change.clone(), false),
                change,
            )
        });
        points(prior.bands.len())
            .map(|point| {
                let miss = noise::miss_sd_jnd(prior, point).powi(2);
                let direct = whole[point.index()]
                    .plus(0.0, miss + noise::furnishing_variance(&slopes, point));
                let Some((origin, of_change, change)) = &origin else {
                    return direct;
                };
                let Some((measured, observed)) = origin.stand_in(point) else {
                    return direct;
                };
                let pace = origin
                    .stand_in(Point {
                        parameter: Parameter::T20,
                        ..point
                    })
                    .unwrap_or((measured, observed));
                let changed_jnd = forecast[pace.0.index()]
                    .number
                    .map_or(WHOLE_CHANGE_JND, |after| after - pace.1.jnd);
                let with_share = |share: f64| {
                    of_change[point.index()].plus(
                        observed.standard_error_jnd.powi(2),
                        share * miss + noise::furnishing_variance(change, point),
                    )
                };
                if measured != point {
                    return with_share(1.0);
                }
                let variance = with_share((changed_jnd.abs() / WHOLE_CHANGE_JND).min(1.0));
                Variance {
                    most_missing: (CHANGE_SD * changed_jnd)
                        .powi(2)
                        .max(variance.missing)
                        .min(MAX_MISS_GROWTH.powi(2) * variance.missing),
                    ..variance
                }
            })
            .collect()
    }

    /// What the coefficients' uncertainty makes of each point with these slopes.
    fn coefficient_variances(&self, mut slopes: Slopes, offsets: bool) -> Vec<Variance> {
        let (survey, prior) = (self.target.fits.survey, &self.target.fits.prior);
        let all: Vec<Point> = points(prior.bands.len()).collect();
        let mut variances = vec![0.0; all.len()];
        for (&finish, slopes) in &slopes.finishes {
            let believed = Belief::of(survey, finish);
            for ((variance, point), slope) in variances.iter_mut().zip(&all).zip(slopes) {
                let sd = match &self.local {
                    Some(local) if self.target.is_local(finish) => local[point.band].1,
                    _ => noise::unfitted_sd(prior, finish, believed.sd[point.band]),
                };
                *variance += (sd * slope).powi(2);
            }
        }
        slopes
            .finishes
            .retain(|&finish, _| !self.target.is_local(finish));
        let (unknowns, design) = slopes.design(prior, &all, offsets);
        let [whole, of_prior] = [&self.fit().covariance, &self.fit().of_prior].map(|covariance| {
            (&design * submatrix(covariance, &unknowns))
                .component_mul(&design)
                .column_sum()
        });
        let split = |(row, unfitted): (usize, f64)| Variance {
            known: unfitted + of_prior[row],
            missing: (whole[row] - of_prior[row]).max(0.0),
            most_missing: f64::INFINITY,
        };
        variances.into_iter().enumerate().map(split).collect()
    }
}

impl Variance {
    fn plus(self, known: f64, missing: f64) -> Self {
        Self {
            known: self.known + known,
            missing: self.missing + missing,
            ..self
        }
    }
}

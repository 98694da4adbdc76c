//! A room as the fit sees it: its values on one scale, and their slopes against the unknowns.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::member::Member;
use super::prior::{Belief, Corrections, Finish, Prior};
use crate::acoustics::{Parameter, Room, Value};
use crate::calibrate::assemble;
use crate::flags::Flags;
use crate::measure::MeasuredRoom;
use crate::models::Geometry;
use crate::settings::PredictionSettings;
use crate::survey::{Survey, SurveyRoom};

/// One JND of a time, as a natural logarithm.
const TIME_JND: f64 = 0.05;
/// The step in a coefficient's logarithm for its slope: wide enough to ride over a model's small jumps.
const ABSORPTION_STEP: f64 = -0.05;
/// The step in scattering's log-odds. Wider still, since it sends particles down other paths.
const SCATTERING_STEP: f64 = 0.4;

/// Slopes are taken anew once the logarithm of a face's absorption or scattering has moved this far...
const STALE_SLOPES: f64 = 0.5;
/// ...counted with this much added, since a change between two small coefficients alters little.
const LOSS_FLOOR: f64 = 0.1;

/// One predicted parameter in one band.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Point {
    pub(crate) band: usize,
    pub(crate) parameter: Parameter,
}

/// Every point of a room, in the order of all vectors here.
pub(crate) fn points(bands: usize) -> impl Iterator<Item = Point> + Clone {
    (0..bands).flat_map(|band| Parameter::PREDICTED.map(|parameter| Point { band, parameter }))
}

impl Point {
    pub(crate) fn index(self) -> usize {
        self.band * Parameter::PREDICTED.len() + self.kind()
    }

    /// The parameter's place in `Parameter::PREDICTED`.
    pub(crate) fn kind(self) -> usize {
        Parameter::PREDICTED
            .iter()
            .position(|&parameter| parameter == self.parameter)
            .unwrap_or(0)
    }

    /// A value on the scale where one just-noticeable difference is 1: logarithmic for times.
    pub(crate) fn jnd(self, value: f64) -> f64 {
        if self.parameter.is_level() {
            value
        } else {
            value.ln() / TIME_JND
        }
    }

    /// The inverse of `jnd`.
    pub(crate) fn value(self, jnd: f64) -> f64 {
        if self.parameter.is_level() {
            jnd
        } else {
            (jnd * TIME_JND).exp()
        }
    }
}

/// A measured mean, in JND.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Observation {
    pub(crate) jnd: f64,
    pub(crate) standard_error_jnd: f64,
    pub(crate) flags: Flags,
}

pub(super) fn observations(room: &MeasuredRoom) -> Vec<Option<Observation>> {
    points(room.averages.len())
        .map(|point| {
            let average = room.averages[point.band][point.parameter].as_ref()?;
            let per_jnd = if point.parameter.is_level() {
                1.0
            } else {
                TIME_JND * average.mean
            };
            let observation = Observation {
                jnd: point.jnd(average.mean),
                standard_error_jnd: average.standard_error / per_jnd,
                flags: average.flags.travelling(),
            };
            (observation.jnd + observation.standard_error_jnd)
                .is_finite()
                .then_some(observation)
        })
        .collect()
}

/// How every point moves, in JND, with the room's inputs in its own band.
#[derive(Debug, Clone)]
pub(super) struct Slopes {
    /// Against the logarithm of each finish's absorption.
    pub(super) finishes: BTreeMap<Finish, Vec<f64>>,
    /// Against the log-odds of all scattering.
    pub(super) scattering: Vec<f64>,
    /// Against the logarithm of all objects' areas.
    pub(super) objects: Vec<f64>,
}

impl Slopes {
    /// The slopes of the difference between two rooms.
    pub(super) fn minus(mut self, other: &Self) -> Self {
        let subtract =
            |own: &mut [f64], other: &[f64]| own.iter_mut().zip(other).for_each(|(a, b)| *a -= b);
        for (finish, slopes) in &other.finishes {
            subtract(
                self.finishes
                    .entry(*finish)
                    .or_insert_with(|| vec![0.0; slopes.len()]),
                slopes,
            );
        }
        subtract(&mut self.scattering, &other.scattering);
        subtract(&mut self.objects, &other.objects);
        self
    }

    /// The unknowns that these points depend on, and the points' slopes against them.
    pub(super) fn design(
        &self,
        prior: &Prior,
        points: &[Point],
        offsets: bool,
    ) -> (Vec<usize>, DMatrix<f64>) {
        let mut blocks: Vec<(usize, Vec<f64>)> = Vec::new();
        let pick = |slopes: &[f64]| points.iter().map(|point| slopes[point.index()]).collect();
        for (&finish, slopes) in &self.finishes {
            blocks.extend(prior.block(finish).map(|block| (block, pick(slopes))));
        }
        blocks.push((prior.scattering_block(), pick(&self.scattering)));
        for parameter in Parameter::PREDICTED.into_iter().filter(|_| offsets) {
            let own = points
                .iter()
                .map(|point| f64::from(point.parameter == parameter));
            blocks.push((prior.offset_block(parameter), own.collect()));
        }
        blocks.retain(|(_, slopes)| slopes.iter().any(|&slope| slope != 0.0));
        let width = prior.width();
        let unknowns: Vec<usize> = blocks
            .iter()
            .flat_map(|(block, _)| block * width..(block + 1) * width)
            .collect();
        let design = DMatrix::from_fn(points.len(), unknowns.len(), |row, column| {
            blocks[column / width].1[row] * prior.spread[(points[row].band, column % width)]
        });
        (unknowns, design)
    }
}

/// A room whose coefficients the fit can change.
#[derive(Clone)]
pub(super) struct Subject<'a> {
    listed: Room,
    /// The finish of each of the room's surfaces.
    surface_finishes: Vec<Finish>,
    pub(super) beliefs: BTreeMap<Finish, Belief>,
    pub(super) geometry: &'a Geometry,
    pub(super) settings: &'a PredictionSettings,
    pub(super) distances_m: Vec<f64>,
}

impl<'a> Subject<'a> {
    pub(super) fn new(
        survey: &'a Survey,
        room: &SurveyRoom,
        geometry: &'a Geometry,
    ) -> Option<Self> {
        let listed = assemble::listed_room(survey, room, &vec![0.0; survey.bands.len()])?;
        let surface_finishes: Vec<Finish> = room
            .inventory
            .as_ref()?
            .coverings
            .iter()
            .map(|covering| covering.material)
            .collect();
        Some(Self {
            beliefs: surface_finishes
                .iter()
                .map(|&finish| (finish, Belief::of(survey, finish)))
                .collect(),
            distances_m: assemble::distances_m(room, listed.shape, &assemble::positions_m(room)),
            listed,
            surface_finishes,
            geometry,
            settings: &survey.settings.prediction,
        })
    }

    pub(super) fn finishes(&self) -> impl Iterator<Item = Finish> {
        self.beliefs.keys().copied()
    }

    pub(super) fn lists_a_material(&self) -> bool {
        self.finishes().any(|finish| finish.is_some())
    }

    pub(super) fn has_unknown_finish(&self) -> bool {
        self.beliefs.values().any(|belief| !belief.listed)
    }

    /// The share of the room's listed area whose finish passes `test`.
    pub(super) fn share(&self, test: impl Fn(Finish, &Belief) -> bool) -> f64 {
        let surfaces = self.surface_finishes.iter().zip(&self.listed.surfaces);
        let passing = surfaces.filter(|(finish, _)| test(**finish, &self.beliefs[finish]));
        passing.map(|(_, surface)| surface.area_m2).sum::<f64>() / self.listed.shape.area_m2()
    }

    /// The room with the fit's corrections.
    pub(super) fn room(&self, prior: &Prior, corrections: &Corrections) -> Room {
        self.room_with(prior, corrections, |_, _| 0.0)
    }

    /// The same, with `further` added to the logarithm of a finish's absorption in a band.
    pub(super) fn room_with(
        &self,
        prior: &Prior,
        corrections: &Corrections,
        further: impl Fn(Finish, usize) -> f64,
    ) -> Room {
        let mut room = self.listed.clone();
        for (surface, &finish) in room.surfaces.iter_mut().zip(&self.surface_finishes) {
            let (belief, block) = (&self.beliefs[&finish], prior.block(finish));
            surface.porous = None;
            for band in 0..room.bands.len() {
                let fitted = block.map_or(0.0, |block| prior.at(corrections, block, band));
                surface.absorption[band] = belief.corrected(band, fitted + further(finish, band));
                let shift = prior.at(corrections, prior.scattering_block(), band);
                surface.scattering[band] = shifted_odds(surface.scattering[band], shift);
            }
        }
        room
    }

    /// The slopes by finite differences, from the member's `values` in `room`.
    pub(super) fn slopes(&self, member: Member, room: &Room, values: &[Value]) -> Slopes {
        let slope = |step: f64, change: &dyn Fn(&mut Room)| -> Vec<f64> {
            let mut changed = room.clone();
            change(&mut changed);
            if changed == *room {
                return vec![0.0; values.len()];
            }
            let moved = self.values(member, &changed);
            let pairs = moved
                .iter()
                .zip(values)
                .map(|(moved, value)| moved.number.zip(value.number));
            pairs
                .map(|pair| pair.map_or(0.0, |(moved, value)| (moved - value) / step))
                .collect()
        };
        let scale = |values: &mut [f64]| {
            values
                .iter_mut()
                .for_each(|value| *value *= ABSORPTION_STEP.exp())
        };
        let of_finish = |finish: Finish| {
            slope(ABSORPTION_STEP, &|room| {
                let surfaces = room.surfaces.iter_mut().zip(&self.surface_finishes);
                surfaces
                    .filter(|(_, own)| **own == finish)
                    .for_each(|(surface, _)| scale(&mut surface.absorption));
            })
        };
        Slopes {
            finishes: self
                .finishes()
                .map(|finish| (finish, of_finish(finish)))
                .collect(),
            scattering: slope(SCATTERING_STEP, &|room| {
                let surfaces = room
                    .surfaces
                    .iter_mut()
                    .filter(|_| member.uses_scattering());
                for value in surfaces.flat_map(|surface| &mut surface.scattering) {
                    *value = shifted_odds(*value, SCATTERING_STEP);
                }
            }),
            objects: slope(ABSORPTION_STEP, &|room| {
                scale(&mut room.objects.absorption_area_m2);
                scale(&mut room.objects.scattering_area_m2);
            }),
        }
    }

    /// Slopes taken in one state of the room, carried to another as Sabine's formula would have it;
    /// or `None` if the field has changed too much for that.
    pub(super) fn carried(&self, slopes: &Slopes, from: &Room, to: &Room) -> Option<Slopes> {
        // Against an unknown finish's broad prior, even a small error of slope makes a large one of variance.
        let stale = if self.has_unknown_finish() {
            STALE_SLOPES / 3.0
        } else {
            STALE_SLOPES
        };
        let mut carried = slopes.clone();
        for band in 0..from.bands.len() {
            let [before, after] =
                [from, to].map(|room| [room.face_absorption(band), room.face_scattering(band)]);
            let changed = |(before, after): (&f64, &f64)| {
                ((after + LOSS_FLOOR) / (before + LOSS_FLOOR)).ln().abs() > stale
            };
            if before
                .iter()
                .zip(&after)
                .any(|(before, after)| before.0.iter().zip(&after.0).any(changed))
            {
                return None;
            }
            let dilution = from.absorption_area_m2(band) / to.absorption_area_m2(band);
            for (finish, slopes) in &mut carried.finishes {
                let surface = self.surface_finishes.iter().position(|own| own == finish)?;
                let growth =
                    to.surfaces[surface].absorption[band] / from.surfaces[surface].absorption[band];
                for parameter in Parameter::PREDICTED {
                    slopes[Point { band, parameter }.index()] *= growth * dilution;
                }
            }
        }
        Some(carried)
    }

    /// The slopes of the member's guide in `room`.
    pub(super) fn guide_slopes(&self, member: Member, room: &Room) -> Slopes {
        let guide = member.guide().unwrap_or(member);
        self.slopes(guide, room, &self.values(guide, room))
    }
}

/// A coefficient whose odds are multiplied by `exp(shift)`.
pub(super) fn shifted_odds(value: f64, shift: f64) -> f64 {
    let scaled = value * shift.exp();
    scaled / (1.0 - value + scaled)
}

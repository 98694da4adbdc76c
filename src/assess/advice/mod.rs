//! The least treatment that brings a room inside its requirement.
//!
//! A proposal is forecast exactly as a variant of the room would be, so writing it into the survey
//! gives the values that it was chosen by.

mod outcome;
mod places;
mod search;

pub use outcome::Advice;

use rayon::prelude::*;

use super::compliance::{self, Judge, Judged};
use super::requirement;
use crate::acoustics::Parameter;
use crate::acoustics::Text;
use crate::acoustics::flags::Flags;
use crate::calibrate::Calibration;
use crate::calibrate::fit::{Predictor, RoomCalibration};
use crate::forecast::Forecast;
use crate::measure::Measured;
use crate::problem::{Error, Problem};
use crate::progress::{OnProgress, Ticker};
use crate::survey::{PROPOSALS_FILE, RoomId, Survey};
use crate::tables::Number;
use crate::tables::{AdviceRow, Aim, Finding, Verdict};
use places::{Candidates, Places};

/// One end of one limit, and how far a forecast is past it.
#[derive(Debug, Clone, Copy)]
struct Excess<'a> {
    /// Negative inside the limit.
    jnd: f64,
    judged: Judged<'a>,
    value: f64,
    limit: f64,
}

/// Both ends of every limit that can be assessed.
fn excesses<'a>(judged: &[Judged<'a>], aim: Aim) -> Vec<Excess<'a>> {
    let mut found = Vec::new();
    for &judged in judged
        .iter()
        .filter(|judged| !judged.estimate.flags.excludes())
    {
        let Some(interval) = judged.estimate.interval else {
            continue;
        };
        let parameter = judged.parameter;
        // The bad end is the one that calls for more absorption, which lowers times and G.
        let (against_min, against_max) = match (aim, parameter) {
            (Aim::Value, _) => (interval.value, interval.value),
            (
                _,
                Parameter::Edt | Parameter::T20 | Parameter::T30 | Parameter::Ts | Parameter::G,
            ) => (interval.value, interval.high),
            _ => (interval.low, interval.value),
        };
        for (limit, value, sign) in [
            (judged.limit.min, against_min, -1.0),
            (judged.limit.max, against_max, 1.0),
        ] {
            let excess = limit.map(|limit| Excess {
                jnd: sign
                    * if parameter.is_absorption() {
                        // The value may be zero, which has no logarithm.
                        parameter.error(value, limit) / parameter.jnd()
                    } else {
                        parameter.to_jnd(value) - parameter.to_jnd(limit)
                    },
                judged,
                value,
                limit,
            });
            found.extend(excess.filter(|excess| excess.jnd.is_finite()));
        }
    }
    found
}

/// Advice for every room that has a requirement, and the problems met.
pub(crate) fn advise(
    survey: &Survey,
    measured: &Measured,
    calibration: &Calibration,
    progress: OnProgress,
) -> Result<(Vec<AdviceRow>, Vec<Problem>), Error> {
    let candidates = Candidates::new(survey)?;
    let (mut rooms, mut problems) = (Vec::new(), Vec::new());
    for (id, room) in survey
        .rooms
        .iter()
        .enumerate()
        .filter(|(_, room)| &*room.place.file != PROPOSALS_FILE)
    {
        match requirement::of_room(survey, room) {
            Ok(requirement) => rooms.extend(requirement.map(|requirement| (id, requirement))),
            Err(problem) => problems.push(problem),
        }
    }
    if rooms.is_empty() {
        problems.push(Problem::error("no room has a requirement to meet; add a `requirement` column, such as `DIN 18041 A3` or `0.6 s`").in_file("rooms.csv"));
        return Err(Error { problems });
    }
    let ticker = Ticker::start("searching", rooms.len() * Aim::ALL.len(), progress);
    let rows = rooms.par_iter().flat_map(|&(id, ref requirement)| {
        let untreated = places::unchanged_variant(survey, id);
        let calibration = calibration
            .fit
            .for_room(survey, &untreated, None, Predictor::Forecast);
        let for_aim = |&aim| {
            let task = Task {
                survey,
                calibration: &calibration,
                id,
                judge: Judge {
                    survey,
                    room: &survey.rooms[id],
                    requirement,
                },
                aim,
            };
            let rows = task.advise(measured, &candidates);
            ticker.tick();
            rows
        };
        Aim::ALL
            .par_iter()
            .flat_map_iter(for_aim)
            .collect::<Vec<_>>()
    });
    Ok((rows.collect(), problems))
}

/// One room and one aim.
struct Task<'a> {
    survey: &'a Survey,
    /// That of every variant of the room.
    calibration: &'a RoomCalibration<'a>,
    id: RoomId,
    judge: Judge<'a>,
    aim: Aim,
}

impl<'a> Task<'a> {
    fn advise(&self, measured: &Measured, candidates: &Candidates) -> Vec<AdviceRow> {
        let as_measured = measured.rooms[self.id]
            .as_ref()
            .and_then(|room| self.judge.measured(room));
        if let Some(judged) = as_measured
            .as_deref()
            .filter(|judged| compliance::overall(judged) == Some(Verdict::Pass))
        {
            return vec![self.row(Finding::Meets, judged, closest(&excesses(judged, self.aim)))];
        }
        let Some(places) = Places::new(self.survey, self.calibration, self.id, candidates) else {
            return vec![self.row(Finding::NotAssessed, &self.judge.nothing(), None)];
        };
        let areas_m2 = search::least_area(self, &places);
        let judged = self
            .judged(&places, &areas_m2)
            .unwrap_or_else(|| self.judge.nothing());
        let excesses = excesses(&judged, self.aim);
        let total_area_m2 = Number::from(areas_m2.iter().sum::<f64>());
        let missed: Vec<&Excess> = excesses.iter().filter(|excess| excess.jnd > 0.0).collect();
        if !missed.is_empty() {
            let row = |excess| AdviceRow {
                total_area_m2,
                ..self.row(Finding::Impossible, &judged, Some(excess))
            };
            return missed.into_iter().map(row).collect();
        }
        let patches = places.patches(&areas_m2);
        if patches.is_empty() {
            let assessed = judged
                .iter()
                .all(|judged| !judged.estimate.flags.excludes());
            let finding = if judged.is_empty() || (assessed && !excesses.is_empty()) {
                Finding::Meets
            } else {
                Finding::NotAssessed
            };
            return vec![self.row(finding, &judged, closest(&excesses))];
        }
        let name = |id: usize| self.survey.materials[id].name.clone();
        let rows = patches.iter().map(|patch| AdviceRow {
            face: Some(patch.face),
            material: name(patch.material),
            area_m2: patch.area_m2.into(),
            replaces: patch.replaces.map_or_else(|| "unknown".into(), name),
            total_area_m2,
            ..self.row(Finding::Treat, &judged, closest(&excesses))
        });
        rows.collect()
    }

    /// The room's forecast with these areas, beside its limits.
    fn judged(&self, places: &Places, areas_m2: &[f64]) -> Option<Vec<Judged<'a>>> {
        let variant = places.variant(areas_m2);
        let forecast = Forecast::new(self.survey, self.id, &variant, self.calibration)?;
        Some(self.judge.forecast(&variant, &forecast))
    }

    fn row(&self, finding: Finding, judged: &[Judged], at: Option<&Excess>) -> AdviceRow {
        let room = &self.survey.rooms[self.id];
        let flags: Flags = judged.iter().map(|judged| judged.estimate.flags).collect();
        AdviceRow {
            survey: self.survey.name.clone(),
            room: room.name.clone(),
            requirement: room.requirement.clone(),
            aim: self.aim,
            finding,
            face: None,
            material: Text::default(),
            area_m2: Number::default(),
            replaces: Text::default(),
            total_area_m2: (finding == Finding::Meets).then_some(0.0).into(),
            parameter: at.map(|excess| excess.judged.parameter),
            band_hz: at.and_then(|excess| excess.judged.limit.band_hz()),
            value: at.map(|excess| excess.value).into(),
            limit: at.map(|excess| excess.limit).into(),
            flags,
        }
    }
}

fn closest<'a>(excesses: &'a [Excess<'a>]) -> Option<&'a Excess<'a>> {
    excesses.iter().max_by(|a, b| a.jnd.total_cmp(&b.jnd))
}

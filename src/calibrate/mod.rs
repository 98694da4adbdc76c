//! Where a prediction's absorption comes from: one file or folder for each basis.

mod allowance;
mod assemble;
mod catalogue;
pub(crate) mod fit;
mod furniture;
mod neubauer;
mod reference;

pub(crate) use assemble::{distances_m, empty_room, positions_m};

use crate::acoustics::Text;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Parameter, Room, Value};
use crate::measure::{Measured, MeasuredRoom};
use crate::models::{Geometry, Model};
use crate::problem::Problem;
use crate::progress::OnProgress;
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};
use crate::tables::Number;
use crate::tables::{CalibrationRow, Tables};
use fit::SurveyFit;

/// A room's absorption on one basis.
#[derive(Debug, Clone)]
pub(crate) struct RoomOnBasis {
    pub(crate) basis: Basis,
    /// Has only the bands whose flags do not exclude them.
    pub(crate) room: Room,
    /// One entry for each of the survey's bands.
    pub(crate) flags: Vec<Flags>,
}

impl RoomOnBasis {
    fn new(basis: Basis, room: &Room, flags: Vec<Flags>) -> Self {
        let kept: Vec<usize> = (0..flags.len())
            .filter(|&band| !flags[band].excludes())
            .collect();
        Self {
            basis,
            room: assemble::with_bands(room, &kept),
            flags,
        }
    }

    /// Where one of the survey's bands is among the room's, if it is there.
    pub(crate) fn band_in_room(&self, band: usize) -> Option<usize> {
        let kept = |flags: &&Flags| !flags.excludes();
        (!self.flags[band].excludes()).then(|| self.flags[..band].iter().filter(kept).count())
    }
}

/// A survey's absorption on every basis, as plain data.
pub(crate) struct Calibration {
    /// For each room, the bases on which all models share one absorption.
    pub(crate) cases: Vec<Vec<RoomOnBasis>>,
    /// The `survey` basis, on which each model and the forecast have their own.
    pub(crate) fit: SurveyFit,
}

/// Finds each room's absorption on every basis that is asked for and applies.
pub(crate) fn calibrate(
    survey: &Survey,
    measured: &Measured,
    models: &[&'static Model],
    geometries: &[Option<Geometry>],
    progress: OnProgress,
) -> (Calibration, Tables) {
    let mut tables = Tables::default();
    let wanted = |basis| survey.settings.calibration.bases.contains(&basis);
    let mut cases = Vec::new();
    for (room, own) in survey.rooms.iter().zip(&measured.rooms) {
        let mut found = Vec::new();
        if wanted(Basis::Catalogue) {
            found.extend(catalogue::case(survey, room));
        }
        if wanted(Basis::Neubauer) {
            found.extend(
                own.as_ref()
                    .and_then(|own| neubauer::case(survey, room, own)),
            );
        }
        if wanted(Basis::Reference) {
            match reference::case(survey, measured, room) {
                Ok(case) => found.extend(case),
                Err(reason) => {
                    tables
                        .problems
                        .push(Problem::warning(reason).at(&room.place).in_room(&room.name));
                }
            }
        }
        tables
            .calibration
            .extend(found.iter().flat_map(|case| face_rows(survey, room, case)));
        cases.push(found);
    }
    let fit = SurveyFit::new(survey, measured, models, geometries, progress);
    tables
        .calibration
        .extend(fit::calibration_rows(survey, &fit, models));
    tables.fitted_materials = fit::material_rows(survey, &fit);
    tables.scattering_areas = furniture::scattering_areas(survey, measured);
    (Calibration { cases, fit }, tables)
}

/// The measured T of a room: its mean T20, or T30 where there is no T20.
fn measured_time_s(room: &MeasuredRoom, band: usize) -> Value {
    let averages = &room.averages[band];
    match averages[Parameter::T20]
        .as_ref()
        .or(averages[Parameter::T30].as_ref())
    {
        Some(average) => Value {
            number: Some(average.mean),
            flags: average.flags.passed_on(),
        },
        None => Value {
            number: None,
            flags: AnalysisFlag::NotMeasured.into(),
        },
    }
}

/// Sabine's formula inverted: A = KV/T.
fn absorption_for_time_m2(room: &Room, time_s: f64) -> f64 {
    room.sabine_constant_s_per_m() * room.enclosure.volume_m3() / time_s
}

fn face_rows(survey: &Survey, room: &SurveyRoom, case: &RoomOnBasis) -> Vec<CalibrationRow> {
    let mut rows = Vec::new();
    for (index, band) in survey.bands.iter().enumerate() {
        let (enclosure, own_band) = (&case.room.enclosure, case.band_in_room(index));
        rows.extend(enclosure.face_ids().map(|face| {
            CalibrationRow {
                survey: survey.name.clone(),
                room: room.name.clone(),
                basis: case.basis,
                model: Text::default(),
                band_hz: band.nominal_hz(),
                surface: enclosure.face_name(face).into(),
                absorption: own_band
                    .map(|band| case.room.mean_absorption(face, band))
                    .into(),
                flags: case.flags[index],
                sd: Number::default(),
                scattering: Number::default(),
            }
        }));
    }
    rows
}

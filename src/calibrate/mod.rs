//! Calibration: where the absorption coefficients of a prediction come from.
//!
//! Each source of coefficients is called a *basis*, and has its own file or folder.
//!
//! | basis | coefficients | where |
//! | --- | --- | --- |
//! | `catalogue` | as the inventory lists them | `catalogue.rs` |
//! | `neubauer` | from the room's own measured reverberation time | `neubauer.rs` |
//! | `reference` | from the measured time of the room before treatment | `reference.rs` |
//! | `survey` | fitted to the survey's other measured rooms | `fit/` |
//!
//! *Unknown area* is area that no row of the inventory covers, or whose material has no
//! coefficients.

mod allowance;
mod assemble;
mod catalogue;
mod coefficient_formula;
pub(crate) mod fit;
mod furniture;
mod inverse_sabine;
mod neubauer;
mod reference;
mod room_on_basis;

pub(crate) use assemble::{distances_m, empty_room, position_distances_m};
pub(crate) use coefficient_formula::convert_coefficients;
pub(crate) use room_on_basis::RoomOnBasis;

use rayon::prelude::*;

use crate::acoustics::PerParameter;
use crate::measure::Measured;
use crate::models::{GeometryCache, Model, shape_effects};
use crate::problem::Problem;
use crate::progress::OnProgress;
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};
use crate::tables::Tables;
use fit::{AdjustableRoom, Corrections, SurveyFit};

/// A survey's absorption on every basis. It is plain data: it borrows nothing, and the later stages
/// only read it.
pub(crate) struct Calibration {
    /// For each room, that room on each of the `catalogue`, `neubauer` and `reference` bases that
    /// applies to it. On these bases all models get the same coefficients.
    pub(crate) rooms_on_bases: Vec<Vec<RoomOnBasis>>,
    /// The `survey` basis, on which each model and the forecast have coefficients of their own.
    pub(crate) fit: SurveyFit,
}

/// Traces each room that is not a box, with its listed absorption, to find its `shape_effects`.
pub(crate) fn add_shape_effects(survey: &mut Survey) {
    let rooms = survey.rooms.par_iter().enumerate();
    let all: Vec<_> = rooms
        .map(|(id, room)| traced_shape_effects(survey, id, room))
        .collect();
    for (room, effects) in survey.rooms.iter_mut().zip(all) {
        room.shape_effects = effects;
    }
}

/// The `shape_effects` of `room`, which is the survey's room `id` or a proposed variant of it.
pub(crate) fn traced_shape_effects(
    survey: &Survey,
    id: RoomId,
    room: &SurveyRoom,
) -> Vec<PerParameter<f64>> {
    let is_box = (room.enclosure.as_ref()).is_some_and(|enclosure| enclosure.as_box().is_some());
    let listed = (!is_box).then(|| AdjustableRoom::new(survey, id, room));
    let traced = |room: AdjustableRoom| shape_effects(&room.for_forecast(&Corrections::default()));
    listed.flatten().map(traced).unwrap_or_default()
}

/// Finds each room's absorption on every basis that the settings ask for and that applies to it.
pub(crate) fn calibrate(
    survey: &Survey,
    measured: &Measured,
    models: &[&'static Model],
    geometries: &[Option<GeometryCache>],
    progress: OnProgress,
) -> (Calibration, Tables) {
    let mut tables = Tables::default();
    let is_wanted = |basis| survey.settings.calibration.bases.contains(&basis);
    let mut rooms_on_bases = Vec::new();
    for (room, measured_room) in survey.rooms.iter().zip(&measured.rooms) {
        let mut on_bases = Vec::new();
        if is_wanted(Basis::Catalogue) {
            on_bases.extend(catalogue::room_on_basis(survey, room));
        }
        if is_wanted(Basis::Neubauer)
            && let Some(measured_room) = measured_room
        {
            on_bases.extend(neubauer::room_on_basis(survey, room, measured_room));
        }
        if is_wanted(Basis::Reference) {
            match reference::room_on_basis(survey, measured, room) {
                Ok(on_basis) => on_bases.extend(on_basis),
                Err(reason) => {
                    let warning = Problem::warning(reason).at(&room.place).in_room(&room.name);
                    tables.problems.push(warning);
                }
            }
        }
        for on_basis in &on_bases {
            tables.calibration.extend(on_basis.rows(survey, room));
        }
        rooms_on_bases.push(on_bases);
    }
    let fit = SurveyFit::new(survey, measured, models, geometries, progress);
    tables
        .calibration
        .extend(fit::calibration_rows(survey, &fit, models));
    tables.fitted_materials = fit::material_rows(survey, &fit);
    tables.scattering_areas = furniture::scattering_area_rows(survey, measured);
    let calibration = Calibration {
        rooms_on_bases,
        fit,
    };
    (calibration, tables)
}

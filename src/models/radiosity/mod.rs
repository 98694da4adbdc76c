//! Kuttruff 1995: a room whose faces all reflect by Lambert's law.

mod exchange;
mod field;
mod limit;
mod mesh;
mod solve;
#[cfg(test)]
mod tests;
mod transient;

use nalgebra::DVector;

use super::classical::eyring_exponent;
use super::model::{
    Answer, BoxInput, Cost, Family, Method, Model, each_band, formula_decay, time_from_exponent_s,
};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, PerFace};
use crate::models::settings::Solver;
pub(crate) use field::illumination;
pub use field::{DecayField, FaceIllumination};
pub(super) use limit::Meshes;
pub(super) use mesh::face_exchange;
use solve::{Mode, System};

pub(super) const RADIOSITY: Model = Model {
    id: "radiosity",
    family: Family::Geometric,
    source: "Kuttruff 1995, eq. 7 and 8",
    assumes: "Faces that scatter all they reflect, and the straight decay that such a room settles to.",
    inputs: "Each face's absorption.",
    limits: "Too short where the faces are smooth; a long room takes long to settle, so its early decay differs.",
    departs: "Paths between patches have their true lengths, not those between centres, and the mesh is taken to its limit, so the exponent is above the printed tables.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some(&super::kuttruff::REFLECTION),
    method: Method::BoxAllBands(late_answers),
};

pub(super) const GERLACH_MELLERT: Model = Model {
    id: "gerlach-mellert",
    family: Family::Geometric,
    source: "Gerlach and Mellert; Kuttruff 1995, section II",
    assumes: "The same faces, with every path as long as the mean free path.",
    inputs: "Each face's absorption.",
    limits: "Shorter than radiosity, most of all in flat rooms with one absorbing face.",
    departs: "The mesh is taken to its limit, so the exponent is up to 4 % under the printed tables.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some(&super::kuttruff::REFLECTION),
    method: Method::BoxAllBands(|case| straight_answers(case, Paths::Mean)),
};

pub(super) const TRANSIENT: Model = Model {
    id: "radiosity-transient",
    family: Family::Geometric,
    source: "Kuttruff 1995, eq. 2",
    assumes: "The same faces, followed in time from sources spread through the room.",
    inputs: "Each face's absorption.",
    limits: "Too short where the faces are smooth.",
    departs: "Sources and receivers are averaged over the room, where Fig. 2 shows single points.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some(&super::kuttruff::REFLECTION),
    method: Method::BoxAllBands(transient::answers),
};

/// A face that reflects less than this, which may be rounding, reflects nothing.
const LEAST_REFLECTION: f64 = 1e-9;

/// The lengths that the paths between patches are taken to have.
#[derive(Debug, Clone, Copy)]
enum Paths {
    Exact(Solver),
    Mean,
}

fn reflection(room: BoxRoom, band: usize) -> PerFace<f64> {
    let reflected = |absorbed: f64| {
        if absorbed > 1.0 - LEAST_REFLECTION {
            0.0
        } else {
            1.0 - absorbed
        }
    };
    PerFace(room.absorbed_share(band).0.map(reflected))
}

/// The mode of one band on one mesh, from a start if there is one.
/// `None` if under two faces reflect, so that no sound is left after a moment.
fn mode(
    system: &mut System,
    room: BoxRoom,
    band: usize,
    paths: Paths,
    start: Option<Mode>,
) -> Option<Mode> {
    let reflection = reflection(room, band);
    if reflection.0.iter().filter(|&&share| share > 0.0).count() < 2 {
        return None;
    }
    let exponent = eyring_exponent(&room, band, &mut Flags::default());
    let even = Mode {
        loss_per_m: exponent / room.shape.mean_free_path_m(),
        illumination: DVector::repeat(system.mesh.len(), 1.0),
    };
    // Eyring's value is the limit, and the form factors' rounding would outweigh the difference.
    if exponent < 1e-7 {
        return Some(even);
    }
    match paths {
        Paths::Exact(solver) => system.mode(reflection, start.unwrap_or(even), solver),
        Paths::Mean => system.markov_mode(reflection, start.unwrap_or(even)),
    }
}

fn late_answers(case: &BoxInput) -> Vec<Answer> {
    straight_answers(case, Paths::Exact(case.settings.radiosity_solver))
}

fn straight_answers(case: &BoxInput, paths: Paths) -> Vec<Answer> {
    let limits = limit::losses(case, paths);
    each_band(&case.room, |band, flags| {
        let limit = limits[band]?;
        *flags |= Flags::when(!limit.converged, ModelFlag::NotConverged);
        let exponent = limit.loss_per_m * case.room.shape.mean_free_path_m();
        formula_decay(
            &case.room,
            time_from_exponent_s(&case.room, exponent, band),
            flags,
        )
    })
}

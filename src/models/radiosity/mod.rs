//! Kuttruff 1995: a room whose faces all reflect by Lambert's law.

mod exchange;
mod field;
mod mesh;
mod solve;
mod transient;

use std::sync::OnceLock;

use nalgebra::DVector;

use super::classical::eyring_exponent;
use super::model::{Answer, Case, Cost, Effort, Family, Method, Model};
use crate::acoustics::{PerFace, Room, Shoebox};
use crate::flags::{Flags, ModelFlag};
use crate::settings::Solver;
pub(crate) use field::illumination;
pub use field::{DecayField, FaceIllumination};
pub(super) use mesh::face_exchange;
use mesh::{Mesh, Patch, axes_in};
use solve::{Mode, System};

pub(super) const RADIOSITY: Model = Model {
    id: "radiosity",
    family: Family::Geometric,
    source: "Kuttruff 1995, eq. 7 and 8",
    assumes: "Faces that scatter all they reflect, and the straight decay that such a room settles to.",
    needs: "Each face's absorption.",
    limits: "Too short where the faces are smooth; a long room takes long to settle, so its early decay differs.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some("kuttruff-reflection"),
    method: Method::Together(late_answers),
};

pub(super) const GERLACH_MELLERT: Model = Model {
    id: "gerlach-mellert",
    family: Family::Geometric,
    source: "Gerlach and Mellert; Kuttruff 1995, section II",
    assumes: "The same faces, with every path as long as the mean free path.",
    needs: "Each face's absorption.",
    limits: "Shorter than radiosity, most of all in flat rooms with one absorbing face.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some("kuttruff-reflection"),
    method: Method::Together(|case| straight_answers(case, Paths::Mean)),
};

pub(super) const TRANSIENT: Model = Model {
    id: "radiosity-transient",
    family: Family::Geometric,
    source: "Kuttruff 1995, eq. 2",
    assumes: "The same faces, followed in time from sources spread through the room.",
    needs: "Each face's absorption.",
    limits: "Too short where the faces are smooth.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some("kuttruff-reflection"),
    method: Method::Together(transient::answers),
};

/// The patches of the coarsest mesh, at least. The others divide its patches again.
const COARSE_PATCHES: usize = 20;
/// The divisions of each coarse patch's sides on each mesh.
const REFINEMENTS: [usize; 4] = [1, 2, 3, 5];
/// The exponent is refined until its likely error is under this, half of what is promised.
const PRECISION: f64 = 0.0025;
/// A face that reflects less than this, which may be rounding, reflects nothing.
const LEAST_REFLECTION: f64 = 1e-9;

/// A room's meshes, each made when it is first needed.
#[derive(Debug, Default)]
pub(super) struct Meshes([OnceLock<Mesh>; 3]);

impl Meshes {
    /// The finest mesh is seldom needed and large, so it is not kept.
    fn get(&self, shape: Shoebox, level: usize) -> std::borrow::Cow<'_, Mesh> {
        let make = || {
            Mesh::new(
                shape,
                Mesh::counts_for(shape, COARSE_PATCHES).map(|count| count * REFINEMENTS[level]),
            )
        };
        match self.0.get(level) {
            Some(kept) => std::borrow::Cow::Borrowed(kept.get_or_init(make)),
            None => std::borrow::Cow::Owned(make()),
        }
    }
}

/// The lengths that the paths between patches are taken to have.
#[derive(Debug, Clone, Copy)]
enum Paths {
    Exact(Solver),
    Mean,
}

fn reflection(room: &Room, band: usize) -> PerFace<f64> {
    let reflected = |absorbed: f64| {
        if absorbed > 1.0 - LEAST_REFLECTION {
            0.0
        } else {
            1.0 - absorbed
        }
    };
    PerFace(room.absorbed_share(band).0.map(reflected))
}

/// The mode of one band on one mesh, from that on a coarser mesh if there is one.
/// `None` if under two faces reflect, so that no sound is left after a moment.
fn mode(
    system: &mut System,
    room: &Room,
    band: usize,
    paths: Paths,
    coarser: Option<(&Mesh, &Mode)>,
) -> Option<Mode> {
    let (mesh, reflection) = (system.mesh, reflection(room, band));
    let eyring_per_m =
        eyring_exponent(room, band, &mut Flags::default()) / room.shape.mean_free_path_m();
    let even = |loss_per_m| Mode {
        loss_per_m,
        illumination: DVector::repeat(mesh.len(), 1.0),
    };
    if reflection.0.iter().filter(|&&share| share > 0.0).count() < 2 {
        return None;
    }
    // The form factors' rounding would outweigh an absorption this small.
    if eyring_per_m * room.shape.mean_free_path_m() < 1e-7 {
        return Some(even(eyring_per_m));
    }
    let start = coarser.map_or_else(
        || even(eyring_per_m),
        |(from, mode)| refined(mode, from, mesh),
    );
    match paths {
        Paths::Exact(solver) => system.mode(reflection, start, solver),
        Paths::Mean => system.markov_mode(reflection, start),
    }
}

/// A mode carried over to a finer mesh.
fn refined(mode: &Mode, from: &Mesh, to: &Mesh) -> Mode {
    let value = |Patch { face, cell }| {
        let [u, v] = axes_in(face.axis());
        let coarse = |axis: usize| (2 * cell[axis] + 1) * from.counts[axis] / (2 * to.counts[axis]);
        mode.illumination[from.range(face).start + coarse(u) + from.counts[u] * coarse(v)]
    };
    Mode {
        loss_per_m: mode.loss_per_m,
        illumination: DVector::from_iterator(to.len(), to.patches().map(value)),
    }
}

/// One band's way through the meshes.
#[derive(Debug, Clone, Default)]
struct Progress {
    mode: Option<Mode>,
    /// The best value so far, extrapolated to patches of no size.
    loss_per_m: Option<f64>,
    done: bool,
}

impl Progress {
    /// Takes in the mode on the next mesh. The error falls with the square of the patches' size.
    fn advance(&mut self, mode: Option<Mode>, level: usize) {
        let fine = mode.as_ref().map(|mode| mode.loss_per_m);
        let limit = match (fine, &self.mode) {
            (Some(fine), Some(coarse)) if fine > 0.0 => {
                let ratio = REFINEMENTS[level] as f64 / REFINEMENTS[level - 1] as f64;
                Some(fine * (fine / coarse.loss_per_m).powf(1.0 / (ratio * ratio - 1.0)))
            }
            _ => fine,
        };
        // A first extrapolation is judged against the mesh it came from, a later one against the last.
        let before = if level == 1 { fine } else { self.loss_per_m };
        self.done = match (limit, before) {
            (Some(limit), Some(before)) => (limit - before).abs() <= PRECISION * limit,
            (limit, _) => limit.is_none(),
        };
        (self.mode, self.loss_per_m) = (mode, limit);
    }
}

fn late_answers(case: &Case) -> Vec<Answer> {
    straight_answers(case, Paths::Exact(case.settings.radiosity_solver))
}

fn straight_answers(case: &Case, paths: Paths) -> Vec<Answer> {
    let room = case.room;
    let (levels, tolerance) = match case.effort {
        Effort::Draft => (1, 1e-3),
        Effort::Full => (REFINEMENTS.len(), 1e-4),
    };
    let mut bands = vec![Progress::default(); room.bands.len()];
    let mut coarser = None;
    for level in 0..levels {
        if bands.iter().all(|band| band.done) {
            break;
        }
        let mesh = case.geometry.meshes.get(room.shape, level);
        let mut system = System::new(&mesh, tolerance);
        for (band, progress) in bands
            .iter_mut()
            .enumerate()
            .filter(|(_, progress)| !progress.done)
        {
            let start = coarser.as_deref().zip(progress.mode.as_ref());
            progress.advance(mode(&mut system, room, band, paths, start), level);
        }
        coarser = Some(mesh);
    }
    case.each_band(|band, flags| {
        *flags |= Flags::when(
            case.effort == Effort::Full && !bands[band].done,
            ModelFlag::NotConverged,
        );
        let exponent = bands[band].loss_per_m? * room.shape.mean_free_path_m();
        case.straight(case.time_s(exponent, band), flags)
    })
}

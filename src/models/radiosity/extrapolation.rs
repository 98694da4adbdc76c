//! The late decay rate in the limit of infinitely small patches.
//!
//! The error of the loss on a mesh falls with the square of the patch size, so Richardson
//! extrapolation from two meshes removes most of it. Meshes are refined until two successive
//! extrapolations agree.
//!
//! That law holds only once the patches are shorter than the mean free path, which in a corridor or
//! a flat hall would take thousands of them. However, the error due to the division of one side
//! hardly depends on how the other two are divided. It is therefore found separately for each long
//! side, on meshes that are fine along that side alone, and is divided out before the
//! extrapolation.
//!
//! The constants here are chosen by judgement. The tests hold the result to that of far finer
//! meshes.

use std::borrow::Cow;

use nalgebra::DVector;

use super::eigenmode::{DecayMode, PathLengths, RadiositySystem};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::models::formulas::{formula_decay, time_from_exponent_s};
use crate::models::geometry::mesh::{
    Mesh, MeshPatch, REFINEMENTS, divisions_at_level, in_plane_axes, patch_count,
};
use crate::models::model::{Accuracy, BoxInput, ModelResult, each_band};

/// A side counts as long if its patches on the mesh of this level are longer than this many mean
/// free paths.
const LONG_SIDE_LEVEL: usize = 2;
const LONG_PATCH_FREE_PATHS: f64 = 0.5;
/// A mesh that is fine along one side aims at patches of this many mean free paths.
const SHORT_PATCH_FREE_PATHS: f64 = 0.25;
/// Such a mesh has at most this many patches, which limits its time to some tens of milliseconds.
const MAX_PATCHES: usize = 900;
/// The relative error at which the iteration on one mesh stops, for each `Accuracy`.
const COARSE_TOLERANCE: f64 = 1e-3;
const FULL_TOLERANCE: f64 = 1e-4;
/// The relative difference within which two successive extrapolations must agree.
const EXACT_PATH_PRECISION: f64 = 0.003;
/// With mean paths the illumination is singular at the edges, so the error falls more slowly and
/// the sides are less independent. Less precision is asked then, but a result counts as converged
/// only if it differs from that on the last mesh by at most `MEAN_PATH_MAX_CORRECTION`.
const MEAN_PATH_PRECISION: f64 = 0.015;
const MEAN_PATH_MAX_CORRECTION: f64 = 0.04;

/// The exponential late decay in each band.
pub(super) fn late_decays(input: &BoxInput, paths: PathLengths) -> Vec<ModelResult> {
    let (room, losses) = (input.room, extrapolated_losses(input, paths));
    each_band(&room, |band, flags| {
        let loss = losses[band]?;
        *flags |= Flags::when(!loss.converged, ModelFlag::NotConverged);
        let exponent = loss.loss_per_m * room.shape.mean_free_path_m();
        formula_decay(&room, time_from_exponent_s(&room, exponent, band), flags)
    })
}

/// The loss at the faces in one band, for infinitely small patches.
#[derive(Debug, Clone, Copy)]
pub(super) struct ExtrapolatedLoss {
    pub(super) loss_per_m: f64,
    pub(super) converged: bool,
}

/// Richardson extrapolation of the logarithm of the loss, from two meshes whose patch sizes differ
/// by the factor `ratio`.
fn extrapolated(coarse: f64, fine: f64, ratio: f64) -> f64 {
    fine * quotient(fine, coarse).powf(1.0 / (ratio * ratio - 1.0))
}

/// The ratio of two losses. It is 1 if both are zero, as they are on every mesh where nothing
/// absorbs.
fn quotient(loss: f64, other: f64) -> f64 {
    if loss == other { 1.0 } else { loss / other }
}

/// Solves all bands on one mesh after another, and starts each iteration from the solution on the
/// mesh before.
struct MeshSequence<'a> {
    input: &'a BoxInput<'a>,
    paths: PathLengths,
    last_mesh: Option<Cow<'a, Mesh>>,
    modes: Vec<Option<DecayMode>>,
}

impl<'a> MeshSequence<'a> {
    fn new(input: &'a BoxInput<'a>, paths: PathLengths) -> Self {
        Self {
            input,
            paths,
            last_mesh: None,
            modes: vec![None; input.room.bands.len()],
        }
    }

    /// The loss per metre in each band on this mesh. It is NaN in a band that is not wanted or has
    /// no solution.
    fn solve(&mut self, mesh: Cow<'a, Mesh>, wanted: impl Fn(usize) -> bool) -> Vec<f64> {
        let tolerance = if self.input.accuracy == Accuracy::Coarse {
            COARSE_TOLERANCE
        } else {
            FULL_TOLERANCE
        };
        let mut system = RadiositySystem::new(&mesh, tolerance);
        for (band, mode) in self.modes.iter_mut().enumerate() {
            let start = mode
                .take()
                .zip(self.last_mesh.as_deref())
                .map(|(mode, from)| transferred(&mode, from, &mesh));
            if wanted(band) {
                *mode = system.solve(self.input.room, band, self.paths, start);
            }
        }
        self.last_mesh = Some(mesh);
        self.modes
            .iter()
            .map(|mode| mode.as_ref().map_or(f64::NAN, |mode| mode.loss_per_m))
            .collect()
    }
}

/// A solution transferred to another mesh. Each patch takes the value at its centre.
fn transferred(mode: &DecayMode, from: &Mesh, to: &Mesh) -> DecayMode {
    let value = |MeshPatch { face, cell }| {
        let [u, v] = in_plane_axes(face.axis());
        let source_cell =
            |axis: usize| (2 * cell[axis] + 1) * from.divisions[axis] / (2 * to.divisions[axis]);
        mode.illumination
            [from.patches_on(face).start + source_cell(u) + from.divisions[u] * source_cell(v)]
    };
    DecayMode {
        loss_per_m: mode.loss_per_m,
        illumination: DVector::from_iterator(to.len(), to.patches().map(value)),
    }
}

/// The error in each band's loss that is due to the division of one long side.
struct LongSide<'a> {
    sequence: MeshSequence<'a>,
    axis: usize,
    /// For each band, the loss per metre if this side were divided infinitely finely, and the
    /// relative size of the extrapolation that gave it.
    limits: Vec<(f64, f64)>,
}

impl<'a> LongSide<'a> {
    fn new(input: &'a BoxInput<'a>, paths: PathLengths, axis: usize) -> Self {
        let mut side = Self {
            sequence: MeshSequence::new(input, paths),
            axis,
            limits: Vec::new(),
        };
        let shape = input.room.shape;
        let wanted =
            shape.sides_m()[axis] / (2.0 * SHORT_PATCH_FREE_PATHS * shape.mean_free_path_m());
        let fits = |&half_divisions: &usize| {
            patch_count(side.divisions(2 * half_divisions)) <= MAX_PATCHES
        };
        let half_divisions = (1..=wanted.min(MAX_PATCHES as f64).ceil() as usize)
            .rfind(fits)
            .unwrap_or(1);
        // This coarser solution serves only as the start of the next.
        side.losses_with(half_divisions.div_ceil(2));
        let (coarse, fine) = (
            side.losses_with(half_divisions),
            side.losses_with(2 * half_divisions),
        );
        for (coarse, fine) in coarse.into_iter().zip(fine) {
            let limit = extrapolated(coarse, fine, 2.0);
            side.limits
                .push((limit, (quotient(limit, fine) - 1.0).abs()));
        }
        side
    }

    fn divisions(&self, count: usize) -> [usize; 3] {
        let mut divisions = divisions_at_level(self.sequence.input.room.shape, 0);
        divisions[self.axis] = count;
        divisions
    }

    fn losses_with(&mut self, count: usize) -> Vec<f64> {
        let mesh = Mesh::new(self.sequence.input.room.shape, self.divisions(count));
        self.sequence.solve(Cow::Owned(mesh), |_| true)
    }

    /// Removes from these losses the error of dividing this side into `count` parts.
    fn correct(&mut self, count: usize, losses: &mut [f64]) {
        let on_this_division = self.losses_with(count);
        for (band, loss) in losses.iter_mut().enumerate() {
            *loss *= quotient(self.limits[band].0, on_this_division[band]);
        }
    }
}

/// The loss at the faces in each band, or `None` where there is no late decay. With `Accuracy::Coarse`
/// it is the extrapolation from the two coarsest meshes.
pub(super) fn extrapolated_losses(
    input: &BoxInput,
    paths: PathLengths,
) -> Vec<Option<ExtrapolatedLoss>> {
    let (shape, is_coarse) = (input.room.shape, input.accuracy == Accuracy::Coarse);
    let (precision, max_correction) = match paths {
        PathLengths::Exact(_) => (EXACT_PATH_PRECISION, f64::INFINITY),
        PathLengths::Mean => (MEAN_PATH_PRECISION, MEAN_PATH_MAX_CORRECTION),
    };
    let is_long = |&axis: &usize| {
        let patch_m =
            shape.sides_m()[axis] / divisions_at_level(shape, LONG_SIDE_LEVEL)[axis] as f64;
        !is_coarse && patch_m > LONG_PATCH_FREE_PATHS * shape.mean_free_path_m()
    };
    let mut sides: Vec<LongSide> = (0..3)
        .filter(is_long)
        .map(|axis| LongSide::new(input, paths, axis))
        .collect();
    let (mut sequence, mut coarser) = (MeshSequence::new(input, paths), Vec::new());
    let unknown = ExtrapolatedLoss {
        loss_per_m: f64::NAN,
        converged: false,
    };
    let mut limits = vec![unknown; input.room.bands.len()];
    for level in 0..REFINEMENTS.len() {
        let mut losses = sequence.solve(input.geometry.mesh(level), |band| !limits[band].converged);
        let uncorrected = losses.clone();
        for side in &mut sides {
            side.correct(divisions_at_level(shape, level)[side.axis], &mut losses);
        }
        for (band, &coarse) in coarser.iter().enumerate() {
            if !limits[band].converged {
                let ratio = REFINEMENTS[level] as f64 / REFINEMENTS[level - 1] as f64;
                let loss_per_m = extrapolated(coarse, losses[band], ratio);
                let change = (quotient(loss_per_m, limits[band].loss_per_m) - 1.0).abs();
                let correction = (quotient(loss_per_m, uncorrected[band]) - 1.0).abs();
                let converged = is_coarse
                    || loss_per_m.is_nan()
                    || (change <= precision && correction <= max_correction);
                limits[band] = ExtrapolatedLoss {
                    loss_per_m,
                    converged,
                };
            }
        }
        if limits.iter().all(|limit| limit.converged) {
            break;
        }
        coarser = losses;
    }
    let checked = |(band, mut limit): (usize, ExtrapolatedLoss)| {
        // The extrapolation of a long side is accurate to well under its own size, so by choice it
        // may be twice the precision.
        limit.converged &= sides
            .iter()
            .all(|side| side.limits[band].1 <= 2.0 * precision);
        limit.loss_per_m.is_finite().then_some(limit)
    };
    limits.into_iter().enumerate().map(checked).collect()
}

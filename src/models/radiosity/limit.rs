//! The decay constant in the limit of small patches.
//!
//! On a mesh its error falls with the square of the patches' size, and is extrapolated away. That
//! holds only once a patch is shorter than the mean free path, which along a corridor or a flat
//! hall would take thousands of them. But the error along each side hardly depends on the other
//! two, so it is found apart, on meshes that are fine along that side alone.

use std::borrow::Cow;
use std::sync::OnceLock;

use nalgebra::DVector;

use super::mesh::{Mesh, Patch, axes_in, patch_count};
use super::solve::{Mode, System};
use super::{Paths, mode};
use crate::acoustics::Shoebox;
use crate::models::model::{BoxInput, Effort};

/// The patches of the coarsest mesh, at least, and the divisions of its patches' sides on each.
const COARSE_PATCHES: usize = 20;
const REFINEMENTS: [usize; 4] = [1, 2, 3, 5];
/// The meshes that a draft uses; the full answer uses one more, or all.
const DRAFT_LEVELS: usize = 2;
/// In mean free paths: the longest patch that extrapolation copes with, and the length to aim for
/// on a mesh that is fine along one side.
const LONG_PATCH: f64 = 0.5;
const SHORT_PATCH: f64 = 0.25;
/// Such a mesh has no more patches than this, which bounds its time to some tens of milliseconds.
const MOST_PATCHES: usize = 900;

/// A room's usual meshes, each made when it is first needed.
#[derive(Debug, Default)]
pub(in crate::models) struct Meshes([OnceLock<Mesh>; 3]);

impl Meshes {
    /// The finest is seldom needed and large, so it is not kept.
    pub(super) fn get(&self, shape: Shoebox, level: usize) -> Cow<'_, Mesh> {
        let make = || Mesh::new(shape, counts(shape, level));
        self.0.get(level).map_or_else(
            || Cow::Owned(make()),
            |kept| Cow::Borrowed(kept.get_or_init(make)),
        )
    }
}

pub(super) fn counts(shape: Shoebox, level: usize) -> [usize; 3] {
    Mesh::counts_for(shape, COARSE_PATCHES).map(|count| count * REFINEMENTS[level])
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub(super) loss_per_m: f64,
    pub(super) converged: bool,
}

/// Richardson's extrapolation, in the logarithm, from two meshes whose patches differ by `ratio`.
fn extrapolated(coarse: f64, fine: f64, ratio: f64) -> f64 {
    fine * quotient(fine, coarse).powf(1.0 / (ratio * ratio - 1.0))
}

/// One loss over another. Where nothing absorbs, both are zero on every mesh.
fn quotient(loss: f64, other: f64) -> f64 {
    if loss == other { 1.0 } else { loss / other }
}

/// Solves every band on mesh after mesh, each time starting from the modes on the last.
struct Ladder<'a> {
    case: &'a BoxInput<'a>,
    paths: Paths,
    last: Option<Cow<'a, Mesh>>,
    modes: Vec<Option<Mode>>,
}

impl<'a> Ladder<'a> {
    fn new(case: &'a BoxInput<'a>, paths: Paths) -> Self {
        Self {
            case,
            paths,
            last: None,
            modes: vec![None; case.room.bands.len()],
        }
    }

    /// The loss of each wanted band on this mesh; NaN where there is none.
    fn climb(&mut self, mesh: Cow<'a, Mesh>, wanted: impl Fn(usize) -> bool) -> Vec<f64> {
        let tolerance = if self.case.effort == Effort::Draft {
            1e-3
        } else {
            1e-4
        };
        let mut system = System::new(&mesh, tolerance);
        for (band, found) in self.modes.iter_mut().enumerate() {
            let start = found
                .take()
                .zip(self.last.as_deref())
                .map(|(mode, from)| carried(&mode, from, &mesh));
            if wanted(band) {
                *found = mode(&mut system, self.case.room, band, self.paths, start);
            }
        }
        self.last = Some(mesh);
        self.modes
            .iter()
            .map(|mode| mode.as_ref().map_or(f64::NAN, |mode| mode.loss_per_m))
            .collect()
    }
}

/// A mode carried over to another mesh.
fn carried(mode: &Mode, from: &Mesh, to: &Mesh) -> Mode {
    let value = |Patch { face, cell }| {
        let [u, v] = axes_in(face.axis());
        let there = |axis: usize| (2 * cell[axis] + 1) * from.counts[axis] / (2 * to.counts[axis]);
        mode.illumination[from.range(face).start + there(u) + from.counts[u] * there(v)]
    };
    Mode {
        loss_per_m: mode.loss_per_m,
        illumination: DVector::from_iterator(to.len(), to.patches().map(value)),
    }
}

/// What the division of one long side does to each band's loss.
struct LongSide<'a> {
    ladder: Ladder<'a>,
    axis: usize,
    /// The loss with this side in its limit, and the relative size of that extrapolation.
    limits: Vec<(f64, f64)>,
}

impl<'a> LongSide<'a> {
    fn new(case: &'a BoxInput<'a>, paths: Paths, axis: usize) -> Self {
        let mut side = Self {
            ladder: Ladder::new(case, paths),
            axis,
            limits: Vec::new(),
        };
        let shape = case.room.shape;
        let wanted = shape.sides_m()[axis] / (2.0 * SHORT_PATCH * shape.mean_free_path_m());
        let fits = |&half: &usize| patch_count(side.counts(2 * half)) <= MOST_PATCHES;
        let half = (1..=wanted.min(MOST_PATCHES as f64).ceil() as usize)
            .rfind(fits)
            .unwrap_or(1);
        side.losses(half.div_ceil(2));
        let (coarse, fine) = (side.losses(half), side.losses(2 * half));
        for (coarse, fine) in coarse.into_iter().zip(fine) {
            let limit = extrapolated(coarse, fine, 2.0);
            side.limits
                .push((limit, (quotient(limit, fine) - 1.0).abs()));
        }
        side
    }

    fn counts(&self, count: usize) -> [usize; 3] {
        let mut counts = counts(self.ladder.case.room.shape, 0);
        counts[self.axis] = count;
        counts
    }

    fn losses(&mut self, count: usize) -> Vec<f64> {
        let mesh = Mesh::new(self.ladder.case.room.shape, self.counts(count));
        self.ladder.climb(Cow::Owned(mesh), |_| true)
    }

    /// Takes the error of `count` divisions out of these losses.
    fn correct(&mut self, count: usize, losses: &mut [f64]) {
        let thin = self.losses(count);
        for (band, loss) in losses.iter_mut().enumerate() {
            *loss *= quotient(self.limits[band].0, thin[band]);
        }
    }
}

/// Each band's loss at the faces; `None` where the model has no mode.
pub(super) fn losses(case: &BoxInput, paths: Paths) -> Vec<Option<Limit>> {
    let (shape, draft) = (case.room.shape, case.effort == Effort::Draft);
    // With mean paths the illumination is singular at the edges, and the error falls more slowly.
    // It then also ties the sides together, so that no large correction can be trusted.
    let (precision, most_reach) = match paths {
        Paths::Exact(_) => (0.003, f64::INFINITY),
        Paths::Mean => (0.015, 0.04),
    };
    let is_long = |&axis: &usize| {
        let patch_m = shape.sides_m()[axis] / counts(shape, DRAFT_LEVELS)[axis] as f64;
        !draft && patch_m > LONG_PATCH * shape.mean_free_path_m()
    };
    let mut sides: Vec<LongSide> = (0..3)
        .filter(is_long)
        .map(|axis| LongSide::new(case, paths, axis))
        .collect();
    let (mut ladder, mut coarser) = (Ladder::new(case, paths), Vec::new());
    let unknown = Limit {
        loss_per_m: f64::NAN,
        converged: false,
    };
    let mut limits = vec![unknown; case.room.bands.len()];
    for level in 0..REFINEMENTS.len() {
        let mut losses = ladder.climb(case.geometry.meshes.get(shape, level), |band| {
            !limits[band].converged
        });
        let plain = losses.clone();
        for side in &mut sides {
            side.correct(counts(shape, level)[side.axis], &mut losses);
        }
        for (band, &coarse) in coarser.iter().enumerate() {
            if !limits[band].converged {
                let ratio = REFINEMENTS[level] as f64 / REFINEMENTS[level - 1] as f64;
                let loss_per_m = extrapolated(coarse, losses[band], ratio);
                let change = (quotient(loss_per_m, limits[band].loss_per_m) - 1.0).abs();
                let reach = (quotient(loss_per_m, plain[band]) - 1.0).abs();
                let converged =
                    draft || loss_per_m.is_nan() || (change <= precision && reach <= most_reach);
                limits[band] = Limit {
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
    let checked = |(band, mut limit): (usize, Limit)| {
        limit.converged &= sides
            .iter()
            .all(|side| side.limits[band].1 <= 2.0 * precision);
        limit.loss_per_m.is_finite().then_some(limit)
    };
    limits.into_iter().enumerate().map(checked).collect()
}

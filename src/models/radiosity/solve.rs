//! The decay constant of a meshed room with diffuse walls (Kuttruff 1995, section II).
//!
//! Losses here are per metre of path: the paper's λ over c. The paper applies eq. 7 once between
//! two corrections of λ. That takes thousands of steps in a corridor and oscillates in a flat hall,
//! so here β is brought to rest by conjugate gradients before each correction.

use nalgebra::{DMatrix, DVector};

use super::mesh::Mesh;
use crate::acoustics::{Face, PerFace};
use crate::models::settings::Solver;

/// Caps on the corrections of λ, and on the gradient steps before each. Ordinary rooms take three
/// and ten.
const MOST_CORRECTIONS: usize = 80;
const MOST_GRADIENT_STEPS: usize = 400;

/// The late decay of a room: its loss and its illumination.
#[derive(Debug, Clone)]
pub(super) struct Mode {
    pub(super) loss_per_m: f64,
    /// B on each patch, in proportion.
    pub(super) illumination: DVector<f64>,
}

/// Eq. 9 on one mesh. It keeps its matrix, to serve band after band.
pub(super) struct System<'a> {
    pub(super) mesh: &'a Mesh,
    pairs: Vec<u32>,
    areas_m2: DVector<f64>,
    /// K exp(λR/c), times the area of either patch: a symmetric matrix.
    kernel: DMatrix<f64>,
    /// The relative error that the loss may keep.
    tolerance: f64,
}

impl<'a> System<'a> {
    pub(super) fn new(mesh: &'a Mesh, tolerance: f64) -> Self {
        let areas_m2 = mesh.patches().map(|patch| mesh.patch_area_m2(patch.face));
        Self {
            mesh,
            pairs: mesh.pairs(),
            areas_m2: DVector::from_iterator(mesh.len(), areas_m2),
            kernel: DMatrix::zeros(mesh.len(), mesh.len()),
            tolerance,
        }
    }

    fn on_patches(&self, values: PerFace<f64>) -> DVector<f64> {
        let each = |&face: &Face| std::iter::repeat_n(values[face], self.mesh.range(face).len());
        DVector::from_iterator(self.mesh.len(), Face::ALL.iter().flat_map(each))
    }

    /// Fills the matrix with one value for each exchange.
    fn fill(&mut self, values: impl Iterator<Item = f64>) {
        let values: Vec<f64> = values.chain([0.0]).collect();
        for (entry, &place) in self.kernel.as_mut_slice().iter_mut().zip(&self.pairs) {
            *entry = values[place as usize];
        }
    }

    /// The matrix times a vector.
    fn received(&self, sent: &DVector<f64>) -> DVector<f64> {
        let (count, mut sums) = (sent.len(), DVector::zeros(sent.len()));
        // Two columns at a time halve the passes over the sums; opposite faces make the count even.
        let columns = self.kernel.as_slice().chunks_exact(2 * count);
        for (columns, [first, second]) in columns.zip(sent.as_slice().as_chunks::<2>().0) {
            let (left, right) = columns.split_at(count);
            for ((sum, left), right) in sums.as_mut_slice().iter_mut().zip(left).zip(right) {
                *sum += left * first + right * second;
            }
        }
        sums
    }

    /// Σ left·right·value over all pairs of patches, with one value for each exchange.
    fn summed(
        &self,
        left: &DVector<f64>,
        right: &DVector<f64>,
        values: impl Iterator<Item = f64>,
    ) -> f64 {
        let values: Vec<f64> = values.chain([0.0]).collect();
        let row = |(places, left): (&[u32], &f64)| {
            left * places
                .iter()
                .zip(right.as_slice())
                .map(|(&place, right)| values[place as usize] * right)
                .sum::<f64>()
        };
        self.pairs
            .chunks_exact(left.len())
            .zip(left.iter())
            .map(row)
            .sum()
    }

    /// Brings B to rest under the present matrix, and returns the factor by which a reflection
    /// multiplies it: 1/μ in the paper. `loss` is the size of 1 - μ that matters.
    fn settle(&self, reflection: &DVector<f64>, illumination: &mut DVector<f64>, loss: f64) -> f64 {
        // β = B √(ρ ΔS) makes the operator symmetric when the patches differ in area.
        let scale = reflection.zip_map(&self.areas_m2, |share, area| (share / area).sqrt());
        let apply = |beta: &DVector<f64>| {
            self.received(&beta.component_mul(&scale))
                .component_mul(&scale)
        };
        let mut beta = illumination
            .component_mul(&scale)
            .component_mul(&self.areas_m2)
            .normalize();
        let mut image = apply(&beta);
        let (mut direction, mut last_slope) = (DVector::zeros(beta.len()), f64::INFINITY);
        for _ in 0..MOST_GRADIENT_STEPS {
            let factor = beta.dot(&image);
            let gradient = &image - &beta * factor;
            let slope = gradient.norm_squared();
            // The factor's error is the slope over the gap to the next mode, which may be 0.002.
            if slope.is_nan() || slope <= 0.002 * self.tolerance * loss.min(1.0) * factor * factor {
                break;
            }
            direction = gradient + direction * (slope / last_slope);
            direction -= &beta * beta.dot(&direction);
            last_slope = slope;
            let (unit, turned) = (direction.normalize(), apply(&direction.normalize()));
            let (sin, cos) =
                (0.5 * (2.0 * unit.dot(&image)).atan2(factor - unit.dot(&turned))).sin_cos();
            direction = (&unit * cos - &beta * sin) * direction.norm();
            (beta, image) = (beta * cos + unit * sin, image * cos + turned * sin);
        }
        let lit = self
            .received(&beta.component_mul(&scale))
            .component_div(&self.areas_m2);
        *illumination = &lit / lit.mean();
        beta.dot(&image)
    }

    /// Gerlach and Mellert's mode, in which every path is the mean free path.
    pub(super) fn markov_mode(&mut self, reflection: PerFace<f64>, start: Mode) -> Option<Mode> {
        let (mesh, mut illumination) = (self.mesh, start.illumination);
        let path_m = mesh.shape.mean_free_path_m();
        self.fill(mesh.exchanges.iter().map(|exchange| exchange.area_m2));
        let factor = self.settle(
            &self.on_patches(reflection),
            &mut illumination,
            start.loss_per_m * path_m,
        );
        let loss_per_m = -factor.ln() / path_m;
        loss_per_m.is_finite().then_some(Mode {
            loss_per_m,
            illumination,
        })
    }

    /// The mode of eq. 4. Some face must absorb, and the start's loss must be positive.
    pub(super) fn mode(
        &mut self,
        reflection: PerFace<f64>,
        start: Mode,
        solver: Solver,
    ) -> Option<Mode> {
        let (mesh, reflection) = (self.mesh, self.on_patches(reflection));
        let path_m = mesh.shape.mean_free_path_m();
        let (mut mode, mut bracket) = (start, (0.0, f64::INFINITY));
        let mut last_step = f64::INFINITY;
        for _ in 0..MOST_CORRECTIONS {
            let loss = mode.loss_per_m;
            let grown: Vec<(f64, f64)> = mesh
                .exchanges
                .iter()
                .map(|exchange| exchange.grown(loss))
                .collect();
            self.fill(grown.iter().map(|pair| pair.0));
            let mut illumination = mode.illumination.clone();
            let factor = self.settle(&reflection, &mut illumination, loss * path_m);
            let sent = illumination.component_mul(&reflection);
            let next = match solver {
                // Eq. 8, with the mode's own mean path for ⟨R⟩, which makes it Newton's method.
                Solver::Kuttruff => {
                    let flux = factor * sent.component_mul(&illumination).dot(&self.areas_m2);
                    loss - factor.ln() * flux
                        / self.summed(&sent, &sent, grown.iter().map(|pair| pair.0 * pair.1))
                }
                // Eq. 6: the power that is absorbed over the energy that is in flight.
                Solver::Gilbert => {
                    let flying = grown
                        .iter()
                        .zip(&mesh.exchanges)
                        .map(|(pair, plain)| (pair.0 - plain.area_m2) / loss);
                    let everywhere = DVector::repeat(sent.len(), 1.0);
                    (&illumination - &sent).dot(&self.areas_m2)
                        / self.summed(&everywhere, &sent, flying)
                }
            };
            if factor.is_finite() {
                mode.illumination = illumination;
            }
            bracket = if factor < 1.0 {
                (loss, bracket.1)
            } else {
                (bracket.0, loss)
            };
            let step = (next - loss).abs();
            // Newton's error is about the square of its step.
            let enough = if solver == Solver::Kuttruff {
                self.tolerance.sqrt()
            } else {
                self.tolerance
            };
            if step <= enough * loss.min(path_m.recip())
                || bracket.1 - bracket.0 <= self.tolerance * loss
            {
                mode.loss_per_m = next.max(bracket.0).min(bracket.1);
                return Some(mode);
            }
            // In a very dead room a step may overshoot; halving the bracket never does.
            let sound = next > bracket.0 && next < bracket.1 && step < 0.7 * last_step;
            mode.loss_per_m = if sound {
                next
            } else {
                (0.5 * (bracket.0 + bracket.1)).min(2.0 * loss)
            };
            last_step = step;
        }
        None
    }
}

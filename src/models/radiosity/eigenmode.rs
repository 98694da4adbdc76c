//! The late, exponential decay of a room with diffusely reflecting faces, on one mesh (Kuttruff
//! 1995, section II).
//!
//! With B ∝ exp(−λt), the integral equation becomes an eigenvalue problem (eq. 7 and 9):
//!
//! ```text
//! βᵢ = Σₖ √(ρᵢρₖ) Kᵢₖ exp(λRᵢₖ/c) βₖ        β = B √ρ
//! ```
//!
//! The decay constant λ is the value for which the largest eigenvalue of the matrix is 1, and the
//! eigenvector gives the illumination. Here λ/c is called the loss, in nepers per metre of path.
//!
//! The paper multiplies by the matrix once between two corrections of λ, which is a power
//! iteration. That takes thousands of steps in a corridor, and oscillates in a flat hall. Here the
//! largest eigenvalue is found by conjugate gradients before each correction. The result is the
//! same.

use nalgebra::{DMatrix, DVector};

use crate::acoustics::flags::Flags;
use crate::acoustics::{BoxRoom, Face, PerFace};
use crate::models::formulas::eyring_exponent;
use crate::models::geometry::mesh::Mesh;
use crate::models::settings::{PredictionSettings, Solver};

/// Limits on the corrections of λ, and on the conjugate-gradient steps before each. Ordinary rooms
/// take about three and ten.
const MAX_CORRECTIONS: usize = 80;
const MAX_GRADIENT_STEPS: usize = 400;
/// The smallest relative gap between the two largest eigenvalues that is allowed for. The value is
/// chosen by judgement.
const MIN_SPECTRAL_GAP: f64 = 0.002;
/// A correction of λ must be smaller than this multiple of the one before, or bisection takes its
/// place. The value is a choice.
const MAX_STEP_RATIO: f64 = 0.7;
/// A smaller reflection coefficient is taken for a rounding error, and counts as zero.
const MIN_REFLECTION: f64 = 1e-9;
/// Under this absorption exponent Eyring's value is used. The true value tends to it, and rounding
/// errors in the form factors would outweigh the difference.
const MIN_EXPONENT: f64 = 1e-7;

/// The lengths that the paths between patches are taken to have.
#[derive(Debug, Clone, Copy)]
pub(super) enum PathLengths {
    /// Their true lengths. The decay constant must then be found by this iteration.
    Exact(Solver),
    /// The mean free path for all, as Gerlach and Mellert assume.
    Mean,
}

impl PathLengths {
    pub(super) fn exact(settings: &PredictionSettings) -> Self {
        Self::Exact(settings.radiosity_solver)
    }
}

/// Each face's reflection coefficient ρ = 1 − α.
pub(super) fn reflection_coefficients(room: BoxRoom, band: usize) -> PerFace<f64> {
    let reflection = |absorption: f64| {
        if absorption > 1.0 - MIN_REFLECTION {
            0.0
        } else {
            1.0 - absorption
        }
    };
    PerFace(room.limited_absorption(band).0.map(reflection))
}

/// The late decay of a room: its rate, and the pattern of illumination that decays at that rate.
#[derive(Debug, Clone)]
pub(super) struct DecayMode {
    pub(super) loss_per_m: f64,
    /// B on each patch, on an arbitrary scale.
    pub(super) illumination: DVector<f64>,
}

/// Eq. 9 on one mesh. The matrix is allocated once, and refilled for each band and each value of λ.
pub(super) struct RadiositySystem<'a> {
    mesh: &'a Mesh,
    exchange_indices: Vec<u32>,
    areas_m2: DVector<f64>,
    /// The exchange area of each pair of patches times exp(λR/c), which is a symmetric matrix.
    kernel: DMatrix<f64>,
    /// The relative error in the loss at which the iteration stops.
    tolerance: f64,
}

impl<'a> RadiositySystem<'a> {
    pub(super) fn new(mesh: &'a Mesh, tolerance: f64) -> Self {
        let areas_m2 = mesh.patches().map(|patch| mesh.patch_area_m2(patch.face));
        Self {
            mesh,
            exchange_indices: mesh.exchange_indices(),
            areas_m2: DVector::from_iterator(mesh.len(), areas_m2),
            kernel: DMatrix::zeros(mesh.len(), mesh.len()),
            tolerance,
        }
    }

    /// The late decay in one band. The iteration begins at `start`, or else at Eyring's loss with
    /// uniform illumination.
    ///
    /// `None` if it does not converge, or if fewer than two faces reflect, so that no sound is left
    /// after the first reflection.
    pub(super) fn solve(
        &mut self,
        room: BoxRoom,
        band: usize,
        paths: PathLengths,
        start: Option<DecayMode>,
    ) -> Option<DecayMode> {
        let reflection = reflection_coefficients(room, band);
        let reflecting_faces = reflection.0.iter().filter(|&&value| value > 0.0);
        if reflecting_faces.count() < 2 {
            return None;
        }
        let exponent = eyring_exponent(&room, band, &mut Flags::default());
        let diffuse = DecayMode {
            loss_per_m: exponent / room.shape.mean_free_path_m(),
            illumination: DVector::repeat(self.mesh.len(), 1.0),
        };
        if exponent < MIN_EXPONENT {
            return Some(diffuse);
        }
        let start = start.unwrap_or(diffuse);
        match paths {
            PathLengths::Exact(solver) => self.exact_path_mode(reflection, start, solver),
            PathLengths::Mean => self.mean_path_mode(reflection, start),
        }
    }

    /// A value for each face, repeated for each of its patches.
    fn on_patches(&self, values: PerFace<f64>) -> DVector<f64> {
        let each =
            |&face: &Face| std::iter::repeat_n(values[face], self.mesh.patches_on(face).len());
        DVector::from_iterator(self.mesh.len(), Face::ALL.iter().flat_map(each))
    }

    /// Fills the matrix, from one value for each of the mesh's distinct exchanges.
    fn fill(&mut self, values: impl Iterator<Item = f64>) {
        let values: Vec<f64> = values.chain([0.0]).collect();
        for (entry, &index) in self
            .kernel
            .as_mut_slice()
            .iter_mut()
            .zip(&self.exchange_indices)
        {
            *entry = values[index as usize];
        }
    }

    /// The matrix times a vector.
    fn multiply(&self, vector: &DVector<f64>) -> DVector<f64> {
        let (count, mut sums) = (vector.len(), DVector::zeros(vector.len()));
        // Taking two columns at a time halves the passes over the sums. The number of patches is
        // even, because opposite faces have equally many.
        let columns = self.kernel.as_slice().chunks_exact(2 * count);
        for (columns, [first, second]) in columns.zip(vector.as_slice().as_chunks::<2>().0) {
            let (left, right) = columns.split_at(count);
            for ((sum, left), right) in sums.as_mut_slice().iter_mut().zip(left).zip(right) {
                *sum += left * first + right * second;
            }
        }
        sums
    }

    /// Σ leftᵢ Mᵢₖ rightₖ, for the matrix M that has these values for the mesh's distinct
    /// exchanges.
    fn bilinear_form(
        &self,
        left: &DVector<f64>,
        right: &DVector<f64>,
        values: impl Iterator<Item = f64>,
    ) -> f64 {
        let values: Vec<f64> = values.chain([0.0]).collect();
        let row = |(indices, left): (&[u32], &f64)| {
            left * indices
                .iter()
                .zip(right.as_slice())
                .map(|(&index, right)| values[index as usize] * right)
                .sum::<f64>()
        };
        self.exchange_indices
            .chunks_exact(left.len())
            .zip(left.iter())
            .map(row)
            .sum()
    }

    /// The largest eigenvalue for the present matrix, which is 1/μ in the paper. `illumination`
    /// holds the starting vector, and is replaced by the eigenvector's B.
    ///
    /// The method is to maximise the Rayleigh quotient by conjugate gradients. `exponent` is the
    /// approximate absorption exponent; the smaller it is, the more accurate the eigenvalue must
    /// be.
    fn largest_eigenvalue(
        &self,
        reflection: &DVector<f64>,
        illumination: &mut DVector<f64>,
        exponent: f64,
    ) -> f64 {
        // β = B √(ρ ΔS) makes the operator symmetric when the patches differ in area.
        let scale = reflection.zip_map(&self.areas_m2, |coefficient, area| {
            (coefficient / area).sqrt()
        });
        let apply = |beta: &DVector<f64>| {
            self.multiply(&beta.component_mul(&scale))
                .component_mul(&scale)
        };
        let mut beta = illumination
            .component_mul(&scale)
            .component_mul(&self.areas_m2)
            .normalize();
        let mut beta_image = apply(&beta);
        let (mut direction, mut last_squared_residual) =
            (DVector::zeros(beta.len()), f64::INFINITY);
        for _ in 0..MAX_GRADIENT_STEPS {
            let eigenvalue = beta.dot(&beta_image);
            let gradient = &beta_image - &beta * eigenvalue;
            let squared_residual = gradient.norm_squared();
            // The eigenvalue's error is about the squared residual over the gap to the next
            // eigenvalue.
            let relative_limit = MIN_SPECTRAL_GAP * self.tolerance * exponent.min(1.0);
            if squared_residual.is_nan()
                || squared_residual <= relative_limit * eigenvalue * eigenvalue
            {
                break;
            }
            direction = gradient + direction * (squared_residual / last_squared_residual);
            direction -= &beta * beta.dot(&direction);
            last_squared_residual = squared_residual;
            let (unit, unit_image) = (direction.normalize(), apply(&direction.normalize()));
            // The rotation of β towards the search direction that maximises the Rayleigh quotient.
            let (sin, cos) = (0.5
                * (2.0 * unit.dot(&beta_image)).atan2(eigenvalue - unit.dot(&unit_image)))
            .sin_cos();
            direction = (&unit * cos - &beta * sin) * direction.norm();
            (beta, beta_image) = (beta * cos + unit * sin, beta_image * cos + unit_image * sin);
        }
        let incident = self
            .multiply(&beta.component_mul(&scale))
            .component_div(&self.areas_m2);
        *illumination = &incident / incident.mean();
        beta.dot(&beta_image)
    }

    /// Gerlach and Mellert's solution. If every path is the mean free path, exp(λR/c) is a common
    /// factor, and λ follows directly from the eigenvalue.
    fn mean_path_mode(&mut self, reflection: PerFace<f64>, start: DecayMode) -> Option<DecayMode> {
        let (mesh, mut illumination) = (self.mesh, start.illumination);
        let mean_free_path_m = mesh.shape.mean_free_path_m();
        self.fill(mesh.exchanges.iter().map(|exchange| exchange.area_m2));
        let eigenvalue = self.largest_eigenvalue(
            &self.on_patches(reflection),
            &mut illumination,
            start.loss_per_m * mean_free_path_m,
        );
        let loss_per_m = -eigenvalue.ln() / mean_free_path_m;
        loss_per_m.is_finite().then_some(DecayMode {
            loss_per_m,
            illumination,
        })
    }

    /// The solution for the true path lengths, by repeated correction of λ. Some face must absorb,
    /// and the loss of `start` must be positive.
    fn exact_path_mode(
        &mut self,
        reflection: PerFace<f64>,
        start: DecayMode,
        solver: Solver,
    ) -> Option<DecayMode> {
        let (mesh, reflection) = (self.mesh, self.on_patches(reflection));
        let mean_free_path_m = mesh.shape.mean_free_path_m();
        let (mut mode, mut bracket) = (start, (0.0, f64::INFINITY));
        let mut last_step = f64::INFINITY;
        for _ in 0..MAX_CORRECTIONS {
            let loss_per_m = mode.loss_per_m;
            let weighted: Vec<(f64, f64)> = mesh
                .exchanges
                .iter()
                .map(|exchange| exchange.weighted_by_decay(loss_per_m))
                .collect();
            self.fill(weighted.iter().map(|pair| pair.0));
            let mut illumination = mode.illumination.clone();
            let eigenvalue = self.largest_eigenvalue(
                &reflection,
                &mut illumination,
                loss_per_m * mean_free_path_m,
            );
            let reflected = illumination.component_mul(&reflection);
            let next = match solver {
                // Eq. 8. Using the mean path of this mode in place of 4V/S makes it Newton's
                // method.
                Solver::Kuttruff => {
                    let flux =
                        eigenvalue * reflected.component_mul(&illumination).dot(&self.areas_m2);
                    loss_per_m
                        - eigenvalue.ln() * flux
                            / self.bilinear_form(
                                &reflected,
                                &reflected,
                                weighted.iter().map(|pair| pair.0 * pair.1),
                            )
                }
                // Eq. 6: the power that is absorbed, over the energy in the room.
                Solver::Gilbert => {
                    let in_transit = weighted
                        .iter()
                        .zip(&mesh.exchanges)
                        .map(|(pair, exchange)| (pair.0 - exchange.area_m2) / loss_per_m);
                    let ones = DVector::repeat(reflected.len(), 1.0);
                    (&illumination - &reflected).dot(&self.areas_m2)
                        / self.bilinear_form(&ones, &reflected, in_transit)
                }
            };
            if eigenvalue.is_finite() {
                mode.illumination = illumination;
            }
            bracket = if eigenvalue < 1.0 {
                (loss_per_m, bracket.1)
            } else {
                (bracket.0, loss_per_m)
            };
            let step = (next - loss_per_m).abs();
            // After a step of Newton's method, the error is about the square of that step.
            let step_tolerance = if solver == Solver::Kuttruff {
                self.tolerance.sqrt()
            } else {
                self.tolerance
            };
            if step <= step_tolerance * loss_per_m.min(mean_free_path_m.recip())
                || bracket.1 - bracket.0 <= self.tolerance * loss_per_m
            {
                mode.loss_per_m = next.max(bracket.0).min(bracket.1);
                return Some(mode);
            }
            // In a very dead room a correction may overshoot, which bisection never does.
            let is_converging =
                next > bracket.0 && next < bracket.1 && step < MAX_STEP_RATIO * last_step;
            mode.loss_per_m = if is_converging {
                next
            } else {
                (0.5 * (bracket.0 + bracket.1)).min(2.0 * loss_per_m)
            };
            last_step = step;
        }
        None
    }
}

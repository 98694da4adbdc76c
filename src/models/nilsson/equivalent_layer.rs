//! The porous layer whose random-incidence absorption best fits a ceiling's coefficients.
//!
//! Nilsson and Arvidsson's model needs the ceiling's impedance, but data sheets give only
//! absorption coefficients α_b. The layer's flow resistivity, thickness and cavity depth p are
//! found by regularised least squares:
//!
//! ```text
//! minimise  Σ_b (α_random,b(p) − α_b)² + w² Σᵢ (ln pᵢ − ln pᵢ,typical)²
//! ```
//!
//! α_random is slow to calculate, so it is tabulated once for each band, and the fit uses a cubic
//! interpolation of the table. The method is this project's own, and its constants are chosen by
//! judgement.

use std::sync::OnceLock;

use nalgebra::{Matrix3, Vector3};

use crate::acoustics::porous::{Medium, absorption, paris_angles};
use crate::acoustics::{Band, Bandwidth, PorousLayer};

/// The speed of sound for which the table is made. Miki's model gives the same absorption at
/// another speed if all lengths are scaled with it.
const TABLE_SPEED_M_S: f64 = 343.2;
/// The number of angles in Paris's integral. More would be wasted, since the interpolation is only
/// good to about 0.005.
const TABLE_ANGLES: u32 = 18;

/// One axis of the table. Its nodes are evenly spaced in the logarithm of the value plus `offset`,
/// which lets an axis start at zero. A position on it counts in intervals between nodes.
struct TableAxis {
    min: f64,
    max: f64,
    offset: f64,
    nodes: usize,
    /// The value for a typical suspended ceiling.
    typical: f64,
}

/// The flow resistivity in Pa·s/m², from light glass wool to dense mineral board; the thickness in
/// metres; and the depth of the cavity in metres.
const AXES: [TableAxis; 3] = [
    TableAxis {
        min: 3e3,
        max: 2e6,
        offset: 0.0,
        nodes: 14,
        typical: 5e4,
    },
    TableAxis {
        min: 0.006,
        max: 0.15,
        offset: 0.0,
        nodes: 9,
        typical: 0.025,
    },
    TableAxis {
        min: 0.0,
        max: 1.2,
        offset: 0.04,
        nodes: 15,
        typical: 0.2,
    },
];

/// w: a parameter that is a factor of e from its typical value costs as much as this error in one
/// coefficient. That is far under a data sheet's rounding, so it only decides among layers that fit
/// equally well.
const REGULARISATION: f64 = 0.004;
/// The cost has several minima, so the fit starts from the best node in each of this many ranges of
/// cavity depth.
const STARTS: usize = 3;
/// The iteration stops after this many steps, or at a step shorter than this many table intervals.
const MAX_STEPS: usize = 40;
const STEP_TOLERANCE: f64 = 2e-3;
/// Levenberg's damping, and the factors on it after a step that lowers the cost and one that does not.
const INITIAL_DAMPING: f64 = 1e-4;
const DAMPING_DECREASE: f64 = 4.0;
const DAMPING_INCREASE: f64 = 8.0;
/// This is added to the diagonal for a parameter that would leave the table, which holds it in place.
const BOUND_PENALTY: f64 = 1e6;

/// A finish does not count as porous if no coefficient reaches this, or if the misfit of the best
/// layer exceeds `MAX_RELATIVE_MISFIT` times the root mean square of its coefficients.
const MIN_PEAK_ABSORPTION: f64 = 0.2;
const MAX_RELATIVE_MISFIT: f64 = 0.4;

impl TableAxis {
    /// The step between nodes, in the logarithm.
    fn step(&self) -> f64 {
        ((self.max + self.offset) / (self.min + self.offset)).ln() / (self.nodes - 1) as f64
    }

    fn value(&self, position: f64) -> f64 {
        ((self.min + self.offset) * (position * self.step()).exp() - self.offset).max(0.0)
    }

    fn position(&self, value: f64) -> f64 {
        ((value + self.offset) / (self.min + self.offset)).ln() / self.step()
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.nodes).map(|node| self.value(node as f64))
    }

    /// The first of the four nodes round a position, and their weights in cubic Lagrange
    /// interpolation.
    fn stencil(&self, position: f64) -> (usize, [f64; 4]) {
        let first = (position as usize).saturating_sub(1).min(self.nodes - 4);
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|node| position - first as f64 - node);
        (
            first,
            [
                -b * c * d / 6.0,
                a * c * d / 2.0,
                -a * b * d / 2.0,
                a * b * c / 6.0,
            ],
        )
    }
}

fn node_index([resistivity, thickness, cavity]: [usize; 3]) -> usize {
    (resistivity * AXES[1].nodes + thickness) * AXES[2].nodes + cavity
}

/// The random-incidence absorption coefficient at every node, in one band.
fn table(band: Band) -> &'static [f64] {
    // There are 24 third-octave bands from 50 Hz up. An octave has the index of the third in its
    // middle.
    static TABLES: [[OnceLock<Vec<f64>>; 24]; 2] = [const { [const { OnceLock::new() }; 24] }; 2];
    let index = (10.0 * (band.centre_hz() / 50.0).log10()).round() as usize;
    TABLES[usize::from(band.width() == Bandwidth::Octave)][index].get_or_init(|| tabulate(band))
}

fn tabulate(band: Band) -> Vec<f64> {
    let [resistivities, thicknesses_m, cavities_m] = AXES
        .each_ref()
        .map(|axis| axis.values().collect::<Vec<_>>());
    let mut table = vec![0.0; resistivities.len() * thicknesses_m.len() * cavities_m.len()];
    let media: Vec<_> = resistivities
        .iter()
        .map(|&value| Medium::in_band(band, value, TABLE_SPEED_M_S))
        .collect();
    let frequencies = media[0].len();
    for (frequency, (cos, weight)) in (0..frequencies)
        .flat_map(|index| paris_angles(TABLE_ANGLES).map(move |angle| (index, angle)))
    {
        let cavities: Vec<f64> = cavities_m
            .iter()
            .map(|&depth_m| media[0][frequency].cavity_susceptance(depth_m, cos))
            .collect();
        let slabs = media.iter().flat_map(|media| {
            thicknesses_m
                .iter()
                .map(|&thickness_m| media[frequency].slab(thickness_m, cos))
        });
        for (row, slab) in table.chunks_exact_mut(cavities.len()).zip(slabs) {
            for (sum, &cavity) in row.iter_mut().zip(&cavities) {
                *sum += weight / frequencies as f64 * absorption(slab.admittance(cavity), cos);
            }
        }
    }
    table
}

/// The least-squares problem. A layer is represented by its position in the table.
struct LayerFit {
    /// Each band's table, and the coefficient to be fitted.
    bands: Vec<(&'static [f64], f64)>,
    typical: Vector3<f64>,
    regularisation: Vector3<f64>,
}

impl LayerFit {
    fn residuals(&self, position: Vector3<f64>) -> Vec<f64> {
        let [
            (i, resistivity_weights),
            (j, thickness_weights),
            (k, cavity_weights),
        ] = [0, 1, 2].map(|axis| AXES[axis].stencil(position[axis]));
        let residual = |&(table, target): &(&[f64], f64)| {
            let mut sum = -target;
            for (a, b) in (0..16).map(|corner| (corner / 4, corner % 4)) {
                let row = &table[node_index([i + a, j + b, k])..][..4];
                sum += resistivity_weights[a]
                    * thickness_weights[b]
                    * row
                        .iter()
                        .zip(cavity_weights)
                        .map(|(value, weight)| value * weight)
                        .sum::<f64>();
            }
            sum
        };
        self.bands.iter().map(residual).collect()
    }

    fn cost(&self, position: Vector3<f64>, residuals: impl Iterator<Item = f64>) -> f64 {
        residuals.map(|residual| residual * residual).sum::<f64>()
            + (position - self.typical)
                .component_mul(&self.regularisation)
                .norm_squared()
    }

    fn best_nodes(&self) -> [Vector3<f64>; STARTS] {
        let mut best = [(f64::INFINITY, self.typical); STARTS];
        for resistivity in 0..AXES[0].nodes {
            for thickness in 0..AXES[1].nodes {
                for cavity in 0..AXES[2].nodes {
                    let node = [resistivity, thickness, cavity];
                    let position =
                        Vector3::new(resistivity as f64, thickness as f64, cavity as f64);
                    let cost = self.cost(
                        position,
                        self.bands
                            .iter()
                            .map(|(table, target)| table[node_index(node)] - target),
                    );
                    let best = &mut best[cavity * STARTS / AXES[2].nodes];
                    if cost < best.0 {
                        *best = (cost, position);
                    }
                }
            }
        }
        best.map(|(_, position)| position)
    }

    /// The Gauss–Newton matrix and the negative gradient. A parameter at the edge of the table is
    /// held there if the gradient points outwards.
    fn linearised(
        &self,
        position: Vector3<f64>,
        residuals: &[f64],
    ) -> (Matrix3<f64>, Vector3<f64>) {
        const DIFFERENCE_STEP: f64 = 1e-5;
        let shifted =
            [0, 1, 2].map(|axis| self.residuals(position + Vector3::ith(axis, DIFFERENCE_STEP)));
        let penalty = self.regularisation.component_mul(&self.regularisation);
        let (mut matrix, mut downhill) = (
            Matrix3::from_diagonal(&penalty),
            (self.typical - position).component_mul(&penalty),
        );
        for (band, residual) in residuals.iter().enumerate() {
            let jacobian_row =
                Vector3::from_fn(|axis, _| (shifted[axis][band] - residual) / DIFFERENCE_STEP);
            matrix += jacobian_row * jacobian_row.transpose();
            downhill -= jacobian_row * *residual;
        }
        for axis in 0..3 {
            let bound = if downhill[axis] < 0.0 {
                0.0
            } else {
                (AXES[axis].nodes - 1) as f64
            };
            if position[axis] == bound {
                matrix[(axis, axis)] += BOUND_PENALTY;
            }
        }
        (matrix, downhill)
    }

    /// The cost and the position of the local minimum that Levenberg's method reaches from this
    /// position.
    fn minimise(&self, mut position: Vector3<f64>) -> (f64, Vector3<f64>) {
        let (mut residuals, mut damping) = (self.residuals(position), INITIAL_DAMPING);
        let mut cost = self.cost(position, residuals.iter().copied());
        for _ in 0..MAX_STEPS {
            let (matrix, downhill) = self.linearised(position, &residuals);
            let step = (matrix + Matrix3::identity() * damping)
                .try_inverse()
                .unwrap_or_default()
                * downhill;
            let next = Vector3::from_fn(|axis, _| {
                (position[axis] + step[axis]).clamp(0.0, (AXES[axis].nodes - 1) as f64)
            });
            if (next - position).norm() < STEP_TOLERANCE {
                break;
            }
            let next_residuals = self.residuals(next);
            let next_cost = self.cost(next, next_residuals.iter().copied());
            if next_cost < cost {
                (position, residuals, cost, damping) =
                    (next, next_residuals, next_cost, damping / DAMPING_DECREASE);
            } else {
                damping *= DAMPING_INCREASE;
            }
        }
        (cost, position)
    }
}

/// The layer that best fits these coefficients, one for each band, or `None` if the finish is not
/// porous.
pub(super) fn fit(
    bands: &[Band],
    coefficients: &[f64],
    speed_of_sound_m_s: f64,
) -> Option<PorousLayer> {
    coefficients
        .iter()
        .any(|&coefficient| coefficient >= MIN_PEAK_ABSORPTION)
        .then_some(())?;
    let fit = LayerFit {
        bands: bands
            .iter()
            .zip(coefficients)
            .map(|(&band, target)| (table(band), target.min(1.0)))
            .collect(),
        typical: Vector3::from_fn(|axis, _| AXES[axis].position(AXES[axis].typical)),
        regularisation: Vector3::from_fn(|axis, _| REGULARISATION * AXES[axis].step()),
    };
    let minima = fit.best_nodes().map(|start| fit.minimise(start));
    let (cost, position) = minima.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let squares: f64 = fit.bands.iter().map(|(_, target)| target * target).sum();
    let length_scale = speed_of_sound_m_s / TABLE_SPEED_M_S;
    (cost <= MAX_RELATIVE_MISFIT.powi(2) * squares).then(|| PorousLayer {
        flow_resistivity_pa_s_m2: AXES[0].value(position[0]),
        thickness_m: length_scale * AXES[1].value(position[1]),
        cavity_m: length_scale * AXES[2].value(position[2]),
    })
}

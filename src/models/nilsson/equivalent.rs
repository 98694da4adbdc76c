//! The porous layer whose random-incidence absorption fits a ceiling's coefficients best.
//!
//! Paris's coefficient is tabulated once for each band over flow resistivity, thickness and cavity,
//! and the fit runs on a cubic interpolation of that table.

use std::sync::OnceLock;

use nalgebra::{Matrix3, Vector3};

use crate::acoustics::porous::{Medium, absorption, paris_angles};
use crate::acoustics::{Band, Bandwidth, PorousLayer};

/// The table's speed of sound. Miki's model scales exactly to another, by its lengths.
const SPEED_M_S: f64 = 343.2;
/// Enough angles for the table, whose interpolation is good to about 0.005.
const ANGLES: u32 = 18;

/// One parameter of the table: it is even in the logarithm of the value plus `offset`.
struct Scale {
    least: f64,
    most: f64,
    offset: f64,
    nodes: usize,
    /// What a suspended ceiling usually has.
    usual: f64,
}

/// From light glass wool to dense mineral board, in Pa·s/m²; then thickness and cavity in metres.
const SCALES: [Scale; 3] = [
    Scale {
        least: 3e3,
        most: 2e6,
        offset: 0.0,
        nodes: 14,
        usual: 5e4,
    },
    Scale {
        least: 0.006,
        most: 0.15,
        offset: 0.0,
        nodes: 9,
        usual: 0.025,
    },
    Scale {
        least: 0.0,
        most: 1.2,
        offset: 0.04,
        nodes: 15,
        usual: 0.2,
    },
];

/// A factor of e from the usual value counts as much as this error in one coefficient. It is far
/// under a data sheet's rounding, and only picks among layers that fit equally well.
const PULL: f64 = 0.004;
/// The fit starts from the best node in each of this many ranges of cavity.
const STARTS: usize = 3;
const MOST_STEPS: usize = 40;

/// A finish is no porous absorber if it never absorbs this much, or if the best layer misses its
/// coefficients by more than this share of their root mean square.
const LEAST_PEAK: f64 = 0.2;
const MOST_MISFIT: f64 = 0.4;

impl Scale {
    /// The step between nodes, in the logarithm.
    fn step(&self) -> f64 {
        ((self.most + self.offset) / (self.least + self.offset)).ln() / (self.nodes - 1) as f64
    }

    fn value(&self, place: f64) -> f64 {
        ((self.least + self.offset) * (place * self.step()).exp() - self.offset).max(0.0)
    }

    fn place(&self, value: f64) -> f64 {
        ((value + self.offset) / (self.least + self.offset)).ln() / self.step()
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.nodes).map(|node| self.value(node as f64))
    }

    /// The first of the four nodes round a place, and their weights in Lagrange's cubic.
    fn stencil(&self, place: f64) -> (usize, [f64; 4]) {
        let first = (place as usize).saturating_sub(1).min(self.nodes - 4);
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|node| place - first as f64 - node);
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
    (resistivity * SCALES[1].nodes + thickness) * SCALES[2].nodes + cavity
}

/// Paris's coefficient at every node, in one band.
fn table(band: Band) -> &'static [f64] {
    // There are 24 thirds, and an octave shares its place with the third in its middle.
    static TABLES: [[OnceLock<Vec<f64>>; 24]; 2] = [const { [const { OnceLock::new() }; 24] }; 2];
    let place = (10.0 * (band.centre_hz() / 50.0).log10()).round() as usize;
    TABLES[usize::from(band.width() == Bandwidth::Octave)][place].get_or_init(|| tabulate(band))
}

fn tabulate(band: Band) -> Vec<f64> {
    let [resistivities, thicknesses_m, cavities_m] = SCALES
        .each_ref()
        .map(|scale| scale.values().collect::<Vec<_>>());
    let mut table = vec![0.0; resistivities.len() * thicknesses_m.len() * cavities_m.len()];
    let media: Vec<_> = resistivities
        .iter()
        .map(|&value| Medium::across(band, value, SPEED_M_S))
        .collect();
    let frequencies = media[0].len();
    for (frequency, (cos, weight)) in
        (0..frequencies).flat_map(|index| paris_angles(ANGLES).map(move |angle| (index, angle)))
    {
        let cavities: Vec<f64> = cavities_m
            .iter()
            .map(|&depth_m| media[0][frequency].cavity_susceptance(depth_m, cos))
            .collect();
        let sheets = media.iter().flat_map(|media| {
            thicknesses_m
                .iter()
                .map(|&thickness_m| media[frequency].sheet(thickness_m, cos))
        });
        for (row, sheet) in table.chunks_exact_mut(cavities.len()).zip(sheets) {
            for (sum, &cavity) in row.iter_mut().zip(&cavities) {
                *sum += weight / frequencies as f64 * absorption(sheet.admittance(cavity), cos);
            }
        }
    }
    table
}

/// The least-squares problem. A layer is given by its place in the table.
struct Fit {
    /// Each band's table and wanted coefficient.
    bands: Vec<(&'static [f64], f64)>,
    usual: Vector3<f64>,
    pull: Vector3<f64>,
}

impl Fit {
    fn errors(&self, place: Vector3<f64>) -> Vec<f64> {
        let [(i, across), (j, along), (k, deep)] =
            [0, 1, 2].map(|axis| SCALES[axis].stencil(place[axis]));
        let error = |&(table, wanted): &(&[f64], f64)| {
            let mut sum = -wanted;
            for (a, b) in (0..16).map(|corner| (corner / 4, corner % 4)) {
                let row = &table[node_index([i + a, j + b, k])..][..4];
                sum += across[a]
                    * along[b]
                    * row
                        .iter()
                        .zip(deep)
                        .map(|(value, weight)| value * weight)
                        .sum::<f64>();
            }
            sum
        };
        self.bands.iter().map(error).collect()
    }

    fn cost(&self, place: Vector3<f64>, errors: impl Iterator<Item = f64>) -> f64 {
        errors.map(|error| error * error).sum::<f64>()
            + (place - self.usual)
                .component_mul(&self.pull)
                .norm_squared()
    }

    fn best_nodes(&self) -> [Vector3<f64>; STARTS] {
        let mut best = [(f64::INFINITY, self.usual); STARTS];
        for resistivity in 0..SCALES[0].nodes {
            for thickness in 0..SCALES[1].nodes {
                for cavity in 0..SCALES[2].nodes {
                    let node = [resistivity, thickness, cavity];
                    let place = Vector3::new(resistivity as f64, thickness as f64, cavity as f64);
                    let cost = self.cost(
                        place,
                        self.bands
                            .iter()
                            .map(|(table, wanted)| table[node_index(node)] - wanted),
                    );
                    let best = &mut best[cavity * STARTS / SCALES[2].nodes];
                    if cost < best.0 {
                        *best = (cost, place);
                    }
                }
            }
        }
        best.map(|(_, place)| place)
    }

    /// The Gauss–Newton matrix and the downhill gradient, with no pull across the table's bounds.
    fn linearised(&self, place: Vector3<f64>, errors: &[f64]) -> (Matrix3<f64>, Vector3<f64>) {
        const NUDGE: f64 = 1e-5;
        let nudged = [0, 1, 2].map(|axis| self.errors(place + Vector3::ith(axis, NUDGE)));
        let stiffness = self.pull.component_mul(&self.pull);
        let (mut matrix, mut downhill) = (
            Matrix3::from_diagonal(&stiffness),
            (self.usual - place).component_mul(&stiffness),
        );
        for (band, error) in errors.iter().enumerate() {
            let slope = Vector3::from_fn(|axis, _| (nudged[axis][band] - error) / NUDGE);
            matrix += slope * slope.transpose();
            downhill -= slope * *error;
        }
        for axis in 0..3 {
            let bound = if downhill[axis] < 0.0 {
                0.0
            } else {
                (SCALES[axis].nodes - 1) as f64
            };
            if place[axis] == bound {
                matrix[(axis, axis)] += 1e6;
            }
        }
        (matrix, downhill)
    }

    /// The nearest minimum and its cost, by Levenberg's method.
    fn descend(&self, mut place: Vector3<f64>) -> (f64, Vector3<f64>) {
        let (mut errors, mut damping) = (self.errors(place), 1e-4);
        let mut cost = self.cost(place, errors.iter().copied());
        for _ in 0..MOST_STEPS {
            let (matrix, downhill) = self.linearised(place, &errors);
            let step = (matrix + Matrix3::identity() * damping)
                .try_inverse()
                .unwrap_or_default()
                * downhill;
            let next = Vector3::from_fn(|axis, _| {
                (place[axis] + step[axis]).clamp(0.0, (SCALES[axis].nodes - 1) as f64)
            });
            if (next - place).norm() < 2e-3 {
                break;
            }
            let next_errors = self.errors(next);
            let next_cost = self.cost(next, next_errors.iter().copied());
            if next_cost < cost {
                (place, errors, cost, damping) = (next, next_errors, next_cost, damping / 4.0);
            } else {
                damping *= 8.0;
            }
        }
        (cost, place)
    }
}

/// The layer that stands in for these coefficients, one for each band; `None` for a hard finish.
pub(super) fn layer(
    bands: &[Band],
    coefficients: &[f64],
    speed_of_sound_m_s: f64,
) -> Option<PorousLayer> {
    coefficients
        .iter()
        .any(|&coefficient| coefficient >= LEAST_PEAK)
        .then_some(())?;
    let fit = Fit {
        bands: bands
            .iter()
            .zip(coefficients)
            .map(|(&band, wanted)| (table(band), wanted.min(1.0)))
            .collect(),
        usual: Vector3::from_fn(|axis, _| SCALES[axis].place(SCALES[axis].usual)),
        pull: Vector3::from_fn(|axis, _| PULL * SCALES[axis].step()),
    };
    let minima = fit.best_nodes().map(|start| fit.descend(start));
    let (cost, place) = minima.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let squares: f64 = fit.bands.iter().map(|(_, wanted)| wanted * wanted).sum();
    let stretch = speed_of_sound_m_s / SPEED_M_S;
    (cost <= MOST_MISFIT.powi(2) * squares).then(|| PorousLayer {
        flow_resistivity_pa_s_m2: SCALES[0].value(place[0]),
        thickness_m: stretch * SCALES[1].value(place[1]),
        cavity_m: stretch * SCALES[2].value(place[2]),
    })
}

//! Class 1 band filters (IEC 61260-1), run side by side in vector lanes.
//!
//! A filter's output is never stored: only its energy in blocks of about a millisecond.

mod kernel;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;
use pulp::Arch;
use realfft::{RealFftPlanner, RealToComplex};

use kernel::Run;

use crate::acoustics::{Band, Bandwidth};

/// Butterworth band-passes of this order meet class 1 and ring the least.
const ORDER: usize = 3;
/// The order near Nyquist, where the bilinear transform flattens the lower skirt.
const STEEP_ORDER: usize = 5;
/// The highest upper band edges for the two orders, as fractions of the sample rate.
const HIGHEST_EDGE: f64 = 0.235;
const HIGHEST_STEEP_EDGE: f64 = 0.47;
/// A filter has rung out when this share of its impulse's energy is left.
const RUNG_OUT: f64 = 1e-7;
/// Single precision doubles the lanes. It places a band to 0.1 % down to this fraction of the
/// sample rate, and has room for an output that is scaled by this afterwards.
const LOWEST_SINGLE_CENTRE: f64 = 1.0 / 400.0;
const LEAST_SINGLE_GAIN: f64 = 1e-24;

/// How a signal is cut into blocks of about a millisecond.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Grid {
    pub(super) rate_hz: u32,
    /// Samples in a block.
    pub(super) block: usize,
}

impl Grid {
    pub(super) fn new(rate_hz: u32) -> Self {
        Self {
            rate_hz,
            block: (rate_hz as usize / 1000).max(1),
        }
    }

    pub(super) fn step_s(self) -> f64 {
        self.block as f64 / f64::from(self.rate_hz)
    }

    pub(super) fn blocks(self, time_s: f64) -> usize {
        (time_s / self.step_s()).round() as usize
    }

    pub(super) fn samples(self, time_s: f64) -> usize {
        (time_s * f64::from(self.rate_hz)).round() as usize
    }
}

/// One band's filter at one sample rate.
#[derive(Debug, Clone)]
pub(super) struct Filter {
    pub(super) band: Band,
    /// [b, c] of each section y[n] = x[n] - x[n-2] + b y[n-1] + c y[n-2].
    sections: Vec<[f64; 2]>,
    /// The factor on the output's energy that makes the noise bandwidth the band's width.
    energy_gain: f64,
    /// Whether single precision serves.
    single: bool,
    /// The centre of gravity of the impulse response's energy, in blocks.
    pub(super) delay: f64,
    /// The block in which that response comes within 20 dB of its peak.
    pub(super) rise: usize,
    /// Blocks until it has rung out.
    pub(super) ring: usize,
}

impl Filter {
    /// `None` if the band reaches too near Nyquist.
    pub(super) fn new(band: Band, grid: Grid) -> Option<Self> {
        match band.edges_hz().1 / f64::from(grid.rate_hz) {
            ..=HIGHEST_EDGE => Some(Self::butterworth(band, grid, ORDER)),
            ..=HIGHEST_STEEP_EDGE => Some(Self::butterworth(band, grid, STEEP_ORDER)),
            _ => None,
        }
    }

    /// The same band with steeper skirts.
    pub(super) fn steep(&self, grid: Grid) -> Self {
        Self::butterworth(self.band, grid, STEEP_ORDER)
    }

    pub(super) fn width_hz(&self) -> f64 {
        width_hz(self.band)
    }

    fn butterworth(band: Band, grid: Grid, order: usize) -> Self {
        let warp = |hz: f64| (PI * hz / f64::from(grid.rate_hz)).tan();
        let (low, high) = (warp(band.edges_hz().0), warp(band.edges_hz().1));
        let (width, centre_squared) = (high - low, low * high);
        // Each analogue section is width · s / (s² + damping · s + stiffness).
        let mut analogue = vec![(width, centre_squared)];
        for pair in 0..order / 2 {
            let half =
                Complex64::cis(PI * (0.5 + (pair as f64 + 0.5) / order as f64)) * width / 2.0;
            let root = (half * half - centre_squared).sqrt();
            analogue
                .extend([half + root, half - root].map(|pole| (-2.0 * pole.re, pole.norm_sqr())));
        }
        let angle = PI / (2 * order) as f64;
        let mut energy_gain = angle.sin() / angle;
        let bilinear = |(damping, stiffness): (f64, f64)| {
            let lead = 1.0 + damping + stiffness;
            energy_gain *= (width / lead).powi(2);
            [
                2.0 * (1.0 - stiffness) / lead,
                (damping - 1.0 - stiffness) / lead,
            ]
        };
        let sections = analogue.into_iter().map(bilinear).collect();
        Self {
            band,
            sections,
            energy_gain,
            single: false,
            delay: 0.0,
            rise: 0,
            ring: 0,
        }
        .timed(grid)
    }

    /// Fills in the times, from the impulse response, and then the precision.
    fn timed(self, grid: Grid) -> Self {
        // Forty times 1/B outlasts the ringing of either order.
        let length = grid.samples(40.0 / self.width_hz()).max(256);
        let impulse = Run {
            filters: &[&self],
            samples: &[1.0],
            block: 1,
            blocks: length,
        };
        let energies = Arch::new().dispatch(impulse).remove(0);
        let (total, peak) = energies
            .iter()
            .fold((0.0, 0.0f64), |(sum, max), &e| (sum + e, max.max(e)));
        let moment: f64 = energies
            .iter()
            .enumerate()
            .map(|(index, e)| index as f64 * e)
            .sum();
        let mut left = total;
        let ringing = energies.iter().take_while(|&&energy| {
            left -= energy;
            left > RUNG_OUT * total
        });
        Self {
            single: self.band.centre_hz() >= LOWEST_SINGLE_CENTRE * f64::from(grid.rate_hz)
                && self.energy_gain >= LEAST_SINGLE_GAIN,
            delay: moment / total / grid.block as f64,
            ring: ringing.count() / grid.block + 2,
            rise: energies
                .iter()
                .take_while(|&&energy| energy < 0.01 * peak)
                .count()
                / grid.block,
            ..self
        }
    }
}

pub(super) fn width_hz(band: Band) -> f64 {
    let (low_hz, high_hz) = band.edges_hz();
    high_hz - low_hz
}

/// The filters of a run's bands and of STI's octaves, at one sample rate.
pub(super) struct Bank {
    pub(super) grid: Grid,
    /// The run's bands.
    pub(super) bands: Vec<Band>,
    /// From low to high; bands too near Nyquist have none.
    pub(super) filters: Vec<Filter>,
    /// For spectra of about a tenth of a second.
    pub(super) transform: Arc<dyn RealToComplex<f32>>,
}

impl Bank {
    pub(super) fn new(bands: &[Band], rate_hz: u32) -> Self {
        let grid = Grid::new(rate_hz);
        let mut all = [bands, &speech_octaves()].concat();
        all.sort();
        all.dedup();
        let filters = all
            .into_iter()
            .filter_map(|band| Filter::new(band, grid))
            .collect();
        let transform =
            RealFftPlanner::new().plan_fft_forward(grid.samples(0.07).next_power_of_two());
        Self {
            grid,
            bands: bands.to_vec(),
            filters,
            transform,
        }
    }

    pub(super) fn index(&self, band: Band) -> Option<usize> {
        self.filters.iter().position(|filter| filter.band == band)
    }

    /// Each filter's energy in each of the first `blocks`.
    pub(super) fn energies(&self, samples: &[f32], blocks: usize) -> Vec<Vec<f64>> {
        block_energies(
            &self.filters.iter().collect::<Vec<_>>(),
            samples,
            self.grid,
            blocks,
        )
    }

    /// Each filter's whole energy, ringing included, of samples on any scale.
    pub(super) fn totals(&self, samples: &[f32]) -> Vec<f64> {
        let ring = self
            .filters
            .iter()
            .map(|filter| filter.ring)
            .max()
            .unwrap_or(0);
        let peak = super::broadband::peak(samples).max(f32::MIN_POSITIVE);
        let scaled: Vec<f32> = samples.iter().map(|sample| sample / peak).collect();
        let energies = self.energies(&scaled, samples.len() / self.grid.block + ring);
        energies
            .iter()
            .map(|blocks| blocks.iter().sum::<f64>() * f64::from(peak).powi(2))
            .collect()
    }
}

/// The octaves of STI.
pub(super) fn speech_octaves() -> Vec<Band> {
    Band::range(Bandwidth::Octave, 125, 8000)
}

/// Each filter's energy in each of the first `blocks`, with silence after the samples.
/// Their peak should be about 1.
pub(super) fn block_energies(
    filters: &[&Filter],
    samples: &[f32],
    grid: Grid,
    blocks: usize,
) -> Vec<Vec<f64>> {
    Arch::new().dispatch(Run {
        filters,
        samples,
        block: grid.block,
        blocks,
    })
}

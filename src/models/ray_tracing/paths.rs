//! The stored paths of one batch of rays.
//!
//! A path is a chain of straight segments. The energy of a segment is that of the one before it,
//! times the factor of the reflection between them, over the probability with which that reflection
//! was chosen. Only the factors depend on the band and on the absorption.

use super::reflectance::{Event, Reflectances};
use crate::models::simd::Lanes;

/// The reflection with which a segment starts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reflection {
    /// The index of the segment that led to it.
    pub(super) parent: u32,
    pub(super) event: Event,
    /// The reciprocal of the expected number of times that it is chosen.
    pub(super) weight: f32,
}

/// A segment's contribution to one bin of one histogram, for each unit of its energy.
#[derive(Debug, Clone, Copy)]
pub(super) struct Detection {
    pub(super) segment: u32,
    pub(super) histogram: u16,
    pub(super) bin: u16,
    pub(super) weight: f32,
}

/// A batch of rays. Its first segments leave the source, and each later one follows a reflection.
#[derive(Debug, Clone, Default)]
pub(super) struct Paths {
    /// The energy of each segment that leaves the source. Their mean is 1.
    pub(super) emitted: Vec<f32>,
    pub(super) reflections: Vec<Reflection>,
    pub(super) detections: Vec<Detection>,
    /// The length of path up to which all rays were followed.
    pub(super) end_m: f32,
}

impl Paths {
    /// Adds `scale` times each detection, as a share of the emitted energy, to `histograms`. Those
    /// have `bin_count` bins each, and later bins are left out.
    pub(super) fn accumulate(
        &self,
        reflectances: &Reflectances,
        scale: f32,
        histograms: &mut [Lanes],
        bin_count: usize,
    ) {
        let scale = scale / self.emitted.len() as f32;
        let mut energies = Vec::with_capacity(self.emitted.len() + self.reflections.len());
        energies.extend(self.emitted.iter().map(|&energy| Lanes::splat(energy)));
        for reflection in &self.reflections {
            let factor = reflectances.of(reflection.event) * Lanes::splat(reflection.weight);
            energies.push((energies[reflection.parent as usize] * factor).flush_to_zero());
        }
        for detection in &self.detections {
            let (histogram, bin) = (usize::from(detection.histogram), usize::from(detection.bin));
            if bin < bin_count {
                histograms[histogram * bin_count + bin] +=
                    energies[detection.segment as usize] * Lanes::splat(scale * detection.weight);
            }
        }
    }
}

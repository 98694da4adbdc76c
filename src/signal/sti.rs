//! The speech transmission index of a response. In each octave, the modulation transfer function at
//! the modulation frequency F is
//!
//! m(F) = |∫ h² exp(-2πjFt) dt| / ∫ h² dt
//!
//! where h is the filtered response. `acoustics::speech_transmission` turns these into STI.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::Arch;

use super::schroeder::SchroederIntegral;
use crate::acoustics::{MODULATION_HZ, modulation_transfer_index, speech_transmission_index};

/// STI from the integrals of the seven octaves.
pub(super) fn sti(octaves: &[&SchroederIntegral], step_s: f64) -> f64 {
    let indices: Vec<f64> = octaves
        .iter()
        .map(|integral| modulation_transfer_index(modulations(integral, step_s)))
        .collect();
    speech_transmission_index(&indices)
}

/// One octave's m(F).
fn modulations(integral: &SchroederIntegral, step_s: f64) -> [f64; MODULATION_HZ.len()] {
    let radians_per_block = MODULATION_HZ.map(|hz| TAU * hz * step_s);
    let factors = radians_per_block.map(|angle| 2.0 * angle.cos());
    // Goertzel's recurrence gives the Fourier transform at all the frequencies side by side.
    let (last, before) = Arch::new().dispatch(
        #[inline(always)]
        || {
            let (mut last, mut before) = ([0.0; MODULATION_HZ.len()], [0.0; MODULATION_HZ.len()]);
            for energy in integral.block_energies() {
                for index in 0..MODULATION_HZ.len() {
                    let next = energy - before[index] + factors[index] * last[index];
                    (last[index], before[index]) = (next, last[index]);
                }
            }
            (last, before)
        },
    );
    let rate = integral.floor.late_decay.rate;
    std::array::from_fn(|index| {
        let angle = radians_per_block[index];
        // The phases of the measured part and of the tail both refer to the truncation point.
        let measured =
            (last[index] * Complex64::cis(angle) - before[index]) * Complex64::cis(-0.5 * angle);
        let tail = integral.tail() * rate / Complex64::new(rate, angle);
        (measured + tail).norm() / integral.total()
    })
}

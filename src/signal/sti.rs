//! The speech transmission index of a response, free of noise (IEC 60268-16, indirect method).

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::envelope::to_db;
use super::schroeder::Schroeder;

const MODULATION_HZ: [f64; 14] = [
    0.63, 0.8, 1.0, 1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0, 10.0, 12.5,
];
/// The weights of the octaves from 125 Hz to 8 kHz for male speech, and their redundancies.
const WEIGHTS: [f64; 7] = [0.085, 0.127, 0.230, 0.233, 0.309, 0.224, 0.173];
const REDUNDANCIES: [f64; 6] = [0.085, 0.078, 0.065, 0.011, 0.047, 0.095];
/// The apparent signal-to-noise ratio counts between plus and minus this.
const LIMIT_DB: f64 = 15.0;

/// STI from the curves of the seven octaves.
pub(super) fn sti(octaves: &[&Schroeder], step_s: f64) -> f64 {
    let indices: Vec<f64> = octaves
        .iter()
        .map(|curve| transfer_index(curve, step_s))
        .collect();
    let weighted: f64 = indices
        .iter()
        .zip(WEIGHTS)
        .map(|(index, weight)| index * weight)
        .sum();
    let redundant: f64 = indices
        .windows(2)
        .zip(REDUNDANCIES)
        .map(|(pair, factor)| factor * (pair[0] * pair[1]).sqrt())
        .sum();
    (weighted - redundant).min(1.0)
}

/// The mean transmission index, from m(F) = |∫ h² exp(-2πjFt) dt| / ∫ h² dt.
fn transfer_index(curve: &Schroeder, step_s: f64) -> f64 {
    let angles = MODULATION_HZ.map(|hz| TAU * hz * step_s);
    let factors = angles.map(|angle| 2.0 * angle.cos());
    // Goertzel's recurrence, for all the frequencies side by side.
    let (mut last, mut before) = ([0.0; 14], [0.0; 14]);
    for energy in curve.blocks() {
        let next =
            std::array::from_fn(|index| energy - before[index] + factors[index] * last[index]);
        (last, before) = (next, last);
    }
    let rate = curve.floor.late.rate;
    let index = |index: usize| {
        let angle = angles[index];
        // Both parts have their phase relative to the truncation.
        let measured =
            (last[index] * Complex64::cis(angle) - before[index]) * Complex64::cis(-0.5 * angle);
        let tail = curve.tail() * rate / Complex64::new(rate, angle);
        let modulation = ((measured + tail).norm() / curve.total()).min(1.0);
        (to_db(modulation / (1.0 - modulation)).clamp(-LIMIT_DB, LIMIT_DB) + LIMIT_DB)
            / (2.0 * LIMIT_DB)
    };
    (0..MODULATION_HZ.len()).map(index).sum::<f64>() / MODULATION_HZ.len() as f64
}

//! A porous layer over an air cavity, by Miki's model.

use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;

use super::Band;

/// A porous absorber mounted in front of a rigid surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PorousLayer {
    pub(crate) flow_resistivity_pa_s_m2: f64,
    pub(crate) thickness_m: f64,
    /// Zero for a layer that lies on the rigid surface.
    pub(crate) cavity_m: f64,
}

impl PorousLayer {
    /// Surface impedance over ρc, with extended reaction (Nilsson and Arvidsson 2021, eq. 22 to 25).
    ///
    /// The cavity's impedance is -j cot(k₀d₀ cos θ) / cos θ; eq. 23 as printed absorbs negatively.
    fn impedance(self, frequency_hz: f64, cos_angle: f64, speed_of_sound_m_s: f64) -> Complex64 {
        let ratio = frequency_hz / self.flow_resistivity_pa_s_m2;
        let (a, b) = (ratio.powf(-0.632), ratio.powf(-0.618));
        let air_k = TAU * frequency_hz / speed_of_sound_m_s;
        let k = air_k * Complex64::new(1.0 + 0.109 * b, -0.160 * b);
        let normal_k = (k * k - air_k * air_k * (1.0 - cos_angle * cos_angle)).sqrt();
        let layer = Complex64::new(1.0 + 0.070 * a, -0.107 * a) * k / normal_k;
        let backing = Complex64::i() * cos_angle * (air_k * self.cavity_m * cos_angle).tan();
        let round_trip = (-2.0 * Complex64::i() * normal_k * self.thickness_m).exp();
        let reflection = round_trip * (1.0 - layer * backing) / (1.0 + layer * backing);
        layer * (1.0 + reflection) / (1.0 - reflection)
    }

    /// The random-incidence coefficient by Paris's formula, over nine frequencies in the band.
    pub(crate) fn paris_absorption(self, band: Band, speed_of_sound_m_s: f64) -> f64 {
        const ANGLES: u32 = 180;
        let step = FRAC_PI_2 / f64::from(ANGLES);
        let mut sum = 0.0;
        for k in -4..=4 {
            let frequency_hz = band.centre_hz() * (f64::from(k) * band.octaves() / 9.0).exp2();
            for index in 0..ANGLES {
                let angle = step * (f64::from(index) + 0.5);
                let z = self.impedance(frequency_hz, angle.cos(), speed_of_sound_m_s) * angle.cos();
                sum += (1.0 - ((z - 1.0) / (z + 1.0)).norm_sqr()) * (2.0 * angle).sin();
            }
        }
        sum * step / 9.0
    }
}

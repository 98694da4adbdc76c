//! A porous layer over an air cavity, by Miki's model (Nilsson and Arvidsson 2021, eq. 21 to 25).
//!
//! Impedances here are over ρc.

use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;

use super::Band;

/// A band's values are the means over this many frequencies, spread evenly in octaves.
const FREQUENCIES: usize = 9;
/// Steps of half a degree in Paris's integral resolve the resonances of a deep cavity.
const PARIS_ANGLES: u32 = 180;

/// A porous absorber mounted in front of a rigid surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PorousLayer {
    pub(crate) flow_resistivity_pa_s_m2: f64,
    pub(crate) thickness_m: f64,
    /// Zero for a layer that lies on the rigid surface.
    pub(crate) cavity_m: f64,
}

/// A porous material at one frequency.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Medium {
    air_wavenumber: f64,
    wavenumber: Complex64,
    impedance: Complex64,
}

/// A sheet of it, for sound from one angle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sheet {
    /// Pressure over normal velocity in a wave that runs into it.
    impedance: Complex64,
    /// What is left of that wave after it has crossed the sheet and come back.
    round_trip: Complex64,
}

impl Medium {
    /// The material at each of a band's frequencies (eq. 24 and 25).
    pub(crate) fn across(
        band: Band,
        flow_resistivity_pa_s_m2: f64,
        speed_of_sound_m_s: f64,
    ) -> [Self; FREQUENCIES] {
        std::array::from_fn(|index| {
            let octaves = band.octaves() * ((index as f64 + 0.5) / FREQUENCIES as f64 - 0.5);
            let frequency_hz = band.centre_hz() * octaves.exp2();
            let ratio = frequency_hz / flow_resistivity_pa_s_m2;
            let (a, b) = (ratio.powf(-0.632), ratio.powf(-0.618));
            let air_wavenumber = TAU * frequency_hz / speed_of_sound_m_s;
            Self {
                air_wavenumber,
                wavenumber: air_wavenumber * Complex64::new(1.0 + 0.109 * b, -0.160 * b),
                impedance: Complex64::new(1.0 + 0.070 * a, -0.107 * a),
            }
        })
    }

    pub(crate) fn sheet(self, thickness_m: f64, cos_angle: f64) -> Sheet {
        let square =
            self.wavenumber.powu(2) - self.air_wavenumber.powi(2) * (1.0 - cos_angle * cos_angle);
        // The root that dies away, without the trigonometry of the general one.
        let size = square.norm_sqr().sqrt();
        let larger = (0.5 * (size + square.re.abs())).sqrt();
        let smaller = 0.5 * square.im.abs() / larger;
        let (real, imaginary) = if square.re >= 0.0 {
            (larger, smaller)
        } else {
            (smaller, larger)
        };
        let normal_wavenumber = Complex64::new(real, -imaginary);
        Sheet {
            impedance: self.impedance * self.wavenumber / normal_wavenumber,
            round_trip: (Complex64::new(0.0, -2.0 * thickness_m) * normal_wavenumber).exp(),
        }
    }

    /// The admittance of a cavity over j. Its impedance is -j cot(k₀d₀ cos θ) / cos θ; eq. 23 as
    /// printed gives negative absorption.
    pub(crate) fn cavity_susceptance(self, cavity_m: f64, cos_angle: f64) -> f64 {
        cos_angle * (self.air_wavenumber * cavity_m * cos_angle).tan()
    }
}

impl Sheet {
    /// The admittance of its surface over a cavity (eq. 22, in a form that cannot overflow).
    pub(crate) fn admittance(self, cavity_susceptance: f64) -> Complex64 {
        let load = self.impedance * Complex64::new(0.0, cavity_susceptance);
        let (inward, outward) = (1.0 + load, self.round_trip * (1.0 - load));
        (inward - outward) / (self.impedance * (inward + outward))
    }
}

/// The absorption coefficient of a surface of this admittance (eq. 21). Miki's fit turns slightly
/// active for thin layers at low frequencies, which counts as no absorption.
pub(crate) fn absorption(admittance: Complex64, cos_angle: f64) -> f64 {
    (4.0 * cos_angle * admittance.re / (admittance + cos_angle).norm_sqr()).max(0.0)
}

/// The cosines of evenly spaced angles of incidence, with their weights in Paris's formula.
pub(crate) fn paris_angles(count: u32) -> impl Iterator<Item = (f64, f64)> {
    let step = FRAC_PI_2 / f64::from(count);
    (0..count).map(move |index| {
        let angle = step * (f64::from(index) + 0.5);
        (angle.cos(), (2.0 * angle).sin() * step.sin())
    })
}

impl PorousLayer {
    /// The admittance at each frequency of `Medium::across`, with extended reaction.
    pub(crate) fn admittances(
        self,
        media: &[Medium; FREQUENCIES],
        cos_angle: f64,
    ) -> [Complex64; FREQUENCIES] {
        media.map(|medium| {
            let sheet = medium.sheet(self.thickness_m, cos_angle);
            sheet.admittance(medium.cavity_susceptance(self.cavity_m, cos_angle))
        })
    }

    /// The random-incidence coefficient in a band, by Paris's formula.
    pub(crate) fn paris_absorption(self, band: Band, speed_of_sound_m_s: f64) -> f64 {
        let media = Medium::across(band, self.flow_resistivity_pa_s_m2, speed_of_sound_m_s);
        let at = |(cos_angle, weight): (f64, f64)| {
            let each = self
                .admittances(&media, cos_angle)
                .map(|admittance| absorption(admittance, cos_angle));
            weight * each.iter().sum::<f64>()
        };
        paris_angles(PARIS_ANGLES).map(at).sum::<f64>() / FREQUENCIES as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::Bandwidth;

    #[test]
    fn the_admittance_is_that_of_equation_22_as_printed() {
        let (j, band) = (Complex64::i(), Band::new(250, Bandwidth::Octave).unwrap());
        for (resistivity, thickness_m, cavity_m) in
            [(11_800.0, 0.05, 0.75), (900_000.0, 0.015, 0.185)]
        {
            let medium = Medium::across(band, resistivity, 343.0)[4];
            for cos in [1.0, 0.6, 0.05] {
                let (k, k0) = (medium.wavenumber, medium.air_wavenumber);
                let kx = (k * k - k0 * k0 * (1.0 - cos * cos)).sqrt();
                let (zc, cot) = (medium.impedance * k / kx, (kx * thickness_m).tan().inv());
                let z0 = -j / cos / (k0 * cavity_m * cos).tan();
                let printed = zc * (-j * z0 * cot + zc) / (z0 - j * zc * cot);
                let ours = medium
                    .sheet(thickness_m, cos)
                    .admittance(medium.cavity_susceptance(cavity_m, cos));
                assert!((ours * printed - 1.0).norm() < 1e-12);
                let reflection = (printed * cos - 1.0) / (printed * cos + 1.0);
                assert!((absorption(ours, cos) - (1.0 - reflection.norm_sqr())).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn the_weights_of_paris_add_up_to_one() {
        assert!((paris_angles(7).map(|(_, weight)| weight).sum::<f64>() - 1.0).abs() < 1e-12);
    }
}

//! A porous layer over an air cavity, by Miki's model (Nilsson and Arvidsson 2021, eq. 21 to 25).
//!
//! Miki's empirical formulas give the material's characteristic impedance and wavenumber from its
//! flow resistivity. The layer transforms the cavity's impedance as a transmission line does, which
//! gives the surface impedance Z for a plane wave at the angle of incidence θ, and from it
//!
//! ```text
//! α(θ) = 1 − |(Z cos θ − 1) / (Z cos θ + 1)|²        α_random = ∫ α(θ) sin 2θ dθ   (Paris's formula)
//! ```
//!
//! All impedances and admittances here are normalised by the characteristic impedance ρc of air.

use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;

use super::bands::Band;

/// A band's values are the means over this many frequencies, evenly spaced in log frequency. The
/// number is a choice.
pub(crate) const FREQUENCIES_PER_BAND: usize = 9;
/// The number of angles in Paris's integral. Steps of half a degree resolve the resonances of a
/// deep cavity.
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
    air_wavenumber_per_m: f64,
    wavenumber_per_m: Complex64,
    impedance: Complex64,
}

/// A porous material of a given thickness, for a plane wave of one frequency and one angle of
/// incidence.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slab {
    /// Pressure over normal velocity in a wave that runs into it.
    impedance: Complex64,
    /// The factor on the amplitude of a wave that crosses the slab and comes back.
    round_trip: Complex64,
}

impl Medium {
    /// The material at each of a band's frequencies. The coefficients and exponents are Miki's (eq.
    /// 24 and 25).
    pub(crate) fn in_band(
        band: Band,
        flow_resistivity_pa_s_m2: f64,
        speed_of_sound_m_s: f64,
    ) -> [Self; FREQUENCIES_PER_BAND] {
        std::array::from_fn(|index| {
            let octaves =
                band.octaves() * ((index as f64 + 0.5) / FREQUENCIES_PER_BAND as f64 - 0.5);
            let frequency_hz = band.centre_hz() * octaves.exp2();
            let ratio = frequency_hz / flow_resistivity_pa_s_m2;
            let (impedance_term, wavenumber_term) = (ratio.powf(-0.632), ratio.powf(-0.618));
            let air_wavenumber_per_m = TAU * frequency_hz / speed_of_sound_m_s;
            Self {
                air_wavenumber_per_m,
                wavenumber_per_m: air_wavenumber_per_m
                    * Complex64::new(1.0 + 0.109 * wavenumber_term, -0.160 * wavenumber_term),
                impedance: Complex64::new(1.0 + 0.070 * impedance_term, -0.107 * impedance_term),
            }
        })
    }

    /// A slab of this material, for a wave with this cosine of the angle of incidence.
    pub(crate) fn slab(self, thickness_m: f64, cos_angle: f64) -> Slab {
        let square = self.wavenumber_per_m.powu(2)
            - self.air_wavenumber_per_m.powi(2) * (1.0 - cos_angle * cos_angle);
        // By Snell's law the wavenumber normal to the surface is the square root of `square`. This
        // takes the root whose wave decays into the material, and avoids the trigonometric
        // functions of a general complex root, which are slow.
        let modulus = square.norm_sqr().sqrt();
        let larger = (0.5 * (modulus + square.re.abs())).sqrt();
        let smaller = 0.5 * square.im.abs() / larger;
        let (real, imaginary) = if square.re >= 0.0 {
            (larger, smaller)
        } else {
            (smaller, larger)
        };
        let normal_wavenumber = Complex64::new(real, -imaginary);
        Slab {
            impedance: self.impedance * self.wavenumber_per_m / normal_wavenumber,
            round_trip: (Complex64::new(0.0, -2.0 * thickness_m) * normal_wavenumber).exp(),
        }
    }

    /// The susceptance of a cavity, which is its admittance divided by j. The cavity's impedance is
    /// -j cot(k₀d₀ cos θ) / cos θ. This corrects eq. 23, which as printed gives negative
    /// absorption.
    pub(crate) fn cavity_susceptance(self, cavity_m: f64, cos_angle: f64) -> f64 {
        cos_angle * (self.air_wavenumber_per_m * cavity_m * cos_angle).tan()
    }
}

impl Slab {
    /// The surface admittance of the slab in front of a cavity. This is eq. 22, rearranged so that
    /// it cannot overflow for a thick, dense slab.
    pub(crate) fn admittance(self, cavity_susceptance: f64) -> Complex64 {
        let load = self.impedance * Complex64::new(0.0, cavity_susceptance);
        let (incident, reflected) = (1.0 + load, self.round_trip * (1.0 - load));
        (incident - reflected) / (self.impedance * (incident + reflected))
    }
}

/// The absorption coefficient of a surface of this admittance (eq. 21). For thin layers at low
/// frequencies Miki's formulas give a slightly negative coefficient, which counts as zero.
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
    /// The admittance at each frequency of `Medium::in_band`, with extended reaction.
    pub(crate) fn admittances(
        self,
        media: &[Medium; FREQUENCIES_PER_BAND],
        cos_angle: f64,
    ) -> [Complex64; FREQUENCIES_PER_BAND] {
        media.map(|medium| {
            let slab = medium.slab(self.thickness_m, cos_angle);
            slab.admittance(medium.cavity_susceptance(self.cavity_m, cos_angle))
        })
    }

    /// The random-incidence coefficient in a band, by Paris's formula.
    pub(crate) fn paris_absorption(self, band: Band, speed_of_sound_m_s: f64) -> f64 {
        let media = Medium::in_band(band, self.flow_resistivity_pa_s_m2, speed_of_sound_m_s);
        let at = |(cos_angle, weight): (f64, f64)| {
            let each = self
                .admittances(&media, cos_angle)
                .map(|admittance| absorption(admittance, cos_angle));
            weight * each.iter().sum::<f64>()
        };
        paris_angles(PARIS_ANGLES).map(at).sum::<f64>() / FREQUENCIES_PER_BAND as f64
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
            let medium = Medium::in_band(band, resistivity, 343.0)[4];
            for cos in [1.0, 0.6, 0.05] {
                let (k, k0) = (medium.wavenumber_per_m, medium.air_wavenumber_per_m);
                let kx = (k * k - k0 * k0 * (1.0 - cos * cos)).sqrt();
                let (zc, cot) = (medium.impedance * k / kx, (kx * thickness_m).tan().inv());
                let z0 = -j / cos / (k0 * cavity_m * cos).tan();
                let printed = zc * (-j * z0 * cot + zc) / (z0 - j * zc * cot);
                let admittance = medium
                    .slab(thickness_m, cos)
                    .admittance(medium.cavity_susceptance(cavity_m, cos));
                assert!((admittance * printed - 1.0).norm() < 1e-12);
                let reflection = (printed * cos - 1.0) / (printed * cos + 1.0);
                assert!(
                    (absorption(admittance, cos) - (1.0 - reflection.norm_sqr())).abs() < 1e-12
                );
            }
        }
    }

    #[test]
    fn the_weights_of_paris_add_up_to_one() {
        assert!((paris_angles(7).map(|(_, weight)| weight).sum::<f64>() - 1.0).abs() < 1e-12);
    }
}

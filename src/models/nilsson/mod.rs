//! Nilsson and Arvidsson 2021: an energy model for a room with an absorbent ceiling.
//!
//! The modes whose sound grazes the ceiling are only weakly absorbed by it. They form one field,
//! and the non-grazing modes another. Each decays exponentially (eq. 8, 33 and 34):
//!
//! ```text
//! R(t) ∝ 10^(−6t/T_ng) + C · 10^(−6t/T_g)        C = (T_g / T_ng) (ΔN_g / ΔN_ng)
//! T_ng = K V / (α_ng S_c + A_surface + X)
//! T_g  = (Kπ/4) V / (α_g S_c + A_surface + A_sc + πmV)
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | K, V, m, X | Sabine's constant, the volume, the air's attenuation, and the absorption area of air and objects |
//! | S_c | the area of the porous part of the ceiling |
//! | α_g, α_ng | its absorption coefficient at grazing incidence, and at the representative non-grazing angle θ_ng |
//! | A_surface | the absorption area of all other surfaces |
//! | A_sc | the furniture's equivalent scattering absorption area |
//! | ΔN_g, ΔN_ng | the numbers of modes in the grazing sector of angles, and in a sector round θ_ng |
//!
//! Angles are angles of incidence on the ceiling, in radians. The paper's eq. 28 takes the
//! elevation instead, and is converted here.

mod ceiling;
mod equivalent_layer;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::diagnostics::{AbsorptionByAngle, Diagnostics};
use super::model::{
    Accuracy, BoxInput, Cost, Family, Method, Model, ModelResult, each_band, no_decays,
};
use super::quadrature::GaussLegendre;
use super::settings::Reaction;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, Decay, Exponential, LONGEST_DECAY_S, SIXTY_DB_NEPERS};
use ceiling::Ceiling;

pub(super) const EMPIRICAL: Model = Model {
    id: "nilsson",
    family: Family::Grazing,
    source: "Nilsson and Arvidsson 2021, eq. 8 and Table 1",
    assumes: "One field that grazes a porous ceiling and one that does not, in measured proportions.",
    inputs: "The ceiling's porous layer or its coefficients; the other faces' absorption; the furniture's A_sc.",
    limits: "Rooms over 50 m³ whose ceiling absorbs over 0.7; very sensitive to A_sc; no value for a hard ceiling.",
    departs: "Eq. 23 is corrected, as it gives negative absorption; the non-grazing angle is the highest peak outside the grazing sector; eq. 27 and 32 stop at 1.",
    uses_scattering: false,
    cost: Cost::Numerical,
    surrogate: Some(&super::en12354::ANNEX_D),
    method: Method::BoxAllBands(|input| decays(input, ModeCounting::Empirical)),
    diagnostics: Some(ceiling_absorption),
};

pub(super) const THEORETICAL: Model = Model {
    id: "nilsson-theoretical",
    source: "Nilsson and Arvidsson 2021, eq. 8 and 31",
    assumes: "A grazing and a non-grazing field, with the non-grazing modes counted by theory from 500 Hz up.",
    limits: "As nilsson, and further from the paper's measurements at high frequencies.",
    method: Method::BoxAllBands(|input| decays(input, ModeCounting::Theoretical)),
    diagnostics: None,
    ..EMPIRICAL
};

/// Table 1: the half-width Δθ of the non-grazing sector, as a fraction of θ_ng, in the octaves from
/// 125 to 4000 Hz.
const SECTOR_HALF_WIDTHS: [f64; 6] = [0.63, 0.31, 0.14, 0.17, 0.07, 0.08];
/// The upper edge of the 250 Hz octave. Below it eq. 27 and 32 give the ceiling's absorption.
const LOW_FREQUENCY_LIMIT_HZ: f64 = 355.0;
/// In the authors' experience, the statistical approach needs a room of at least this volume.
const MIN_VOLUME_M3: f64 = 50.0;

/// How the non-grazing modes are counted.
#[derive(Debug, Clone, Copy, PartialEq)]
enum ModeCounting {
    /// In a sector whose width is that of Table 1.
    Empirical,
    /// By eq. 31, from 500 Hz up.
    Theoretical,
}

/// How finely the angle of incidence is resolved: the steps from 0° to 90°, and the quadrature
/// nodes in the grazing sector. The numbers are choices.
#[derive(Debug, Clone, Copy)]
struct AngleResolution {
    steps: u32,
    grazing_points: usize,
}

impl AngleResolution {
    fn of(accuracy: Accuracy) -> Self {
        let (steps, grazing_points) = if accuracy == Accuracy::Coarse {
            (24, 4)
        } else {
            (180, 16)
        };
        Self {
            steps,
            grazing_points,
        }
    }
}

/// The room's modes per hertz, as the three terms of eq. 28.
struct ModalDensity {
    oblique: f64,
    /// The tangential modes in the two vertical planes.
    vertical: f64,
    /// The tangential and axial modes in the horizontal plane.
    horizontal: f64,
}

impl ModalDensity {
    fn new(room: BoxRoom, frequency_hz: f64) -> Self {
        let ([length_m, width_m, height_m], c) = (room.shape.sides_m(), room.speed_of_sound_m_s);
        let plane = 2.0 * frequency_hz / (c * c);
        Self {
            oblique: 4.0 * PI * frequency_hz.powi(2) * room.shape.volume_m3() / c.powi(3),
            vertical: plane * height_m * (length_m + width_m),
            horizontal: plane * PI * length_m * width_m + (length_m + width_m) / c,
        }
    }

    /// Eq. 28: the modes per hertz whose angle of incidence on the ceiling is larger than this.
    fn above_angle(&self, angle: f64) -> f64 {
        self.oblique * angle.cos() + self.vertical * (FRAC_PI_2 - angle) + self.horizontal
    }

    /// The modes per hertz and per radian at this angle of incidence.
    fn per_radian(&self, angle: f64) -> f64 {
        self.oblique * angle.sin() + self.vertical
    }
}

/// The intermediate quantities of the model in one band.
#[derive(Debug, Clone)]
struct BandTerms {
    /// The angle at which the grazing sector starts (eq. 26).
    grazing_angle: f64,
    /// θ_ng.
    non_grazing_angle: f64,
    /// α_g and α_ng.
    grazing_absorption: f64,
    non_grazing_absorption: f64,
    /// ΔN_g over ΔN_ng.
    mode_ratio: f64,
    flags: Flags,
}

impl BandTerms {
    fn new(
        room: BoxRoom,
        ceiling: &Ceiling,
        band: usize,
        counting: ModeCounting,
        reaction: Reaction,
        resolution: AngleResolution,
    ) -> Self {
        let frequency_hz = room.bands[band].centre_hz();
        let modal_density = ModalDensity::new(room, frequency_hz);
        let grazing_angle = (room.speed_of_sound_m_s / (4.0 * frequency_hz * room.shape.height_m))
            .min(1.0)
            .acos();
        let (absorbers, curve) = ceiling.in_band(band, reaction, resolution.steps);
        let step = FRAC_PI_2 / curve.len() as f64;
        let weighted_by_modes = |(index, absorption): (usize, &f64)| {
            absorption * modal_density.per_radian(step * (index as f64 + 0.5))
        };
        let weighted: Vec<f64> = curve.iter().enumerate().map(weighted_by_modes).collect();
        // θ_ng is the angle at which the absorption coefficient times the modal density peaks (eq.
        // 29). Without a peak it is 45°, by choice.
        let non_grazing_angle = highest_peak(&weighted, step, grazing_angle).unwrap_or(FRAC_PI_4);

        let is_low_frequency = frequency_hz < LOW_FREQUENCY_LIMIT_HZ;
        let absorption_at = |angle| {
            if is_low_frequency {
                absorbers.low_frequency_absorption(angle)
            } else {
                absorbers.absorption(angle)
            }
        };
        let sector = GaussLegendre::new(resolution.grazing_points);
        let sum: f64 = sector
            .over(grazing_angle, FRAC_PI_2)
            .map(|(angle, weight)| weight * absorption_at(angle))
            .sum();
        let (grazing, non_grazing) = (
            sum / (FRAC_PI_2 - grazing_angle),
            absorption_at(non_grazing_angle),
        );

        let non_grazing_modes =
            if counting == ModeCounting::Theoretical && !is_low_frequency && non_grazing > 0.0 {
                step * weighted.iter().sum::<f64>() / non_grazing
            } else {
                let half_width =
                    room.bands[band].interpolate(SECTOR_HALF_WIDTHS) * non_grazing_angle;
                modal_density.above_angle(non_grazing_angle - half_width)
                    - modal_density.above_angle((non_grazing_angle + half_width).min(FRAC_PI_2))
            };
        Self {
            grazing_angle,
            non_grazing_angle,
            grazing_absorption: grazing.min(1.0),
            non_grazing_absorption: non_grazing.min(1.0),
            mode_ratio: modal_density.above_angle(grazing_angle) / non_grazing_modes,
            flags: ceiling.flags
                | Flags::when(grazing.max(non_grazing) > 1.0, ModelFlag::Capped)
                | Flags::when(room.shape.volume_m3() < MIN_VOLUME_M3, ModelFlag::SmallRoom),
        }
    }

    /// T_g and T_ng (eq. 34 and 33).
    fn times_s(&self, room: BoxRoom, ceiling: &Ceiling, band: usize) -> (f64, f64) {
        let (volume_m3, surfaces_m2) = (room.shape.volume_m3(), ceiling.other_absorption_m2(band));
        let grazing_m2 = self.grazing_absorption * ceiling.area_m2
            + room.objects.scattering_area_m2[band]
            + surfaces_m2
            + PI * room.air_attenuation_per_m[band] * volume_m3;
        let non_grazing_m2 = self.non_grazing_absorption * ceiling.area_m2
            + surfaces_m2
            + room.volume_absorption_m2(band);
        (
            plane_constant_s_per_m(room.speed_of_sound_m_s) * volume_m3 / grazing_m2,
            room.sabine_constant_s_per_m() * volume_m3 / non_grazing_m2,
        )
    }
}

/// Kπ/4: the paper's 0.127 s/m, which is Sabine's constant for a field in a plane.
fn plane_constant_s_per_m(speed_of_sound_m_s: f64) -> f64 {
    PI * SIXTY_DB_NEPERS / speed_of_sound_m_s
}

/// The angle of the highest local maximum below the angle `limit`, refined by a parabola through
/// three values. The values are at the midpoints of equal steps of angle.
///
/// The overall maximum is not used, because it may lie in the grazing sector, where it cannot
/// represent the non-grazing sound.
fn highest_peak(values: &[f64], step: f64, limit: f64) -> Option<f64> {
    let peak = |(index, three): (usize, &[f64])| {
        let [before, top, after] = [three[0], three[1], three[2]];
        let shift = 0.5 * (after - before) / (2.0 * top - before - after);
        let angle = step * (index as f64 + 1.5 + shift);
        (top > before && top >= after && angle < limit)
            .then_some((top + 0.25 * (after - before) * shift, angle))
    };
    let peaks = values.windows(3).enumerate().filter_map(peak);
    peaks
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, angle)| angle)
}

/// Eq. 8 in every band.
fn decays(input: &BoxInput, counting: ModeCounting) -> Vec<ModelResult> {
    let (room, reaction) = (input.room, input.settings.nilsson_reaction);
    let Some(ceiling) = Ceiling::of(room) else {
        return no_decays(&room, ModelFlag::HardCeiling);
    };
    each_band(&room, |band, flags| {
        let terms = BandTerms::new(
            room,
            &ceiling,
            band,
            counting,
            reaction,
            AngleResolution::of(input.accuracy),
        );
        *flags |= terms.flags;
        let (grazing_s, non_grazing_s) = terms.times_s(room, &ceiling, band);
        (grazing_s.max(non_grazing_s) < LONGEST_DECAY_S).then_some(())?;
        let energy_ratio = grazing_s / non_grazing_s * terms.mode_ratio;
        let steady_energy = Decay::straight(
            non_grazing_s,
            room.shape.volume_m3(),
            room.speed_of_sound_m_s,
        )
        .energy(0.0);
        let term = |(weight, time_s): (f64, f64)| Exponential {
            energy: steady_energy * weight / (1.0 + energy_ratio),
            rate_per_s: SIXTY_DB_NEPERS / time_s,
        };
        Some(Decay::sum(
            [(1.0, non_grazing_s), (energy_ratio, grazing_s)]
                .map(term)
                .to_vec(),
        ))
    })
}

/// The furniture's A_sc, from T20 with and without it (eq. 39). It is negative if the furnished
/// room has the longer time.
pub(crate) fn scattering_area_m2(
    volume_m3: f64,
    speed_of_sound_m_s: f64,
    furnished_t20_s: f64,
    unfurnished_t20_s: f64,
) -> f64 {
    plane_constant_s_per_m(speed_of_sound_m_s)
        * volume_m3
        * (furnished_t20_s.recip() - unfurnished_t20_s.recip())
}

/// The ceiling's absorption at every whole degree, in every band. `None` for a hard ceiling.
fn ceiling_absorption(input: &BoxInput, _band: usize) -> Option<Diagnostics> {
    const STEPS: u32 = 90;
    let BoxInput { room, settings, .. } = *input;
    let ceiling = Ceiling::of(room)?;
    let (reaction, step_deg) = (settings.nilsson_reaction, 90.0 / f64::from(STEPS));
    let curve = |band| {
        let terms = BandTerms::new(
            room,
            &ceiling,
            band,
            ModeCounting::Empirical,
            reaction,
            AngleResolution::of(Accuracy::Full),
        );
        let (absorbers, _) = ceiling.in_band(band, reaction, STEPS);
        AbsorptionByAngle {
            band_hz: room.bands[band].nominal_hz(),
            grazing_from_deg: terms.grazing_angle.to_degrees(),
            non_grazing_deg: terms.non_grazing_angle.to_degrees(),
            flags: ceiling.flags,
            step_deg,
            absorption: (0..=STEPS)
                .map(|step| absorbers.absorption((step_deg * f64::from(step)).to_radians()))
                .collect(),
        }
    };
    Some(Diagnostics::CeilingAbsorption(
        (0..room.bands.len()).map(curve).collect(),
    ))
}

//! Nilsson and Arvidsson 2021: a field that grazes an absorbing ceiling, and one that does not.
//!
//! Angles are those of incidence on the ceiling, in radians, but for the elevations of eq. 28.

mod ceiling;
mod equivalent;

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::model::{
    Answer, BoxInput, Cost, Effort, Family, LONGEST_TIME_S, Method, Model, each_band,
};
use super::quadrature::Gauss;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, Decay, Exponential, SIXTY_DB_NEPERS};
use crate::models::settings::{PredictionSettings, Reaction};
use ceiling::Ceiling;

pub(super) const EMPIRICAL: Model = Model {
    id: "nilsson",
    family: Family::Grazing,
    source: "Nilsson and Arvidsson 2021, eq. 8 and Table 1",
    assumes: "One field that grazes a porous ceiling and one that does not, in measured proportions.",
    inputs: "The ceiling's porous layer or its coefficients; the other faces' absorption; the furniture's A_sc.",
    limits: "Rooms over 50 m³ whose ceiling absorbs over 0.7; very sensitive to A_sc; no answer for a hard ceiling.",
    departs: "Eq. 23 is corrected, as it absorbs negatively; the non-grazing angle is the highest peak outside the grazing sector; eq. 27 and 32 stop at 1.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some(&super::en12354::ANNEX_D),
    method: Method::BoxAllBands(|case| answers(case, Modes::Empirical)),
};

pub(super) const THEORETICAL: Model = Model {
    id: "nilsson-theoretical",
    source: "Nilsson and Arvidsson 2021, eq. 8 and 31",
    assumes: "The same two fields, with the non-grazing modes counted by theory from 500 Hz up.",
    limits: "As nilsson, and further from the paper's measurements at high frequencies.",
    method: Method::BoxAllBands(|case| answers(case, Modes::Theoretical)),
    ..EMPIRICAL
};

/// Table 1: the half-width Δθ of the non-grazing sector, over θ_ng, in the octaves from 125 Hz.
const SECTOR_WIDTHS: [f64; 6] = [0.63, 0.31, 0.14, 0.17, 0.07, 0.08];
/// The upper edge of the 250 Hz octave. Below it eq. 27 and 32 give the ceiling's absorption.
const MODAL_BELOW_HZ: f64 = 355.0;
const LEAST_VOLUME_M3: f64 = 50.0;

/// How the non-grazing modes are counted.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Modes {
    Empirical,
    Theoretical,
}

/// How finely the angles are resolved: steps over the quadrant, and points in the grazing sector.
#[derive(Debug, Clone, Copy)]
struct Resolution {
    steps: u32,
    grazing_points: usize,
}

impl Resolution {
    fn of(effort: Effort) -> Self {
        let (steps, grazing_points) = if effort == Effort::Draft {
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

/// The modes of a room in one hertz, by their elevation above the floor's plane.
struct ModeCount {
    oblique: f64,
    upright: f64,
    level: f64,
}

impl ModeCount {
    fn new(room: BoxRoom, frequency_hz: f64) -> Self {
        let ([length_m, width_m, height_m], c) = (room.shape.sides_m(), room.speed_of_sound_m_s);
        let plane = 2.0 * frequency_hz / (c * c);
        Self {
            oblique: 4.0 * PI * frequency_hz.powi(2) * room.shape.volume_m3() / c.powi(3),
            upright: plane * height_m * (length_m + width_m),
            level: plane * PI * length_m * width_m + (length_m + width_m) / c,
        }
    }

    /// Eq. 28: the modes that meet the ceiling at this angle or more obliquely.
    fn beyond(&self, angle: f64) -> f64 {
        self.oblique * angle.cos() + self.upright * (FRAC_PI_2 - angle) + self.level
    }

    /// The modes in one radian about this angle.
    fn density(&self, angle: f64) -> f64 {
        self.oblique * angle.sin() + self.upright
    }
}

/// The steps of the model in one band.
#[derive(Debug, Clone)]
struct Terms {
    /// The angle at which the grazing sector starts (eq. 26), and θ_ng.
    grazing_angle: f64,
    non_grazing_angle: f64,
    grazing_absorption: f64,
    non_grazing_absorption: f64,
    /// ΔN_g over ΔN_ng.
    mode_ratio: f64,
    flags: Flags,
}

impl Terms {
    fn new(
        room: BoxRoom,
        ceiling: &Ceiling,
        band: usize,
        modes: Modes,
        reaction: Reaction,
        resolution: Resolution,
    ) -> Self {
        let frequency_hz = room.bands[band].centre_hz();
        let count = ModeCount::new(room, frequency_hz);
        let grazing_angle = (room.speed_of_sound_m_s / (4.0 * frequency_hz * room.shape.height_m))
            .min(1.0)
            .acos();
        let (absorbers, curve) = ceiling.in_band(band, reaction, resolution.steps);
        let step = FRAC_PI_2 / curve.len() as f64;
        let weigh = |(index, absorption): (usize, &f64)| {
            absorption * count.density(step * (index as f64 + 0.5))
        };
        let weighted: Vec<f64> = curve.iter().enumerate().map(weigh).collect();
        let non_grazing_angle = highest_peak(&weighted, step, grazing_angle).unwrap_or(FRAC_PI_4);

        let modal = frequency_hz < MODAL_BELOW_HZ;
        let at = |angle| {
            if modal {
                absorbers.modal_absorption(angle)
            } else {
                absorbers.absorption(angle)
            }
        };
        let sector = Gauss::new(resolution.grazing_points);
        let sum: f64 = sector
            .over(grazing_angle, FRAC_PI_2)
            .map(|(angle, weight)| weight * at(angle))
            .sum();
        let (grazing, non_grazing) = (sum / (FRAC_PI_2 - grazing_angle), at(non_grazing_angle));

        let non_grazing_modes = if modes == Modes::Theoretical && !modal && non_grazing > 0.0 {
            step * weighted.iter().sum::<f64>() / non_grazing
        } else {
            let width = room.bands[band].interpolate(SECTOR_WIDTHS) * non_grazing_angle;
            count.beyond(non_grazing_angle - width)
                - count.beyond((non_grazing_angle + width).min(FRAC_PI_2))
        };
        Self {
            grazing_angle,
            non_grazing_angle,
            grazing_absorption: grazing.min(1.0),
            non_grazing_absorption: non_grazing.min(1.0),
            mode_ratio: count.beyond(grazing_angle) / non_grazing_modes,
            flags: ceiling.flags
                | Flags::when(grazing.max(non_grazing) > 1.0, ModelFlag::Capped)
                | Flags::when(
                    room.shape.volume_m3() < LEAST_VOLUME_M3,
                    ModelFlag::SmallRoom,
                ),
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

/// The angle of the highest local maximum before `limit`, of values at the middles of equal steps.
/// The plain maximum may lie in the grazing sector, where it stands for no non-grazing sound.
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
fn answers(case: &BoxInput, modes: Modes) -> Vec<Answer> {
    let (room, reaction) = (case.room, case.settings.nilsson_reaction);
    let Some(ceiling) = Ceiling::of(room) else {
        return vec![Answer::new(None, ModelFlag::HardCeiling.into()); room.bands.len()];
    };
    each_band(&room, |band, flags| {
        let terms = Terms::new(
            room,
            &ceiling,
            band,
            modes,
            reaction,
            Resolution::of(case.effort),
        );
        *flags |= terms.flags;
        let (grazing_s, non_grazing_s) = terms.times_s(room, &ceiling, band);
        (grazing_s.max(non_grazing_s) < LONGEST_TIME_S).then_some(())?;
        let ratio = grazing_s / non_grazing_s * terms.mode_ratio;
        let steady = Decay::straight(
            non_grazing_s,
            room.shape.volume_m3(),
            room.speed_of_sound_m_s,
        )
        .energy(0.0);
        let term = |(share, time_s): (f64, f64)| Exponential {
            energy: steady * share / (1.0 + ratio),
            rate_per_s: SIXTY_DB_NEPERS / time_s,
        };
        Some(Decay::sum(
            [(1.0, non_grazing_s), (ratio, grazing_s)]
                .map(term)
                .to_vec(),
        ))
    })
}

/// A_sc of the furniture, from T20 with and without it (eq. 39). It is negative if the furnished
/// room rings longer.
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

/// A porous ceiling's absorption against the angle of incidence, in one band.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CeilingAngles {
    /// The index of the room's band.
    pub(crate) band: usize,
    pub(crate) grazing_from_deg: f64,
    pub(crate) non_grazing_deg: f64,
    pub(crate) flags: Flags,
    pub(crate) step_deg: f64,
    /// From 0° to 90°.
    pub(crate) absorption: Vec<f64>,
}

/// One curve for each band; none for a hard ceiling.
pub(crate) fn ceiling_angles(room: BoxRoom, settings: &PredictionSettings) -> Vec<CeilingAngles> {
    const STEPS: u32 = 90;
    let Some(ceiling) = Ceiling::of(room) else {
        return Vec::new();
    };
    let (reaction, step_deg) = (settings.nilsson_reaction, 90.0 / f64::from(STEPS));
    let curve = |band| {
        let terms = Terms::new(
            room,
            &ceiling,
            band,
            Modes::Empirical,
            reaction,
            Resolution::of(Effort::Full),
        );
        let (absorbers, _) = ceiling.in_band(band, reaction, STEPS);
        CeilingAngles {
            band,
            grazing_from_deg: terms.grazing_angle.to_degrees(),
            non_grazing_deg: terms.non_grazing_angle.to_degrees(),
            flags: ceiling.flags,
            step_deg,
            absorption: (0..=STEPS)
                .map(|step| absorbers.absorption((step_deg * f64::from(step)).to_radians()))
                .collect(),
        }
    };
    (0..room.bands.len()).map(curve).collect()
}

#[cfg(test)]
mod tests;

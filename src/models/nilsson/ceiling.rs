//! The absorbing part of a ceiling, and its absorption against the angle of incidence.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::equivalent;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::porous::{Medium, absorption, paris_angles};
use crate::acoustics::{BoxRoom, Face, PorousLayer, Surface};
use crate::models::settings::Reaction;

/// The model needs this mean coefficient of the ceiling over these octaves (section 6).
const LEAST_MEAN_ABSORPTION: f64 = 0.7;
const JUDGED_OCTAVES_HZ: std::ops::RangeInclusive<u32> = 250..=4000;

/// The surfaces of a ceiling that are porous absorbers, each with its layer.
pub(super) struct Ceiling<'a> {
    room: BoxRoom<'a>,
    absorbers: Vec<(&'a Surface, PorousLayer)>,
    pub(super) area_m2: f64,
    pub(super) flags: Flags,
}

impl<'a> Ceiling<'a> {
    /// `None` if no part of the ceiling is porous, or can be taken for porous.
    pub(super) fn of(room: BoxRoom<'a>) -> Option<Self> {
        let with_layer = |surface: &'a Surface| {
            let equivalent =
                || equivalent::layer(&room.bands, &surface.absorption, room.speed_of_sound_m_s);
            Some((surface, surface.porous.or_else(equivalent)?))
        };
        let overhead = room
            .room
            .surfaces
            .iter()
            .filter(|surface| surface.face == Face::Ceiling.into() && surface.area_m2 > 0.0);
        let absorbers: Vec<_> = overhead.filter_map(with_layer).collect();
        let fitted = absorbers
            .iter()
            .any(|(surface, _)| surface.porous.is_none());
        (!absorbers.is_empty()).then(|| Self {
            room,
            area_m2: absorbers.iter().map(|(surface, _)| surface.area_m2).sum(),
            absorbers,
            flags: Flags::when(fitted, ModelFlag::EquivalentCeiling)
                | Flags::when(is_weak(room), ModelFlag::WeakCeiling),
        })
    }

    /// A_surface: the absorption area of the walls, the floor and the rest of the ceiling.
    pub(super) fn other_absorption_m2(&self, band: usize) -> f64 {
        let is_other = |surface: &&Surface| {
            !self
                .absorbers
                .iter()
                .any(|(absorber, _)| std::ptr::eq(*absorber, *surface))
        };
        let others = self.room.surfaces.iter().filter(is_other);
        others
            .map(|surface| surface.area_m2 * surface.absorption[band])
            .sum()
    }

    /// The ceiling in one band, with its absorption at the middles of `steps` equal steps of angle.
    pub(super) fn in_band(
        &self,
        band: usize,
        reaction: Reaction,
        steps: u32,
    ) -> (BandCeiling, Vec<f64>) {
        let (room, mut curve) = (self.room, vec![0.0; steps as usize]);
        let mut parts = Vec::with_capacity(self.absorbers.len());
        for &(surface, layer) in &self.absorbers {
            let mut part = Part {
                layer,
                media: Medium::across(
                    room.bands[band],
                    layer.flow_resistivity_pa_s_m2,
                    room.speed_of_sound_m_s,
                ),
                reaction,
                share: surface.area_m2 / self.area_m2,
                gain: 1.0,
            };
            let own: Vec<f64> = paris_angles(steps)
                .map(|(cos, _)| part.mean(cos, absorption))
                .collect();
            if surface.porous.is_none() {
                // No layer follows every data sheet. It lends its shape against angle, and the
                // level stays that of the given coefficient.
                let paris: f64 = own
                    .iter()
                    .zip(paris_angles(steps))
                    .map(|(value, (_, weight))| value * weight)
                    .sum();
                part.gain = surface.absorption[band].min(1.0) / paris.max(f64::MIN_POSITIVE);
            }
            curve
                .iter_mut()
                .zip(own)
                .for_each(|(sum, value)| *sum += part.share * part.gain * value);
            parts.push(part);
        }
        (BandCeiling(parts), curve)
    }
}

fn is_weak(room: BoxRoom) -> bool {
    let is_judged =
        |band: &usize| JUDGED_OCTAVES_HZ.contains(&room.bands[*band].octave().nominal_hz());
    let mut bands: Vec<usize> = (0..room.bands.len()).filter(is_judged).collect();
    if bands.is_empty() {
        bands.extend(0..room.bands.len());
    }
    let sum: f64 = bands
        .iter()
        .map(|&band| room.face_absorption(band)[Face::Ceiling])
        .sum();
    sum < LEAST_MEAN_ABSORPTION * bands.len() as f64
}

struct Part {
    layer: PorousLayer,
    media: [Medium; 9],
    reaction: Reaction,
    /// Its share of the absorbing area.
    share: f64,
    /// The given coefficient over the layer's; 1 for a known layer.
    gain: f64,
}

impl Part {
    /// The mean over the band of a function of the admittance and the cosine.
    fn mean(&self, cos_angle: f64, value: impl Fn(Complex64, f64) -> f64) -> f64 {
        let inside = if self.reaction == Reaction::Local {
            1.0
        } else {
            cos_angle
        };
        let admittances = self.layer.admittances(&self.media, inside);
        admittances
            .iter()
            .map(|&admittance| value(admittance, cos_angle))
            .sum::<f64>()
            / admittances.len() as f64
    }
}

/// A ceiling's absorbers in one band.
pub(super) struct BandCeiling(Vec<Part>);

impl BandCeiling {
    /// α(θ) of eq. 21. That of a layer scaled up to its data sheet is held to 1.
    pub(super) fn absorption(&self, angle: f64) -> f64 {
        self.mean(angle, absorption).min(1.0)
    }

    /// π Re(ρc/Z), which stands for α at low frequencies (eq. 27 and 32). It may pass 1.
    pub(super) fn modal_absorption(&self, angle: f64) -> f64 {
        self.mean(angle, |admittance, _| PI * admittance.re.max(0.0))
    }

    fn mean(&self, angle: f64, value: impl Fn(Complex64, f64) -> f64 + Copy) -> f64 {
        self.0
            .iter()
            .map(|part| part.share * part.gain * part.mean(angle.cos(), value))
            .sum()
    }
}

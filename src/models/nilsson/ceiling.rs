//! The porous parts of a ceiling, and their absorption against the angle of incidence.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::equivalent_layer;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::porous::{FREQUENCIES_PER_BAND, Medium, absorption, paris_angles};
use crate::acoustics::{BoxRoom, Face, PorousLayer, Surface};
use crate::models::settings::Reaction;

/// The paper limits the model to ceilings with at least this mean absorption coefficient over these
/// octaves (section 6).
const MIN_MEAN_ABSORPTION: f64 = 0.7;
const MEAN_OVER_OCTAVES_HZ: std::ops::RangeInclusive<u32> = 250..=4000;

/// The surfaces of a ceiling that are porous absorbers, each with its layer.
pub(super) struct Ceiling<'a> {
    room: BoxRoom<'a>,
    absorbers: Vec<(&'a Surface, PorousLayer)>,
    pub(super) area_m2: f64,
    pub(super) flags: Flags,
}

impl<'a> Ceiling<'a> {
    /// `None` if no part of the ceiling is a known porous layer or has coefficients that one fits.
    pub(super) fn of(room: BoxRoom<'a>) -> Option<Self> {
        let with_layer = |surface: &'a Surface| {
            let equivalent =
                || equivalent_layer::fit(&room.bands, &surface.absorption, room.speed_of_sound_m_s);
            Some((surface, surface.porous.or_else(equivalent)?))
        };
        let on_ceiling = room
            .room
            .surfaces
            .iter()
            .filter(|surface| surface.face == Face::Ceiling.into() && surface.area_m2 > 0.0);
        let absorbers: Vec<_> = on_ceiling.filter_map(with_layer).collect();
        let has_fitted_layer = absorbers
            .iter()
            .any(|(surface, _)| surface.porous.is_none());
        (!absorbers.is_empty()).then(|| Self {
            room,
            area_m2: absorbers.iter().map(|(surface, _)| surface.area_m2).sum(),
            absorbers,
            flags: Flags::when(has_fitted_layer, ModelFlag::EquivalentCeiling)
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

    /// The ceiling in one band, and its absorption coefficient at the midpoints of `steps` equal
    /// steps from 0° to 90°.
    pub(super) fn in_band(
        &self,
        band: usize,
        reaction: Reaction,
        steps: u32,
    ) -> (BandCeiling, Vec<f64>) {
        let (room, mut curve) = (self.room, vec![0.0; steps as usize]);
        let mut absorbers = Vec::with_capacity(self.absorbers.len());
        for &(surface, layer) in &self.absorbers {
            let mut absorber = Absorber {
                layer,
                media: Medium::in_band(
                    room.bands[band],
                    layer.flow_resistivity_pa_s_m2,
                    room.speed_of_sound_m_s,
                ),
                reaction,
                area_fraction: surface.area_m2 / self.area_m2,
                scale: 1.0,
            };
            let by_angle: Vec<f64> = paris_angles(steps)
                .map(|(cos, _)| absorber.mean(cos, absorption))
                .collect();
            if surface.porous.is_none() {
                // No layer matches a data sheet in every band. The layer gives only the dependence
                // on angle, and is scaled so that its random-incidence coefficient is the given
                // one.
                let random_incidence: f64 = by_angle
                    .iter()
                    .zip(paris_angles(steps))
                    .map(|(value, (_, weight))| value * weight)
                    .sum();
                absorber.scale =
                    surface.absorption[band].min(1.0) / random_incidence.max(f64::MIN_POSITIVE);
            }
            curve
                .iter_mut()
                .zip(by_angle)
                .for_each(|(sum, value)| *sum += absorber.area_fraction * absorber.scale * value);
            absorbers.push(absorber);
        }
        (BandCeiling(absorbers), curve)
    }
}

/// Whether the ceiling absorbs too little for the model. If the room has no band in the paper's
/// range, all its bands count.
fn is_weak(room: BoxRoom) -> bool {
    let is_in_range =
        |band: &usize| MEAN_OVER_OCTAVES_HZ.contains(&room.bands[*band].octave().nominal_hz());
    let mut bands: Vec<usize> = (0..room.bands.len()).filter(is_in_range).collect();
    if bands.is_empty() {
        bands.extend(0..room.bands.len());
    }
    let sum: f64 = bands
        .iter()
        .map(|&band| room.face_absorption(band)[Face::Ceiling])
        .sum();
    sum < MIN_MEAN_ABSORPTION * bands.len() as f64
}

/// One porous surface of a ceiling in one band.
struct Absorber {
    layer: PorousLayer,
    media: [Medium; FREQUENCIES_PER_BAND],
    reaction: Reaction,
    /// Its fraction of the ceiling's porous area.
    area_fraction: f64,
    /// The given absorption coefficient over that of the equivalent layer, or 1 for a known layer.
    scale: f64,
}

impl Absorber {
    /// The mean over the band's frequencies of a function of the admittance and the cosine of the
    /// angle.
    fn mean(&self, cos_angle: f64, value: impl Fn(Complex64, f64) -> f64) -> f64 {
        let cos_for_impedance = if self.reaction == Reaction::Local {
            1.0
        } else {
            cos_angle
        };
        let admittances = self.layer.admittances(&self.media, cos_for_impedance);
        admittances
            .iter()
            .map(|&admittance| value(admittance, cos_angle))
            .sum::<f64>()
            / admittances.len() as f64
    }
}

/// A ceiling's absorbers in one band.
pub(super) struct BandCeiling(Vec<Absorber>);

impl BandCeiling {
    /// α(θ) of eq. 21. It is limited to 1, which a layer that was scaled up to its data sheet could
    /// exceed.
    pub(super) fn absorption(&self, angle: f64) -> f64 {
        self.mean(angle, absorption).min(1.0)
    }

    /// π Re(ρc/Z), which takes the place of α at low frequencies (eq. 27 and 32). It may exceed 1.
    pub(super) fn low_frequency_absorption(&self, angle: f64) -> f64 {
        self.mean(angle, |admittance, _| PI * admittance.re.max(0.0))
    }

    fn mean(&self, angle: f64, value: impl Fn(Complex64, f64) -> f64 + Copy) -> f64 {
        self.0
            .iter()
            .map(|absorber| {
                absorber.area_fraction * absorber.scale * absorber.mean(angle.cos(), value)
            })
            .sum()
    }
}

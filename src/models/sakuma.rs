//! Sakuma 2012: seven groups of image sources, each of which scatters into one diffuse field.
//!
//! The image sources of a box are grouped as its modes are: three axial groups, three tangential
//! ones and an oblique one. A group holds the fraction γ of the sources. Its specular field decays
//! exponentially, by absorption and by scattering, and the scattered energy then decays at the rate
//! of a diffuse field. The decay is therefore a sum of eight exponentials (eq. 32):
//!
//! ```text
//! R(t) = (400π/V) Σ γ [g f(b) + s (f(a) − f(b)) / (b − a)]        f(x) = exp(−cxt) / x
//! ```
//!
//! The sum is over the groups. g is a group's gain from coherence, s its loss by scattering, b its
//! total loss, and a the loss of the diffuse field. All losses are per metre of path: they are the
//! paper's Ŝ, B̂ and Â divided by V.

use std::f64::consts::PI;

use super::diagnostics::Diagnostics;
use super::formulas::{capped, exponent, pair_exponents};
use super::model::{BoxInput, Cost, Family, Method, Model};
use super::settings::Incidence;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{
    BoxRoom, Decay, DecayRange, Exponential, Face, PerFace, REFERENCE_SPHERE_M2,
};

pub(super) const SAKUMA: Model = Model {
    id: "sakuma",
    family: Family::Geometric,
    source: "Sakuma 2012, eq. 32",
    assumes: "Axial, tangential and oblique specular fields, each scattering into a diffuse one.",
    inputs: "Each face's absorption and scattering.",
    limits: "Each field is taken to decay exponentially, which is inaccurate in very long or flat rooms; no scattering at edges.",
    departs: "Misprints in eq. 3, 7, 8 and 20 are corrected from the paper's own derivation; air and objects are added.",
    uses_scattering: true,
    cost: Cost::Series,
    surrogate: None,
    method: Method::BoxCurve(decay),
    diagnostics: Some(decay_components),
};

/// Where a specular loss is this close to the diffuse one, the two are moved this far apart about
/// their mean, because the formula divides by their difference. The result then equals the limit of
/// eq. 24 and 28 to eight digits, and loses only four to rounding.
const MIN_RELATIVE_LOSS_GAP: f64 = 1e-4;

/// The real impedance, normalised by ρc, with the highest random-incidence absorption coefficient,
/// which is 0.951.
const MOST_ABSORBENT_IMPEDANCE: f64 = 1.567;

/// The groups' names, in the order of `SakumaFields::groups`.
const GROUP_NAMES: [&str; 7] = [
    "oblique",
    "tangential-yz",
    "tangential-zx",
    "tangential-xy",
    "axial-x",
    "axial-y",
    "axial-z",
];

/// A group of image sources.
#[derive(Debug, Clone, Copy)]
struct SourceGroup {
    /// γ: its fraction of all image sources (eq. 13).
    fraction: f64,
    /// 1, 2 or 4: the gain from coherence across the group's plane or axis.
    coherence: f64,
    absorbed_per_m: f64,
    scattered_per_m: f64,
}

/// The eight fields of a room in one band.
struct SakumaFields {
    groups: [SourceGroup; 7],
    diffuse_loss_per_m: f64,
    volume_loss_per_m: f64,
    /// 400π/V, which turns (c/W) E into R.
    scale_per_m: f64,
    speed_of_sound_m_s: f64,
}

/// For each pair of opposite faces, the absorption exponents at random, normal and grazing
/// incidence, and the scattering exponent.
struct PairExponents {
    random: [f64; 3],
    normal: [f64; 3],
    grazing: [f64; 3],
    scattering: [f64; 3],
}

impl PairExponents {
    fn new(
        room: BoxRoom,
        band: usize,
        incidence: Incidence,
        critical_angle: [f64; 3],
        flags: &mut Flags,
    ) -> Self {
        let absorption = room.limited_absorption(band);
        let random = pair_exponents(absorption, flags);
        let (mut normal, mut grazing) = (random, random);
        if incidence == Incidence::Appendix {
            let impedance = PerFace::from_fn(|face| real_impedance(absorption[face], flags));
            let at_normal = impedance.0.map(|ratio| 4.0 * ratio / (ratio + 1.0).powi(2));
            // The paper uses the critical angle in place of its sine. At 1 or more, the grazing
            // sector is therefore the whole hemisphere.
            let at_grazing = |face: Face| {
                paris_absorption(impedance[face] * critical_angle[face.axis()].min(1.0))
            };
            normal = pair_exponents(PerFace(at_normal), flags);
            grazing = pair_exponents(PerFace::from_fn(at_grazing), flags);
        }
        Self {
            random,
            normal,
            grazing,
            scattering: pair_exponents(room.face_scattering(band), flags),
        }
    }

    /// The exponents of absorption and scattering of a field that is diffuse among these axes:
    /// eq. 3 and 20 for three of them, eq. 11 and 27 for two.
    fn diffuse_among(&self, axes: &[usize], sides_m: [f64; 3]) -> (f64, f64) {
        let (mut reflections_per_m, mut reflected, mut specular) = (0.0, 0.0, 0.0);
        for &axis in axes {
            reflections_per_m += sides_m[axis].recip();
            reflected += (-self.random[axis]).exp() / sides_m[axis];
            specular += (-self.random[axis] - self.scattering[axis]).exp() / sides_m[axis];
        }
        (
            (reflections_per_m / reflected).ln(),
            (reflected / specular).ln(),
        )
    }
}

/// The random-incidence absorption coefficient of a locally reacting surface with this real
/// impedance (eq. A7). For the impedance times the critical angle θc, it gives the coefficient at
/// grazing incidence (eq. A12).
fn paris_absorption(impedance: f64) -> f64 {
    // The closed form loses its digits to cancellation here, so its Taylor series takes over.
    if impedance < 1e-3 {
        return impedance * (8.0 / 3.0 - 4.0 * impedance);
    }
    8.0 / impedance * (1.0 + 1.0 / (1.0 + impedance) - 2.0 / impedance * impedance.ln_1p())
}

/// The higher of the two real impedances that have this random-incidence coefficient, by bisection
/// of its logarithm.
fn real_impedance(absorption: f64, flags: &mut Flags) -> f64 {
    *flags |= Flags::when(
        absorption > paris_absorption(MOST_ABSORBENT_IMPEDANCE),
        ModelFlag::Capped,
    );
    // The upper end is as good as rigid, and 48 halvings narrow the range to 13 digits.
    const RIGID_IMPEDANCE: f64 = 1e18;
    const BISECTIONS: usize = 48;
    let (mut soft, mut hard) = (MOST_ABSORBENT_IMPEDANCE, RIGID_IMPEDANCE);
    for _ in 0..BISECTIONS {
        let middle = (soft * hard).sqrt();
        if paris_absorption(middle) > absorption {
            soft = middle;
        } else {
            hard = middle;
        }
    }
    hard
}

impl SakumaFields {
    fn new(room: BoxRoom, band: usize, incidence: Incidence, flags: &mut Flags) -> Self {
        let (shape, sides_m) = (room.shape, room.shape.sides_m());
        let wavelength_m = room.wavelength_m(band);
        // θc = λ/4L: sound within this angle of a pair of faces counts as grazing them.
        let critical_angle = sides_m.map(|side_m| wavelength_m / (4.0 * side_m));
        let pairs = PairExponents::new(room, band, incidence, critical_angle, flags);
        // Reflections per metre at the faces that a group grazes (eq. 8 and 12).
        let grazing_reflections_per_m = |axis: usize| critical_angle[axis] / (2.0 * sides_m[axis]);
        let others = |axis: usize| [(axis + 1) % 3, (axis + 2) % 3];

        let axial: [SourceGroup; 3] = std::array::from_fn(|axis| {
            let [a, b] = others(axis);
            let loss = |at_normal: [f64; 3], at_grazing: [f64; 3]| {
                at_normal[axis] / sides_m[axis]
                    + grazing_reflections_per_m(a) * at_grazing[a]
                    + grazing_reflections_per_m(b) * at_grazing[b]
            };
            SourceGroup {
                fraction: 2.0 / PI * critical_angle[a] * critical_angle[b],
                coherence: 4.0,
                absorbed_per_m: loss(pairs.normal, pairs.grazing),
                scattered_per_m: loss(pairs.scattering, pairs.scattering),
            }
        });
        let tangential: [SourceGroup; 3] = std::array::from_fn(|normal| {
            let [a, b] = others(normal);
            let (absorption_exponent, scattering_exponent) = pairs.diffuse_among(&[a, b], sides_m);
            let reflections_per_m = 2.0 / PI * (sides_m[a].recip() + sides_m[b].recip());
            SourceGroup {
                fraction: critical_angle[normal] - axial[a].fraction - axial[b].fraction,
                coherence: 2.0,
                absorbed_per_m: reflections_per_m * absorption_exponent
                    + grazing_reflections_per_m(normal) * pairs.grazing[normal],
                scattered_per_m: reflections_per_m * scattering_exponent
                    + grazing_reflections_per_m(normal) * pairs.scattering[normal],
            }
        });
        let (absorption_exponent, scattering_exponent) = pairs.diffuse_among(&[0, 1, 2], sides_m);
        let oblique = SourceGroup {
            fraction: 1.0
                - tangential
                    .iter()
                    .chain(&axial)
                    .map(|group| group.fraction)
                    .sum::<f64>(),
            coherence: 1.0,
            absorbed_per_m: absorption_exponent / shape.mean_free_path_m(),
            scattered_per_m: scattering_exponent / shape.mean_free_path_m(),
        };
        let absorption = PerFace(
            room.limited_absorption(band)
                .0
                .map(|alpha| capped(alpha, flags)),
        );
        let diffuse = exponent(shape.mean_over(Face::ALL, absorption), flags);
        let ([yz, zx, xy], [x, y, z]) = (tangential, axial);
        Self {
            groups: [oblique, yz, zx, xy, x, y, z],
            diffuse_loss_per_m: diffuse / shape.mean_free_path_m() + room.volume_loss_per_m(band),
            volume_loss_per_m: room.volume_loss_per_m(band),
            scale_per_m: REFERENCE_SPHERE_M2 / shape.volume_m3(),
            speed_of_sound_m_s: room.speed_of_sound_m_s,
        }
    }

    fn term(&self, weight: f64, loss_per_m: f64) -> Exponential {
        Exponential {
            energy: self.scale_per_m * weight / loss_per_m,
            rate_per_s: self.speed_of_sound_m_s * loss_per_m,
        }
    }

    fn specular_loss_per_m(&self, group: &SourceGroup) -> f64 {
        group.absorbed_per_m + group.scattered_per_m + self.volume_loss_per_m
    }

    /// The specular field of one group: its term of eq. 17.
    fn specular_term(&self, group: &SourceGroup) -> Exponential {
        self.term(
            group.fraction * group.coherence,
            self.specular_loss_per_m(group),
        )
    }

    /// The diffuse field that one group feeds: its two terms of eq. 29.
    fn diffuse_terms_of(&self, group: &SourceGroup) -> [Exponential; 2] {
        let (mut diffuse, mut specular) =
            (self.diffuse_loss_per_m, self.specular_loss_per_m(group));
        let middle = 0.5 * (diffuse + specular);
        if (specular - diffuse).abs() < MIN_RELATIVE_LOSS_GAP * middle {
            diffuse = middle * (1.0 - 0.5 * MIN_RELATIVE_LOSS_GAP);
            specular = middle * (1.0 + 0.5 * MIN_RELATIVE_LOSS_GAP);
        }
        let weight = group.fraction * group.scattered_per_m / (specular - diffuse);
        [self.term(weight, diffuse), self.term(-weight, specular)]
    }

    fn specular_terms(&self) -> impl Iterator<Item = Exponential> {
        self.groups.iter().map(|group| self.specular_term(group))
    }

    fn diffuse_terms(&self) -> impl Iterator<Item = Exponential> {
        self.groups
            .iter()
            .flat_map(|group| self.diffuse_terms_of(group))
    }
}

/// The sum of these terms, with those of equal rate merged. `None` if one of them never decays.
fn sum_of_terms(terms: impl Iterator<Item = Exponential>) -> Option<Decay> {
    let mut distinct: Vec<Exponential> = Vec::with_capacity(8);
    for term in terms {
        match distinct
            .iter_mut()
            .find(|other| other.rate_per_s == term.rate_per_s)
        {
            Some(other) => other.energy += term.energy,
            None => distinct.push(term),
        }
    }
    let finite = distinct.iter().all(|term| term.energy.is_finite());
    finite.then(|| Decay::sum(distinct))
}

fn decay(input: &BoxInput, band: usize, flags: &mut Flags) -> Option<Decay> {
    if input.room.absorption_area_m2(band) <= 0.0 {
        return None;
    }
    let fields = SakumaFields::new(input.room, band, input.settings.sakuma_incidence, flags);
    let decay = sum_of_terms(fields.specular_terms().chain(fields.diffuse_terms()))?;
    if fields.groups.iter().any(|group| group.fraction < 0.0) {
        *flags |= ModelFlag::FewModes;
        if decay.time_s(DecayRange::T30).is_none() {
            *flags |= ModelFlag::FormulaFails;
            return None;
        }
    }
    Some(decay)
}

/// The parts of the decay in one band, as in the paper's Fig. 5: the whole specular field, the
/// whole diffuse field, and the specular field of each group. Parts without energy are left out.
fn decay_components(input: &BoxInput, band: usize) -> Option<Diagnostics> {
    let BoxInput { room, settings, .. } = *input;
    let fields = SakumaFields::new(room, band, settings.sakuma_incidence, &mut Flags::default());
    let totals = [
        ("specular", sum_of_terms(fields.specular_terms())),
        ("diffuse", sum_of_terms(fields.diffuse_terms())),
    ];
    let groups = fields
        .specular_terms()
        .map(|term| sum_of_terms([term].into_iter()));
    let parts = totals
        .into_iter()
        .chain(GROUP_NAMES.into_iter().zip(groups));
    let with_energy = parts
        .filter_map(|(name, decay)| Some((name, decay.filter(|decay| decay.energy(0.0) > 0.0)?)));
    Some(Diagnostics::DecayComponents(with_energy.collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_appendix_inverts_the_paris_integral_of_a_real_impedance() {
        let rule = crate::models::quadrature::GaussLegendre::new(40);
        for absorption in [0.02, 0.3, 0.9] {
            let impedance = real_impedance(absorption, &mut Flags::default());
            // Eq. A6, averaged over the cosines up to this one.
            let mean = |max_cos: f64| -> f64 {
                let at = |cos: f64| 4.0 * impedance * cos / (impedance * cos + 1.0).powi(2);
                let nodes = rule.graded(impedance.recip(), max_cos);
                nodes
                    .map(|(cos, weight)| 2.0 * cos * weight * at(cos))
                    .sum::<f64>()
                    / (max_cos * max_cos)
            };
            assert!((mean(1.0) - absorption).abs() < 1e-9);
            assert!((mean(0.05) - paris_absorption(0.05 * impedance)).abs() < 1e-9);
        }
    }

    #[test]
    fn equal_losses_give_the_limit_of_equation_24() {
        let group = SourceGroup {
            fraction: 1.0,
            coherence: 4.0,
            absorbed_per_m: 0.03,
            scattered_per_m: 0.01,
        };
        for gap in [0.0, 1e-12, -3e-7, 3.99e-6, 4.01e-6] {
            let fields = SakumaFields {
                groups: [group; 7],
                diffuse_loss_per_m: 0.04 + gap,
                volume_loss_per_m: 0.0,
                scale_per_m: 1.0,
                speed_of_sound_m_s: 340.0,
            };
            let decay = Decay::sum(fields.diffuse_terms_of(&group).to_vec());
            for time_s in [0.0, 0.1, 0.6] {
                let loss = 0.04 + gap / 2.0;
                let nepers: f64 = loss * 340.0 * time_s;
                let limit = 0.01 / loss * (1.0 + nepers) / loss * (-nepers).exp();
                assert!((decay.energy(time_s) / limit - 1.0).abs() < 1e-6, "{gap}");
            }
        }
    }
}

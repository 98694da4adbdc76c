//! Sakuma 2012: seven groups of image sources, each of which scatters into one diffuse field.
//!
//! Losses here are per metre of path: the paper's Â, B̂ and Ŝ over V.

use std::f64::consts::PI;

use super::model::{BoxInput, Cost, Family, Method, Model, PAIRS, capped, exponent, mean_over};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, Decay, DecayRange, Exponential, Face, PerFace};
use crate::models::settings::{Incidence, PredictionSettings};

pub(super) const SAKUMA: Model = Model {
    id: "sakuma",
    family: Family::Geometric,
    source: "Sakuma 2012, eq. 32",
    assumes: "Axial, tangential and oblique mirror fields, each scattering into a diffuse one.",
    inputs: "Each face's absorption and scattering.",
    limits: "Each field decays in a straight line, which is rough in very long or flat rooms; no scattering at edges.",
    departs: "Misprints in eq. 3, 7, 8 and 20 are put right from the paper's own derivation; air and objects are added.",
    uses_scattering: true,
    cost: Cost::Series,
    proxy: None,
    method: Method::BoxCurve(decay),
};

/// Two losses this close, relatively, are moved this far apart about their mean. Their divided
/// difference is then the limit of eq. 24 and 28 to eight digits, and loses only four to rounding.
const NEAREST_LOSSES: f64 = 1e-4;

/// The real impedance, over ρc, that absorbs most at random incidence: 0.951.
const BEST_IMPEDANCE: f64 = 1.567;

/// The groups' names, in the order of `Fields::groups`.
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
struct Group {
    /// γ: its share of the sources (eq. 13).
    share: f64,
    /// 1, 2 or 4: the gain from coherence across the group's plane or axis.
    coherence: f64,
    absorbed_per_m: f64,
    scattered_per_m: f64,
}

/// The eight fields of a room in one band.
struct Fields {
    groups: [Group; 7],
    diffuse_loss_per_m: f64,
    volume_loss_per_m: f64,
    /// 400π/V, which turns (c/W) E into R.
    scale: f64,
    speed_of_sound_m_s: f64,
}

/// The exponent of each pair of faces: that of the geometric mean of their reflection (eq. 2).
pub(super) fn pair_exponents(coefficient: PerFace<f64>, flags: &mut Flags) -> [f64; 3] {
    PAIRS.map(|[near, far]| {
        0.5 * (exponent(coefficient[near], flags) + exponent(coefficient[far], flags))
    })
}

/// The exponents of absorption and of scattering for each pair of faces.
struct Pairs {
    random: [f64; 3],
    normal: [f64; 3],
    grazing: [f64; 3],
    scattering: [f64; 3],
}

impl Pairs {
    fn new(
        room: BoxRoom,
        band: usize,
        incidence: Incidence,
        critical_angle: [f64; 3],
        flags: &mut Flags,
    ) -> Self {
        let absorption = room.absorbed_share(band);
        let random = pair_exponents(absorption, flags);
        let (mut normal, mut grazing) = (random, random);
        if incidence == Incidence::Appendix {
            let impedance = PerFace::from_fn(|face| real_impedance(absorption[face], flags));
            let head_on = impedance.0.map(|ratio| 4.0 * ratio / (ratio + 1.0).powi(2));
            // The angle stands for its sine, so beyond 1 the sector is the whole hemisphere.
            let glancing =
                |face: Face| paris(impedance[face] * critical_angle[face.axis()].min(1.0));
            normal = pair_exponents(PerFace(head_on), flags);
            grazing = pair_exponents(PerFace::from_fn(glancing), flags);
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
    fn mixed(&self, axes: &[usize], sides_m: [f64; 3]) -> (f64, f64) {
        let (mut met, mut reflected, mut mirrored) = (0.0, 0.0, 0.0);
        for &axis in axes {
            met += sides_m[axis].recip();
            reflected += (-self.random[axis]).exp() / sides_m[axis];
            mirrored += (-self.random[axis] - self.scattering[axis]).exp() / sides_m[axis];
        }
        ((met / reflected).ln(), (reflected / mirrored).ln())
    }
}

/// Paris's coefficient of a real impedance (eq. A7); of the impedance times θc, eq. A12.
fn paris(impedance: f64) -> f64 {
    if impedance < 1e-3 {
        return impedance * (8.0 / 3.0 - 4.0 * impedance);
    }
    8.0 / impedance * (1.0 + 1.0 / (1.0 + impedance) - 2.0 / impedance * impedance.ln_1p())
}

/// The harder of the two real impedances with this coefficient, by bisection of its logarithm.
fn real_impedance(absorption: f64, flags: &mut Flags) -> f64 {
    *flags |= Flags::when(absorption > paris(BEST_IMPEDANCE), ModelFlag::Capped);
    let (mut soft, mut hard) = (BEST_IMPEDANCE, 1e18);
    for _ in 0..48 {
        let middle = (soft * hard).sqrt();
        if paris(middle) > absorption {
            soft = middle;
        } else {
            hard = middle;
        }
    }
    hard
}

impl Fields {
    fn new(room: BoxRoom, band: usize, incidence: Incidence, flags: &mut Flags) -> Self {
        let (shape, sides_m) = (room.shape, room.shape.sides_m());
        let wavelength_m = room.speed_of_sound_m_s / room.bands[band].centre_hz();
        let angle = sides_m.map(|side_m| wavelength_m / (4.0 * side_m));
        let pairs = Pairs::new(room, band, incidence, angle, flags);
        // Reflections per metre at the faces that a group grazes (eq. 8 and 12).
        let grazed = |axis: usize| angle[axis] / (2.0 * sides_m[axis]);
        let others = |axis: usize| [(axis + 1) % 3, (axis + 2) % 3];

        let axial: [Group; 3] = std::array::from_fn(|axis| {
            let [a, b] = others(axis);
            let loss = |head_on: [f64; 3], glancing: [f64; 3]| {
                head_on[axis] / sides_m[axis] + grazed(a) * glancing[a] + grazed(b) * glancing[b]
            };
            Group {
                share: 2.0 / PI * angle[a] * angle[b],
                coherence: 4.0,
                absorbed_per_m: loss(pairs.normal, pairs.grazing),
                scattered_per_m: loss(pairs.scattering, pairs.scattering),
            }
        });
        let tangential: [Group; 3] = std::array::from_fn(|normal| {
            let [a, b] = others(normal);
            let (absorbed, scattered) = pairs.mixed(&[a, b], sides_m);
            let met = 2.0 / PI * (sides_m[a].recip() + sides_m[b].recip());
            Group {
                share: angle[normal] - axial[a].share - axial[b].share,
                coherence: 2.0,
                absorbed_per_m: met * absorbed + grazed(normal) * pairs.grazing[normal],
                scattered_per_m: met * scattered + grazed(normal) * pairs.scattering[normal],
            }
        });
        let (absorbed, scattered) = pairs.mixed(&[0, 1, 2], sides_m);
        let oblique = Group {
            share: 1.0
                - tangential
                    .iter()
                    .chain(&axial)
                    .map(|group| group.share)
                    .sum::<f64>(),
            coherence: 1.0,
            absorbed_per_m: absorbed / shape.mean_free_path_m(),
            scattered_per_m: scattered / shape.mean_free_path_m(),
        };
        let absorption = PerFace(
            room.absorbed_share(band)
                .0
                .map(|alpha| capped(alpha, flags)),
        );
        let diffuse = exponent(mean_over(Face::ALL, absorption, shape), flags);
        let ([yz, zx, xy], [x, y, z]) = (tangential, axial);
        Self {
            groups: [oblique, yz, zx, xy, x, y, z],
            diffuse_loss_per_m: diffuse / shape.mean_free_path_m() + room.volume_loss_per_m(band),
            volume_loss_per_m: room.volume_loss_per_m(band),
            scale: 400.0 * PI / shape.volume_m3(),
            speed_of_sound_m_s: room.speed_of_sound_m_s,
        }
    }

    fn term(&self, weight: f64, loss_per_m: f64) -> Exponential {
        Exponential {
            energy: self.scale * weight / loss_per_m,
            rate_per_s: self.speed_of_sound_m_s * loss_per_m,
        }
    }

    fn mirror_loss_per_m(&self, group: &Group) -> f64 {
        group.absorbed_per_m + group.scattered_per_m + self.volume_loss_per_m
    }

    /// A group's term of eq. 17.
    fn mirrored(&self, group: &Group) -> Exponential {
        self.term(group.share * group.coherence, self.mirror_loss_per_m(group))
    }

    /// A group's two terms of eq. 29.
    fn scattered(&self, group: &Group) -> [Exponential; 2] {
        let (mut diffuse, mut mirror) = (self.diffuse_loss_per_m, self.mirror_loss_per_m(group));
        let middle = 0.5 * (diffuse + mirror);
        if (mirror - diffuse).abs() < NEAREST_LOSSES * middle {
            diffuse = middle * (1.0 - 0.5 * NEAREST_LOSSES);
            mirror = middle * (1.0 + 0.5 * NEAREST_LOSSES);
        }
        let weight = group.share * group.scattered_per_m / (mirror - diffuse);
        [self.term(weight, diffuse), self.term(-weight, mirror)]
    }

    fn all_mirrored(&self) -> impl Iterator<Item = Exponential> {
        self.groups.iter().map(|group| self.mirrored(group))
    }

    fn all_scattered(&self) -> impl Iterator<Item = Exponential> {
        self.groups.iter().flat_map(|group| self.scattered(group))
    }
}

/// The sum of some terms, with those of one rate gathered. `None` if one never decays.
fn gathered(terms: impl Iterator<Item = Exponential>) -> Option<Decay> {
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

fn decay(case: &BoxInput, band: usize, flags: &mut Flags) -> Option<Decay> {
    if case.room.absorption_area_m2(band) <= 0.0 {
        return None;
    }
    let fields = Fields::new(case.room, band, case.settings.sakuma_incidence, flags);
    let decay = gathered(fields.all_mirrored().chain(fields.all_scattered()))?;
    if fields.groups.iter().any(|group| group.share < 0.0) {
        *flags |= ModelFlag::FewModes;
        if decay.time_s(DecayRange::T30).is_none() {
            *flags |= ModelFlag::FormulaFails;
            return None;
        }
    }
    Some(decay)
}

/// The parts of Sakuma's decay in one band, by name: the whole specular field, the whole diffuse
/// one, and the specular field of each group (his Fig. 5). Parts without energy are left out.
pub(crate) fn components(
    room: BoxRoom,
    settings: &PredictionSettings,
    band: usize,
) -> Vec<(&'static str, Decay)> {
    let fields = Fields::new(room, band, settings.sakuma_incidence, &mut Flags::default());
    let totals = [
        ("specular", gathered(fields.all_mirrored())),
        ("diffuse", gathered(fields.all_scattered())),
    ];
    let groups = fields
        .all_mirrored()
        .map(|term| gathered([term].into_iter()));
    let parts = totals
        .into_iter()
        .chain(GROUP_NAMES.into_iter().zip(groups));
    parts
        .filter_map(|(name, decay)| Some((name, decay.filter(|decay| decay.energy(0.0) > 0.0)?)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_appendix_inverts_the_paris_integral_of_a_real_impedance() {
        let rule = crate::models::quadrature::Gauss::new(40);
        for absorption in [0.02, 0.3, 0.9] {
            let impedance = real_impedance(absorption, &mut Flags::default());
            // Eq. A6, averaged over the cosines up to this one.
            let mean = |most: f64| -> f64 {
                let at = |cos: f64| 4.0 * impedance * cos / (impedance * cos + 1.0).powi(2);
                let nodes = rule.crowded(impedance.recip(), most);
                nodes
                    .map(|(cos, weight)| 2.0 * cos * weight * at(cos))
                    .sum::<f64>()
                    / (most * most)
            };
            assert!((mean(1.0) - absorption).abs() < 1e-9);
            assert!((mean(0.05) - paris(0.05 * impedance)).abs() < 1e-9);
        }
    }

    #[test]
    fn equal_losses_give_the_limit_of_equation_24() {
        let group = Group {
            share: 1.0,
            coherence: 4.0,
            absorbed_per_m: 0.03,
            scattered_per_m: 0.01,
        };
        for gap in [0.0, 1e-12, -3e-7, 3.99e-6, 4.01e-6] {
            let fields = Fields {
                groups: [group; 7],
                diffuse_loss_per_m: 0.04 + gap,
                volume_loss_per_m: 0.0,
                scale: 1.0,
                speed_of_sound_m_s: 340.0,
            };
            let decay = Decay::sum(fields.scattered(&group).to_vec());
            for time_s in [0.0, 0.1, 0.6] {
                let loss = 0.04 + gap / 2.0;
                let nepers: f64 = loss * 340.0 * time_s;
                let limit = 0.01 / loss * (1.0 + nepers) / loss * (-nepers).exp();
                assert!((decay.energy(time_s) / limit - 1.0).abs() < 1e-6, "{gap}");
            }
        }
    }
}

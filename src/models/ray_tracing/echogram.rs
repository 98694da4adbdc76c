//! The energy that arrives at a receiver in one band, over time, and the parameters of ISO 3382-1
//! that follow from it. With E(t) the energy that arrives later than t after the onset,
//!
//! ```text
//! G = 10 lg E(0)      C_t = 10 lg (E(0) / E(t) − 1)      D50 = 1 − E(50 ms) / E(0)      Ts = ∫ E(t) dt / E(0)
//! ```
//!
//! E(t) is Schroeder's decay curve, and gives EDT, T20 and T30 by the same regression as a
//! measured one.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::acoustics::{
    Decay, DecayRange, MODULATION_HZ, Parameter, PerParameter, modulation_transfer_index,
};

/// The first bins are narrow, and have borders at 50 and 80 ms. The later ones are short enough for
/// the highest modulation frequency of STI, whose period is 80 ms.
const FINE_STEP_S: f64 = 0.002;
const FINE_BINS: usize = 50;
const COARSE_STEP_S: f64 = 0.008;
/// With no direct sound, the onset is where this share of the energy has arrived. It stands for the
/// −20 dB at which ISO 3382-1 starts a measured response.
const ONSET_SHARE: f64 = 0.01;
/// The rays must have been followed until the decay is this far below the range of a parameter.
/// It is judged at this share of the echogram's length. Both are chosen by judgement.
const MARGIN_DB: f64 = 10.0;
const JUDGED_SHARE: f64 = 0.9;

/// The bin of sound that arrives this long after the direct sound would.
#[inline(always)]
pub(super) fn bin_of_delay(delay_s: f32) -> u16 {
    let fine_bins = delay_s * FINE_STEP_S.recip() as f32;
    let late_bins = (fine_bins - FINE_BINS as f32) * (FINE_STEP_S / COARSE_STEP_S) as f32;
    fine_bins.min(FINE_BINS as f32 + late_bins) as u16
}

fn bin_start_s(bin: usize) -> f64 {
    bin.min(FINE_BINS) as f64 * FINE_STEP_S + bin.saturating_sub(FINE_BINS) as f64 * COARSE_STEP_S
}

fn bin_centre_s(bin: usize) -> f64 {
    0.5 * (bin_start_s(bin) + bin_start_s(bin + 1))
}

/// Energies relative to the source's direct sound at 10 m.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Echogram {
    /// The direct sound, which is zero if the source is hidden.
    pub(super) direct: f64,
    /// All other sound, by its delay after the direct sound.
    pub(super) bins: Vec<f64>,
}

impl Echogram {
    /// The same after a loss at this rate since the source sounded, which was `travel_s` before the
    /// direct sound arrived. `direct_share` is the share of the loss that the direct sound suffers.
    pub(crate) fn attenuated(mut self, rate_per_s: f64, travel_s: f64, direct_share: f64) -> Self {
        self.direct *= (-direct_share * rate_per_s * travel_s).exp();
        let [fine, coarse] =
            [FINE_STEP_S, COARSE_STEP_S].map(|step_s| (-rate_per_s * step_s).exp());
        let mut factor = 0.0;
        for (bin, energy) in self.bins.iter_mut().enumerate() {
            factor = match bin {
                0 | FINE_BINS => (-rate_per_s * (travel_s + bin_centre_s(bin))).exp(),
                1..FINE_BINS => factor * fine,
                _ => factor * coarse,
            };
            *energy *= factor;
        }
        self
    }

    /// The energies of both together, as of two neighbouring bands. They have the same bins.
    pub(crate) fn added_to(mut self, other: &Self) -> Self {
        self.direct += other.direct;
        for (energy, more) in self.bins.iter_mut().zip(&other.bins) {
            *energy += more;
        }
        self
    }

    /// EDT, T20, T30, C50, C80, D50, Ts and G. None of them has a value if no sound arrives.
    pub(crate) fn parameters(&self) -> PerParameter<Option<f64>> {
        self.integrated()
            .map(|integral| integral.parameters())
            .unwrap_or_default()
    }

    /// One of those that is not a decay time, which is far quicker.
    pub(crate) fn energy_parameter(&self, parameter: Parameter) -> Option<f64> {
        self.integrated()?.energy_parameter(parameter)
    }

    /// The backward integral, or `None` if no sound arrives.
    fn integrated(&self) -> Option<IntegratedEchogram> {
        let mut remaining = vec![0.0; self.bins.len() + 1];
        for (bin, energy) in self.bins.iter().enumerate().rev() {
            remaining[bin] = remaining[bin + 1] + energy;
        }
        let total = self.direct + remaining[0];
        let onset_bin = match self.direct > 0.0 {
            true => 0,
            false => {
                remaining
                    .partition_point(|&later| later >= (1.0 - ONSET_SHARE) * total)
                    .max(1)
                    - 1
            }
        };
        (total > 0.0).then(|| IntegratedEchogram {
            total: self.direct + remaining[onset_bin],
            onset_bin,
            remaining,
        })
    }

    /// The octave's modulation transfer index, from m(F) = |Σ e exp(−2πjFt)| / Σ e.
    /// `None` if the sound does not die away, or none arrives.
    pub(crate) fn modulation_transfer_index(&self) -> Option<f64> {
        self.integrated()
            .filter(|integral| integral.reaches(DecayRange::Edt.levels_db().1))?;
        let total = self.direct + self.bins.iter().sum::<f64>();
        let (fine, coarse) = self.bins.split_at(FINE_BINS.min(self.bins.len()));
        let mut spectrum = [Complex64::from(self.direct); MODULATION_HZ.len()];
        for (energies, first_bin, step_s) in
            [(fine, 0, FINE_STEP_S), (coarse, FINE_BINS, COARSE_STEP_S)]
        {
            // Horner's scheme, at all the frequencies side by side.
            let turns = MODULATION_HZ.map(|hz| Complex64::cis(-TAU * hz * step_s));
            let mut sums = [Complex64::ZERO; MODULATION_HZ.len()];
            for energy in energies.iter().rev() {
                for (sum, turn) in sums.iter_mut().zip(turns) {
                    *sum = *sum * turn + energy;
                }
            }
            for ((value, sum), hz) in spectrum.iter_mut().zip(sums).zip(MODULATION_HZ) {
                *value += sum * Complex64::cis(-TAU * hz * bin_centre_s(first_bin));
            }
        }
        Some(modulation_transfer_index(
            spectrum.map(|value| value.norm() / total),
        ))
    }
}

/// E(t) of an echogram.
struct IntegratedEchogram {
    /// The reflected energy from the start of each bin on, and a last zero.
    remaining: Vec<f64>,
    onset_bin: usize,
    /// E(0), with the direct sound.
    total: f64,
}

impl IntegratedEchogram {
    /// E(t) for a time after the onset.
    fn energy_after(&self, time_s: f64) -> f64 {
        let delay_s = bin_start_s(self.onset_bin) + time_s;
        let bin = usize::from(bin_of_delay(delay_s as f32));
        let Some(&[at_start, at_end]) = self.remaining.get(bin..bin + 2) else {
            return 0.0;
        };
        let share = (delay_s - bin_start_s(bin)) / (bin_start_s(bin + 1) - bin_start_s(bin));
        at_start + share.clamp(0.0, 1.0) * (at_end - at_start)
    }

    /// Whether the rays were followed far enough for a parameter that reads the decay down to this
    /// level.
    fn reaches(&self, level_db: f64) -> bool {
        let length_s = bin_start_s(self.remaining.len() - 1) - bin_start_s(self.onset_bin);
        self.energy_after(JUDGED_SHARE * length_s)
            < self.total * 10f64.powf((level_db - MARGIN_DB) / 10.0)
    }

    /// The decay curve down to the end of T30's range.
    fn decay(&self) -> Option<Decay> {
        let floor = self.total * 10f64.powf(DecayRange::T30.levels_db().1 / 10.0);
        let mut previous = self.total;
        let later = (1..).map_while(|step| {
            let energy = self.energy_after(f64::from(step) * FINE_STEP_S);
            (std::mem::replace(&mut previous, energy) >= floor).then_some(energy)
        });
        Decay::sampled(FINE_STEP_S, std::iter::once(self.total).chain(later))
    }

    /// C50, C80, D50, Ts or G. `None` for a decay time, or if the sound does not die away.
    fn energy_parameter(&self, parameter: Parameter) -> Option<f64> {
        let late_share = |limit_s: f64| self.energy_after(limit_s) / self.total;
        let clarity_db = |limit_s: f64| 10.0 * (late_share(limit_s).recip() - 1.0).log10();
        let value = match parameter {
            Parameter::C50 => clarity_db(0.05),
            Parameter::C80 => clarity_db(0.08),
            Parameter::D50 => 1.0 - late_share(0.05),
            Parameter::G => 10.0 * self.total.log10(),
            Parameter::Ts => {
                let in_bin = |bin: usize| {
                    let mean = 0.5 * (self.remaining[bin] + self.remaining[bin + 1]);
                    mean * (bin_start_s(bin + 1) - bin_start_s(bin))
                };
                let integral_s: f64 = (self.onset_bin..self.remaining.len() - 1).map(in_bin).sum();
                1e3 * integral_s / self.total
            }
            _ => return None,
        };
        (value.is_finite() && self.reaches(DecayRange::Edt.levels_db().1)).then_some(value)
    }

    fn parameters(&self) -> PerParameter<Option<f64>> {
        let decay = self.decay();
        PerParameter::from_fn(|parameter| match parameter.decay_range() {
            Some(range) if self.reaches(range.levels_db().1) => decay.as_ref()?.time_s(range),
            _ => self.energy_parameter(parameter),
        })
    }
}

//! From the energy that is left in a room after an impulse to the decay after a steady source.
//!
//! Ray tracing and time-dependent radiosity both give e(t), the fraction of an impulse's energy
//! that the faces have not yet absorbed. Air and objects attenuate every path alike, so their loss
//! is applied afterwards. Schroeder's backward integration then gives the decay:
//!
//! ```text
//! R(t) = (400πc/V) ∫ₜ^∞ e(τ) exp(−cτ X/4V) dτ
//! ```

use crate::acoustics::{Decay, REFERENCE_SPHERE_M2, Room};

/// The decay is sampled until it is 50 dB down, well past the range of T30.
const DECAY_RANGE_NEPERS: f64 = 11.5;
/// The sampling interval is chosen to put this many samples in the first 10 dB, for EDT, unless
/// that would give more than `MAX_SAMPLES` in all.
const EARLY_SAMPLES: f64 = 24.0;
const MAX_SAMPLES: f64 = 8192.0;

/// e as a function of the path length ct.
#[derive(Debug, Clone, Default)]
pub(super) struct EnergyResponse {
    /// Ascending path lengths in metres from 0, each with the natural logarithm of e there.
    points: Vec<(f64, f64)>,
    /// The rate at which e decays after the last point, or `None` if no energy is left there.
    tail_loss_per_m: Option<f64>,
}

impl EnergyResponse {
    /// Takes path lengths in metres with their values of e, up to the first value that is not
    /// positive.
    pub(super) fn new(
        fractions: impl Iterator<Item = (f64, f64)>,
        tail_loss_per_m: Option<f64>,
    ) -> Self {
        let logs = fractions.map(|(path_m, fraction)| (path_m, fraction.ln()));
        Self {
            points: logs.take_while(|(_, log)| log.is_finite()).collect(),
            tail_loss_per_m,
        }
    }

    /// R(t) in one of the room's bands, or `None` if the energy never dies away.
    pub(super) fn decay(&self, room: &Room, band: usize) -> Option<Decay> {
        let levels = self.backward_integral(room.volume_loss_per_m(band))?;
        let path_to_m = |nepers: f64| {
            let (above, below) = segment(
                &levels,
                levels.partition_point(|point| point.1 > levels[0].1 - nepers),
            );
            let target = levels[0].1 - nepers;
            above.0 + (below.0 - above.0) * (above.1 - target) / (above.1 - below.1)
        };
        if levels.len() < 2 {
            return None;
        }
        let end_m = path_to_m(DECAY_RANGE_NEPERS);
        let step_m = (path_to_m(10f64.ln()) / EARLY_SAMPLES).max(end_m / MAX_SAMPLES);
        let scale = REFERENCE_SPHERE_M2 / room.enclosure.volume_m3();
        let mut next = 1;
        let sample = |index: usize| {
            let path_m = step_m * index as f64;
            while levels.get(next).is_some_and(|point| point.0 < path_m) {
                next += 1;
            }
            let (before, after) = segment(&levels, next);
            scale
                * (before.1 + (after.1 - before.1) * (path_m - before.0) / (after.0 - before.0))
                    .exp()
        };
        let samples = (end_m / step_m).ceil() as usize;
        Decay::sampled(step_m / room.speed_of_sound_m_s, (0..=samples).map(sample))
    }

    /// Path lengths, each with the natural logarithm of the integral from there on. Between two
    /// points e is taken to be exponential. `None` if the integral is infinite.
    fn backward_integral(&self, volume_loss_per_m: f64) -> Option<Vec<(f64, f64)>> {
        let with_air = |&(path_m, log): &(f64, f64)| (path_m, log - volume_loss_per_m * path_m);
        let mut later = with_air(self.points.last()?);
        let mut levels = Vec::with_capacity(self.points.len() + 1);
        let mut sum_m = 0.0;
        if let Some(tail_loss_per_m) = self.tail_loss_per_m {
            let loss_per_m =
                Some(tail_loss_per_m + volume_loss_per_m).filter(|loss| *loss > 0.0)?;
            sum_m = later.1.exp() / loss_per_m;
            levels.extend([
                (later.0 + loss_per_m.recip(), sum_m.ln() - 1.0),
                (later.0, sum_m.ln()),
            ]);
        }
        for point in self.points.iter().rev().skip(1).map(with_air) {
            let drop_nepers = point.1 - later.1;
            // The mean of an exponential over the interval, relative to its start. The formula is
            // 0/0 for a level one.
            let mean = if drop_nepers.abs() < 1e-9 {
                1.0
            } else {
                -(-drop_nepers).exp_m1() / drop_nepers
            };
            sum_m += (later.0 - point.0) * point.1.exp() * mean;
            levels.push((point.0, sum_m.ln()));
            later = point;
        }
        levels.retain(|point| point.1.is_finite());
        levels.reverse();
        Some(levels)
    }
}

/// The points before and at `index`, or the two at the nearer end if `index` is out of range.
fn segment(points: &[(f64, f64)], index: usize) -> ((f64, f64), (f64, f64)) {
    let index = index.clamp(1, points.len() - 1);
    (points[index - 1], points[index])
}

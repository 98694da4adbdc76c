//! From the energy left in a room after an impulse to the decay after a steady source.

use std::f64::consts::PI;

use crate::acoustics::{Decay, Room};

/// A stored decay ends 50 dB down, well past the range of T30.
const DEPTH_NEPERS: f64 = 11.5;
/// Its samples: this many over the first 10 dB, and no more than `MOST_SAMPLES` in all.
const EARLY_SAMPLES: f64 = 24.0;
const MOST_SAMPLES: f64 = 8192.0;

/// e(t): the share of an impulse's energy that the faces have not yet taken, against the path ct.
#[derive(Debug, Clone, Default)]
pub(super) struct EnergyResponse {
    /// Rising paths from 0, each with the logarithm of its share.
    points: Vec<(f64, f64)>,
    /// The loss after the last point, if the energy does not end there.
    tail_per_m: Option<f64>,
}

impl EnergyResponse {
    /// Takes paths and shares up to the first share that is not positive.
    pub(super) fn new(shares: impl Iterator<Item = (f64, f64)>, tail_per_m: Option<f64>) -> Self {
        let logs = shares.map(|(path_m, share)| (path_m, share.ln()));
        Self {
            points: logs.take_while(|(_, log)| log.is_finite()).collect(),
            tail_per_m,
        }
    }

    /// R(t) = (400πc/V) ∫ₜ^∞ e, with the loss to air and objects put in.
    pub(super) fn decay(&self, room: &Room, band: usize) -> Option<Decay> {
        let levels = self.integrated(room.volume_loss_per_m(band))?;
        let path_to = |nepers: f64| {
            let (above, below) = span(
                &levels,
                levels.partition_point(|point| point.1 > levels[0].1 - nepers),
            );
            let wanted = levels[0].1 - nepers;
            above.0 + (below.0 - above.0) * (above.1 - wanted) / (above.1 - below.1)
        };
        if levels.len() < 2 {
            return None;
        }
        let end_m = path_to(DEPTH_NEPERS);
        let step_m = (path_to(10f64.ln()) / EARLY_SAMPLES).max(end_m / MOST_SAMPLES);
        let scale = 400.0 * PI / room.enclosure.volume_m3();
        let mut next = 1;
        let sample = |index: usize| {
            let path_m = step_m * index as f64;
            while levels.get(next).is_some_and(|point| point.0 < path_m) {
                next += 1;
            }
            let (before, after) = span(&levels, next);
            scale
                * (before.1 + (after.1 - before.1) * (path_m - before.0) / (after.0 - before.0))
                    .exp()
        };
        let samples = (end_m / step_m).ceil() as usize;
        Decay::sampled(step_m / room.speed_of_sound_m_s, (0..=samples).map(sample))
    }

    /// The logarithm of ∫ e from each path on, with e exponential between the points.
    /// `None` if the integral is infinite.
    fn integrated(&self, volume_loss_per_m: f64) -> Option<Vec<(f64, f64)>> {
        let with_air = |&(path_m, log): &(f64, f64)| (path_m, log - volume_loss_per_m * path_m);
        let mut later = with_air(self.points.last()?);
        let mut levels = Vec::with_capacity(self.points.len() + 1);
        let mut sum_m = 0.0;
        if let Some(tail_per_m) = self.tail_per_m {
            let loss_per_m = Some(tail_per_m + volume_loss_per_m).filter(|loss| *loss > 0.0)?;
            sum_m = later.1.exp() / loss_per_m;
            levels.extend([
                (later.0 + loss_per_m.recip(), sum_m.ln() - 1.0),
                (later.0, sum_m.ln()),
            ]);
        }
        for point in self.points.iter().rev().skip(1).map(with_air) {
            let fall = point.1 - later.1;
            let mean = if fall.abs() < 1e-9 {
                1.0
            } else {
                -(-fall).exp_m1() / fall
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

/// The points before and at `index`, or the nearest two.
fn span(points: &[(f64, f64)], index: usize) -> ((f64, f64), (f64, f64)) {
    let index = index.clamp(1, points.len() - 1);
    (points[index - 1], points[index])
}

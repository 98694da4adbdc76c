//! What a fold's held-out errors say: which members to trust, and how far the mix still misses.

use std::f64::consts::FRAC_2_PI;

use super::{NINETY_PERCENT, Weights};
use crate::acoustics::Parameter;
use crate::calibrate::fit::{Fold, HeldOut, Point, points};

/// A model's weight before any evidence, where the physical rule has 1.
const MODEL_PRIOR_WEIGHT: f64 = 0.02;
/// Taken off every weight, so that a member fades in without a jump and most need not be run.
const NEGLIGIBLE_WEIGHT: f64 = 0.02;
/// Squared errors below this share of the expected variance tell the members apart no further.
const LOSS_FLOOR: f64 = 0.1;
/// EDT, C50 and G hang on the positions as much as on the model, so each counts this much beside T20 and T30.
const OTHER_WORTH: f64 = 0.3;
/// How much one room counts: its thirty values are worth about twice this many independent ones.
const ROOM_WORTH: f64 = 4.0;
/// A room is evidence for another while their unevenness differs by about this much: a model that
/// suits bare rooms has shown nothing about one with an absorbent ceiling.
const SIMILAR_UNEVENNESS: f64 = 0.25;
/// The share of the χ² of moving listed materials that counts against a member.
const STRAIN_WORTH: f64 = 0.1;
/// The expected miss counts as this many held-out values, for a parameter and then for each band.
const PRIOR_VALUES: (f64, f64) = (1.0, 4.0);
/// Student's degrees of freedom before any held-out error, for EDT, T20, T30, C50 and G. The miss
/// expected of T20 and T30 is so small that a slip in an inventory can be many times it.
const PRIOR_FREEDOM: [f64; 5] = [3.0, 1.0, 1.0, 3.0, 3.0];
/// A room's values in neighbouring bands are not independent; each counts this much.
const VALUE_WORTH: f64 = 0.6;

/// The mix's error at one point of one fitted room, in JND.
#[derive(Debug, Clone, Copy)]
struct Miss {
    error: f64,
    known_variance: f64,
    missing_variance: f64,
}

pub(super) struct Evidence {
    /// For each room and member, the logarithm of its mean squared error over the expected.
    losses: Vec<Vec<f64>>,
    /// For each point, the factor on the expected miss that the held-out errors call for.
    scales: Vec<f64>,
    /// For each point, the mean variance of a measurement in this survey.
    measuring: Vec<f64>,
}

impl Evidence {
    pub(super) fn new(fold: &Fold, bands: usize) -> Self {
        let losses = (0..fold.rooms.len())
            .map(|room| losses(fold, room))
            .collect();
        let mut evidence = Self {
            losses,
            scales: Vec::new(),
            measuring: Vec::new(),
        };
        let weights: Vec<Weights> = (0..fold.rooms.len())
            .map(|room| evidence.weights(fold, || fold.fits[0].unevenness[room], Some(room)))
            .collect();
        let misses: Vec<Vec<Miss>> = points(bands)
            .map(|point| {
                weights
                    .iter()
                    .enumerate()
                    .filter_map(|(room, weights)| miss(fold, room, weights, point))
                    .collect()
            })
            .collect();
        let of_parameter = Parameter::PREDICTED.map(|parameter| {
            let own = points(bands).filter(|point| point.parameter == parameter);
            let all: Vec<Miss> = own
                .flat_map(|point| misses[point.index()].iter().copied())
                .collect();
            let values = VALUE_WORTH * all.len() as f64;
            (
                likeliest_scale(&all, VALUE_WORTH, 1.0, PRIOR_VALUES.0),
                values,
            )
        });
        for point in points(bands) {
            let (scale, values) = of_parameter[point.kind()];
            let scale = likeliest_scale(&misses[point.index()], 1.0, scale, PRIOR_VALUES.1);
            evidence.scales.push(
                scale * (student_95(PRIOR_FREEDOM[point.kind()] + values) / NINETY_PERCENT).powi(2),
            );
            let measured = fold.fits[0]
                .held_out
                .iter()
                .filter_map(|room| room[point.index()]);
            let variances: Vec<f64> = measured
                .map(|held_out| f64::from(held_out.measuring_variance))
                .collect();
            evidence
                .measuring
                .push(variances.iter().sum::<f64>() / variances.len().max(1) as f64);
        }
        evidence
    }

    /// The members' weights for a room of this unevenness, from all fitted rooms but `without`.
    pub(super) fn weights(
        &self,
        fold: &Fold,
        unevenness: impl FnOnce() -> f64,
        without: Option<usize>,
    ) -> Weights {
        if fold.rooms.is_empty() {
            return vec![(0, 1.0)];
        }
        let unevenness = unevenness();
        let mut logs: Vec<f64> = fold
            .fits
            .iter()
            .map(|fit| MODEL_PRIOR_WEIGHT.ln() - 0.5 * STRAIN_WORTH * fit.strain)
            .collect();
        logs[0] -= MODEL_PRIOR_WEIGHT.ln();
        for (room, losses) in self
            .losses
            .iter()
            .enumerate()
            .filter(|(room, _)| Some(*room) != without)
        {
            let likeness = (-0.5
                * ((fold.fits[0].unevenness[room] - unevenness) / SIMILAR_UNEVENNESS).powi(2))
            .exp();
            logs.iter_mut()
                .zip(losses)
                .for_each(|(log, loss)| *log -= ROOM_WORTH * likeness * loss);
        }
        let best = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = logs.iter().map(|log| (log - best).exp()).sum();
        let shares = logs
            .iter()
            .map(|log| (log - best).exp() / total - NEGLIGIBLE_WEIGHT);
        let kept: Weights = shares
            .enumerate()
            .filter(|(_, share)| *share > 0.0)
            .collect();
        let total: f64 = kept.iter().map(|(_, share)| share).sum();
        kept.into_iter()
            .map(|(member, share)| (member, share / total))
            .collect()
    }

    /// The variance of the mix's own miss, given what is expected of it; with that of a
    /// measurement like the survey's if the interval is to hold one.
    pub(super) fn missing_variance(
        &self,
        point: Point,
        expected: f64,
        with_measuring: bool,
    ) -> f64 {
        self.scales[point.index()]
            * (expected + f64::from(with_measuring) * self.measuring[point.index()])
    }
}

/// Each member's loss on one room. A point that a member skips costs the worst error made there.
fn losses(fold: &Fold, room: usize) -> Vec<f64> {
    let mut sums = vec![0.0; fold.fits.len()];
    let (mut count, mut unknown) = (0.0, 0.0);
    let of_rule = &fold.fits[0].held_out[room];
    for (point, rule) in points(of_rule.len() / Parameter::PREDICTED.len()).zip(of_rule) {
        // One yardstick for all, so that no member gains by being vague.
        let Some(rule) = rule else { continue };
        let expected = f64::from(rule.known_variance + rule.missing_variance);
        let squared = |held_out: HeldOut| f64::from(held_out.error).powi(2) / expected;
        let each: Vec<Option<f64>> = fold
            .fits
            .iter()
            .map(|fit| fit.held_out[room][point.index()].map(squared))
            .collect();
        let worst = each.iter().flatten().copied().fold(0.0, f64::max);
        let worth = if matches!(point.parameter, Parameter::T20 | Parameter::T30) {
            1.0
        } else {
            OTHER_WORTH
        };
        sums.iter_mut()
            .zip(each)
            .for_each(|(sum, squared)| *sum += worth * squared.unwrap_or(worst));
        count += worth;
        unknown += worth * f64::from(rule.known_variance) / expected;
    }
    let count = f64::max(count, 1.0);
    // To come closer than the coefficients are known is luck. Among twenty models one will have it
    // in one room, but hardly in several.
    let floor = LOSS_FLOOR + unknown / count / fold.rooms.len() as f64;
    sums.iter().map(|sum| (floor + sum / count).ln()).collect()
}

fn miss(fold: &Fold, room: usize, weights: &Weights, point: Point) -> Option<Miss> {
    let answers: Vec<(f64, HeldOut)> = weights
        .iter()
        .filter_map(|&(member, weight)| {
            Some((weight, fold.fits[member].held_out[room][point.index()]?))
        })
        .collect();
    let total: f64 = answers.iter().map(|(weight, _)| weight).sum();
    let mean = |of: &dyn Fn(&HeldOut) -> f64| {
        answers
            .iter()
            .map(|(weight, held_out)| weight * of(held_out))
            .sum::<f64>()
            / total
    };
    (!answers.is_empty()).then(|| {
        let error = mean(&|held_out| f64::from(held_out.error));
        Miss {
            error,
            known_variance: mean(&|held_out| {
                f64::from(held_out.known_variance) + (f64::from(held_out.error) - error).powi(2)
            }),
            missing_variance: mean(&|held_out| f64::from(held_out.missing_variance)),
        }
    })
}

/// The factor on the expected misses that gives errors of the mean size found. Each error counts
/// `worth`, against a prior of `prior_values` values at `expected`.
///
/// Sizes, not squares, so that one wild value does not widen every interval.
fn likeliest_scale(misses: &[Miss], worth: f64, expected: f64, prior_values: f64) -> f64 {
    // How far the errors fall short of what this scale predicts; it rises through zero.
    let slope = |scale: f64| {
        let of_misses = misses.iter().map(|miss| {
            let variance = miss.known_variance + scale * miss.missing_variance;
            scale * miss.missing_variance / variance
                * 2.0
                * (1.0 - miss.error.abs() / (FRAC_2_PI * variance).sqrt())
        });
        worth * of_misses.sum::<f64>() + prior_values * (scale / expected).ln()
    };
    let (mut low, mut high) = (1e-2_f64, 1e3_f64);
    for _ in 0..24 {
        let middle = (low * high).sqrt();
        if slope(middle) < 0.0 {
            low = middle
        } else {
            high = middle
        }
    }
    (low * high).sqrt()
}

/// Student's 95th percentile by Fisher's expansion (Abramowitz and Stegun, 26.7.5).
fn student_95(degrees_of_freedom: f64) -> f64 {
    let z = NINETY_PERCENT;
    z + (z.powi(3) + z) / (4.0 * degrees_of_freedom)
        + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * degrees_of_freedom.powi(2))
}

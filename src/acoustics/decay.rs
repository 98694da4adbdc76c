//! A decay curve, measured or predicted, and the linear regression that gives its decay times.
//!
//! EDT, T20 and T30 are each the time that a least-squares line through a part of the level 10 lg
//! R(t)/R(0) takes to fall 60 dB (ISO 3382-1, section 6). Measurements and models share this one
//! evaluation, so no difference between them comes from the way that a curve is read.

use std::f64::consts::{LN_10, PI};

/// 6 ln 10: a fall of 60 dB as a natural logarithm of energy.
pub(crate) const SIXTY_DB_NEPERS: f64 = 6.0 * LN_10;

/// Sound strength G, and so every predicted energy, is relative to the direct sound at this
/// distance (ISO 3382-1).
pub(crate) const REFERENCE_DISTANCE_M: f64 = 10.0;
/// The area 4π (10 m)² of the sphere round the source at that distance.
pub(crate) const REFERENCE_SPHERE_M2: f64 = 400.0 * PI;

/// The fewest points in a regression. On a smooth curve they give T within 0.03 % of its value for
/// infinitely many points.
const MIN_FIT_POINTS: usize = 48;
/// No real room has a decay time this long, which is over a day. A longer one comes from rounding
/// errors where nothing absorbs, and counts as no decay. The limit is a choice.
pub(crate) const LONGEST_DECAY_S: f64 = 1e5;

/// The part of a decay that a line is fitted to (ISO 3382-1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecayRange {
    /// 0 to -10 dB.
    Edt,
    /// -5 to -25 dB.
    T20,
    /// -5 to -35 dB.
    T30,
}

impl DecayRange {
    /// The levels at which the fit starts and ends.
    pub(crate) fn levels_db(self) -> (f64, f64) {
        match self {
            Self::Edt => (0.0, -10.0),
            Self::T20 => (-5.0, -25.0),
            Self::T30 => (-5.0, -35.0),
        }
    }
}

/// One term of a decay: `energy · exp(-rate_per_s · t)`. The energy may be negative.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Exponential {
    pub(crate) energy: f64,
    pub(crate) rate_per_s: f64,
}

/// The least-squares line through a part of a decay.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LineFit {
    /// The time that the line takes to fall 60 dB.
    pub(crate) time_s: f64,
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
    /// The line's level at t = 0, relative to the start of the decay.
    pub(crate) intercept_db: f64,
    /// ξ = 1000 (1 - r²) (ISO 3382-2, annex B).
    pub(crate) non_linearity_permille: f64,
}

/// R(t): the reverberant energy left at time t after a steady source stops.
///
/// A predicted decay is relative to the source's direct sound at 10 m.
#[derive(Debug, Clone, PartialEq)]
pub struct Decay(DecayForm);

#[derive(Debug, Clone, PartialEq)]
enum DecayForm {
    Sum(Vec<Exponential>),
    /// The natural logarithm of the energy at two or more evenly spaced times. It is interpolated
    /// linearly, and extrapolated along its last slope.
    Sampled {
        step_s: f64,
        log_energy: Vec<f64>,
    },
}

impl Decay {
    /// An exponential decay of reverberation time T, which is a straight line in decibels: R(t) =
    /// 400π c T / (6 ln 10 · V) · 10^(-6t/T). R(0) is Barron's 31200 T/V (Nilsson and Arvidsson
    /// 2021, eq. 7).
    pub(crate) fn straight(time_s: f64, volume_m3: f64, speed_of_sound_m_s: f64) -> Self {
        let rate_per_s = SIXTY_DB_NEPERS / time_s;
        let energy = REFERENCE_SPHERE_M2 * speed_of_sound_m_s / (volume_m3 * rate_per_s);
        Self::sum(vec![Exponential { energy, rate_per_s }])
    }

    /// A sum of exponentials.
    pub(crate) fn sum(terms: Vec<Exponential>) -> Self {
        Self(DecayForm::Sum(terms))
    }

    /// A curve through energies `step_s` apart, from t = 0 up to the first that is not positive.
    /// `None` if that leaves fewer than two.
    pub(crate) fn sampled(step_s: f64, energy: impl IntoIterator<Item = f64>) -> Option<Self> {
        let logs = energy.into_iter().map(f64::ln);
        let log_energy: Vec<f64> = logs.take_while(|log| log.is_finite()).collect();
        (log_energy.len() >= 2).then_some(Self(DecayForm::Sampled { step_s, log_energy }))
    }

    /// R(t).
    pub fn energy(&self, time_s: f64) -> f64 {
        match &self.0 {
            DecayForm::Sum(terms) => terms
                .iter()
                .map(|term| term.energy * (-term.rate_per_s * time_s).exp())
                .sum(),
            DecayForm::Sampled { .. } => self.log_energy(time_s).exp(),
        }
    }

    /// 10 lg R(t)/R(0).
    pub fn level_db(&self, time_s: f64) -> f64 {
        10.0 / LN_10 * (self.log_energy(time_s) - self.log_energy(0.0))
    }

    /// EDT, T20 or T30, or `None` if the curve does not fall through the range.
    pub fn time_s(&self, range: DecayRange) -> Option<f64> {
        // A single exponential is its own regression line. Skipping the regression matters because
        // a calibration evaluates millions of them.
        if let DecayForm::Sum(terms) = &self.0
            && let [only] = terms[..]
            && only.energy.is_normal()
            && only.energy > 0.0
            && let time_s = SIXTY_DB_NEPERS / only.rate_per_s
            && time_s > 0.0
            && time_s < LONGEST_DECAY_S
        {
            return Some(time_s);
        }
        self.fit(range).map(|fit| fit.time_s)
    }

    /// The least-squares line through the level, sampled evenly in time (ISO 3382-1, section 6).
    pub(crate) fn fit(&self, range: DecayRange) -> Option<LineFit> {
        let (start_db, end_db) = range.levels_db();
        let (start_s, end_s) = (self.crossing_s(start_db)?, self.crossing_s(end_db)?);
        let span_s = end_s - start_s;
        let points = match &self.0 {
            DecayForm::Sum(terms) if terms.len() == 1 => 2,
            DecayForm::Sum(_) => MIN_FIT_POINTS,
            DecayForm::Sampled { step_s, .. } => MIN_FIT_POINTS.max((span_s / step_s) as usize),
        };
        // The points are the midpoints of equal intervals between the exact crossings, and not the
        // curve's own samples. That makes T a smooth function of the curve.
        let middle_s = 0.5 * (start_s + end_s);
        let initial_log_energy = self.log_energy(0.0);
        let (mut sum_y, mut sum_xx, mut sum_xy, mut sum_yy) = (0.0, 0.0, 0.0, 0.0);
        for point in 0..points {
            let x = span_s * ((point as f64 + 0.5) / points as f64 - 0.5);
            let y = self.log_energy(middle_s + x) - initial_log_energy;
            sum_y += y;
            sum_xx += x * x;
            sum_xy += x * y;
            sum_yy += y * y;
        }
        let mean = sum_y / points as f64;
        let slope = sum_xy / sum_xx;
        let r_squared = slope * sum_xy / (sum_yy - mean * sum_y);
        (slope < 0.0 && slope.is_finite()).then(|| LineFit {
            time_s: -SIXTY_DB_NEPERS / slope,
            start_s,
            end_s,
            intercept_db: 10.0 / LN_10 * (mean - slope * middle_s),
            non_linearity_permille: 1000.0 * (1.0 - r_squared).max(0.0),
        })
    }

    /// The time at which the level first falls to `level_db`. `None` if it never does, or if a
    /// sampled curve ends before it does.
    pub(crate) fn crossing_s(&self, level_db: f64) -> Option<f64> {
        let initial_log_energy = self.log_energy(0.0);
        if !initial_log_energy.is_finite() {
            return None;
        }
        if level_db >= 0.0 {
            return Some(0.0);
        }
        let target = initial_log_energy + level_db * LN_10 / 10.0;
        match &self.0 {
            DecayForm::Sum(terms) => crossing_of_sum_s(terms, target),
            DecayForm::Sampled { step_s, log_energy } => {
                let after = log_energy.iter().position(|&log| log <= target)?.max(1);
                let (above, below) = (log_energy[after - 1], log_energy[after]);
                Some(step_s * ((after - 1) as f64 + (above - target) / (above - below)))
            }
        }
    }

    fn log_energy(&self, time_s: f64) -> f64 {
        match &self.0 {
            DecayForm::Sum(terms) => match terms[..] {
                [only] => only.energy.ln() - only.rate_per_s * time_s,
                _ => self.energy(time_s).ln(),
            },
            DecayForm::Sampled { step_s, log_energy } => {
                let position = time_s / step_s;
                let index = (position as usize).min(log_energy.len() - 2);
                let (here, next) = (log_energy[index], log_energy[index + 1]);
                here + (next - here) * (position - index as f64)
            }
        }
    }
}

/// The time at which the natural logarithm of a sum of exponentials falls to `target`.
///
/// This is Newton's method. Terms may be negative, so the curve need not be convex, and a step that
/// would leave the bracket round the solution is replaced by bisection.
fn crossing_of_sum_s(terms: &[Exponential], target: f64) -> Option<f64> {
    // These only bound the search, and are chosen to have no visible effect on a time.
    const MAX_ITERATIONS: usize = 200;
    const TOLERANCE_NEPERS: f64 = 1e-10;
    const FIRST_STEP_S: f64 = 1e-3;

    let (mut above_s, mut below_s, mut time_s) = (0.0, f64::INFINITY, 0.0);
    for _ in 0..MAX_ITERATIONS {
        let (energy, loss_per_s) = terms.iter().fold((0.0, 0.0), |(energy, loss), term| {
            let remaining = term.energy * (-term.rate_per_s * time_s).exp();
            (energy + remaining, loss + remaining * term.rate_per_s)
        });
        let excess = energy.ln() - target;
        if excess.abs() < TOLERANCE_NEPERS {
            return Some(time_s);
        }
        if excess > 0.0 {
            above_s = time_s;
        } else {
            below_s = time_s;
        }
        let newton_s = time_s + excess * energy / loss_per_s;
        time_s = if newton_s > above_s && newton_s < below_s.min(LONGEST_DECAY_S) {
            newton_s
        } else if below_s.is_finite() {
            0.5 * (above_s + below_s)
        } else {
            2.0 * above_s + FIRST_STEP_S
        };
        if time_s > LONGEST_DECAY_S {
            return None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    const RANGES: [DecayRange; 3] = [DecayRange::Edt, DecayRange::T20, DecayRange::T30];

    fn two_slopes() -> Decay {
        let term = |energy, time_s: f64| Exponential {
            energy,
            rate_per_s: SIXTY_DB_NEPERS / time_s,
        };
        Decay::sum(vec![term(1.0, 0.4), term(0.05, 1.6)])
    }

    #[test]
    fn a_straight_decay_gives_its_time_back_and_barrons_energy() {
        let decay = Decay::straight(1.3, 200.0, 343.0);
        for range in RANGES {
            assert!((decay.time_s(range).unwrap() - 1.3).abs() < 1e-9);
            assert!((decay.fit(range).unwrap().time_s - 1.3).abs() < 1e-9);
        }
        assert!((decay.energy(0.0) / (31200.0 * 1.3 / 200.0) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn a_double_slope_decay_matches_a_plain_regression_on_dense_samples() {
        let decay = two_slopes();
        let times = || (0..200_000).map(|index| f64::from(index) * 1e-5);
        let sampled = Decay::sampled(1e-5, times().map(|t| decay.energy(t))).unwrap();
        for range in RANGES {
            let (top, bottom) = range.levels_db();
            let points: Vec<(f64, f64)> = times()
                .map(|t| (t, decay.level_db(t)))
                .filter(|(_, level)| (bottom..=top).contains(level))
                .collect();
            let mean_t = points.iter().map(|p| p.0).sum::<f64>() / points.len() as f64;
            let slope = points.iter().map(|p| (p.0 - mean_t) * p.1).sum::<f64>()
                / points.iter().map(|p| (p.0 - mean_t).powi(2)).sum::<f64>();
            for curve in [&decay, &sampled] {
                let ratio = curve.time_s(range).unwrap() * slope / -60.0;
                assert!((ratio - 1.0).abs() < 3e-4, "{range:?}: {ratio}");
            }
        }
    }

    #[test]
    fn a_curve_that_stops_short_or_never_falls_has_no_time() {
        let short = Decay::sampled(0.01, [1.0, 0.3, 0.05, 0.01]).unwrap();
        assert!(short.time_s(DecayRange::Edt).is_some());
        assert_eq!(short.time_s(DecayRange::T20), None);
        let endless = Decay::sum(vec![Exponential {
            energy: 1.0,
            rate_per_s: 0.0,
        }]);
        assert_eq!(endless.time_s(DecayRange::Edt), None);
    }
}

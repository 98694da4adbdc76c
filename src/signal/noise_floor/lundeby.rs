//! Lundeby's iteration for the late decay, the noise, and the point where they meet.

use super::{DB, Ending, Floor, Line, Walk};
use crate::measure::envelope::from_db;

/// The late decay is fitted over this range, ending so far above the floor.
const LATE_RANGE_DB: f64 = 28.0;
const LATE_MARGIN_DB: f64 = 6.0;
const LATE_INTERVALS: usize = 8;
/// With the noise subtracted, the signal is a better guide than the line until so far under it.
const PAST_CROSSPOINT_DB: f64 = 10.0;
/// Rounds of the iteration; the crosspoint has settled by then.
const ROUNDS: usize = 5;

/// The blocks that show the floor: level noise, or else the last of the decay.
pub(super) struct Stretch<'a> {
    /// As it stood on arriving there.
    pub(super) walk: Walk<'a>,
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) ending: Ending,
}

impl Stretch<'_> {
    /// Lundeby's iteration between the late decay and the noise in this stretch.
    pub(super) fn settle(&self) -> Option<Floor> {
        let Self {
            walk,
            from,
            to,
            ending,
        } = *self;
        let length = to.checked_sub(from).filter(|length| *length > 0)?;
        let (level, short) = (walk.envelope.mean(from, length), walk.short_window());
        let margin = level * from_db(LATE_MARGIN_DB);
        let near_floor = (walk.top..from)
            .step_by(short / 4)
            .find(|&block| walk.envelope.mean(block, short) < margin);
        let (mut end, mut rate, mut noise) = (
            near_floor.map_or(from, |block| block + short / 2),
            walk.rate,
            0.0,
        );
        let mut late = None;
        for _ in 0..ROUNDS {
            end = end.min(from).max(walk.top + LATE_INTERVALS);
            let start = end
                .saturating_sub(((LATE_RANGE_DB * DB / rate) as usize).max(LATE_INTERVALS))
                .max(walk.top);
            let line = self.late_line(start, end, noise);
            // What the decay could reach by chance is not taken for noise.
            noise = (level - line.mean(from, length) * (1.0 + 2.0 / walk.values(length).sqrt()))
                .max(0.0);
            (end, rate, late) = (line.reaches(margin), line.rate, Some(line));
        }
        let late = late.filter(|line| line.energy > 0.0)?;
        Some(Floor {
            noise,
            lowest: (noise + late.at(to))
                .max(level * late.at(to) / late.mean(from, length).max(f64::MIN_POSITIVE)),
            truncation: late
                .reaches(noise * from_db(-PAST_CROSSPOINT_DB))
                .clamp(walk.top, to),
            late,
            ending: if noise > 2.0 * late.at(to) {
                Ending::Noise
            } else {
                ending
            },
            other_sound: None,
            cut: None,
        })
    }

    /// The regression line through the level in blocks `from..to`, less the noise.
    fn late_line(&self, from: usize, to: usize, noise: f64) -> Line {
        let interval = (to - from) / LATE_INTERVALS;
        let from = to - interval * LATE_INTERVALS;
        let clean = |from, length| {
            let energy = self.walk.envelope.mean(from, length);
            (energy - noise).max(0.25 * energy)
        };
        let (mut sum_xy, mut sum_xx) = (0.0, 0.0);
        for index in 0..LATE_INTERVALS {
            let x = (index as f64 - 0.5 * (LATE_INTERVALS - 1) as f64) * interval as f64;
            sum_xy += x * clean(from + index * interval, interval).ln();
            sum_xx += x * x;
        }
        let rate = Some(-sum_xy / sum_xx)
            .filter(|rate| rate.is_finite())
            .unwrap_or(self.walk.rate);
        // A mean of logarithms lies too low, so the height comes from the energy itself.
        let middle = from + (to - from) / 2;
        let sum = clean(middle, to - middle) * (to - middle) as f64;
        Line::holding(
            sum,
            middle,
            to,
            rate.clamp(0.25 * self.walk.rate, 2.0 * self.walk.rate),
        )
    }
}

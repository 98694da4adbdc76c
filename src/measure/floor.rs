//! Finds where a band's decay ends, and the noise under it.
//!
//! This is the method of Lundeby, Vigran, Bietz and Vorländer (1995), with one change. They take
//! the noise from the end of the file, where a fade, a gate or a door spoils it. Here the decay is
//! followed from its top, and the noise is taken where it first levels out.
//!
//! Times are in blocks, and rates in nepers of energy a block.

use std::f64::consts::LN_10;

use super::envelope::{Envelope, from_db, largest};
use super::filter::{Filter, Grid};

const DB: f64 = LN_10 / 10.0;
/// The decay's top is looked for so long after the direct sound.
const BUILD_UP_S: f64 = 0.15;
/// The fall that gives the first estimate of the rate. With less there is no decay.
const FIRST_FALL_DB: f64 = 20.0;
/// Levels are compared in windows over which the decay falls this far...
const WINDOW_DB: f64 = 12.0;
/// ...and that hold this many independent values (B·t), which steadies them to 1.5 dB.
const WINDOW_VALUES: f64 = 8.0;
/// A stretch that falls at less than this share of the decay's rate is level.
const LEVEL_SHARE: f64 = 0.3;
/// This deep in a decay reflections are dense, and a shorter stretch shows that it is level.
const DEEP_DB: f64 = 35.0;
const DEEP_WINDOW_DB: f64 = 7.0;
/// The most windows over which the noise is averaged: two reverberation times or more.
const NOISE_WINDOWS: usize = 16;
/// The decay is followed no deeper.
const DEEPEST_DB: f64 = 100.0;
/// Before this, a rise in level is an echo, which belongs to the room...
const LATEST_ECHO_S: f64 = 0.3;
/// ...unless the decay has already fallen this far.
const DEEPEST_ECHO_DB: f64 = 30.0;
/// Bands whose short window holds this many values tell the others of a sound that two of them
/// hear within this time.
const SURE_VALUES: f64 = 12.0;
const SAME_SOUND_S: f64 = 0.05;
/// The late decay is fitted over this range, ending so far above the floor.
const LATE_RANGE_DB: f64 = 24.0;
const LATE_MARGIN_DB: f64 = 6.0;
const LATE_INTERVALS: usize = 8;
/// Rounds of the iteration; the crosspoint has settled by then.
const ROUNDS: usize = 5;

/// What ends the part of a decay that can be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Noise,
    /// The end of the file, a fade or a gate.
    Cut,
    /// Another sound.
    Disturbance,
}

/// An exponential decay of block energy.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    origin: f64,
    /// The energy of a block centred on `origin`.
    energy: f64,
    pub(super) rate: f64,
}

impl Line {
    /// The line of this rate that holds `sum` in blocks `from..to`.
    fn holding(sum: f64, from: usize, to: usize, rate: f64) -> Self {
        let energy = sum * rate / -(-rate * (to - from) as f64).exp_m1();
        Self {
            origin: from as f64,
            energy,
            rate,
        }
    }

    fn at(&self, time: usize) -> f64 {
        self.energy * (-self.rate * (time as f64 - self.origin)).exp()
    }

    /// The energy from `time` on.
    pub(super) fn left(&self, time: usize) -> f64 {
        self.at(time) / self.rate
    }

    fn mean(&self, from: usize, length: usize) -> f64 {
        (self.left(from) - self.left(from + length)) / length as f64
    }

    /// When the line reaches `energy`; never, for 0.
    fn reaches(&self, energy: f64) -> usize {
        (self.origin + (self.energy / energy).ln() / self.rate) as usize
    }
}

/// The end of a decay.
#[derive(Debug, Clone, Copy)]
pub(super) struct Floor {
    /// The noise's energy in a block.
    pub(super) noise: f64,
    /// The lowest block energy at which the decay can be seen, through noise or before it is cut.
    pub(super) lowest: f64,
    /// Lundeby's crosspoint: from this block on, `late` stands in for the decay.
    pub(super) truncation: usize,
    pub(super) late: Line,
    pub(super) ending: Ending,
}

impl Floor {
    /// The same floor in an envelope where everything comes `blocks` later.
    pub(super) fn moved(self, blocks: isize) -> Self {
        let late = Line {
            origin: self.late.origin + blocks as f64,
            ..self.late
        };
        Self {
            truncation: self.truncation.saturating_add_signed(blocks),
            late,
            ..self
        }
    }
}

/// The floor of each band, or `None` for one that does not decay from the block `onset`.
pub(super) fn find(
    envelopes: &[Envelope],
    filters: &[Filter],
    onset: usize,
    grid: Grid,
) -> Vec<Option<Floor>> {
    let start = |(envelope, filter)| {
        let walk = Walk::start(envelope, onset, filter, grid)?;
        Some((walk, walk.first_disturbance(onset, grid)))
    };
    let walks: Vec<_> = envelopes.iter().zip(filters).map(start).collect();
    // A door is plain in the wide bands, and lost among the chance swings of the narrow ones.
    let sure = walks
        .iter()
        .flatten()
        .filter(|(walk, _)| walk.values(walk.short_window()) >= SURE_VALUES);
    let mut heard: Vec<usize> = sure.filter_map(|(_, disturbance)| *disturbance).collect();
    heard.sort_unstable();
    let common = heard
        .windows(2)
        .find(|pair| pair[1] - pair[0] <= grid.blocks(SAME_SOUND_S))
        .map(|pair| pair[1]);
    let floor = |(mut walk, own): (Walk, Option<usize>)| {
        let common = common.filter(|&block| walk.is_raised(block));
        let own = own.filter(|own| common.is_none_or(|common| own + walk.short_window() < common));
        let (from, to, ending) = match own.or(common) {
            Some(block) => walk.last_stretch(block, Ending::Disturbance),
            None => walk.last_stretch(walk.envelope.len(), Ending::Cut),
        };
        walk.settle(from, to, ending)
    };
    walks.into_iter().map(|walk| floor(walk?)).collect()
}

/// Follows a decay down from its top.
#[derive(Clone, Copy)]
struct Walk<'a> {
    envelope: &'a Envelope,
    /// Independent values in a block: bandwidth times duration.
    values_per_block: f64,
    top: usize,
    top_energy: f64,
    rate: f64,
}

impl<'a> Walk<'a> {
    fn start(envelope: &'a Envelope, onset: usize, filter: &Filter, grid: Grid) -> Option<Self> {
        let values_per_block = filter.width_hz() * grid.step_s();
        let after_direct = onset + (2.0 * filter.delay) as usize + grid.blocks(0.005);
        let built_up = after_direct + grid.blocks(BUILD_UP_S);
        let shortest = grid
            .blocks(0.02)
            .max((0.25 * WINDOW_VALUES / values_per_block) as usize);
        let mut walk = Self {
            envelope,
            values_per_block,
            top: 0,
            top_energy: 0.0,
            rate: 0.0,
        };
        let mut window = shortest;
        // A short window falls early, into a chance dip; each round sizes it better.
        for _ in 0..3 {
            let hop = (window / 8).max(1);
            let level = |block| envelope.mean(block, window);
            let (top, top_energy) = largest((after_direct..built_up).step_by(hop).map(level))?;
            let top = after_direct + top * hop;
            let fallen = |block: &usize| level(*block) <= top_energy * from_db(-FIRST_FALL_DB);
            // Sparse early reflections have gaps between them, which are no decay.
            let last_loud = (top..built_up).step_by(hop).rfind(|block| !fallen(block))?;
            let Some(end) = (last_loud..envelope.len().saturating_sub(shortest))
                .step_by(hop)
                .find(fallen)
            else {
                break;
            };
            (walk.top, walk.top_energy, walk.rate) =
                (top, top_energy, FIRST_FALL_DB * DB / (end - top) as f64);
            // Half as far again gives a steadier rate, unless the noise is in the way.
            let deeper = top_energy * from_db(-1.5 * FIRST_FALL_DB);
            let reach = (top + 5 * (end - top) / 2).min(envelope.len().saturating_sub(shortest));
            if let Some(end) = (end..reach)
                .step_by(hop)
                .find(|&block| level(block) <= deeper)
            {
                walk.rate = 1.5 * FIRST_FALL_DB * DB / (end - top) as f64;
            }
            window = shortest.max((end - top) / 4);
        }
        (walk.rate > 0.0).then_some(walk)
    }

    fn window(&self) -> usize {
        (WINDOW_DB * DB / self.rate)
            .max(WINDOW_VALUES / self.values_per_block)
            .max(8.0) as usize
    }

    /// The window in which sudden changes are looked for.
    fn short_window(&self) -> usize {
        (self.window() / 4)
            .max((0.5 * WINDOW_VALUES / self.values_per_block) as usize)
            .max(8)
    }

    fn values(&self, blocks: usize) -> f64 {
        blocks as f64 * self.values_per_block
    }

    /// The block before the level first rises by more than chance allows.
    fn first_disturbance(&self, onset: usize, grid: Grid) -> Option<usize> {
        let window = self.short_window();
        // Steady noise passes this ratio in under one window of a thousand.
        let ratio = 2.5 + 20.0 / self.values(window);
        let earliest = (self.top + 2 * window).max(onset + grid.blocks(0.1));
        (earliest..self.envelope.len())
            .step_by(window / 4)
            .find(|&block| {
                let before = self.envelope.mean(block - 2 * window, 2 * window);
                let past_echoes = block > onset + grid.blocks(LATEST_ECHO_S)
                    || before < self.top_energy * from_db(-DEEPEST_ECHO_DB);
                past_echoes
                    && self.envelope.sum(block, block + window) > ratio * before * window as f64
            })
    }

    /// The stretch before `limit` that shows the floor: level noise, or else the last of the decay.
    fn last_stretch(&mut self, limit: usize, ending: Ending) -> (usize, usize, Ending) {
        let mut block = self.top;
        let (end, ending) = loop {
            let short = self.short_window();
            if block + short > limit {
                break (limit, ending);
            }
            if self.falls_away(block) {
                break (block - short / 2, Ending::Cut);
            }
            if self.envelope.mean(block, short) < self.top_energy * from_db(-DEEPEST_DB) {
                break (block, Ending::Noise);
            }
            let deep = self.envelope.mean(block, short) < self.top_energy * from_db(-DEEP_DB);
            let window = self.level_window(if deep { DEEP_WINDOW_DB } else { WINDOW_DB });
            if block + 2 * window <= limit && self.is_level(block, window) {
                block += window;
                match self.slower_rate(block, limit) {
                    Some(rate) => (self.top, self.rate) = (block, rate),
                    None => {
                        return (
                            block,
                            self.end_of_level(block, window, limit),
                            Ending::Noise,
                        );
                    }
                }
            }
            block += short / 4;
        };
        (
            end.saturating_sub(self.window() / 2).max(self.top),
            end,
            ending,
        )
    }

    /// Whether the level drops at `block` far below where the decay was heading, for good.
    fn falls_away(&self, block: usize) -> bool {
        let (window, short) = (self.window(), self.short_window());
        if block < self.top + window + short / 2 {
            return false;
        }
        let heading = self.heading(block);
        // The allowance is for a wrong rate, and for chance.
        let deficit_db = 4.0 + 0.4 * self.rate * window as f64 / DB + 25.0 / self.values(short);
        let below = |length| {
            self.envelope.mean(block, length) < heading.mean(block, length) * from_db(-deficit_db)
        };
        below(short) && below(window)
    }

    /// Whether the level just after `block` is above where the decay was heading.
    fn is_raised(&self, block: usize) -> bool {
        let length = 2 * self.short_window();
        block > self.top + length
            && self.envelope.mean(block, length) > 1.5 * self.heading(block).mean(block, length)
    }

    /// The decay carried on from the window before `block`.
    fn heading(&self, block: usize) -> Line {
        let from = block.saturating_sub(self.window()).max(self.top);
        Line::holding(self.envelope.sum(from, block), from, block, self.rate)
    }

    /// A window over which the decay falls at least `fall_db`, and so far that two neighbours look
    /// level only by a chance of four standard deviations.
    fn level_window(&self, fall_db: f64) -> usize {
        let sure = 4.0 * (2.0 / self.values_per_block).sqrt() / ((1.0 - LEVEL_SHARE) * self.rate);
        (fall_db * DB / self.rate)
            .max(sure.powf(2.0 / 3.0))
            .max(WINDOW_VALUES / self.values_per_block)
            .max(8.0) as usize
    }

    fn is_level(&self, block: usize, window: usize) -> bool {
        let fall =
            (self.envelope.mean(block, window) / self.envelope.mean(block + window, window)).ln();
        fall < LEVEL_SHARE * self.rate * window as f64
    }

    /// The rate of a second, slower slope from `start`, if that is what looked level.
    ///
    /// Such a slope falls evenly. Plain noise does not fall, and faded noise falls ever faster.
    fn slower_rate(&self, start: usize, limit: usize) -> Option<f64> {
        let window = self.window();
        let fallen = self.envelope.mean(start, window) * from_db(-WINDOW_DB);
        let mut blocks = (start + window..limit.saturating_sub(window)).step_by(window / 4);
        let third = (blocks.find(|&block| self.envelope.mean(block, window) < fallen)? + window
            - start)
            / 3;
        let part = |index: usize| self.envelope.mean(start + index * third, third);
        let [first, second, next, last] =
            [0, 1, 2, 3].map(|index| (part(index) / part(index + 1)).ln());
        let rate = 0.5 * (first + second) / third as f64;
        // Each third falls 4 dB. A slope goes on so, which a fade does not.
        let even = first.min(second) > 0.4 * WINDOW_DB * DB / 3.0;
        let goes_on = start + 5 * third <= limit && next.max(last) < 0.8 * (first + second);
        (even && goes_on && rate < 1.5 * LEVEL_SHARE * self.rate).then_some(rate)
    }

    /// How far the noise that starts at `start` stays as it is.
    fn end_of_level(&self, start: usize, window: usize, limit: usize) -> usize {
        let tolerance = 0.3 + 2.5 / self.values(window).sqrt();
        let steady = |&end: &usize| {
            let so_far = self.envelope.mean(start, end - window - start);
            end <= limit
                && (self.envelope.mean(end - window, window) / so_far)
                    .ln()
                    .abs()
                    < tolerance
        };
        let ends = (2..=NOISE_WINDOWS).map(|windows| start + windows * window);
        ends.take_while(steady).last().unwrap_or(start + window)
    }

    /// Lundeby's iteration between the late decay and the noise in blocks `from..to`.
    fn settle(&self, from: usize, to: usize, ending: Ending) -> Option<Floor> {
        let length = to.checked_sub(from).filter(|length| *length > 0)?;
        let (level, short) = (self.envelope.mean(from, length), self.short_window());
        let margin = level * from_db(LATE_MARGIN_DB);
        let near_floor = (self.top..from)
            .step_by(short / 4)
            .find(|&block| self.envelope.mean(block, short) < margin);
        let (mut end, mut rate, mut noise) = (
            near_floor.map_or(from, |block| block + short / 2),
            self.rate,
            0.0,
        );
        let mut late = None;
        for _ in 0..ROUNDS {
            end = end.min(from).max(self.top + LATE_INTERVALS);
            let start = end
                .saturating_sub(((LATE_RANGE_DB * DB / rate) as usize).max(LATE_INTERVALS))
                .max(self.top);
            let line = self.late_line(start, end, noise);
            // What the decay could reach by chance is not taken for noise.
            noise = (level - line.mean(from, length) * (1.0 + 2.0 / self.values(length).sqrt()))
                .max(0.0);
            (end, rate, late) = (line.reaches(margin), line.rate, Some(line));
        }
        let late = late.filter(|line| line.energy > 0.0)?;
        Some(Floor {
            noise,
            lowest: (noise + late.at(to))
                .max(level * late.at(to) / late.mean(from, length).max(f64::MIN_POSITIVE)),
            truncation: late.reaches(noise).clamp(self.top, to),
            late,
            ending: if noise > 2.0 * late.at(to) {
                Ending::Noise
            } else {
                ending
            },
        })
    }

    /// The regression line through the level in blocks `from..to`, less the noise.
    fn late_line(&self, from: usize, to: usize, noise: f64) -> Line {
        let interval = (to - from) / LATE_INTERVALS;
        let from = to - interval * LATE_INTERVALS;
        let clean = |from, length| {
            let energy = self.envelope.mean(from, length);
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
            .unwrap_or(self.rate);
        // A mean of logarithms lies too low, so the height comes from the energy itself.
        let middle = from + (to - from) / 2;
        let sum = clean(middle, to - middle) * (to - middle) as f64;
        Line::holding(
            sum,
            middle,
            to,
            rate.clamp(0.25 * self.rate, 2.0 * self.rate),
        )
    }
}

//! Follows a decay down from its top, until it levels out, falls away or is disturbed.

use super::{DB, Ending, Line, Stretch};
use crate::measure::envelope::{Envelope, from_db, largest};
use crate::measure::filter::{Filter, Grid};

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
/// A level stretch is only a pause if the level soon falls on by this much.
const PAUSE_FALL_DB: f64 = 9.0;
/// The most windows over which the noise is averaged: two reverberation times or more.
const NOISE_WINDOWS: usize = 16;
/// The decay is followed no deeper.
const DEEPEST_DB: f64 = 100.0;
/// Before this, a rise in level is an echo, which belongs to the room...
const LATEST_ECHO_S: f64 = 0.3;
/// ...unless the decay has already fallen this far.
const DEEPEST_ECHO_DB: f64 = 30.0;

/// A band's decay, and what is known of it so far.
#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    pub(super) envelope: &'a Envelope,
    /// Independent values in a block: bandwidth times duration.
    values_per_block: f64,
    pub(super) top: usize,
    top_energy: f64,
    pub(super) rate: f64,
    /// The block at which the walk must end, and why.
    limit: usize,
    ending: Ending,
}

impl<'a> Walk<'a> {
    pub(super) fn start(
        envelope: &'a Envelope,
        onset: usize,
        filter: &Filter,
        grid: Grid,
    ) -> Option<Self> {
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
            limit: envelope.len(),
            ending: Ending::Cut,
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
    pub(super) fn short_window(&self) -> usize {
        (self.window() / 4)
            .max((0.5 * WINDOW_VALUES / self.values_per_block) as usize)
            .max(8)
    }

    pub(super) fn values(&self, blocks: usize) -> f64 {
        blocks as f64 * self.values_per_block
    }

    /// The block before the level first rises by more than chance allows.
    pub(super) fn first_disturbance(&self, onset: usize, grid: Grid) -> Option<usize> {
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

    /// The same walk, ended by another sound at `limit`.
    pub(super) fn disturbed_at(self, limit: usize) -> Self {
        Self {
            limit,
            ending: Ending::Disturbance,
            ..self
        }
    }

    /// Walks on to the floor; past level stretches that do not last, if `lasting` is asked for.
    pub(super) fn last_stretch(mut self, lasting: bool) -> Stretch<'a> {
        let mut block = self.top;
        let (to, ending) = loop {
            let short = self.short_window();
            let fallen = |fall_db: f64| {
                self.envelope.mean(block, short) < self.top_energy * from_db(-fall_db)
            };
            if block + short > self.limit {
                break (self.limit, self.ending);
            } else if self.falls_away(block) {
                break (block - short / 2, Ending::Cut);
            } else if fallen(DEEPEST_DB) {
                break (block, Ending::Noise);
            }
            let window = self.level_window(if fallen(DEEP_DB) {
                DEEP_WINDOW_DB
            } else {
                WINDOW_DB
            });
            if self.is_level(block, window) && !(lasting && self.falls_after(block + window)) {
                block += window;
                let Some(rate) = self.slower_rate(block) else {
                    return Stretch {
                        walk: self,
                        from: block,
                        to: self.end_of_level(block, window),
                        ending: Ending::Noise,
                    };
                };
                (self.top, self.rate) = (block, rate);
            }
            block += short / 4;
        };
        Stretch {
            walk: self,
            from: to.saturating_sub(self.window() / 2).max(self.top),
            to,
            ending,
        }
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
    pub(super) fn is_raised(&self, block: usize) -> bool {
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
        block + 2 * window <= self.limit && fall < LEVEL_SHARE * self.rate * window as f64
    }

    /// Whether the level soon falls on from `start`, which steady noise does not.
    pub(super) fn falls_after(&self, start: usize) -> bool {
        let window = self.window();
        let later = start + 5 * window / 2;
        later + window <= self.limit
            && self.envelope.mean(later, window)
                < self.envelope.mean(start, window) * from_db(-PAUSE_FALL_DB)
    }

    /// The rate of a second, slower slope from `start`, if that is what looked level.
    ///
    /// Such a slope falls evenly. Plain noise does not fall, and faded noise falls ever faster.
    fn slower_rate(&self, start: usize) -> Option<f64> {
        let (window, limit) = (self.window(), self.limit);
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
    fn end_of_level(&self, start: usize, window: usize) -> usize {
        let tolerance = 0.3 + 2.5 / self.values(window).sqrt();
        let steady = |&end: &usize| {
            let so_far = self.envelope.mean(start, end - window - start);
            end <= self.limit
                && (self.envelope.mean(end - window, window) / so_far)
                    .ln()
                    .abs()
                    < tolerance
        };
        let ends = (2..=NOISE_WINDOWS).map(|windows| start + windows * window);
        ends.take_while(steady).last().unwrap_or(start + window)
    }
}

//! Follows one band's decay down from its top, until it levels out, is cut off or is overlaid by
//! another sound.
//!
//! A first estimate of the decay rate sets the lengths of the windows in which levels are
//! compared. A window must be long enough both for the decay to fall in it and for its B·t to
//! average out the random fluctuations.

use super::floor::{DecayLine, EndCause};
use crate::signal::envelope::{BlockGrid, Envelope};
use crate::signal::filter::BandFilter;
use crate::signal::numeric::{NEPERS_PER_DB, first_maximum, from_db};

/// The direct sound is over after this time plus two of the filter's delays.
const DIRECT_SOUND_S: f64 = 0.005;
/// The decay's top is looked for up to this long after the direct sound.
const BUILD_UP_S: f64 = 0.15;
/// The fall that gives the first estimate of the rate. A band that falls less has no decay.
const INITIAL_FALL_DB: f64 = 20.0;
/// A fall of this much gives a steadier estimate, and is used if the noise does not delay it.
const DEEPER_FALL_DB: f64 = 30.0;
/// The first estimate starts with a window of at least this duration and this B·t. So short a
/// window finds the fall too early, in a chance dip, so it is resized in each of a few rounds.
const INITIAL_WINDOW_S: f64 = 0.02;
const INITIAL_WINDOW_BT: f64 = 2.0;
const INITIAL_ROUNDS: usize = 3;

/// Over the standard window the decay falls at least this far.
const WINDOW_FALL_DB: f64 = 12.0;
/// The standard window also has at least this B·t, which steadies its level to 1.5 dB.
const WINDOW_BT: f64 = 8.0;
const MIN_WINDOW_BLOCKS: usize = 8;

/// A plateau is an interval that falls at less than this share of the decay's rate.
const PLATEAU_RATE_SHARE: f64 = 0.3;
/// Its windows are so long that a decay looks like a plateau only by a fluctuation of this many
/// standard deviations.
const PLATEAU_SDS: f64 = 4.0;
/// This far down a decay the reflections are dense, so a shorter window can show a plateau.
const DENSE_BELOW_DB: f64 = 35.0;
const DENSE_WINDOW_FALL_DB: f64 = 7.0;
/// A plateau is only temporary if the level soon falls on by this much.
const TEMPORARY_FALL_DB: f64 = 9.0;
/// The noise is averaged over at most this many windows, which is about two reverberation times or more.
const MAX_NOISE_WINDOWS: usize = 16;
/// The decay is followed no further down than this.
const MAX_FALL_DB: f64 = 100.0;

/// A second slope is examined in steps over which it falls a third of `WINDOW_FALL_DB`. Each of
/// its first two steps must fall at least this share of that.
const MIN_STEP_FALL_SHARE: f64 = 0.4;
/// Neither of its next two steps may fall more than this share of the first two together.
const MAX_LATER_FALL_SHARE: f64 = 0.8;
/// Its rate is at most this many times that which counts as a plateau.
const MAX_SECOND_SLOPE_RATIO: f64 = 1.5;

/// No rise in level is taken for another sound before this time after the onset.
const EARLIEST_OTHER_SOUND_S: f64 = 0.1;
/// A rise before this time is an echo, which belongs to the room, unless the decay has already
/// fallen by `DEEPEST_ECHO_DB`.
const LATEST_ECHO_S: f64 = 0.3;
const DEEPEST_ECHO_DB: f64 = 30.0;
/// A band is raised by a sound that other bands show if it has this many times the expected energy.
const RAISED_RATIO: f64 = 1.5;

/// The ratio of a window's energy to that just before it which marks another sound. Steady noise
/// exceeds it in under one window of a thousand.
fn significant_rise(window_bt: f64) -> f64 {
    2.5 + 20.0 / window_bt
}

/// How far under the extrapolated decay the level must drop to mark a cut: a fixed margin, a share
/// of the window's fall for an error in the rate, and an allowance for fluctuation.
fn significant_drop_db(rate: f64, window: usize, short_window_bt: f64) -> f64 {
    4.0 + 0.4 * rate * window as f64 / NEPERS_PER_DB + 25.0 / short_window_bt
}

/// How far the logarithm of a window's energy may stray from the noise so far and still be the
/// same noise: a fixed margin of 1.3 dB, and 2.5 standard deviations of fluctuation.
fn noise_tolerance(window_bt: f64) -> f64 {
    0.3 + 2.5 / window_bt.sqrt()
}

/// Which plateau is taken for the noise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Plateaus {
    First,
    /// The first after which the level does not fall again.
    Lasting,
}

/// The blocks that show a decay's floor: a plateau of noise, or else the last of the decay.
pub(super) struct FloorInterval<'a> {
    /// The tracker as it was on reaching the interval, with the top and rate of the last slope.
    pub(super) tracker: DecayTracker<'a>,
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) cause: EndCause,
}

/// A band's envelope, and what is known of its decay so far.
#[derive(Clone, Copy)]
pub(super) struct DecayTracker<'a> {
    pub(super) envelope: &'a Envelope,
    bt_per_block: f64,
    /// The block at which the decay starts.
    pub(super) top: usize,
    top_energy: f64,
    pub(super) rate: f64,
    /// The block at which tracking must stop, and why.
    limit: usize,
    limit_cause: EndCause,
}

impl<'a> DecayTracker<'a> {
    /// Finds the decay's top and estimates its rate. `None` if the band does not decay.
    pub(super) fn new(
        envelope: &'a Envelope,
        onset: usize,
        filter: &BandFilter,
        grid: BlockGrid,
    ) -> Option<Self> {
        let bt_per_block = filter.width_hz() * grid.step_s();
        let after_direct =
            onset + (2.0 * filter.delay_blocks) as usize + grid.blocks(DIRECT_SOUND_S);
        let built_up = after_direct + grid.blocks(BUILD_UP_S);
        let min_window = grid
            .blocks(INITIAL_WINDOW_S)
            .max((INITIAL_WINDOW_BT / bt_per_block) as usize);
        let last_start = envelope.len().saturating_sub(min_window);
        let mut tracker = Self {
            envelope,
            bt_per_block,
            top: 0,
            top_energy: 0.0,
            rate: 0.0,
            limit: envelope.len(),
            limit_cause: EndCause::Cut,
        };
        let mut window = min_window;
        for _ in 0..INITIAL_ROUNDS {
            let hop = (window / 8).max(1);
            let energy = |block| envelope.mean(block, window);
            let (top_hops, top_energy) =
                first_maximum((after_direct..built_up).step_by(hop).map(energy))?;
            let top = after_direct + top_hops * hop;
            let has_fallen = |block, fall_db: f64| energy(block) <= top_energy * from_db(-fall_db);
            // Sparse early reflections have gaps between them, which must not pass for the fall.
            let last_loud = (top..built_up)
                .step_by(hop)
                .rfind(|&block| !has_fallen(block, INITIAL_FALL_DB))?;
            let Some(end) = (last_loud..last_start)
                .step_by(hop)
                .find(|&block| has_fallen(block, INITIAL_FALL_DB))
            else {
                break;
            };
            // The deeper fall should take 1.5 times as long. After 2.5 times, noise is delaying it.
            let deeper_end = (end..(top + 5 * (end - top) / 2).min(last_start))
                .step_by(hop)
                .find(|&block| has_fallen(block, DEEPER_FALL_DB));
            let (fall_db, fall_end) =
                deeper_end.map_or((INITIAL_FALL_DB, end), |end| (DEEPER_FALL_DB, end));
            (tracker.top, tracker.top_energy) = (top, top_energy);
            tracker.rate = fall_db * NEPERS_PER_DB / (fall_end - top) as f64;
            window = min_window.max((end - top) / 4);
        }
        (tracker.rate > 0.0).then_some(tracker)
    }

    /// The standard window.
    fn window(&self) -> usize {
        (WINDOW_FALL_DB * NEPERS_PER_DB / self.rate)
            .max(WINDOW_BT / self.bt_per_block)
            .max(MIN_WINDOW_BLOCKS as f64) as usize
    }

    /// The window in which sudden changes are looked for: a quarter of the standard one, with at
    /// least half its B·t.
    pub(super) fn short_window(&self) -> usize {
        (self.window() / 4)
            .max((0.5 * WINDOW_BT / self.bt_per_block) as usize)
            .max(MIN_WINDOW_BLOCKS)
    }

    /// The window in which a plateau is looked for. The decay falls at least `fall_db` over it.
    fn plateau_window(&self, fall_db: f64) -> usize {
        // Over n blocks a decay falls (1 - share) · rate · n more than a plateau may, and the log
        // ratio of two windows has a standard deviation of √(2 / (n · B·t per block)). Setting the
        // first to `PLATEAU_SDS` times the second gives n^(3/2).
        let blocks_to_three_halves = PLATEAU_SDS * (2.0 / self.bt_per_block).sqrt()
            / ((1.0 - PLATEAU_RATE_SHARE) * self.rate);
        (fall_db * NEPERS_PER_DB / self.rate)
            .max(blocks_to_three_halves.powf(2.0 / 3.0))
            .max(WINDOW_BT / self.bt_per_block)
            .max(MIN_WINDOW_BLOCKS as f64) as usize
    }

    /// B·t of an interval of this many blocks.
    pub(super) fn bt(&self, blocks: usize) -> f64 {
        blocks as f64 * self.bt_per_block
    }

    /// The block at which the level first rises by more than an echo or chance explains.
    pub(super) fn first_rise(&self, onset: usize, grid: BlockGrid) -> Option<usize> {
        let window = self.short_window();
        let ratio = significant_rise(self.bt(window));
        let earliest = (self.top + 2 * window).max(onset + grid.blocks(EARLIEST_OTHER_SOUND_S));
        (earliest..self.envelope.len())
            .step_by(window / 4)
            .find(|&block| {
                let before = self.envelope.mean(block - 2 * window, 2 * window);
                let is_past_echoes = block > onset + grid.blocks(LATEST_ECHO_S)
                    || before < self.top_energy * from_db(-DEEPEST_ECHO_DB);
                is_past_echoes
                    && self.envelope.sum(block, block + window) > ratio * before * window as f64
            })
    }

    /// Whether the level just after `block` is above the extrapolated decay.
    pub(super) fn is_raised_after(&self, block: usize) -> bool {
        let length = 2 * self.short_window();
        block > self.top + length
            && self.envelope.mean(block, length)
                > RAISED_RATIO * self.extrapolated(block).mean(block, length)
    }

    /// The same tracker, stopped by another sound at the block `limit`.
    pub(super) fn ended_by_other_sound(self, limit: usize) -> Self {
        Self {
            limit,
            limit_cause: EndCause::OtherSound,
            ..self
        }
    }

    /// Follows the decay to the interval that shows its floor.
    pub(super) fn floor_interval(mut self, plateaus: Plateaus) -> FloorInterval<'a> {
        let mut block = self.top;
        let (to, cause) = loop {
            let short = self.short_window();
            let has_fallen = |fall_db: f64| {
                self.envelope.mean(block, short) < self.top_energy * from_db(-fall_db)
            };
            if block + short > self.limit {
                break (self.limit, self.limit_cause);
            } else if self.is_cut_at(block) {
                break (block - short / 2, EndCause::Cut);
            } else if has_fallen(MAX_FALL_DB) {
                break (block, EndCause::Noise);
            }
            let window = self.plateau_window(if has_fallen(DENSE_BELOW_DB) {
                DENSE_WINDOW_FALL_DB
            } else {
                WINDOW_FALL_DB
            });
            if self.is_plateau(block, window)
                && !(plateaus == Plateaus::Lasting && self.falls_after(block + window))
            {
                block += window;
                let Some(rate) = self.second_slope_rate(block) else {
                    return FloorInterval {
                        tracker: self,
                        from: block,
                        to: self.end_of_plateau(block, window),
                        cause: EndCause::Noise,
                    };
                };
                (self.top, self.rate) = (block, rate);
            }
            block += short / 4;
        };
        FloorInterval {
            tracker: self,
            from: to.saturating_sub(self.window() / 2).max(self.top),
            to,
            cause,
        }
    }

    /// Whether the level drops far below the extrapolated decay at `block`, and stays there.
    fn is_cut_at(&self, block: usize) -> bool {
        let (window, short) = (self.window(), self.short_window());
        if block < self.top + window + short / 2 {
            return false;
        }
        let expected = self.extrapolated(block);
        let drop_db = significant_drop_db(self.rate, window, self.bt(short));
        let is_below = |length| {
            self.envelope.mean(block, length) < expected.mean(block, length) * from_db(-drop_db)
        };
        is_below(short) && is_below(window)
    }

    /// The decay continued from the window before `block`.
    fn extrapolated(&self, block: usize) -> DecayLine {
        let from = block.saturating_sub(self.window()).max(self.top);
        DecayLine::with_sum(self.envelope.sum(from, block), from, block, self.rate)
    }

    fn is_plateau(&self, block: usize, window: usize) -> bool {
        let fall =
            (self.envelope.mean(block, window) / self.envelope.mean(block + window, window)).ln();
        block + 2 * window <= self.limit && fall < PLATEAU_RATE_SHARE * self.rate * window as f64
    }

    /// Whether the level has fallen on 2.5 windows after `start`, which steady noise does not do.
    pub(super) fn falls_after(&self, start: usize) -> bool {
        let window = self.window();
        let later = start + 5 * window / 2;
        later + window <= self.limit
            && self.envelope.mean(later, window)
                < self.envelope.mean(start, window) * from_db(-TEMPORARY_FALL_DB)
    }

    /// The rate of a second, slower slope from `start`, if that is what looked like a plateau.
    ///
    /// Such a slope falls evenly. Steady noise does not fall, and faded noise falls ever faster.
    fn second_slope_rate(&self, start: usize) -> Option<f64> {
        let (window, limit) = (self.window(), self.limit);
        let target = self.envelope.mean(start, window) * from_db(-WINDOW_FALL_DB);
        let fallen_at = (start + window..limit.saturating_sub(window))
            .step_by(window / 4)
            .find(|&block| self.envelope.mean(block, window) < target)?;
        let step = (fallen_at + window - start) / 3;
        let energy = |index: usize| self.envelope.mean(start + index * step, step);
        let [first, second, third, fourth] =
            [0, 1, 2, 3].map(|index| (energy(index) / energy(index + 1)).ln());
        let rate = 0.5 * (first + second) / step as f64;
        let starts_evenly =
            first.min(second) > MIN_STEP_FALL_SHARE * WINDOW_FALL_DB * NEPERS_PER_DB / 3.0;
        let goes_on_evenly = start + 5 * step <= limit
            && third.max(fourth) < MAX_LATER_FALL_SHARE * (first + second);
        let is_slow = rate < MAX_SECOND_SLOPE_RATIO * PLATEAU_RATE_SHARE * self.rate;
        (starts_evenly && goes_on_evenly && is_slow).then_some(rate)
    }

    /// The block up to which the noise that starts at `start` keeps its level.
    fn end_of_plateau(&self, start: usize, window: usize) -> usize {
        let tolerance = noise_tolerance(self.bt(window));
        let keeps_level = |&end: &usize| {
            let so_far = self.envelope.mean(start, end - window - start);
            let last = self.envelope.mean(end - window, window);
            end <= self.limit && (last / so_far).ln().abs() < tolerance
        };
        let ends = (2..=MAX_NOISE_WINDOWS).map(|windows| start + windows * window);
        ends.take_while(keeps_level)
            .last()
            .unwrap_or(start + window)
    }
}

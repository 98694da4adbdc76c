//! Finds where a band's decay ends, and the noise under it.
//!
//! This is the method of Lundeby, Vigran, Bietz and Vorländer (1995), with one change. They take
//! the noise from the end of the file, where a fade, a gate or a door spoils it. Here the decay is
//! followed from its top, and the noise is taken where it first levels out.
//!
//! Times are in blocks, and rates in nepers of energy a block.

mod crosspoint;
mod cut;
mod walk;

use std::f64::consts::LN_10;

use crosspoint::Stretch;
use cut::Cut;
use walk::Walk;

use super::envelope::Envelope;
use super::filter::{Filter, Grid};

const DB: f64 = LN_10 / 10.0;
/// Bands whose short window holds this many values tell the others of a sound that two of them
/// hear within this time.
const SURE_VALUES: f64 = 12.0;
const SAME_SOUND_S: f64 = 0.05;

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
    /// A little past Lundeby's crosspoint: from this block on, `late` stands in for the decay.
    pub(super) truncation: usize,
    pub(super) late: Line,
    pub(super) ending: Ending,
    /// The block at which other bands hear another sound, if that is before the truncation.
    pub(super) other_sound: Option<usize>,
    pub(super) cut: Option<Cut>,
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
pub(super) fn find<'a>(
    envelopes: &'a [Envelope],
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
    let limited = |(walk, own): (Walk<'a>, Option<usize>)| {
        let common = common.filter(|&block| walk.is_raised(block));
        let own = own.filter(|own| common.is_none_or(|common| own + walk.short_window() < common));
        let walk = own
            .or(common)
            .map_or(walk, |limit| walk.disturbed_at(limit));
        (walk, walk.last_stretch(false))
    };
    let walks: Vec<_> = walks.into_iter().map(|walk| walk.map(limited)).collect();
    // A short level stretch in most bands is noise that was faded out. In a few, it is chance.
    let is_brief = |stretch: &Stretch| {
        stretch.ending == Ending::Noise && stretch.walk.falls_after(stretch.from)
    };
    let faded = 2 * walks
        .iter()
        .flatten()
        .filter(|(_, stretch)| is_brief(stretch))
        .count()
        > walks.len();
    let floor = |(walk, stretch): (Walk, Stretch)| {
        let floor = match is_brief(&stretch) && !faded {
            true => walk.last_stretch(true).settle(),
            false => stretch.settle(),
        }?;
        let other_sound = common.filter(|&block| block < floor.truncation);
        Some((
            Floor {
                other_sound,
                ..floor
            },
            walk.rate,
        ))
    };
    cut::mark(walks.into_iter().map(|walk| floor(walk?)).collect())
}

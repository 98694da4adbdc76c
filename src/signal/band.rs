//! The parameters of ISO 3382-1 in one band of one response.

use super::envelope::{Envelope, from_db, largest, to_db};
use super::filter::{Filter, Grid, block_energies};
use super::floor::{Ending, Floor};
use super::schroeder::Schroeder;
use super::thinned::Thinned;
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Decay, LineFit, Parameter, PerParameter, SIXTY_DB_NEPERS, Value};

/// Blocks before the broadband onset in a `Span`.
pub(super) const LEAD: usize = 130;
/// Energy counts from this many blocks before a band's onset, for the sake of pre-ringing.
const PRE_RING: usize = 30;
/// A band whose onset is further than this many blocks from the broadband one is smeared.
const LONGEST_LAG: isize = 100;
/// A fit must end this far above the noise (ISO 3382-1).
const NOISE_MARGIN_DB: f64 = 10.0;
/// The decay range that EDT and the energy parameters need.
const LEAST_RANGE_DB: f64 = 25.0;
/// The least B·T for forward and for time-reversed filtering (ISO 3382-2).
const LEAST_BT_FORWARD: f64 = 16.0;
const LEAST_BT_REVERSED: f64 = 4.0;
/// A fit over fewer blocks shows the blocks, not the decay.
const FEWEST_FIT_BLOCKS: f64 = 4.0;
/// Curvature in percent and non-linearity in per mille above which a decay is bent (ISO 3382-2, annex B).
const BENT: f64 = 10.0;
/// Steps of the direct sound that take a third, and two thirds, of the range of T20.
const NEAR_SOURCE_DB: f64 = 12.0;
const DIRECT_ONLY_DB: f64 = 18.0;
const TIMES: [Parameter; 3] = [Parameter::Edt, Parameter::T20, Parameter::T30];

/// A response from `LEAD` blocks before its onset.
#[derive(Clone, Copy)]
pub(super) struct Span<'a> {
    pub(super) samples: &'a [f32],
    pub(super) grid: Grid,
}

impl<'a> Span<'a> {
    /// Samples `from..to`, as far as there are any.
    pub(super) fn part(&self, from: usize, to: usize) -> &'a [f32] {
        let to = to.min(self.samples.len());
        &self.samples[from.min(to)..to]
    }
}

/// What one band of one channel gives.
#[derive(Debug, Clone, Default)]
pub(super) struct BandValues {
    pub(super) values: PerParameter<Value>,
    /// 10 lg ∫ p² dt, or of the mean p² for a steady sound, with full scale as 1.
    pub(super) level_db: Value,
    pub(super) range_db: Option<f64>,
    pub(super) t20_fit: Option<LineFit>,
    pub(super) curvature_pct: Option<f64>,
    pub(super) decay: Option<Decay>,
    /// What is kept of `decay` once the file is done, if it is to be drawn.
    pub(super) thinned: Option<Thinned>,
}

impl BandValues {
    pub(super) fn absent(reason: impl Into<Flags>) -> Self {
        let value = absent(reason);
        Self {
            values: PerParameter([value; 8]),
            level_db: value,
            ..Self::default()
        }
    }

    /// Adds flags to every value.
    pub(super) fn flag(&mut self, flags: impl Into<Flags>) {
        let flags = flags.into();
        self.values
            .0
            .iter_mut()
            .chain([&mut self.level_db])
            .for_each(|value| value.flags |= flags);
    }
}

pub(super) fn absent(reason: impl Into<Flags>) -> Value {
    Value {
        number: None,
        flags: reason.into(),
    }
}

pub(super) fn present(number: f64, flags: Flags) -> Value {
    Value {
        number: Some(number),
        flags,
    }
}

/// A band's decay, found and integrated.
pub(super) struct BandDecay<'a> {
    pub(super) filter: &'a Filter,
    /// The block of t = 0: `LEAD`, unless the band arrives apart from the others.
    pub(super) onset: usize,
    pub(super) curve: Schroeder,
}

impl<'a> BandDecay<'a> {
    pub(super) fn new(
        envelope: &Envelope,
        floor: Floor,
        filter: &'a Filter,
        grid: Grid,
    ) -> Result<Self, Flag> {
        let onset = LEAD.saturating_add_signed(lag(envelope, &floor, filter, grid)?);
        Ok(Self {
            filter,
            onset,
            curve: Schroeder::new(envelope, onset - PRE_RING, floor),
        })
    }

    pub(super) fn range_db(&self) -> f64 {
        self.curve.range_db(self.curve.total())
    }

    pub(super) fn has_range(&self) -> bool {
        self.range_db() >= LEAST_RANGE_DB
    }

    /// A value that is absent for lack of range, with the cause of that.
    pub(super) fn lacking(&self, flag: Flag) -> Value {
        absent(match self.curve.floor.ending {
            Ending::Noise => flag.into(),
            Ending::Cut => Flags::from(flag) | Flag::CutShort,
            Ending::Disturbance => Flags::from(flag) | Flag::Disturbed,
        })
    }

    /// The flags of the values that depend on t = 0.
    pub(super) fn onset_flags(&self) -> Flags {
        Flags::when(self.onset != LEAD, Flag::ShiftedOnset)
    }

    /// Everything but clarity and G. `level_offset_db` turns the span's energy into a level.
    pub(super) fn values(&self, span: Span, level_offset_db: f64) -> BandValues {
        let range_db = Some(self.range_db()).filter(|range| range.is_finite());
        if !self.has_range() {
            return BandValues {
                range_db,
                ..BandValues::absent(self.lacking(Flag::LowRange).flags)
            };
        }
        let mut band = BandValues {
            range_db,
            ..BandValues::default()
        };
        band.level_db = present(to_db(self.curve.total()) + level_offset_db, Flags::NONE);
        let centre_s =
            (self.curve.centre() - self.onset as f64 - self.filter.delay) * span.grid.step_s();
        band.values[Parameter::Ts] = match centre_s > 0.0 {
            true => present(1e3 * centre_s, self.onset_flags()),
            false => absent(Flag::DecayTooShort),
        };
        self.add_times(span, &mut band);
        band
    }

    fn add_times(&self, span: Span, band: &mut BandValues) {
        let (width_hz, step_s) = (self.filter.width_hz(), span.grid.step_s());
        let fit_all =
            |decay: &Option<Decay>| TIMES.map(|time| decay.as_ref()?.fit(time.decay_range()?));
        let mut decay = self
            .curve
            .decay(self.onset + self.filter.delay.round() as usize, step_s);
        let mut fits = fit_all(&decay);
        let late_s = SIXTY_DB_NEPERS / self.curve.floor.late.rate * step_s;
        let reversed = width_hz * fits[1].map_or(late_s, |fit| fit.time_s) < LEAST_BT_FORWARD;
        if reversed {
            decay = self.reversed_decay(span);
            fits = fit_all(&decay);
        }
        let flags = Flags::when(reversed, Flag::TimeReversed);
        for (time, fit) in TIMES.into_iter().zip(fits) {
            band.values[time] = self.time(time, fit, flags, step_s);
        }
        let [_, t20, t30] = TIMES.map(|time| band.values[time].number);
        band.t20_fit = fits[1].filter(|_| t20.is_some());
        band.curvature_pct = t20.zip(t30).map(|(t20, t30)| 100.0 * (t30 / t20 - 1.0));
        band.decay = decay;
        if let Some(fit) = band.t20_fit {
            let bent = Flags::when(
                is_bent(&fit, band.curvature_pct, width_hz),
                Flag::CurvedDecay,
            );
            band.values[Parameter::T20].flags |= bent;
            band.values[Parameter::T30].flags |= bent;
        }
    }

    fn time(&self, time: Parameter, fit: Option<LineFit>, flags: Flags, step_s: f64) -> Value {
        let (low_range, too_short, flags) = match time {
            Parameter::Edt => (
                Flag::LowRange,
                Flag::EdtTooShort,
                flags | self.onset_flags(),
            ),
            Parameter::T20 => (Flag::T20LowRange, Flag::DecayTooShort, flags),
            _ => (Flag::T30LowRange, Flag::DecayTooShort, flags),
        };
        let end_db = time.decay_range().map_or(0.0, |range| range.levels_db().1);
        if self.range_db() < NOISE_MARGIN_DB - end_db {
            return self.lacking(low_range);
        }
        let direct_db = if time == Parameter::Edt {
            0.0
        } else {
            self.direct_drop_db(step_s)
        };
        if direct_db > DIRECT_ONLY_DB {
            return absent(Flag::DirectOnly);
        }
        let flags = flags | Flags::when(direct_db > NEAR_SOURCE_DB, Flag::NearSource);
        let resolved = |fit: &LineFit| {
            self.filter.width_hz() * fit.time_s >= LEAST_BT_REVERSED
                && fit.end_s - fit.start_s >= FEWEST_FIT_BLOCKS * step_s
        };
        fit.filter(resolved).map_or(absent(too_short), |fit| {
            present(fit.time_s, flags | self.doubts(&fit, step_s))
        })
    }

    /// The flags for what comes too soon after a fit's range.
    fn doubts(&self, fit: &LineFit, step_s: f64) -> Flags {
        let is_within = |block: usize, fall_db: f64| {
            block < self.onset + ((fit.end_s + fit.time_s * fall_db / 60.0) / step_s) as usize
        };
        let Floor {
            other_sound, cut, ..
        } = self.curve.floor;
        let overlaid = other_sound.is_some_and(|block| is_within(block, NOISE_MARGIN_DB));
        let near_cut = cut.is_some_and(|cut| is_within(cut.block, cut.reach_db));
        Flags::when(overlaid, Flag::OtherSound) | Flags::when(near_cut, Flag::NearCut)
    }

    /// The step that the direct sound makes in the curve, beyond what the decay itself falls.
    fn direct_drop_db(&self, step_s: f64) -> f64 {
        let blocks = (4.0 * self.filter.delay + 0.005 / step_s) as usize;
        let left = |times: usize| self.curve.left(self.onset + times * blocks);
        let own_fall = (left(1) / left(2)).max((self.curve.floor.late.rate * blocks as f64).exp());
        to_db(self.curve.total() / left(1) / own_fall)
    }

    /// The decay by time-reversed filtering, whose ringing goes before the onset instead of
    /// lengthening the decay.
    fn reversed_decay(&self, span: Span) -> Option<Decay> {
        let (grid, ring) = (span.grid, self.filter.ring);
        let end = self.curve.floor.truncation + ring;
        let mut samples = span
            .part(self.curve.start * grid.block, end * grid.block)
            .to_vec();
        let blocks = samples.len() / grid.block;
        samples.truncate(blocks * grid.block);
        samples.reverse();
        let mut energies = block_energies(&[self.filter], &samples, grid, blocks + ring).pop()?;
        energies.reverse();
        // Block 0 now lies `ring` before the curve's start, and all comes earlier by the delay.
        let delay = self.filter.delay.round() as usize;
        let shift = ring as isize - self.curve.start as isize;
        let floor = self.curve.floor.moved(shift - 2 * delay as isize);
        let origin = self
            .onset
            .saturating_add_signed(shift)
            .saturating_sub(delay);
        let start = origin.saturating_sub(3 * delay + PRE_RING);
        Schroeder::new(&Envelope::new(energies), start, floor).decay(origin, grid.step_s())
    }
}

/// Whether a decay bends more than ISO 3382-2 allows, and more than a straight one does by chance.
/// The allowances are what about one in a thousand decays of Gaussian noise exceeds at this B·T.
fn is_bent(t20: &LineFit, curvature_pct: Option<f64>, width_hz: f64) -> bool {
    let values = width_hz * t20.time_s;
    let curved =
        curvature_pct.is_some_and(|curvature| curvature.abs() > BENT.max(270.0 / values.sqrt()));
    curved || t20.non_linearity_permille > BENT.max(8000.0 / values)
}

/// The blocks by which a band arrives after the broadband onset; 0 if no more than a loudspeaker
/// and chance explain.
fn lag(envelope: &Envelope, floor: &Floor, filter: &Filter, grid: Grid) -> Result<isize, Flag> {
    let energies =
        || (0..LEAD + grid.blocks(0.4) + filter.rise).map(|block| envelope.sum(block, block + 1));
    let peak = largest(energies()).map_or(0.0, |(_, peak)| peak);
    // Single blocks of noise reach 13 dB above its mean.
    let threshold = (peak * from_db(-20.0)).max(floor.noise * from_db(14.0));
    let arrival = energies()
        .position(|energy| energy >= threshold)
        .filter(|_| threshold < 0.1 * peak);
    let lag = arrival.map_or(0, |block| block as isize - (LEAD + filter.rise) as isize);
    match lag.abs() {
        size if size <= grid.blocks(0.005 + 1.0 / filter.width_hz()) as isize => Ok(0),
        ..=LONGEST_LAG => Ok(lag),
        _ => Err(Flag::Smeared),
    }
}

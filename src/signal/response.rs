//! Measures one channel in every band.

use std::ops::Range;

use super::band::{BandDecay, BandValues, LEAD, Span, absent, present};
use super::broadband::Broadband;
use super::character::{is_sweep, is_tonal, starts_slowly};
use super::envelope::{Envelope, from_db, mean, to_db};
use super::filter::{Bank, block_energies, speech_octaves};
use super::recording::Take;
use super::{clarity, floor, sti};
use crate::acoustics::Parameter;
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};

/// A band is empty if a steeper filter finds this much less in it.
const LEAKAGE_DB: f64 = 5.0;
/// That is tried only where the spectrum falls towards the band by this much an octave.
const STEEP_DB_PER_OCTAVE: f64 = 12.0;
/// Samples, a block apart, by which two copies of a response are recognised.
const FINGERPRINT: usize = 96;
const FROM_ONSET: [Parameter; 5] = [
    Parameter::Edt,
    Parameter::C50,
    Parameter::C80,
    Parameter::D50,
    Parameter::Ts,
];

/// What one channel gives.
#[derive(Debug, Clone, Default)]
pub(super) struct Channel {
    /// One for each of the run's bands.
    pub(super) bands: Vec<BandValues>,
    pub(super) sti: Option<f64>,
    /// The flags that concern the whole channel; each value has them too.
    pub(super) flags: Flags,
    /// The sample at which the response starts.
    pub(super) onset: Option<usize>,
    fingerprint: Vec<f32>,
}

impl Channel {
    pub(super) fn absent(bands: usize, reason: Flag) -> Self {
        Self {
            bands: vec![BandValues::absent(reason); bands],
            flags: reason.into(),
            ..Self::default()
        }
    }

    pub(super) fn flag(&mut self, flags: impl Into<Flags>) {
        let flags = flags.into();
        self.flags |= flags;
        self.bands.iter_mut().for_each(|band| band.flag(flags));
    }

    /// Whether both hold the same response, at any gain, polarity or delay.
    pub(super) fn is_copy_of(&self, other: &Self) -> bool {
        let dot = |a: &[f32], b: &[f32]| {
            a.iter()
                .zip(b)
                .map(|(a, b)| f64::from(*a) * f64::from(*b))
                .sum::<f64>()
        };
        let (own, other) = (&self.fingerprint, &other.fingerprint);
        dot(own, other).powi(2) > 0.9999 * dot(own, own) * dot(other, other)
    }
}

/// Measures a take, which is left without its offset and hum. `buffer` is working space.
pub(super) fn measure(take: &mut Take, bank: &Bank, buffer: &mut Vec<f32>) -> Channel {
    let (grid, count) = (bank.grid, bank.bands.len());
    let Some(mut signal) = Broadband::new(&mut take.samples, take.peak, grid) else {
        return Channel::absent(count, Flag::Silent);
    };
    signal.remove_hum_and_rumble();
    if let Some(blocks) = signal.steady() {
        let mut channel = match is_sweep(signal.samples, bank) {
            true => Channel::absent(count, Flag::RecordedSweep),
            false => steady_levels(&signal, blocks, bank),
        };
        // Periodic noise reaches its peak again and again, so only full scale counts as clipping.
        channel.flag(Flags::when(
            take.last_clipped.is_some() && take.recorded_peak > 0.98,
            Flag::Clipped,
        ));
        return channel;
    }
    let (onset, other_sounds) = signal.onset();
    if signal.is_bare_impulse(onset) {
        return Channel::absent(
            count,
            if other_sounds.excludes() {
                Flag::NoDecay
            } else {
                Flag::Loopback
            },
        );
    }
    let lead = LEAD * grid.block;
    buffer.clear();
    buffer.resize(lead.saturating_sub(onset), 0.0);
    buffer.extend_from_slice(&signal.samples[onset.saturating_sub(lead)..]);
    let span = Span {
        samples: buffer,
        grid,
    };
    let (mut channel, sound) = measure_span(
        span,
        bank,
        to_db(signal.energy_scale / f64::from(grid.rate_hz)),
    );
    if !sound && is_sweep(signal.samples, bank) {
        return Channel::absent(count, Flag::RecordedSweep);
    }
    let onset = onset + signal.skipped;
    channel.onset = Some(onset);
    channel.flag(other_sounds);
    channel.flag(Flags::when(
        starts_slowly(&bank.bands, &channel.bands),
        Flag::SlowStart,
    ));
    channel.flag(Flags::when(is_tonal(span, bank), Flag::Tonal));
    flag_recording(&mut channel, take, onset, bank);
    channel
}

/// The values of a response, and whether all its bands start together and decay.
fn measure_span(span: Span, bank: &Bank, level_offset_db: f64) -> (Channel, bool) {
    let grid = span.grid;
    let envelopes: Vec<Envelope> = bank
        .energies(span.samples, span.samples.len() / grid.block)
        .into_iter()
        .map(Envelope::new)
        .collect();
    let floors = floor::find(&envelopes, &bank.filters, LEAD, grid);
    let find = |index: usize| {
        let floor = floors[index].ok_or(Flag::NoDecay)?;
        let decay = BandDecay::new(&envelopes[index], floor, &bank.filters[index], grid)?;
        if is_leakage(index, &envelopes, span, bank) {
            Err(Flag::EmptyBand)
        } else {
            Ok(decay)
        }
    };
    let decays: Vec<Result<BandDecay, Flag>> = (0..envelopes.len()).map(find).collect();
    let decay_of = |band| {
        bank.index(band)
            .ok_or(Flag::AboveNyquist)
            .and_then(|index| decays[index].as_ref().map_err(|flag| *flag))
    };
    let usable = |band| decay_of(band).ok().filter(|decay| decay.has_range());
    let values = |&band| {
        decay_of(band).map_or_else(BandValues::absent, |decay| {
            decay.values(span, level_offset_db)
        })
    };
    let mut bands: Vec<BandValues> = bank.bands.iter().map(values).collect();
    let mut with_range: Vec<_> = bank
        .bands
        .iter()
        .zip(&mut bands)
        .filter_map(|(&band, values)| Some((usable(band)?, values)))
        .collect();
    clarity::add(&mut with_range, span);
    // Where bands arrive apart, each is also smeared within itself.
    if speech_octaves()
        .into_iter()
        .filter_map(usable)
        .filter(|decay| decay.onset != LEAD)
        .count()
        >= 2
    {
        for (_, band) in &mut with_range {
            FROM_ONSET
                .into_iter()
                .for_each(|parameter| band.values[parameter].flags |= Flag::ShiftedOnset);
        }
    }
    let octaves: Option<Vec<_>> = speech_octaves()
        .into_iter()
        .map(|band| Some(&usable(band)?.curve))
        .collect();
    let channel = Channel {
        bands,
        sti: octaves.map(|curves| sti::sti(&curves, grid.step_s())),
        fingerprint: span
            .samples
            .iter()
            .step_by(grid.block)
            .skip(LEAD + 10)
            .take(FINGERPRINT)
            .copied()
            .collect(),
        ..Channel::default()
    };
    (
        channel,
        decays.iter().all(|decay| {
            decay
                .as_ref()
                .is_ok_and(|decay| decay.has_range() && decay.onset == LEAD)
        }),
    )
}

/// Whether a band's decay is only that of stronger bands, heard through its filter's skirts.
fn is_leakage(index: usize, envelopes: &[Envelope], span: Span, bank: &Bank) -> bool {
    let (grid, filter) = (span.grid, &bank.filters[index]);
    let blocks = envelopes[index]
        .len()
        .min(LEAD + grid.blocks(0.3) + filter.ring);
    let density = |index: usize| envelopes[index].sum(0, blocks) / bank.filters[index].width_hz();
    let towers = |other: usize| {
        let octaves = (bank.filters[other].band.centre_hz() / filter.band.centre_hz())
            .log2()
            .abs();
        density(other) > density(index) * from_db(STEEP_DB_PER_OCTAVE * octaves.max(1.0))
    };
    (0..envelopes.len()).any(towers) && {
        let steep = block_energies(&[&filter.steep(grid)], span.samples, grid, blocks);
        steep.iter().flatten().sum::<f64>() < envelopes[index].sum(0, blocks) * from_db(-LEAKAGE_DB)
    }
}

/// A steady sound has no parameters, but its levels can give G.
fn steady_levels(signal: &Broadband, blocks: Range<usize>, bank: &Bank) -> Channel {
    let mut channel = Channel::absent(bank.bands.len(), Flag::SteadySound);
    let energies = bank.energies(signal.samples, blocks.end);
    for (&band, values) in bank.bands.iter().zip(&mut channel.bands) {
        let energy = bank
            .index(band)
            .and_then(|index| mean(energies[index][blocks.clone()].iter().copied()));
        values.level_db = match energy {
            Some(energy) => present(
                to_db(energy / bank.grid.block as f64 * signal.energy_scale),
                Flags::NONE,
            ),
            None => absent(Flag::AboveNyquist),
        };
    }
    channel
}

/// Adds what is known from the recording: clipping, and bands that its sweep left out.
fn flag_recording(channel: &mut Channel, take: &Take, onset: usize, bank: &Bank) {
    if let Some(swept_hz) = &take.swept_hz {
        channel.flag(Flags::when(take.last_clipped.is_some(), Flag::ClippedSweep));
        for (band, values) in bank.bands.iter().zip(&mut channel.bands) {
            if !swept_hz.contains(&band.centre_hz()) && bank.index(*band).is_some() {
                *values = BandValues::absent(Flag::EmptyBand);
            }
        }
        channel.sti = channel.sti.filter(|_| {
            speech_octaves()
                .iter()
                .all(|band| swept_hz.contains(&band.centre_hz()))
        });
    } else if let Some(last) = take.last_clipped {
        let clipped_s = last.saturating_sub(onset) as f64 / f64::from(bank.grid.rate_hz);
        for band in &mut channel.bands {
            let unclipped = band.values;
            band.flag(Flag::Clipped);
            if band.t20_fit.is_some_and(|fit| fit.start_s > clipped_s) {
                for time in [Parameter::T20, Parameter::T30] {
                    band.values[time].flags = unclipped[time].flags | Flag::ClippedStart;
                }
            }
        }
        (channel.flags, channel.sti) = (channel.flags | Flag::Clipped, None);
    }
}

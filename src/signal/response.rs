//! Runs the steps that turn one channel into its parameters, in order.
//!
//! Files and samples in memory both go through [`measure_channel`]. The thresholds here are chosen
//! by judgement.

use super::band::BandDecay;
use super::broadband::Broadband;
use super::channel::RecordedChannel;
use super::envelope::Envelope;
use super::filter::{FilterBank, block_energies, sti_octaves};
use super::numeric::{from_db, to_db};
use super::onset::{self, AlignedResponse, ONSET_BLOCK};
use super::results::{BandResult, ChannelResult};
use super::sound_type::{is_sweep, is_tonal, starts_slowly};
use super::{clarity, decay_times, noise_floor, steady, sti};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter};

/// A band holds only leakage if a steeper filter finds this much less energy in it.
const LEAKAGE_DB: f64 = 5.0;
/// The steeper filter is tried only where the spectrum falls this steeply towards the band.
const STEEP_DB_PER_OCTAVE: f64 = 12.0;
/// The bands' energies are compared over this long after the onset.
const LEAKAGE_WINDOW_S: f64 = 0.3;
/// Periodic noise reaches the same peak again and again, which looks like clipping. So a steady
/// sound counts as clipped only if its peak is above this fraction of full scale.
const FULL_SCALE_PEAK: f32 = 0.98;
/// A fingerprint is the first sample of each of this many blocks. It starts after the direct
/// sound, which different positions have in common.
const FINGERPRINT_BLOCKS: usize = 96;
const FINGERPRINT_START: usize = ONSET_BLOCK + 10;
/// If this many octaves arrive apart from the rest, the delay varies within every band too.
const DISPERSED_OCTAVES: usize = 2;
/// The parameters that depend on where t = 0 is put.
const ONSET_DEPENDENT: [Parameter; 5] = [
    Parameter::Edt,
    Parameter::C50,
    Parameter::C80,
    Parameter::D50,
    Parameter::Ts,
];

/// Measures a channel in the bank's bands. Its samples are left normalised and without offset,
/// hum and rumble. `buffer` is working space that can be reused from call to call.
pub(crate) fn measure_channel(
    channel: &mut RecordedChannel,
    bank: &FilterBank,
    buffer: &mut Vec<f32>,
) -> ChannelResult {
    let grid = bank.grid;
    let absent = |reason| ChannelResult::absent(bank.bands.len(), reason);
    let Some(mut signal) = Broadband::new(&mut channel.samples, channel.peak, grid) else {
        return absent(Flag::Silent);
    };
    signal.remove_hum_and_rumble();
    if let Some(blocks) = steady::blocks(&signal) {
        let mut result = match is_sweep(signal.samples, bank) {
            true => absent(Flag::RecordedSweep),
            false => steady::band_levels(&signal, blocks, bank),
        };
        let clipped = channel.last_clipped.is_some() && channel.recorded_peak > FULL_SCALE_PEAK;
        result.flag(Flags::when(clipped, Flag::Clipped));
        return result;
    }
    let (onset, other_sounds) = onset::find(&signal);
    if onset::is_dry_impulse(&signal, onset) {
        return absent(match other_sounds.excludes() {
            true => Flag::NoDecay,
            false => Flag::Loopback,
        });
    }
    let response = AlignedResponse::new(&signal, onset, buffer);
    let level_offset_db = to_db(signal.energy_scale / f64::from(grid.rate_hz));
    let (mut result, is_regular) = measure_bands(response, bank, level_offset_db);
    // The test for a sweep filters everything again, so a regular response is spared it.
    if !is_regular && is_sweep(signal.samples, bank) {
        return absent(Flag::RecordedSweep);
    }
    let onset = onset + signal.skipped;
    result.onset = Some(onset);
    result.flag(other_sounds);
    let slow_start = starts_slowly(&bank.bands, &result.bands);
    result.flag(Flags::when(slow_start, Flag::SlowStart));
    result.flag(Flags::when(is_tonal(response, bank), Flag::Tonal));
    flag_clipping_and_unswept_bands(&mut result, channel, onset, bank);
    result
}

/// The results in every band, and whether the response is regular: all its bands start together
/// and have enough decay range.
fn measure_bands(
    response: AlignedResponse,
    bank: &FilterBank,
    level_offset_db: f64,
) -> (ChannelResult, bool) {
    let grid = response.grid;
    let decays = band_decays(response, bank);
    let decay_of = |band| {
        let index = bank.filter_index(band).ok_or(Flag::AboveNyquist)?;
        decays[index].as_ref().map_err(|reason| *reason)
    };
    let usable = |band| decay_of(band).ok().filter(|decay| decay.has_range());
    let first_results = bank.bands.iter().map(|&band| match decay_of(band) {
        Ok(decay) => decay.level_and_centre_time(grid.step_s(), level_offset_db),
        Err(reason) => BandResult::absent(reason),
    });
    let mut bands: Vec<BandResult> = first_results.collect();
    let mut with_range: Vec<_> = bank
        .bands
        .iter()
        .zip(&mut bands)
        .filter_map(|(&band, result)| Some((usable(band)?, result)))
        .collect();
    for (decay, result) in &mut with_range {
        decay_times::add(decay, response, result);
    }
    clarity::add(&mut with_range, response);

    let octaves: Vec<Option<&BandDecay>> = sti_octaves().into_iter().map(usable).collect();
    let shifted = octaves
        .iter()
        .flatten()
        .filter(|decay| decay.has_shifted_onset());
    if shifted.count() >= DISPERSED_OCTAVES {
        for (_, result) in &mut with_range {
            for parameter in ONSET_DEPENDENT {
                result.values[parameter].flags |= Flag::ShiftedOnset;
            }
        }
    }
    let integrals: Option<Vec<_>> = octaves
        .into_iter()
        .map(|decay| Some(&decay?.integral))
        .collect();
    let block_starts = response.samples.iter().step_by(grid.block_len).copied();
    let result = ChannelResult {
        bands,
        sti: integrals.map(|integrals| sti::sti(&integrals, grid.step_s())),
        fingerprint: block_starts
            .skip(FINGERPRINT_START)
            .take(FINGERPRINT_BLOCKS)
            .collect(),
        ..ChannelResult::default()
    };
    let is_regular = decays.iter().all(|decay| {
        decay
            .as_ref()
            .is_ok_and(|decay| decay.has_range() && !decay.has_shifted_onset())
    });
    (result, is_regular)
}

/// The decay in each of the bank's filters, or the reason why there is none.
fn band_decays<'a>(
    response: AlignedResponse,
    bank: &'a FilterBank,
) -> Vec<Result<BandDecay<'a>, Flag>> {
    let grid = response.grid;
    let envelopes: Vec<Envelope> = bank
        .block_energies(response.samples, response.samples.len() / grid.block_len)
        .into_iter()
        .map(Envelope::new)
        .collect();
    let floors = noise_floor::find(&envelopes, &bank.filters, ONSET_BLOCK, grid);
    let band_decay = |index: usize| {
        let floor = floors[index].ok_or(Flag::NoDecay)?;
        let decay = BandDecay::new(&envelopes[index], floor, &bank.filters[index], grid)?;
        if is_leakage(index, &envelopes, response, bank) {
            Err(Flag::EmptyBand)
        } else {
            Ok(decay)
        }
    };
    (0..envelopes.len()).map(band_decay).collect()
}

/// Whether a band's decay is only that of stronger bands, passed by its filter's skirts.
fn is_leakage(
    index: usize,
    envelopes: &[Envelope],
    response: AlignedResponse,
    bank: &FilterBank,
) -> bool {
    let (grid, filter) = (response.grid, &bank.filters[index]);
    let blocks = envelopes[index]
        .len()
        .min(ONSET_BLOCK + grid.blocks(LEAKAGE_WINDOW_S) + filter.ringing_blocks);
    let energy = |index: usize| envelopes[index].sum(0, blocks);
    let density = |index: usize| energy(index) / bank.filters[index].width_hz();
    let is_much_stronger = |other: usize| {
        let octaves = (bank.filters[other].band.centre_hz() / filter.band.centre_hz())
            .log2()
            .abs();
        density(other) > density(index) * from_db(STEEP_DB_PER_OCTAVE * octaves.max(1.0))
    };
    (0..envelopes.len()).any(is_much_stronger) && {
        let steep = block_energies([&filter.steeper(grid)], response.samples, grid, blocks);
        steep.iter().flatten().sum::<f64>() < energy(index) * from_db(-LEAKAGE_DB)
    }
}

/// Adds what only the recording shows: clipping, and the bands that its sweep left out.
fn flag_clipping_and_unswept_bands(
    result: &mut ChannelResult,
    channel: &RecordedChannel,
    onset: usize,
    bank: &FilterBank,
) {
    if let Some(swept_hz) = &channel.swept_hz {
        let is_swept = |band: Band| swept_hz.contains(&band.centre_hz());
        let clipped = channel.last_clipped.is_some();
        result.flag(Flags::when(clipped, Flag::ClippedSweep));
        for (&band, band_result) in bank.bands.iter().zip(&mut result.bands) {
            if !is_swept(band) && bank.filter_index(band).is_some() {
                *band_result = BandResult::absent(Flag::EmptyBand);
            }
        }
        result.sti = result
            .sti
            .filter(|_| sti_octaves().into_iter().all(is_swept));
    } else if let Some(last_clipped) = channel.last_clipped {
        let clipped_s = last_clipped.saturating_sub(onset) as f64 / f64::from(bank.grid.rate_hz);
        for band in &mut result.bands {
            let unflagged = band.values;
            band.flag(Flag::Clipped);
            // The backward integral after the last clipped sample is not affected by the clipping.
            if band.t20_fit.is_some_and(|fit| fit.start_s > clipped_s) {
                for time in [Parameter::T20, Parameter::T30] {
                    band.values[time].flags = unflagged[time].flags | Flag::ClippedStart;
                }
            }
        }
        result.flags |= Flag::Clipped;
        result.sti = None;
    }
}

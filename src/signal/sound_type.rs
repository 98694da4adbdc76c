//! Tells sounds that are no impulse response, though they may decay like one.

use super::band::{BandValues, LEAD, Span};
use super::envelope::{Envelope, from_db, largest};
use super::filter::{Bank, block_energies, speech_octaves, width_hz};
use crate::acoustics::{Band, Parameter, SIXTY_DB_NEPERS};

/// Spectra are judged in groups of this many bins: about 400 Hz, several partials of a low note.
const GROUP_BINS: usize = 32;
/// Reverberation's mean power is 3.5 times its lower quartile; a note's is far more.
const TONAL_RATIO: f32 = 40.0;

/// Whether the octaves sound one after another, upwards or downwards.
pub(super) fn is_sweep(samples: &[f32], bank: &Bank) -> bool {
    let times_s = arrivals_s(samples, bank);
    // Low bands that lag are common in responses, so a downward sweep must be slower to count.
    [(1.0, 0.1), (-1.0, 0.4)]
        .into_iter()
        .any(|(direction, least_s)| {
            let steps_s: Vec<f64> = times_s
                .windows(2)
                .map(|pair| direction * (pair[1] - pair[0]))
                .collect();
            // An octave takes as long as the last, or twice as long; the room's colour blurs that.
            let regular = steps_s
                .windows(2)
                .filter(|pair| pair[0] > 0.0 && (0.25..6.0).contains(&(pair[1] / pair[0])));
            let onward = steps_s.iter().all(|&step_s| step_s > -0.03)
                && steps_s.iter().sum::<f64>() > least_s;
            onward && regular.count() >= steps_s.len().saturating_sub(3).max(2)
        })
}

/// When each octave that holds any sound first comes near its loudest.
fn arrivals_s(samples: &[f32], bank: &Bank) -> Vec<f64> {
    let (grid, hop) = (bank.grid, bank.grid.blocks(0.005));
    let octaves: Vec<_> = speech_octaves()
        .into_iter()
        .filter_map(|band| Some(&bank.filters[bank.index(band)?]))
        .collect();
    let arrival = |energies| {
        let powers = Envelope::new(energies).windows(4 * hop, hop);
        let (_, loudest) = largest(powers.iter().copied())?;
        let first = powers.iter().position(|&power| power >= 0.25 * loudest)?;
        Some(((first * hop) as f64 * grid.step_s(), loudest))
    };
    let energies = block_energies(&octaves, samples, grid, samples.len() / grid.block);
    let arrivals: Vec<(f64, f64)> = energies.into_iter().filter_map(arrival).collect();
    let loudest = arrivals
        .iter()
        .fold(0.0, |most, arrival| arrival.1.max(most));
    arrivals
        .iter()
        .filter(|arrival| arrival.1 > loudest * from_db(-40.0))
        .map(|arrival| arrival.0)
        .collect()
}

/// An impulse's centre time is at most about T/13.8. A word or a burst holds its level first.
pub(super) fn starts_slowly(bands: &[Band], measured: &[BandValues]) -> bool {
    let is_late = |(&band, measured): (&Band, &BandValues)| {
        let number = |parameter| measured.values[parameter].number;
        let time_s = number(Parameter::T20).or(number(Parameter::Edt))?;
        Some(
            1e-3 * number(Parameter::Ts)?
                > 1.5 * time_s / SIXTY_DB_NEPERS + 0.01 + 1.0 / width_hz(band),
        )
    };
    let verdicts: Vec<bool> = bands.iter().zip(measured).filter_map(is_late).collect();
    let late = verdicts.iter().filter(|late| **late).count();
    late > 0 && 2 * late >= verdicts.len()
}

/// Whether the sound after the onset is a few tones, as a struck note is, from 400 Hz to 4 kHz.
pub(super) fn is_tonal(span: Span, bank: &Bank) -> bool {
    let (size, start) = (bank.transform.len(), (LEAD + 20) * span.grid.block);
    // A parabola squared is as good as Hann's window, without its sines.
    let window =
        |index: usize| (index as f32 * (size - index) as f32 / (size * size) as f32).powi(2);
    let mut samples: Vec<f32> = span
        .part(start, start + size)
        .iter()
        .enumerate()
        .map(|(index, sample)| sample * window(index))
        .collect();
    let mut spectrum = bank.transform.make_output_vec();
    // A response that ends sooner has the wrong length for the transform.
    if bank.transform.process(&mut samples, &mut spectrum).is_err() {
        return false;
    }
    let mut powers: Vec<f32> = spectrum
        .iter()
        .take(4000 * size / span.grid.rate_hz as usize)
        .map(|value| value.norm_sqr())
        .collect();
    let (mut tonal, mut all) = (0.0, 0.0);
    for group in powers.as_chunks_mut::<GROUP_BINS>().0.iter_mut().skip(1) {
        let sum: f32 = group.iter().sum();
        let quartile = *group
            .select_nth_unstable_by(GROUP_BINS / 4, f32::total_cmp)
            .1;
        all += sum;
        tonal += if sum > TONAL_RATIO * GROUP_BINS as f32 * quartile {
            sum
        } else {
            0.0
        };
    }
    tonal > 0.7 * all
}

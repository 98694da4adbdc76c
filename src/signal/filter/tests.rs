//! The filters against the class 1 mask, and the vector kernel against a plain one.

use std::f64::consts::PI;

use num_complex::Complex64;
use pulp::Arch;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::kernel::FilterRun;
use super::{BandFilter, FilterBank, sti_octaves};
use crate::acoustics::{Band, Bandwidth};
use crate::signal::envelope::BlockGrid;

const RATES_HZ: [u32; 11] = [
    8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 96000, 192_000,
];

/// IEC 61260-1:2014, class 1: octaves from mid-band, and the least and most attenuation in dB.
const MASK: [(f64, f64, f64); 10] = [
    (0.0, -0.4, 0.4),
    (0.125, -0.4, 0.5),
    (0.25, -0.4, 0.7),
    (0.375, -0.4, 1.4),
    (0.5, -0.4, 5.3),
    (0.5, 1.2, f64::INFINITY),
    (1.0, 16.6, f64::INFINITY),
    (2.0, 40.5, f64::INFINITY),
    (3.0, 60.0, f64::INFINITY),
    (4.0, 70.0, f64::INFINITY),
];

fn every_band() -> Vec<Band> {
    Bandwidth::ALL
        .iter()
        .flat_map(|&width| Band::range(width, 50, 10000))
        .collect()
}

/// One filter, one sample at a time, in transposed direct form II.
fn plain_output(filter: &BandFilter, samples: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut states = vec![[0.0; 2]; filter.biquads.feedback.len()];
    let step = |mut value: f64| {
        for (state, [b, c]) in states.iter_mut().zip(&filter.biquads.feedback) {
            let output = value + state[0];
            *state = [state[1] + b * output, c * output - value];
            value = output;
        }
        value * filter.biquads.energy_gain.sqrt()
    };
    samples.map(step).collect()
}

fn attenuation_db(filter: &BandFilter, hz: f64, rate_hz: u32) -> f64 {
    let delay = Complex64::cis(-2.0 * PI * hz / f64::from(rate_hz));
    let section = |section: &[f64; 2]| {
        let [b, c] = section.map(|exact| {
            if filter.biquads.single_precision {
                f64::from(exact as f32)
            } else {
                exact
            }
        });
        ((1.0 - delay * delay) / (1.0 - b * delay - c * delay * delay)).norm_sqr()
    };
    -10.0
        * (filter.biquads.energy_gain
            * filter.biquads.feedback.iter().map(section).product::<f64>())
        .log10()
}

#[test]
fn every_filter_meets_class_1_at_every_sample_rate() {
    let mut checked = 0;
    for (rate_hz, band) in RATES_HZ
        .into_iter()
        .flat_map(|rate| every_band().into_iter().map(move |band| (rate, band)))
    {
        let Some(filter) = BandFilter::new(band, BlockGrid::new(rate_hz)) else {
            continue;
        };
        for (octaves, min_db, max_db) in MASK {
            let ratio = |octaves: f64| 10f64.powf(0.3 * octaves);
            let omega = 1.0
                + (ratio(octaves) - 1.0) * (ratio(band.octaves() / 2.0) - 1.0) / (ratio(0.5) - 1.0);
            for hz in [band.centre_hz() * omega, band.centre_hz() / omega] {
                let actual_db = attenuation_db(&filter, hz, rate_hz);
                let inside = (min_db..=max_db).contains(&actual_db);
                assert!(
                    inside || 2.0 * hz > f64::from(rate_hz),
                    "{band:?} at {rate_hz}: {actual_db} dB at {hz} Hz"
                );
            }
        }
        checked += 1;
    }
    assert!(checked > 320, "{checked}");
}

#[test]
fn a_filter_passes_the_energy_of_its_nominal_width() {
    for rate_hz in [16000, 48000] {
        let bank = FilterBank::new(&every_band(), rate_hz);
        for (filter, energy) in bank.filters.iter().zip(bank.total_energies(&[1.0])) {
            let error_db = 10.0 * (energy * f64::from(rate_hz) / (2.0 * filter.width_hz())).log10();
            assert!(
                error_db.abs() < 0.12,
                "{:?} at {rate_hz}: {error_db}",
                filter.band
            );
        }
    }
}

#[test]
fn the_kernel_matches_a_plain_filter_with_and_without_vector_instructions() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut noise = |index: i32| {
        (Distribution::<f64>::sample(&StandardNormal, &mut random)
            * (-f64::from(index) / 2000.0).exp()) as f32
    };
    let samples: Vec<f32> = (0..20_001).map(&mut noise).collect();
    for rate_hz in [16000, 44100, 192_000] {
        let bank = FilterBank::new(&every_band(), rate_hz);
        let filters: Vec<_> = bank.filters.iter().map(|filter| &filter.biquads).collect();
        let (block_len, blocks) = (bank.grid.block_len, samples.len() / bank.grid.block_len + 3);
        for arch in [Arch::new(), Arch::Scalar] {
            let actual = arch.dispatch(FilterRun {
                filters: &filters,
                samples: &samples,
                block_len,
                blocks,
            });
            for (filter, actual) in bank.filters.iter().zip(actual) {
                let padded = samples
                    .iter()
                    .map(|&sample| f64::from(sample))
                    .chain(std::iter::repeat(0.0));
                let output = plain_output(filter, padded.take(block_len * blocks));
                let (total, mut ringing) =
                    (output.iter().map(|value| value * value).sum::<f64>(), 0.0);
                assert!(
                    (actual.iter().sum::<f64>() / total - 1.0).abs() < 3e-3,
                    "{:?} at {rate_hz}",
                    filter.band
                );
                for (chunk, actual) in output.chunks(block_len).zip(actual) {
                    let expected: f64 = chunk.iter().map(|value| value * value).sum();
                    // Rounding errors ring on with the filter, so the tolerance follows the loudest
                    // output that is still ringing.
                    ringing =
                        expected.max(ringing * (-filter.width_hz() * bank.grid.step_s()).exp());
                    let tolerance = if filter.biquads.single_precision {
                        0.02
                    } else {
                        1e-6
                    };
                    assert!(
                        (actual - expected).abs() <= tolerance * ringing,
                        "{:?}: {actual} for {expected}",
                        filter.band
                    );
                }
            }
        }
    }
}

#[test]
fn digital_silence_brings_the_filters_to_rest() {
    let energies = FilterBank::new(&sti_octaves(), 48000).block_energies(&[1.0], 1001);

    assert!(energies.iter().all(|blocks| blocks[1000] == 0.0));
}

//! C50, C80 and D50. The response is cut before it is filtered (ISO 3382-1), so that a filter's
//! delay and ringing move no energy from early to late.

use super::band::{BandDecay, BandValues, Span, present};
use super::envelope::to_db;
use super::filter::{Filter, block_energies};
use crate::acoustics::Parameter;
use crate::acoustics::flags::MeasurementFlag as Flag;

/// The late part must have this decay range of its own, so that most of it is measured.
const LEAST_LATE_RANGE_DB: f64 = 10.0;
/// Bands filtered together; all wait for the one that rings longest.
const GROUP: usize = 8;

/// Fills in the clarity of these bands.
pub(super) fn add(bands: &mut [(&BandDecay, &mut BandValues)], span: Span) {
    for group in bands
        .chunk_by_mut(|a, b| a.0.onset == b.0.onset)
        .flat_map(|alike| alike.chunks_mut(GROUP))
    {
        let decays: Vec<&BandDecay> = group.iter().map(|(decay, _)| *decay).collect();
        for (limit_s, clarity) in [(0.05, Parameter::C50), (0.08, Parameter::C80)] {
            for ((decay, band), ratio) in
                group.iter_mut().zip(early_to_late(&decays, span, limit_s))
            {
                let value = |number: Option<f64>| match number {
                    Some(number) => present(number, decay.onset_flags()),
                    None => decay.lacking(Flag::ClarityLowRange),
                };
                band.values[clarity] = value(ratio.map(to_db));
                if clarity == Parameter::C50 {
                    band.values[Parameter::D50] = value(ratio.map(|ratio| ratio / (1.0 + ratio)));
                }
            }
        }
    }
}

/// The energy before `limit_s` over the energy after it, for bands of one onset.
fn early_to_late(decays: &[&BandDecay], span: Span, limit_s: f64) -> Vec<Option<f64>> {
    let (grid, block) = (span.grid, span.grid.block);
    let filters: Vec<&Filter> = decays.iter().map(|decay| decay.filter).collect();
    let ring = filters.iter().map(|filter| filter.ring).max().unwrap_or(0);
    let (start, cut) = (
        decays[0].curve.start,
        decays[0].onset * block + grid.samples(limit_s),
    );
    let cut_block = cut / block;
    let early = block_energies(
        &filters,
        span.part(start * block, cut),
        grid,
        cut_block - start + ring,
    );
    // Once the early part has rung out, the late part's output is that of the whole response.
    let mut after_cut = vec![0.0; cut % block];
    after_cut.extend_from_slice(span.part(cut, (cut_block + ring) * block));
    let late = block_energies(&filters, &after_cut, grid, ring);
    let ratio = |(decay, (early, late)): (&&BandDecay, (Vec<f64>, Vec<f64>))| {
        let (curve, noise) = (&decay.curve, decay.curve.floor.noise);
        let measured = curve.floor.truncation.saturating_sub(cut_block).min(ring);
        let noisy_blocks = (measured as f64 - decay.filter.delay).max(0.0);
        let early = early.iter().sum::<f64>() - noise * (cut_block - start) as f64;
        let late = late[..measured].iter().sum::<f64>() - noise * noisy_blocks
            + curve.left(cut_block + measured);
        (early > 0.0 && noisy_blocks > 0.0 && curve.range_db(late) >= LEAST_LATE_RANGE_DB)
            .then(|| early / late)
    };
    decays
        .iter()
        .zip(early.into_iter().zip(late))
        .map(ratio)
        .collect()
}

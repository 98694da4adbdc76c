//! Notices files that were each normalised, whose levels say nothing of the room.

use std::collections::BTreeMap;

use crate::acoustics::flags::MeasurementFlag as Flag;
use crate::measure::batch::Job;

/// Peaks this close are the same; two real recordings come so close once in thousands of times.
const SAME_PEAK: f32 = 2e-4;
/// Programs normalise to full scale or to -1 dB, unless told otherwise.
const NEAR_FULL_SCALE: f32 = 0.88;

/// A file's peak, and that of its reference, each with its distance if it is known.
pub(in crate::measure) type Peaks = ((f32, Option<f64>), Option<(f32, Option<f64>)>);

/// For each job, the flag that its file's level calls for. Files are compared within each room
/// and over the whole survey, and count as normalised if most of them share one peak.
pub(in crate::measure) fn check_levels(jobs: &[Job], peaks: &[Option<Peaks>]) -> Vec<Option<Flag>> {
    let mut groups: BTreeMap<Option<usize>, Vec<(usize, Peaks)>> = BTreeMap::new();
    for (index, peaks) in peaks
        .iter()
        .enumerate()
        .filter_map(|(index, peaks)| Some((index, (*peaks)?)))
    {
        groups.entry(None).or_default().push((index, peaks));
        groups
            .entry(Some(jobs[index].room))
            .or_default()
            .push((index, peaks));
    }
    let mut flags = vec![None; jobs.len()];
    for members in groups.values() {
        let files: BTreeMap<_, _> = members
            .iter()
            .map(|(index, peaks)| (&jobs[*index].response.file.path, *peaks))
            .collect();
        let Some((peak, flag)) = shared_peak(files.into_values().collect()) else {
            continue;
        };
        for (index, _) in members.iter().filter(|(_, (own, _))| same(own.0, peak)) {
            flags[*index] = flags[*index]
                .filter(|flag| *flag == Flag::GNormalised)
                .or(Some(flag));
        }
    }
    flags
}

fn same(a: f32, b: f32) -> bool {
    (a - b).abs() <= SAME_PEAK * a.max(b)
}

/// The peak that most of these files share, and what follows from it.
fn shared_peak(mut files: Vec<Peaks>) -> Option<(f32, Flag)> {
    files.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let peak = files.get(files.len() / 2)?.0.0;
    let sharing: Vec<&Peaks> = files.iter().filter(|(own, _)| same(own.0, peak)).collect();
    let reference = sharing
        .iter()
        .filter_map(|(_, reference)| *reference)
        .find(|reference| same(reference.0, peak));
    let distances_m: Vec<Option<f64>> = sharing
        .iter()
        .map(|(own, _)| own.1)
        .chain(reference.map(|reference| reference.1))
        .collect();
    if 2 * sharing.len() <= files.len() || distances_m.len() < 2 {
        return None;
    }
    // One direct sound is as high as another at the same distance, at least in a simulation.
    let known: Vec<f64> = distances_m.iter().flatten().copied().collect();
    let differ = known
        .iter()
        .any(|distance_m| (distance_m / known[0] - 1.0).abs() > 0.01);
    let equal = !differ && known.len() == distances_m.len();
    let suspect = peak >= NEAR_FULL_SCALE && (sharing.len() > 1 || !equal);
    match differ || suspect {
        true => Some((peak, Flag::GNormalised)),
        false => (!equal).then_some((peak, Flag::GEqualPeaks)),
    }
}

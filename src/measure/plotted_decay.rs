//! A measured decay reduced to what a plot needs, so that a survey's curves take little memory.

use crate::signal::BandResult;
use crate::tables::Series;

/// The number of points in a plotted curve.
const POINTS: u32 = 50;

/// Levels rounded to 0.1 dB, evenly spaced from t = 0.
#[derive(Debug, Clone)]
pub(super) struct PlottedDecay {
    pub(super) step_s: f64,
    pub(super) levels_db: Series,
}

impl PlottedDecay {
    pub(super) fn new(band: &BandResult) -> Option<Self> {
        let (decay, end_s) = band.shown_decay()?;
        let step_s = end_s / f64::from(POINTS - 1);
        let level_db = |point| (10.0 * decay.level_db(f64::from(point) * step_s)).round() / 10.0;
        Some(Self {
            step_s,
            levels_db: (0..POINTS).map(level_db).collect(),
        })
    }
}

//! A measured decay cut down to what a plot needs, so that a survey's curves take little memory.

use crate::acoustics::Decay;
use crate::tables::Series;

/// Points in a drawn curve.
const POINTS: u32 = 50;
/// A curve is drawn down to its noise, or to here.
const DEPTH_DB: f64 = 65.0;

/// Levels to 0.1 dB, evenly spaced from t = 0.
#[derive(Debug, Clone)]
pub(super) struct Thinned {
    pub(super) step_s: f64,
    pub(super) levels_db: Series,
}

impl Thinned {
    pub(super) fn new(decay: &Decay, range_db: f64) -> Option<Self> {
        // The curve stops about at the noise, which may be a little short of the range.
        let mut depths_db = (0..10).map(|step| f64::from(step) - range_db.min(DEPTH_DB));
        let step_s =
            depths_db.find_map(|depth_db| decay.crossing_s(depth_db))? / f64::from(POINTS - 1);
        let level_db = |point| (10.0 * decay.level_db(f64::from(point) * step_s)).round() / 10.0;
        Some(Self {
            step_s,
            levels_db: (0..POINTS).map(level_db).collect(),
        })
    }
}

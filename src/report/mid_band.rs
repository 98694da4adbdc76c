//! Mid-band values: means over the 500 and 1000 Hz octaves.

use super::index::mean;
use crate::tables::Number;
use crate::tables::is_mid_band_hz;

/// The mean of those values that lie in the mid bands. Each value comes after its band in Hz.
///
/// It is `None` if any of those values is missing, since a mean of the rest could mislead.
pub(super) fn mid_band_mean(values: impl Iterator<Item = (u32, Number)>) -> Option<f64> {
    let in_mid_bands = values.filter(|(band_hz, _)| is_mid_band_hz(*band_hz));
    let values: Option<Vec<f64>> = in_mid_bands.map(|(_, value)| value.get()).collect();
    mean(values?)
}

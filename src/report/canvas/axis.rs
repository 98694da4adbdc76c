//! Axes and their ticks. Whatever the data, an axis has a finite range that is not empty.

use super::text::TextStyle;

/// The fraction of the data's range that is left free at each end of an axis.
const PADDING: f64 = 0.06;
/// The space before the first band of a frequency axis, and after the last.
const FREQUENCY_PADDING_OCTAVES: f64 = 0.3;
/// The ends of an axis are held within ± this, so that their difference cannot overflow. No
/// acoustic value comes near it.
const MAX_MAGNITUDE: f64 = 1e12;
/// Ends that differ by less than this, relative to their size, count as equal.
const MIN_RELATIVE_SPAN: f64 = 1e-6;
/// The fewest ticks that a short axis may allow, and the most that a long one may have.
const TICK_LIMITS: (usize, usize) = (4, 12);

/// A value on an axis, and its label.
pub(super) type Tick = (f64, String);

#[derive(Debug, Clone)]
pub(in crate::report) struct Axis {
    pub(super) label: String,
    /// The value at the left or bottom end, and the value at the other end.
    pub(super) range: (f64, f64),
    pub(super) ticks: Ticks,
}

#[derive(Debug, Clone)]
pub(super) enum Ticks {
    /// Round numbers, as many as fit.
    Round,
    /// Nominal frequencies, on a scale of octaves.
    Bands(Vec<u32>),
    /// One name at each whole number.
    Names(Vec<String>),
    /// No line and no ticks.
    Hidden,
}

/// Where a band lies on a frequency axis. Rounding to a third of an octave spaces the nominal
/// frequencies evenly.
pub(in crate::report) fn octaves_from_1_khz(band_hz: u32) -> f64 {
    (3.0 * (f64::from(band_hz.max(1)) / 1000.0).log2()).round() / 3.0
}

/// Where any frequency lies on that axis. A base-ten octave is a ratio of 10^0.3 (IEC 61260-1).
pub(in crate::report) fn exact_octaves_from_1_khz(frequency_hz: f64) -> f64 {
    (frequency_hz / 1000.0).log10() / 0.3
}

/// A number with a fixed count of decimals and a typographic minus sign. One that rounds to zero
/// has no sign.
pub(in crate::report) fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let negative = value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
    if negative {
        format!("−{digits}")
    } else {
        digits
    }
}

/// The least and the greatest of the values that are finite.
pub(in crate::report) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite
        .map(|value| (value, value))
        .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}

impl Axis {
    /// From `low` to `high` exactly, or one unit long where they are equal.
    pub(in crate::report) fn between(label: impl Into<String>, low: f64, high: f64) -> Self {
        let bounded = |value: f64| {
            if value.is_nan() {
                0.0
            } else {
                value.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE)
            }
        };
        let (low, high) = (bounded(low), bounded(high));
        let min_span = MIN_RELATIVE_SPAN * low.abs().max(1.0);
        let high = if high - low > min_span {
            high
        } else {
            low + min_span.max(1.0)
        };
        Self {
            label: label.into(),
            range: (low, high),
            ticks: Ticks::Round,
        }
    }

    /// An axis that holds the values with a margin, and is at least `min_span` long.
    pub(in crate::report) fn around(
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
        min_span: f64,
    ) -> Self {
        let (low, high) = extent(values).unwrap_or_default();
        let margin = (PADDING * (high - low)).max(0.5 * (min_span - (high - low)));
        Self::between(label, low - margin, high + margin)
    }

    /// From zero to above the values.
    pub(in crate::report) fn from_zero(
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let (_, high) = extent(values).unwrap_or_default();
        Self::between(label, 0.0, high * (1.0 + 2.0 * PADDING))
    }

    /// For values placed by `octaves_from_1_khz`.
    pub(in crate::report) fn frequency(bands_hz: &[u32]) -> Self {
        let (low, high) =
            extent(bands_hz.iter().map(|&hz| octaves_from_1_khz(hz))).unwrap_or_default();
        let ticks = Ticks::Bands(bands_hz.to_vec());
        Self {
            label: "Frequency (Hz)".to_owned(),
            range: (
                low - FREQUENCY_PADDING_OCTAVES,
                high + FREQUENCY_PADDING_OCTAVES,
            ),
            ticks,
        }
    }

    /// For frequencies between these two, placed by `exact_octaves_from_1_khz`.
    pub(in crate::report) fn spectrum(low_hz: f64, high_hz: f64) -> Self {
        let mut octaves_hz = vec![31, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16_000];
        // The margin keeps a tick at the very end of the axis despite rounding.
        octaves_hz.retain(|&hz| (low_hz..high_hz + 0.5).contains(&f64::from(hz)));
        Self {
            range: (
                exact_octaves_from_1_khz(low_hz),
                exact_octaves_from_1_khz(high_hz),
            ),
            ..Self::frequency(&octaves_hz)
        }
    }

    /// Names from left to right, at 0, 1, 2 and so on.
    pub(in crate::report) fn columns(names: &[&str]) -> Self {
        let range = (-0.5, names.len().max(1) as f64 - 0.5);
        Self {
            label: String::new(),
            range,
            ticks: Ticks::Names(names.iter().map(|&name| name.to_owned()).collect()),
        }
    }

    /// Names from the top down, at 0, 1, 2 and so on.
    pub(in crate::report) fn rows(names: &[&str]) -> Self {
        Self::columns(names).reversed()
    }

    /// The same axis with its ends swapped.
    pub(in crate::report) fn reversed(self) -> Self {
        Self {
            range: (self.range.1, self.range.0),
            ..self
        }
    }

    pub(in crate::report) fn hidden(self) -> Self {
        Self {
            ticks: Ticks::Hidden,
            ..self
        }
    }

    /// The least and the greatest value shown.
    pub(in crate::report) fn limits(&self) -> (f64, f64) {
        (
            self.range.0.min(self.range.1),
            self.range.0.max(self.range.1),
        )
    }

    pub(in crate::report) fn span(&self) -> f64 {
        (self.range.1 - self.range.0).abs()
    }

    /// How far along the axis a value lies, from 0 at the left or bottom to 1. A value beyond an
    /// end is at that end, and NaN is at 0.
    pub(super) fn fraction_along(&self, value: f64) -> f64 {
        let fraction = (value - self.range.0) / (self.range.1 - self.range.0);
        if fraction.is_nan() {
            0.0
        } else {
            fraction.clamp(0.0, 1.0)
        }
    }

    /// Whether a value lies on the axis. NaN does not.
    pub(super) fn contains(&self, value: f64) -> bool {
        (self.limits().0..=self.limits().1).contains(&value)
    }

    /// Whether a value lies beyond an end of the axis. NaN does not.
    pub(in crate::report) fn excludes(&self, value: f64) -> bool {
        value < self.limits().0 || value > self.limits().1
    }

    pub(super) fn has_grid(&self) -> bool {
        matches!(self.ticks, Ticks::Round | Ticks::Bands(_))
    }

    /// The ticks on an axis of this length in layout units. Those at round numbers are at least
    /// about `min_spacing` apart.
    pub(super) fn ticks(&self, length: f64, min_spacing: f64, style: TextStyle) -> Vec<Tick> {
        let (low, high) = self.limits();
        match &self.ticks {
            Ticks::Hidden => Vec::new(),
            Ticks::Names(names) => (0..).map(f64::from).zip(names.iter().cloned()).collect(),
            Ticks::Bands(bands_hz) => band_ticks(bands_hz, length / (high - low), style),
            Ticks::Round => {
                let max_count = (length / min_spacing) as usize + 1;
                round_ticks(low, high, max_count.clamp(TICK_LIMITS.0, TICK_LIMITS.1))
            }
        }
    }
}

/// Ticks at the multiples of a step. The step is the smallest of 1, 2 or 5 times a power of ten
/// that gives no more than `max_count` of them.
fn round_ticks(low: f64, high: f64, max_count: usize) -> Vec<Tick> {
    /// Keeps a tick at the very end of the axis despite rounding. It is a fraction of a step.
    const TOLERANCE: f64 = 1e-9;
    let mut exponent = ((high - low) / max_count as f64).log10().floor() as i32 - 1;
    loop {
        for step in [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(exponent)) {
            let first = (low / step - TOLERANCE).ceil() as i64;
            let last = (high / step + TOLERANCE).floor() as i64;
            if last - first < max_count as i64 {
                let decimals = (-exponent).max(0) as usize;
                let values = (first..=last).map(|multiple| multiple as f64 * step);
                return values
                    .map(|value| (value, fixed(value, decimals)))
                    .collect();
            }
        }
        exponent += 1;
    }
}

/// Ticks at every band if their labels fit, or else at every octave, or at every other octave.
/// Before it skips octaves, it shortens labels such as `2000` to `2k`.
fn band_ticks(bands_hz: &[u32], octave_length: f64, style: TextStyle) -> Vec<Tick> {
    let ticks = |step_octaves: Option<f64>, in_khz: bool| -> Vec<Tick> {
        let label = |band_hz: u32| {
            if in_khz && band_hz >= 1000 {
                format!("{}k", f64::from(band_hz) / 1000.0)
            } else if band_hz == 31 {
                "31.5".to_owned()
            } else {
                band_hz.to_string()
            }
        };
        let ticks = bands_hz
            .iter()
            .map(|&band_hz| (octaves_from_1_khz(band_hz), label(band_hz)));
        ticks
            .filter(|(x, _)| step_octaves.is_none_or(|step| x % step == 0.0))
            .collect()
    };
    let labels_fit = |ticks: &Vec<Tick>| {
        let are_apart = |pair: &[Tick]| {
            let needed = 0.5 * (style.width(&pair[0].1) + style.width(&pair[1].1) + style.size);
            (pair[1].0 - pair[0].0) * octave_length >= needed
        };
        !ticks.is_empty() && ticks.windows(2).all(are_apart)
    };
    [
        (None, false),
        (Some(1.0), false),
        (Some(1.0), true),
        (Some(2.0), true),
    ]
    .into_iter()
    .map(|(step_octaves, in_khz)| ticks(step_octaves, in_khz))
    .find(labels_fit)
    .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const STYLE: TextStyle = TextStyle::regular(13.0);

    #[test]
    fn any_data_give_a_finite_axis_with_ticks() {
        let data_sets: [&[f64]; 6] = [
            &[],
            &[0.0],
            &[2.0, 2.0],
            &[f64::NAN, f64::INFINITY],
            &[-1e300, 1e300],
            &[1e300],
        ];
        for values in data_sets {
            let values = || values.iter().copied();
            for axis in [
                Axis::around("", values(), 0.0),
                Axis::from_zero("", values()),
            ] {
                let (low, high) = axis.range;
                assert!(
                    low.is_finite() && high.is_finite() && low < high,
                    "{axis:?}"
                );
                assert!(!axis.ticks(300.0, 40.0, STYLE).is_empty(), "{axis:?}");
            }
        }
    }

    #[test]
    fn round_ticks_take_the_finest_step_that_fits_and_reach_both_ends() {
        let labels = |low, high, max_count| {
            let ticks = round_ticks(low, high, max_count).into_iter();
            ticks.map(|(_, label)| label).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(0.0, 0.3, 4), "0.0 0.1 0.2 0.3");
        assert_eq!(labels(-60.0, 2.0, 6), "−60 −40 −20 0");
        assert_eq!(labels(0.93, 1.12, 5), "0.95 1.00 1.05 1.10");
    }

    #[test]
    fn crowded_thirds_are_labelled_by_octave() {
        let thirds = [
            100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000,
        ];
        let labels = |length| {
            let ticks = Axis::frequency(&thirds).ticks(length, 40.0, STYLE);
            ticks
                .into_iter()
                .map(|(_, label)| label)
                .collect::<Vec<_>>()
        };
        assert_eq!(labels(900.0).len(), thirds.len());
        assert_eq!(labels(160.0), ["125", "250", "500", "1k", "2k"]);
    }

    #[test]
    fn a_value_that_rounds_to_zero_has_no_sign() {
        assert_eq!(fixed(-0.04, 1), "0.0");
        assert_eq!(fixed(-0.06, 1), "−0.1");
    }
}

//! Axes. Each has a finite range that is not empty, whatever the data.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::font::Type;

/// The share of the data's span that is left free at each end.
const PADDING: f64 = 0.06;
/// No value of a room comes near this; beyond it, differences would overflow.
const LARGEST: f64 = 1e12;

#[derive(Debug, Clone)]
pub(in crate::report) struct Axis {
    pub(super) label: String,
    /// The values at the left or bottom end, and at the other.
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

/// Where a band lies on a frequency axis.
pub(in crate::report) fn octaves(band_hz: u32) -> f64 {
    (3.0 * (f64::from(band_hz.max(1)) / 1000.0).log2()).round() / 3.0
}

/// A number with a true minus sign, and none on a zero.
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
    /// From `low` to `high` exactly, or a unit wide where those do not differ.
    pub(in crate::report) fn between(label: impl Into<String>, low: f64, high: f64) -> Self {
        let tame = |value: f64| {
            if value.is_nan() {
                0.0
            } else {
                value.clamp(-LARGEST, LARGEST)
            }
        };
        let (low, high) = (tame(low), tame(high));
        let least = 1e-6 * low.abs().max(1.0);
        let high = if high - low > least {
            high
        } else {
            low + least.max(1.0)
        };
        Self {
            label: label.into(),
            range: (low, high),
            ticks: Ticks::Round,
        }
    }

    /// Round the values with a margin, and at least `least_span` long.
    pub(in crate::report) fn around(
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
        least_span: f64,
    ) -> Self {
        let (low, high) = extent(values).unwrap_or_default();
        let margin = (PADDING * (high - low)).max(0.5 * (least_span - (high - low)));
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

    /// For values placed by `octaves`.
    pub(in crate::report) fn frequency(bands_hz: &[u32]) -> Self {
        let (low, high) = extent(bands_hz.iter().map(|&hz| octaves(hz))).unwrap_or_default();
        let ticks = Ticks::Bands(bands_hz.to_vec());
        Self {
            label: "Frequency (Hz)".to_owned(),
            range: (low - 0.3, high + 0.3),
            ticks,
        }
    }

    /// Names from left to right, at 0, 1, 2 and so on.
    pub(in crate::report) fn columns(names: Vec<String>) -> Self {
        let range = (-0.5, names.len().max(1) as f64 - 0.5);
        Self {
            label: String::new(),
            range,
            ticks: Ticks::Names(names),
        }
    }

    /// Names from the top down, at 0, 1, 2 and so on.
    pub(in crate::report) fn rows(names: Vec<String>) -> Self {
        let axis = Self::columns(names);
        Self {
            range: (axis.range.1, axis.range.0),
            ..axis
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

    /// Whether a value is a number that lies off the axis.
    pub(in crate::report) fn excludes(&self, value: f64) -> bool {
        value < self.limits().0 || value > self.limits().1
    }

    pub(super) fn has_grid(&self) -> bool {
        matches!(self.ticks, Ticks::Round | Ticks::Bands(_))
    }

    /// The ticks on an axis of this length, round ones at least `spacing` apart.
    pub(super) fn ticks(&self, length: f64, spacing: f64, style: Type) -> Vec<(f64, String)> {
        let (low, high) = self.limits();
        match &self.ticks {
            Ticks::Hidden => Vec::new(),
            Ticks::Names(names) => (0..).map(f64::from).zip(names.iter().cloned()).collect(),
            Ticks::Bands(bands_hz) => band_ticks(bands_hz, length / (high - low), style),
            Ticks::Round => {
                let most = ((length / spacing) as usize + 1).clamp(4, 12);
                let values = RangedCoordf64::from(low..high).key_points(most);
                let step = match values[..] {
                    [first, second, ..] => second - first,
                    _ => 0.1 * (high - low),
                };
                let decimals = (-(1.01 * step).log10().floor()).clamp(0.0, 9.0) as usize;
                values
                    .into_iter()
                    .map(|value| (value, fixed(value, decimals)))
                    .collect()
            }
        }
    }
}

/// Every band where there is room, else the octaves; in hertz where there is room, else as `2k`.
fn band_ticks(bands_hz: &[u32], per_octave: f64, style: Type) -> Vec<(f64, String)> {
    let all: Vec<(f64, u32)> = bands_hz.iter().map(|&hz| (octaves(hz), hz)).collect();
    let every = |step: f64| {
        all.iter()
            .copied()
            .filter(|(x, _)| x % step == 0.0)
            .collect::<Vec<_>>()
    };
    let labelled = |bands: &[(f64, u32)], short: bool| -> Vec<(f64, String)> {
        let label = |hz: u32| {
            if short && hz >= 1000 {
                format!("{}k", f64::from(hz) / 1000.0)
            } else {
                hz.to_string()
            }
        };
        bands.iter().map(|&(x, hz)| (x, label(hz))).collect()
    };
    let fits = |ticks: &Vec<(f64, String)>| {
        let apart = |pair: &[(f64, String)]| {
            let needed = 0.5 * (style.width(&pair[0].1) + style.width(&pair[1].1) + style.size);
            (pair[1].0 - pair[0].0) * per_octave >= needed
        };
        !ticks.is_empty() && ticks.windows(2).all(apart)
    };
    let choices = [
        (all.clone(), false),
        (every(1.0), false),
        (every(1.0), true),
        (every(2.0), true),
    ];
    choices
        .iter()
        .map(|(bands, short)| labelled(bands, *short))
        .find(fits)
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const STYLE: Type = Type::regular(13.0);

    #[test]
    fn any_data_give_a_finite_axis_with_ticks() {
        let cases: [&[f64]; 6] = [
            &[],
            &[0.0],
            &[2.0, 2.0],
            &[f64::NAN, f64::INFINITY],
            &[-1e300, 1e300],
            &[1e300],
        ];
        for values in cases {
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

//! The units that people write in headers and cells.

use unicode_normalization::UnicodeNormalization;

// These are exact, by the definitions of the units.
pub(crate) const FOOT_M: f64 = 0.3048;
const INCH_M: f64 = 0.0254;
const ZERO_CELSIUS_F: f64 = 32.0;
const ZERO_CELSIUS_K: f64 = 273.15;

/// What a column measures, named by its base unit, to which its values are converted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Metres,
    Millimetres,
    SquareMetres,
    CubicMetres,
    Celsius,
    Percent,
    Ratio,
    Seconds,
    Milliseconds,
    Decibels,
    Count,
    KilopascalSecondsPerSquareMetre,
}

/// A written unit, as its conversion to the base unit of its `Quantity`:
/// base value = (written value − `zero`) × `times` / `over`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Unit {
    /// The written value at which the base unit is zero. Only temperatures have one.
    zero: f64,
    times: f64,
    /// Dividing by 1000 is exact where multiplying by 0.001 is not, so 8280 mm gives just what 8.28 m does.
    over: f64,
    pub(crate) is_imperial: bool,
}

impl Unit {
    /// The base unit itself, which needs no conversion.
    pub(crate) const BASE: Self = Self::new(1.0, 1.0);

    const fn new(times: f64, over: f64) -> Self {
        Self {
            zero: 0.0,
            times,
            over,
            // Every metric unit here has one of these three factors, and no imperial unit has.
            is_imperial: times != 1.0 && times != 10.0 && times != 1e3,
        }
    }

    pub(crate) fn convert(self, value: f64) -> f64 {
        (value - self.zero) * self.times / self.over
    }
}

/// The form in which headers and units are compared: lower case, with only letters, digits and `%`.
/// `Area [m²]` becomes `aream2`.
pub(crate) fn alphanumeric_key(text: &str) -> String {
    // The ordinal sign is often typed for the degree sign. NFKC would turn it into the letter o.
    let plain = text
        .chars()
        .filter(|&c| c != 'º')
        .nfkc()
        .flat_map(char::to_lowercase);
    plain.filter(|c| c.is_alphanumeric() || *c == '%').collect()
}

impl Quantity {
    /// The symbol for messages, with its leading space.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Metres => " m",
            Self::Millimetres => " mm",
            Self::SquareMetres => " m²",
            Self::CubicMetres => " m³",
            Self::Celsius => " °C",
            Self::Percent => " %",
            Self::Seconds => " s",
            Self::Milliseconds => " ms",
            Self::Decibels => " dB",
            Self::KilopascalSecondsPerSquareMetre => " kPa·s/m²",
            Self::Ratio | Self::Count => "",
        }
    }

    /// The symbol of the unit that an imperial survey means by a bare number, if it differs from
    /// the metric one.
    pub(crate) fn imperial_symbol(self) -> Option<&'static str> {
        Some(match self {
            Self::Metres => "ft",
            Self::Millimetres => "in",
            Self::SquareMetres => "ft²",
            Self::CubicMetres => "ft³",
            Self::Celsius => "°F",
            _ => return None,
        })
    }

    /// As `unit`, for the name in a row's `unit` column. That applies to all the row's numbers, so
    /// `ft` also means square feet for an area and cubic feet for a volume.
    pub(crate) fn unit_of_row(self, name: &str) -> Option<Unit> {
        let power = match self {
            Self::SquareMetres => "2",
            Self::CubicMetres => "3",
            _ => "",
        };
        self.unit(name)
            .or_else(|| self.unit(&format!("{name}{power}")))
    }

    /// The unit of this name, if it measures this quantity. The name is in the form that `alphanumeric_key` gives.
    pub(crate) fn unit(self, name: &str) -> Option<Unit> {
        let (times, over) = match (self, name) {
            (Self::Metres, _) => length(name)?,
            (Self::Millimetres, _) => {
                length(name).map(|(times, over)| (times * 1e3 / over, 1.0))?
            }
            (Self::SquareMetres, "qm" | "sabine" | "m2sabine" | "m2sab") => (1.0, 1.0),
            (Self::SquareMetres, "sf" | "sabins" | "sabin" | "sft") => (FOOT_M * FOOT_M, 1.0),
            (Self::SquareMetres, _) => power(name, 2, &["square", "sq"])?,
            (Self::CubicMetres, "l" | "litres" | "liters") => (1.0, 1e3),
            (Self::CubicMetres, "cf" | "cft") => (FOOT_M.powi(3), 1.0),
            (Self::CubicMetres, _) => power(name, 3, &["cubic", "cu", "cb"])?,
            (Self::Celsius, _) => return temperature(name),
            (Self::Percent, "%" | "pct" | "percent" | "%rh" | "rh" | "rh%" | "%rf") => (1.0, 1.0),
            (Self::Ratio, "%" | "pct" | "percent") => (1.0, 100.0),
            (Self::Seconds, "s" | "sec" | "secs" | "seconds")
            | (Self::Milliseconds, "ms" | "msec") => (1.0, 1.0),
            (Self::Seconds, "ms" | "msec") => (1.0, 1e3),
            (Self::Milliseconds, "s" | "sec") => (1e3, 1.0),
            (Self::Decibels, "db")
            | (
                Self::Count,
                "x" | "pc" | "pcs" | "pieces" | "stk" | "stück" | "ea" | "each" | "nr" | "no",
            ) => (1.0, 1.0),
            (Self::KilopascalSecondsPerSquareMetre, "kpasm2" | "knsm4" | "kraylm" | "kraylsm") => {
                (1.0, 1.0)
            }
            (Self::KilopascalSecondsPerSquareMetre, "pasm2" | "nsm4" | "raylm" | "raylsm") => {
                (1.0, 1e3)
            }
            _ => return None,
        };
        Some(Unit::new(times, over))
    }
}

/// The `times` and `over` that convert a unit of length to metres.
fn length(name: &str) -> Option<(f64, f64)> {
    Some(
        match name
            .trim_end_matches('s')
            .replace("meter", "metre")
            .as_str()
        {
            // This is milliseconds, not the plural of `m`.
            _ if name == "ms" => return None,
            "m" | "metre" => (1.0, 1.0),
            "cm" | "centimetre" => (1.0, 100.0),
            "mm" | "millimetre" => (1.0, 1e3),
            "ft" | "feet" | "foot" => (FOOT_M, 1.0),
            "in" | "inch" | "inche" => (INCH_M, 1.0),
            "yd" | "yard" => (3.0 * FOOT_M, 1.0),
            _ => return None,
        },
    )
}

/// As `length`, for a unit of area or volume that is written like `ft2` or like `sq ft`.
fn power(name: &str, exponent: i32, prefixes: &[&str]) -> Option<(f64, f64)> {
    let side = name
        .strip_suffix(&exponent.to_string())
        .or_else(|| prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)))?;
    length(side).map(|(times, over)| (times.powi(exponent), over.powi(exponent)))
}

fn temperature(name: &str) -> Option<Unit> {
    match name.trim_start_matches("degrees").trim_start_matches("deg") {
        "c" | "celsius" => Some(Unit::BASE),
        "f" | "fahrenheit" => Some(Unit {
            zero: ZERO_CELSIUS_F,
            ..Unit::new(5.0, 9.0)
        }),
        "k" | "kelvin" => Some(Unit {
            zero: ZERO_CELSIUS_K,
            ..Unit::BASE
        }),
        _ => None,
    }
}

/// Whether this name, in the form that `alphanumeric_key` gives, is a unit of any quantity.
pub(super) fn is_unit(name: &str) -> bool {
    use Quantity::*;
    let all = [
        Metres,
        SquareMetres,
        CubicMetres,
        Celsius,
        Ratio,
        Seconds,
        Decibels,
        Count,
    ];
    all.into_iter()
        .any(|quantity| quantity.unit(name).is_some())
}

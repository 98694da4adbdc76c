//! A limit that is written out in the `requirement` column, such as `Tmf 0.8 s` or `STI ≥ 0.6`.

use super::rules::OctaveLimits;
use crate::acoustics::Parameter;
use crate::survey::name_key;

/// The octaves of a limit on the reverberation time. They are those of the mid-frequency mean Tmf
/// in BB93, and of the limits in ICC A117.1.
const SPEECH_OCTAVES_HZ: [u32; 3] = [500, 1000, 2000];
/// The octaves of a limit on absorption: those of DIN 18041, group B.
const ABSORPTION_OCTAVES_HZ: [u32; 4] = [250, 500, 1000, 2000];

/// The names of the quantities in lower case, each with its parameter (`None` for the reverberation
/// time) and whether the limit is on the mean of the octaves. The first name that the text starts
/// with is taken, so each comes before any shorter name that it starts with.
const QUANTITIES: [(&str, Option<Parameter>, bool); 15] = [
    ("tmf", None, true),
    ("rtmf", None, true),
    ("t30mf", Some(Parameter::T30), true),
    ("t30", Some(Parameter::T30), false),
    ("t20mf", None, true),
    ("t20", None, false),
    ("t60", None, false),
    ("rt60", None, false),
    ("rt", None, false),
    ("t", None, false),
    ("sti", Some(Parameter::Sti), false),
    ("a/v", Some(Parameter::AbsorptionPerVolume), false),
    ("a/floor", Some(Parameter::AbsorptionPerFloorArea), false),
    ("a", Some(Parameter::AbsorptionArea), false),
    ("", None, false),
];

/// What may stand before an upper limit, in the order in which it may come.
const AT_MOST: [&str; 8] = [":", "max.", "max", "<=", "≤", "<", ":", "="];
/// What may stand before a lower limit, in the order in which it may come.
const AT_LEAST: [&str; 8] = [":", "min.", "min", ">=", "≥", ">", ":", "="];

/// How a limit on one quantity is written, and which octaves it is for.
struct LimitSyntax {
    /// Whether a single number is an upper limit. Otherwise it is a lower one.
    is_upper_limit: bool,
    units: &'static [&'static str],
    /// A larger number is refused as a mistake, such as a time in milliseconds. Apart from that of
    /// STI, these bounds are choices far above any real requirement.
    max_plausible: f64,
    bands_hz: &'static [u32],
}

impl LimitSyntax {
    fn of(parameter: Option<Parameter>) -> Self {
        match parameter {
            None | Some(Parameter::T30) => Self {
                is_upper_limit: true,
                units: &["seconds", "sec", "s"],
                max_plausible: 20.0,
                bands_hz: &SPEECH_OCTAVES_HZ,
            },
            Some(Parameter::Sti) => Self {
                is_upper_limit: false,
                units: &[],
                max_plausible: 1.0,
                bands_hz: &[],
            },
            Some(Parameter::AbsorptionArea) => Self {
                is_upper_limit: false,
                units: &["m2"],
                max_plausible: 1e6,
                bands_hz: &ABSORPTION_OCTAVES_HZ,
            },
            // The absorption area over the volume or over the floor area.
            Some(_) => Self {
                is_upper_limit: false,
                units: &["1/m", "/m", "m-1"],
                max_plausible: 10.0,
                bands_hz: &ABSORPTION_OCTAVES_HZ,
            },
        }
    }
}

/// Parses a limit such as `0.6`, `T <= 0,6 s`, `Tmf 0.5-0.7 s`, `STI ≥ 0.6` or `A ≥ 40 m²`.
pub(super) fn limits(text: &str) -> Option<OctaveLimits> {
    let text: String = (name_key(text).replace(',', ".").replace("to", "-"))
        .replace('_', "")
        .split_whitespace()
        .collect();
    let (rest, parameter, mean) = QUANTITIES
        .iter()
        .find_map(|&(name, parameter, mean)| Some((text.strip_prefix(name)?, parameter, mean)))?;
    let syntax = LimitSyntax::of(parameter);
    let signs = if syntax.is_upper_limit {
        AT_MOST
    } else {
        AT_LEAST
    };
    let figures = signs
        .iter()
        .fold(rest, |rest, sign| rest.strip_prefix(sign).unwrap_or(rest));
    // With neither a sign nor a unit, `A3` is a group of DIN 18041 and not an absorption area.
    if parameter == Some(Parameter::AbsorptionArea) && figures == rest && !rest.ends_with("m2") {
        return None;
    }
    let number = |text: &str| {
        let bare = syntax.units.iter().find_map(|unit| text.strip_suffix(unit));
        let value: f64 = bare.unwrap_or(text).parse().ok()?;
        (value > 0.0 && value <= syntax.max_plausible).then_some(value)
    };
    let (min, max) = match (number(figures), figures.split_once('-')) {
        (Some(limit), _) if syntax.is_upper_limit => (None, Some(limit)),
        (Some(limit), _) => (Some(limit), None),
        (None, Some((low, high))) if number(low)? < number(high)? => (number(low), number(high)),
        _ => return None,
    };
    Some(OctaveLimits {
        parameter,
        bands_hz: syntax.bands_hz.to_vec(),
        mean,
        min,
        max,
    })
}

//! A limit that is written out in the `requirement` column, such as `Tmf 0.8 s` or `STI ≥ 0.6`.

use super::rules::OctaveLimits;
use crate::acoustics::Parameter;
use crate::survey::name_key;

/// The octaves of a plain limit on the time, and of the mid-frequency mean Tmf (BB93).
const SPEECH_OCTAVES_HZ: [u32; 3] = [500, 1000, 2000];
/// The octaves of a limit on absorption: those of DIN 18041, group B.
const ABSORPTION_OCTAVES_HZ: [u32; 4] = [250, 500, 1000, 2000];
/// A limit on the time beyond this is a slip, such as milliseconds.
const LONGEST_LIMIT_S: f64 = 20.0;

/// The quantities by their names, each before any shorter name that it starts with.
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

/// `0.6`, `T <= 0,6 s`, `Tmf 0.5-0.7 s`, `STI ≥ 0.6` or `A ≥ 40 m²`.
pub(super) fn limits(text: &str) -> Option<OctaveLimits> {
    let text: String = (name_key(text).replace(',', ".").replace("to", "-"))
        .replace('_', "")
        .split_whitespace()
        .collect();
    let (rest, parameter, mean) = QUANTITIES
        .iter()
        .find_map(|&(name, parameter, mean)| Some((text.strip_prefix(name)?, parameter, mean)))?;
    let is_time = parameter.is_none_or(|parameter| parameter == Parameter::T30);
    let (signs, units, most, bands_hz): (&[&str], &[&str], f64, &[u32]) = match parameter {
        _ if is_time => (
            &[":", "max.", "max", "<=", "≤", "<", ":", "="],
            &["seconds", "sec", "s"],
            LONGEST_LIMIT_S,
            &SPEECH_OCTAVES_HZ,
        ),
        Some(Parameter::Sti) => (&AT_LEAST, &[], 1.0, &[]),
        Some(Parameter::AbsorptionArea) => (&AT_LEAST, &["m2"], 1e6, &ABSORPTION_OCTAVES_HZ),
        _ => (
            &AT_LEAST,
            &["1/m", "/m", "m-1"],
            10.0,
            &ABSORPTION_OCTAVES_HZ,
        ),
    };
    let figures = signs
        .iter()
        .fold(rest, |rest, sign| rest.strip_prefix(sign).unwrap_or(rest));
    // A bare `A3` is a group of DIN 18041.
    if parameter == Some(Parameter::AbsorptionArea) && figures == rest && !rest.ends_with("m2") {
        return None;
    }
    let number = |text: &str| {
        let bare = units.iter().find_map(|unit| text.strip_suffix(unit));
        let value: f64 = bare.unwrap_or(text).parse().ok()?;
        (value > 0.0 && value <= most).then_some(value)
    };
    let (min, max) = match (number(figures), figures.split_once('-')) {
        (Some(limit), _) if is_time => (None, Some(limit)),
        (Some(limit), _) => (Some(limit), None),
        (None, Some((low, high))) if number(low)? < number(high)? => (number(low), number(high)),
        _ => return None,
    };
    Some(OctaveLimits {
        parameter,
        bands_hz: bands_hz.to_vec(),
        mean,
        min,
        max,
    })
}

/// What may stand before a lower limit, in the order in which it may come.
const AT_LEAST: [&str; 8] = [":", "min.", "min", ">=", "≥", ">", ":", "="];

//! Puts rules into words, for a room's part of the report and for the `requirements` command.

use super::rules::{OctaveLimits, Rule, STANDARDS, SizeBounds, SizeRange, TargetFormula};
use crate::acoustics::{Parameter, Text};
use crate::tables::table;

table! {
    /// A built-in requirement.
    pub struct RequirementRow in "requirements.csv" {
        /// What to write in the `requirement` column of `rooms.csv`.
        name: Text,
        /// The rooms that it is for.
        rooms: Text,
        /// The limits in words, with a sentence for each range of sizes.
        limits: Text,
        /// Whether the limits hold for the room with its `in-use` objects.
        occupied: bool,
        /// The part that no source confirms; or empty.
        unconfirmed: Text,
        edition: Text,
        /// Other names for the kind of room, which is the last part of `name`, joined by `;`.
        aliases: Text,
        source: Text,
    }
}

/// The requirements that any survey may name.
///
/// ```
/// let rules = roomdecay::requirements();
/// assert!(rules.iter().any(|rule| &*rule.name == "DIN 18041 B3"));
/// ```
pub fn requirements() -> Vec<RequirementRow> {
    let rows = STANDARDS.iter().flat_map(|standard| {
        standard.rules.iter().map(|rule| RequirementRow {
            name: standard.full_name(rule).into(),
            rooms: rule.about.as_str().into(),
            limits: rule_in_words(rule).into(),
            occupied: rule.occupied,
            unconfirmed: rule.unconfirmed.as_str().into(),
            edition: standard.editions.first().map_or("", String::as_str).into(),
            aliases: rule.aliases.join(";").into(),
            source: rule.source.as_str().into(),
        })
    });
    rows.collect()
}

/// One sentence for each of the rule's size ranges.
fn rule_in_words(rule: &Rule) -> String {
    let sentence = |range: &SizeRange| {
        let sizes = [
            bounds(range.volume_m3, "m³"),
            bounds(range.height_m, "m high"),
        ];
        let sizes: Vec<String> = sizes.into_iter().flatten().collect();
        let rooms = match (sizes.is_empty(), rule.size_ranges.len()) {
            (true, 1) => "All rooms".to_owned(),
            (true, _) => "Other rooms".to_owned(),
            _ => format!("Rooms {}", sizes.join(" and ")),
        };
        match range.target {
            None => format!("{rooms}: {}.", limits(&range.limits)),
            Some(target) => format!(
                "{rooms}: the target is {}; {}.",
                formula(target),
                clauses(&range.limits, Some("times the target"))
            ),
        }
    };
    let sentences: Vec<String> = rule.size_ranges.iter().map(sentence).collect();
    sentences.join(" ")
}

/// Such as `over 250 and under 512 m³`; `None` if there is no bound.
fn bounds(bounds: SizeBounds, unit: &str) -> Option<String> {
    let ends = [
        ("from", bounds.from),
        ("over", bounds.above.filter(|&size| size > 0.0)),
        ("up to", bounds.up_to),
        ("under", bounds.below),
    ];
    let ends = ends.map(|(word, size)| Some(format!("{word} {}", rounded(size?))));
    let ends: Vec<String> = ends.into_iter().flatten().collect();
    (!ends.is_empty()).then(|| format!("{} {unit}", ends.join(" and ")))
}

fn formula(target: TargetFormula) -> String {
    match target {
        TargetFormula::Fixed(time_s) => format!("{time_s} s"),
        TargetFormula::LgVolume { slope, offset } => {
            let sign = if offset < 0.0 { '-' } else { '+' };
            format!("{slope} lg V {sign} {} s", offset.abs())
        }
        TargetFormula::InverseLgHeight { slope, offset } => {
            format!("1 / ({offset} + {slope} lg h)")
        }
        TargetFormula::CubeRootVolume(factor) => format!("{factor} ∛V s"),
    }
}

/// A number rounded to three decimals, for display.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

/// Such as `T at most 0.6 s in each octave from 500 to 2000 Hz`.
pub(super) fn limits(limits: &[OctaveLimits]) -> String {
    clauses(limits, None)
}

/// The limits in words, with `other_unit` in place of the parameter's unit if it is given.
fn clauses(limits: &[OctaveLimits], other_unit: Option<&str>) -> String {
    let clause = |limits: &OctaveLimits| {
        let (symbol, unit) = (limits.parameter).map_or(("T", "s"), |parameter: Parameter| {
            (parameter.symbol(), parameter.unit())
        });
        let range = match (limits.min.map(rounded), limits.max.map(rounded)) {
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, max) => format!("at most {}", max.unwrap_or(f64::INFINITY)),
        };
        let unit = other_unit.unwrap_or(unit);
        let bands = match (&limits.bands_hz[..], limits.mean) {
            ([], _) => String::new(),
            ([hz], _) => format!("at {hz} Hz"),
            ([low, .., high], true) => {
                format!("as the mean of the octaves from {low} to {high} Hz")
            }
            ([low, .., high], false) => format!("in each octave from {low} to {high} Hz"),
        };
        let words = [symbol, &range, unit, &bands];
        let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
        words.join(" ")
    };
    let clauses: Vec<String> = limits.iter().map(clause).collect();
    if clauses.is_empty() {
        "no limit".to_owned()
    } else {
        clauses.join(", ")
    }
}

//! What a room's `requirement` asks: DIN 18041, ANSI S12.60, a plain limit, or the user's own limits.

use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::flags::{AnalysisFlag, Flags};
use crate::problem::Problem;
use crate::settings::LimitSettings;
use crate::survey::{self, Survey, SurveyRoom};

/// The octaves that a plain limit and ANSI S12.60 cover.
const SPEECH_OCTAVES_HZ: [u32; 3] = [500, 1000, 2000];
/// DIN 18041, groups A1 to A4: the lowest and highest T over the target, in each octave.
const DIN_TOLERANCE: [(u32, f64, f64); 6] = [
    (125, 0.65, 1.45),
    (250, 0.8, 1.2),
    (500, 0.8, 1.2),
    (1000, 0.8, 1.2),
    (2000, 0.8, 1.2),
    (4000, 0.65, 1.2),
];
/// A plain limit beyond this is a slip, such as milliseconds.
const LONGEST_LIMIT_S: f64 = 20.0;

/// Limits on one parameter in one band.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Limit {
    pub(super) parameter: Parameter,
    pub(super) band: Band,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    /// Whether the limit is for the room with its `in-use` objects.
    pub(super) occupied: bool,
    /// Whether the rule asks for a reverberation time, so that T30 serves where there is no T20.
    pub(super) any_time: bool,
}

/// A rule, worked out for one room.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Requirement {
    pub(super) limits: Vec<Limit>,
    pub(super) flags: Flags,
    /// The rule in words.
    pub(super) note: String,
}

/// The room's requirement, if it names one.
pub(super) fn of_room(survey: &Survey, room: &SurveyRoom) -> Result<Option<Requirement>, Problem> {
    if room.requirement.is_empty() {
        return Ok(None);
    }
    let own = &survey.settings.requirements;
    let key = survey::name_key(&room.requirement);
    if let Some((_, limits)) = own.iter().find(|(name, _)| survey::name_key(name) == key) {
        return Ok(Some(custom(limits, &survey.bands)));
    }
    built_in(&room.requirement, room.volume_m3).map(Some).ok_or_else(|| {
        let nearest = survey::nearest(&room.requirement, own.keys().map(String::as_str));
        let hint = nearest.map(|name| format!("did you mean `{name}`? ")).unwrap_or_default();
        let message = format!(
            "the requirement `{}` is not known, so the room is not judged; {hint}write `DIN 18041 A1` to `A5`, `ANSI S12.60`, \
             a limit such as `0.6 s` or `0.5-0.7 s`, or the name of a `[[requirements.NAME]]` in survey.toml",
            room.requirement
        );
        Problem::error(message).at(&room.place).in_room(&room.name)
    })
}

fn built_in(text: &str, volume_m3: Option<f64>) -> Option<Requirement> {
    let key: String = text
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect::<String>()
        .to_lowercase();
    let skip = |key: &str, words: &[&str]| {
        words
            .iter()
            .fold(key, |key, word| key.strip_prefix(word).unwrap_or(key))
            .to_owned()
    };
    if let Some(group @ 1..=5) = skip(&key, &["din", "18041", "2016"])
        .strip_prefix('a')
        .and_then(|digit| digit.parse().ok())
    {
        return Some(din_18041(group, volume_m3));
    }
    // Without its letter, `12.60` would be a time.
    if key == "ansi"
        || matches!(
            &*skip(&key, &["ansi", "asa"]),
            "s1260" | "s12601" | "s12602010"
        )
    {
        return Some(ansi_s12_60(volume_m3));
    }
    plain(text)
}

fn time_limits(
    octaves: impl IntoIterator<Item = (u32, Option<f64>, Option<f64>)>,
    occupied: bool,
) -> Vec<Limit> {
    let limit = |(hz, min, max)| {
        Some(Limit {
            parameter: Parameter::T20,
            band: Band::new(hz, Bandwidth::Octave)?,
            min,
            max,
            occupied,
            any_time: true,
        })
    };
    octaves.into_iter().filter_map(limit).collect()
}

/// The target time of DIN 18041:2016, to 0.01 s, within the volumes that the group covers.
fn din_target_s(group: u8, volume_m3: f64) -> Option<f64> {
    let (slope, offset, volumes) = match group {
        1 => (0.45, 0.07, 30.0..1000.0),
        2 => (0.37, -0.14, 50.0..5000.0),
        3 => (0.32, -0.17, 30.0..5000.0),
        4 => (0.26, -0.14, 30.0..500.0),
        _ if (10_000.0..=30_000.0).contains(&volume_m3) => return Some(2.0),
        _ => (0.75, -1.0, 200.0..10_000.0),
    };
    volumes
        .contains(&volume_m3)
        .then(|| ((slope * volume_m3.log10() + offset) * 100.0).round() / 100.0)
}

fn din_18041(group: u8, volume_m3: Option<f64>) -> Requirement {
    let target_s = volume_m3.and_then(|volume_m3| din_target_s(group, volume_m3));
    let sport = group == 5;
    let octaves = DIN_TOLERANCE
        .into_iter()
        .filter(|(hz, ..)| !sport || (250..=2000).contains(hz));
    let scaled = |(hz, low, high): (u32, f64, f64)| {
        (hz, target_s.map(|s| s * low), target_s.map(|s| s * high))
    };
    let rule = match (target_s, sport) {
        (None, _) => "sets no target for a room of this or of unknown volume.".to_owned(),
        (Some(target_s), true) => format!(
            "target {target_s:.2} s ±20 % from 250 to 2000 Hz in the empty hall (band range and occupancy unconfirmed)."
        ),
        (Some(target_s), false) => format!(
            "target {target_s:.2} s, with the standard's tolerance from 125 to 4000 Hz, for the room at 80 % of its \
             normal occupancy (figure unconfirmed). 63 and 8000 Hz are taken as guidance and not judged (unconfirmed)."
        ),
    };
    Requirement {
        limits: time_limits(octaves.map(scaled), !sport),
        flags: Flags::when(target_s.is_none(), AnalysisFlag::OutsideScope)
            | AnalysisFlag::UnconfirmedRule,
        note: format!("DIN 18041 group A{group}: {rule}"),
    }
}

fn ansi_s12_60(volume_m3: Option<f64>) -> Requirement {
    let steps = [(283.0, 0.6), (566.0, 0.7)];
    let max_s = volume_m3
        .and_then(|volume_m3| {
            steps
                .into_iter()
                .find(|(largest_m3, _)| volume_m3 <= *largest_m3)
        })
        .map(|step| step.1);
    let rule = max_s.map_or("sets no limit for a room above 566 m³ or of unknown volume.".to_owned(), |max_s| {
        format!(
            "at most {max_s} s in the furnished, unoccupied room, in each of the 500, 1000 and 2000 Hz octaves \
             (that it holds in each is unconfirmed). Background noise is not judged."
        )
    });
    Requirement {
        limits: time_limits(SPEECH_OCTAVES_HZ.map(|hz| (hz, None, max_s)), false),
        flags: Flags::when(max_s.is_none(), AnalysisFlag::OutsideScope)
            | AnalysisFlag::UnconfirmedRule,
        note: format!("ANSI/ASA S12.60 part 1: {rule}"),
    }
}

/// `0.6`, `T <= 0,6 s`, `max 0.6 s` or `0.5-0.7 s`.
fn plain(text: &str) -> Option<Requirement> {
    let text: String = text
        .to_lowercase()
        .replace(',', ".")
        .replace("to", "-")
        .replace('–', "-")
        .split_whitespace()
        .collect();
    let (parameter, rest) = match text.strip_prefix("t30") {
        Some(rest) => (Parameter::T30, rest),
        None => (Parameter::T20, text.as_str()),
    };
    let words = [
        "rt60", "t60", "t20", "rt", "t", "max", "<=", "≤", "<", ":", "=",
    ];
    let rest = words
        .iter()
        .fold(rest, |rest, word| rest.strip_prefix(word).unwrap_or(rest));
    let seconds = |text: &str| {
        text.trim_end_matches('s')
            .parse::<f64>()
            .ok()
            .filter(|s| *s > 0.0 && *s <= LONGEST_LIMIT_S)
    };
    let (min, max) = match rest.split_once('-') {
        Some((low, high)) if seconds(low)? < seconds(high)? => (seconds(low), seconds(high)?),
        Some(_) => return None,
        None => (None, seconds(rest)?),
    };
    let range = min.map_or(format!("at most {max} s"), |min| {
        format!("from {min} to {max} s")
    });
    let mut limits = time_limits(SPEECH_OCTAVES_HZ.map(|hz| (hz, min, Some(max))), false);
    limits
        .iter_mut()
        .for_each(|limit| limit.parameter = parameter);
    Some(Requirement {
        limits,
        flags: Flags::NONE,
        note: format!(
            "Reverberation time {range} in each of the 500, 1000 and 2000 Hz octaves, unoccupied."
        ),
    })
}

fn custom(settings: &[LimitSettings], run_bands: &[Band]) -> Requirement {
    let width = run_bands
        .first()
        .map_or(Bandwidth::Octave, |band| band.width());
    let mut limits = Vec::new();
    for limit in settings {
        let named = limit
            .bands_hz
            .iter()
            .filter_map(|&hz| Band::new(hz, width).or(Band::new(hz, Bandwidth::Third)));
        let bands: Vec<Band> = if limit.bands_hz.is_empty() {
            run_bands.to_vec()
        } else {
            named.collect()
        };
        let LimitSettings {
            parameter,
            min,
            max,
            occupied,
            ..
        } = *limit;
        limits.extend(bands.into_iter().map(|band| Limit {
            parameter,
            band,
            min,
            max,
            occupied,
            any_time: false,
        }));
    }
    Requirement {
        limits,
        flags: Flags::NONE,
        note: "The survey's own limits.".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits_at_1000_hz(text: &str, volume_m3: f64) -> Option<(Option<f64>, Option<f64>)> {
        let limits = built_in(text, Some(volume_m3))?.limits;
        let rounded = |limit: Option<f64>| limit.map(|s| (s * 1e4).round() / 1e4);
        limits
            .iter()
            .find(|limit| limit.band.nominal_hz() == 1000)
            .map(|limit| (rounded(limit.min), rounded(limit.max)))
    }

    #[test]
    fn din_targets_follow_the_standards_formulas() {
        // lg 250 = 2.398
        let targets = [1, 2, 3, 4, 5].map(|group| din_target_s(group, 250.0));
        assert_eq!(targets, [1.15, 0.75, 0.60, 0.48, 0.80].map(Some));
        assert_eq!(din_target_s(5, 20_000.0), Some(2.0));
        assert_eq!(
            [
                din_target_s(4, 500.0),
                din_target_s(2, 49.0),
                din_target_s(5, 30_001.0)
            ],
            [None; 3]
        );
    }

    #[test]
    fn a_rule_is_found_however_it_is_spelt() {
        for text in [
            "DIN 18041 A3",
            "din18041-a3",
            "DIN 18041:2016 A3",
            "A3",
            "din a3",
        ] {
            assert_eq!(
                limits_at_1000_hz(text, 250.0),
                Some((Some(0.48), Some(0.72))),
                "{text}"
            );
        }
        for text in [
            "ANSI S12.60",
            "ansi-s12.60",
            "ANSI/ASA S12.60",
            "S12.60",
            "0.6",
            "T ≤ 0,6 s",
            "max 0.6 s",
            "RT<=0.6s",
        ] {
            assert_eq!(
                limits_at_1000_hz(text, 283.0),
                Some((None, Some(0.6))),
                "{text}"
            );
        }
        assert_eq!(limits_at_1000_hz("S12.60", 284.0), Some((None, Some(0.7))));
        assert_eq!(limits_at_1000_hz("S12.60", 567.0), Some((None, None)));
        assert_eq!(
            limits_at_1000_hz("0.5 to 0.7 s", 1.0),
            Some((Some(0.5), Some(0.7)))
        );
    }

    #[test]
    fn a_doubtful_rule_is_refused() {
        for text in [
            "DIN 18041",
            "A6",
            "600",
            "0.7-0.5",
            "-0.6",
            "> 0.6",
            "min 0.6",
            "nan",
            "BB93",
        ] {
            assert_eq!(built_in(text, Some(250.0)), None, "{text}");
        }
    }
}

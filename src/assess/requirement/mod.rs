//! Turns the text of a room's `requirement` column into limits.
//!
//! The text is the name of limits that the survey's settings define, a limit written out such as
//! `Tmf 0.8 s`, or the name of a built-in rule. They are tried in that order.

mod names;
mod rules;
#[cfg(test)]
mod tests;
mod wording;
mod written_out;

pub use wording::{RequirementRow, requirements};

use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Band, Bandwidth, Enclosure, Parameter};
use crate::problem::Problem;
use crate::settings::LimitSettings;
use crate::survey::{self, Survey, SurveyRoom};
use rules::{OctaveLimits, RoomSize, Rule, Standard};

/// The lower limit, the upper limit or both on one value of a room.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct ValueLimit {
    pub(super) parameter: Parameter,
    /// One band, or several for a limit on their mean, or none for a parameter that has no bands.
    pub(super) bands: Vec<Band>,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    /// Whether the limit is for the room with its `in-use` objects.
    pub(super) occupied: bool,
    /// Whether T30 may be used where there is no T20, and T20 where there is no T30.
    pub(super) accepts_t20_or_t30: bool,
    pub(super) flags: Flags,
}

impl ValueLimit {
    /// The band's frequency, if the limit is for one band.
    pub(super) fn band_hz(&self) -> Option<u32> {
        match self.bands[..] {
            [band] => Some(band.nominal_hz()),
            _ => None,
        }
    }

    /// One limit for each band, unless this one is on the mean of its bands or has none.
    fn split_by_band(self, is_on_mean: bool) -> Vec<Self> {
        if is_on_mean || self.bands.is_empty() {
            return vec![self];
        }
        let in_band = |&band| Self {
            bands: vec![band],
            ..self.clone()
        };
        self.bands.iter().map(in_band).collect()
    }
}

/// A room's requirement, worked out for its size.
#[derive(Debug, Clone, PartialEq, Default)]
pub(super) struct Requirement {
    pub(super) limits: Vec<ValueLimit>,
    /// Pairs of catalogue objects. The standard has its own absorption areas for people, so the
    /// first of a pair is counted with those of the second.
    pub(super) occupants: Vec<(&'static str, &'static str)>,
    /// The rule in words.
    pub(super) note: String,
}

/// The room's requirement, if it names one. Several may be joined by `;`.
pub(super) fn of_room(survey: &Survey, room: &SurveyRoom) -> Result<Option<Requirement>, Problem> {
    if room.requirement.is_empty() {
        return Ok(None);
    }
    let user_defined = &survey.settings.requirements;
    let from_settings = |text: &str| {
        let key = survey::name_key(text);
        let (_, limits) = user_defined
            .iter()
            .find(|(name, _)| survey::name_key(name) == key)?;
        Some(user_defined_requirement(limits, &survey.bands))
    };
    if let Some(requirement) = from_settings(&room.requirement) {
        return Ok(Some(requirement));
    }
    let size = RoomSize {
        volume_m3: room.volume_m3,
        height_m: room.enclosure.as_ref().map(Enclosure::mean_height_m),
    };
    let mut joined = Requirement::default();
    for text in room
        .requirement
        .trim_end_matches(';')
        .split(';')
        .map(str::trim)
    {
        let Some(part) = from_settings(text).or_else(|| built_in(text, size)) else {
            let nearest = survey::nearest(text, user_defined.keys().map(String::as_str));
            let hint = nearest.map(|name| format!("did you mean `{name}`? "));
            let remedy = names::remedy(text).unwrap_or_else(|| {
                "write a name that `roomdecay requirements` lists, such as `DIN 18041 A3`, a limit such as `0.6 s`, \
                 `Tmf 0.8 s` or `STI ≥ 0.6`, or the name of a `[[requirements.NAME]]` in survey.toml".to_owned()
            });
            let message = format!(
                "the requirement `{text}` is not known, so the room is not assessed; {}{remedy}",
                hint.unwrap_or_default()
            );
            return Err(Problem::error(message).at(&room.place).in_room(&room.name));
        };
        joined.limits.extend(part.limits);
        joined.occupants.extend(part.occupants);
        joined.note = format!("{} {}", joined.note, part.note).trim().to_owned();
    }
    Ok(Some(joined))
}

/// The requirement for a limit that is written out, or for the name of a built-in rule.
fn built_in(text: &str, size: RoomSize) -> Option<Requirement> {
    if let Some(limits) = written_out::limits(text) {
        return Some(Requirement {
            limits: in_octaves(&limits, false, Flags::NONE),
            occupants: Vec::new(),
            note: format!("{}, unoccupied.", wording::limits(&[limits])),
        });
    }
    let (standard, rule) = names::find(text)?;
    Some(of_rule(standard, rule, size))
}

/// The limits that a built-in rule sets for a room of this size.
fn of_rule(standard: &'static Standard, rule: &Rule, size: RoomSize) -> Requirement {
    // The size range that covers the room, and its target if it has one.
    let applicable = rule.range_for(size).and_then(|range| match range.target {
        None => Some((range, None)),
        Some(target) => Some((
            range,
            Some(target.value(size).filter(|&value| value > 0.0)?),
        )),
    });
    // A room that the rule does not cover still gets rows, with no limits in them.
    let range = applicable
        .map(|(range, _)| range)
        .or(rule.size_ranges.last());
    let factor = applicable.map(|(_, target)| target.unwrap_or(1.0));
    let scaled = |limits: &OctaveLimits| OctaveLimits {
        min: limits.min.zip(factor).map(|(min, factor)| min * factor),
        max: limits.max.zip(factor).map(|(max, factor)| max * factor),
        ..limits.clone()
    };
    let limits: Vec<OctaveLimits> = range
        .iter()
        .flat_map(|range| &range.limits)
        .map(scaled)
        .collect();
    let flags = Flags::when(applicable.is_none(), AnalysisFlag::OutsideScope)
        | Flags::when(!rule.unconfirmed.is_empty(), AnalysisFlag::UnconfirmedRule);

    let state = if rule.occupied {
        "occupied"
    } else {
        "unoccupied"
    };
    let limits_in_words = match applicable {
        None => "it sets no limit for a room of this size, or of unknown size".to_owned(),
        Some((range, Some(target)))
            if range.limits.iter().all(|limits| limits.parameter.is_none()) =>
        {
            format!(
                "the target is {} s; {}",
                wording::rounded(target),
                wording::limits(&limits)
            )
        }
        Some(_) => wording::limits(&limits),
    };
    let mut note = format!(
        "{} ({}), {state}: {limits_in_words}.",
        standard.full_name(rule),
        rule.about
    );
    if !rule.unconfirmed.is_empty() {
        note += &format!(" No source confirms {}.", rule.unconfirmed);
    }
    let occupants = standard.occupants.iter().filter(|_| rule.occupied);
    Requirement {
        limits: (limits.iter())
            .flat_map(|limits| in_octaves(limits, rule.occupied, flags))
            .collect(),
        occupants: occupants
            .map(|(object, counted_as)| (object.as_str(), counted_as.as_str()))
            .collect(),
        note,
    }
}

/// The limits on single values that `limits` stands for. A reverberation time is taken as T20.
fn in_octaves(limits: &OctaveLimits, occupied: bool, flags: Flags) -> Vec<ValueLimit> {
    let octave = |&hz| Band::new(hz, Bandwidth::Octave);
    let parameter = limits.parameter.unwrap_or(Parameter::T20);
    let limit = ValueLimit {
        parameter,
        bands: limits.bands_hz.iter().filter_map(octave).collect(),
        min: limits.min,
        max: limits.max,
        occupied,
        accepts_t20_or_t30: matches!(parameter, Parameter::T20 | Parameter::T30),
        flags,
    };
    limit.split_by_band(limits.mean)
}

/// The requirement that a `[[requirements.NAME]]` of the settings defines.
fn user_defined_requirement(settings: &[LimitSettings], run_bands: &[Band]) -> Requirement {
    let width = (run_bands.first()).map_or(Bandwidth::Octave, |band| band.width());
    // A frequency that is no octave's centre names a third-octave band, even in a run in octaves.
    let band = |&hz| Band::new(hz, width).or(Band::new(hz, Bandwidth::Third));
    let limits = settings.iter().flat_map(|setting| {
        let limit = ValueLimit {
            parameter: setting.parameter,
            bands: if setting.bands_hz.is_empty() && setting.parameter.has_bands() {
                run_bands.to_vec()
            } else {
                setting.bands_hz.iter().filter_map(band).collect()
            },
            min: setting.min,
            max: setting.max,
            occupied: setting.occupied,
            accepts_t20_or_t30: false,
            flags: Flags::NONE,
        };
        limit.split_by_band(setting.mean)
    });
    Requirement {
        limits: limits.collect(),
        occupants: Vec::new(),
        note: "The survey's own limits.".to_owned(),
    }
}

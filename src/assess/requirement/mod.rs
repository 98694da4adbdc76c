//! What a room's `requirement` asks: a built-in rule, a limit written out, or the survey's own limits.

mod names;
mod rules;
#[cfg(test)]
mod tests;
mod typed;
mod wording;

pub use wording::{RequirementRow, requirements};

use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::problem::Problem;
use crate::settings::LimitSettings;
use crate::survey::{self, Survey, SurveyRoom};
use rules::{OctaveLimits, RoomSize, Rule, Standard};

/// Limits on one value.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Limit {
    pub(super) parameter: Parameter,
    /// One band, or several for a limit on their mean, or none for a parameter that has no bands.
    pub(super) bands: Vec<Band>,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    /// Whether the limit is for the room with its `in-use` objects.
    pub(super) occupied: bool,
    /// Whether the rule asks for a reverberation time, so that T30 serves where there is no T20.
    pub(super) any_time: bool,
    pub(super) flags: Flags,
}

impl Limit {
    /// The band's frequency, if the limit is for one band.
    pub(super) fn band_hz(&self) -> Option<u32> {
        match self.bands[..] {
            [band] => Some(band.nominal_hz()),
            _ => None,
        }
    }

    /// The limit as it is if it holds for a `mean`, and else a copy for each of its bands.
    fn spread(self, mean: bool) -> Vec<Self> {
        if mean || self.bands.is_empty() {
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
    pub(super) limits: Vec<Limit>,
    /// Pairs of catalogue objects: the rule counts the first with the second's figures.
    pub(super) occupants: Vec<(&'static str, &'static str)>,
    /// The rule in words.
    pub(super) note: String,
}

/// The room's requirement, if it names one. Several may be joined by `;`.
pub(super) fn of_room(survey: &Survey, room: &SurveyRoom) -> Result<Option<Requirement>, Problem> {
    if room.requirement.is_empty() {
        return Ok(None);
    }
    let own = &survey.settings.requirements;
    let of_survey = |text: &str| {
        let key = survey::name_key(text);
        let (_, limits) = own.iter().find(|(name, _)| survey::name_key(name) == key)?;
        Some(custom(limits, &survey.bands))
    };
    if let Some(requirement) = of_survey(&room.requirement) {
        return Ok(Some(requirement));
    }
    let size = RoomSize {
        volume_m3: room.volume_m3,
        height_m: room.shape.map(|shape| shape.height_m),
    };
    let mut joined = Requirement::default();
    for text in room
        .requirement
        .trim_end_matches(';')
        .split(';')
        .map(str::trim)
    {
        let Some(part) = of_survey(text).or_else(|| built_in(text, size)) else {
            let nearest = survey::nearest(text, own.keys().map(String::as_str));
            let hint = nearest.map(|name| format!("did you mean `{name}`? "));
            let remedy = names::remedy(text).unwrap_or_else(|| {
                "write a name that `roomdecay requirements` lists, such as `DIN 18041 A3`, a limit such as `0.6 s`, \
                 `Tmf 0.8 s` or `STI ≥ 0.6`, or the name of a `[[requirements.NAME]]` in survey.toml".to_owned()
            });
            let message = format!(
                "the requirement `{text}` is not known, so the room is not judged; {}{remedy}",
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

fn built_in(text: &str, size: RoomSize) -> Option<Requirement> {
    if let Some(limits) = typed::limits(text) {
        return Some(Requirement {
            limits: in_octaves(&limits, false, Flags::NONE),
            occupants: Vec::new(),
            note: format!("{}, unoccupied.", wording::limits(&[limits], false)),
        });
    }
    let (standard, rule) = names::find(text)?;
    Some(of_rule(standard, rule, size))
}

fn of_rule(standard: &'static Standard, rule: &Rule, size: RoomSize) -> Requirement {
    let applied = rule.case_for(size).and_then(|case| match case.target {
        None => Some((case, None)),
        Some(target) => Some((case, Some(target.value(size).filter(|&value| value > 0.0)?))),
    });
    // A room that the rule does not cover still gets rows, with no limits in them.
    let case = applied.map(|(case, _)| case).or(rule.cases.last());
    let factor = applied.map(|(_, target)| target.unwrap_or(1.0));
    let scaled = |limits: &OctaveLimits| OctaveLimits {
        min: limits.min.zip(factor).map(|(min, factor)| min * factor),
        max: limits.max.zip(factor).map(|(max, factor)| max * factor),
        ..limits.clone()
    };
    let limits: Vec<OctaveLimits> = case
        .iter()
        .flat_map(|case| &case.limits)
        .map(scaled)
        .collect();
    let flags = Flags::when(applied.is_none(), AnalysisFlag::OutsideScope)
        | Flags::when(!rule.unconfirmed.is_empty(), AnalysisFlag::UnconfirmedRule);

    let state = if rule.occupied {
        "occupied"
    } else {
        "unoccupied"
    };
    let asked = match applied {
        None => "it sets no limit for a room of this size, or of unknown size".to_owned(),
        Some((case, Some(target)))
            if case.limits.iter().all(|limits| limits.parameter.is_none()) =>
        {
            format!(
                "the target is {} s; {}",
                wording::figure(target),
                wording::limits(&limits, false)
            )
        }
        Some(_) => wording::limits(&limits, false),
    };
    let mut note = format!(
        "{} ({}), {state}: {asked}.",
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
            .map(|(from, to)| (from.as_str(), to.as_str()))
            .collect(),
        note,
    }
}

fn in_octaves(limits: &OctaveLimits, occupied: bool, flags: Flags) -> Vec<Limit> {
    let octave = |&hz| Band::new(hz, Bandwidth::Octave);
    let parameter = limits.parameter.unwrap_or(Parameter::T20);
    let limit = Limit {
        parameter,
        bands: limits.bands_hz.iter().filter_map(octave).collect(),
        min: limits.min,
        max: limits.max,
        occupied,
        any_time: matches!(parameter, Parameter::T20 | Parameter::T30),
        flags,
    };
    limit.spread(limits.mean)
}

fn custom(settings: &[LimitSettings], run_bands: &[Band]) -> Requirement {
    let width = (run_bands.first()).map_or(Bandwidth::Octave, |band| band.width());
    let band = |&hz| Band::new(hz, width).or(Band::new(hz, Bandwidth::Third));
    let limits = settings.iter().flat_map(|own| {
        let limit = Limit {
            parameter: own.parameter,
            bands: if own.bands_hz.is_empty() && own.parameter.has_bands() {
                run_bands.to_vec()
            } else {
                own.bands_hz.iter().filter_map(band).collect()
            },
            min: own.min,
            max: own.max,
            occupied: own.occupied,
            any_time: false,
            flags: Flags::NONE,
        };
        limit.spread(own.mean)
    });
    Requirement {
        limits: limits.collect(),
        occupants: Vec::new(),
        note: "The survey's own limits.".to_owned(),
    }
}

//! Gathers the states of each room: an earlier one, the room itself, and its treatments.

use std::collections::HashMap;

use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::report::index::{RoomRows, SurveyRows};
use crate::report::mid_band::mid_band_mean;
use crate::tables::{ComplianceRow, Number, Origin, PlainVerdict, Verdict};

/// `advise --write` ends the name of the treatment that it recommends with this.
const RECOMMENDED_SUFFIX: &str = " advised";

/// One state of a room, with the values that stand for it: measured if there are any, else forecast.
#[derive(Clone, Copy)]
pub(super) struct RoomState<'a> {
    pub(super) rows: &'a RoomRows<'a>,
    pub(super) verdict: Option<PlainVerdict<'a>>,
}

/// A value in one band, as it was measured or forecast: without the occupants.
#[derive(Clone, Copy)]
pub(super) struct BandValue {
    pub(super) value: Number,
    /// The 90 % interval of a forecast.
    pub(super) interval: Option<(f64, f64)>,
    pub(super) flags: Flags,
}

impl<'a> RoomState<'a> {
    fn new(rows: &'a RoomRows<'a>) -> Self {
        let verdict = rows.plain_verdict();
        Self { rows, verdict }
    }

    pub(super) fn requirement(&self) -> &'a str {
        self.rows.details.map_or("", |details| &details.requirement)
    }

    pub(super) fn volume_m3(&self) -> Option<f64> {
        self.rows.details?.volume_m3.get()
    }

    pub(super) fn by_value(&self) -> Option<Verdict> {
        self.verdict.map(|verdict| verdict.by_value)
    }

    /// The rows that the verdict rests on.
    pub(super) fn judged_rows(&self) -> impl Iterator<Item = &'a ComplianceRow> + use<'a> {
        self.rows.judged_rows()
    }

    /// Where the values of `in_band` come from.
    pub(super) fn origin(&self) -> Origin {
        match self.rows.is_measured() {
            true => Origin::Measured,
            false => Origin::Forecast,
        }
    }

    /// T20; or else whichever decay time alone was measured.
    pub(super) fn decay_time(&self) -> Parameter {
        let time = self.rows.reverberation_parameter();
        match !self.rows.has_measured(time) && self.rows.has_measured(Parameter::Edt) {
            true => Parameter::Edt,
            false => time,
        }
    }

    pub(super) fn in_band(&self, parameter: Parameter, band_hz: u32) -> Option<BandValue> {
        let found = match self.origin() {
            Origin::Measured => self.rows.average(parameter, band_hz).map(|row| BandValue {
                value: row.mean,
                interval: None,
                flags: row.flags.passed_on(),
            }),
            Origin::Forecast => (self.rows.forecast(parameter, band_hz))
                .filter(|row| !row.flags.excludes())
                .map(|row| BandValue {
                    value: row.value,
                    interval: row.low.get().zip(row.high.get()),
                    flags: row.flags,
                }),
        };
        found.filter(|found| found.value.get().is_some())
    }

    /// The decay time's mean over the 500 and 1000 Hz octaves, without the occupants.
    pub(super) fn mid_time_s(&self) -> Option<f64> {
        let (time, bands_hz) = (self.decay_time(), self.rows.bands_hz());
        let value = |band_hz| self.in_band(time, band_hz).map(|found| found.value);
        let values =
            (bands_hz.iter()).map(|&band_hz| (band_hz, value(band_hz).unwrap_or_default()));
        mid_band_mean(values).filter(|_| bands_hz.contains(&500) && bands_hz.contains(&1000))
    }

    /// How far the deciding value is outside its limits, in just-noticeable differences.
    fn shortfall_jnd(&self) -> f64 {
        let deciding = self.verdict.and_then(|verdict| verdict.deciding);
        (deciding.filter(|row| row.value_verdict == Some(Verdict::Fail)))
            .map_or(f64::INFINITY, ComplianceRow::exceedance_jnd)
    }
}

/// All that one room's page shows.
#[derive(Clone)]
pub(super) struct RoomStates<'a> {
    pub(super) survey: &'a str,
    /// The room's `reference_room`; or its original, if it is a variant with another requirement.
    pub(super) earlier: Option<RoomState<'a>>,
    pub(super) present: RoomState<'a>,
    /// The variant that is shown in full.
    pub(super) treated: Option<RoomState<'a>>,
    pub(super) alternatives: Vec<RoomState<'a>>,
}

impl<'a> RoomStates<'a> {
    /// One for each room that is not a treatment of another, in the survey's order.
    pub(super) fn of_survey(survey: &'a SurveyRows<'a>) -> Vec<Self> {
        let mut variants: HashMap<&str, Vec<RoomState>> = HashMap::new();
        let mut originals = Vec::new();
        for room in &survey.rooms {
            match original_of(survey, room) {
                Some(original) => {
                    (variants.entry(original.name).or_default()).push(RoomState::new(room));
                }
                None => originals.push(room),
            }
        }
        let gather = |room: &'a RoomRows<'a>| {
            let mut alternatives = variants.remove(room.name).unwrap_or_default();
            let reference = room
                .details
                .and_then(|row| survey.room(&row.reference_room));
            Self {
                survey: survey.name,
                earlier: survey.parent(room).or(reference).map(RoomState::new),
                present: RoomState::new(room),
                treated: featured(room.name, &alternatives).map(|at| alternatives.remove(at)),
                alternatives,
            }
        };
        originals.into_iter().map(gather).collect()
    }
}

/// The room that a variant treats, through any chain of variants. A variant with a requirement of
/// its own answers another question than its original, so it counts as a room by itself.
fn original_of<'a>(survey: &'a SurveyRows<'a>, room: &'a RoomRows<'a>) -> Option<&'a RoomRows<'a>> {
    let requirement = |room: &'a RoomRows| room.details.map(|details| &details.requirement);
    let parent = |&room: &&'a RoomRows<'a>| {
        (survey.parent(room)).filter(|&parent| requirement(parent) == requirement(room))
    };
    // Only a report that was edited can have a chain that is a circle.
    let chain = std::iter::successors(Some(room), parent).take(survey.rooms.len());
    (chain.skip(1).last()).filter(|last| parent(last).is_none())
}

/// The index of the recommended variant if it passes, else of the first that passes, else of the closest.
fn featured(room: &str, variants: &[RoomState]) -> Option<usize> {
    let rank = |variant: &RoomState| {
        let is_recommended = variant.rows.name.strip_suffix(RECOMMENDED_SUFFIX) == Some(room);
        match variant.by_value() {
            Some(Verdict::Pass) => (u8::from(!is_recommended), 0.0),
            _ => (2, variant.shortfall_jnd()),
        }
    };
    let ranks = variants.iter().map(rank).enumerate();
    let best = ranks.min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    best.map(|(index, _)| index)
}

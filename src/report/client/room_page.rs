//! One room's page, and its line in the summary.

use super::band_table::BandTable;
use super::comparison::{BandSpan, StateComparison, capitalised};
use super::project::Fact;
use super::quantities::Quantities;
use super::states::{RoomState, RoomStates};
use super::units::DisplayUnits;
use super::{contents, plot, shortfall};
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::report::canvas::fixed;
use crate::tables::{Origin, PlainVerdict, Verdict};

/// A state's result in a sentence.
pub(super) struct ResultLine {
    /// Its class in the style sheet, which gives it a sign.
    pub(super) class: &'static str,
    pub(super) sentence: String,
    /// The same without the deciding band, so that the summary has room for more rooms.
    pub(super) in_brief: String,
}

/// Another state of the room, and how it differs.
pub(super) struct ChangedState {
    pub(super) name: String,
    pub(super) result: ResultLine,
    pub(super) quantities: Quantities,
}

pub(super) struct RoomPage {
    pub(super) number: usize,
    pub(super) name: String,
    /// The verdict by value, if the room has a requirement.
    pub(super) verdict: Option<Verdict>,
    pub(super) passes_when_treated: bool,
    pub(super) requirement: String,
    pub(super) requirement_note: String,
    pub(super) result: ResultLine,
    /// What to do, for the summary.
    pub(super) action: String,
    /// How the room misses its requirement, if no treatment mends that.
    pub(super) open_fault: String,
    pub(super) facts: Vec<Fact>,
    /// Each plot's caption and SVG.
    pub(super) plots: Vec<(String, String)>,
    pub(super) tables: Vec<BandTable>,
    /// Its quantities lead from that state to the room itself.
    pub(super) earlier: Option<ChangedState>,
    pub(super) treatment: Option<ChangedState>,
    pub(super) alternatives: Vec<ChangedState>,
}

impl ResultLine {
    fn new(state: &RoomState) -> Self {
        let sentence = |verdict: Option<PlainVerdict>| {
            let in_words = |verdict| capitalised(&format!("{verdict:#}"));
            let text = verdict.map_or_else(|| mid_time_in_words(state), in_words);
            text.replace(" %", "\u{a0}%").replace(" Hz", "\u{a0}Hz") + "."
        };
        Self {
            class: state.by_value().map_or("none", Verdict::word),
            sentence: sentence(state.verdict),
            in_brief: sentence(state.verdict.map(|mut verdict| {
                verdict.deciding = None;
                verdict
            })),
        }
    }
}

fn mid_time_in_words(state: &RoomState) -> String {
    let name = match state.decay_time() {
        Parameter::Edt => "Early decay time",
        _ => "Reverberation time",
    };
    let in_one_band = |band_hz: u32| {
        let time_s = state.in_band(state.decay_time(), band_hz)?.value.get()?;
        Some((time_s, format!("{band_hz} Hz")))
    };
    let mid = state
        .mid_time_s()
        .map(|time_s| (time_s, "mid frequencies".to_owned()));
    match mid.or_else(|| [1000, 500].into_iter().find_map(in_one_band)) {
        Some((time_s, place)) => format!(
            "{name} {}\u{a0}s at {place}, as {}",
            fixed(time_s, 2),
            state.origin()
        ),
        None => "No reverberation time is known at mid frequencies".to_owned(),
    }
}

/// The requirement as it is named, with its quantity spelled out if it is a bare time.
fn requirement_name(state: &RoomState) -> String {
    let name = state.requirement();
    let is_number = |text: &str| text.trim().parse::<f64>().is_ok();
    match name.strip_suffix('s') {
        Some(time) if is_number(time) => format!("Reverberation time at most {name}"),
        Some(range) if range.split(['-', '–']).all(is_number) => {
            format!("Reverberation time {name}")
        }
        _ => name.replace(">=", "≥").replace("<=", "≤"),
    }
}

/// The rule in words, without the terms of the survey's tables.
fn requirement_note(state: &RoomState) -> String {
    let note = (state.rows.details).map_or("", |details| &details.requirement_note);
    let quoted = note
        .split('`')
        .enumerate()
        .map(|(index, part)| match index % 2 {
            0 => part.to_owned(),
            _ => format!("“{part}”"),
        });
    (quoted.collect::<String>())
        .replace("in-use objects", "occupants")
        .replace("The survey's own limits.", "Limits set for this project.")
}

impl RoomPage {
    pub(super) fn new(
        number: usize,
        room: &RoomStates,
        units: &DisplayUnits,
        with_plots: bool,
    ) -> Self {
        let present = &room.present;
        let changed = |state: &RoomState, before: &RoomState, after: &RoomState| ChangedState {
            name: state.rows.name.to_owned(),
            result: ResultLine::new(state),
            quantities: Quantities::new(before.rows, after.rows, units),
        };
        let treat = |state: &RoomState| changed(state, present, state);
        let treatment = room.treated.as_ref().map(treat);
        let passes_when_treated =
            room.treated.and_then(|state| state.by_value()) == Some(Verdict::Pass);

        let mut result = ResultLine::new(present);
        let mut verdict = present.by_value();
        let requirement_note = requirement_note(present);
        // A requirement that was not understood has no note. One that sets no limit has no rows.
        if verdict.is_none() && !present.requirement().is_empty() {
            let cause = if requirement_note.is_empty() {
                verdict = Some(Verdict::NotAssessed);
                result.class = Verdict::NotAssessed.word();
                "Cannot be judged, since the requirement was not understood."
            } else {
                "The requirement sets no limit."
            };
            result.sentence = format!("{cause} {}", result.sentence);
            result.in_brief.clone_from(&result.sentence);
        }
        let open_fault = match verdict {
            Some(Verdict::Fail) if !passes_when_treated => {
                let fault = shortfall::in_plain_words(present, units);
                let so_far = match room.treated.and_then(|state| state.by_value()) {
                    Some(Verdict::Fail) => "No treatment considered so far is enough; one",
                    Some(_) => "The treatment considered cannot be judged; one",
                    None => "A treatment",
                };
                format!("{fault} {so_far} is still to be designed.")
            }
            _ => String::new(),
        };
        let action = match (verdict, &treatment) {
            (Some(Verdict::Pass), None) => pass_action(present).to_owned(),
            (Some(Verdict::Pass), Some(_)) => {
                "It meets the requirement untreated. Its page shows what a treatment would change."
                    .to_owned()
            }
            _ if !open_fault.is_empty() => open_fault.clone(),
            _ if present
                .judged_rows()
                .any(|row| row.flags.contains(AnalysisFlag::OutsideScope)) =>
            {
                "Check the room's size; the requirement may not apply to it.".to_owned()
            }
            (Some(Verdict::NotAssessed), _) if !passes_when_treated => {
                "Supply what is missing; see “Reservations”.".to_owned()
            }
            (_, Some(treatment))
                if room
                    .treated
                    .is_some_and(|state| state.origin() == Origin::Measured) =>
            {
                format!("Already carried out: {}", treatment.quantities.in_brief)
            }
            (_, Some(treatment)) => treatment.quantities.in_brief.clone(),
            (_, None) => String::new(),
        };
        let comparisons = StateComparison::of_room(room);
        Self {
            number,
            name: present.rows.name.to_owned(),
            verdict,
            passes_when_treated,
            requirement: requirement_name(present),
            requirement_note,
            result,
            action,
            open_fault,
            facts: contents::facts(present.rows, units),
            plots: if with_plots {
                plots(&comparisons)
            } else {
                Vec::new()
            },
            tables: comparisons
                .iter()
                .flat_map(BandTable::of_comparison)
                .collect(),
            earlier: (room.earlier.as_ref()).map(|state| changed(state, state, present)),
            treatment,
            alternatives: room.alternatives.iter().map(treat).collect(),
        }
    }

    pub(super) fn has_misses(&self) -> bool {
        self.tables.iter().any(BandTable::has_misses)
    }

    /// The treatment, if the summary's action is to carry it out.
    pub(super) fn advised(&self) -> Option<&ChangedState> {
        (self.treatment.as_ref())
            .filter(|treatment| self.action.ends_with(&treatment.quantities.in_brief))
    }
}

/// What to do about a room whose values are inside the limits.
fn pass_action(state: &RoomState) -> &'static str {
    let is_certain = state.judged_rows().all(|row| row.verdict == Verdict::Pass);
    match state.verdict.map(|verdict| verdict.origin) {
        Some(Origin::Forecast) if is_certain => "Build as described.",
        Some(Origin::Forecast) => "Build as described, and confirm by measurement.",
        _ if is_certain => "No action is needed.",
        _ => "The margin is small; measuring at more positions would help to confirm it.",
    }
}

/// A plot of each comparison that has limits. One without limits is drawn only if it adds a state,
/// or if no other shows a curve.
fn plots(comparisons: &[StateComparison]) -> Vec<(String, String)> {
    let has_limits = |comparison: &StateComparison| !comparison.limits().is_empty();
    let has_curve = comparisons.iter().any(|comparison| {
        has_limits(comparison) && matches!(comparison.spans().first(), Some(BandSpan::BandHz(_)))
    });
    let adds_state =
        |comparison: &StateComparison| comparison.states.len() > comparisons[0].states.len();
    (comparisons.iter())
        .filter(|comparison| has_limits(comparison) || !has_curve || adds_state(comparison))
        .filter_map(|comparison| Some((comparison.caption.clone(), plot::svg(comparison)?)))
        .collect()
}

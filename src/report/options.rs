//! The options that select which plots are drawn, and at what size.

use std::ops::RangeInclusive;

use super::index::sorted;
use super::record::Report;
use crate::acoustics::Parameter;
use crate::problem::{Error, Problem};
use crate::settings::Basis;
use crate::survey::{name_key, nearest};

/// The limits of a picture's width and height, chosen by judgement: a smaller one has no legible
/// text, and a larger one takes too much memory.
const ALLOWED_SIZES_PX: RangeInclusive<u32> = 200..=8000;

/// Which pictures are drawn, and how. The default is what `roomdecay run` draws.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// The rooms to draw; empty means all.
    pub rooms: Vec<String>,
    /// The models to draw; empty means all.
    pub models: Vec<String>,
    /// The parameters to draw; empty means T20 (or T30 where only that was measured), C50 and G.
    pub parameters: Vec<Parameter>,
    /// The basis to draw. By default it is `survey` if there is one, else `reference`, else
    /// `catalogue`, else `neubauer`.
    pub basis: Option<Basis>,
    /// The width of every picture in pixels. Text and lines scale with it.
    pub width_px: Option<u32>,
    /// The height of every picture in pixels; by default, what its content needs.
    pub height_px: Option<u32>,
    /// Whether to write an SVG beside each PNG.
    pub svg: bool,
}

/// An empty selection selects everything.
fn is_selected(selected: &[String], name: &str) -> bool {
    selected.is_empty() || selected.iter().any(|other| other == name)
}

/// Looks up the `given` names among the `known` ones, and returns them in the known spelling. Each
/// name that is not known adds an error to `problems`, which calls it a `kind`, such as "room".
fn match_names(
    kind: &str,
    given: &[String],
    known: &[&str],
    problems: &mut Vec<Problem>,
) -> Vec<String> {
    let matching = |name: &str| {
        known
            .iter()
            .filter(|other| name_key(other) == name_key(name))
            .map(|&other| other.to_owned())
            .collect::<Vec<_>>()
    };
    let mut names = Vec::new();
    for text in given {
        // A name may contain a comma, so the text is split only if it is not a name as a whole.
        let parts = if matching(text).is_empty() {
            text.split(',').collect()
        } else {
            vec![text.as_str()]
        };
        for name in parts {
            let matches = matching(name);
            if matches.is_empty() {
                let hint = match nearest(name, known.iter().copied()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("see its CSV tables for the names of the {kind}s"),
                };
                problems.push(Problem::error(format!(
                    "the report has no {kind} `{name}`; {hint}"
                )));
            }
            names.extend(matches);
        }
    }
    names
}

impl PlotOptions {
    /// Checks these options against the report, and returns them with the rooms and models spelled
    /// as the report spells them.
    pub(super) fn validated(&self, report: &Report) -> Result<Self, Error> {
        let tables = &report.tables;
        let mut problems = Vec::new();
        let mut validated = self.clone();
        if !self.rooms.is_empty() {
            let rooms = tables.room_details.iter().map(|row| &*row.room);
            let rooms = sorted(rooms.chain(tables.room_summary.iter().map(|row| &*row.room)));
            validated.rooms = match_names("room", &self.rooms, &rooms, &mut problems);
        }
        if !self.models.is_empty() {
            let models = sorted(tables.predictions.iter().map(|row| &*row.model));
            validated.models = match_names("model", &self.models, &models, &mut problems);
        }
        if let Some(basis) = self
            .basis
            .filter(|basis| tables.predictions.iter().all(|row| row.basis != *basis))
        {
            problems.push(Problem::error(format!(
                "the report has no predictions on the {basis} basis; choose a basis that appears in predictions.csv"
            )));
        }
        for size_px in [self.width_px, self.height_px]
            .into_iter()
            .flatten()
            .filter(|size| !ALLOWED_SIZES_PX.contains(size))
        {
            let (least, most) = ALLOWED_SIZES_PX.into_inner();
            problems.push(Problem::error(format!(
                "a picture cannot be {size_px} pixels wide or high; give {least} to {most}"
            )));
        }
        if problems.is_empty() {
            Ok(validated)
        } else {
            Err(Error { problems })
        }
    }

    pub(super) fn has_room(&self, room: &str) -> bool {
        is_selected(&self.rooms, room)
    }

    pub(super) fn has_model(&self, model: &str) -> bool {
        is_selected(&self.models, model)
    }

    /// Whether a model whose id starts with `stem` is to be drawn.
    pub(super) fn has_model_like(&self, stem: &str) -> bool {
        self.models.is_empty() || self.models.iter().any(|model| model.starts_with(stem))
    }

    pub(super) fn has_parameter(&self, parameter: Parameter) -> bool {
        self.parameters.is_empty() || self.parameters.contains(&parameter)
    }

    /// The selected parameters. If none are selected, the reverberation time `time`, C50 and G.
    pub(super) fn parameters_or(&self, time: Parameter) -> Vec<Parameter> {
        if self.parameters.is_empty() {
            vec![time, Parameter::C50, Parameter::G]
        } else {
            sorted(self.parameters.iter().copied())
        }
    }
}

//! The choice of pictures.

use std::ops::RangeInclusive;

use super::index::sorted;
use crate::acoustics::Parameter;
use crate::problem::{Error, Problem};
use crate::report::Report;
use crate::settings::Basis;
use crate::survey::{name_key, nearest};

/// Under this no text is legible; over it a picture outgrows memory.
const SIZES_PX: RangeInclusive<u32> = 200..=8000;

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
    /// The basis to draw; by default, the one with the best evidence.
    pub basis: Option<Basis>,
    /// The width of every picture in pixels. Text and lines scale with it.
    pub width_px: Option<u32>,
    /// The height of every picture in pixels; by default, what its content needs.
    pub height_px: Option<u32>,
    /// Whether to write an SVG beside each PNG.
    pub svg: bool,
}

fn allows(chosen: &[String], name: &str) -> bool {
    chosen.is_empty() || chosen.iter().any(|other| other == name)
}

/// The names as the report spells them; each that it lacks becomes a problem.
fn resolve(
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
        // A name may itself hold a comma, so a list is only assumed when the whole is no name.
        let parts = if matching(text).is_empty() {
            text.split(',').collect()
        } else {
            vec![text.as_str()]
        };
        for name in parts {
            let found = matching(name);
            if found.is_empty() {
                let hint = match nearest(name, known.iter().copied()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("its tables name the {kind}s that it has"),
                };
                problems.push(Problem::error(format!(
                    "the report has no {kind} `{name}`; {hint}"
                )));
            }
            names.extend(found);
        }
    }
    names
}

impl PlotOptions {
    /// These options with rooms and models spelled as in the report, if it has them all.
    pub(super) fn checked(&self, report: &Report) -> Result<Self, Error> {
        let tables = &report.tables;
        let mut problems = Vec::new();
        let mut checked = self.clone();
        if !self.rooms.is_empty() {
            let rooms = tables.room_details.iter().map(|row| &*row.room);
            let rooms = sorted(rooms.chain(tables.room_summary.iter().map(|row| &*row.room)));
            checked.rooms = resolve("room", &self.rooms, &rooms, &mut problems);
        }
        if !self.models.is_empty() {
            let models = sorted(tables.predictions.iter().map(|row| &*row.model));
            checked.models = resolve("model", &self.models, &models, &mut problems);
        }
        if let Some(basis) = self
            .basis
            .filter(|basis| tables.predictions.iter().all(|row| row.basis != *basis))
        {
            problems.push(Problem::error(format!(
                "the report has nothing on the {basis} basis; choose one that predictions.csv has"
            )));
        }
        for size_px in [self.width_px, self.height_px]
            .into_iter()
            .flatten()
            .filter(|size| !SIZES_PX.contains(size))
        {
            let (least, most) = SIZES_PX.into_inner();
            problems.push(Problem::error(format!(
                "a picture cannot be {size_px} pixels on a side; give {least} to {most}"
            )));
        }
        if problems.is_empty() {
            Ok(checked)
        } else {
            Err(Error { problems })
        }
    }

    pub(super) fn has_room(&self, room: &str) -> bool {
        allows(&self.rooms, room)
    }

    pub(super) fn has_model(&self, model: &str) -> bool {
        allows(&self.models, model)
    }

    /// Whether a model whose id starts with `stem` is to be drawn.
    pub(super) fn has_model_like(&self, stem: &str) -> bool {
        self.models.is_empty() || self.models.iter().any(|model| model.starts_with(stem))
    }

    /// The parameters asked for, or else `time`, C50 and G.
    pub(super) fn parameters_or(&self, time: Parameter) -> Vec<Parameter> {
        if self.parameters.is_empty() {
            vec![time, Parameter::C50, Parameter::G]
        } else {
            sorted(self.parameters.iter().copied())
        }
    }
}

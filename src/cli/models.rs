//! `roomdecay models`

use std::io::{self, Write};

use clap::Args;
use clap::builder::PossibleValuesParser;
use roomdecay::acoustics::ShapeDetail;
use roomdecay::models::{self, Description, Model};

use super::console::Console;
use super::options::FormatArgs;
use super::outcome::{Failure, Status};

/// The widths in characters of a label and of the text beside it. Together they fit a terminal of
/// 80 columns.
const LABEL_WIDTH: usize = 8;
const TEXT_WIDTH: usize = 68;

#[derive(Args)]
pub(super) struct ModelsArgs {
    /// Describe only these models [default: all]
    #[arg(value_name = "MODEL", value_delimiter = ',', hide_possible_values = true, value_parser = PossibleValuesParser::new(models::all().iter().map(|model| model.id)))]
    ids: Vec<String>,
    #[command(flatten)]
    output_format: FormatArgs,
}

pub(super) fn execute(arguments: &ModelsArgs, console: &Console) -> Result<Status, Failure> {
    let is_selected =
        |model: &&Model| arguments.ids.is_empty() || arguments.ids.iter().any(|id| id == model.id);
    let selected: Vec<&Model> = models::all().iter().filter(is_selected).collect();
    let rows: Vec<Description> = selected.iter().map(|model| model.description()).collect();
    arguments
        .output_format
        .print_or_describe(&rows, console, |out| {
            selected.iter().try_for_each(|model| describe(model, out))
        })?;
    Ok(Status::Done)
}

/// What a model must know of a room's shape, as a sentence.
fn shape_needed(model: &Model) -> &'static str {
    match model.needs() {
        ShapeDetail::Areas => "Any: it needs only the volume and the area of each face.",
        ShapeDetail::Box => "A rectangular room, with its length, width and height.",
        _ => "Any, if the corners of every face are known.",
    }
}

/// Writes one model's description as labelled paragraphs.
fn describe(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let description = model.description();
    writeln!(out, "{} ({})", description.id, description.family)?;
    for (label, text) in [
        ("source", &*description.source),
        ("assumes", &description.assumes),
        ("needs", &description.needs),
        ("shape", shape_needed(model)),
        ("limits", &description.limits),
        ("departs", &description.departs),
    ] {
        let mut line_length = 0;
        write!(out, "  {label:LABEL_WIDTH$}")?;
        for word in text.split(' ') {
            let length = 1 + word.chars().count();
            if line_length + length > TEXT_WIDTH {
                write!(out, "\n  {:LABEL_WIDTH$}", "")?;
                line_length = 0;
            }
            write!(out, " {word}")?;
            line_length += length;
        }
        writeln!(out)?;
    }
    writeln!(out)
}

//! `roomdecay plot`

use std::path::PathBuf;

use clap::Args;
use roomdecay::acoustics::Parameter;
use roomdecay::report::{self, Folder, PlotOptions};
use roomdecay::{Basis, Options};

use super::client::ClientArgs;
use super::console::Console;
use super::options::{keyword_parser, parameter_named};
use super::outcome::{Failure, Status};
use super::paths;

#[derive(Args)]
pub(super) struct PlotArgs {
    /// A report folder that `run` wrote
    #[arg(value_name = "DIR", value_parser = paths::parser())]
    report: PathBuf,
    /// Write a complete copy of the report to this folder, and leave the original unchanged
    #[arg(short, long, value_name = "DIR", value_parser = paths::parser())]
    output: Option<PathBuf>,
    /// Draw only these rooms [default: all]
    #[arg(long, alias = "room", value_name = "a,b", allow_hyphen_values = true)]
    rooms: Vec<String>,
    /// Draw only these models [default: all]
    #[arg(long, alias = "model", value_name = "a,b")]
    models: Vec<String>,
    /// Draw these parameters: edt, t20, t30, c50, c80, d50, ts, g, sti [default: t20,c50,g, and all by seat]
    #[arg(long, alias = "parameter", value_name = "a,b", value_delimiter = ',', value_parser = parse_parameter)]
    parameters: Vec<Parameter>,
    /// Draw the models on this basis [default: the first available of survey, reference, catalogue and neubauer]
    #[arg(long, value_parser = keyword_parser(Basis::ALL, Basis::word))]
    basis: Option<Basis>,
    /// The size of every plot in pixels [default: 1440 wide, and as high as its content needs]
    #[arg(long, value_name = "WIDTH[xHEIGHT]", value_parser = parse_size)]
    size: Option<(u32, Option<u32>)>,
    /// Write an SVG beside each PNG
    #[arg(long)]
    svg: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) fn execute(arguments: &PlotArgs, console: &Console) -> Result<Status, Failure> {
    let mut options = PlotOptions::default();
    options.rooms.clone_from(&arguments.rooms);
    options.models.clone_from(&arguments.models);
    options.parameters.clone_from(&arguments.parameters);
    options.basis = arguments.basis;
    options.width_px = arguments.size.map(|(width, _)| width);
    options.height_px = arguments.size.and_then(|(_, height)| height);
    options.svg = arguments.svg;

    let mut report = report::read(&arguments.report)?;
    arguments.client.set_paper(&mut report);
    let path = arguments.output.as_ref().unwrap_or(&arguments.report);
    let folder = Folder::prepare(path)?;
    if arguments.output.is_some() {
        folder.write(&mut report, Some(&options), &console.progress())?;
    } else {
        folder.redraw(&report, &options, &console.progress())?;
    }
    console.inform(&format!("Report: {}", path.join("index.html").display()));
    for line in arguments.client.finish(path, Options::default(), console) {
        console.inform(&line);
    }
    Ok(Status::Done)
}

/// A parameter by its column's name, with or without the unit: `t20_s` or `t20`.
fn parse_parameter(text: &str) -> Result<Parameter, roomdecay::UnknownWord> {
    parameter_named(text.trim()).map_or_else(|| text.parse(), Ok)
}

/// A width in pixels, and the height if one is given.
fn parse_size(text: &str) -> Result<(u32, Option<u32>), &'static str> {
    let pixels = |text: &str| {
        text.trim()
            .parse()
            .map_err(|_| "give pixels, such as 2400 or 1600x900")
    };
    match text.split_once(['x', 'X', '×']) {
        Some((width, height)) => Ok((pixels(width)?, Some(pixels(height)?))),
        None => Ok((pixels(text)?, None)),
    }
}

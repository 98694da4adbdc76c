//! Which plots a room, a survey, a batch of surveys and a response get, and the names of their files.

use super::labels::display_name;
use super::picture::Topic;
use super::response::{self, ResponseContext};
use super::room_context::RoomContext;
use super::room_group::RoomGroup;
use super::{
    absorption, agreement, ceiling, decays, distance, errors, frequency, illumination, ranking,
    seats, shape,
};
use crate::acoustics::Parameter;
use crate::report::canvas::Figure;
use crate::report::index::{ReportIndex, RoomRows, SurveyRows};
use crate::report::options::PlotOptions;
use crate::settings::Basis;

/// A figure with the name of its file, which has no extension yet.
pub(super) struct Plot {
    pub(super) name: String,
    pub(super) topic: Topic,
    pub(super) figure: Figure,
}

#[derive(Default)]
struct PlotList(Vec<Plot>);

impl PlotList {
    /// Adds a plot, which has no figure if it has nothing to show. A long plot has several figures,
    /// which are named `name`, `name-2` and so on.
    fn add(&mut self, name: &str, topic: Topic, figures: impl IntoIterator<Item = Figure>) {
        let figures = Vec::from_iter(figures);
        let count = figures.len();
        for (mut figure, part) in figures.into_iter().zip(1..) {
            if count > 1 {
                figure.title += &format!(" ({part} of {count})");
            }
            let name = if part == 1 {
                name.to_owned()
            } else {
                format!("{name}-{part}")
            };
            self.0.push(Plot {
                name,
                topic,
                figure,
            });
        }
    }
}

fn in_file_name(parameter: Parameter) -> String {
    parameter.symbol().to_lowercase()
}

pub(super) fn room_plots(survey: &SurveyRows, room: &RoomRows, options: &PlotOptions) -> Vec<Plot> {
    if !options.has_room(room.name) {
        return Vec::new();
    }
    let context = &RoomContext::new(survey, room, options);
    let parameters = context.parameters();
    let mut plots = PlotList::default();
    plots.add("room", Topic::Shape, shape::room_figure(context));
    for (parameter, figure) in shape::map_figures(context) {
        plots.add(
            &format!("map-{}", in_file_name(parameter)),
            Topic::Seats,
            [figure],
        );
    }
    plots.add("seats", Topic::Seats, seats::figure(context));
    for &parameter in &parameters {
        let figure = frequency::overview(context, parameter);
        plots.add(&in_file_name(parameter), Topic::Result, figure);
    }
    plots.add(
        "before-after",
        Topic::Result,
        frequency::before_and_after(context),
    );
    plots.add("decays", Topic::Measurement, decays::measured(context));
    plots.add("distance", Topic::Measurement, distance::figure(context));

    // Unless the options say otherwise, every model is shown for the reverberation time alone, on
    // the best basis and on the fitted one.
    let parameters = if options.parameters.is_empty() {
        vec![room.reverberation_parameter()]
    } else {
        parameters
    };
    let mut bases = Vec::from_iter(context.basis());
    if options.basis.is_none() {
        bases.extend(room.bases().into_iter().filter(|basis| basis.is_fitted()));
        bases.dedup();
    }
    for parameter in parameters {
        for &basis in &bases {
            let name = format!("{}-models-{basis}", in_file_name(parameter));
            plots.add(
                &name,
                Topic::Models,
                frequency::by_family(context, parameter, basis),
            );
        }
    }
    plots.add(
        "model-decays",
        Topic::Models,
        decays::against_models(context),
    );
    plots.add("sakuma", Topic::Models, decays::components(context));
    plots.add("ceiling", Topic::Models, ceiling::figure(context));
    plots.add("illumination", Topic::Models, illumination::figure(context));
    plots.0
}

/// The plots that compare the models with the measurements of many rooms.
fn comparison_plots(group: &RoomGroup) -> PlotList {
    // The first basis has the best evidence, and the first parameter matters most.
    let topic = |index: usize| {
        if index == 0 {
            Topic::Result
        } else {
            Topic::Models
        }
    };
    let parameters = group.parameters();
    let mut plots = PlotList::default();
    let bases = parameters.first().map(|&parameter| group.bases(parameter));
    for (index, basis) in bases.unwrap_or_default().into_iter().enumerate() {
        plots.add(
            &format!("ranking-{basis}"),
            topic(index),
            ranking::figure(group, basis),
        );
    }
    let best_basis = |parameter| -> Option<Basis> { group.bases(parameter).first().copied() };
    for (index, &parameter) in parameters.iter().enumerate() {
        let name = format!("predicted-measured-{}", in_file_name(parameter));
        let figure =
            best_basis(parameter).and_then(|basis| agreement::figure(group, parameter, basis));
        plots.add(&name, topic(index), figure);
    }
    plots.add("held-out", Topic::Models, errors::held_out(group));
    for &parameter in &parameters {
        let name = format!("errors-{}", in_file_name(parameter));
        let figures = best_basis(parameter).map(|basis| errors::heat_maps(group, parameter, basis));
        plots.add(&name, Topic::Models, figures.unwrap_or_default());
    }
    plots
}

fn chosen_rooms<'a>(
    survey: &'a SurveyRows<'a>,
    options: &PlotOptions,
) -> impl Iterator<Item = &'a RoomRows<'a>> {
    survey
        .rooms
        .iter()
        .filter(|room| options.has_room(room.name))
}

/// `number` is the survey's place in the report, from 1.
pub(super) fn survey_plots(survey: &SurveyRows, number: usize, options: &PlotOptions) -> Vec<Plot> {
    let rooms = chosen_rooms(survey, options);
    let group = RoomGroup {
        name: &display_name(survey.name, number),
        subgroups: rooms
            .map(|room| (display_name(room.name, room.number), vec![room]))
            .collect(),
        subgroup_noun: "room",
        ranking: &survey.ranking,
        options,
    };
    let mut plots = comparison_plots(&group);
    plots.add(
        "absorption",
        Topic::Materials,
        absorption::figures(group.name, &survey.materials),
    );
    plots.0
}

/// The plots over all the surveys of a batch. A single survey has none.
pub(super) fn pooled_plots(index: &ReportIndex, options: &PlotOptions) -> Vec<Plot> {
    if index.surveys.len() < 2 {
        return Vec::new();
    }
    let subgroups = index.surveys.iter().zip(1..).map(|(survey, number)| {
        (
            display_name(survey.name, number),
            chosen_rooms(survey, options).collect(),
        )
    });
    let group = RoomGroup {
        name: "All surveys",
        subgroups: subgroups.collect(),
        subgroup_noun: "survey",
        ranking: &index.pooled,
        options,
    };
    comparison_plots(&group).0
}

/// The plots of one channel that `inspect` draws, in the order of its page.
pub(super) fn response_plots(context: &ResponseContext) -> Vec<Plot> {
    let mut plots = PlotList::default();
    plots.add("values", Topic::Result, response::values(context));
    plots.add("waveform", Topic::Time, [response::waveform(context)]);
    plots.add("energy-time", Topic::Time, [response::energy_time(context)]);
    plots.add("decays", Topic::Measurement, response::decays(context));
    plots.add(
        "envelopes",
        Topic::Measurement,
        response::envelopes(context),
    );
    plots.add(
        "frequency-response",
        Topic::Frequency,
        [response::frequency_response(context)],
    );
    plots.add(
        "spectrogram",
        Topic::Frequency,
        [response::spectrogram(context)],
    );
    plots.0
}

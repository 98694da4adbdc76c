//! Which pictures a report has, and drawing them all.

mod absorption;
mod agreement;
mod decays;
mod distance;
mod errors;
mod frequency;
mod ranking;
mod room;
mod workings;

use std::path::Path;
use std::{fs, io};

use rayon::prelude::*;

use self::room::RoomPlots;
use super::canvas::{Figure, can_draw};
use super::index::{Index, RoomRows, SurveyRows};
use super::trust::Leaders;
use super::{PLOTS_FOLDER, PlotOptions};
use crate::acoustics::Parameter;
use crate::progress::{OnProgress, Ticker};
use crate::tables::Number;
use crate::tables::RankingRow;

/// The part of the page that a picture belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    /// What a client looks at first.
    Result,
    Measurement,
    Models,
    Materials,
}

/// A picture that has been written.
#[derive(Debug, Clone)]
pub(super) struct Picture {
    /// The PNG, relative to the report.
    pub(super) path: String,
    pub(super) title: String,
    pub(super) topic: Topic,
    pub(super) size_px: (u32, u32),
}

/// The pictures of a report, in the order of its `Index`.
#[derive(Debug, Default)]
pub(super) struct Pictures {
    pub(super) pooled: Vec<Picture>,
    pub(super) surveys: Vec<SurveyPictures>,
}

#[derive(Debug, Default)]
pub(super) struct SurveyPictures {
    pub(super) own: Vec<Picture>,
    pub(super) rooms: Vec<Vec<Picture>>,
}

impl Pictures {
    pub(super) fn all(&self) -> impl Iterator<Item = &Picture> {
        let of_surveys = self
            .surveys
            .iter()
            .flat_map(|survey| survey.own.iter().chain(survey.rooms.iter().flatten()));
        self.pooled.iter().chain(of_surveys)
    }
}

/// A figure with the name of its file.
struct Plot {
    name: String,
    topic: Topic,
    figure: Figure,
}

impl Plot {
    fn of(name: impl Into<String>, topic: Topic, figure: Option<Figure>) -> Option<Self> {
        figure.map(|figure| Self {
            name: name.into(),
            topic,
            figure,
        })
    }

    /// One plot for each page of a long figure; the second is `name-2`.
    fn pages(name: &str, topic: Topic, figures: Vec<Figure>) -> impl Iterator<Item = Self> {
        let count = figures.len();
        figures.into_iter().zip(1..).map(move |(mut figure, page)| {
            if count > 1 {
                figure.title += &format!(" ({page} of {count})");
            }
            let name = if page == 1 {
                name.to_owned()
            } else {
                format!("{name}-{page}")
            };
            Self {
                name,
                topic,
                figure,
            }
        })
    }
}

/// The rooms that a survey's or a batch's plots sum up.
struct Scope<'a> {
    name: &'a str,
    /// The rows of the heat map: a room each, or in a batch a survey each.
    groups: Vec<(String, Vec<&'a RoomRows<'a>>)>,
    group_noun: &'static str,
    ranking: &'a [&'a RankingRow],
    options: &'a PlotOptions,
}

impl<'a> Scope<'a> {
    fn rooms(&self) -> impl Iterator<Item = &'a RoomRows<'a>> {
        self.groups.iter().flat_map(|(_, rooms)| rooms).copied()
    }

    /// The parameters asked for, or the reverberation time that was compared, C50 and G.
    fn parameters(&self) -> Vec<Parameter> {
        let compared = |parameter| {
            self.ranking
                .iter()
                .any(|row| row.parameter == parameter && row.count > 0)
        };
        let fallback = if compared(Parameter::T20) {
            Parameter::T20
        } else {
            Parameter::T30
        };
        let time = Leaders::among(self.ranking).map_or(fallback, |leaders| leaders.parameter);
        let mut parameters = self.options.parameters_or(time);
        parameters.retain(|&parameter| compared(parameter));
        parameters
    }

    fn plots(&self) -> Vec<Plot> {
        let mut plots = ranking::plots(self);
        plots.extend(agreement::plots(self));
        plots.extend(errors::plots(self));
        plots
    }
}

/// A number for a plot, where NaN is a gap.
fn or_gap(number: Number) -> f64 {
    number.get().unwrap_or(f64::NAN)
}

/// A parameter in a file's name.
fn slug(parameter: Parameter) -> String {
    parameter.symbol().to_lowercase()
}

/// A name, behind its number on the page where the font lacks some of its letters.
fn label(name: &str, number: usize) -> String {
    if can_draw(name) {
        shortened(name)
    } else {
        format!("No. {number} {}", shortened(name))
    }
}

/// A name that leaves room for the rest of a title.
fn shortened(name: &str) -> String {
    const HEAD: usize = 30;
    const TAIL: usize = 14;
    let letters: Vec<char> = name.chars().collect();
    if letters.len() <= HEAD + TAIL + 1 {
        return name.to_owned();
    }
    letters[..HEAD]
        .iter()
        .chain(&['…'])
        .chain(&letters[letters.len() - TAIL..])
        .collect()
}

fn survey_plots(survey: &SurveyRows, number: usize, options: &PlotOptions) -> Vec<Plot> {
    let rooms = survey
        .rooms
        .iter()
        .filter(|room| options.has_room(room.name));
    let scope = Scope {
        name: &label(survey.name, number),
        groups: rooms
            .map(|room| (label(room.name, room.number), vec![room]))
            .collect(),
        group_noun: "room",
        ranking: &survey.ranking,
        options,
    };
    let mut plots = scope.plots();
    plots.extend(Plot::pages(
        "absorption",
        Topic::Materials,
        absorption::figures(scope.name, &survey.materials),
    ));
    plots
}

fn pooled_plots(index: &Index, options: &PlotOptions) -> Vec<Plot> {
    if index.surveys.len() < 2 {
        return Vec::new();
    }
    let groups = index.surveys.iter().zip(1..).map(|(survey, number)| {
        let rooms = survey
            .rooms
            .iter()
            .filter(|room| options.has_room(room.name));
        (label(survey.name, number), rooms.collect())
    });
    Scope {
        name: "All surveys",
        groups: groups.collect(),
        group_noun: "survey",
        ranking: &index.pooled,
        options,
    }
    .plots()
}

/// Draws every picture into the report's folder `files`.
pub(super) fn draw(
    index: &Index,
    options: &PlotOptions,
    files: &Path,
    progress: OnProgress,
) -> io::Result<Pictures> {
    let ticker = Ticker::start(
        "drawing",
        index.rooms().count() + index.surveys.len() + 1,
        progress,
    );
    let write = |folder: String, plots: Vec<Plot>| -> io::Result<Vec<Picture>> {
        if !plots.is_empty() {
            fs::create_dir_all(files.join(&folder))?;
        }
        let pictures = plots
            .into_par_iter()
            .map(|plot| write_plot(plot, &folder, files, options))
            .collect();
        ticker.tick();
        pictures
    };
    let of_survey = |(place, survey): (usize, &SurveyRows)| {
        let folder = format!("{PLOTS_FOLDER}/{}", survey.slug);
        let of_room = |room: &RoomRows| {
            let plots = options
                .has_room(room.name)
                .then(|| RoomPlots::new(survey, room, options).plots());
            write(format!("{folder}/{}", room.slug), plots.unwrap_or_default())
        };
        let (own, rooms) = rayon::join(
            || write(folder.clone(), survey_plots(survey, place + 1, options)),
            || {
                survey
                    .rooms
                    .par_iter()
                    .map(of_room)
                    .collect::<io::Result<_>>()
            },
        );
        Ok(SurveyPictures {
            own: own?,
            rooms: rooms?,
        })
    };
    let (pooled, surveys) = rayon::join(
        || write(PLOTS_FOLDER.to_owned(), pooled_plots(index, options)),
        || {
            index
                .surveys
                .par_iter()
                .enumerate()
                .map(of_survey)
                .collect::<io::Result<_>>()
        },
    );
    Ok(Pictures {
        pooled: pooled?,
        surveys: surveys?,
    })
}

fn write_plot(
    plot: Plot,
    folder: &str,
    files: &Path,
    options: &PlotOptions,
) -> io::Result<Picture> {
    let drawing = plot.figure.at_size(options.width_px, options.height_px);
    let path = format!("{folder}/{}.png", plot.name);
    fs::write(files.join(&path), drawing.png()?)?;
    if options.svg {
        fs::write(files.join(&path).with_extension("svg"), drawing.svg()?)?;
    }
    let size_px = drawing.size_px;
    Ok(Picture {
        path,
        title: plot.figure.title,
        topic: plot.topic,
        size_px,
    })
}

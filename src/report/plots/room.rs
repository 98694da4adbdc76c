//! One room's plots, and the choice of basis and models that they share.

use super::{Plot, Topic, decays, distance, frequency, label, slug, workings};
use crate::acoustics::Parameter;
use crate::report::PlotOptions;
use crate::report::canvas::style::{PALE, Pen};
use crate::report::canvas::{Mark, Point};
use crate::report::index::{RoomRows, SurveyRows, sorted};
use crate::report::trust::ranked;
use crate::report::wording::{basis_sentence, counted};
use crate::settings::Basis;
use crate::tables::RankingRow;

/// The leading models that a plot brings out, beside Sabine's formula.
const LEADERS_SHOWN: usize = 3;
/// With no more models than this, each has its own pen.
const ALL_SHOWN: usize = 6;
/// Everybody's yardstick, so it is always brought out.
const YARDSTICK: &str = "sabine";
/// Brought out where nothing ranks the models: well-known ones of different kinds.
const FAMILIAR: [&str; 5] = ["eyring", "arau", "monte-carlo", "sakuma", "fitzroy"];

pub(super) struct RoomPlots<'a> {
    pub(super) survey: &'a SurveyRows<'a>,
    pub(super) room: &'a RoomRows<'a>,
    pub(super) options: &'a PlotOptions,
    /// The room's name in a title.
    pub(super) name: String,
    pub(super) bands_hz: Vec<u32>,
}

/// The models to bring out from `present`: the first of `preferred`, and the yardstick.
pub(super) fn featured<'m>(
    present: &[&'m str],
    preferred: impl IntoIterator<Item = &'m str>,
) -> Vec<&'m str> {
    let most = if present.len() <= ALL_SHOWN {
        ALL_SHOWN
    } else {
        LEADERS_SHOWN
    };
    let mut chosen = Vec::new();
    for model in preferred
        .into_iter()
        .chain(FAMILIAR)
        .chain(present.iter().copied())
    {
        if chosen.len() < most && present.contains(&model) && !chosen.contains(&model) {
            chosen.push(model);
        }
    }
    if present.contains(&YARDSTICK) && !chosen.contains(&YARDSTICK) {
        chosen.push(YARDSTICK);
    }
    chosen
}

impl<'a> RoomPlots<'a> {
    pub(super) fn new(
        survey: &'a SurveyRows<'a>,
        room: &'a RoomRows<'a>,
        options: &'a PlotOptions,
    ) -> Self {
        Self {
            survey,
            room,
            options,
            name: label(room.name, room.number),
            bands_hz: room.bands_hz(),
        }
    }

    /// The parameters asked for, or the room's reverberation time, C50, G and all that have a limit.
    pub(super) fn parameters(&self) -> Vec<Parameter> {
        let chosen = self.options.parameters_or(self.room.time());
        let limited = self
            .room
            .compliance
            .iter()
            .filter(|row| row.value.get().is_some() && Parameter::ALL.contains(&row.parameter))
            .map(|row| row.parameter);
        sorted(
            chosen
                .into_iter()
                .chain(limited.filter(|_| self.options.parameters.is_empty())),
        )
    }

    /// The basis asked for, or the one with the best evidence.
    pub(super) fn basis(&self) -> Option<Basis> {
        let mut bases = self.room.bases().into_iter();
        bases.find(|basis| self.options.basis.is_none_or(|chosen| chosen == *basis))
    }

    /// The survey's ranking in reverberation time. It chooses the models of every plot, so that each
    /// keeps its pen from one to the next.
    fn ranking(&self, basis: Basis) -> Vec<&'a RankingRow> {
        ranked(&self.survey.ranking, basis, self.room.time())
    }

    /// What the curves of `model_marks` are.
    pub(super) fn models_sentence(&self, basis: Basis) -> String {
        let ranks = self
            .ranking(basis)
            .first()
            .map(|row| format!(" Ranked by {}.", row.parameter.symbol()));
        basis_sentence(basis) + &ranks.unwrap_or_default()
    }

    /// The models' curves: pale ones for most, and over them the few that are brought out.
    pub(super) fn model_marks(
        &self,
        basis: Basis,
        curves: Vec<(&str, Vec<Point>)>,
        pen: impl Fn(usize) -> Pen,
    ) -> (Vec<Mark>, Vec<Mark>) {
        let ranking = self.ranking(basis);
        let time = self.room.time();
        let forecasts = self
            .room
            .forecast
            .iter()
            .filter(|row| (row.basis, row.parameter) == (basis, time));
        let heaviest = forecasts
            .min_by_key(|row| row.band_hz.abs_diff(1000))
            .map_or("", |row| &row.models);
        let preferred = ranking
            .iter()
            .map(|row| &*row.model)
            .chain(heaviest.split(';'));
        let chosen = featured(
            &curves.iter().map(|(model, _)| *model).collect::<Vec<_>>(),
            preferred,
        );

        let others = counted(curves.len() - chosen.len(), "other model");
        let fitted = if basis.is_fitted() { ", fitted" } else { "" };
        let (mut pale, mut bright) = (Vec::new(), Vec::new());
        for (model, points) in curves {
            let Some(place) = chosen.iter().position(|other| *other == model) else {
                pale.push(
                    Mark::series(points, Pen::line(PALE, 0.9))
                        .keyed(50, format!("{others}{fitted}")),
                );
                continue;
            };
            let rank = ranking
                .iter()
                .find(|row| &*row.model == model)
                .and_then(|row| row.rank);
            let rank = rank.map_or(String::new(), |rank| format!(" (rank\u{a0}{rank})"));
            bright.push(
                Mark::series(points, pen(place))
                    .keyed(10 + place as u8, format!("{model}{rank}{fitted}")),
            );
        }
        (pale, bright)
    }

    pub(super) fn plots(&self) -> Vec<Plot> {
        let parameters = self.parameters();
        let mut plots = Vec::new();
        for &parameter in &parameters {
            plots.push(Plot::of(
                slug(parameter),
                Topic::Result,
                frequency::overview(self, parameter),
            ));
        }
        plots.push(Plot::of(
            "before-after",
            Topic::Result,
            frequency::before_and_after(self),
        ));
        plots.push(Plot::of(
            "decays",
            Topic::Measurement,
            decays::measured(self),
        ));
        plots.push(Plot::of(
            "distance",
            Topic::Measurement,
            distance::figure(self),
        ));

        // Every model by name: for the reverberation time, or for each parameter asked for.
        let by_family = if self.options.parameters.is_empty() {
            vec![self.room.time()]
        } else {
            parameters
        };
        let fitted = self
            .room
            .bases()
            .into_iter()
            .filter(|basis| basis.is_fitted() && self.options.basis.is_none());
        let mut bases: Vec<Basis> = self.basis().into_iter().chain(fitted).collect();
        bases.dedup();
        for parameter in by_family {
            for &basis in &bases {
                let name = format!("{}-models-{basis}", slug(parameter));
                plots.push(Plot::of(
                    name,
                    Topic::Models,
                    frequency::families(self, parameter, basis),
                ));
            }
        }
        plots.push(Plot::of(
            "model-decays",
            Topic::Models,
            decays::against_models(self),
        ));
        plots.push(Plot::of("sakuma", Topic::Models, decays::components(self)));
        plots.push(Plot::of("ceiling", Topic::Models, workings::ceiling(self)));
        plots.push(Plot::of(
            "illumination",
            Topic::Models,
            workings::illumination(self),
        ));
        plots.into_iter().flatten().collect()
    }
}

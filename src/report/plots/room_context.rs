//! What one room's plots have in common: their parameters, their basis and the models that they
//! highlight.

use super::labels::{display_name, fitted_suffix};
use crate::acoustics::Parameter;
use crate::report::canvas::style::{LIGHT_GREY, Pen};
use crate::report::canvas::{Mark, Point};
use crate::report::index::{RoomRows, SurveyRows, sorted};
use crate::report::options::PlotOptions;
use crate::report::trust::ranked;
use crate::report::wording::{basis_sentence, counted};
use crate::settings::Basis;
use crate::tables::RankingRow;

/// Where a plot has no more models than this, it highlights them all.
const MAX_ALL_HIGHLIGHTED: usize = 6;
/// Where it has more, it highlights this many of the best, and Sabine's formula.
const BEST_HIGHLIGHTED: usize = 3;
/// Always highlighted, since every reader knows it and compares the others with it.
const SABINE: &str = "sabine";
/// Well-known models of different kinds, which are highlighted where the models have no ranking.
const WELL_KNOWN_MODELS: [&str; 5] = ["eyring", "arau", "monte-carlo", "sakuma", "fitzroy"];
/// In a legend the models follow the measurement, the forecast and the requirement.
const HIGHLIGHTED_LEGEND_ORDER: u8 = 10;
const OTHERS_LEGEND_ORDER: u8 = 50;

pub(super) struct RoomContext<'a> {
    pub(super) survey: &'a SurveyRows<'a>,
    pub(super) room: &'a RoomRows<'a>,
    pub(super) options: &'a PlotOptions,
    /// The room's name in a title.
    pub(super) name: String,
    pub(super) bands_hz: Vec<u32>,
}

/// A model's name, and its values as a curve.
pub(super) type ModelCurve<'a> = (&'a str, Vec<Point>);

#[derive(Default)]
pub(super) struct ModelMarks {
    /// The curves that have a pen and an entry in the legend each.
    pub(super) highlighted: Vec<Mark>,
    /// The rest, in light grey.
    pub(super) others: Vec<Mark>,
}

/// The models to highlight among those `present`: the first of the `preferred`, and Sabine's.
pub(super) fn models_to_highlight<'m>(
    present: &[&'m str],
    preferred: impl IntoIterator<Item = &'m str>,
) -> Vec<&'m str> {
    let max_count = if present.len() <= MAX_ALL_HIGHLIGHTED {
        MAX_ALL_HIGHLIGHTED
    } else {
        BEST_HIGHLIGHTED
    };
    let candidates = preferred
        .into_iter()
        .chain(WELL_KNOWN_MODELS)
        .chain(present.iter().copied());
    let mut chosen = Vec::new();
    for model in candidates {
        if chosen.len() < max_count && present.contains(&model) && !chosen.contains(&model) {
            chosen.push(model);
        }
    }
    if present.contains(&SABINE) && !chosen.contains(&SABINE) {
        chosen.push(SABINE);
    }
    chosen
}

impl<'a> RoomContext<'a> {
    pub(super) fn new(
        survey: &'a SurveyRows<'a>,
        room: &'a RoomRows<'a>,
        options: &'a PlotOptions,
    ) -> Self {
        Self {
            survey,
            room,
            options,
            name: display_name(room.name, room.number),
            bands_hz: room.bands_hz(),
        }
    }

    /// The parameters that were asked for, or else the room's reverberation time, C50, G and any
    /// other on which its requirement sets a limit.
    pub(super) fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = self
            .options
            .parameters_or(self.room.reverberation_parameter());
        if self.options.parameters.is_empty() {
            let assessed = self
                .room
                .compliance
                .iter()
                .filter(|row| row.value.get().is_some());
            let limited = assessed.map(|row| row.parameter);
            parameters.extend(limited.filter(|parameter| Parameter::ALL.contains(parameter)));
        }
        sorted(parameters)
    }

    /// The basis that was asked for, or else the one with the best evidence.
    pub(super) fn basis(&self) -> Option<Basis> {
        let mut bases = self.room.bases().into_iter();
        bases.find(|basis| self.options.basis.is_none_or(|chosen| chosen == *basis))
    }

    /// The survey's ranking of the models in reverberation time. The plots of C50 and G use it too,
    /// so that a model has the same pen in all of them.
    fn ranking(&self, basis: Basis) -> Vec<&'a RankingRow> {
        ranked(
            &self.survey.ranking,
            basis,
            self.room.reverberation_parameter(),
        )
    }

    /// The sentences of a subtitle that explain the curves of `model_marks`.
    pub(super) fn models_subtitle(&self, basis: Basis) -> String {
        let ranked_by = self
            .ranking(basis)
            .first()
            .map(|row| format!(" Ranked by {}.", row.parameter.symbol()));
        basis_sentence(basis) + &ranked_by.unwrap_or_default()
    }

    /// The models from which the reverberation time near 1 kHz is forecast.
    fn forecast_models(&self, basis: Basis) -> impl Iterator<Item = &'a str> {
        let time = self.room.reverberation_parameter();
        let rows = self.room.forecast.iter().copied();
        let rows = rows.filter(|row| (row.basis, row.parameter) == (basis, time));
        let nearest = rows.min_by_key(|row| row.band_hz.abs_diff(1000));
        nearest.map_or("", |row| &row.models).split(';')
    }

    /// `pen` gives the pen of the first highlighted model, of the second and so on.
    pub(super) fn model_marks(
        &self,
        basis: Basis,
        curves: Vec<ModelCurve>,
        pen: impl Fn(usize) -> Pen,
    ) -> ModelMarks {
        let ranking = self.ranking(basis);
        let mut preferred: Vec<&str> = ranking.iter().map(|row| &*row.model).collect();
        preferred.extend(self.forecast_models(basis));
        let present: Vec<&str> = curves.iter().map(|(model, _)| *model).collect();
        let highlighted = models_to_highlight(&present, preferred);

        let fitted = fitted_suffix(basis);
        let others_label = counted(curves.len() - highlighted.len(), "other model") + fitted;
        let mut marks = ModelMarks::default();
        for (model, points) in curves {
            let Some(index) = highlighted.iter().position(|other| *other == model) else {
                let mark = Mark::series(points, Pen::line(LIGHT_GREY, 0.9));
                marks
                    .others
                    .push(mark.in_legend(OTHERS_LEGEND_ORDER, &others_label));
                continue;
            };
            let rank = ranking
                .iter()
                .find(|row| &*row.model == model)
                .and_then(|row| row.rank);
            let rank = rank.map_or(String::new(), |rank| format!(" (rank\u{a0}{rank})"));
            let order = HIGHLIGHTED_LEGEND_ORDER + index as u8;
            let mark = Mark::series(points, pen(index));
            marks
                .highlighted
                .push(mark.in_legend(order, format!("{model}{rank}{fitted}")));
        }
        marks
    }
}

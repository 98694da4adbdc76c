//! The rooms of a survey or of a batch, and what the plots that sum them up have in common.

use crate::acoustics::Parameter;
use crate::models;
use crate::report::index::RoomRows;
use crate::report::options::PlotOptions;
use crate::report::trust::{Leaders, PREDICTING_BASES, ranked};
use crate::settings::Basis;
use crate::tables::{ComparisonRow, RankingRow};

pub(super) struct RoomGroup<'a> {
    /// The group's name in a title.
    pub(super) name: &'a str,
    /// The names and rooms of the heat map's rows. A row is one room, or in a batch one survey.
    pub(super) subgroups: Vec<(String, Vec<&'a RoomRows<'a>>)>,
    /// What such a row is: "room" or "survey".
    pub(super) subgroup_noun: &'static str,
    pub(super) ranking: &'a [&'a RankingRow],
    pub(super) options: &'a PlotOptions,
}

impl<'a> RoomGroup<'a> {
    pub(super) fn rooms(&self) -> impl Iterator<Item = &'a RoomRows<'a>> {
        self.subgroups.iter().flat_map(|(_, rooms)| rooms).copied()
    }

    /// The parameters that were asked for, or else the reverberation time, C50 and G. Those in
    /// which no model was compared with a measurement are left out.
    pub(super) fn parameters(&self) -> Vec<Parameter> {
        let was_compared = |parameter| {
            self.ranking
                .iter()
                .any(|row| row.parameter == parameter && row.count > 0)
        };
        let time = match Leaders::among(self.ranking) {
            Some(leaders) => leaders.parameter,
            None if was_compared(Parameter::T20) => Parameter::T20,
            None => Parameter::T30,
        };
        let mut parameters = self.options.parameters_or(time);
        parameters.retain(|&parameter| was_compared(parameter));
        parameters
    }

    /// The chosen models' errors over all bands, in order of rank. Fitted values have no rank, so
    /// they come in the order of the list of models.
    pub(super) fn ranking_rows(&self, basis: Basis, parameter: Parameter) -> Vec<&'a RankingRow> {
        let mut rows = ranked(self.ranking, basis, parameter);
        if basis.is_fitted() {
            rows.extend(self.ranking.iter().filter(|row| {
                (row.basis, row.parameter, row.band_hz) == (basis, parameter, None) && row.count > 0
            }));
            rows.sort_by_key(|row| {
                models::all()
                    .iter()
                    .position(|model| model.id == &*row.model)
            });
        }
        rows.retain(|row| self.options.has_model(&row.model));
        rows
    }

    /// The models of `ranking_rows`.
    pub(super) fn models(&self, basis: Basis, parameter: Parameter) -> Vec<&'a str> {
        let rows = self.ranking_rows(basis, parameter).into_iter();
        rows.map(|row| &*row.model).collect()
    }

    /// The bases on which a parameter was compared, with the best evidence first. If one basis was
    /// asked for, the others are left out.
    pub(super) fn bases(&self, parameter: Parameter) -> Vec<Basis> {
        PREDICTING_BASES
            .into_iter()
            .chain([Basis::Neubauer])
            .filter(|&basis| self.options.basis.is_none_or(|chosen| chosen == basis))
            .filter(|&basis| !self.ranking_rows(basis, parameter).is_empty())
            .collect()
    }
}

/// For each of the models, the rows of these rooms in which its error is known.
pub(super) fn comparisons_by_model<'a>(
    rooms: impl Iterator<Item = &'a RoomRows<'a>>,
    models: &[&str],
    basis: Basis,
    parameter: Parameter,
) -> Vec<Vec<&'a ComparisonRow>> {
    let mut by_model = vec![Vec::new(); models.len()];
    for &row in rooms.flat_map(|room| &room.comparison) {
        if (row.basis, row.parameter) == (basis, parameter)
            && row.error.get().is_some()
            && let Some(index) = models.iter().position(|&model| model == &*row.model)
        {
            by_model[index].push(row);
        }
    }
    by_model
}

//! The models in the order of their errors.

use super::{Plot, Scope, Topic, or_gap};
use crate::acoustics::Parameter;
use crate::models;
use crate::report::canvas::style::{BLUE, GREY, INK, PALE, SKY};
use crate::report::canvas::{Axis, Figure, Mark, Panel, extent, fixed};
use crate::report::trust::{PREDICTING_BASES, ranked};
use crate::report::wording::{basis_sentence, error_unit};
use crate::settings::Basis;
use crate::tables::RankingRow;

/// The height of one model's row.
pub(super) const ROW_HEIGHT: f64 = 20.0;

impl<'a> Scope<'a> {
    /// The chosen models' rows over all bands: by rank, or for fitted ones in their usual order.
    pub(super) fn standings(&self, basis: Basis, parameter: Parameter) -> Vec<&'a RankingRow> {
        let mut rows = ranked(self.ranking, basis, parameter);
        if basis.is_fitted() {
            let wanted = |row: &&&RankingRow| {
                (row.basis, row.parameter, row.band_hz) == (basis, parameter, None) && row.count > 0
            };
            rows.extend(self.ranking.iter().filter(wanted));
            rows.sort_by_key(|row| {
                models::all()
                    .iter()
                    .position(|model| model.id == &*row.model)
            });
        }
        rows.retain(|row| self.options.has_model(&row.model));
        rows
    }

    /// The bases on which a parameter was compared, the best evidence first; or the one asked for.
    pub(super) fn bases(&self, parameter: Parameter) -> Vec<Basis> {
        let bases = PREDICTING_BASES.into_iter().chain([Basis::Neubauer]);
        let chosen = bases.filter(|basis| self.options.basis.is_none_or(|chosen| chosen == *basis));
        chosen
            .filter(|&basis| !self.standings(basis, parameter).is_empty())
            .collect()
    }
}

/// The errors that cannot be heard, behind `count` rows.
pub(super) fn within_jnd(parameter: Parameter, count: usize) -> Mark {
    let spans = [-parameter.jnd(), parameter.jnd()].map(|x| (x, -0.5, count as f64 - 0.5));
    Mark::band(spans.into(), GREY, 0.16).keyed(3, "Within one JND")
}

fn panel(models: &[&str], rows: &[&RankingRow], basis: Basis, parameter: Parameter) -> Panel {
    let error = |row: &RankingRow| {
        or_gap(if basis.is_fitted() {
            row.mean_abs_error
        } else {
            row.score
        })
    };
    let mut errors: Vec<f64> = rows.iter().map(|row| error(row)).collect();
    errors.sort_by(f64::total_cmp);
    // One wild model must not flatten the rest; its figure stands beside its bar all the same.
    let longest = extent(errors.iter().copied()).map_or(0.0, |(_, high)| high);
    let longest = longest
        .min(7.0 * errors[errors.len() / 2])
        .max(1.2 * parameter.jnd());

    let mut marks = vec![within_jnd(parameter, models.len())];
    for (model, y) in models.iter().zip((0..).map(f64::from)) {
        let Some(row) = rows
            .iter()
            .find(|row| &*row.model == *model && error(row).is_finite())
        else {
            continue;
        };
        let end = error(row).min(longest);
        let bar = vec![[(0.0, y - 0.35), (end, y + 0.35)]];
        marks.push(match (basis.is_fitted(), or_gap(row.coverage) < 1.0) {
            (true, _) => Mark::boxes(bar, PALE).keyed(0, "Fitted, so not ranked"),
            (false, true) => Mark::boxes(bar, SKY).keyed(
                1,
                "Some cases unanswered, each charged at the worst error of another model",
            ),
            (false, false) => Mark::boxes(bar, BLUE).keyed(0, "All cases answered"),
        });
        let beyond = if error(row) > longest { "▸ " } else { "" };
        let decimals = if parameter.is_level() {
            2
        } else {
            usize::from(error(row) < 100.0)
        };
        marks.push(Mark::words_after(
            (end, y),
            format!("{beyond}{}", fixed(error(row), decimals)),
            INK,
        ));
    }
    let x = Axis::between(
        format!("Mean absolute error ({})", error_unit(parameter)),
        0.0,
        1.28 * longest,
    );
    Panel::new(
        parameter.symbol(),
        x,
        Axis::rows(models.iter().map(|&model| model.to_owned()).collect()),
        marks,
    )
}

fn figure(scope: &Scope, basis: Basis) -> Option<Figure> {
    let standings = scope
        .parameters()
        .into_iter()
        .map(|parameter| (parameter, scope.standings(basis, parameter)));
    let standings: Vec<_> = standings.filter(|(_, rows)| !rows.is_empty()).collect();
    let (first, rows) = standings.first()?;
    let models: Vec<&str> = rows.iter().map(|row| &*row.model).collect();
    let (title, remark) = if basis.is_fitted() {
        (
            "how far the fitted models differ",
            " Sabine's error in T is zero by construction.".to_owned(),
        )
    } else {
        (
            "ranking of the models",
            format!(
                " In the order of their errors in {}, over all rooms and bands.",
                first.symbol()
            ),
        )
    };
    Some(Figure {
        title: format!("{}: {title}, {basis} basis", scope.name),
        subtitle: basis_sentence(basis) + &remark,
        panels: standings
            .iter()
            .map(|(parameter, rows)| panel(&models, rows, basis, *parameter))
            .collect(),
        columns: standings.len().min(3),
        panel_height: ROW_HEIGHT * models.len().max(3) as f64,
        shared_y: true,
        ..Figure::default()
    })
}

/// A ranking for each basis; the one with the best evidence is the result.
pub(super) fn plots(scope: &Scope) -> Vec<Plot> {
    let bases = scope
        .parameters()
        .first()
        .map(|&parameter| scope.bases(parameter))
        .unwrap_or_default();
    let plot = |(place, basis): (usize, Basis)| {
        let topic = if place == 0 {
            Topic::Result
        } else {
            Topic::Models
        };
        Plot::of(format!("ranking-{basis}"), topic, figure(scope, basis))
    };
    bases.into_iter().enumerate().filter_map(plot).collect()
}

//! Each model's error statistics, and the ranking of the models on each basis.
//!
//! A case is one measured room in one band. The models are ranked by their mean absolute error
//! over all N cases for which any model gave a value:
//!
//! score = (Σ |eᵢ| over the cases with a value + Σ wᵢ over the other cases) / N,
//!
//! where eᵢ is the model's error in case i, and wᵢ the largest absolute error of any model there.
//! A model therefore gains nothing by giving no value for a hard case. Using only the cases that
//! all models cover would be simpler, but one model with a narrow scope would then remove most of
//! a survey from the ranking.

use crate::acoustics::{Parameter, Text};
use crate::problem::Error;
use crate::settings::Basis;
use crate::tables::{ComparisonRow, RankingRow, RowKeys};

/// The set of cases that one ranking of the models is over.
#[derive(Debug, Clone, Copy, PartialEq)]
struct RankingScope<'a> {
    /// `None` for all surveys pooled.
    survey: Option<&'a Text>,
    basis: Basis,
    parameter: Parameter,
    /// `None` for all bands pooled.
    band_hz: Option<u32>,
}

impl<'a> RankingScope<'a> {
    /// The number of scopes that a case belongs to.
    const PER_CASE: usize = 4;

    fn of_row(row: &'a ComparisonRow) -> Self {
        Self {
            survey: Some(&row.survey),
            basis: row.basis,
            parameter: row.parameter,
            band_hz: Some(row.band_hz),
        }
    }

    /// This scope as it is, and with its bands, its surveys or both pooled.
    fn with_pooled(self) -> [Self; RankingScope::PER_CASE] {
        let Self {
            survey, band_hz, ..
        } = self;
        [
            (survey, band_hz),
            (survey, None),
            (None, band_hz),
            (None, None),
        ]
        .map(|(survey, band_hz)| Self {
            survey,
            band_hz,
            ..self
        })
    }

    fn keys(scopes: impl Iterator<Item = Self> + Clone) -> RowKeys {
        RowKeys::by(scopes.clone().map(|scope| scope.survey))
            .then_by(scopes.clone().map(|scope| scope.basis))
            .then_by(scopes.clone().map(|scope| scope.parameter))
            .then_by(scopes.map(|scope| scope.band_hz))
    }
}

/// Sums over some cases. Errors are in percent for times, and in dB for levels.
#[derive(Debug, Clone, Copy, Default)]
struct ErrorSums {
    count: usize,
    error: f64,
    absolute_error: f64,
    max_absolute_error: f64,
    count_within_jnd: usize,
    /// Σ wᵢ: the sum of the largest absolute error that any model made in each of these cases.
    worst_error: f64,
}

impl ErrorSums {
    fn plus(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            error: self.error + other.error,
            absolute_error: self.absolute_error + other.absolute_error,
            max_absolute_error: self.max_absolute_error.max(other.max_absolute_error),
            count_within_jnd: self.count_within_jnd + other.count_within_jnd,
            worst_error: self.worst_error + other.worst_error,
        }
    }
}

/// One model's sums over those cases of a scope for which it gave a value.
#[derive(Debug, Clone, Copy)]
struct Subtotal<'a> {
    scope: RankingScope<'a>,
    /// `None` for the cases for which any model gave a value. Only `count`, which is then N, and
    /// `worst_error` are summed for these.
    model: Option<&'a Text>,
    sums: ErrorSums,
}

/// The rows of `ranking.csv`: for each survey and for all pooled, and within these for each band
/// and for all pooled.
pub(crate) fn rank(comparison: &[ComparisonRow]) -> Result<Vec<RankingRow>, Error> {
    let totals = with_pooled_totals(sum_over_rooms(comparison)?)?;
    // `None` sorts first, so each scope starts with its sums over all cases.
    let scopes = totals.chunk_by(|a, b| a.scope == b.scope);
    Ok(scopes
        .filter(|totals| totals[0].sums.count > 0)
        .flat_map(|totals| ranked_rows(totals[0].sums, &totals[1..]))
        .collect())
}

/// The subtotals of each survey, basis, parameter and band: over all cases, and for each model.
fn sum_over_rooms(comparison: &[ComparisonRow]) -> Result<Vec<Subtotal<'_>>, Error> {
    let scope_keys = RankingScope::keys(comparison.iter().map(RankingScope::of_row));
    let (mut subtotals, worst_error_of_row) = sum_all_cases(comparison, &scope_keys)?;
    let error = |row: usize| comparison[row].error.get();
    let absolute_error = |row| error(row).map(f64::abs);
    let models = comparison.iter().map(|row| &row.model);
    let groups = scope_keys.then_by(models).group()?;
    subtotals.extend(groups.aggregate(|group| {
        let first = &comparison[group.first_row()];
        let absolute_errors = || group.rows().filter_map(absolute_error);
        let jnd = first.parameter.jnd();
        Subtotal {
            scope: RankingScope::of_row(first),
            model: Some(&first.model),
            sums: ErrorSums {
                count: absolute_errors().count(),
                error: group.sum(error),
                absolute_error: group.sum(absolute_error),
                max_absolute_error: group.max(absolute_error).unwrap_or(0.0),
                count_within_jnd: absolute_errors().filter(|&error| error <= jnd).count(),
                worst_error: group.sum(|row| error(row).map(|_| worst_error_of_row[row])),
            },
        }
    })?);
    Ok(subtotals)
}

/// N and Σ wᵢ for each survey, basis, parameter and band; and wᵢ for the case of each row.
fn sum_all_cases<'a>(
    comparison: &'a [ComparisonRow],
    scope_keys: &RowKeys,
) -> Result<(Vec<Subtotal<'a>>, Vec<f64>), Error> {
    let rooms = comparison.iter().map(|row| &row.room);
    let groups = scope_keys.then_by(rooms).group()?;
    let cases = groups.aggregate(|group| {
        let worst_error = group.max(|row| comparison[row].error.get().map(f64::abs));
        Subtotal {
            scope: RankingScope::of_row(&comparison[group.first_row()]),
            model: None,
            sums: ErrorSums {
                count: usize::from(worst_error.is_some()),
                worst_error: worst_error.unwrap_or(0.0),
                ..ErrorSums::default()
            },
        }
    })?;
    let mut worst_error_of_row = vec![0.0; comparison.len()];
    for (rows, case) in groups.iter().zip(&cases) {
        rows.for_each(|row| worst_error_of_row[row] = case.sums.worst_error);
    }
    Ok((add_up(cases.len(), |case| cases[case])?, worst_error_of_row))
}

/// The subtotals as they are, and with their bands, their surveys or both pooled.
fn with_pooled_totals(subtotals: Vec<Subtotal<'_>>) -> Result<Vec<Subtotal<'_>>, Error> {
    let per_case = RankingScope::PER_CASE;
    add_up(subtotals.len() * per_case, |index| {
        let subtotal = subtotals[index / per_case];
        let scope = subtotal.scope.with_pooled()[index % per_case];
        Subtotal { scope, ..subtotal }
    })
}

/// Merges those of `count` subtotals that have the same scope and model, and sorts them by these.
///
/// They are added one by one in the order of their indices. Another order could change the last
/// digit of a mean in the table.
fn add_up<'a>(
    count: usize,
    subtotal: impl Fn(usize) -> Subtotal<'a> + Sync,
) -> Result<Vec<Subtotal<'a>>, Error> {
    let groups = RankingScope::keys((0..count).map(|index| subtotal(index).scope))
        .then_by((0..count).map(|index| subtotal(index).model))
        .group()?;
    groups.aggregate(|group| {
        let parts = group.rows().map(|index| subtotal(index).sums);
        Subtotal {
            sums: parts.fold(ErrorSums::default(), ErrorSums::plus),
            ..subtotal(group.first_row())
        }
    })
}

/// The rows of one scope, with the best model first. On a fitted basis the errors are no test of
/// the models, so those rows get no rank and stay in the order of the models' names.
fn ranked_rows(all_cases: ErrorSums, models: &[Subtotal]) -> Vec<RankingRow> {
    let case_count = all_cases.count as f64;
    let row = |&Subtotal { scope, model, sums }: &Subtotal| {
        let count = (sums.count > 0).then_some(sums.count as f64);
        let mean = |sum: f64| count.map(|count| sum / count).into();
        // With no case left out, the difference would be a rounding error instead of zero.
        let penalty = if sums.count == all_cases.count {
            0.0
        } else {
            all_cases.worst_error - sums.worst_error
        };
        RankingRow {
            survey: scope.survey.cloned().unwrap_or_default(),
            basis: scope.basis,
            model: model.cloned().unwrap_or_default(),
            parameter: scope.parameter,
            band_hz: scope.band_hz,
            count: sums.count as u32,
            coverage: (sums.count as f64 / case_count).into(),
            bias: mean(sums.error),
            mean_abs_error: mean(sums.absolute_error),
            max_abs_error: count.map(|_| sums.max_absolute_error).into(),
            within_jnd: mean(sums.count_within_jnd as f64),
            fitted: scope.basis.is_fitted(),
            score: count
                .map(|_| (sums.absolute_error + penalty) / case_count)
                .into(),
            rank: None,
        }
    };
    let mut rows: Vec<RankingRow> = models.iter().map(row).collect();
    if rows.iter().all(|row| !row.fitted) {
        let score = |row: &RankingRow| row.score.get().unwrap_or(f64::INFINITY);
        rows.sort_by(|a, b| score(a).total_cmp(&score(b)).then(b.count.cmp(&a.count)));
        rows.iter_mut()
            .zip(1..)
            .filter(|(row, _)| row.count > 0)
            .for_each(|(row, rank)| row.rank = Some(rank));
    }
    rows
}

//! Picks the best model from `ranking.csv`, and finds the models that cannot be told from it.
//!
//! A model is tied with the best one if its score is at most `s + max(s / √n, 0.2 JND)`, where `s`
//! is the best score (a mean absolute error), `n` is the number of cases, and JND is the
//! just-noticeable difference. Absolute errors have a standard deviation of about their mean, so
//! `s / √n` estimates the standard error of `s`. This is a rule of thumb, not a significance test.

use crate::acoustics::Parameter;
use crate::settings::Basis;
use crate::tables::{RankingRow, Tables};

/// The bases whose values are not fitted to the room's own measurement, in order of preference:
/// the more a basis is calibrated on measurements, the less it depends on listed coefficients.
pub(super) const PREDICTING_BASES: [Basis; 3] = [Basis::Survey, Basis::Reference, Basis::Catalogue];

/// Scores that differ by less than this many just-noticeable differences are always tied. It is
/// chosen by judgement, and is one percentage point of a reverberation time.
const MIN_TIE_MARGIN_JND: f64 = 0.2;

/// The ranking of the models on the preferred basis among those that a report has.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Leaders<'a> {
    /// The basis of the predictions: `survey` if there is one, else `reference`, else `catalogue`.
    pub basis: Basis,
    /// T20, or T30 where no T20 was compared.
    pub parameter: Parameter,
    /// Every ranked model over all bands, the best first. Never empty.
    pub rows: Vec<&'a RankingRow>,
    /// The number of cases, each one band of one room.
    pub cases: u32,
    /// How many of `rows` have a score that cannot be told from the first one's, counting the first.
    pub tied: usize,
}

/// The leading models of the survey of this name, or with `""` of all surveys pooled.
///
/// `None` means that no prediction could be compared with a measurement. Values that are fitted to
/// the room's own measurement do not count as predictions.
pub fn leaders<'a>(tables: &'a Tables, survey: &str) -> Option<Leaders<'a>> {
    let of_survey = |row: &&RankingRow| &*row.survey == survey;
    Leaders::among(&tables.ranking.iter().filter(of_survey).collect::<Vec<_>>())
}

/// The ranked rows over all bands for one basis and parameter, the best first.
pub(super) fn ranked<'a>(
    ranking: &[&'a RankingRow],
    basis: Basis,
    parameter: Parameter,
) -> Vec<&'a RankingRow> {
    let mut rows = ranking.to_vec();
    rows.retain(|row| {
        (row.basis, row.parameter, row.band_hz, row.fitted) == (basis, parameter, None, false)
            && row.rank.is_some()
            && row.count > 0
    });
    rows.sort_by_key(|row| row.rank);
    rows
}

impl<'a> Leaders<'a> {
    /// The leaders in these rows of the ranking, which belong to one survey or are all pooled.
    pub(super) fn among(ranking: &[&'a RankingRow]) -> Option<Self> {
        let in_order_of_preference =
            PREDICTING_BASES.map(|basis| [(basis, Parameter::T20), (basis, Parameter::T30)]);
        in_order_of_preference
            .into_iter()
            .flatten()
            .find_map(|(basis, parameter)| {
                let rows = ranked(ranking, basis, parameter);
                let best = rows.first()?;
                let coverage = best
                    .coverage
                    .get()
                    .filter(|share| *share > 0.0)
                    .unwrap_or(1.0);
                // `count` has only the cases for which the model gave a value.
                let cases = (f64::from(best.count) / coverage).round();
                let score = best.score.get().unwrap_or(0.0);
                let standard_error = score / cases.sqrt();
                let margin = standard_error.max(MIN_TIE_MARGIN_JND * parameter.jnd());
                let is_tied = |row: &&&RankingRow| {
                    row.score.get().is_some_and(|other| other <= score + margin)
                };
                let tied = rows.iter().take_while(is_tied).count().max(1);
                Some(Self {
                    basis,
                    parameter,
                    rows,
                    cases: cases as u32,
                    tied,
                })
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sample::ranking;

    fn tables(ranking: Vec<RankingRow>) -> Tables {
        Tables {
            ranking,
            ..Tables::default()
        }
    }

    #[test]
    fn the_survey_basis_is_preferred_even_if_the_catalogue_basis_has_a_smaller_error() {
        let tables = tables(vec![
            ranking(Basis::Catalogue, "sabine", 1.0, 1),
            ranking(Basis::Survey, "eyring", 9.0, 2),
            ranking(Basis::Survey, "arau", 4.0, 1),
        ]);
        let leaders = leaders(&tables, "school").unwrap();
        assert_eq!(
            (leaders.basis, &*leaders.rows[0].model),
            (Basis::Survey, "arau")
        );
        assert_eq!((leaders.cases, leaders.tied), (25, 1));
    }

    #[test]
    fn models_within_the_standard_error_of_the_best_are_tied() {
        // 20 % over 25 cases has a standard error of 4 points.
        let scores = [("a", 20.0, 1), ("b", 23.9, 2), ("c", 24.1, 3)];
        let tables = tables(
            scores
                .map(|(model, score, rank)| ranking(Basis::Survey, model, score, rank))
                .into(),
        );
        assert_eq!(leaders(&tables, "school").unwrap().tied, 2);
    }

    #[test]
    fn fitted_rows_name_no_leader() {
        let tables = tables(vec![ranking(Basis::Neubauer, "sabine", 0.0, 1)]);
        assert_eq!(leaders(&tables, "school"), None);
    }
}

//! Which model to trust, and on what evidence.

use crate::acoustics::Parameter;
use crate::settings::Basis;
use crate::tables::{RankingRow, Tables};

/// The bases that predict, the strongest evidence first.
pub(super) const PREDICTING_BASES: [Basis; 3] = [Basis::Survey, Basis::Reference, Basis::Catalogue];

/// A fifth of a just-noticeable difference: no survey tells models apart more finely.
const SMALLEST_GAP_JND: f64 = 0.2;

/// The ranking of the models on the best evidence that a report has.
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
    /// How many of `rows` are too close to the first to call, itself included.
    pub tied: usize,
}

/// The leading models of the survey of this name, or with `""` of all surveys pooled.
///
/// `None` means that no true prediction could be compared with a measurement. Fitted rows never
/// count.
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
    pub(super) fn among(ranking: &[&'a RankingRow]) -> Option<Self> {
        let choices =
            PREDICTING_BASES.map(|basis| [(basis, Parameter::T20), (basis, Parameter::T30)]);
        choices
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
                let cases = (f64::from(best.count) / coverage).round();
                let score = best.score.get().unwrap_or(0.0);
                // Absolute errors spread about as widely as their mean, so this is its standard error.
                let margin = (score / cases.sqrt()).max(SMALLEST_GAP_JND * parameter.jnd());
                let close = |row: &&&RankingRow| {
                    row.score.get().is_some_and(|other| other <= score + margin)
                };
                let tied = rows.iter().take_while(close).count().max(1);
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
    fn held_out_evidence_outweighs_a_smaller_error_on_listed_absorption() {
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

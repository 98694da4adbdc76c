//! Sums up each model's errors, and ranks the models on each basis.

use std::collections::{BTreeMap, HashMap};
use std::thread;

use polars::prelude::{ChunkAgg, Column, DataFrame, PolarsResult};

use crate::acoustics::Parameter;
use crate::acoustics::Text;
use crate::problem::{Error, Problem};
use crate::settings::Basis;
use crate::tables::{ComparisonRow, RankingRow};

/// The cases on which models compete. An empty survey or no band means pooled.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Contest {
    survey: Text,
    basis: Basis,
    parameter: Parameter,
    band_hz: Option<u32>,
}

/// Sums over some cases.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    count: usize,
    error: f64,
    absolute: f64,
    largest: f64,
    within_jnd: f64,
    /// Over the same cases, the worst absolute error that any model made.
    worst: f64,
}

impl Sums {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.error += other.error;
        self.absolute += other.absolute;
        self.largest = self.largest.max(other.largest);
        self.within_jnd += other.within_jnd;
        self.worst += other.worst;
    }
}

/// One contest: all its cases, and each model's sums over those that it answered.
#[derive(Debug, Clone, Default)]
struct Standing {
    cases: usize,
    worst: f64,
    models: BTreeMap<Text, Sums>,
}

/// The rows of `ranking.csv`: for each survey and pooled, for each band and pooled.
pub(crate) fn rank(comparison: &[ComparisonRow]) -> Result<Vec<RankingRow>, Error> {
    let mut finest: BTreeMap<Contest, Vec<&ComparisonRow>> = BTreeMap::new();
    for row in comparison {
        let contest = Contest {
            survey: row.survey.clone(),
            basis: row.basis,
            parameter: row.parameter,
            band_hz: Some(row.band_hz),
        };
        finest.entry(contest).or_default().push(row);
    }
    let standings = outside_rayon(|| {
        let with_standing = |(contest, rows): (Contest, Vec<_>)| Ok((contest, standing(&rows)?));
        finest.into_iter().map(with_standing).collect()
    });
    let standings: Vec<(Contest, Standing)> = standings.map_err(|cause| {
        Problem::error(format!("the ranking failed ({cause}); please report this"))
    })?;
    let mut all: BTreeMap<Contest, Standing> = BTreeMap::new();
    for (contest, standing) in standings {
        for survey in [contest.survey.clone(), Text::default()] {
            for band_hz in [contest.band_hz, None] {
                let pooled = all
                    .entry(Contest {
                        survey: survey.clone(),
                        band_hz,
                        ..contest
                    })
                    .or_default();
                pooled.cases += standing.cases;
                pooled.worst += standing.worst;
                for (model, sums) in &standing.models {
                    pooled.models.entry(model.clone()).or_default().add(*sums);
                }
            }
        }
    }
    Ok(all
        .iter()
        .filter(|(_, standing)| standing.cases > 0)
        .flat_map(|(contest, standing)| rows(contest, standing))
        .collect())
}

/// Runs work that calls polars on a thread that belongs to no rayon pool.
///
/// polars has a pool of its own. A rayon worker that waits for that pool runs its own pending jobs
/// meanwhile, each on top of the last, until its stack overflows. The caller may be such a worker.
fn outside_rayon<T: Send>(work: impl FnOnce() -> PolarsResult<T> + Send) -> Result<T, String> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().spawn_scoped(scope, work);
        let result = thread.map_err(|error| error.to_string())?.join();
        let result = result.map_err(|_| "its thread stopped")?;
        result.map_err(|error| error.to_string())
    })
}

/// The sums of one survey, basis, parameter and band, where each room is a case.
fn standing(rows: &[&ComparisonRow]) -> PolarsResult<Standing> {
    let mut worst: BTreeMap<&Text, f64> = BTreeMap::new();
    let mut standing = Standing::default();
    let mut answered = Vec::new();
    for row in rows {
        standing.models.entry(row.model.clone()).or_default();
        if let Some(error) = row.error.get() {
            let worst = worst.entry(&row.room).or_default();
            *worst = worst.max(error.abs());
            answered.push((row, error));
        }
    }
    (standing.cases, standing.worst) = (worst.len(), worst.values().sum());
    let codes: HashMap<&Text, u32> = standing.models.keys().zip(0..).collect();
    let column = |name: &str, value: &dyn Fn(&ComparisonRow, f64) -> f64| {
        Column::new(
            name.into(),
            answered
                .iter()
                .map(|(row, error)| value(row, *error))
                .collect::<Vec<_>>(),
        )
    };
    let frame = DataFrame::new(
        answered.len(),
        vec![
            Column::new(
                "model".into(),
                answered
                    .iter()
                    .map(|(row, _)| codes[&row.model])
                    .collect::<Vec<_>>(),
            ),
            column("error", &|_, error| error),
            column("absolute", &|_, error| error.abs()),
            column("within_jnd", &|row, error| {
                f64::from(error.abs() <= row.parameter.jnd())
            }),
            column("worst", &|row, _| worst[&row.room]),
        ],
    )?;
    let mut sums = vec![Sums::default(); codes.len()];
    for part in frame.partition_by_stable(["model"], true)? {
        let Some(code) = part.column("model")?.u32()?.first() else {
            continue;
        };
        let sum = |name| PolarsResult::Ok(part.column(name)?.f64()?.sum().unwrap_or(0.0));
        sums[code as usize] = Sums {
            count: part.height(),
            error: sum("error")?,
            absolute: sum("absolute")?,
            largest: part.column("absolute")?.f64()?.max().unwrap_or(0.0),
            within_jnd: sum("within_jnd")?,
            worst: sum("worst")?,
        };
    }
    standing
        .models
        .values_mut()
        .zip(sums)
        .for_each(|(slot, sums)| *slot = sums);
    Ok(standing)
}

/// A contest's rows, best first.
///
/// Cutting the cases down to those that every model answers would let one narrow model erase most
/// of a survey. So all are scored on all cases, and a skipped case costs the worst error made there.
fn rows(contest: &Contest, standing: &Standing) -> Vec<RankingRow> {
    let (cases, fitted) = (standing.cases as f64, contest.basis.is_fitted());
    let mut rows: Vec<RankingRow> = standing
        .models
        .iter()
        .map(|(model, sums)| {
            let answered = (sums.count > 0).then_some(sums.count as f64);
            let mean = |sum: f64| answered.map(|count| sum / count).into();
            let skipped = if sums.count == standing.cases {
                0.0
            } else {
                standing.worst - sums.worst
            };
            RankingRow {
                survey: contest.survey.clone(),
                basis: contest.basis,
                model: model.clone(),
                parameter: contest.parameter,
                band_hz: contest.band_hz,
                count: sums.count as u32,
                coverage: (sums.count as f64 / cases).into(),
                bias: mean(sums.error),
                mean_abs_error: mean(sums.absolute),
                max_abs_error: answered.map(|_| sums.largest).into(),
                within_jnd: mean(sums.within_jnd),
                fitted,
                score: answered.map(|_| (sums.absolute + skipped) / cases).into(),
                rank: None,
            }
        })
        .collect();
    if !fitted {
        let score = |row: &RankingRow| row.score.get().unwrap_or(f64::INFINITY);
        rows.sort_by(|a, b| score(a).total_cmp(&score(b)).then(b.count.cmp(&a.count)));
        rows.iter_mut()
            .zip(1..)
            .filter(|(row, _)| row.count > 0)
            .for_each(|(row, place)| row.rank = Some(place));
    }
    rows
}

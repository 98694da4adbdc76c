//! Keeps rows of statistics, such as a room's average, from being counted as measurement positions.
//!
//! Most are recognised by their label. One whose label is missing or in an unknown language is
//! recognised by its numbers: it equals the mean, median, minimum, maximum, range or standard
//! deviation of the other rows in every value, to within rounding. The thresholds for this are
//! chosen by judgement.

use std::collections::{BTreeMap, BTreeSet};

use super::data::{Reading, SurveyRoom};
use crate::acoustics::flags::MeasurementFlag;
use crate::acoustics::{Parameter, PerParameter, Value};
use crate::input::dialect::Dialect;
use crate::input::names::name_key;
use crate::input::statistic::{Statistic, statistic};
use crate::problem::Problem;
use crate::signal::{mean, standard_deviation};

/// At most this many of a room's rows are suspected of being statistics.
const MAX_STATISTIC_ROWS: usize = 6;
/// A row must match a statistic in this many values, or the match may be chance.
const MIN_MATCHES: usize = 3;
/// If its label does not set a row apart from the positions, it must match their mean in this many
/// different values.
const MIN_DISTINCT_MATCHES: usize = 4;
/// A value matches a statistic if they differ by no more than this many units of its last digit.
/// That is over half a unit because the values that the statistic came from were rounded too.
const MATCH_TOLERANCE: f64 = 0.75;
/// A match counts only if the positions spread over more than this many units of the last digit.
/// Where they nearly agree, any further position would match their statistics too.
const MIN_SPREAD: f64 = 2.5;

/// The note on a row whose label names a statistic.
pub(super) fn skipped_note(label: &str) -> Problem {
    Problem::note(format!(
        "`{label}` is a statistic of other rows, so it is skipped; rename it if it is a position"
    ))
}

/// Removes the statistics from a room's readings. A row labelled as the mean is kept for the values
/// that no position gives, unless the room has recordings.
pub(super) fn remove_from_readings(
    room: &mut SurveyRoom,
    dialect: &Dialect,
    problems: &mut Vec<Problem>,
) {
    let (mut positions, mut means, mut messages) = (Vec::new(), Vec::new(), Vec::new());
    for reading in std::mem::take(&mut room.readings) {
        let labels = [&reading.position.receiver, &reading.position.source];
        let named = labels
            .into_iter()
            .filter_map(|label| Some((statistic(dialect.word(label))?, label.clone())));
        match named.max() {
            None => positions.push(reading),
            Some((Statistic::Mean, label)) => means.push((reading, label)),
            Some((_, label)) => messages.push(skipped_note(&label).at(&reading.place)),
        }
    }
    for (index, statistic_name, is_certain) in statistics_by_numbers(&positions).into_iter().rev() {
        let reading = &positions[index];
        let outcome = match is_certain {
            true => "so it is skipped; if it is a position, number it as the others are",
            false => {
                "but it is named as they are, so it counts as a position; if it is not one, remove it or name it `mean`"
            }
        };
        let name = Some(&*reading.position.receiver).filter(|name| !name.is_empty());
        let name = name.map_or("the position that starts here".to_owned(), |name| {
            format!("`{name}`")
        });
        messages.push(
            Problem::warning(format!(
                "{name} is the {statistic_name} of the room's other positions in every value, {outcome}"
            ))
            .at(&reading.place),
        );
        if is_certain {
            positions.remove(index);
        }
    }
    let present = ValuesPresent::among(&positions);
    let means_to_keep = means.into_iter().filter_map(|(mean, label)| {
        let place = mean.place.clone();
        let kept = present
            .keep_missing_values(mean)
            .filter(|_| room.responses.is_empty());
        let message = format!(
            "`{label}` is a mean whose positions are not given, so it stands as the room's value"
        );
        messages.push(
            if kept.is_some() {
                Problem::note(message)
            } else {
                skipped_note(&label)
            }
            .at(&place),
        );
        kept
    });
    positions.extend(means_to_keep);
    room.readings = positions;
    problems.extend(
        messages
            .into_iter()
            .map(|problem| problem.in_room(&room.name)),
    );
}

/// Which values at least one of a room's positions gives.
struct ValuesPresent {
    in_bands: Vec<PerParameter<bool>>,
    sti: bool,
}

impl ValuesPresent {
    fn among(positions: &[Reading]) -> Self {
        let in_band = |band: usize| {
            PerParameter::from_fn(|parameter| {
                positions.iter().any(|position| {
                    let has = |parameter| position.values[band][parameter].number.is_some();
                    // T30 stands in for T20, and G follows from a steady level.
                    has(parameter)
                        || (parameter == Parameter::T20 && has(Parameter::T30))
                        || (parameter == Parameter::G && position.steady_level_db[band].is_some())
                })
            })
        };
        let bands = positions
            .first()
            .map_or(0, |position| position.values.len());
        Self {
            in_bands: (0..bands).map(in_band).collect(),
            sti: positions.iter().any(|position| position.sti.is_some()),
        }
    }

    /// Clears the values of a mean that the positions give too. `None` if nothing is left.
    fn keep_missing_values(&self, mut mean: Reading) -> Option<Reading> {
        for (band, values) in mean.values.iter_mut().enumerate() {
            let is_present = self.in_bands.get(band).copied().unwrap_or_default();
            for &parameter in Parameter::ALL {
                if is_present[parameter] {
                    values[parameter] = Value::default();
                } else if values[parameter].number.is_some() {
                    values[parameter].flags |= MeasurementFlag::GivenMean;
                }
            }
            mean.steady_level_db[band].take_if(|_| is_present[Parameter::G]);
        }
        mean.sti.take_if(|_| self.sti);
        mean.is_mean = true;
        all_values(&mean)
            .iter()
            .any(|(value, _)| value.is_some())
            .then_some(mean)
    }
}

/// A value, if it is given, and its resolution: the unit of the last digit that is usually written
/// for that parameter.
type RoundedValue = (Option<f64>, f64);

/// Every value that a reading can have, in an order that is the same for all readings.
fn all_values(reading: &Reading) -> Vec<RoundedValue> {
    let resolution = |parameter: Parameter| match parameter {
        Parameter::Ts => 1.0,
        _ if parameter.is_level() => 0.1,
        _ => 0.01,
    };
    let in_bands = reading.values.iter().flat_map(|values| {
        Parameter::ALL
            .iter()
            .map(move |&parameter| (values[parameter].number, resolution(parameter)))
    });
    let levels = reading
        .steady_level_db
        .iter()
        .map(|&level_db| (level_db, resolution(Parameter::G)));
    in_bands
        .chain(levels)
        .chain([(reading.sti, resolution(Parameter::Sti))])
        .collect()
}

/// The readings whose numbers are a statistic of the other readings. For each: its index, the name
/// of the statistic, and whether its label confirms that it is not a position.
fn statistics_by_numbers(readings: &[Reading]) -> Vec<(usize, &'static str, bool)> {
    let table: Vec<Vec<RoundedValue>> = readings.iter().map(all_values).collect();
    let rows = |indices: &[usize]| {
        indices
            .iter()
            .map(|&index| &table[index][..])
            .collect::<Vec<_>>()
    };

    // Positions are mostly numbered or lettered, as R1 and R2 or A and B, and their statistics are
    // not. So first compare the other rows with those that form such a series.
    let mut series: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (index, reading) in readings.iter().enumerate() {
        let label = name_key(&reading.position.receiver);
        let stem = match label.len() {
            1 => String::new(),
            _ => label.replace(char::is_numeric, ""),
        };
        if stem != label {
            series.entry(stem).or_default().push(index);
        }
    }
    let mut numbered: Vec<usize> = series
        .into_values()
        .filter(|members| members.len() > 1)
        .flatten()
        .collect();
    numbered.sort_unstable();
    let unnumbered: Vec<usize> = (0..readings.len())
        .filter(|index| numbered.binary_search(index).is_err())
        .collect();
    if !numbered.is_empty() && (1..=MAX_STATISTIC_ROWS).contains(&unnumbered.len()) {
        let of_numbered = |index: usize| {
            Some((
                index,
                matching_statistic(&table[index], &rows(&numbered))?.0,
                true,
            ))
        };
        let matches: Vec<_> = unnumbered.iter().copied().filter_map(of_numbered).collect();
        if !matches.is_empty() {
            return matches;
        }
    }

    // Failing that, rely on the order: statistics come after the positions.
    let mut counts = readings.len().saturating_sub(MAX_STATISTIC_ROWS).max(2)..readings.len();
    let statistics_after = |count: usize| {
        let above = rows(&Vec::from_iter(0..count));
        let matches = (count..readings.len())
            .map(|index| Some((index, matching_statistic(&table[index], &above)?)));
        let matches: Vec<_> = matches.collect::<Option<_>>()?;
        // A position that was entered twice may equal the minimum or maximum, so the last rows
        // count as statistics only if a mean is among them.
        let has_mean = matches
            .iter()
            .any(|&(_, (name, distinct))| name == "mean" && distinct >= MIN_DISTINCT_MATCHES);
        has_mean.then(|| {
            matches
                .into_iter()
                .map(|(index, (name, _))| (index, name, unnumbered.contains(&index)))
                .collect()
        })
    };
    counts.find_map(statistics_after).unwrap_or_default()
}

/// The name of the statistic of `positions` that the candidate equals in every value, and the
/// number of different values among the matches that count.
fn matching_statistic(
    candidate: &[RoundedValue],
    positions: &[&[RoundedValue]],
) -> Option<(&'static str, usize)> {
    let given = candidate
        .iter()
        .enumerate()
        .filter_map(|(cell, &(value, resolution))| {
            let value = value?;
            let mut column: Vec<f64> = positions
                .iter()
                .filter_map(|position| position[cell].0)
                .collect();
            column.sort_by(f64::total_cmp);
            (column.len() > 1).then_some((value, resolution, column))
        });
    let cells: Vec<_> = given.collect();
    STATISTICS.iter().find_map(|&(name, compute)| {
        let (mut matches, mut distinct) = (0, BTreeSet::new());
        for (value, resolution, column) in &cells {
            if (compute(column) - value).abs() > MATCH_TOLERANCE * resolution {
                return None;
            }
            if column[column.len() - 1] - column[0] > MIN_SPREAD * resolution {
                matches += 1;
                distinct.insert(value.to_bits());
            }
        }
        (matches >= MIN_MATCHES).then_some((name, distinct.len()))
    })
}

/// A statistic of two or more numbers in rising order.
type StatisticOfSorted = fn(&[f64]) -> f64;

/// The standard deviation stands twice, since spreadsheets offer both that of a sample and that of
/// a population.
const STATISTICS: [(&str, StatisticOfSorted); 7] = [
    ("mean", |numbers| {
        mean(numbers.iter().copied()).unwrap_or(f64::NAN)
    }),
    ("median", |sorted| {
        (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
    }),
    ("minimum", |sorted| sorted[0]),
    ("maximum", |sorted| sorted[sorted.len() - 1]),
    ("range", |sorted| sorted[sorted.len() - 1] - sorted[0]),
    ("standard deviation", |numbers| {
        standard_deviation(numbers).unwrap_or(f64::NAN)
    }),
    ("standard deviation", |numbers| {
        let count = numbers.len() as f64;
        standard_deviation(numbers).unwrap_or(f64::NAN) * ((count - 1.0) / count).sqrt()
    }),
];

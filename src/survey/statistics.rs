//! Keeps rows of statistics, such as a room's average, from counting as positions.
//!
//! They are known by their labels, and where the label is in an unknown language, by their numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::{Reading, SurveyRoom};
use crate::acoustics::flags::MeasurementFlag;
use crate::acoustics::{Parameter, PerParameter, Value};
use crate::input::dialect::Dialect;
use crate::input::names::name_key;
use crate::input::statistic::{Statistic, statistic};
use crate::problem::Problem;

/// Under a room's positions stand at most this many rows of statistics.
const MOST_STATISTICS: usize = 6;
/// A row must match a statistic in this many values, or the match may be chance.
const LEAST_MATCHES: usize = 3;
/// Where nothing in its label sets it apart, it must match in this many that differ from each other.
const LEAST_DISTINCT_MATCHES: usize = 4;

/// The note on a row whose label names a statistic.
pub(super) fn skipped(label: &str) -> Problem {
    Problem::note(format!(
        "`{label}` is a statistic of other rows, so it is skipped; rename it if it is a position"
    ))
}

/// Takes the statistics out of the room's readings. A mean stays for the values that no position gives.
pub(super) fn set_aside(room: &mut SurveyRoom, dialect: &Dialect, problems: &mut Vec<Problem>) {
    let (mut positions, mut means, mut told) = (Vec::new(), Vec::new(), Vec::new());
    for reading in std::mem::take(&mut room.readings) {
        let labels = [&reading.position.receiver, &reading.position.source];
        let named = labels
            .into_iter()
            .filter_map(|label| Some((statistic(dialect.word(label))?, label.clone())));
        match named.max() {
            None => positions.push(reading),
            Some((Statistic::Mean, label)) => means.push((reading, label)),
            Some((_, label)) => told.push(skipped(&label).at(&reading.place)),
        }
    }
    for (index, found, is_certain) in unnamed_statistics(&positions).into_iter().rev() {
        let reading = &positions[index];
        let outcome = match is_certain {
            true => "so it is skipped; if it is a position, number it as the others are",
            false => {
                "but it is named as they are, so it counts as a position; if it is none, remove it or name it `mean`"
            }
        };
        let name = Some(&*reading.position.receiver).filter(|name| !name.is_empty());
        let name = name.map_or("the position that starts here".to_owned(), |name| {
            format!("`{name}`")
        });
        told.push(
            Problem::warning(format!(
                "{name} is the {found} of the room's other positions in every value, {outcome}"
            ))
            .at(&reading.place),
        );
        if is_certain {
            positions.remove(index);
        }
    }
    let covered = Covered::by(&positions);
    let lone_means = means.into_iter().filter_map(|(mean, label)| {
        let place = mean.place.clone();
        let kept = covered.rest_of(mean).filter(|_| room.responses.is_empty());
        let message = format!(
            "`{label}` is a mean whose positions are not given, so it stands as the room's value"
        );
        told.push(
            if kept.is_some() {
                Problem::note(message)
            } else {
                skipped(&label)
            }
            .at(&place),
        );
        kept
    });
    positions.extend(lone_means);
    room.readings = positions;
    problems.extend(told.into_iter().map(|problem| problem.in_room(&room.name)));
}

/// Which values a room's positions give.
struct Covered {
    in_bands: Vec<PerParameter<bool>>,
    sti: bool,
}

impl Covered {
    fn by(positions: &[Reading]) -> Self {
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

    /// The mean with only the values that no position gives, if any is left.
    fn rest_of(&self, mut mean: Reading) -> Option<Reading> {
        for (band, values) in mean.values.iter_mut().enumerate() {
            let is_covered = self.in_bands.get(band).copied().unwrap_or_default();
            for &parameter in Parameter::ALL {
                if is_covered[parameter] {
                    values[parameter] = Value::default();
                } else if values[parameter].number.is_some() {
                    values[parameter].flags |= MeasurementFlag::GivenMean;
                }
            }
            mean.steady_level_db[band].take_if(|_| is_covered[Parameter::G]);
        }
        mean.sti.take_if(|_| self.sti);
        mean.is_mean = true;
        numbers(&mean)
            .iter()
            .any(|(value, _)| value.is_some())
            .then_some(mean)
    }
}

/// A value if it is given, and the size of the last digit that such values are usually written with.
type Number = (Option<f64>, f64);

/// All that a reading may give, always in the same order.
fn numbers(reading: &Reading) -> Vec<Number> {
    let last_digit = |parameter: Parameter| match parameter {
        Parameter::Ts => 1.0,
        _ if parameter.is_level() => 0.1,
        _ => 0.01,
    };
    let in_bands = reading.values.iter().flat_map(|values| {
        Parameter::ALL
            .iter()
            .map(move |&parameter| (values[parameter].number, last_digit(parameter)))
    });
    let levels = reading
        .steady_level_db
        .iter()
        .map(|&level_db| (level_db, last_digit(Parameter::G)));
    in_bands
        .chain(levels)
        .chain([(reading.sti, last_digit(Parameter::Sti))])
        .collect()
}

/// The readings that are statistics of the others: each one's place, what it is, and whether its
/// label leaves no doubt that it is no position.
fn unnamed_statistics(readings: &[Reading]) -> Vec<(usize, &'static str, bool)> {
    let table: Vec<Vec<Number>> = readings.iter().map(numbers).collect();
    let rows = |indices: &[usize]| {
        indices
            .iter()
            .map(|&index| &table[index][..])
            .collect::<Vec<_>>()
    };

    // Positions are mostly numbered, as R1 and R2 or A and B are, and their statistics are not.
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
    let others: Vec<usize> = (0..readings.len())
        .filter(|index| numbered.binary_search(index).is_err())
        .collect();
    if !numbered.is_empty() && (1..=MOST_STATISTICS).contains(&others.len()) {
        let of_numbered =
            |index: usize| Some((index, matched(&table[index], &rows(&numbered))?.0, true));
        let found: Vec<_> = others.iter().copied().filter_map(of_numbered).collect();
        if !found.is_empty() {
            return found;
        }
    }

    // Otherwise only their place tells: the statistics come last.
    let mut counts = readings.len().saturating_sub(MOST_STATISTICS).max(2)..readings.len();
    let after = |count: usize| {
        let above = rows(&Vec::from_iter(0..count));
        let found =
            (count..readings.len()).map(|index| Some((index, matched(&table[index], &above)?)));
        let found: Vec<_> = found.collect::<Option<_>>()?;
        // A position that was typed twice equals an extreme by chance, so a mean must be among them.
        let has_mean = found
            .iter()
            .any(|&(_, (name, distinct))| name == "mean" && distinct >= LEAST_DISTINCT_MATCHES);
        has_mean.then(|| {
            found
                .into_iter()
                .map(|(index, (name, _))| (index, name, others.contains(&index)))
                .collect()
        })
    };
    counts.find_map(after).unwrap_or_default()
}

/// The statistic of the `positions` that the candidate equals in every value, as far as rounding
/// allows, and in how many different values that is more than chance.
fn matched(candidate: &[Number], positions: &[&[Number]]) -> Option<(&'static str, usize)> {
    let given = candidate
        .iter()
        .enumerate()
        .filter_map(|(cell, &(value, last_digit))| {
            let value = value?;
            let mut column: Vec<f64> = positions
                .iter()
                .filter_map(|position| position[cell].0)
                .collect();
            column.sort_by(f64::total_cmp);
            (column.len() > 1).then_some((value, last_digit, column))
        });
    let cells: Vec<_> = given.collect();
    STATISTICS.iter().find_map(|&(name, of)| {
        let (mut matches, mut distinct) = (0, BTreeSet::new());
        for (value, last_digit, column) in &cells {
            // Both the statistic and the values that it came from may have been rounded.
            if (of(column) - value).abs() > 0.75 * last_digit {
                return None;
            }
            // Where the positions all but agree, any other position matches them too.
            if column[column.len() - 1] - column[0] > 2.5 * last_digit {
                matches += 1;
                distinct.insert(value.to_bits());
            }
        }
        (matches >= LEAST_MATCHES).then_some((name, distinct.len()))
    })
}

/// A statistic of two or more numbers in rising order.
type OfSorted = fn(&[f64]) -> f64;

const STATISTICS: [(&str, OfSorted); 7] = [
    ("mean", mean),
    ("median", |sorted| {
        (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
    }),
    ("minimum", |sorted| sorted[0]),
    ("maximum", |sorted| sorted[sorted.len() - 1]),
    ("range", |sorted| sorted[sorted.len() - 1] - sorted[0]),
    ("standard deviation", |numbers| {
        (squares(numbers) / (numbers.len() - 1) as f64).sqrt()
    }),
    ("standard deviation", |numbers| {
        (squares(numbers) / numbers.len() as f64).sqrt()
    }),
];

fn mean(numbers: &[f64]) -> f64 {
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

/// The sum of the squared distances from the mean.
fn squares(numbers: &[f64]) -> f64 {
    let mean = mean(numbers);
    numbers.iter().map(|number| (number - mean).powi(2)).sum()
}

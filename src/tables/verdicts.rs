//! The verdicts that follow from the numbers of `compliance.csv`: on each value, and on a room.
//!
//! They are worked out from the numbers as the table shows them. So a reader comes to the same
//! verdicts, and a report that was written without them can be given them.

use std::fmt;

use super::assessed::{ComplianceRow, Origin, Verdict};
use super::cell::Number;
use super::probability::{StandardisedLimits, joint_probability};
use crate::acoustics::Parameter;

/// A mean reverberation time such as Tmf is a single number, which reports state to 0.01 s. So it
/// is rounded to that before it is compared with its limit.
const MEAN_TIME_STEPS_PER_S: f64 = 100.0;
/// The correlation between a forecast's errors in any two bands. It is that of the sixteen ordinary
/// rooms in `docs/validation.md`. The errors of measurements are taken as independent.
const FORECAST_BAND_CORRELATION: f64 = 0.7;
/// A probability is stated in steps of this, since it is known no better.
const PERCENT_STEP: f64 = 5.0;
/// The deciding value's own probability is stated too if it exceeds the room's by more than this.
const NOTABLE_DIFFERENCE: f64 = 0.1;

/// A mean reverberation time as it is judged.
pub(crate) fn rounded_mean_time_s(time_s: f64) -> f64 {
    (time_s * MEAN_TIME_STEPS_PER_S).round() / MEAN_TIME_STEPS_PER_S
}

/// Those of a room's rows that its verdict rests on: the measured ones if it has any.
pub(crate) fn judged_rows<'a>(
    rows: impl Iterator<Item = &'a ComplianceRow> + Clone,
) -> impl Iterator<Item = &'a ComplianceRow> {
    let is_measured = rows.clone().any(|row| row.origin == Origin::Measured);
    rows.filter(move |row| !is_measured || row.origin == Origin::Measured)
}

impl ComplianceRow {
    /// The row with `verdict`, `value_verdict` and `probability` worked out from its numbers.
    pub(crate) fn judged(mut self) -> Self {
        let [min, max] = self.limits();
        self.verdict = match self
            .interval()
            .map(|ends| ends.map(|end| self.rounded(end)))
        {
            None => Verdict::NotAssessed,
            Some([low, _, high]) if high < min || low > max => Verdict::Fail,
            Some([low, _, high]) if low < min || high > max => Verdict::Uncertain,
            Some(_) => Verdict::Pass,
        };
        self.add_value_verdict();
        self
    }

    /// Works out `value_verdict` and `probability`, and leaves `verdict` as it is.
    pub(crate) fn add_value_verdict(&mut self) {
        let [min, max] = self.limits();
        let interval = (self.interval()).filter(|_| self.verdict != Verdict::NotAssessed);
        self.value_verdict = interval.map(|[_, value, _]| {
            // A report of the first release did not round, and keeps the verdict that it gave.
            let is_inside = (min..=max).contains(&self.rounded(value));
            match self.verdict {
                Verdict::Uncertain if is_inside => Verdict::Pass,
                Verdict::Uncertain => Verdict::Fail,
                certain => certain,
            }
        });
        let probability = self.standardised().map(StandardisedLimits::probability);
        self.probability = probability.map(|p| (p * 1e3).round() / 1e3).into();
    }

    /// The lower end, the value and the upper end, if they may be judged.
    fn interval(&self) -> Option<[f64; 3]> {
        let interval = [self.low.get()?, self.value.get()?, self.high.get()?];
        (!self.flags.excludes()).then_some(interval)
    }

    /// The lower and the upper limit. One that does not apply is infinite.
    fn limits(&self) -> [f64; 2] {
        [
            self.limit_min.get().unwrap_or(f64::NEG_INFINITY),
            self.limit_max.get().unwrap_or(f64::INFINITY),
        ]
    }

    fn is_mean_time(&self) -> bool {
        !self.mean_of_hz.is_empty() && self.parameter.decay_range().is_some()
    }

    /// A value as it is compared with the limits.
    fn rounded(&self, value: f64) -> f64 {
        match self.is_mean_time() {
            true => rounded_mean_time_s(value),
            false => value,
        }
    }

    fn standardised(&self) -> Option<StandardisedLimits> {
        self.value_verdict?;
        let [mut min, mut max] = self.limits();
        if self.is_mean_time() {
            // These are the extremes of the times that are inside the limits once they are rounded.
            let steps = |time_s: f64| Number::from(time_s * MEAN_TIME_STEPS_PER_S).get();
            min = steps(min).map_or(min, |steps| (steps.ceil() - 0.5) / MEAN_TIME_STEPS_PER_S);
            max = steps(max).map_or(max, |steps| (steps.floor() + 0.5) / MEAN_TIME_STEPS_PER_S);
        }
        let parameter = self.parameter;
        let is_bounded = matches!(parameter, Parameter::D50 | Parameter::Sti);
        let is_logarithmic =
            self.origin == Origin::Forecast && !parameter.is_level() && !is_bounded;
        let interval = self.interval()?;
        Some(StandardisedLimits::new(
            parameter,
            interval,
            [min, max],
            is_logarithmic,
        ))
    }

    pub(crate) fn is_above_limit(&self) -> bool {
        (self.value.get().zip(self.limit_max.get())).is_some_and(|(value, max)| value > max)
    }

    /// How far the value is outside its limits, in just-noticeable differences; negative inside.
    pub(crate) fn exceedance_jnd(&self) -> f64 {
        let beyond = |limit: Number, sign: f64| {
            Some(sign * (self.parameter).difference_jnd(self.value.get()?, limit.get()?))
        };
        let sides = [beyond(self.limit_min, -1.0), beyond(self.limit_max, 1.0)];
        sides.into_iter().flatten().fold(f64::MIN, f64::max)
    }
}

/// A room's verdict by its values alone, with the probability that it meets its requirement.
///
/// It is displayed as a clause that follows the requirement's name. The form `{:#}` leaves out the
/// deciding value's own probability.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PlainVerdict<'a> {
    pub(crate) origin: Origin,
    /// `Fail` if any value is outside its limits, else `NotAssessed` if any is missing, else `Pass`.
    pub(crate) by_value: Verdict,
    /// The probability that all values are inside their limits at once. `None` if any is missing.
    pub(crate) probability: Option<f64>,
    /// In a room that fails, the value furthest outside its limits. In one that passes, the value
    /// that is least likely to be inside them.
    pub(crate) deciding: Option<&'a ComplianceRow>,
    has_several_parameters: bool,
}

impl<'a> PlainVerdict<'a> {
    /// The verdict from all of a room's rows. `None` if it has none.
    pub(crate) fn of_room(rows: impl Iterator<Item = &'a ComplianceRow> + Clone) -> Option<Self> {
        let rows: Vec<&ComplianceRow> = judged_rows(rows).collect();
        let first = *rows.first()?;
        let verdicts = rows.iter().map(|row| row.value_verdict);
        let by_value = (verdicts.map(|verdict| verdict.unwrap_or(Verdict::NotAssessed))).max()?;
        let correlation = match first.origin {
            Origin::Forecast => FORECAST_BAND_CORRELATION,
            _ => 0.0,
        };
        let limits: Option<Vec<_>> = rows.iter().map(|row| row.standardised()).collect();
        let urgency = |row: &ComplianceRow| match by_value {
            Verdict::Pass => -row.probability.get().unwrap_or(0.0),
            _ => 0.0,
        };
        let deciding = (rows.iter().copied())
            .filter(|row| row.value_verdict == Some(by_value))
            .max_by(|a, b| {
                (urgency(a).total_cmp(&urgency(b)))
                    .then(a.exceedance_jnd().total_cmp(&b.exceedance_jnd()))
            });
        Some(Self {
            origin: first.origin,
            by_value,
            probability: limits.map(|limits| joint_probability(&limits, correlation)),
            deciding,
            has_several_parameters: rows.iter().any(|row| row.parameter != first.parameter),
        })
    }

    /// The deciding value in words, such as `250 Hz` or `C50 in the mean of 500 to 1000 Hz`.
    fn deciding_in_words(&self) -> Option<String> {
        let row = self.deciding?;
        let symbol = row.parameter.symbol();
        let mut mean_of_hz = row.mean_of_hz.split(';');
        let (preposition, bands) = match (row.band_hz, mean_of_hz.next(), mean_of_hz.next_back()) {
            (0, Some(first), Some(last)) => ("in", format!("the mean of {first} to {last} Hz")),
            (0, ..) => return Some(symbol.to_owned()),
            (band_hz, ..) => ("at", format!("{band_hz} Hz")),
        };
        Some(match self.has_several_parameters {
            true => format!("{symbol} {preposition} {bands}"),
            false => bands,
        })
    }
}

impl fmt::Display for PlainVerdict<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let passes = match self.by_value {
            Verdict::Pass => true,
            Verdict::Fail => false,
            _ => return out.write_str("cannot be judged, since a value or a limit is missing"),
        };
        let is_forecast = self.origin == Origin::Forecast;
        let verb = if passes { "meets" } else { "misses" };
        let state = if is_forecast { "designed" } else { "measured" };
        write!(out, "{verb} it as {state}")?;
        // A measurement that leaves no real doubt needs no probability.
        let in_doubt = |p: &f64| (PERCENT_STEP..=100.0 - PERCENT_STEP).contains(&(100.0 * p));
        let probability = self.probability.filter(|p| is_forecast || in_doubt(p));
        if let Some(probability) = probability {
            let event = if passes { "" } else { " to meet it" };
            let condition = match is_forecast {
                true => " once built",
                false => ", given the measurement's uncertainty",
            };
            write!(out, "; {} likely{event}{condition}", percent(probability))?;
        }
        let Some(deciding) = self.deciding_in_words() else {
            return Ok(());
        };
        write!(out, "; {deciding} decides")?;
        // All limits together are less likely to be met than any one, which would puzzle a reader
        // who compares the sentence with the table.
        let alone = self.deciding.and_then(|row| row.probability.get());
        match alone
            .zip(probability)
            .filter(|_| passes && !out.alternate())
        {
            Some((alone, all)) if alone - all > NOTABLE_DIFFERENCE => {
                write!(out, ", and alone is {} likely", percent(alone))
            }
            _ => Ok(()),
        }
    }
}

/// A probability in words, such as `about 70 %`. It is never called certain or impossible.
fn percent(probability: f64) -> String {
    let highest_pct = 100.0 - PERCENT_STEP;
    match 100.0 * probability {
        pct if pct < PERCENT_STEP => format!("under {PERCENT_STEP} %"),
        pct if pct > highest_pct => format!("over {highest_pct} %"),
        pct => format!("about {} %", (pct / PERCENT_STEP).round() * PERCENT_STEP),
    }
}

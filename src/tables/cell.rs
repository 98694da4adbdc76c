//! The values that a table holds.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;

use crate::acoustics::flags::Flags;
use crate::acoustics::{Text, Word};

/// One value of a table, in the form that all output formats start from.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell<'a> {
    Empty,
    Bool(bool),
    Integer(u64),
    Number(f64),
    /// A number that keeps all its digits.
    ExactNumber(f64),
    /// Text that the program itself made, such as a flag, which needs no escaping.
    Words(Cow<'a, str>),
    /// Text that may come from a user, which each format must escape.
    Text(&'a str),
}

/// A type that can be a table's column.
pub(crate) trait ToCell {
    fn to_cell(&self) -> Cell<'_>;
}

/// A finite number rounded to five significant digits, or no value.
///
/// It is rounded when it is made, so a table in memory equals the one read back from its file.
#[derive(Clone, Copy, Deserialize)]
#[serde(from = "Option<f64>")]
pub struct Number(
    /// NaN stands for no value. An `Option<f64>` would take twice the memory, which matters in
    /// tables of a million rows.
    f64,
);

impl Default for Number {
    fn default() -> Self {
        Self(f64::NAN)
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(formatter)
    }
}

impl Number {
    pub(crate) const SIGNIFICANT_DIGITS: i32 = 5;
    /// Further decimals would hold only rounding error, which differs from machine to machine.
    pub(crate) const MAX_DECIMALS: i32 = 9;

    /// The value, if there is one.
    pub fn get(self) -> Option<f64> {
        self.0.is_finite().then_some(self.0)
    }

    /// The decimal places that show a value to its significant digits.
    pub(crate) fn decimals(value: f64) -> i32 {
        let exponent = if value == 0.0 {
            0
        } else {
            value.abs().log10().floor() as i32
        };
        (Self::SIGNIFICANT_DIGITS - 1 - exponent).clamp(0, Self::MAX_DECIMALS)
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        if !value.is_finite() {
            return Self::default();
        }
        let scale = 10f64.powi(Self::decimals(value));
        // Adding zero turns -0 into 0.
        Self((value * scale).round() / scale + 0.0)
    }
}

impl From<Option<f64>> for Number {
    fn from(value: Option<f64>) -> Self {
        value.map_or_else(Self::default, Self::from)
    }
}

/// The points of a curve, stored in one cell as numbers joined by `;`, to three decimals.
#[derive(Debug, Clone, PartialEq, Default, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Series(Vec<f64>);

impl Series {
    /// Points are rounded to the reciprocal of this, which is finer than a plot can show.
    const STEPS_PER_UNIT: f64 = 1e3;

    pub(crate) fn values(&self) -> &[f64] {
        &self.0
    }
}

impl FromIterator<f64> for Series {
    /// Takes points up to the first that is not finite.
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let finite = values.into_iter().take_while(|value| value.is_finite());
        Self(
            finite
                .map(|value| (value * Self::STEPS_PER_UNIT).round() / Self::STEPS_PER_UNIT + 0.0)
                .collect(),
        )
    }
}

impl TryFrom<String> for Series {
    type Error = std::num::ParseFloatError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.split_terminator(';').map(str::parse::<f64>).collect()
    }
}

impl ToCell for Series {
    fn to_cell(&self) -> Cell<'_> {
        let points: Vec<String> = self.0.iter().map(f64::to_string).collect();
        Cell::Words(points.join(";").into())
    }
}

impl ToCell for Number {
    fn to_cell(&self) -> Cell<'_> {
        self.get().map_or(Cell::Empty, Cell::Number)
    }
}

impl ToCell for f64 {
    fn to_cell(&self) -> Cell<'_> {
        Cell::ExactNumber(*self)
    }
}

impl ToCell for Text {
    fn to_cell(&self) -> Cell<'_> {
        if self.is_empty() {
            Cell::Empty
        } else {
            Cell::Text(self)
        }
    }
}

impl ToCell for u32 {
    fn to_cell(&self) -> Cell<'_> {
        Cell::Integer(u64::from(*self))
    }
}

impl ToCell for bool {
    fn to_cell(&self) -> Cell<'_> {
        Cell::Bool(*self)
    }
}

impl<T: ToCell> ToCell for Option<T> {
    fn to_cell(&self) -> Cell<'_> {
        self.as_ref().map_or(Cell::Empty, T::to_cell)
    }
}

impl ToCell for Flags {
    fn to_cell(&self) -> Cell<'_> {
        if self.is_empty() {
            Cell::Empty
        } else {
            Cell::Words(self.to_string().into())
        }
    }
}

impl<T: Word> ToCell for T {
    fn to_cell(&self) -> Cell<'_> {
        Cell::Words(self.as_word().into())
    }
}

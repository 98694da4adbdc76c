//! The fixed list of flags that qualify a value, grouped by the stage that raises them.

mod analysis;
mod measurement;
mod model;

use std::fmt;
use std::ops::{BitOr, BitOrAssign};

use serde::Deserialize;

pub(crate) use analysis::AnalysisFlag;
pub(crate) use measurement::MeasurementFlag;
pub(crate) use model::ModelFlag;

/// What a flag does to the value that it marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// The value, if there is one, stays out of means and fits.
    Excludes,
    /// The value is used, and the flag goes with all that is made from it.
    PassedOn,
}

/// A flag as users meet it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FlagInfo {
    pub(crate) word: &'static str,
    pub(crate) effect: Effect,
    pub(crate) meaning: &'static str,
}

/// Declares one stage's flags, which take the bits of `Flags` from `first_bit` on.
macro_rules! flag_list {
    (
        $(#[$meta:meta])*
        $name:ident from $first_bit:expr; $($variant:ident = $word:literal, $effect:ident, $meaning:literal;)+
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $name { $(#[doc = $meaning] $variant,)+ }

        impl $name {
            pub(crate) const INFO: &'static [$crate::acoustics::flags::FlagInfo] = &[$($crate::acoustics::flags::FlagInfo {
                word: $word,
                effect: $crate::acoustics::flags::Effect::$effect,
                meaning: $meaning,
            },)+];
        }

        impl From<$name> for $crate::acoustics::flags::Flags {
            fn from(flag: $name) -> Self {
                Self(1 << ($first_bit + flag as usize))
            }
        }
    };
}
use flag_list;

/// A set of flags. It prints as their words joined by `;`.
#[derive(Clone, Copy, PartialEq, Eq, Default, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Flags(u128);

/// The bits of the flags whose effect is `Excludes`.
const EXCLUDING: u128 = {
    let lists = [MeasurementFlag::INFO, ModelFlag::INFO, AnalysisFlag::INFO];
    let (mut mask, mut bit, mut list) = (0, 0, 0);
    while list < lists.len() {
        let mut index = 0;
        while index < lists[list].len() {
            mask |= (matches!(lists[list][index].effect, Effect::Excludes) as u128) << bit;
            (index, bit) = (index + 1, bit + 1);
        }
        list += 1;
    }
    mask
};

impl Flags {
    pub(crate) const NONE: Self = Self(0);

    /// Every flag there is, in the order of their bits.
    pub(crate) fn catalogue() -> impl Iterator<Item = &'static FlagInfo> {
        MeasurementFlag::INFO
            .iter()
            .chain(ModelFlag::INFO)
            .chain(AnalysisFlag::INFO)
    }

    /// `flag` if `raised`, else no flag.
    pub(crate) fn when(raised: bool, flag: impl Into<Self>) -> Self {
        if raised { flag.into() } else { Self::NONE }
    }

    /// Whether no flag is set.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The words of the flags that are set.
    pub fn words(self) -> impl Iterator<Item = &'static str> {
        let flags = Self::catalogue().enumerate();
        flags
            .filter(move |(bit, _)| self.0 >> bit & 1 == 1)
            .map(|(_, info)| info.word)
    }

    /// Whether any of `flags` is set.
    pub(crate) fn contains(self, flags: impl Into<Self>) -> bool {
        self.0 & flags.into().0 != 0
    }

    pub(crate) fn without(self, flags: impl Into<Self>) -> Self {
        Self(self.0 & !flags.into().0)
    }

    /// Whether a flag keeps the value out of means and fits.
    pub(crate) fn excludes(self) -> bool {
        self.0 & EXCLUDING != 0
    }

    /// The flags that go on with whatever is made from the value.
    pub(crate) fn passed_on(self) -> Self {
        Self(self.0 & !EXCLUDING)
    }
}

impl<T: Into<Flags>> BitOr<T> for Flags {
    type Output = Self;

    fn bitor(self, other: T) -> Self {
        Self(self.0 | other.into().0)
    }
}

impl<T: Into<Flags>> BitOrAssign<T> for Flags {
    fn bitor_assign(&mut self, other: T) {
        *self = *self | other;
    }
}

impl FromIterator<Flags> for Flags {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::NONE, BitOr::bitor)
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.words().collect::<Vec<_>>().join(";"))
    }
}

impl fmt::Debug for Flags {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "[{self}]")
    }
}

impl TryFrom<String> for Flags {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let flag = |word| match Self::catalogue().position(|info| info.word == word) {
            Some(bit) => Ok(Self(1 << bit)),
            None => Err(format!(
                "unknown flag `{word}`; a later roomdecay may have written it"
            )),
        };
        text.split_terminator(';').map(flag).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_has_its_own_word_and_reads_back() {
        for (bit, info) in Flags::catalogue().enumerate() {
            let flags = Flags::try_from(info.word.to_owned()).unwrap();
            assert_eq!(flags, Flags(1 << bit), "{} stands twice", info.word);
            assert_eq!(flags.excludes(), info.effect == Effect::Excludes);
        }
    }

    #[test]
    fn the_manual_lists_every_flag_as_it_is() {
        let manual = include_str!("../../../docs/flags.md");
        let listed: Vec<&str> = manual
            .lines()
            .filter(|line| line.starts_with("| `"))
            .collect();
        let row = |info: &FlagInfo| {
            let effect = match info.effect {
                Effect::Excludes => "excludes",
                Effect::PassedOn => "passed on",
            };
            format!("| `{}` | {effect} | {} |", info.word, info.meaning)
        };
        assert_eq!(listed, Flags::catalogue().map(row).collect::<Vec<_>>());
    }

    #[test]
    fn flags_of_different_stages_print_joined() {
        let flags = Flags::from(ModelFlag::Capped) | MeasurementFlag::NoReference;
        assert_eq!(flags.to_string(), "no-reference;capped");
    }
}

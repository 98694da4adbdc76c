//! What defines a flag: its word, its effect and its meaning.

/// What a flag does to the value that it marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// The value, if there is one, is left out of means and fits.
    Excludes,
    /// The value is used, and the flag is passed on to every value derived from it.
    PassedOn,
}

/// One flag's row in `docs/flags.md`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FlagInfo {
    /// How the flag is written in a table's `flags` column.
    pub(crate) word: &'static str,
    pub(crate) effect: Effect,
    /// The explanation for users, which reports and warnings also quote.
    pub(crate) meaning: &'static str,
}

/// Declares an enum of one stage's flags, with a constant `INFO` that describes them in the same order.
///
/// Each line has the form `Variant = "word", Effect, "Meaning.";`.
macro_rules! flag_list {
    (
        $(#[$meta:meta])*
        $name:ident; $($variant:ident = $word:literal, $effect:ident, $meaning:literal;)+
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $name { $(#[doc = $meaning] $variant,)+ }

        impl $name {
            pub(super) const INFO: &'static [super::definition::FlagInfo] = &[$(super::definition::FlagInfo {
                word: $word,
                effect: super::definition::Effect::$effect,
                meaning: $meaning,
            },)+];
        }
    };
}
pub(super) use flag_list;

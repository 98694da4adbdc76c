//! Enums whose variants are written as fixed words in files and on the command line.

/// The error from parsing a word that names no variant of an enum. Its message lists the valid
/// words.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{found}` is not one of: {}", expected.join(", "))]
pub struct UnknownWord {
    pub(crate) found: String,
    pub(crate) expected: Vec<&'static str>,
}

/// An enum that [`word_enum`] declared, so that tables can print any of them.
pub(crate) trait Word {
    fn as_word(&self) -> &'static str;
}

/// Declares an enum with a word for each variant, and implements parsing, printing and serde with
/// those words. The variants under `beyond_all` are parsed and printed too, but left out of `ALL`.
macro_rules! word_enum {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)+ }
        $(beyond_all { $($(#[$other_meta:meta])* $other:ident = $other_word:literal,)+ })?
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        $vis enum $name {
            $($(#[$variant_meta])* #[serde(rename = $word)] $variant,)+
            $($($(#[$other_meta])* #[serde(rename = $other_word)] $other,)+)?
        }

        impl $name {
            /// Every value, in order.
            $vis const ALL: &'static [Self] = &[$(Self::$variant,)+];

            /// The word that stands for this value in files and options.
            $vis fn word(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ $($(Self::$other => $other_word,)+)? }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.word())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::acoustics::words::UnknownWord;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let every = Self::ALL.iter().copied().chain([$($(Self::$other,)+)?]);
                let matching = every.clone().find(|value| value.word().eq_ignore_ascii_case(text.trim()));
                matching.ok_or_else(|| $crate::acoustics::words::UnknownWord {
                    found: text.to_owned(),
                    expected: every.map(Self::word).collect(),
                })
            }
        }

        impl $crate::acoustics::words::Word for $name {
            fn as_word(&self) -> &'static str {
                self.word()
            }
        }
    };
}
pub(crate) use word_enum;

//! Enums that users meet as fixed words, in files and on the command line.

/// A word that names no value of an enum.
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

/// Declares an enum with a word for each variant, and its parsing, printing and serde forms.
/// The variants under `beyond_all` are left out of `ALL`.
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
            type Err = $crate::acoustics::UnknownWord;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let every = Self::ALL.iter().copied().chain([$($(Self::$other,)+)?]);
                let found = every.clone().find(|value| value.word().eq_ignore_ascii_case(text.trim()));
                found.ok_or_else(|| $crate::acoustics::UnknownWord {
                    found: text.to_owned(),
                    expected: every.map(Self::word).collect(),
                })
            }
        }

        impl $crate::acoustics::Word for $name {
            fn as_word(&self) -> &'static str {
                self.word()
            }
        }
    };
}
pub(crate) use word_enum;

//! The options that several commands share. Each sets a key of the settings.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use roomdecay::acoustics::Bandwidth;
use roomdecay::report::Format;
use roomdecay::{Basis, Options};

/// A parser for one of the library's word enums, so that help and completions list its words.
pub(super) fn words<T>(
    all: &'static [T],
    word: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + std::str::FromStr<Err = roomdecay::UnknownWord>,
{
    PossibleValuesParser::new(all.iter().map(|&value| word(value)))
        .try_map(|text| text.parse::<T>())
}

/// Sets `key` if the option was given.
pub(super) fn set_some(
    options: Options,
    key: &str,
    value: Option<impl Into<toml::Value>>,
) -> Options {
    match value {
        Some(value) => options.set(key, value.into()),
        None => options,
    }
}

/// A path as the value of a setting.
pub(super) fn path_text(path: Option<&Path>) -> Option<String> {
    path.map(|path| path.to_string_lossy().into_owned())
}

#[derive(Args)]
pub(super) struct Printing {
    /// How to print the results
    #[arg(long, default_value = "table", value_parser = words(Format::ALL, Format::word))]
    pub(super) format: Format,
}

#[derive(Args)]
#[command(next_help_heading = "Settings")]
pub(super) struct Settings {
    /// Read settings from this file; a survey's survey.toml overrides it, and options override both
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The width of the frequency bands [default: octave]
    #[arg(long, value_name = "WIDTH", value_parser = words(Bandwidth::ALL, Bandwidth::word))]
    bands: Option<Bandwidth>,
    /// The lowest and highest band in Hz, within 50-10000 [default: 125-4000]
    #[arg(long, value_name = "LOW-HIGH", value_parser = band_range)]
    band_range: Option<(u32, u32)>,
    /// Set any key of the settings, such as air.absorption=false
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

impl Settings {
    pub(super) fn options(&self) -> Options {
        let mut options = Options::default();
        if let Some(file) = &self.config {
            options = options.config(file);
        }
        options = set_some(options, "bands.width", self.bands.map(Bandwidth::word));
        options = set_some(
            options,
            "bands.low_hz",
            self.band_range.map(|(low_hz, _)| low_hz),
        );
        options = set_some(
            options,
            "bands.high_hz",
            self.band_range.map(|(_, high_hz)| high_hz),
        );
        self.set
            .iter()
            .fold(options, |options, (key, value)| options.set(key, value))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Models")]
pub(super) struct Predicting {
    /// Run only these models; `roomdecay models` lists them [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    models: Option<Vec<String>>,
    /// The seed of the particles' random numbers [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
}

impl Predicting {
    pub(super) fn apply(&self, options: Options) -> Options {
        set_some(
            set_some(options, "prediction.models", self.models.clone()),
            "prediction.seed",
            self.seed,
        )
    }
}

/// The options of every command that works through a whole survey.
#[derive(Args)]
pub(super) struct Surveying {
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    measuring: super::measure::Measuring,
    #[command(flatten)]
    predicting: Predicting,
    /// Take the absorption from these bases only [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = words(Basis::ALL, Basis::word), help_heading = "Models")]
    bases: Option<Vec<Basis>>,
}

impl Surveying {
    pub(super) fn options(&self) -> Options {
        let options = self
            .predicting
            .apply(self.measuring.apply(self.settings.options()));
        let bases = self
            .bases
            .as_ref()
            .map(|bases| bases.iter().map(|basis| basis.word()).collect::<Vec<_>>());
        set_some(options, "calibration.bases", bases)
    }
}

fn band_range(text: &str) -> Result<(u32, u32), &'static str> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    let ends = low.trim().parse().ok().zip(high.trim().parse().ok());
    ends.filter(|(low, high)| low <= high)
        .ok_or("write the lowest and the highest band in Hz, such as 125-4000")
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write a key and its value, such as air.absorption=false")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

/// Whether the names of a listed entry hold every one of the words, in any case.
pub(super) fn holds_all(names: &[&str], words: &[String]) -> bool {
    let names = names.join(";").to_lowercase();
    words
        .iter()
        .all(|word| names.contains(&word.to_lowercase()))
}

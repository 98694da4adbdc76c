//! The built-in requirements, as `data/rules.toml` holds them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::acoustics::Parameter;

/// A test holds that the file reads.
pub(super) static STANDARDS: LazyLock<Vec<Standard>> = LazyLock::new(|| read().unwrap_or_default());

pub(super) fn read() -> Result<Vec<Standard>, toml::de::Error> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File {
        standard: Vec<Standard>,
    }
    toml::from_str::<File>(include_str!("../../../data/rules.toml")).map(|file| file.standard)
}

/// A standard or a regulation, with a rule for each kind of room.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Standard {
    pub(super) name: String,
    /// An empty one lets a rule's name stand alone.
    pub(super) aliases: Vec<String>,
    /// The editions whose figures these are, as people write them.
    pub(super) editions: Vec<String>,
    /// Words that people add to a rule's name, and that change nothing.
    pub(super) ignored_words: Vec<String>,
    /// For a catalogue object, the catalogue object with this standard's own figures.
    pub(super) occupants: BTreeMap<String, String>,
    /// What to write for a room that none of its rules is for.
    pub(super) remedy: String,
    #[serde(rename = "rule")]
    pub(super) rules: Vec<Rule>,
}

impl Standard {
    pub(super) fn full_name(&self, rule: &Rule) -> String {
        format!("{} {}", self.name, rule.name).trim().to_owned()
    }
}

/// What a standard asks of one kind of room.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Rule {
    pub(super) name: String,
    #[serde(default)]
    pub(super) aliases: Vec<String>,
    /// The rooms that it is for.
    pub(super) about: String,
    pub(super) source: String,
    /// The part of it that no source confirms, if there is one.
    #[serde(default)]
    pub(super) unconfirmed: String,
    #[serde(default)]
    pub(super) occupied: bool,
    /// The first that covers a room applies.
    #[serde(rename = "case")]
    pub(super) cases: Vec<SizeCase>,
}

impl Rule {
    /// The case for a room, unless none covers it or a size that would decide is not known.
    pub(super) fn case_for(&self, size: RoomSize) -> Option<&SizeCase> {
        let verdicts = |case: &SizeCase| {
            [
                case.volume_m3.contains(size.volume_m3),
                case.height_m.contains(size.height_m),
            ]
        };
        let mut cases = self.cases.iter();
        let first = cases.find(|case| !verdicts(case).contains(&Some(false)))?;
        (!verdicts(first).contains(&None)).then_some(first)
    }
}

/// What rules need to know of a room.
#[derive(Debug, Clone, Copy)]
pub(super) struct RoomSize {
    pub(super) volume_m3: Option<f64>,
    /// The volume over the floor area.
    pub(super) height_m: Option<f64>,
}

/// The limits for rooms of some range of sizes.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SizeCase {
    #[serde(default)]
    pub(super) volume_m3: Bounds,
    #[serde(default)]
    pub(super) height_m: Bounds,
    /// Where there is one, the limits are multiples of it.
    pub(super) target: Option<Target>,
    pub(super) limits: Vec<OctaveLimits>,
}

/// Limits on one parameter in some octaves.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct OctaveLimits {
    /// `None` for the reverberation time, whether T20 or T30.
    pub(super) parameter: Option<Parameter>,
    pub(super) bands_hz: Vec<u32>,
    /// Whether they hold for the mean of the octaves, and not for each.
    pub(super) mean: bool,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
}

/// A range of sizes. `from` and `up_to` include their end; `above` and `below` do not.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Bounds {
    pub(super) from: Option<f64>,
    pub(super) above: Option<f64>,
    pub(super) up_to: Option<f64>,
    pub(super) below: Option<f64>,
}

impl Bounds {
    /// `None` if there is a bound and the size is not known.
    fn contains(self, size: Option<f64>) -> Option<bool> {
        if self == Self::default() {
            return Some(true);
        }
        // A product of sides such as 12.5 × 6.25 × 3.2 must not miss 250 by its rounding error.
        let size = (size? * 1e6).round() / 1e6;
        Some(
            self.from.is_none_or(|end| size >= end)
                && self.above.is_none_or(|end| size > end)
                && self.up_to.is_none_or(|end| size <= end)
                && self.below.is_none_or(|end| size < end),
        )
    }
}

/// A value that follows from the volume V in m³ or the height h in m.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Target {
    Fixed(f64),
    /// slope × lg V + offset, rounded to two decimals (DIN 18041:2016, group A).
    LgVolume {
        slope: f64,
        offset: f64,
    },
    /// 1 / (offset + slope × lg h) (DIN 18041:2016, group B).
    InverseLgHeight {
        slope: f64,
        offset: f64,
    },
    /// This factor times ∛V (the French order of 25 April 2003).
    CubeRootVolume(f64),
}

impl Target {
    pub(super) fn value(self, size: RoomSize) -> Option<f64> {
        Some(match self {
            Self::Fixed(value) => value,
            Self::LgVolume { slope, offset } => {
                ((slope * size.volume_m3?.log10() + offset) * 100.0).round() / 100.0
            }
            Self::InverseLgHeight { slope, offset } => {
                (offset + slope * size.height_m?.log10()).recip()
            }
            Self::CubeRootVolume(factor) => factor * size.volume_m3?.cbrt(),
        })
    }
}

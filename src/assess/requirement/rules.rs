//! The built-in requirements, as `data/rules.toml` holds them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::acoustics::Parameter;

/// The built-in standards. The file is compiled in, and a test checks that it parses.
pub(super) static STANDARDS: LazyLock<Vec<Standard>> = LazyLock::new(|| read().unwrap_or_default());

pub(super) fn read() -> Result<Vec<Standard>, toml::de::Error> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct RulesFile {
        standard: Vec<Standard>,
    }
    toml::from_str::<RulesFile>(include_str!("../../../data/rules.toml")).map(|file| file.standard)
}

/// A standard or a regulation, with a rule for each kind of room.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Standard {
    pub(super) name: String,
    /// Other ways to write the name. An empty alias lets a rule's name stand alone, as in `A3`.
    pub(super) aliases: Vec<String>,
    /// The editions that have these figures, in each way that people write them. The first is shown.
    pub(super) editions: Vec<String>,
    /// Words that people add to a rule's name, such as `Raumgruppe`, and that are ignored.
    pub(super) ignored_words: Vec<String>,
    /// Maps a person in the catalogue to the catalogue entry that has this standard's absorption
    /// areas for such a person.
    pub(super) occupants: BTreeMap<String, String>,
    /// The advice to show when a room names this standard but none of its rules.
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
    /// The web addresses that the figures were taken from.
    pub(super) source: String,
    /// The part of it that no source confirms, if there is one.
    #[serde(default)]
    pub(super) unconfirmed: String,
    /// Whether the limits hold for the room with its `in-use` objects.
    #[serde(default)]
    pub(super) occupied: bool,
    /// The first of these that covers a room applies.
    #[serde(rename = "case")]
    pub(super) size_ranges: Vec<SizeRange>,
}

impl Rule {
    /// The first size range that covers a room. It is `None` if none does, or if that depends on a
    /// size that is not known.
    pub(super) fn range_for(&self, size: RoomSize) -> Option<&SizeRange> {
        let covers = |range: &SizeRange| {
            [
                range.volume_m3.contains(size.volume_m3),
                range.height_m.contains(size.height_m),
            ]
        };
        let mut ranges = self.size_ranges.iter();
        let first = ranges.find(|range| !covers(range).contains(&Some(false)))?;
        (!covers(first).contains(&None)).then_some(first)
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
pub(super) struct SizeRange {
    #[serde(default)]
    pub(super) volume_m3: SizeBounds,
    #[serde(default)]
    pub(super) height_m: SizeBounds,
    /// If there is a target, the limits are multiples of it.
    pub(super) target: Option<TargetFormula>,
    pub(super) limits: Vec<OctaveLimits>,
}

/// Limits on one parameter in some octaves.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct OctaveLimits {
    /// `None` for the reverberation time, whether T20 or T30.
    pub(super) parameter: Option<Parameter>,
    pub(super) bands_hz: Vec<u32>,
    /// Whether the limits are on the mean of the octaves, instead of on each octave.
    pub(super) mean: bool,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
}

/// A size is rounded to a millionth before it is compared with a bound. Otherwise floating-point
/// error could put a volume such as 12.5 × 6.25 × 3.2 m on the wrong side of 250 m³.
const SIZE_STEPS_PER_UNIT: f64 = 1e6;

/// A range of volumes or heights. `from` and `up_to` include their end; `above` and `below` do not.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SizeBounds {
    pub(super) from: Option<f64>,
    pub(super) above: Option<f64>,
    pub(super) up_to: Option<f64>,
    pub(super) below: Option<f64>,
}

impl SizeBounds {
    /// Whether the size is in the range; `None` if there is a bound and the size is not known.
    fn contains(self, size: Option<f64>) -> Option<bool> {
        if self == Self::default() {
            return Some(true);
        }
        let size = (size? * SIZE_STEPS_PER_UNIT).round() / SIZE_STEPS_PER_UNIT;
        Some(
            self.from.is_none_or(|end| size >= end)
                && self.above.is_none_or(|end| size > end)
                && self.up_to.is_none_or(|end| size <= end)
                && self.below.is_none_or(|end| size < end),
        )
    }
}

/// A rule's target value, which may depend on the volume V in m³ or the height h in m.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum TargetFormula {
    /// This reverberation time in seconds.
    Fixed(f64),
    /// T = slope × lg V + offset, rounded to two decimals (DIN 18041:2016, group A).
    LgVolume { slope: f64, offset: f64 },
    /// A/V = 1 / (offset + slope × lg h) (DIN 18041:2016, group B).
    InverseLgHeight { slope: f64, offset: f64 },
    /// T = this factor × ∛V (the French order of 25 April 2003).
    CubeRootVolume(f64),
}

impl TargetFormula {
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

//! The user's own requirements, and the materials that `advise` may propose.

use serde::{Deserialize, Serialize};

use super::Invalid;
use crate::acoustics::{Band, Bandwidth, Parameter};

/// One `[[requirements.NAME]]`: limits on one parameter in some bands.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LimitSettings {
    pub(crate) parameter: Parameter,
    /// Empty means every band of the run.
    #[serde(default)]
    pub(crate) bands_hz: Vec<u32>,
    /// Whether the limits hold for the mean of the bands, and not for each.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) mean: bool,
    pub(crate) min: Option<f64>,
    pub(crate) max: Option<f64>,
    /// Whether the limit is for the room with its `in-use` objects.
    #[serde(default)]
    pub(crate) occupied: bool,
}

impl LimitSettings {
    pub(super) fn invalid(&self, name: &str) -> Option<Invalid> {
        let no_band = self
            .bands_hz
            .iter()
            .find(|&&hz| Band::new(hz, Bandwidth::Third).is_none());
        let message = match (self.min, self.max, no_band) {
            (_, _, Some(hz)) => {
                format!("{hz} Hz names no band; use nominal frequencies such as 500")
            }
            _ if !self.parameter.has_bands() && !self.bands_hz.is_empty() => {
                format!(
                    "`{}` is one number for all bands; remove `bands_hz`",
                    self.parameter
                )
            }
            (None, None, _) => "the limit is missing; give `min`, `max` or both".to_owned(),
            (Some(min), Some(max), _) if min > max => {
                format!("`min` {min} is above `max` {max}; swap them")
            }
            (min, max, _) if min.into_iter().chain(max).any(|limit| !limit.is_finite()) => {
                "a limit must be a finite number; leave out the one that does not apply".to_owned()
            }
            _ => return None,
        };
        Some(Invalid::new(&format!("requirements.{name}"), message))
    }
}

/// `[advice]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AdviceSettings {
    /// Materials that may go on the ceiling.
    pub(crate) ceiling: Vec<String>,
    /// Materials that may go on the walls.
    pub(crate) walls: Vec<String>,
    /// Materials that may go on the floor.
    pub(crate) floor: Vec<String>,
    /// The share of each wall that can be covered; doors, windows and boards take the rest.
    pub(crate) wall_share: f64,
    /// The share of the ceiling that can be covered.
    pub(crate) ceiling_share: f64,
    /// A surface stays uncovered if a word of its material's name begins with one of these.
    pub(crate) keep: Vec<String>,
}

impl Default for AdviceSettings {
    fn default() -> Self {
        let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Self {
            // A rule with lower limits needs bass absorbers too.
            ceiling: names(&[
                "porous ceiling 40 mm",
                "perforated wood panel",
                "thin plywood",
            ]),
            walls: names(&[
                "porous wall panel 40 mm",
                "porous wall panel 100 mm",
                "thin plywood",
            ]),
            floor: Vec::new(),
            wall_share: 0.5,
            ceiling_share: 1.0,
            keep: names(&["window", "glass", "glazing", "door"]),
        }
    }
}

impl AdviceSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        [
            ("advice.wall_share", self.wall_share),
            ("advice.ceiling_share", self.ceiling_share),
        ]
        .into_iter()
        .filter_map(|(key, share)| Invalid::outside(key, Some(share), 0.0, 1.0))
        .collect()
    }
}

//! The user's own requirements, and the materials that `advise` may propose.

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::acoustics::{Band, Bandwidth, Parameter};

/// One `[[requirements.NAME]]`: limits on one parameter in some bands.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LimitSettings {
    pub(crate) parameter: Parameter,
    /// Empty means every band of the run.
    #[serde(default)]
    pub(crate) bands_hz: Vec<u32>,
    /// Whether the limits apply to the mean over the bands, rather than to each band.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) mean: bool,
    pub(crate) min: Option<f64>,
    pub(crate) max: Option<f64>,
    /// Whether the limit is for the room with its `in-use` objects.
    #[serde(default)]
    pub(crate) occupied: bool,
}

impl LimitSettings {
    pub(super) fn validate(&self, name: &str, validation: &mut Validation) {
        let unknown_band = self
            .bands_hz
            .iter()
            .find(|&&hz| Band::new(hz, Bandwidth::Third).is_none());
        let message = match (self.min, self.max, unknown_band) {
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
            _ => return,
        };
        validation.reject(&format!("requirements.{name}"), &message);
    }
}

/// `[advice]`: which materials `advise` may propose, and where.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AdviceSettings {
    /// Materials that may go on the ceiling.
    pub(crate) ceiling: Vec<String>,
    /// Materials that may go on the walls.
    pub(crate) walls: Vec<String>,
    /// Materials that may go on the floor.
    pub(crate) floor: Vec<String>,
    /// The largest share of each wall that may be absorbent, counting absorbers that are already there.
    /// The rest is left for doors, windows and boards.
    pub(crate) wall_share: f64,
    /// The same for the ceiling.
    pub(crate) ceiling_share: f64,
    /// A surface or an object stays as it is if a word of its name begins with one of these.
    pub(crate) keep: Vec<String>,
    /// What takes the place of an absorber in a room that is too dry, where its face has no hard
    /// material of its own.
    pub(crate) hard_ceiling: String,
    pub(crate) hard_wall: String,
    pub(crate) hard_floor: String,
    /// The currency of the materials' prices, as it is printed after them.
    pub(crate) currency: String,
}

impl Default for AdviceSettings {
    fn default() -> Self {
        let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Self {
            // A requirement with a minimum time needs bass absorbers too: porous ones alone would
            // make the high bands too short before the low bands are short enough.
            ceiling: names(&[
                "class A ceiling 200 mm deep",
                "perforated gypsum tile",
                "wood wool",
                "thin plywood",
            ]),
            walls: names(&[
                "class A wall panel",
                "porous wall panel 100 mm",
                "perforated wood panel",
                "thin plywood",
            ]),
            floor: Vec::new(),
            wall_share: 0.5,
            ceiling_share: 1.0,
            keep: names(&[
                "window",
                "glass",
                "glazing",
                "door",
                "opening",
                "grille",
                "mirror",
                "whiteboard",
                "blackboard",
                "bookshel",
                "audience",
                "chair",
                "children",
            ]),
            hard_ceiling: "plain mineral tile".to_owned(),
            hard_wall: "plasterboard".to_owned(),
            hard_floor: "linoleum".to_owned(),
            currency: String::new(),
        }
    }
}

impl AdviceSettings {
    pub(super) fn validate(&self, validation: &mut Validation) {
        validation.check_range("advice.wall_share", Some(self.wall_share), 0.0..=1.0);
        validation.check_range("advice.ceiling_share", Some(self.ceiling_share), 0.0..=1.0);
    }
}

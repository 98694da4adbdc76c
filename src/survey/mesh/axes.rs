//! The unit and the upward axis of a mesh, and the sizes that show them to be wrong.
//!
//! The sizes here are chosen by judgement.

use std::ops::RangeInclusive;
use std::str::FromStr;

use glam::DVec3;

use crate::acoustics::{UnknownWord, word_enum};
use crate::input::units::{Quantity, Unit, alphanumeric_key};

/// The longest and the shortest side of the box round any room. The shortest is usually the height,
/// which is under 80 m even in a covered stadium, but over it in any room whose inches are read as metres.
const LONGEST_SIDE_M: RangeInclusive<f64> = 1.5..=500.0;
const SHORTEST_SIDE_M: RangeInclusive<f64> = 0.5..=80.0;
/// The shortest side of all but a few rooms.
const USUAL_SHORTEST_SIDE_M: RangeInclusive<f64> = 1.5..=28.0;
/// A room that is this many times as high as it is wide is probably lying on its side.
const MAX_HEIGHT_OVER_WIDTH: f64 = 1.1;
/// The units that a message may suggest.
const UNIT_NAMES: [&str; 5] = ["m", "cm", "mm", "in", "ft"];

/// The unit of a mesh's coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MeshUnit(Unit);

impl Default for MeshUnit {
    fn default() -> Self {
        Self(Unit::BASE)
    }
}

impl FromStr for MeshUnit {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let unit = Quantity::Metres.unit(&alphanumeric_key(text));
        unit.map(Self).ok_or_else(|| UnknownWord {
            found: text.to_owned(),
            expected: UNIT_NAMES.to_vec(),
        })
    }
}

impl MeshUnit {
    pub(super) fn to_metres(self, point: DVec3) -> DVec3 {
        point.map(|coordinate| self.0.convert(coordinate))
    }

    pub(super) fn to_file(self, point_m: DVec3) -> DVec3 {
        point_m / self.0.convert(1.0)
    }

    /// What to do about a size that is wrong or unusual: the units that would give a usual one.
    pub(super) fn remedy(self, size_m: DVec3) -> Option<String> {
        let fitting = UNIT_NAMES.iter().filter_map(|name| {
            let size_m = Self::from_str(name).ok()?.to_metres(self.to_file(size_m));
            let fits = is_possible_size(size_m) && is_usual_size(size_m);
            fits.then(|| format!("`{name}`, which gives {}", size_text(size_m)))
        });
        let fitting: Vec<String> = fitting.collect();
        (!fitting.is_empty()).then(|| format!("set `mesh_unit` to {}", fitting.join(", or to ")))
    }
}

word_enum! {
    /// The axis of a mesh that points up.
    #[derive(Default)]
    pub(crate) enum MeshUp {
        #[default]
        Z = "z",
        Y = "y",
    }
}

impl MeshUp {
    /// Turns a point of the file so that z is up.
    pub(crate) fn to_room(self, point: DVec3) -> DVec3 {
        match self {
            Self::Z => point,
            Self::Y => DVec3::new(point.x, -point.z, point.y),
        }
    }

    pub(super) fn to_file(self, point: DVec3) -> DVec3 {
        match self {
            Self::Z => point,
            Self::Y => DVec3::new(point.x, point.z, -point.y),
        }
    }

    /// The other axis, if the room would have more usual proportions with that one up.
    pub(super) fn likelier(self, size_m: DVec3) -> Option<Self> {
        let is_on_its_side = size_m.z > MAX_HEIGHT_OVER_WIDTH * size_m.y
            && size_m.y <= size_m.x
            && is_usual_size(size_m);
        is_on_its_side.then_some(match self {
            Self::Z => Self::Y,
            Self::Y => Self::Z,
        })
    }
}

pub(super) fn is_possible_size(size_m: DVec3) -> bool {
    LONGEST_SIDE_M.contains(&size_m.max_element())
        && SHORTEST_SIDE_M.contains(&size_m.min_element())
}

pub(super) fn is_usual_size(size_m: DVec3) -> bool {
    USUAL_SHORTEST_SIDE_M.contains(&size_m.min_element())
}

/// Such as `12.0 × 7.50 × 3.20 m`.
pub(super) fn size_text(size_m: DVec3) -> String {
    format!("{} m", size_m.to_array().map(three_digits).join(" × "))
}

/// A number with at least three significant digits, or two decimals if it is under 1.
pub(super) fn three_digits(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        ..0.1 => format!("{value:.4}"),
        ..10.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        ..1e9 => format!("{value:.0}"),
        _ => format!("{value:.2e}"),
    }
}

//! The scattering by a room's contents, as Nilsson and Arvidsson's equivalent scattering absorption
//! area A_sc (2021, section 3.2.5).
//!
//! A_sc counts all the energy that an object removes from the sound field that grazes the ceiling,
//! whether it absorbs that energy or scatters it into other directions.

use super::bands::Band;
use super::shoebox::Shoebox;
use super::words::word_enum;

/// A_sc for each square metre of floor in a normally furnished room, at 500 and 1000 Hz.
/// Tuned on measured rooms, as `docs/validation.md` describes.
const NORMAL_AREA_PER_FLOOR_AREA: f64 = 0.15;
/// The scattering area of an object at 500 and 1000 Hz, for each square metre of its vertical
/// sides. It is an estimate, chosen so that a classroom's desks and chairs come to about the class
/// `dense`.
const AREA_PER_SIDE_AREA: f64 = 0.09;
/// Furniture's scattering in the octaves from 125 to 4000 Hz, relative to its peak. Nilsson and
/// Arvidsson found the peak at middle frequencies (Fig. 9); the fall to either side is estimated.
const SPECTRUM: [f64; 6] = [0.5, 0.75, 1.0, 1.0, 0.75, 0.5];

word_enum! {
    /// How densely a room is furnished. Furniture scatters sound into an absorbent ceiling, so this
    /// matters most in rooms that have one.
    pub enum Furnishing {
        /// No furniture.
        Empty = "empty",
        /// A few pieces, with most of the floor free.
        Sparse = "sparse",
        /// An ordinary office or meeting room.
        Normal = "normal",
        /// Furniture over most of the floor, as in a full classroom.
        Dense = "dense",
    }
}

impl Furnishing {
    /// The A_sc of a room in this class. It is a lower limit: the furniture that is listed may give
    /// more. The ratios between the classes are chosen by judgement.
    pub(crate) fn scattering_area_m2(self, floor_area_m2: f64, band: Band) -> f64 {
        let relative_to_normal = match self {
            Self::Empty => 0.0,
            Self::Sparse => 0.5,
            Self::Normal => 1.0,
            Self::Dense => 1.5,
        };
        relative_to_normal * NORMAL_AREA_PER_FLOOR_AREA * floor_area_m2 * band.interpolate(SPECTRUM)
    }
}

/// The part of an object's A_sc that is due to scattering, from its outer size. The rest is its
/// absorption area.
pub(crate) fn scattered_by_object_m2(outer_size: Shoebox, band: Band) -> f64 {
    AREA_PER_SIDE_AREA * outer_size.wall_area_m2() * band.interpolate(SPECTRUM)
}

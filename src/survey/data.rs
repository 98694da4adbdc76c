//! A survey as plain data. Every vector of coefficients has one value for each of `Survey::bands`.

use std::path::PathBuf;

use super::rating::Rating;
use super::vocabulary::Vocabulary;
use crate::acoustics::Text;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{
    Band, Climate, Face, Furnishing, PerParameter, PorousLayer, Shoebox, Value,
};
use crate::problem::Place;
use crate::settings::Settings;

/// An index into `Survey::rooms`.
pub(crate) type RoomId = usize;
/// An index into `Survey::materials`.
pub(crate) type MaterialId = usize;

/// One survey folder, checked and resolved.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    pub(crate) name: Text,
    pub(crate) folder: PathBuf,
    pub(crate) settings: Settings,
    pub(crate) bands: Vec<Band>,
    /// The survey's own materials and the whole built-in catalogue.
    pub(crate) materials: Vec<Material>,
    pub(super) material_names: Vocabulary,
    pub(crate) rooms: Vec<SurveyRoom>,
    /// The tables and settings files that were read.
    pub(crate) inputs: Vec<InputHash>,
}

impl Survey {
    /// The coefficients of a finish, unless it has none or is area that no row covers.
    pub(crate) fn listed_absorption(&self, finish: Option<MaterialId>) -> Option<&[f64]> {
        self.materials[finish?].absorption.as_deref()
    }

    /// The flags that a room's finishes pass on to all that is predicted from them.
    pub(crate) fn finish_flags(&self, coverings: &[Covering]) -> Flags {
        let mut materials = coverings.iter().filter_map(|covering| covering.material);
        let has_rated = materials.any(|id| self.materials[id].provenance == Provenance::Rated);
        Flags::when(has_rated, AnalysisFlag::TypicalSpectrum)
    }
}

/// A file that went into a report.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct InputHash {
    /// Relative to the survey, with forward slashes.
    pub(crate) file: Text,
    pub(crate) sha256: String,
}

/// A finish.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Material {
    pub(crate) name: Text,
    /// `None` for an unknown material, which is to be fitted.
    pub(crate) absorption: Option<Vec<f64>>,
    pub(crate) scattering: Vec<f64>,
    pub(crate) porous: Option<PorousLayer>,
    pub(crate) provenance: Provenance,
    /// Whether it hangs under a ceiling, as baffles and rafts do, and so covers none of it.
    pub(crate) hangs: bool,
    /// Where the figures come from, if that is said.
    pub(crate) source: Text,
    pub(crate) rating: Option<Rating>,
}

impl Material {
    /// The rating as tables show it; empty if there is none.
    pub(crate) fn rating_text(&self) -> Text {
        self.rating
            .as_ref()
            .map(Rating::to_string)
            .unwrap_or_default()
            .into()
    }
}

/// Whose figures a material's coefficients are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// Typical values from the built-in catalogue.
    Catalogue,
    /// The user's, such as a product's data.
    Own,
    /// Typical of the rating that the user gave.
    Rated,
    /// Fitted to measurements, by an earlier run or, for an unknown material, by this one.
    Fitted,
}

/// How the `source` of a material begins in the `materials.csv` of a report.
pub(crate) const FITTED_SOURCE: &str = "Fitted by roomdecay";

/// A row of `rooms.csv` with all that belongs to it. A variant has already inherited.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SurveyRoom {
    pub(crate) name: Text,
    pub(crate) place: Place,
    /// Scaled to `volume_m3` where that is given.
    pub(crate) shape: Option<Shoebox>,
    /// Known from the shape, or given alone.
    pub(crate) volume_m3: Option<f64>,
    pub(crate) climate: Climate,
    pub(crate) distance_m: Option<f64>,
    /// `None` where it is not stated. A room that is another's `unfurnished_room` is `Empty`.
    pub(crate) furnishing: Option<Furnishing>,
    /// As typed; empty for none.
    pub(crate) requirement: Text,
    /// No chain of these, of `variant_of`, or of `unfurnished_room` loops.
    pub(crate) reference_room: Option<RoomId>,
    pub(crate) unfurnished_room: Option<RoomId>,
    pub(crate) variant_of: Option<RoomId>,
    /// `None` without a shape, or where a row that it depends on was rejected.
    pub(crate) inventory: Option<Inventory>,
    pub(crate) responses: Vec<Response>,
    pub(crate) readings: Vec<Reading>,
}

/// What a room is finished and furnished with.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Inventory {
    /// Every face has at least one. A room that lists no surface has six of unknown area.
    pub(crate) coverings: Vec<Covering>,
    pub(crate) objects: Vec<Object>,
}

impl Inventory {
    /// The objects that are there when the room is not in use.
    pub(crate) fn unoccupied_objects(&self) -> impl Iterator<Item = &Object> {
        self.objects.iter().filter(|object| !object.in_use_only)
    }
}

/// A part of one face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Covering {
    pub(crate) face: Face,
    /// `None` for area that no row covers.
    pub(crate) material: Option<MaterialId>,
    pub(crate) area_m2: f64,
}

/// Furniture or people of one kind. Areas and volume are those of one of them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Object {
    pub(crate) name: Text,
    pub(crate) count: f64,
    pub(crate) absorption_area_m2: Vec<f64>,
    /// A_sc, which includes what the object absorbs.
    pub(crate) scattering_area_m2: Vec<f64>,
    /// What the forecast takes the object to turn aside: its A_sc if the survey gives one, and else
    /// what follows from its size. It does not depend on the absorption.
    pub(crate) scattered_m2: Vec<f64>,
    /// Zero where none is given.
    pub(crate) volume_m3: f64,
    /// Absent during measurement; counts only where a requirement is for the occupied room.
    pub(crate) in_use_only: bool,
    pub(crate) mounting: Mounting,
    /// The catalogue's source; empty where the absorption is the survey's own.
    pub(crate) source: Text,
}

/// Where an object is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mounting {
    /// On the floor, as furniture and people are.
    Standing,
    /// Under the ceiling, or on one wall.
    On(Face),
    /// Shared among the four walls.
    Walls,
}

impl Mounting {
    /// The faces that carry the object; none if it stands.
    pub(crate) fn faces(&self) -> &[Face] {
        match self {
            Self::Standing => &[],
            Self::On(face) => std::slice::from_ref(face),
            Self::Walls => &Face::WALLS,
        }
    }
}

/// A pair of source and receiver.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Position {
    pub(crate) source: Text,
    pub(crate) receiver: Text,
    /// Given, or worked out from the coordinates.
    pub(crate) distance_m: Option<f64>,
}

/// A file that the survey names.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct InputFile {
    /// Where to open it.
    pub(crate) path: PathBuf,
    /// What reports call it: relative to the survey, with forward slashes.
    pub(crate) name: Text,
}

/// A recording to measure.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Response {
    pub(crate) file: InputFile,
    /// From 1. `None` means the setting's channel, or else all.
    pub(crate) channel: Option<u32>,
    pub(crate) position: Position,
    /// Recording gain over the reference's.
    pub(crate) gain_db: f64,
    /// A free-field response and its distance in metres, in place of the survey's reference.
    pub(crate) free_field: Option<(InputFile, f64)>,
    /// The excitation, when `file` is a recorded sweep.
    pub(crate) sweep: Option<InputFile>,
    /// The row that names the file, or the file itself where a folder listed it.
    pub(crate) place: Place,
}

/// One position's values from a meter or another program.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Reading {
    pub(crate) place: Place,
    pub(crate) position: Position,
    /// One entry for each band. A value that was not given has neither number nor flag.
    pub(crate) values: Vec<PerParameter<Value>>,
    /// The steady sound pressure level in each band, which gives G with the source's sound power.
    pub(crate) steady_level_db: Vec<Option<f64>>,
    pub(crate) sti: Option<f64>,
    /// Whether it is a mean over positions that are not given, and so no position itself.
    pub(crate) is_mean: bool,
}

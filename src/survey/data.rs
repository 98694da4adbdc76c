//! A survey as plain data. Every vector of coefficients has one value for each of `Survey::bands`.

use std::path::PathBuf;

use glam::DVec3;

use super::product::Product;
use super::rating::Rating;
use super::vocabulary::Vocabulary;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{
    Band, Climate, Enclosure, Face, FaceId, Furnishing, PerParameter, PorousLayer, Text, Value,
};
use crate::problem::Place;
use crate::settings::Settings;

/// An index into `Survey::rooms`.
pub(crate) type RoomId = usize;
/// An index into `Survey::materials`.
pub(crate) type MaterialId = usize;

/// A survey's contents, after every row has been checked and every name looked up.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    pub(crate) name: Text,
    pub(crate) folder: PathBuf,
    pub(crate) settings: Settings,
    pub(crate) bands: Vec<Band>,
    /// The user's materials, followed by the entries of the built-in catalogue that they do not
    /// override.
    pub(crate) materials: Vec<Material>,
    /// Finds a material by any of its names or aliases.
    pub(super) material_names: Vocabulary,
    pub(crate) rooms: Vec<SurveyRoom>,
    /// The tables and settings files that were read.
    pub(crate) inputs: Vec<InputHash>,
}

impl Survey {
    /// A material's absorption coefficients. `None` if it has none, or if `material` is `None`,
    /// which stands for area that no row covers.
    pub(crate) fn listed_absorption(&self, material: Option<MaterialId>) -> Option<&[f64]> {
        self.materials[material?].absorption.as_deref()
    }

    /// The flags that a room's materials pass on to every value that is predicted from them.
    pub(crate) fn material_flags(&self, coverings: &[Covering]) -> Flags {
        let mut materials = coverings.iter().filter_map(|covering| covering.material);
        let has_rated = materials.any(|id| self.materials[id].provenance == Provenance::Rated);
        Flags::when(has_rated, AnalysisFlag::TypicalSpectrum)
    }
}

/// The name and checksum of an input file, which the report records.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct InputHash {
    /// Relative to the survey, with forward slashes.
    pub(crate) file: Text,
    pub(crate) sha256: String,
}

/// A surface finish, with its coefficients in the bands of the survey.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Material {
    pub(crate) name: Text,
    /// The absorption coefficients. `None` for an unknown material, which is to be fitted to
    /// measurements.
    pub(crate) absorption: Option<Vec<f64>>,
    /// The scattering coefficients.
    pub(crate) scattering: Vec<f64>,
    /// The porous layer that the material is, if its flow resistivity is given.
    pub(crate) porous: Option<PorousLayer>,
    pub(crate) provenance: Provenance,
    /// Whether it hangs under a ceiling, as baffles and rafts do, and so covers none of it.
    pub(crate) hangs: bool,
    /// Where the figures come from, if that is said.
    pub(crate) source: Text,
    /// The ISO 11654 rating, if the coefficients cover the bands that it needs.
    pub(crate) rating: Option<Rating>,
    pub(crate) product: Product,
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

/// Where a material's coefficients come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// Typical values from the built-in catalogue.
    Catalogue,
    /// Values that the user gave, such as a product's data.
    User,
    /// A typical spectrum for the NRC, αw or class that the user gave.
    Rated,
    /// Fitted to measurements, by an earlier run or, for an unknown material, by this one.
    Fitted,
}

/// The start of the `source` that a report's `materials.csv` gives to fitted materials. By it, a
/// later survey that reuses the file knows that they were fitted.
pub(crate) const FITTED_SOURCE: &str = "Fitted by roomdecay";

/// A row of `rooms.csv`, with the room's rows from all other tables. In a variant, whatever it
/// inherits from its parent is already filled in.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SurveyRoom {
    pub(crate) name: Text,
    /// The row that declares the room.
    pub(crate) place: Place,
    /// The shape. Each of its faces has an orientation, and it has an equivalent box. If the row
    /// gives a box and `volume_m3`, length and width are scaled to that volume.
    pub(crate) enclosure: Option<Enclosure>,
    /// Known from the shape, or given alone.
    pub(crate) volume_m3: Option<f64>,
    pub(crate) climate: Climate,
    /// The distance from source to receiver at which C50 and G are predicted.
    pub(crate) distance_m: Option<f64>,
    /// `None` where it is not stated. A room that is another's `unfurnished_room` is `Empty`.
    pub(crate) furnishing: Option<Furnishing>,
    /// The requirement as the user wrote it; empty for none.
    pub(crate) requirement: Text,
    /// The same room before treatment. Following this link from room to room never leads round in a
    /// loop, and the same holds for the next two.
    pub(crate) reference_room: Option<RoomId>,
    /// The same room without its furniture.
    pub(crate) unfurnished_room: Option<RoomId>,
    /// The parent: the room that this one copies and changes.
    pub(crate) variant_of: Option<RoomId>,
    /// `None` without a shape, or where a row that it depends on was rejected.
    pub(crate) inventory: Option<Inventory>,
    /// For each band, how far the room decays unlike its equivalent box. It is empty for a box, and
    /// until `calibrate::add_shape_effects` has traced the room.
    pub(crate) shape_effects: Vec<PerParameter<f64>>,
    /// The sources of `positions.csv`. Each pairs with each of `receivers`. Both lists are empty
    /// unless the room's shape has polygons, and every point lies in the room's air.
    pub(crate) sources: Vec<NamedPoint>,
    pub(crate) receivers: Vec<NamedPoint>,
    pub(crate) responses: Vec<Response>,
    pub(crate) readings: Vec<Reading>,
}

impl SurveyRoom {
    /// Whether the survey has recordings or measured values of the room.
    pub(crate) fn is_measured(&self) -> bool {
        !self.responses.is_empty() || !self.readings.is_empty()
    }

    /// The distance of each source from each receiver.
    pub(crate) fn pair_distances_m(&self) -> impl Iterator<Item = f64> {
        self.sources.iter().flat_map(|source| {
            (self.receivers.iter()).map(|receiver| receiver.point_m.distance(source.point_m))
        })
    }
}

/// A source or a receiver.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NamedPoint {
    pub(crate) name: Text,
    /// In the coordinates of the room's enclosure, with z up.
    pub(crate) point_m: DVec3,
}

/// A source with a receiver, as indices into a room's `sources` and `receivers`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pair {
    pub(crate) source: usize,
    pub(crate) receiver: usize,
}

/// What a room is finished and furnished with.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Inventory {
    /// Every face has at least one covering. Area that no row covers has one too, with no material.
    pub(crate) coverings: Vec<Covering>,
    pub(crate) objects: Vec<Object>,
}

impl Inventory {
    /// The objects that are present in the unoccupied room.
    pub(crate) fn unoccupied_objects(&self) -> impl Iterator<Item = &Object> {
        self.objects.iter().filter(|object| !object.in_use_only)
    }

    /// One covering for each orientation and material, with the area of all such coverings. It
    /// comes with the index of the first of them, whose `face_id` it has.
    pub(crate) fn coverings_by_orientation(&self) -> Vec<(usize, Covering)> {
        let mut merged: Vec<(usize, Covering)> = Vec::new();
        for (index, covering) in self.coverings.iter().enumerate() {
            match merged.iter_mut().find(|(_, other)| other.is_like(covering)) {
                Some((_, first)) => first.area_m2 += covering.area_m2,
                None => merged.push((index, *covering)),
            }
        }
        merged
    }
}

/// The part of one face that has one material.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Covering {
    /// The face of the room's enclosure.
    pub(crate) face_id: FaceId,
    /// That face's orientation: the face of a box that it counts as.
    pub(crate) face: Face,
    /// `None` for area that no row covers.
    pub(crate) material: Option<MaterialId>,
    pub(crate) area_m2: f64,
}

impl Covering {
    /// Whether the two have the same orientation and the same material.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (self.face, self.material) == (other.face, other.material)
    }
}

/// Furniture or people of one kind. The areas and the volume are those of a single object.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Object {
    pub(crate) name: Text,
    pub(crate) count: f64,
    pub(crate) absorption_area_m2: Vec<f64>,
    /// Nilsson's equivalent scattering absorption area A_sc, which includes what the object
    /// absorbs.
    pub(crate) scattering_area_m2: Vec<f64>,
    /// The scattering area that the forecast uses: A_sc if the survey gives it, and otherwise an
    /// estimate from the object's size. That estimate does not include the absorption area.
    pub(crate) forecast_scattering_m2: Vec<f64>,
    /// Zero where none is given.
    pub(crate) volume_m3: f64,
    /// Whether the object was absent during measurement, as people usually are. It then counts only
    /// where a requirement is for the occupied room.
    pub(crate) in_use_only: bool,
    pub(crate) mounting: Mounting,
    /// The catalogue's source; empty where the user gives the absorption.
    pub(crate) source: Text,
}

/// Where an object is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mounting {
    /// On the floor, as furniture and people are.
    Standing,
    /// Under the ceiling, or on one wall.
    On(Face),
    /// On all four walls, in proportion to their areas.
    Walls,
}

impl Mounting {
    /// The faces that the object is mounted on; none if it stands on the floor.
    pub(crate) fn faces(&self) -> &[Face] {
        match self {
            Self::Standing => &[],
            Self::On(face) => std::slice::from_ref(face),
            Self::Walls => &Face::WALLS,
        }
    }
}

/// A measurement position: one source with one receiver.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Position {
    pub(crate) source: Text,
    pub(crate) receiver: Text,
    /// Given, or worked out from the coordinates in its row or in `positions.csv`.
    pub(crate) distance_m: Option<f64>,
    /// The source and the receiver in `positions.csv`, if it has both.
    pub(crate) pair: Option<Pair>,
}

/// A file that the survey names.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct InputFile {
    /// Where to open it.
    pub(crate) path: PathBuf,
    /// What reports call it: relative to the survey, with forward slashes.
    pub(crate) name: Text,
}

/// A recording to measure: an impulse response, or a sweep that was recorded in the room.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Response {
    pub(crate) file: InputFile,
    /// Counted from 1. `None` means the channel that the settings name, or all channels if they
    /// name none.
    pub(crate) channel: Option<u32>,
    pub(crate) position: Position,
    /// The gain of this recording, relative to that of the reference recording for G.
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
    /// Whether this is the room's mean over positions that the survey does not list. It then does
    /// not count as a position.
    pub(crate) is_mean: bool,
}

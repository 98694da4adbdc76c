//! A room that is described in code and not in a survey folder.
//!
//! Each method of [`RoomDesign`] records the row that a survey would have for it. Nothing is
//! checked until the rows go through the survey's readers, so both ways to describe a room share
//! every name, limit and warning. The methods that compute results are in `pipeline`.

use super::code_rows::{CodeRow, table_of};
use super::columns::*;
use super::data::Survey;
use super::read::{ROOM_TABLES, read_rooms_and_materials, unnamed_survey};
use super::table::LoadedTable;
use super::table_name::TableName;
use crate::acoustics::{Band, Climate, Enclosure, Face, Furnishing, Shoebox};
use crate::input::names::name_key;
use crate::problem::{Error, Problem, Severity};
use crate::settings::Options;

/// What the rows of the results call the room.
const ROOM_NAME: &str = "design";

/// A room built in code, with materials and furniture from the catalogue or of your own.
///
/// [`forecast`](Self::forecast) gives the best estimate with its interval, and
/// [`predict`](Self::predict) the values of every model. Both equal the results for the same room
/// in a survey folder. Names and numbers are checked by those two methods, which report all errors
/// at once. [`survey::catalogue`](crate::survey::catalogue()) lists the built-in names.
///
/// ```
/// use roomdecay::acoustics::{Face, Furnishing, Parameter, Shoebox};
/// use roomdecay::{Options, RoomDesign};
///
/// let classroom = RoomDesign::new(Shoebox::new(8.5, 7.0, 3.0).ok_or("not a box")?)
///     .with_face(Face::Floor, "linoleum")
///     .with_face(Face::Ceiling, "class A ceiling")
///     .with_walls("plasterboard")
///     .with_part_of_face(Face::Left, "window", 12.0)
///     .with_objects("desk", 14)
///     .with_objects("chair", 28)
///     .with_furnishing(Furnishing::Dense);
///
/// let forecast = classroom.forecast(&Options::default())?;
/// let t20 = forecast.row(Parameter::T20, 1000).ok_or("no such band")?;
/// println!("T20 is {:?} s, from {:?} to {:?} s", t20.value, t20.low, t20.high);
///
/// // Without the option, every model is run.
/// let models = classroom.predict(&Options::default().set("prediction.models", "sabine,eyring"))?;
/// let t20_s = |model| models.value(model, Parameter::T20, 1000);
/// assert!(t20_s("eyring") < t20_s("sabine"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct RoomDesign {
    shape: Enclosure,
    /// The room's row, without its size.
    room: CodeRow,
    surfaces: Vec<DesignSurface>,
    materials: Vec<CustomMaterial>,
    objects: Vec<CodeRow>,
}

#[derive(Debug, Clone)]
struct DesignSurface {
    /// `None` for all four walls.
    face: Option<Face>,
    takes_the_rest: bool,
    row: CodeRow,
}

impl RoomDesign {
    /// A room of this shape with no materials yet, at 20 °C and 50 % relative humidity.
    ///
    /// The shape must be a box, such as a [`Shoebox`]. Any other gives an error when results are
    /// computed.
    pub fn new(shape: impl Into<Enclosure>) -> Self {
        Self {
            shape: shape.into(),
            room: CodeRow::new(String::new()).text(&ROOM, ROOM_NAME),
            surfaces: Vec::new(),
            materials: Vec::new(),
            objects: Vec::new(),
        }
    }

    /// Puts a material on a face, apart from the parts that are given by area.
    ///
    /// It replaces the material of an earlier call for this face. On a wall it has priority over
    /// [`with_walls`](Self::with_walls), whichever is called first.
    pub fn with_face(self, face: Face, material: &str) -> Self {
        self.with_surface(Some(face), material, None)
    }

    /// As [`with_face`](Self::with_face), for all four walls.
    pub fn with_walls(self, material: &str) -> Self {
        self.with_surface(None, material, None)
    }

    /// Adds an area of a material to a face, such as its windows.
    ///
    /// The area is taken from the material of the whole face. Baffles and rafts are the exception:
    /// they hang under the ceiling, and leave its material in place.
    pub fn with_part_of_face(self, face: Face, material: &str, area_m2: f64) -> Self {
        self.with_surface(Some(face), material, Some(area_m2))
    }

    /// As [`with_part_of_face`](Self::with_part_of_face), for a total area that the four walls
    /// share in proportion to their size.
    pub fn with_part_of_walls(self, material: &str, area_m2: f64) -> Self {
        self.with_surface(None, material, Some(area_m2))
    }

    /// Defines a material, which the other methods can then name.
    ///
    /// Throughout the room, it replaces any catalogue material or earlier definition of that name.
    pub fn with_custom_material(mut self, material: CustomMaterial) -> Self {
        self.materials.retain(|other| other.key != material.key);
        self.materials.push(material);
        self
    }

    /// Adds `count` of the catalogue's objects of this name, such as `desk` or `pupil`.
    pub fn with_objects(self, name: &str, count: u32) -> Self {
        self.with_custom_objects(
            CustomObject {
                row: object_row(name),
            },
            count,
        )
    }

    /// Adds `count` objects whose absorption you give.
    pub fn with_custom_objects(mut self, object: CustomObject, count: u32) -> Self {
        self.objects.push(object.row.number(&COUNT, count.into()));
        self
    }

    /// States how densely the room is furnished, which sets the least that its furniture scatters.
    ///
    /// Without it, the forecast assumes at least [`Furnishing::Normal`], and flags its values if
    /// the listed objects scatter less than that.
    pub fn with_furnishing(mut self, furnishing: Furnishing) -> Self {
        self.room = self.room.text(&FURNISHING, furnishing.word());
        self
    }

    /// Sets the temperature and humidity, which decide the speed of sound and the air's absorption.
    pub fn with_climate(mut self, climate: Climate) -> Self {
        self.room = self
            .room
            .number(&TEMPERATURE, climate.temperature_c)
            .number(&HUMIDITY, climate.humidity_pct);
        self
    }

    /// Sets the distance from source to receiver, for C50 and G. The default is half the floor's
    /// diagonal.
    pub fn with_distance_m(mut self, distance_m: f64) -> Self {
        self.room = self.room.number(&DISTANCE, distance_m);
        self
    }

    fn with_surface(mut self, face: Option<Face>, material: &str, area_m2: Option<f64>) -> Self {
        let face_word = face.map_or("walls", Face::word);
        let mut row = CodeRow::new(format!("`{material}` on `{face_word}`"))
            .text(&ROOM, ROOM_NAME)
            .text(&FACE, face_word)
            .text(&MATERIAL, material);
        match area_m2 {
            Some(area_m2) => row = row.number(&AREA, area_m2),
            None => self
                .surfaces
                .retain(|other| !(other.takes_the_rest && other.face == face)),
        }
        self.surfaces.push(DesignSurface {
            face,
            takes_the_rest: area_m2.is_none(),
            row,
        });
        self
    }

    /// The survey of this one room, and the warnings about it.
    ///
    /// A survey folder carries on without a rejected row, but here any error ends the work.
    pub(crate) fn to_survey(&self, options: &Options) -> Result<(Survey, Vec<Problem>), Error> {
        let (settings, _) = options.resolve(None)?;
        let shape = self.shape.as_box().ok_or_else(|| {
            Problem::error("the room is not a box; build the design from a `Shoebox`, or give the shape to `acoustics::Room::in_enclosure` to run a single model")
        })?;
        let room = self
            .room
            .clone()
            .numbers(&[LENGTH, WIDTH, HEIGHT], shape.sides_m());
        let tables = ROOM_TABLES.map(|name| match name {
            TableName::Rooms => table_of([&room]),
            TableName::Surfaces => table_of(self.surfaces.iter().map(|surface| &surface.row)),
            TableName::Materials => table_of(self.materials.iter().map(|material| &material.row)),
            TableName::Objects => table_of(&self.objects),
            _ => LoadedTable::Absent,
        });
        let mut problems = Vec::new();
        let contents = read_rooms_and_materials(tables, None, &settings, &mut problems);
        let (errors, mut warnings): (Vec<_>, Vec<_>) = problems
            .into_iter()
            .map(with_label_in_message)
            .partition(|problem| problem.severity == Severity::Error);
        let Some((rooms, materials)) = contents.filter(|_| errors.is_empty()) else {
            return Err(Error { problems: errors });
        };
        warnings.sort_by_key(|problem| problem.severity);
        Ok((unnamed_survey(rooms, materials, settings), warnings))
    }
}

/// Moves the label of a [`CodeRow`] from the problem's `file` into its message, and drops the name
/// of the room, which the caller never chose.
fn with_label_in_message(problem: Problem) -> Problem {
    match &*problem.file {
        "" => Problem::new(problem.severity, problem.message),
        label => Problem::new(problem.severity, format!("{label}: {}", problem.message)),
    }
}

/// A message that names the parts of a design that have no material, if there are any.
pub(crate) fn describe_missing_materials(survey: &Survey) -> Option<String> {
    let coverings = &survey.rooms.first()?.inventory.as_ref()?.coverings;
    let parts: Vec<String> = coverings
        .iter()
        .filter(|covering| survey.listed_absorption(covering.material).is_none())
        .map(|covering| format!("{:.1} m² of `{}`", covering.area_m2, covering.face))
        .collect();
    (!parts.is_empty()).then(|| {
        format!(
            "there is no material on {}; give one with `with_face` or `with_walls`",
            parts.join(", ")
        )
    })
}

/// A material of your own, for [`RoomDesign::with_custom_material`].
///
/// ```
/// use roomdecay::acoustics::{Band, Bandwidth, Face, Shoebox};
/// use roomdecay::{CustomMaterial, Options, RoomDesign};
///
/// let octaves = Band::range(Bandwidth::Octave, 125, 4000);
/// let tile = CustomMaterial::new("my tile", &octaves, &[0.45, 0.8, 0.95, 0.9, 0.95, 0.9]);
/// let office = RoomDesign::new(Shoebox::new(5.0, 4.0, 2.7).ok_or("not a box")?)
///     .with_custom_material(tile)
///     .with_face(Face::Ceiling, "my tile")
///     .with_face(Face::Floor, "carpet tiles")
///     .with_walls("plasterboard");
/// assert!(office.forecast(&Options::default())?.problems.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct CustomMaterial {
    /// The name, without regard to case or spacing.
    key: String,
    row: CodeRow,
}

impl CustomMaterial {
    /// A material with one absorption coefficient, from 0 to 1.5, for each of `bands`.
    ///
    /// These need not be the bands of the results. Between them a coefficient is linear in log
    /// frequency, and beyond them the nearest is used, with a warning.
    pub fn new(name: &str, bands: &[Band], absorption: &[f64]) -> Self {
        Self::named(name, |row| row.spectrum(&ABSORPTION, bands, absorption))
    }

    /// A product that is known only by its weighted absorption coefficient αw (ISO 11654).
    ///
    /// It gets a typical spectrum with that rating, and the results get the flag
    /// `typical-spectrum`. If it is used only on the ceiling, it is taken to be suspended.
    pub fn from_alpha_w(name: &str, alpha_w: f64) -> Self {
        Self::named(name, |row| row.number(&WEIGHTED_ABSORPTION, alpha_w))
    }

    /// As [`from_alpha_w`](Self::from_alpha_w), for a noise reduction coefficient (ASTM C423).
    pub fn from_nrc(name: &str, nrc: f64) -> Self {
        Self::named(name, |row| row.number(&NRC, nrc))
    }

    /// Sets one scattering coefficient, from 0 to 1, for each of `bands`. The default is 0.1.
    pub fn with_scattering(mut self, bands: &[Band], scattering: &[f64]) -> Self {
        self.row = self.row.spectrum(&SCATTERING, bands, scattering);
        self
    }

    fn named(name: &str, set_absorption: impl FnOnce(CodeRow) -> CodeRow) -> Self {
        let row = CodeRow::new(format!("custom material `{name}`")).text(&MATERIAL, name);
        Self {
            key: name_key(name),
            row: set_absorption(row),
        }
    }
}

/// A piece of furniture or an absorber of your own, for [`RoomDesign::with_custom_objects`].
///
/// If the catalogue has an object of the same name, its size and its face are the defaults.
#[derive(Debug, Clone)]
#[must_use]
pub struct CustomObject {
    row: CodeRow,
}

impl CustomObject {
    /// An object with the equivalent absorption area of one piece for each of `bands`.
    ///
    /// Other bands get their values as in [`CustomMaterial::new`].
    pub fn new(name: &str, bands: &[Band], absorption_area_m2: &[f64]) -> Self {
        Self {
            row: object_row(name).spectrum(&ABSORPTION_AREA, bands, absorption_area_m2),
        }
    }

    /// Sets the outer size of one piece, from which its scattering is estimated.
    pub fn with_size(self, size: Shoebox) -> Self {
        Self {
            row: self.row.numbers(&OUTER_SIZE, size.sides_m()),
        }
    }

    /// Mounts the object on a wall or under the ceiling. By default it stands on the floor, unless
    /// its name has the word `baffle` or `raft`.
    pub fn on_face(self, face: Face) -> Self {
        Self {
            row: self.row.text(&MOUNTING, face.word()),
        }
    }
}

fn object_row(name: &str) -> CodeRow {
    CodeRow::new(format!("object `{name}`"))
        .text(&ROOM, ROOM_NAME)
        .text(&OBJECT, name)
}

//! `objects.csv`: furniture, people, and absorbers that are counted by the piece.
//!
//! An object's absorption area comes from the first of these that applies:
//!
//! 1. the area that its row gives;
//! 2. V^(2/3) of the volume V that its row gives;
//! 3. in a variant, the parent room's object of the same name;
//! 4. the catalogue's entry of that name;
//! 5. its outer surface, as for hard furniture.

use super::catalogue::CATALOGUE;
use super::columns::{
    ABSORPTION_AREA, COUNT, MOUNTING, OBJECT, OBJECT_VOLUME, OUTER_SIZE, PRESENT, SCATTERING_AREA,
};
use super::data::{Mounting, Object};
use super::face_column::NamedFaces;
use super::object_entry::{ObjectEntry, outer_size};
use super::spectrum::{Spectrum, extrapolation_warning};
use super::table::{InputKind, InputRow, should_suggest_names};
use super::vocabulary::{hangs, word_key};
use crate::acoustics::{Band, Enclosure, Face, Shoebox, Text};
use crate::input::names::{nearest, suggest};
use crate::input::units::alphanumeric_key;
use crate::problem::{Place, Problem};

/// The absorption coefficient of hard furniture's outer surface. Wooden chairs and tables of 115 m²
/// absorbed 2.7 m² in a classroom (Requena Plens and Vera Guarinos 2018).
const HARD_FURNITURE_ABSORPTION: f64 = 0.025;
/// A warning is given if an object's stated volume makes it absorb over this many times what the
/// catalogue lists. The volume is then probably the outline of open furniture. Chosen by judgement.
const WARNING_ABSORPTION_RATIO: f64 = 4.0;

/// One row of `objects.csv`. What it leaves out comes from the parent room's object of that name,
/// or from the catalogue.
#[derive(Debug, Clone)]
pub(super) struct ObjectRow {
    name: Text,
    count: f64,
    absorption_area_m2: Option<Spectrum>,
    scattering_area_m2: Option<Spectrum>,
    volume_m3: Option<f64>,
    sides_m: [Option<f64>; 3],
    mounted_on: Option<NamedFaces>,
    in_use_only: Option<bool>,
    pub(super) place: Place,
    input_kind: InputKind,
}

/// The room that objects must fit in.
#[derive(Clone, Copy)]
pub(super) struct SurroundingRoom<'a> {
    pub(super) enclosure: &'a Enclosure,
    pub(super) longest_side_m: f64,
}

/// The equivalent absorption area of a hard object, A = V^(2/3) (EN 12354-6, clause 4).
fn hard_object_absorption_m2(volume_m3: f64) -> f64 {
    volume_m3.powf(2.0 / 3.0)
}

impl ObjectRow {
    /// `None` if the row has an error. In a table with no `count` column, each row is one object.
    pub(super) fn read(row: &mut InputRow<'_>, has_count_column: bool) -> Option<Self> {
        if !row.is_aligned() {
            return None;
        }
        if has_count_column && row.is_empty(&COUNT) {
            row.add_error("`count` is empty; write how many there are".into());
        }
        let present = row.word(&PRESENT);
        let in_use_only = match alphanumeric_key(&present).as_str() {
            "" => None,
            "always" => Some(false),
            "inuse" => Some(true),
            _ => {
                row.add_error(format!(
                    "`present` is `{present}`; write `always` or `in-use`"
                ));
                None
            }
        };
        let object = Self {
            name: row.word(&OBJECT).into(),
            count: row.number(&COUNT).unwrap_or(1.0),
            absorption_area_m2: row.spectrum(&ABSORPTION_AREA),
            scattering_area_m2: row.spectrum(&SCATTERING_AREA),
            volume_m3: row.number(&OBJECT_VOLUME).filter(|&volume| volume > 0.0),
            sides_m: OUTER_SIZE.map(|column| row.number(&column)),
            mounted_on: NamedFaces::read(row, &MOUNTING),
            in_use_only,
            place: row.place.clone(),
            input_kind: row.input_kind(),
        };
        row.is_valid().then_some(object)
    }

    fn gives_absorption(&self) -> bool {
        self.absorption_area_m2.is_some() || self.volume_m3.is_some()
    }

    /// Whether this row, in a variant, replaces an object inherited from the parent room.
    ///
    /// It does if the names match. It also does if both names are aliases of one catalogue entry,
    /// unless the user gave both of them absorption values, which shows that they are different
    /// objects.
    fn replaces(&self, inherited: &Object) -> bool {
        let catalogue_name = |name| CATALOGUE.object(name).map(|entry| &entry.name);
        word_key(&self.name) == word_key(&inherited.name)
            || (catalogue_name(&self.name)
                .is_some_and(|name| catalogue_name(&inherited.name) == Some(name))
                && !(self.gives_absorption() && inherited.source.is_empty()))
    }

    /// The object that the row describes, with the missing values filled in. `None`, with an error,
    /// if nothing gives its absorption.
    fn resolve(
        &self,
        inherited: &[Object],
        room: SurroundingRoom,
        bands: &[Band],
        problems: &mut Vec<Problem>,
    ) -> Option<Object> {
        let in_parent = inherited.iter().find(|object| self.replaces(object));
        let entry = CATALOGUE.object(&self.name);
        let size = outer_size(self.sides_m);
        problems.extend(self.check(entry, room, bands));
        let from_volume = self
            .volume_m3
            .map(|volume_m3| Spectrum::Flat(hard_object_absorption_m2(volume_m3)));
        let mut object = match (
            self.absorption_area_m2.as_ref().or(from_volume.as_ref()),
            in_parent,
            entry,
            size,
        ) {
            (Some(absorption), ..) => self.object_with_absorption(absorption, entry, bands),
            // The inherited object is kept, unless the row gives a catalogue object a new size.
            // That can change its absorption, so it is looked up again.
            (_, Some(object), ..) if size.is_none() || object.source.is_empty() => object.clone(),
            (_, _, Some(entry), _) => entry.object(size, bands),
            (.., Some(size)) => {
                let message = format!(
                    "`{}` has only a size, so it is taken as hard furniture, which absorbs little; if it is soft, give its absorption area or a name from `roomdecay materials`",
                    self.name
                );
                problems.push(Problem::note(message).at(&self.place));
                let hard = Spectrum::Flat(HARD_FURNITURE_ABSORPTION * size.area_m2());
                self.object_with_absorption(&hard, None, bands)
            }
            _ => {
                problems.push(self.not_found(inherited, problems));
                return None;
            }
        };
        object.count = self.count;
        object.in_use_only = self
            .in_use_only
            .or(in_parent.map(|object| object.in_use_only))
            .unwrap_or(false);
        let mounting = self
            .mounted_on
            .map(|faces| faces.by_orientation(room.enclosure))
            .transpose();
        object.mounting = mounting
            .map_err(|message| problems.push(Problem::error(message).at(&self.place)))
            .ok()?
            .map(NamedFaces::mounting)
            .or(in_parent.map(|object| object.mounting))
            .unwrap_or(object.mounting);
        if let Some(scattering) = &self.scattering_area_m2 {
            object.scattering_area_m2 = scattering.in_bands(bands);
            object
                .forecast_scattering_m2
                .clone_from(&object.scattering_area_m2);
        } else if size.is_some() {
            object = object.with_scattering_of_size(size, bands);
        }
        Some(object)
    }

    /// The object with this absorption area. For its scattering it is given the size of the
    /// catalogue's entry, or of a cube with the row's volume, whichever has the larger sides.
    fn object_with_absorption(
        &self,
        absorption: &Spectrum,
        entry: Option<&ObjectEntry>,
        bands: &[Band],
    ) -> Object {
        let (volume_m3, absorption_area_m2) =
            (self.volume_m3.unwrap_or(0.0), absorption.in_bands(bands));
        let edge_m = volume_m3.cbrt();
        let size = Shoebox::new(edge_m, edge_m, edge_m)
            .into_iter()
            .chain(entry.map(|entry| entry.outer_size))
            .max_by(|a, b| a.wall_area_m2().total_cmp(&b.wall_area_m2()));
        Object {
            name: self.name.clone(),
            count: self.count,
            scattering_area_m2: Vec::new(),
            forecast_scattering_m2: Vec::new(),
            absorption_area_m2,
            volume_m3,
            mounting: match entry {
                Some(entry) => entry.mounting,
                None if hangs(&self.name) => Mounting::On(Face::Ceiling),
                None => Mounting::Standing,
            },
            in_use_only: false,
            source: Text::default(),
        }
        .with_scattering_of_size(size, bands)
    }

    /// The errors and warnings about the row's values.
    fn check(
        &self,
        entry: Option<&ObjectEntry>,
        room: SurroundingRoom,
        bands: &[Band],
    ) -> Vec<Problem> {
        let mut problems = Vec::new();
        let from_catalogue = entry.filter(|_| !self.gives_absorption());
        let spectrum = (self.absorption_area_m2.as_ref())
            .or(from_catalogue.map(|entry| &entry.absorption_area_m2));
        let warning = spectrum.and_then(|spectrum| {
            extrapolation_warning(&self.name, &spectrum.bands_out_of_range(bands))
        });
        problems.extend(warning.map(Problem::warning));

        let longest_m = self.sides_m.into_iter().flatten().fold(0.0, f64::max);
        if longest_m > room.longest_side_m {
            let remedy = self.input_kind.choose(
                "write the object's size in metres, or add its unit, as in `120 cm`",
                "give the object's size in metres",
            );
            problems.push(Problem::error(format!(
                "a side of {longest_m} m does not fit in the room; {remedy}"
            )));
        } else if longest_m > 0.0 && outer_size(self.sides_m).is_none() {
            problems.push(Problem::warning(
                "the object's size is not used, because a side is missing; give `length_m`, `width_m` and `height_m`",
            ));
        }

        if let (None, Some(volume_m3), Some(entry)) =
            (&self.absorption_area_m2, self.volume_m3, entry)
        {
            let catalogue_m2 = entry.absorption_area_m2.in_bands(bands);
            let (catalogue_m2, hard_m2) = (
                catalogue_m2.into_iter().fold(0.0, f64::max),
                hard_object_absorption_m2(volume_m3),
            );
            if hard_m2 > WARNING_ABSORPTION_RATIO * catalogue_m2 {
                problems.push(Problem::warning(format!(
                    "`volume_m3` makes each `{}` a closed box that absorbs {hard_m2:.2} m², but the catalogue lists only {catalogue_m2:.2} m²; for open furniture leave the volume empty",
                    self.name
                )));
            }
        }
        let placed = problems.into_iter().map(|problem| problem.at(&self.place));
        placed.collect()
    }

    fn not_found(&self, inherited: &[Object], problems: &[Problem]) -> Problem {
        let catalogue_names = CATALOGUE.objects.iter().flat_map(ObjectEntry::names);
        let known = inherited
            .iter()
            .map(|object| &*object.name)
            .chain(catalogue_names);
        let suggestion = should_suggest_names(problems)
            .then(|| nearest(&self.name, known))
            .flatten();
        let remedy = suggest(
            suggestion,
            self.input_kind.choose("give its absorption area under each band or its outer size, or pick a name from `roomdecay materials`", "add it with `with_custom_objects`, or pick a name from `survey::catalogue()`"),
        );
        Problem::error(format!(
            "the object `{}` has no values and is not in the catalogue; {remedy}",
            self.name
        ))
        .at(&self.place)
    }
}

/// A room's objects: first those inherited from its parent, each replaced by any rows that name it,
/// and then the objects of the other rows. A count of zero removes an object.
pub(super) fn room_objects(
    rows: &[ObjectRow],
    inherited: &[Object],
    room: SurroundingRoom,
    bands: &[Band],
    problems: &mut Vec<Problem>,
) -> Vec<Object> {
    let mut resolved: Vec<(&ObjectRow, Object)> = rows
        .iter()
        .filter_map(|row| Some((row, row.resolve(inherited, room, bands, problems)?)))
        .collect();
    let mut objects = Vec::new();
    for object in inherited {
        if rows.iter().any(|row| row.replaces(object)) {
            let replacing = resolved.extract_if(.., |(row, _)| row.replaces(object));
            objects.extend(replacing.map(|(_, object)| object));
        } else {
            objects.push(object.clone());
        }
    }
    objects.extend(resolved.into_iter().map(|(_, object)| object));
    objects.retain(|object| object.count > 0.0);
    objects
}

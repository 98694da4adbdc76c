//! `objects.csv`: furniture, people, and absorbers that are counted by the piece.

use super::catalogue::{CATALOGUE, ListedObject};
use super::columns::{
    ABSORPTION_AREA, COUNT, MOUNTING, OBJECT, OBJECT_VOLUME, OUTER_SIZE, PRESENT, SCATTERING_AREA,
};
use super::spectrum::{Spectrum, extended};
use super::surfaces::read_face;
use super::table::{Row, worth_suggesting};
use super::vocabulary::{hangs, word_key};
use super::{Mounting, Object};
use crate::acoustics::Text;
use crate::acoustics::{Band, Face, Shoebox, scattered_by_object_m2};
use crate::input::names::{nearest, suggest};
use crate::input::units::squash;
use crate::problem::{Place, Problem};

/// An object that is no thicker than this is a panel, whose absorption grows with its area.
const THICKEST_PANEL_M: f64 = 0.1;
/// The absorption coefficient of hard furniture's outer surface. Wooden chairs and tables of 115 m²
/// absorbed 2.7 m² in a classroom (Requena Plens and Vera Guarinos 2018).
const HARD_FURNITURE_ABSORPTION: f64 = 0.025;
/// A volume that makes a catalogue object absorb this many times its listed area gets a warning.
const DOUBTFUL_ABSORPTION_RATIO: f64 = 4.0;

/// One row. What it leaves out comes from a parent room's object of that name, or the catalogue.
#[derive(Debug, Clone)]
pub(super) struct ObjectRow {
    name: Text,
    count: f64,
    absorption_area_m2: Option<Spectrum>,
    scattering_area_m2: Option<Spectrum>,
    volume_m3: Option<f64>,
    sides_m: [Option<f64>; 3],
    mounting: Option<Mounting>,
    in_use_only: Option<bool>,
    pub(super) place: Place,
}

/// The `face` of an object's row, if it has one.
pub(super) fn read_mounting(row: &mut Row<'_>) -> Option<Mounting> {
    if row.is_empty(&MOUNTING) {
        return None;
    }
    Some(match read_face(row, &MOUNTING) {
        None => Mounting::Walls,
        Some(Face::Floor) => Mounting::Standing,
        Some(face) => Mounting::On(face),
    })
}

/// The outer size, if all three sides are given.
pub(super) fn outer_size([length_m, width_m, height_m]: [Option<f64>; 3]) -> Option<Shoebox> {
    Shoebox::new(length_m?, width_m?, height_m?)
}

/// A hard object absorbs V^(2/3) (EN 12354-6, clause 4).
fn hard_absorption_m2(volume_m3: f64) -> f64 {
    volume_m3.powf(2.0 / 3.0)
}

impl ObjectRow {
    pub(super) fn read(row: &mut Row<'_>, counted: bool) -> Option<Self> {
        if !row.is_aligned() {
            return None;
        }
        if counted && row.is_empty(&COUNT) {
            row.fault("`count` is empty; write how many there are".into());
        }
        let present = row.word(&PRESENT);
        let in_use_only = match squash(&present).as_str() {
            "" => None,
            "always" => Some(false),
            "inuse" => Some(true),
            _ => {
                row.fault(format!(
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
            mounting: read_mounting(row),
            in_use_only,
            place: row.place.clone(),
        };
        row.is_sound().then_some(object)
    }

    fn gives_absorption(&self) -> bool {
        self.absorption_area_m2.is_some() || self.volume_m3.is_some()
    }

    /// Whether the row is about an object of the parent room. Two names of one catalogue entry mean
    /// the same object, unless both come with values of their own.
    fn replaces(&self, inherited: &Object) -> bool {
        let entry = |name| CATALOGUE.object(name).map(|listed| &listed.name);
        word_key(&self.name) == word_key(&inherited.name)
            || (entry(&self.name).is_some_and(|own| entry(&inherited.name) == Some(own))
                && !(self.gives_absorption() && inherited.source.is_empty()))
    }

    fn resolve(
        &self,
        inherited: &[Object],
        room: Shoebox,
        bands: &[Band],
        problems: &mut Vec<Problem>,
    ) -> Option<Object> {
        let parents = inherited.iter().find(|object| self.replaces(object));
        let listed = CATALOGUE.object(&self.name);
        let size = outer_size(self.sides_m);
        problems.extend(self.doubts(listed, room, bands));
        let of_volume = self
            .volume_m3
            .map(|volume_m3| Spectrum::Flat(hard_absorption_m2(volume_m3)));
        let mut object = match (
            self.absorption_area_m2.as_ref().or(of_volume.as_ref()),
            parents,
            listed,
            size,
        ) {
            (Some(own), ..) => self.with_own_absorption(own, listed, bands),
            // A new size for a catalogue panel changes its absorption too.
            (_, Some(object), ..) if size.is_none() || object.source.is_empty() => object.clone(),
            (_, _, Some(listed), _) => listed.object(size, bands),
            (.., Some(size)) => {
                let message = format!(
                    "`{}` has only a size, so it is taken as hard furniture, which absorbs little; if it is soft, give its absorption area or a name from `roomdecay materials`",
                    self.name
                );
                problems.push(Problem::note(message).at(&self.place));
                let hard = Spectrum::Flat(HARD_FURNITURE_ABSORPTION * size.area_m2());
                self.with_own_absorption(&hard, None, bands)
            }
            _ => {
                problems.push(self.not_found(inherited, problems));
                return None;
            }
        };
        object.count = self.count;
        object.in_use_only = self
            .in_use_only
            .or(parents.map(|object| object.in_use_only))
            .unwrap_or(false);
        object.mounting = self
            .mounting
            .or(parents.map(|object| object.mounting))
            .unwrap_or(object.mounting);
        if let Some(scattering) = &self.scattering_area_m2 {
            object.scattering_area_m2 = scattering.in_bands(bands);
            object.scattered_m2.clone_from(&object.scattering_area_m2);
        } else if size.is_some() {
            object = object.scattering_as(size, bands);
        }
        Some(object)
    }

    /// The object with this absorption area. It scatters as the larger of a cube of the row's volume
    /// and the catalogue's entry of its name.
    fn with_own_absorption(
        &self,
        absorption: &Spectrum,
        listed: Option<&ListedObject>,
        bands: &[Band],
    ) -> Object {
        let (volume_m3, absorption_area_m2) =
            (self.volume_m3.unwrap_or(0.0), absorption.in_bands(bands));
        let edge_m = volume_m3.cbrt();
        let size = Shoebox::new(edge_m, edge_m, edge_m)
            .into_iter()
            .chain(listed.map(|listed| listed.outer_size))
            .max_by(|a, b| a.wall_area_m2().total_cmp(&b.wall_area_m2()));
        Object {
            name: self.name.clone(),
            count: self.count,
            scattering_area_m2: Vec::new(),
            scattered_m2: Vec::new(),
            absorption_area_m2,
            volume_m3,
            mounting: match listed {
                Some(listed) => listed.mounting,
                None if hangs(&self.name) => Mounting::On(Face::Ceiling),
                None => Mounting::Standing,
            },
            in_use_only: false,
            source: Text::default(),
        }
        .scattering_as(size, bands)
    }

    /// What is wrong or doubtful in the row's values.
    fn doubts(&self, listed: Option<&ListedObject>, room: Shoebox, bands: &[Band]) -> Vec<Problem> {
        let mut doubts = Vec::new();
        let from_catalogue = listed.filter(|_| !self.gives_absorption());
        let spectrum = (self.absorption_area_m2.as_ref())
            .or(from_catalogue.map(|listed| &listed.absorption_area_m2));
        let beyond = spectrum.and_then(|spectrum| extended(&self.name, &spectrum.beyond(bands)));
        doubts.extend(beyond.map(Problem::warning));

        let longest_m = self.sides_m.into_iter().flatten().fold(0.0, f64::max);
        if room.sides_m().iter().all(|&side_m| longest_m > side_m) {
            doubts.push(Problem::error(format!(
                "a side of {longest_m} m does not fit in the room; write the object's size in metres, or add its unit, as in `120 cm`"
            )));
        } else if longest_m > 0.0 && outer_size(self.sides_m).is_none() {
            doubts.push(Problem::warning(
                "the object's size is not used, because a side is missing; give `length_m`, `width_m` and `height_m`",
            ));
        }

        if let (None, Some(volume_m3), Some(listed)) =
            (&self.absorption_area_m2, self.volume_m3, listed)
        {
            let listed_m2 = listed.absorption_area_m2.in_bands(bands);
            let (listed_m2, hard_m2) = (
                listed_m2.into_iter().fold(0.0, f64::max),
                hard_absorption_m2(volume_m3),
            );
            if hard_m2 > DOUBTFUL_ABSORPTION_RATIO * listed_m2 {
                doubts.push(Problem::warning(format!(
                    "by its `volume_m3` each `{}` absorbs {hard_m2:.2} m², as a closed box does, and the catalogue's absorbs {listed_m2:.2} m²; for open furniture leave the volume empty",
                    self.name
                )));
            }
        }
        let placed = doubts.into_iter().map(|doubt| doubt.at(&self.place));
        placed.collect()
    }

    fn not_found(&self, inherited: &[Object], problems: &[Problem]) -> Problem {
        let listed = CATALOGUE.objects.iter().flat_map(ListedObject::names);
        let known = inherited.iter().map(|object| &*object.name).chain(listed);
        let near = worth_suggesting(problems)
            .then(|| nearest(&self.name, known))
            .flatten();
        let remedy = suggest(
            near,
            "give its absorption area under each band or its outer size, or pick a name from `roomdecay materials`",
        );
        Problem::error(format!(
            "the object `{}` has no values and is not in the catalogue; {remedy}",
            self.name
        ))
        .at(&self.place)
    }
}

impl ListedObject {
    /// One of these objects, in the catalogue's size unless another is given.
    pub(super) fn object(&self, size: Option<Shoebox>, bands: &[Band]) -> Object {
        let size = size.unwrap_or(self.outer_size);
        let thickness_m = |size: Shoebox| size.sides_m().into_iter().fold(f64::MAX, f64::min);
        let panel_area_m2 = |size: Shoebox| size.volume_m3() / thickness_m(size);
        let growth = if thickness_m(self.outer_size) <= THICKEST_PANEL_M {
            panel_area_m2(size) / panel_area_m2(self.outer_size)
        } else {
            1.0
        };
        let in_band = |&band| growth * self.absorption_area_m2.in_band(band);
        let absorption_area_m2: Vec<f64> = bands.iter().map(in_band).collect();
        Object {
            name: self.name.clone(),
            count: 1.0,
            scattering_area_m2: Vec::new(),
            scattered_m2: Vec::new(),
            absorption_area_m2,
            volume_m3: 0.0,
            mounting: self.mounting,
            in_use_only: false,
            source: self.source.clone(),
        }
        .scattering_as(Some(size), bands)
    }
}

impl Object {
    /// The object with the scattering of this outer size. With no size, its A_sc is its absorption.
    fn scattering_as(mut self, size: Option<Shoebox>, bands: &[Band]) -> Self {
        let scattered_m2 = |&band| size.map_or(0.0, |size| scattered_by_object_m2(size, band));
        self.scattered_m2 = bands.iter().map(scattered_m2).collect();
        let both = self.absorption_area_m2.iter().zip(&self.scattered_m2);
        self.scattering_area_m2 = both
            .map(|(absorbed, scattered)| absorbed + scattered)
            .collect();
        self
    }
}

/// A room's objects: those it inherits, each replaced in its place by its rows of that name, then the others.
pub(super) fn furnish(
    rows: &[ObjectRow],
    inherited: &[Object],
    room: Shoebox,
    bands: &[Band],
    problems: &mut Vec<Problem>,
) -> Vec<Object> {
    let mut own: Vec<(&ObjectRow, Object)> = rows
        .iter()
        .filter_map(|row| Some((row, row.resolve(inherited, room, bands, problems)?)))
        .collect();
    let mut objects = Vec::new();
    for object in inherited {
        if rows.iter().any(|row| row.replaces(object)) {
            let replacing = own.extract_if(.., |(row, _)| row.replaces(object));
            objects.extend(replacing.map(|(_, object)| object));
        } else {
            objects.push(object.clone());
        }
    }
    objects.extend(own.into_iter().map(|(_, object)| object));
    objects.retain(|object| object.count > 0.0);
    objects
}

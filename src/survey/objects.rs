//! `objects.csv`: furniture and people.

use std::collections::BTreeSet;

use super::Object;
use super::catalogue::CATALOGUE;
use super::columns::{ABSORPTION_AREA, COUNT, OBJECT, OBJECT_VOLUME, PRESENT, SCATTERING_AREA};
use super::spectrum::{Spectrum, extended};
use super::table::{Row, worth_suggesting};
use crate::acoustics::Band;
use crate::cell::Text;
use crate::input::names::{name_key, nearest, suggest};
use crate::input::units::squash;
use crate::problem::{Place, Problem};

/// One row. What it leaves out comes from a parent room's object of that name, or the catalogue.
#[derive(Debug, Clone)]
pub(super) struct ObjectRow {
    name: Text,
    count: f64,
    absorption_area_m2: Option<Spectrum>,
    scattering_area_m2: Option<Spectrum>,
    volume_m3: Option<f64>,
    in_use_only: Option<bool>,
    pub(super) place: Place,
}

impl ObjectRow {
    pub(super) fn read(row: &mut Row<'_>, counted: bool) -> Option<Self> {
        if !row.is_aligned() {
            return None;
        }
        if counted && row.raw(&COUNT).is_empty() {
            row.fault("`count` is empty; write how many there are".into());
        }
        let present = row.text(&PRESENT);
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
            name: row.text(&OBJECT).into(),
            count: row.number(&COUNT).unwrap_or(1.0),
            absorption_area_m2: row.spectrum(&ABSORPTION_AREA),
            scattering_area_m2: row.spectrum(&SCATTERING_AREA),
            volume_m3: row.number(&OBJECT_VOLUME),
            in_use_only,
            place: row.place.clone(),
        };
        row.is_sound().then_some(object)
    }

    fn resolve(
        &self,
        inherited: &[Object],
        bands: &[Band],
        problems: &mut Vec<Problem>,
    ) -> Option<Object> {
        let key = identity(&self.name);
        let parents = inherited
            .iter()
            .find(|object| identity(&object.name) == key);
        // A hard object absorbs V^(2/3) (EN 12354-6, clause 4).
        let hard = self
            .volume_m3
            .filter(|&volume_m3| volume_m3 > 0.0)
            .map(|volume_m3| Spectrum::Flat(volume_m3.powf(2.0 / 3.0)));
        let listed = CATALOGUE.object(&self.name);
        let mut object = match (
            self.absorption_area_m2.as_ref().or(hard.as_ref()),
            parents,
            listed,
        ) {
            (Some(own), ..) => self.absorbing(&self.name, own, bands, problems),
            (_, Some(object), _) => object.clone(),
            (_, _, Some(listed)) => {
                self.absorbing(&listed.name, &listed.absorption_area_m2, bands, problems)
            }
            _ => {
                let listed = CATALOGUE.objects.iter().flat_map(|listed| {
                    listed
                        .aliases
                        .iter()
                        .map(String::as_str)
                        .chain([&*listed.name])
                });
                let known = inherited.iter().map(|object| &*object.name).chain(listed);
                let near = worth_suggesting(problems)
                    .then(|| nearest(&self.name, known))
                    .flatten();
                let remedy = suggest(
                    near,
                    "give its absorption area under each band or its `volume_m3`, or pick a name from `roomdecay materials`",
                );
                problems.push(
                    Problem::error(format!(
                        "the object `{}` has no values and is not in the catalogue; {remedy}",
                        self.name
                    ))
                    .at(&self.place),
                );
                return None;
            }
        };
        object.count = self.count;
        object.in_use_only = self
            .in_use_only
            .or(parents.map(|object| object.in_use_only))
            .unwrap_or(false);
        if let Some(scattering) = &self.scattering_area_m2 {
            object.scattering_area_m2 = scattering.in_bands(bands);
        }
        Some(object)
    }

    fn absorbing(
        &self,
        name: &Text,
        area_m2: &Spectrum,
        bands: &[Band],
        problems: &mut Vec<Problem>,
    ) -> Object {
        problems.extend(
            extended(name, &area_m2.beyond(bands))
                .map(|message| Problem::warning(message).at(&self.place)),
        );
        Object {
            name: name.clone(),
            count: self.count,
            absorption_area_m2: area_m2.in_bands(bands),
            scattering_area_m2: area_m2.in_bands(bands),
            volume_m3: self.volume_m3.unwrap_or(0.0),
            in_use_only: false,
        }
    }
}

/// The same for all the names of one catalogue entry.
fn identity(name: &str) -> String {
    name_key(CATALOGUE.object(name).map_or(name, |listed| &listed.name))
}

/// A room's objects: those it inherits, each replaced in its place by its rows of that name, then the others.
pub(super) fn furnish(
    rows: &[ObjectRow],
    inherited: &[Object],
    bands: &[Band],
    problems: &mut Vec<Problem>,
) -> Vec<Object> {
    let mut own: Vec<(String, Object)> = rows
        .iter()
        .filter_map(|row| {
            Some((
                identity(&row.name),
                row.resolve(inherited, bands, problems)?,
            ))
        })
        .collect();
    let replaced: BTreeSet<String> = own.iter().map(|own| own.0.clone()).collect();
    let mut objects = Vec::new();
    for object in inherited {
        let key = identity(&object.name);
        match replaced.contains(&key) {
            true => objects.extend(own.extract_if(.., |own| own.0 == key).map(|own| own.1)),
            false => objects.push(object.clone()),
        }
    }
    objects.extend(own.into_iter().map(|own| own.1));
    objects.retain(|object| object.count > 0.0);
    objects
}

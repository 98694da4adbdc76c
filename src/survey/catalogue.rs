//! The built-in materials and objects, read from `data/catalogue` as a survey's own tables are.

use std::sync::LazyLock;

use super::columns::{ABSORPTION_AREA, ALIASES, CATALOGUE_OBJECTS, CREDIT, MATERIALS, OBJECT};
use super::materials::Listed;
use super::spectrum::Spectrum;
use super::table::{Loaded, Row, Table};
use crate::cell::Text;
use crate::input::header::Column;
use crate::input::names::{Index, tidy};
use crate::input::sheet::Sheet;
use crate::problem::Problem;

/// An object's entry.
#[derive(Debug)]
pub(super) struct ListedObject {
    pub(super) name: Text,
    pub(super) aliases: Vec<String>,
    pub(super) absorption_area_m2: Spectrum,
    pub(super) source: Text,
}

#[derive(Debug)]
pub(super) struct Catalogue {
    pub(super) materials: Vec<Listed>,
    pub(super) objects: Vec<ListedObject>,
    object_index: Index,
}

/// A test holds that it reads without a problem.
pub(super) static CATALOGUE: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::read(&mut Vec::new()));

impl Catalogue {
    fn read(problems: &mut Vec<Problem>) -> Self {
        let mut materials = entries(
            include_str!("../../data/catalogue/materials.csv"),
            &MATERIALS,
            problems,
            |row| Some(Listed::read(row)),
        );
        materials.extend(entries(
            include_str!("../../data/catalogue/porous.csv"),
            &MATERIALS,
            problems,
            |row| Some(Listed::read(row)),
        ));
        let objects = entries(
            include_str!("../../data/catalogue/objects.csv"),
            &CATALOGUE_OBJECTS,
            problems,
            |row| {
                Some(ListedObject {
                    name: row.text(&OBJECT).into(),
                    aliases: aliases(row),
                    absorption_area_m2: row.spectrum(&ABSORPTION_AREA)?,
                    source: row.text(&CREDIT).into(),
                })
            },
        );
        let mut object_index: Index = objects.iter().map(|object| &*object.name).collect();
        for (id, object) in objects.iter().enumerate() {
            object
                .aliases
                .iter()
                .for_each(|alias| object_index.insert(alias, id));
        }
        Self {
            materials,
            objects,
            object_index,
        }
    }

    pub(super) fn object(&self, name: &str) -> Option<&ListedObject> {
        self.objects.get(self.object_index.find(name)?)
    }
}

pub(super) fn aliases(row: &mut Row<'_>) -> Vec<String> {
    row.text(&ALIASES)
        .split(';')
        .map(tidy)
        .filter(|alias| !alias.is_empty())
        .collect()
}

fn entries<T>(
    text: &str,
    columns: &'static [Column],
    problems: &mut Vec<Problem>,
    read: impl Fn(&mut Row<'_>) -> Option<T>,
) -> Vec<T> {
    let Loaded::Read(table) =
        Table::load(Text::default(), Sheet::from_text(text, columns), problems)
    else {
        return Vec::new();
    };
    let entry = |mut row: Row<'_>| {
        // Its lines would mean nothing to a user.
        row.place.line = None;
        let entry = read(&mut row);
        entry.filter(|_| row.report(&Text::default(), problems))
    };
    table.rows().filter_map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::{Band, Bandwidth, Climate};
    use crate::input::names::name_key;

    #[test]
    fn every_entry_reads_cleanly_and_has_a_source_and_names_of_its_own() {
        let mut problems = Vec::new();
        let catalogue = Catalogue::read(&mut problems);
        assert_eq!(problems, []);
        let materials = catalogue
            .materials
            .iter()
            .map(|entry| (&entry.name, &entry.aliases, &entry.source));
        let objects = catalogue
            .objects
            .iter()
            .map(|entry| (&entry.name, &entry.aliases, &entry.source));
        let mut keys = std::collections::BTreeSet::new();
        for (name, aliases, source) in materials.chain(objects) {
            assert!(!source.is_empty(), "{name}");
            for name in aliases.iter().map(String::as_str).chain([&**name]) {
                assert!(keys.insert(name_key(name)), "{name} stands twice");
            }
        }
        assert!(keys.contains("porous ceiling 40 mm") && keys.contains("pupil"));
    }

    #[test]
    fn the_porous_entries_hold_what_their_layers_give() {
        let speed_m_s = Climate::default().speed_of_sound_m_s();
        let layered: Vec<_> = CATALOGUE
            .materials
            .iter()
            .filter_map(|entry| Some((entry, entry.porous?)))
            .collect();
        assert!(layered.len() >= 3);
        for (entry, layer) in layered {
            for band in Band::range(Bandwidth::Third, 50, 10000) {
                let listed = entry.absorption.as_ref().unwrap().in_band(band);
                let computed = layer.paris_absorption(band, speed_m_s);
                assert!(
                    (listed - computed).abs() < 0.002,
                    "{} {band:?}: {listed} {computed}",
                    entry.name
                );
            }
        }
    }
}

//! The built-in materials and objects. They are compiled in from `data/catalogue`, and read by the
//! same code as a survey's tables.

use std::sync::LazyLock;

use super::columns::{
    ABSORPTION_AREA, CATALOGUE_MATERIALS, CATALOGUE_OBJECTS, CITATION, MOUNTING, OBJECT, OUTER_SIZE,
};
use super::data::{Mounting, Provenance};
use super::face_column::NamedFaces;
use super::material_entry::{MaterialEntry, read_aliases};
use super::object_entry::{ObjectEntry, outer_size};
use super::table::built_in_rows;
use super::vocabulary::Vocabulary;
use crate::acoustics::Band;
use crate::problem::Problem;

#[derive(Debug)]
pub(super) struct Catalogue {
    pub(super) materials: Vec<MaterialEntry>,
    pub(super) objects: Vec<ObjectEntry>,
    object_names: Vocabulary,
}

/// The catalogue, read on first use. Its problems are discarded, since a test checks that it has
/// none.
pub(super) static CATALOGUE: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::read(&mut Vec::new()));

impl Catalogue {
    fn read(problems: &mut Vec<Problem>) -> Self {
        let tables = [
            include_str!("../../data/catalogue/materials.csv"),
            include_str!("../../data/catalogue/porous.csv"),
        ];
        let materials = tables
            .into_iter()
            .flat_map(|text| {
                built_in_rows(text, &CATALOGUE_MATERIALS, problems, |row| {
                    Some(MaterialEntry::read(row, Provenance::Catalogue, &|_| false))
                })
            })
            .collect();
        let objects = built_in_rows(
            include_str!("../../data/catalogue/objects.csv"),
            &CATALOGUE_OBJECTS,
            problems,
            |row| {
                Some(ObjectEntry {
                    name: row.text(&OBJECT).into(),
                    aliases: read_aliases(row),
                    absorption_area_m2: row.spectrum(&ABSORPTION_AREA)?,
                    outer_size: outer_size(OUTER_SIZE.map(|column| row.number(&column)))?,
                    mounting: NamedFaces::read(row, &MOUNTING)
                        .map(NamedFaces::mounting)
                        .unwrap_or(Mounting::Standing),
                    source: row.text(&CITATION).into(),
                })
            },
        );
        let mut object_names = Vocabulary::default();
        for (id, object) in objects.iter().enumerate() {
            for name in object.names() {
                object_names.insert(name, id);
            }
        }
        Self {
            materials,
            objects,
            object_names,
        }
    }

    pub(super) fn object(&self, name: &str) -> Option<&ObjectEntry> {
        self.objects.get(self.object_names.find(name)?)
    }
}

/// The absorption area in each band of the catalogue's object of this name.
pub(crate) fn object_absorption_m2(name: &str, bands: &[Band]) -> Option<Vec<f64>> {
    Some(CATALOGUE.object(name)?.absorption_area_m2.in_bands(bands))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::{Bandwidth, Climate};
    use crate::survey::vocabulary::word_key;

    #[test]
    fn every_entry_reads_cleanly_and_has_a_source_and_names_of_its_own() {
        let mut problems = Vec::new();
        let catalogue = Catalogue::read(&mut problems);
        assert_eq!(problems, []);
        let materials = catalogue
            .materials
            .iter()
            .map(|entry| ("material", &entry.name, &entry.aliases, &entry.source));
        let objects = catalogue
            .objects
            .iter()
            .map(|entry| ("object", &entry.name, &entry.aliases, &entry.source));
        let mut owners = std::collections::BTreeMap::new();
        for (kind, entry, aliases, source) in materials.chain(objects) {
            assert!(!source.is_empty(), "{entry}");
            for name in aliases.iter().map(String::as_str).chain([&**entry]) {
                let owner = owners.entry((kind, word_key(name))).or_insert(entry);
                assert_eq!(*owner, entry, "{name} names two entries");
            }
        }
        assert!(owners.contains_key(&("material", word_key("porous ceiling 40 mm"))));
        assert!(owners.contains_key(&("object", word_key("pupil"))));
        // An object without an absorption area or a size would be left out.
        let rows = include_str!("../../data/catalogue/objects.csv").lines();
        assert_eq!(catalogue.objects.len(), rows.count() - 1);
    }

    #[test]
    fn an_entry_that_is_named_after_a_class_is_rated_in_it() {
        let bands = Band::range(Bandwidth::Octave, 125, 4000);
        let entries = CATALOGUE.materials.iter();
        let classed: Vec<_> = entries
            .filter(|entry| entry.name.starts_with("class "))
            .collect();
        assert!(classed.len() >= 4);
        for entry in classed {
            let rating = entry.in_bands(&bands, 343.0).rating_text();
            assert!(
                rating.ends_with(&entry.name[..7]),
                "{}: {rating}",
                entry.name
            );
        }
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

//! The materials that a survey can name: those of `materials.csv` and those of the built-in
//! catalogue.
//!
//! Where both have the same name or alias, the user's material is meant.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::catalogue::CATALOGUE;
use super::columns::{FACE, MATERIAL};
use super::data::{Material, MaterialId, Provenance, Survey};
use super::material_entry::{MaterialEntry, face_word};
use super::product::Product;
use super::table::{InputKind, InputTable, LoadedTable};
use super::vocabulary::{Vocabulary, hangs, word_key};
use crate::acoustics::{Band, Climate, Face, Text};
use crate::input::dialect::Dialect;
use crate::input::names::{NameIndex, nearest, suggest};
use crate::problem::Problem;
use crate::settings::Settings;

/// The materials that a survey can name.
#[derive(Debug)]
pub(super) struct Materials {
    pub(super) list: Vec<Material>,
    /// For each material of `list`, the problems to report if a room uses it.
    pub(super) warnings_if_used: Vec<Vec<Problem>>,
    /// Every name and alias, of both kinds of material.
    pub(super) names: Vocabulary,
    /// Only the names of the user's materials.
    user_names: Vocabulary,
    /// The names of rejected rows. They must not fall back on a catalogue entry, since the user
    /// meant other values.
    rejected: Vocabulary,
    /// Whether `materials.csv` exists but cannot be read. It might override any name, so then none
    /// is looked up.
    unreadable: bool,
}

/// Why no material was found for a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingMaterial {
    /// Its row or its table was rejected, and that error has already been reported.
    Rejected,
    /// No material has this name.
    Unlisted,
}

impl Materials {
    pub(super) fn read(
        table: LoadedTable,
        surfaces: &LoadedTable,
        bands: &[Band],
        settings: &Settings,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut rejected = Vocabulary::default();
        let mut user_entries = match &table {
            LoadedTable::Read(table) => read_rows(table, surfaces, &mut rejected, problems),
            _ => Vec::new(),
        };
        user_entries.retain(|entry| rejected.names().exactly(&entry.name).is_none());
        let mut user_names = Vocabulary::default();
        for (id, entry) in user_entries.iter().enumerate() {
            user_names.insert(&entry.name, id);
        }
        let built_in = CATALOGUE.materials.iter().filter(|entry| {
            user_names
                .names()
                .find(&entry.name)
                .or(rejected.names().find(&entry.name))
                .is_none()
        });
        let speed_m_s = settings.air.speed_m_s(Climate::default());
        let (mut list, mut warnings_if_used) = (Vec::new(), Vec::new());
        for entry in user_entries.iter().chain(built_in) {
            let material = entry.in_bands(bands, speed_m_s);
            warnings_if_used.push(entry.warnings_if_used(&material, bands));
            list.push(material);
        }
        let names = all_names(user_names.clone(), &list, &user_entries);
        Self {
            list,
            warnings_if_used,
            names,
            user_names,
            rejected,
            unreadable: matches!(table, LoadedTable::Unreadable),
        }
    }

    /// If `name` resolved to a catalogue entry, the user's material that may have been meant
    /// instead: one whose name differs only by a plural or by the order of its words.
    pub(super) fn similar_user_material(&self, name: &str, resolved: MaterialId) -> Option<&Text> {
        let user_id = self
            .user_names
            .find(name)
            .filter(|&user_id| user_id != resolved)?;
        (self.list[resolved].provenance == Provenance::Catalogue).then(|| &self.list[user_id].name)
    }

    /// The material of this name, or else of the name that `[survey.words]` translates it to.
    pub(super) fn find_in_dialect(
        &self,
        name: &str,
        dialect: &Dialect,
    ) -> Result<MaterialId, MissingMaterial> {
        self.find(name).or_else(|missing| match missing {
            MissingMaterial::Unlisted => self.find(dialect.word(name)),
            MissingMaterial::Rejected => Err(missing),
        })
    }

    fn find(&self, name: &str) -> Result<MaterialId, MissingMaterial> {
        if self.unreadable || self.rejected.names().exactly(name).is_some() {
            return Err(MissingMaterial::Rejected);
        }
        match self.rejected.find(name) {
            Some(_) => self
                .names
                .names()
                .exactly(name)
                .ok_or(MissingMaterial::Rejected),
            None => self.names.find(name).ok_or(MissingMaterial::Unlisted),
        }
    }
}

/// Fills in a row that only adds scattering, aliases, a price or a module to a catalogue name, so
/// that the material keeps the catalogue's absorption and does not become unknown.
fn complete_from_catalogue(entry: MaterialEntry) -> MaterialEntry {
    let only_adds = entry.absorption.is_none()
        && entry.porous.is_none()
        && (entry.scattering.is_some()
            || !entry.aliases.is_empty()
            || entry.product.price_per_m2.is_some()
            || entry.product.module_m.is_some());
    let key = word_key(&entry.name);
    let has_the_name = |other: &&MaterialEntry| other.names().any(|name| word_key(name) == key);
    match only_adds
        .then(|| CATALOGUE.materials.iter().find(has_the_name))
        .flatten()
    {
        Some(built_in) => MaterialEntry {
            name: entry.name,
            aliases: entry.aliases,
            scattering: entry.scattering,
            product: Product {
                made_for: match entry.product.made_for.0.contains(&true) {
                    true => entry.product.made_for,
                    false => built_in.product.made_for,
                },
                ..entry.product
            },
            place: entry.place,
            ..built_in.clone()
        },
        None => entry,
    }
}

/// The valid rows of `materials.csv`. The names of the others are added to `rejected`.
fn read_rows(
    table: &InputTable,
    surfaces: &LoadedTable,
    rejected: &mut Vocabulary,
    problems: &mut Vec<Problem>,
) -> Vec<MaterialEntry> {
    // For each material in `surfaces.csv`, whether it is used only on ceilings.
    let ceiling_only = LazyCell::new(|| {
        let mut ceiling_only: BTreeMap<String, bool> = BTreeMap::new();
        for mut row in surfaces.rows() {
            let is_ceiling = row.word(&FACE).parse() == Ok(Face::Ceiling);
            *ceiling_only
                .entry(word_key(&row.shown(&MATERIAL)))
                .or_insert(true) &= is_ceiling;
        }
        ceiling_only
    });
    // Rooms may call a material by any of its names, including the aliases of a catalogue entry that
    // it overrides. A material that no room uses is judged by its name.
    let is_ceiling_only = |entry: &MaterialEntry| {
        let key = word_key(&entry.name);
        let overridden = CATALOGUE
            .materials
            .iter()
            .filter(|built_in| word_key(&built_in.name) == key);
        let names = entry
            .names()
            .chain(overridden.flat_map(MaterialEntry::names));
        let uses = names.filter_map(|name| ceiling_only.get(&word_key(name)).copied());
        !hangs(&entry.name)
            && uses
                .reduce(|a, b| a && b)
                .unwrap_or_else(|| key.contains("ceiling"))
    };
    let (mut user_entries, mut index) = (Vec::<MaterialEntry>::new(), NameIndex::default());
    for mut row in table.rows() {
        let entry = complete_from_catalogue(MaterialEntry::read(
            &mut row,
            Provenance::User,
            &is_ceiling_only,
        ));
        let earlier = index.exactly(&entry.name).map(|id| &user_entries[id]);
        if let Some(earlier) = earlier {
            let message = format!(
                "`{}` is listed twice, first on line {}; keep one row",
                entry.name,
                earlier.place.line.unwrap_or(0)
            );
            if (&earlier.absorption, &earlier.scattering, earlier.porous)
                == (&entry.absorption, &entry.scattering, entry.porous)
            {
                problems.push(row.warning_here(&Text::default(), message));
            } else {
                row.add_error(message);
            }
        }
        if !row.report(&Text::default(), problems) {
            rejected.insert(&entry.name, 0);
        } else if earlier.is_none() {
            index.insert(&entry.name, user_entries.len());
            user_entries.push(entry);
        }
    }
    user_entries
}

/// Adds to `names`, which holds the names of the user's materials, first their aliases and then the
/// catalogue's names. Of two names that differ only in spaces and dashes, the one added first wins.
fn all_names(
    mut names: Vocabulary,
    list: &[Material],
    user_entries: &[MaterialEntry],
) -> Vocabulary {
    let mut add = |name: &str, id| {
        if names.names().find(name).is_none() {
            names.insert(name, id);
        }
    };
    for (id, entry) in user_entries.iter().enumerate() {
        entry.aliases.iter().for_each(|alias| add(alias, id));
    }
    // A material that overrides a catalogue entry takes over its aliases.
    let ids: NameIndex = list.iter().map(|material| &*material.name).collect();
    for entry in &CATALOGUE.materials {
        if let Some(id) = ids.find(&entry.name) {
            entry.names().for_each(|name| add(name, id));
        }
    }
    names
}

/// The message for a name that no material has. It suggests a similar name that suits the face,
/// unless `candidates` is empty.
pub(super) fn not_found_message(
    name: &str,
    face: Face,
    candidates: &[Material],
    input_kind: InputKind,
) -> String {
    let user_names = candidates
        .iter()
        .filter(|material| material.provenance != Provenance::Catalogue)
        .map(|material| &*material.name);
    let catalogue = || {
        CATALOGUE
            .materials
            .iter()
            .filter(|_| !candidates.is_empty())
    };
    let suited = || {
        let suited = catalogue().filter(|entry| entry.suits[face]);
        user_names
            .clone()
            .chain(suited.flat_map(MaterialEntry::names))
    };
    let with_face = word_key(&format!("{name} {}", face_word(face)));
    let suggestion = suited()
        .find(|other| word_key(other) == with_face)
        .or_else(|| nearest(name, suited()));
    let remedy = match CATALOGUE.object(name) {
        Some(_) => input_kind
            .choose(
                "it is an object, so list it in objects.csv with its count",
                "it is an object, so add it with `with_objects`",
            )
            .to_owned(),
        None => suggest(
            suggestion,
            input_kind.choose(
                "add it to materials.csv, or pick a name from `roomdecay materials`",
                "define it with `with_custom_material`, or pick a name from `survey::catalogue()`",
            ),
        ),
    };
    let user_materials = input_kind.choose("materials.csv", "the design's custom materials");
    format!("the material `{name}` is in neither {user_materials} nor the catalogue; {remedy}")
}

/// The survey's material of this name, or a message that suggests a similar name for the face.
pub(crate) fn find_material(survey: &Survey, name: &str, face: Face) -> Result<MaterialId, String> {
    let id = survey.material_names.find(name);
    id.ok_or_else(|| not_found_message(name, face, &survey.materials, InputKind::Files))
}

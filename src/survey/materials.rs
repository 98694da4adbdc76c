//! `materials.csv`, laid over the built-in catalogue.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::catalogue::{CATALOGUE, aliases};
use super::columns::{
    ABSORPTION, CAVITY, CREDIT, FACE, MATERIAL, RESISTIVITY, SCATTERING, SUITED_FACES, THICKNESS,
};
use super::rating::{rated_bands, rating};
use super::spectrum::{Spectrum, extended, third_of};
use super::table::{Loaded, Row, Table};
use super::typical::{CEILING_DEPTH_MM, StatedRating};
use super::vocabulary::{Vocabulary, hangs, word_key};
use super::{FITTED_SOURCE, Material, MaterialId, Provenance};
use crate::acoustics::Text;
use crate::acoustics::{Band, Climate, Face, PerFace, PorousLayer};
use crate::input::names::{Index, nearest, suggest};
use crate::problem::{Place, Problem};
use crate::settings::Settings;

/// The scattering coefficient of a surface for which none is given.
pub(crate) const DEFAULT_SCATTERING: f64 = 0.1;
/// Edge effects lift a measured coefficient above 1, but seldom above this.
const HIGHEST_USUAL_ABSORPTION: f64 = 1.2;
/// Data sheets round and cap their ratings, which may so lie two steps from their own coefficients'.
const RATING_TOLERANCE: f64 = 0.11;

/// A material as its table gives it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Listed {
    pub(super) name: Text,
    pub(super) aliases: Vec<String>,
    pub(super) absorption: Option<Spectrum>,
    scattering: Option<Spectrum>,
    pub(super) porous: Option<PorousLayer>,
    pub(super) source: Text,
    provenance: Provenance,
    /// The faces for which it is suggested.
    suits: PerFace<bool>,
    place: Place,
}

impl Listed {
    /// `is_ceiling` tells whether the material of a name is used on ceilings alone.
    pub(super) fn read(
        row: &mut Row<'_>,
        provenance: Provenance,
        is_ceiling: &dyn Fn(&str) -> bool,
    ) -> Self {
        let absorption = row.spectrum(&ABSORPTION);
        let has_layer = !row.is_empty(&RESISTIVITY);
        let rating = StatedRating::read(row, absorption.is_none() && !has_layer);
        let faces = row.text(&SUITED_FACES);
        let mut listed = Self {
            name: row.text(&MATERIAL).into(),
            aliases: aliases(row),
            scattering: row.spectrum(&SCATTERING),
            porous: porous_layer(row, absorption.is_some() || rating.is_some()),
            absorption,
            source: row.text(&CREDIT).into(),
            provenance,
            suits: PerFace::from_fn(|face| faces.is_empty() || faces.contains(face_word(face))),
            place: row.place.clone(),
        };
        match (rating, &listed.absorption) {
            (Some(rating), Some(own))
                if rating
                    .distance_from(own)
                    .is_some_and(|distance| distance > RATING_TOLERANCE) =>
            {
                row.doubt(format!("the coefficients of `{}` are used, but they do not give its {rating}; check both", listed.name));
            }
            (Some(rating), None) if !has_layer => {
                let [thickness_mm, cavity_mm] =
                    [THICKNESS, CAVITY].map(|column| row.number(&column));
                let assumed_mm = if is_ceiling(&listed.name) {
                    CEILING_DEPTH_MM
                } else {
                    0.0
                };
                let depth_mm = thickness_mm.unwrap_or(0.0) + cavity_mm.unwrap_or(assumed_mm);
                if let Some((spectrum, source)) = rating.spectrum(depth_mm) {
                    let own = Some(&*listed.source).filter(|own| !own.is_empty());
                    listed.source = own
                        .map_or(source.clone(), |own| format!("{source}. The rating: {own}"))
                        .into();
                    (listed.absorption, listed.provenance) = (Some(spectrum), Provenance::Rated);
                }
            }
            _ => {}
        }
        listed
    }

    /// Lets a row that only adds scattering or aliases to a catalogue entry keep that entry's absorption.
    fn completed_from_catalogue(self) -> Self {
        let adds_to_entry = self.absorption.is_none()
            && self.porous.is_none()
            && (self.scattering.is_some() || !self.aliases.is_empty());
        let key = word_key(&self.name);
        let is_named = |entry: &&Self| entry.names().any(|name| word_key(name) == key);
        match adds_to_entry
            .then(|| CATALOGUE.materials.iter().find(is_named))
            .flatten()
        {
            Some(entry) => Self {
                name: self.name,
                aliases: self.aliases,
                scattering: self.scattering,
                place: self.place,
                ..entry.clone()
            },
            None => self,
        }
    }

    pub(super) fn in_bands(&self, bands: &[Band], speed_of_sound_m_s: f64) -> Material {
        let from_layer = |bands: &[Band]| {
            let layer = self.porous?;
            Spectrum::through(bands.iter().map(|&band| {
                (
                    third_of(band),
                    layer.paris_absorption(band, speed_of_sound_m_s),
                )
            }))
        };
        let absorption = self.absorption.clone().or_else(|| from_layer(bands));
        let rated = self
            .absorption
            .clone()
            .or_else(|| from_layer(&rated_bands()));
        let is_fitted = absorption.is_none() || self.source.starts_with(FITTED_SOURCE);
        Material {
            provenance: if is_fitted {
                Provenance::Fitted
            } else {
                self.provenance
            },
            hangs: hangs(&self.name),
            name: self.name.clone(),
            absorption: absorption.map(|spectrum| spectrum.in_bands(bands)),
            scattering: self
                .scattering
                .as_ref()
                .unwrap_or(&Spectrum::Flat(DEFAULT_SCATTERING))
                .in_bands(bands),
            porous: self.porous,
            source: self.source.clone(),
            rating: rated.as_ref().and_then(rating),
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&*self.name).chain(self.aliases.iter().map(String::as_str))
    }

    /// What to say about it if a room uses it.
    fn doubts(&self, material: &Material, bands: &[Band]) -> Vec<Problem> {
        let mut beyond: Vec<Band> = self
            .absorption
            .iter()
            .chain(&self.scattering)
            .flat_map(|spectrum| spectrum.beyond(bands))
            .collect();
        beyond.sort();
        beyond.dedup();
        let high = material
            .absorption
            .iter()
            .flatten()
            // What hangs absorbs on both sides.
            .find(|&&value| value > HIGHEST_USUAL_ABSORPTION && !material.hangs);
        let high = high.map(|value| format!("`{}` has a coefficient of {value:.2}, which is more than laboratories report; check it", self.name));
        let typical = (self.provenance == Provenance::Rated).then(|| {
            Problem::note(format!(
                "`{}` is known only by a rating, so it gets a typical spectrum, and its rooms the flag `typical-spectrum`; give its coefficients by band if you have them",
                self.name
            ))
        });
        extended(&self.name, &beyond)
            .into_iter()
            .chain(high)
            .map(Problem::warning)
            .chain(typical)
            .map(|problem| problem.at(&self.place))
            .collect()
    }
}

fn porous_layer(row: &mut Row<'_>, has_coefficients: bool) -> Option<PorousLayer> {
    // Beside coefficients, a thickness alone only describes the product.
    if row.is_empty(&RESISTIVITY) && has_coefficients {
        return None;
    }
    match (
        row.number(&RESISTIVITY),
        row.number(&THICKNESS),
        row.number(&CAVITY),
    ) {
        (_, _, Some(cavity_mm)) if cavity_mm > 0.0 && cavity_mm < 1.0 => {
            row.fault(format!("a cavity of {cavity_mm} mm is too thin to be one; write it in millimetres: 200, not 0.2"));
        }
        (Some(resistivity), Some(thickness_mm), cavity_mm) => {
            return Some(PorousLayer {
                flow_resistivity_pa_s_m2: resistivity * 1e3,
                thickness_m: thickness_mm / 1e3,
                cavity_m: cavity_mm.unwrap_or(0.0) / 1e3,
            });
        }
        (None, None, None) => {}
        _ if !row.is_sound() => {}
        _ => row.fault(format!(
            "a porous layer needs both `{}` and `{}`; give both, or neither",
            RESISTIVITY.name, THICKNESS.name
        )),
    }
    None
}

/// The materials that a survey can name.
#[derive(Debug)]
pub(super) struct Materials {
    pub(super) list: Vec<Material>,
    /// For each material, the warnings that are due if it is used.
    pub(super) doubts: Vec<Vec<Problem>>,
    pub(super) names: Vocabulary,
    own_names: Vocabulary,
    rejected: Vocabulary,
    /// The survey's table could not be read, so any name may have been given another meaning.
    unreadable: bool,
}

/// Why a name gives no material.
pub(super) enum Missing {
    /// An error about its row or table has been reported.
    Rejected,
    Unlisted,
}

impl Materials {
    pub(super) fn read(
        table: Loaded,
        surfaces: &Loaded,
        bands: &[Band],
        settings: &Settings,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut rejected = Vocabulary::default();
        let mut own = match &table {
            Loaded::Read(table) => read_rows(table, surfaces, &mut rejected, problems),
            _ => Vec::new(),
        };
        own.retain(|listed| rejected.names().exactly(&listed.name).is_none());
        let mut own_names = Vocabulary::default();
        for (id, listed) in own.iter().enumerate() {
            own_names.insert(&listed.name, id);
        }
        let built_in = CATALOGUE.materials.iter().filter(|listed| {
            own_names
                .names()
                .find(&listed.name)
                .or(rejected.names().find(&listed.name))
                .is_none()
        });
        let speed_m_s = settings.air.speed_m_s(Climate::default());
        let (mut list, mut doubts) = (Vec::new(), Vec::new());
        for listed in own.iter().chain(built_in) {
            let material = listed.in_bands(bands, speed_m_s);
            doubts.push(listed.doubts(&material, bands));
            list.push(material);
        }
        let names = all_names(own_names.clone(), &list, &own);
        Self {
            list,
            doubts,
            names,
            own_names,
            rejected,
            unreadable: matches!(table, Loaded::Unreadable),
        }
    }

    /// The survey's own material whose name differs from `name` only by a plural or the order of
    /// its words, if `name` gives a catalogue entry instead.
    pub(super) fn passed_over(&self, name: &str, found: MaterialId) -> Option<&Text> {
        let own = self.own_names.find(name).filter(|&own| own != found)?;
        (self.list[found].provenance == Provenance::Catalogue).then(|| &self.list[own].name)
    }

    pub(super) fn find(&self, name: &str) -> Result<MaterialId, Missing> {
        if self.unreadable || self.rejected.names().exactly(name).is_some() {
            return Err(Missing::Rejected);
        }
        match self.rejected.find(name) {
            Some(_) => self.names.names().exactly(name).ok_or(Missing::Rejected),
            None => self.names.find(name).ok_or(Missing::Unlisted),
        }
    }
}

fn read_rows(
    table: &Table,
    surfaces: &Loaded,
    rejected: &mut Vocabulary,
    problems: &mut Vec<Problem>,
) -> Vec<Listed> {
    // For each material that the surfaces name, whether they name it for ceilings alone.
    let uses = LazyCell::new(|| {
        let mut uses: BTreeMap<String, bool> = BTreeMap::new();
        for mut row in surfaces.rows() {
            let is_ceiling = row.word(&FACE).parse() == Ok(Face::Ceiling);
            *uses.entry(word_key(&row.shown(&MATERIAL))).or_insert(true) &= is_ceiling;
        }
        uses
    });
    let is_ceiling = |name: &str| {
        let key = word_key(name);
        !hangs(name)
            && uses
                .get(&key)
                .copied()
                .unwrap_or_else(|| key.contains("ceiling"))
    };
    let (mut own, mut seen) = (Vec::<Listed>::new(), Index::default());
    for mut row in table.rows() {
        let listed =
            Listed::read(&mut row, Provenance::Own, &is_ceiling).completed_from_catalogue();
        let earlier = seen.exactly(&listed.name).map(|id| &own[id]);
        if let Some(earlier) = earlier {
            let message = format!(
                "`{}` is listed twice, first on line {}; keep one row",
                listed.name,
                earlier.place.line.unwrap_or(0)
            );
            if (&earlier.absorption, &earlier.scattering, earlier.porous)
                == (&listed.absorption, &listed.scattering, listed.porous)
            {
                problems.push(row.warning(&Text::default(), message));
            } else {
                row.fault(message);
            }
        }
        if !row.report(&Text::default(), problems) {
            rejected.insert(&listed.name, 0);
        } else if earlier.is_none() {
            seen.insert(&listed.name, own.len());
            own.push(listed);
        }
    }
    own
}

/// Adds to the `names` of the survey's `own` materials their aliases, and then the catalogue's names.
/// An earlier name outranks a later one, however it is spaced.
fn all_names(mut names: Vocabulary, list: &[Material], own: &[Listed]) -> Vocabulary {
    let mut add = |name: &str, id| {
        if names.names().find(name).is_none() {
            names.insert(name, id);
        }
    };
    for (id, listed) in own.iter().enumerate() {
        listed.aliases.iter().for_each(|alias| add(alias, id));
    }
    // A material that overrides a catalogue entry takes over its aliases.
    let ids: Index = list.iter().map(|material| &*material.name).collect();
    for listed in &CATALOGUE.materials {
        if let Some(id) = ids.find(&listed.name) {
            listed.names().for_each(|name| add(name, id));
        }
    }
    names
}

/// The word for a face in the names of materials: `floor`, `ceiling` or `wall`.
fn face_word(face: Face) -> &'static str {
    if face.is_wall() { "wall" } else { face.word() }
}

/// The message for a name that no material has. It suggests one of `among` that suits the face.
pub(super) fn not_found(name: &str, face: Face, among: &[Material]) -> String {
    let own = among
        .iter()
        .filter(|material| material.provenance != Provenance::Catalogue)
        .map(|material| &*material.name);
    let catalogue = || CATALOGUE.materials.iter().filter(|_| !among.is_empty());
    let suited = || {
        let suited = catalogue().filter(|listed| listed.suits[face]);
        own.clone().chain(suited.flat_map(Listed::names))
    };
    let with_face = word_key(&format!("{name} {}", face_word(face)));
    let suggestion = suited()
        .find(|other| word_key(other) == with_face)
        .or_else(|| nearest(name, suited()));
    let remedy = match CATALOGUE.object(name) {
        Some(_) => "it is an object, so list it in objects.csv with its count".to_owned(),
        None => suggest(
            suggestion,
            "add it to materials.csv, or pick a name from `roomdecay materials`",
        ),
    };
    format!("the material `{name}` is in neither materials.csv nor the catalogue; {remedy}")
}

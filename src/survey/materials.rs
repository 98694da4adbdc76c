//! `materials.csv`, laid over the built-in catalogue.

use super::catalogue::{CATALOGUE, aliases};
use super::columns::{ABSORPTION, CAVITY, CREDIT, MATERIAL, RESISTIVITY, SCATTERING, THICKNESS};
use super::rating::{rated_bands, rating};
use super::spectrum::{Spectrum, extended, third_of};
use super::table::{Loaded, Row, Table};
use super::{Material, MaterialId};
use crate::acoustics::{Band, Climate, PorousLayer};
use crate::cell::Text;
use crate::input::names::{Index, nearest, suggest};
use crate::problem::{Place, Problem};
use crate::settings::Settings;

/// The scattering coefficient of a surface for which none is given.
const DEFAULT_SCATTERING: f64 = 0.1;
/// Edge effects lift a measured coefficient above 1, but seldom above this.
const HIGHEST_USUAL_ABSORPTION: f64 = 1.2;

/// A material as its table gives it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Listed {
    pub(super) name: Text,
    pub(super) aliases: Vec<String>,
    pub(super) absorption: Option<Spectrum>,
    scattering: Option<Spectrum>,
    pub(super) porous: Option<PorousLayer>,
    pub(super) source: Text,
    place: Place,
}

impl Listed {
    pub(super) fn read(row: &mut Row<'_>) -> Self {
        let absorption = row.spectrum(&ABSORPTION);
        Self {
            name: row.text(&MATERIAL).into(),
            aliases: aliases(row),
            scattering: row.spectrum(&SCATTERING),
            porous: porous_layer(row, absorption.is_some()),
            absorption,
            source: row.text(&CREDIT).into(),
            place: row.place.clone(),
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
        Material {
            name: self.name.clone(),
            absorption: absorption.map(|spectrum| spectrum.in_bands(bands)),
            scattering: self
                .scattering
                .as_ref()
                .unwrap_or(&Spectrum::Flat(DEFAULT_SCATTERING))
                .in_bands(bands),
            porous: self.porous,
            source: self.source.clone(),
            rating: rated.as_ref().and_then(rating).unwrap_or_default().into(),
        }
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
            .find(|&&value| value > HIGHEST_USUAL_ABSORPTION);
        let high = high.map(|value| format!("`{}` has a coefficient of {value:.2}, which is more than laboratories report; check it", self.name));
        extended(&self.name, &beyond)
            .into_iter()
            .chain(high)
            .map(|message| Problem::warning(message).at(&self.place))
            .collect()
    }
}

fn porous_layer(row: &mut Row<'_>, has_coefficients: bool) -> Option<PorousLayer> {
    // Beside coefficients, a thickness alone only describes the product.
    if row.raw(&RESISTIVITY).is_empty() && has_coefficients {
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
    index: Index,
    rejected: Index,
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
        bands: &[Band],
        settings: &Settings,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut rejected = Index::default();
        let mut own = match &table {
            Loaded::Read(table) => read_rows(table, &mut rejected, problems),
            _ => Vec::new(),
        };
        own.retain(|listed| rejected.exactly(&listed.name).is_none());
        let overridden: Index = own.iter().map(|listed| &*listed.name).collect();
        let built_in = CATALOGUE.materials.iter().filter(|listed| {
            overridden
                .find(&listed.name)
                .or(rejected.find(&listed.name))
                .is_none()
        });
        let speed_m_s = settings.air.speed_m_s(Climate::default());
        let (mut list, mut doubts) = (Vec::new(), Vec::new());
        for listed in own.iter().chain(built_in) {
            let material = listed.in_bands(bands, speed_m_s);
            doubts.push(listed.doubts(&material, bands));
            list.push(material);
        }
        let index = index_with(&list, own.iter());
        Self {
            list,
            doubts,
            index,
            rejected,
            unreadable: matches!(table, Loaded::Unreadable),
        }
    }

    pub(super) fn find(&self, name: &str) -> Result<MaterialId, Missing> {
        if self.unreadable || self.rejected.exactly(name).is_some() {
            return Err(Missing::Rejected);
        }
        match self.rejected.find(name) {
            Some(_) => self.index.exactly(name).ok_or(Missing::Rejected),
            None => self.index.find(name).ok_or(Missing::Unlisted),
        }
    }
}

fn read_rows(table: &Table, rejected: &mut Index, problems: &mut Vec<Problem>) -> Vec<Listed> {
    let (mut own, mut seen) = (Vec::<Listed>::new(), Index::default());
    for mut row in table.rows() {
        let listed = Listed::read(&mut row);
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

/// Finds materials by their names and by the catalogue's aliases.
pub(super) fn index(list: &[Material]) -> Index {
    index_with(list, [].iter())
}

fn index_with<'a>(list: &[Material], own: impl Iterator<Item = &'a Listed>) -> Index {
    let mut index: Index = list.iter().map(|material| &*material.name).collect();
    for listed in own.chain(&CATALOGUE.materials) {
        if let Some(id) = index.find(&listed.name) {
            // An alias never outdoes a name of the survey's own, however that is spaced.
            for alias in &listed.aliases {
                if index.find(alias).is_none() {
                    index.insert(alias, id);
                }
            }
        }
    }
    index
}

pub(super) fn not_found(name: &str, among: &[Material]) -> String {
    let aliases = CATALOGUE
        .materials
        .iter()
        .filter(|_| !among.is_empty())
        .flat_map(|listed| &listed.aliases)
        .map(String::as_str);
    let names = among.iter().map(|material| &*material.name).chain(aliases);
    let remedy = suggest(
        nearest(name, names),
        "add it to materials.csv, or pick a name from `roomdecay materials`",
    );
    format!("the material `{name}` is in neither materials.csv nor the catalogue; {remedy}")
}

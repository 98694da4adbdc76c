//! One material as a table lists it, whether in `materials.csv` or in the catalogue.
//!
//! Its absorption comes from the first of these that the row gives: coefficients, a porous layer,
//! or a single-number rating. A material with none of them is unknown, and is fitted.

use super::columns::{
    ABSORPTION, ALIASES, CAVITY, CITATION, MATERIAL, RESISTIVITY, SCATTERING, SUITED_FACES,
    THICKNESS,
};
use super::data::{FITTED_SOURCE, Material, Provenance};
use super::product::Product;
use super::rating::{rated_bands, rating};
use super::spectrum::{Spectrum, extrapolation_warning, third_index};
use super::table::InputRow;
use super::typical_spectrum::{CEILING_DEPTH_MM, StatedRating};
use super::vocabulary::hangs;
use crate::acoustics::{Band, Face, PerFace, PorousLayer, Text};
use crate::input::names::display_name;
use crate::problem::{Place, Problem};

/// The scattering coefficient of a surface for which none is given. Chosen by judgement.
pub(crate) const DEFAULT_SCATTERING: f64 = 0.1;
/// A higher absorption coefficient gets a warning. Edge diffraction lifts a reverberation-room
/// result above 1, but seldom this far. Chosen by judgement.
const HIGHEST_USUAL_ABSORPTION: f64 = 1.2;
/// How far a stated rating may differ from the one that the stated coefficients give, without a
/// warning. Data sheets round their ratings and cap them at 1, so two steps of 0.05 are allowed.
/// Chosen by judgement.
const RATING_TOLERANCE: f64 = 0.11;

/// A material as its row gives it, in the row's own bands.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct MaterialEntry {
    pub(super) name: Text,
    pub(super) aliases: Vec<String>,
    pub(super) absorption: Option<Spectrum>,
    pub(super) scattering: Option<Spectrum>,
    pub(super) porous: Option<PorousLayer>,
    pub(super) source: Text,
    pub(super) provenance: Provenance,
    /// The faces for which a message may suggest this material.
    pub(super) suits: PerFace<bool>,
    pub(super) product: Product,
    pub(super) place: Place,
}

impl MaterialEntry {
    /// Reads a row. `is_ceiling_only` tells whether a material is used only on ceilings.
    /// A rated product that is, and that states no cavity, is assumed to be suspended.
    pub(super) fn read(
        row: &mut InputRow<'_>,
        provenance: Provenance,
        is_ceiling_only: &dyn Fn(&Self) -> bool,
    ) -> Self {
        let absorption = row.spectrum(&ABSORPTION);
        let has_layer = !row.is_empty(&RESISTIVITY);
        let rating = StatedRating::read(row, absorption.is_none() && !has_layer);
        let faces = row.text(&SUITED_FACES);
        let name = row.text(&MATERIAL);
        let mut entry = Self {
            product: Product::read(row, &name, &faces),
            name: name.into(),
            aliases: read_aliases(row),
            scattering: row.spectrum(&SCATTERING),
            porous: read_porous_layer(row, absorption.is_some() || rating.is_some()),
            absorption,
            source: row.text(&CITATION).into(),
            provenance,
            suits: PerFace::from_fn(|face| faces.is_empty() || faces.contains(face_word(face))),
            place: row.place.clone(),
        };
        match (rating, &entry.absorption) {
            (Some(rating), Some(coefficients))
                if rating
                    .difference_from(coefficients)
                    .is_some_and(|difference| difference > RATING_TOLERANCE) =>
            {
                row.add_warning(format!("the coefficients of `{}` are used, but they do not give its {rating}; check both", entry.name));
            }
            (Some(rating), None) if !has_layer => {
                let [thickness_mm, cavity_mm] =
                    [THICKNESS, CAVITY].map(|column| row.number(&column));
                let assumed_cavity_mm = if is_ceiling_only(&entry) {
                    CEILING_DEPTH_MM
                } else {
                    0.0
                };
                let depth_mm = thickness_mm.unwrap_or(0.0) + cavity_mm.unwrap_or(assumed_cavity_mm);
                if let Some((spectrum, source)) = rating.spectrum(depth_mm) {
                    entry.source = match &*entry.source {
                        "" => source.into(),
                        cited => format!("{source}. The rating: {cited}").into(),
                    };
                    (entry.absorption, entry.provenance) = (Some(spectrum), Provenance::Rated);
                }
            }
            _ => {}
        }
        entry
    }

    /// The material in the bands of a run. The speed of sound is needed for a porous layer's
    /// absorption.
    pub(super) fn in_bands(&self, bands: &[Band], speed_of_sound_m_s: f64) -> Material {
        let from_layer = |bands: &[Band]| {
            let layer = self.porous?;
            Spectrum::from_points(bands.iter().map(|&band| {
                (
                    third_index(band),
                    layer.paris_absorption(band, speed_of_sound_m_s),
                )
            }))
        };
        let absorption = self.absorption.clone().or_else(|| from_layer(bands));
        let absorption_to_rate = self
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
            rating: absorption_to_rate.as_ref().and_then(rating),
            product: self.product,
        }
    }

    /// The entry's name and its aliases.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&*self.name).chain(self.aliases.iter().map(String::as_str))
    }

    /// The warnings and notes about this material. They are reported only if a room uses it.
    pub(super) fn warnings_if_used(&self, material: &Material, bands: &[Band]) -> Vec<Problem> {
        let mut extrapolated: Vec<Band> = self
            .absorption
            .iter()
            .chain(&self.scattering)
            .flat_map(|spectrum| spectrum.bands_out_of_range(bands))
            .collect();
        extrapolated.sort();
        extrapolated.dedup();
        let too_high = material
            .absorption
            .iter()
            .flatten()
            // Baffles and rafts absorb on both sides, so they may rightly have higher coefficients.
            .find(|&&value| value > HIGHEST_USUAL_ABSORPTION && !material.hangs);
        let too_high = too_high.map(|value| format!("`{}` has a coefficient of {value:.2}, which is more than laboratories report; check it", self.name));
        let rating_note = (self.provenance == Provenance::Rated).then(|| {
            Problem::note(format!(
                "`{}` is known only by a rating, so it gets a typical spectrum, and the rooms that use it get the flag `typical-spectrum`; give its coefficients by band if you have them",
                self.name
            ))
        });
        extrapolation_warning(&self.name, &extrapolated)
            .into_iter()
            .chain(too_high)
            .map(Problem::warning)
            .chain(rating_note)
            .map(|problem| problem.at(&self.place))
            .collect()
    }
}

/// The porous layer that the row describes, if it describes one.
fn read_porous_layer(row: &mut InputRow<'_>, has_coefficients: bool) -> Option<PorousLayer> {
    // If the row gives its absorption in another way, a thickness without a flow resistivity only
    // describes the product, and is not an incomplete layer.
    if row.is_empty(&RESISTIVITY) && has_coefficients {
        return None;
    }
    match (
        row.number(&RESISTIVITY),
        row.number(&THICKNESS),
        row.number(&CAVITY),
    ) {
        (_, _, Some(cavity_mm)) if cavity_mm > 0.0 && cavity_mm < 1.0 => {
            row.add_error(format!("a cavity of {cavity_mm} mm is implausibly thin; write it in millimetres: 200, not 0.2"));
        }
        (Some(resistivity_kpa_s_m2), Some(thickness_mm), cavity_mm) => {
            return Some(PorousLayer {
                flow_resistivity_pa_s_m2: resistivity_kpa_s_m2 * 1e3,
                thickness_m: thickness_mm / 1e3,
                cavity_m: cavity_mm.unwrap_or(0.0) / 1e3,
            });
        }
        (None, None, None) => {}
        _ if !row.is_valid() => {}
        _ => row.add_error(format!(
            "a porous layer needs both `{}` and `{}`; give both, or neither",
            RESISTIVITY.name, THICKNESS.name
        )),
    }
    None
}

/// The other names in the column `aliases`.
pub(super) fn read_aliases(row: &mut InputRow<'_>) -> Vec<String> {
    row.text(&ALIASES)
        .split(';')
        .map(display_name)
        .filter(|alias| !alias.is_empty())
        .collect()
}

/// The word for a face in the names of materials: `floor`, `ceiling` or `wall`.
pub(super) fn face_word(face: Face) -> &'static str {
    if face.is_wall() { "wall" } else { face.word() }
}

//! The built-in catalogue as a table for users.

use super::catalogue::CATALOGUE;
use crate::acoustics::Text;
use crate::acoustics::{Band, Bandwidth, Climate};
use crate::tables::Number;
use crate::tables::table;

table! {
    /// A built-in material with its coefficients, or an object with its absorption area in m².
    pub struct CatalogueRow in "catalogue.csv" {
        name: Text,
        /// `material` or `object`.
        kind: Text,
        hz_125: Number,
        hz_250: Number,
        hz_500: Number,
        hz_1000: Number,
        hz_2000: Number,
        hz_4000: Number,
        /// The weighted coefficient and class of ISO 11654.
        rating: Text,
        /// Its other names, joined by `;`.
        aliases: Text,
        source: Text,
        /// An object's A_sc at 1000 Hz.
        scattering_area_m2: Number,
    }
}

/// The materials and objects that any survey may name.
///
/// ```
/// let entries = roomdecay::survey::catalogue();
/// assert!(entries.iter().any(|entry| &*entry.name == "concrete"));
/// ```
pub fn catalogue() -> Vec<CatalogueRow> {
    let bands = Band::range(Bandwidth::Octave, 125, 4000);
    let row =
        |name: &Text, kind: &str, values: Vec<f64>, rating, aliases: &[String], source: &Text| {
            let [hz_125, hz_250, hz_500, hz_1000, hz_2000, hz_4000] = std::array::from_fn(|band| {
                values
                    .get(band)
                    .map(|value| (value * 1e3).round() / 1e3)
                    .into()
            });
            let (name, kind, aliases, source) = (
                name.clone(),
                kind.into(),
                aliases.join(";").into(),
                source.clone(),
            );
            CatalogueRow {
                name,
                kind,
                hz_125,
                hz_250,
                hz_500,
                hz_1000,
                hz_2000,
                hz_4000,
                rating,
                aliases,
                source,
                scattering_area_m2: Number::default(),
            }
        };
    let materials = CATALOGUE.materials.iter().map(|listed| {
        let material = listed.in_bands(&bands, Climate::default().speed_of_sound_m_s());
        row(
            &listed.name,
            "material",
            material.absorption.clone().unwrap_or_default(),
            material.rating_text(),
            &listed.aliases,
            &listed.source,
        )
    });
    let objects = CATALOGUE.objects.iter().map(|listed| {
        let object = listed.object(None, &bands);
        let at_1000_hz = bands.iter().position(|band| band.nominal_hz() == 1000);
        CatalogueRow {
            scattering_area_m2: at_1000_hz
                .map(|band| object.scattering_area_m2[band])
                .into(),
            ..row(
                &listed.name,
                "object",
                object.absorption_area_m2,
                Text::default(),
                &listed.aliases,
                &listed.source,
            )
        }
    });
    materials.chain(objects).collect()
}

//! The built-in catalogue as a table for users.

use super::catalogue::CATALOGUE;
use crate::acoustics::{Band, Bandwidth, Climate, Text};
use crate::tables::{Number, table};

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
        /// Where the figures come from.
        source: Text,
        /// An object's equivalent scattering absorption area A_sc at 1000 Hz.
        scattering_area_m2: Number,
    }
}

/// The built-in materials and objects, which any survey or [`RoomDesign`](crate::RoomDesign) may
/// name.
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
    let materials = CATALOGUE.materials.iter().map(|entry| {
        let material = entry.in_bands(&bands, Climate::default().speed_of_sound_m_s());
        row(
            &entry.name,
            "material",
            material.absorption.clone().unwrap_or_default(),
            material.rating_text(),
            &entry.aliases,
            &entry.source,
        )
    });
    let objects = CATALOGUE.objects.iter().map(|entry| {
        let object = entry.object(None, &bands);
        let at_1000_hz = bands.iter().position(|band| band.nominal_hz() == 1000);
        CatalogueRow {
            scattering_area_m2: at_1000_hz
                .map(|band| object.scattering_area_m2[band])
                .into(),
            ..row(
                &entry.name,
                "object",
                object.absorption_area_m2,
                Text::default(),
                &entry.aliases,
                &entry.source,
            )
        }
    });
    materials.chain(objects).collect()
}

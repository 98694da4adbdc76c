//! An object as the catalogue lists it, and the scattering that follows from an object's size.

use super::data::{Mounting, Object};
use super::spectrum::Spectrum;
use crate::acoustics::{Band, Shoebox, Text, scattered_by_object_m2};

/// An object up to this thickness is a panel, such as a screen or a raft. Given another size, it
/// absorbs in proportion to its area. Chosen by judgement.
const THICKEST_PANEL_M: f64 = 0.1;

/// An object of the catalogue, in the catalogue's own bands.
#[derive(Debug)]
pub(super) struct ObjectEntry {
    pub(super) name: Text,
    pub(super) aliases: Vec<String>,
    pub(super) absorption_area_m2: Spectrum,
    /// A typical size, from which its scattering follows.
    pub(super) outer_size: Shoebox,
    pub(super) mounting: Mounting,
    pub(super) source: Text,
}

impl ObjectEntry {
    /// The entry's aliases and its own name.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.aliases.iter().map(String::as_str).chain([&*self.name])
    }

    /// One of these objects, in the catalogue's size unless another is given.
    pub(super) fn object(&self, size: Option<Shoebox>, bands: &[Band]) -> Object {
        let size = size.unwrap_or(self.outer_size);
        let thickness_m = |size: Shoebox| size.sides_m().into_iter().fold(f64::MAX, f64::min);
        let panel_area_m2 = |size: Shoebox| size.volume_m3() / thickness_m(size);
        let area_ratio = if thickness_m(self.outer_size) <= THICKEST_PANEL_M {
            panel_area_m2(size) / panel_area_m2(self.outer_size)
        } else {
            1.0
        };
        let in_band = |&band| area_ratio * self.absorption_area_m2.in_band(band);
        let absorption_area_m2: Vec<f64> = bands.iter().map(in_band).collect();
        Object {
            name: self.name.clone(),
            count: 1.0,
            scattering_area_m2: Vec::new(),
            forecast_scattering_m2: Vec::new(),
            absorption_area_m2,
            volume_m3: 0.0,
            mounting: self.mounting,
            in_use_only: false,
            source: self.source.clone(),
        }
        .with_scattering_of_size(Some(size), bands)
    }
}

impl Object {
    /// Sets the object's scattering from its outer size. Its A_sc is the absorption area plus what
    /// it scatters, or the absorption area alone if the size is not known.
    pub(super) fn with_scattering_of_size(mut self, size: Option<Shoebox>, bands: &[Band]) -> Self {
        let forecast_scattering_m2 =
            |&band| size.map_or(0.0, |size| scattered_by_object_m2(size, band));
        self.forecast_scattering_m2 = bands.iter().map(forecast_scattering_m2).collect();
        let both = self
            .absorption_area_m2
            .iter()
            .zip(&self.forecast_scattering_m2);
        self.scattering_area_m2 = both
            .map(|(absorbed, scattered)| absorbed + scattered)
            .collect();
        self
    }
}

/// The outer size, if all three sides are given.
pub(super) fn outer_size([length_m, width_m, height_m]: [Option<f64>; 3]) -> Option<Shoebox> {
    Shoebox::new(length_m?, width_m?, height_m?)
}

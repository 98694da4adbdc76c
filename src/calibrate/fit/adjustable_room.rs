//! A room's inventory, in a form to which a fit's corrections can be applied.
//!
//! It gives three versions of the corrected room, each built on the one before:
//!
//! | method | adds |
//! | --- | --- |
//! | `for_models` | the corrections of the surfaces and objects |
//! | `with_allowance` | the allowance for absorption that inventories do not list |
//! | `for_forecast` | the furniture's scattering, and mounted objects as a part of their faces |

use std::collections::BTreeSet;

use super::unknown::{
    Corrections, Unknown, corrected_absorption, corrected_scattering, uncorrected_absorption,
};
use crate::acoustics::{Enclosure, Furnishing, Parameter, PerFace, PerParameter, Room};
use crate::calibrate::coefficient_formula::convert_coefficients;
use crate::calibrate::{allowance, assemble};
use crate::settings::CoefficientFormula;
use crate::survey::{Covering, Mounting, Provenance, RoomId, Survey, SurveyRoom};

/// A room with a size and an inventory, to which corrections can be applied.
#[derive(Clone)]
pub(crate) struct AdjustableRoom<'a> {
    pub(crate) survey: &'a Survey,
    /// The room's id. A proposed variant, which the survey does not hold, has that of its original.
    pub(crate) id: RoomId,
    /// The room at the prior median, with one surface for each of `coverings`.
    uncorrected: Room,
    pub(crate) coverings: Vec<Covering>,
    /// The distances at which C50 and G are predicted.
    pub(crate) distances_m: Vec<f64>,
    /// As `SurveyRoom::shape_effects`.
    shape_effects: Vec<PerParameter<f64>>,
    /// The class that the room states. If it states none, `Furnishing::Normal` is assumed.
    pub(crate) furnishing: Option<Furnishing>,
    /// For each band, the absorption area of the objects that are mounted on each orientation.
    pub(crate) mounted_absorption_m2: Vec<PerFace<f64>>,
    /// For each band, the scattering area of the objects that stand on the floor.
    standing_scattering_m2: Vec<f64>,
    /// Whether the inventory lists any object that stands on the floor.
    pub(crate) lists_furniture: bool,
    /// For each covering, the share of the allowance that it gets, from 0 to 1.
    allowance_weights: Vec<f64>,
    /// For each band, an absorption area that `for_forecast` adds to each orientation, and that no
    /// correction changes. It is zero unless the forecast of a variant sets it.
    pub(crate) added_absorption_m2: Vec<PerFace<f64>>,
}

impl<'a> AdjustableRoom<'a> {
    /// `None` if the room has no size or no inventory.
    pub(crate) fn new(survey: &'a Survey, id: RoomId, room: &SurveyRoom) -> Option<Self> {
        let (inventory, band_count) = (room.inventory.as_ref()?, survey.bands.len());
        let mut uncorrected = assemble::listed_room(survey, room, &vec![0.0; band_count])?;
        for (surface, covering) in uncorrected.surfaces.iter_mut().zip(&inventory.coverings) {
            // Nilsson's model would use a porous layer's data in place of the fitted coefficients.
            surface.porous = None;
            for (band, absorption) in surface.absorption.iter_mut().enumerate() {
                *absorption = uncorrected_absorption(survey, covering.material, band);
            }
        }
        let areas_m2 = PerFace::from_fn(|face| uncorrected.enclosure.oriented_area_m2(face));
        let mut mounted_absorption_m2 = vec![PerFace::<f64>::default(); band_count];
        let mut standing_scattering_m2 = vec![0.0; band_count];
        for object in inventory.unoccupied_objects() {
            let faces = object.mounting.faces();
            let faces_m2: f64 = faces.iter().map(|&face| areas_m2[face]).sum();
            for band in 0..band_count {
                if object.mounting == Mounting::Standing {
                    standing_scattering_m2[band] +=
                        object.count * object.forecast_scattering_m2[band];
                }
                // If the room has no such face, the object's absorption stays with the other objects.
                for &face in faces.iter().filter(|&&face| areas_m2[face] > 0.0) {
                    mounted_absorption_m2[band][face] +=
                        object.count * object.absorption_area_m2[band] * areas_m2[face] / faces_m2;
                }
            }
        }
        Some(Self {
            survey,
            id,
            coverings: inventory.coverings.clone(),
            distances_m: assemble::distances_m(
                room,
                &uncorrected.enclosure,
                &assemble::position_distances_m(room),
            ),
            shape_effects: room.shape_effects.clone(),
            furnishing: room.furnishing,
            mounted_absorption_m2,
            standing_scattering_m2,
            lists_furniture: inventory
                .unoccupied_objects()
                .any(|object| object.mounting == Mounting::Standing),
            allowance_weights: allowance::weights(survey, room, &inventory.coverings),
            added_absorption_m2: vec![PerFace::default(); band_count],
            uncorrected,
        })
    }

    pub(crate) fn enclosure(&self) -> &Enclosure {
        &self.uncorrected.enclosure
    }

    /// The logarithm of the factor that the room's shape puts on each time of the forecast's formula.
    pub(crate) fn shape_effect(&self, band: usize) -> PerParameter<f64> {
        self.shape_effects.get(band).copied().unwrap_or_default()
    }

    fn floor_area_m2(&self) -> f64 {
        self.enclosure().floor_area_m2()
    }

    /// The unknowns that this room's values depend on.
    pub(super) fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        let materials: BTreeSet<_> = self
            .coverings
            .iter()
            .map(|covering| covering.material)
            .collect();
        let any_positive = |values: &[f64]| values.iter().any(|&value| value > 0.0);
        let is_empty = self.furnishing == Some(Furnishing::Empty)
            && !any_positive(&self.standing_scattering_m2);
        let others = [
            (Unknown::Scattering, true),
            (
                Unknown::Objects,
                any_positive(&self.uncorrected.objects.absorption_area_m2),
            ),
            (Unknown::Furniture, !is_empty),
            (Unknown::AssumedFurniture, self.furnishing.is_none()),
            (Unknown::Allowance, any_positive(&self.allowance_weights)),
        ];
        materials
            .into_iter()
            .map(Unknown::Absorption)
            .chain(
                others
                    .into_iter()
                    .filter_map(|(unknown, applies)| applies.then_some(unknown)),
            )
            .chain(Parameter::PREDICTED.map(Unknown::Offset))
    }

    pub(crate) fn lists_a_material(&self) -> bool {
        self.coverings
            .iter()
            .any(|covering| covering.material.is_some())
    }

    /// The share of the room's area whose `Unknown::Absorption` passes `test`.
    pub(crate) fn area_share(&self, test: impl Fn(Unknown) -> bool) -> f64 {
        let passing = self
            .coverings
            .iter()
            .filter(|covering| test(Unknown::Absorption(covering.material)));
        passing.map(|covering| covering.area_m2).sum::<f64>() / self.enclosure().area_m2()
    }

    /// The share of the room's area that is finished with catalogue materials.
    pub(crate) fn catalogue_share(&self) -> f64 {
        allowance::catalogue_share(self.survey, &self.coverings)
    }

    /// The room as `for_forecast` gives it, but without corrections and without the allowance.
    pub(crate) fn without_allowance(&self) -> Room {
        let listed = Self {
            allowance_weights: Vec::new(),
            ..self.clone()
        };
        listed.for_forecast(&Corrections::default())
    }

    /// The furniture's scattering area in one band: that of the standing objects or that of the
    /// class of furnishing, whichever is larger. `objects_factor` multiplies the first, and
    /// `assumed_factor` the second if the class is assumed rather than stated.
    fn furniture_scattering_m2(
        &self,
        band: usize,
        objects_factor: f64,
        assumed_factor: f64,
    ) -> f64 {
        let (class, factor) = self
            .furnishing
            .map_or((Furnishing::Normal, assumed_factor), |stated| (stated, 1.0));
        let room = &self.uncorrected;
        let of_class_m2 = class.scattering_area_m2(self.floor_area_m2(), room.bands[band]);
        f64::max(
            factor * of_class_m2,
            objects_factor * self.standing_scattering_m2[band],
        )
    }

    /// The scattering area of the standing objects divided by that of normal furnishing, in the
    /// band where this ratio is highest.
    pub(crate) fn listed_share_of_normal_furnishing(&self) -> f64 {
        let room = &self.uncorrected;
        let ratio = |(&band, listed_m2)| {
            listed_m2 / Furnishing::Normal.scattering_area_m2(self.floor_area_m2(), band)
        };
        room.bands
            .iter()
            .zip(&self.standing_scattering_m2)
            .map(ratio)
            .fold(0.0, f64::max)
    }

    /// The input of the published models: the room with its surfaces and objects corrected.
    pub(crate) fn for_models(&self, corrections: &Corrections) -> Room {
        let mut room = self.uncorrected.clone();
        for band in 0..room.bands.len() {
            let scattering_correction = corrections.at(Unknown::Scattering, band);
            for (surface, covering) in room.surfaces.iter_mut().zip(&self.coverings) {
                let correction = corrections.at(Unknown::Absorption(covering.material), band);
                surface.absorption[band] =
                    corrected_absorption(surface.absorption[band], correction);
                surface.scattering[band] =
                    corrected_scattering(surface.scattering[band], scattering_correction);
            }
            let objects_factor = corrections.at(Unknown::Objects, band).exp();
            room.objects.absorption_area_m2[band] *= objects_factor;
            room.objects.scattering_area_m2[band] *= objects_factor;
        }
        room
    }

    /// The input of the forecast's formula: the corrected room with its allowance and furniture.
    /// A mounted object counts as a part of its face, so that it makes no difference whether
    /// baffles or panels are listed as surfaces or as objects.
    pub(crate) fn for_forecast(&self, corrections: &Corrections) -> Room {
        let mut room = self.with_allowance(corrections);
        for band in 0..room.bands.len() {
            let factor = |unknown| corrections.at(unknown, band).exp();
            let (mounted_m2, objects_factor) =
                (self.mounted_absorption_m2[band], factor(Unknown::Objects));
            room.add_to_faces(
                band,
                PerFace::from_fn(|face| {
                    objects_factor * mounted_m2[face] + self.added_absorption_m2[band][face]
                }),
            );
            // What has moved to the faces is taken off the objects. As in Nilsson's model, the
            // objects' scattering area includes their absorption area.
            let absorbing_m2 = &mut room.objects.absorption_area_m2[band];
            *absorbing_m2 =
                (*absorbing_m2 - objects_factor * mounted_m2.0.iter().sum::<f64>()).max(0.0);
            room.objects.scattering_area_m2[band] = *absorbing_m2
                + factor(Unknown::Furniture)
                    * self.furniture_scattering_m2(
                        band,
                        objects_factor,
                        factor(Unknown::AssumedFurniture),
                    );
        }
        room
    }

    /// The room as `for_models` gives it, with Sabine's coefficients and with the allowance added
    /// to its surfaces.
    pub(crate) fn with_allowance(&self, corrections: &Corrections) -> Room {
        let mut room = self.for_models(corrections);
        if self.survey.settings.forecast.coefficients == Some(CoefficientFormula::Eyring) {
            convert_coefficients(&mut room, CoefficientFormula::Sabine, |surface| {
                self.is_given_by_user(surface)
            });
        }
        self.add_allowance(room, corrections)
    }

    /// Whether the surface of this index has coefficients that the user gave.
    pub(crate) fn is_given_by_user(&self, surface: usize) -> bool {
        let material = self.coverings[surface].material;
        material.is_some_and(|id| self.survey.materials[id].provenance == Provenance::User)
    }

    /// For each band, the absorption area that the allowance adds to the room.
    pub(crate) fn allowance_m2(&self, corrections: &Corrections) -> Vec<f64> {
        let without = self.for_models(corrections);
        let with = self.add_allowance(without.clone(), corrections);
        (0..with.bands.len())
            .map(|band| with.absorption_area_m2(band) - without.absorption_area_m2(band))
            .collect()
    }

    fn add_allowance(&self, mut room: Room, corrections: &Corrections) -> Room {
        for band in 0..room.bands.len() {
            let in_band = allowance::in_band(
                room.bands[band],
                self.floor_area_m2(),
                self.furniture_scattering_m2(band, 1.0, 1.0),
                corrections.at(Unknown::Allowance, band),
            );
            for (surface, weight) in room.surfaces.iter_mut().zip(&self.allowance_weights) {
                surface.absorption[band] =
                    allowance::added_to(surface.absorption[band], weight * in_band);
            }
        }
        room
    }
}

//! A room's inventory, in a form to which a fit's corrections can be applied.

use std::collections::BTreeSet;

use super::unknown::{
    Corrections, Unknown, corrected_absorption, corrected_scattering, uncorrected_absorption,
};
use crate::acoustics::{Face, Furnishing, Parameter, PerFace, Room, Shoebox};
use crate::calibrate::{allowance, assemble};
use crate::survey::{Covering, Mounting, RoomId, Survey, SurveyRoom};

/// A room that has a size and an inventory.
#[derive(Clone)]
pub(crate) struct AdjustableRoom<'a> {
    pub(crate) survey: &'a Survey,
    /// The survey's room that this is, or whose shape it has.
    pub(crate) id: RoomId,
    pub(crate) shape: Shoebox,
    /// Has one surface for each of `coverings`. Unknown area has the median of its kind.
    uncorrected: Room,
    pub(crate) coverings: Vec<Covering>,
    /// The distances at which C50 and G are predicted.
    pub(crate) distances_m: Vec<f64>,
    /// As stated, or `None` where `Furnishing::Normal` is assumed.
    pub(crate) furnishing: Option<Furnishing>,
    /// For each band, the absorption area of the objects that each face carries.
    pub(crate) mounted_m2: Vec<PerFace<f64>>,
    /// For each band, the scattering of the objects that stand on the floor.
    standing_scattering_m2: Vec<f64>,
    /// Whether the inventory lists any object that stands on the floor.
    pub(crate) lists_furniture: bool,
    /// How much of the allowance each covering carries.
    allowance_weights: Vec<f64>,
    /// For each band, absorption area that the forecast adds to each face whatever the corrections.
    pub(crate) added_m2: Vec<PerFace<f64>>,
}

impl<'a> AdjustableRoom<'a> {
    pub(crate) fn new(survey: &'a Survey, id: RoomId, room: &SurveyRoom) -> Option<Self> {
        let (inventory, bands) = (room.inventory.as_ref()?, survey.bands.len());
        let mut uncorrected = assemble::listed_room(survey, room, &vec![0.0; bands])?;
        for (surface, covering) in uncorrected.surfaces.iter_mut().zip(&inventory.coverings) {
            // A layer's data would override the fitted coefficients in Nilsson's model.
            surface.porous = None;
            for (band, absorption) in surface.absorption.iter_mut().enumerate() {
                *absorption = uncorrected_absorption(survey, covering.material, band);
            }
        }
        let shape = room.shape?;
        let mut mounted_m2 = vec![PerFace::<f64>::default(); bands];
        let mut standing_scattering_m2 = vec![0.0; bands];
        for object in inventory.unoccupied_objects() {
            let faces = object.mounting.faces();
            let faces_m2 = shape.area_of_m2(faces);
            for band in 0..bands {
                if object.mounting == Mounting::Standing {
                    standing_scattering_m2[band] += object.count * object.scattered_m2[band];
                }
                for &face in faces {
                    mounted_m2[band][face] +=
                        object.count * object.absorption_area_m2[band] * shape.face_area_m2(face)
                            / faces_m2;
                }
            }
        }
        Some(Self {
            survey,
            id,
            shape,
            coverings: inventory.coverings.clone(),
            distances_m: assemble::distances_m(
                room,
                &uncorrected.enclosure,
                &assemble::positions_m(room),
            ),
            furnishing: room.furnishing,
            mounted_m2,
            standing_scattering_m2,
            lists_furniture: inventory
                .unoccupied_objects()
                .any(|object| object.mounting == Mounting::Standing),
            allowance_weights: allowance::weights(survey, room, &inventory.coverings),
            added_m2: vec![PerFace::default(); bands],
            uncorrected,
        })
    }

    fn floor_area_m2(&self) -> f64 {
        self.shape.face_area_m2(Face::Floor)
    }

    /// The unknowns that bear on this room.
    pub(super) fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        let finishes: BTreeSet<_> = self
            .coverings
            .iter()
            .map(|covering| covering.material)
            .collect();
        let any = |values: &[f64]| values.iter().any(|&value| value > 0.0);
        let is_empty =
            self.furnishing == Some(Furnishing::Empty) && !any(&self.standing_scattering_m2);
        let others = [
            (Unknown::Scattering, true),
            (
                Unknown::Objects,
                any(&self.uncorrected.objects.absorption_area_m2),
            ),
            (Unknown::Furniture, !is_empty),
            (Unknown::AssumedFurniture, self.furnishing.is_none()),
            (Unknown::Allowance, any(&self.allowance_weights)),
        ];
        finishes
            .into_iter()
            .map(Unknown::Finish)
            .chain(
                others
                    .into_iter()
                    .filter_map(|(unknown, bears)| bears.then_some(unknown)),
            )
            .chain(Parameter::PREDICTED.map(Unknown::Offset))
    }

    pub(crate) fn lists_a_material(&self) -> bool {
        self.coverings
            .iter()
            .any(|covering| covering.material.is_some())
    }

    /// The share of the room's area whose finish passes `test`.
    pub(crate) fn area_share(&self, test: impl Fn(Unknown) -> bool) -> f64 {
        let passing = self
            .coverings
            .iter()
            .filter(|covering| test(Unknown::Finish(covering.material)));
        passing.map(|covering| covering.area_m2).sum::<f64>() / self.shape.area_m2()
    }

    /// The share of the room's area that is finished with catalogue materials.
    pub(crate) fn catalogue_share(&self) -> f64 {
        allowance::catalogue_share(self.survey, &self.coverings)
    }

    /// The room with no correction and no allowance, and each mounted object on its face.
    pub(crate) fn without_allowance(&self) -> Room {
        let listed = Self {
            allowance_weights: Vec::new(),
            ..self.clone()
        };
        listed.for_forecast(&Corrections::default())
    }

    /// What the furniture scatters in a band: as much as the standing objects, or as the class of
    /// furnishing if that is more. `assumed` multiplies a class that the room does not state.
    fn furniture_m2(&self, band: usize, objects: f64, assumed: f64) -> f64 {
        let (class, factor) = self
            .furnishing
            .map_or((Furnishing::Normal, assumed), |stated| (stated, 1.0));
        let room = &self.uncorrected;
        let of_class_m2 = class.scattering_area_m2(self.floor_area_m2(), room.bands[band]);
        f64::max(
            factor * of_class_m2,
            objects * self.standing_scattering_m2[band],
        )
    }

    /// What the objects that stand on the floor scatter, over that of normal furnishing, in the
    /// band where that is highest.
    pub(crate) fn listed_over_normal_furnishing(&self) -> f64 {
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

    /// The room as the papers' models see it, with corrected surfaces and objects.
    pub(crate) fn for_models(&self, corrections: &Corrections) -> Room {
        let mut room = self.uncorrected.clone();
        for band in 0..room.bands.len() {
            let scattering = corrections.at(Unknown::Scattering, band);
            for (surface, covering) in room.surfaces.iter_mut().zip(&self.coverings) {
                let finish = corrections.at(Unknown::Finish(covering.material), band);
                surface.absorption[band] = corrected_absorption(surface.absorption[band], finish);
                surface.scattering[band] =
                    corrected_scattering(surface.scattering[band], scattering);
            }
            let objects = corrections.at(Unknown::Objects, band).exp();
            room.objects.absorption_area_m2[band] *= objects;
            room.objects.scattering_area_m2[band] *= objects;
        }
        room
    }

    /// The room as the forecast sees it. It has its allowance and its furnishing, and an object
    /// that a face carries counts as a part of that face, so that it makes no difference whether
    /// baffles or panels are listed as surfaces or as objects.
    pub(crate) fn for_forecast(&self, corrections: &Corrections) -> Room {
        let mut room = self.with_allowance(corrections);
        for band in 0..room.bands.len() {
            let factor = |unknown| corrections.at(unknown, band).exp();
            let (mounted_m2, objects) = (self.mounted_m2[band], factor(Unknown::Objects));
            room.add_to_faces(
                band,
                PerFace::from_fn(|face| objects * mounted_m2[face] + self.added_m2[band][face]),
            );
            let absorbing_m2 = &mut room.objects.absorption_area_m2[band];
            *absorbing_m2 = (*absorbing_m2 - objects * mounted_m2.0.iter().sum::<f64>()).max(0.0);
            room.objects.scattering_area_m2[band] = *absorbing_m2
                + factor(Unknown::Furniture)
                    * self.furniture_m2(band, objects, factor(Unknown::AssumedFurniture));
        }
        room
    }

    /// `for_models`, with the allowance added to the surfaces.
    pub(crate) fn with_allowance(&self, corrections: &Corrections) -> Room {
        let mut room = self.for_models(corrections);
        for band in 0..room.bands.len() {
            let whole = allowance::in_band(
                room.bands[band],
                self.floor_area_m2(),
                self.furniture_m2(band, 1.0, 1.0),
                corrections.at(Unknown::Allowance, band),
            );
            for (surface, weight) in room.surfaces.iter_mut().zip(&self.allowance_weights) {
                surface.absorption[band] =
                    allowance::added_to(surface.absorption[band], weight * whole);
            }
        }
        room
    }
}

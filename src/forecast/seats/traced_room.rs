//! A room as the rays take it, and the values that its echograms give.

use std::sync::Arc;

use glam::DVec3;

use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{Band, Bandwidth, Polyhedron, Room, speech_transmission_index};
use crate::calibrate::convert_coefficients;
use crate::calibrate::fit::{Corrections, RoomCalibration, Unknown, corrected_absorption};
use crate::forecast::prepared_room::PreparedRoom;
use crate::models::{Echogram, EdgeScattering, ReceiverSet, TracedSource, TracingEffort};
use crate::settings::CoefficientFormula;
use crate::survey::{RoomId, Survey, SurveyRoom};

/// The octaves of STI.
pub(super) const STI_OCTAVES_HZ: (u32, u32) = (125, 8000);

/// A room with sources and receivers, before any fit to its seats.
pub(super) struct TracedRoom<'a> {
    pub(super) survey: &'a Survey,
    pub(super) listed: &'a SurveyRoom,
    /// Its absorption coefficients are the shares of the energy that one reflection removes.
    pub(super) room: Room,
    /// The material of each of the room's surfaces.
    pub(super) materials: Vec<Unknown>,
    pub(super) polyhedron: Arc<Polyhedron>,
    pub(super) receivers: ReceiverSet,
    /// The flags that all its values carry.
    pub(super) flags: Flags,
}

impl<'a> TracedRoom<'a> {
    /// `listed` is the survey's room `id`, or a proposed variant of it. `None` if it has no forecast,
    /// or if its corners are not known.
    pub(super) fn new(
        survey: &'a Survey,
        id: RoomId,
        listed: &'a SurveyRoom,
        calibration: &RoomCalibration,
    ) -> Option<Self> {
        let PreparedRoom {
            adjustable,
            corrected: mut room,
            flags,
        } = PreparedRoom::new(survey, id, listed, calibration)?;
        let polyhedron = room.enclosure.polyhedron()?;
        let settings = &survey.settings.forecast;
        // The survey's fit uses Sabine's formula, and coefficients that are stated to be Eyring's
        // have become Sabine's in the prepared room.
        let are_all_sabines = calibration.has_measurements() || settings.coefficients.is_some();
        convert_coefficients(&mut room, CoefficientFormula::Eyring, |surface| {
            are_all_sabines || !adjustable.is_given_by_user(surface)
        });
        if settings.edge_diffraction && room.as_box().is_none() {
            EdgeScattering::new(&room, &polyhedron).add_to(&mut room);
        }
        let points_m: Vec<DVec3> = listed
            .receivers
            .iter()
            .map(|receiver| receiver.point_m)
            .collect();
        Some(Self {
            survey,
            listed,
            materials: (adjustable.coverings.iter())
                .map(|covering| Unknown::Absorption(covering.material))
                .collect(),
            receivers: ReceiverSet::new(&room.enclosure, &polyhedron, &points_m),
            flags: flags.without(ModelFlag::EquivalentBox),
            room,
            polyhedron,
        })
    }

    /// The room with these corrections of the logarithms of its materials' absorption.
    pub(super) fn corrected(&self, corrections: &Corrections) -> Room {
        let mut room = self.room.clone();
        for (surface, &material) in room.surfaces.iter_mut().zip(&self.materials) {
            for (band, absorption) in surface.absorption.iter_mut().enumerate() {
                *absorption = corrected_absorption(*absorption, corrections.at(material, band));
            }
        }
        room
    }

    /// Traces the source of this index in `room`, which is this room with any absorption.
    pub(super) fn trace(
        &self,
        room: &Room,
        source: usize,
        receivers: &ReceiverSet,
        effort: TracingEffort,
    ) -> TracedSource {
        // The upper half of the seed tells the sources apart, since users count in the lower.
        let seed = self.survey.settings.prediction.seed ^ (source as u64) << 32;
        let source_m = self.listed.sources[source].point_m;
        TracedSource::new(room, &self.polyhedron, (source_m, receivers), effort, seed)
    }

    /// Whether the run's bands are enough for STI. They need not reach its highest octave.
    pub(super) fn has_bands_for_sti(&self) -> bool {
        let octaves = Band::range(Bandwidth::Octave, STI_OCTAVES_HZ.0, STI_OCTAVES_HZ.1 / 2);
        octaves
            .iter()
            .all(|octave| self.room.bands.iter().any(|band| band.octave() == *octave))
    }

    /// STI from a receiver's echogram in each band. A run that stops below 8 kHz takes that octave
    /// from its highest band, with the further absorption of the air.
    pub(super) fn sti(&self, echograms: &[Echogram], travel_s: f64) -> Option<f64> {
        let room = &self.room;
        let index = |octave: Band| {
            let within =
                (room.bands.iter().zip(echograms)).filter(|(band, _)| band.octave() == octave);
            let mut within = within.map(|(_, echogram)| echogram);
            let echogram = match within.next() {
                Some(first) => within.fold(first.clone(), Echogram::added_to),
                None => {
                    let loss_per_m = self
                        .survey
                        .settings
                        .air
                        .attenuation_per_m(self.listed.climate, octave)
                        - room.air_attenuation_per_m.last()?;
                    (echograms.last()?.clone()).attenuated(
                        loss_per_m * room.speed_of_sound_m_s,
                        travel_s,
                        1.0,
                    )
                }
            };
            echogram.modulation_transfer_index()
        };
        let octaves = Band::range(Bandwidth::Octave, STI_OCTAVES_HZ.0, STI_OCTAVES_HZ.1);
        let indices: Option<Vec<f64>> = octaves.into_iter().map(index).collect();
        indices
            .filter(|_| self.has_bands_for_sti())
            .map(|indices| speech_transmission_index(&indices))
    }
}

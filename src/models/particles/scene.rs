//! A room as the particles see it, in bands that can share their paths.

use super::flight::Mirrors;
use crate::acoustics::{BoxRoom, Face};
use crate::models::lanes::{BAND_LANES, Lanes};
use crate::models::model::PAIRS;

/// Up to eight bands with the same scattering. Lengths are in mean free paths.
#[derive(Debug, Clone)]
pub(super) struct Scene<'a> {
    pub(super) room: BoxRoom<'a>,
    /// The room's band in each lane that is in use.
    pub(super) bands: Vec<usize>,
    pub(super) mirrors: Mirrors,
    pub(super) absorption: [Lanes; 6],
}

impl<'a> Scene<'a> {
    /// Scenes that hold each band once, but for bands in which nothing absorbs.
    pub(super) fn all(room: BoxRoom<'a>) -> Vec<Self> {
        let mut groups: Vec<([f32; 6], Vec<usize>)> = Vec::new();
        for band in (0..room.bands.len()).filter(|&band| room.absorption_area_m2(band) > 0.0) {
            let scattering = room.face_scattering(band).0.map(|share| share as f32);
            let has_room =
                |group: &&mut (_, Vec<_>)| group.0 == scattering && group.1.len() < BAND_LANES;
            match groups.iter_mut().find(has_room) {
                Some((_, bands)) => bands.push(band),
                None => groups.push((scattering, vec![band])),
            }
        }
        groups
            .into_iter()
            .map(|(_, bands)| Self::new(room, bands))
            .collect()
    }

    /// The scene of some bands, with the scattering of the first.
    ///
    /// The faces are put in an order that does not depend on how the room is turned, so that a
    /// turned room gets the same paths and the very same answer.
    pub(super) fn new(room: BoxRoom<'a>, bands: Vec<usize>) -> Self {
        let shares: Vec<_> = bands
            .iter()
            .map(|&band| room.absorbed_share(band))
            .collect();
        let scattering = room.face_scattering(bands[0]);
        let absorption = |face: Face| {
            Lanes(std::array::from_fn(|lane| {
                shares.get(lane).map_or(0.0, |share| share[face] as f32)
            }))
        };
        let crossings =
            |face: Face| (room.shape.mean_free_path_m() / room.shape.sides_m()[face.axis()]) as f32;
        let finish = |face: &Face| {
            (
                absorption(*face).0.map(f32::to_bits),
                (scattering[*face] as f32).to_bits(),
            )
        };
        let mut pairs = PAIRS;
        pairs.iter_mut().for_each(|pair| pair.sort_by_key(finish));
        pairs.sort_by_key(|pair| (crossings(pair[0]).to_bits(), pair.each_ref().map(finish)));
        let faces: [Face; 6] = std::array::from_fn(|index| pairs[index / 2][index % 2]);
        Self {
            room,
            mirrors: Mirrors {
                crossings: pairs.map(|pair| crossings(pair[0])),
                scattering: faces.map(|face| scattering[face] as f32),
            },
            absorption: faces.map(absorption),
            bands,
        }
    }

    /// The loss to air and objects in one mean free path.
    pub(super) fn volume_loss(&self, lane: usize) -> f64 {
        self.room.volume_loss_per_m(self.bands[lane]) * self.room.shape.mean_free_path_m()
    }
}

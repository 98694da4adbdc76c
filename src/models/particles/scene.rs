//! The input of particle tracing: a room in a group of bands that can share their paths.
//!
//! The paths depend on the scattering coefficients and not on the absorption, so bands with the
//! same scattering are traced together, each in one lane of a vector.

use super::propagation::Boundary;
use crate::acoustics::{BoxRoom, Face};
use crate::models::simd::{BAND_LANES, Lanes};

/// Up to eight bands with the same scattering. Lengths are in mean free paths.
#[derive(Debug, Clone)]
pub(super) struct Scene<'a> {
    pub(super) room: BoxRoom<'a>,
    /// For each lane in use, the index of the room's band.
    pub(super) bands: Vec<usize>,
    pub(super) boundary: Boundary,
    pub(super) absorption: [Lanes; 6],
}

impl<'a> Scene<'a> {
    /// Groups the room's bands into scenes. Bands in which nothing absorbs are left out, because
    /// their particles would never end.
    pub(super) fn all(room: BoxRoom<'a>) -> Vec<Self> {
        let mut groups: Vec<([f32; 6], Vec<usize>)> = Vec::new();
        for band in (0..room.bands.len()).filter(|&band| room.absorption_area_m2(band) > 0.0) {
            let scattering = room
                .face_scattering(band)
                .0
                .map(|coefficient| coefficient as f32);
            let accepts_band =
                |group: &&mut (_, Vec<_>)| group.0 == scattering && group.1.len() < BAND_LANES;
            match groups.iter_mut().find(accepts_band) {
                Some((_, bands)) => bands.push(band),
                None => groups.push((scattering, vec![band])),
            }
        }
        groups
            .into_iter()
            .map(|(_, bands)| Self::new(room, bands))
            .collect()
    }

    /// The scene for these bands, with the scattering coefficients of the first.
    ///
    /// The faces are sorted into an order that does not depend on the room's orientation, so that a
    /// rotated room gets the same paths and exactly the same result.
    pub(super) fn new(room: BoxRoom<'a>, bands: Vec<usize>) -> Self {
        let absorption_by_band: Vec<_> = bands
            .iter()
            .map(|&band| room.limited_absorption(band))
            .collect();
        let scattering = room.face_scattering(bands[0]);
        let absorption = |face: Face| {
            Lanes(std::array::from_fn(|lane| {
                absorption_by_band
                    .get(lane)
                    .map_or(0.0, |coefficient| coefficient[face] as f32)
            }))
        };
        let inverse_side =
            |face: Face| (room.shape.mean_free_path_m() / room.shape.sides_m()[face.axis()]) as f32;
        let coefficient_bits = |face: &Face| {
            (
                absorption(*face).0.map(f32::to_bits),
                (scattering[*face] as f32).to_bits(),
            )
        };
        let mut pairs = Face::PAIRS;
        pairs
            .iter_mut()
            .for_each(|pair| pair.sort_by_key(coefficient_bits));
        pairs.sort_by_key(|pair| {
            (
                inverse_side(pair[0]).to_bits(),
                pair.each_ref().map(coefficient_bits),
            )
        });
        let faces: [Face; 6] = std::array::from_fn(|index| pairs[index / 2][index % 2]);
        Self {
            room,
            boundary: Boundary {
                inverse_sides: pairs.map(|pair| inverse_side(pair[0])),
                scattering: faces.map(|face| scattering[face] as f32),
            },
            absorption: faces.map(absorption),
            bands,
        }
    }

    /// The loss to air and objects over one mean free path, in nepers.
    pub(super) fn volume_loss_per_free_path(&self, lane: usize) -> f64 {
        self.room.volume_loss_per_m(self.bands[lane]) * self.room.shape.mean_free_path_m()
    }
}

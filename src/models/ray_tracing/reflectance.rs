//! What can happen to a ray at the end of a straight segment, and the fraction of its energy that
//! each such event leaves.
//!
//! Furniture scatters a ray q times in each metre, and q differs between bands. All bands still
//! share their paths, by delta tracking: a ray meets furniture at the highest rate q_max of any
//! band, and there the fraction q/q_max of its energy is scattered while the rest goes straight
//! on. So furniture acts as one more face, which absorbs nothing. Its absorption, like that of the
//! air, depends only on the length of a path, and is applied afterwards.

use crate::acoustics::Room;
use crate::models::simd::{BAND_LANES, Lanes};

/// A reflection, as an index into the factors of a `Reflectances`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Event(u32);

impl Event {
    /// A reflection at the enclosure's face of this index. The index after the last face stands for
    /// the furniture.
    #[inline(always)]
    pub(super) fn new(face: u32, is_diffuse: bool) -> Self {
        Self(2 * face + u32::from(is_diffuse))
    }
}

/// The factor of each `Event` in up to eight bands.
#[derive(Debug, Clone)]
pub(super) struct Reflectances(Vec<Lanes>);

impl Reflectances {
    /// `furniture_per_m` is the q_max with which the paths are traced.
    pub(super) fn new(room: &Room, bands: &[usize], furniture_per_m: f64) -> Self {
        Self::limited(room, bands, furniture_per_m, 1.0)
    }

    /// As `new`, with no face absorbing more than `max_absorption`.
    pub(super) fn limited(
        room: &Room,
        bands: &[usize],
        furniture_per_m: f64,
        max_absorption: f64,
    ) -> Self {
        let mut factors = vec![Lanes::ZERO; 2 * room.enclosure.face_count() + 2];
        for (lane, &band) in bands.iter().enumerate() {
            let absorption = room.areas_and_limited_absorption(band);
            let absorption = absorption
                .map(|(_, absorption)| absorption.min(max_absorption))
                .chain([0.0]);
            let scattering = scattering_of_events(room, band, furniture_per_m);
            for (pair, (absorption, scattering)) in
                factors.chunks_mut(2).zip(absorption.zip(scattering))
            {
                pair[0].0[lane] = ((1.0 - absorption) * (1.0 - scattering)) as f32;
                pair[1].0[lane] = ((1.0 - absorption) * scattering) as f32;
            }
        }
        Self(factors)
    }

    #[inline(always)]
    pub(super) fn of(&self, event: Event) -> Lanes {
        self.0[event.0 as usize]
    }
}

/// The scattering coefficient of each face in one band, and last that of the furniture.
pub(super) fn scattering_of_events(room: &Room, band: usize, furniture_per_m: f64) -> Vec<f64> {
    let mut scattering = room.scattering_by_face(vec![0.0; room.enclosure.face_count()], band);
    let of_furniture =
        room.furniture_scattering_per_m(band) / furniture_per_m.max(f64::MIN_POSITIVE);
    scattering.push(if furniture_per_m > 0.0 {
        of_furniture.min(1.0)
    } else {
        0.0
    });
    scattering
}

/// The room's bands in groups that fill the lanes of a vector.
pub(super) fn band_groups(room: &Room) -> Vec<Vec<usize>> {
    let bands: Vec<usize> = (0..room.bands.len()).collect();
    bands.chunks(BAND_LANES).map(<[usize]>::to_vec).collect()
}

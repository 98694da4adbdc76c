//! How far a room's shape takes its decay from that of its equivalent box.
//!
//! The forecast's formula sees one box, in which all sound meets all absorption. That fails where a
//! hard space opens into an absorbent one through a door or a narrow neck: the hard space rings on.
//! So rays are traced in the true shape and in the box, and the formula's time is multiplied by
//!
//! ```text
//! exp(sign(x) max(0, |x| − x₁)),      x = ln(T_shape / T_box)
//! ```
//!
//! Both reflect diffusely, because the formula itself allows for sound that grazes an absorber.

use super::geometry::GeometryCache;
use super::model::{Accuracy, ModelResult};
use super::particles::MONTE_CARLO;
use super::settings::PredictionSettings;
use crate::acoustics::{DecayRange, Parameter, PerParameter, Room};

/// x₁. A smaller difference is disregarded, so an ordinary room keeps the formula's value, and none
/// of the rays' noise. Chosen by judgement, with the four halls of `docs/validation.md` in view.
const DISREGARDED_LOG_RATIO: f64 = 0.15;
/// The rays need only tell a difference of that size.
const PRECISION_PCT: f64 = 2.0;

/// For each band, the logarithm of the factor on the time behind each predicted parameter. There are
/// no entries for a box, or for a room whose corners are not known.
pub(crate) fn shape_effects(room: &Room) -> Vec<PerParameter<f64>> {
    if room.as_box().is_some() || room.enclosure.polyhedron().is_none() {
        return Vec::new();
    }
    let mut diffuse = room.clone();
    diffuse
        .surfaces
        .iter_mut()
        .for_each(|surface| surface.scattering.fill(1.0));
    let settings = PredictionSettings {
        particle_precision_pct: PRECISION_PCT,
        ..PredictionSettings::default()
    };
    // At its coarse accuracy the model takes the equivalent box.
    let geometry = GeometryCache::new(room.enclosure.clone());
    let [in_shape, in_box] = [Accuracy::Full, Accuracy::Coarse]
        .map(|accuracy| MONTE_CARLO.run(&diffuse, &geometry, &settings, accuracy));
    let in_band = |(in_shape, in_box): (&ModelResult, &ModelResult)| {
        PerParameter::from_fn(|parameter| {
            // C50 follows the early decay, and G the total absorption.
            let range = parameter
                .decay_range()
                .or((parameter == Parameter::C50).then_some(DecayRange::Edt));
            let time_s = |result: &ModelResult| result.decay.as_ref()?.time_s(range?);
            let log_ratio = time_s(in_shape)
                .zip(time_s(in_box))
                .map_or(0.0, |(a, b)| (a / b).ln());
            log_ratio - log_ratio.clamp(-DISREGARDED_LOG_RATIO, DISREGARDED_LOG_RATIO)
        })
    };
    in_shape.iter().zip(&in_box).map(in_band).collect()
}

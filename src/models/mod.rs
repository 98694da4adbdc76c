//! The predictive models. Each is a pure function from a room to a decay in every band, or to a
//! flag that says why it has none. [`all`] lists them, and [`find`] looks one up by its id.
//!
//! ```
//! use roomdecay::acoustics::{Band, Bandwidth, Climate, Face, Parameter, Room, Shoebox};
//! use roomdecay::models;
//!
//! let shape = Shoebox::new(9.0, 7.0, 3.0).ok_or("not a box")?;
//! let bands = Band::range(Bandwidth::Octave, 500, 1000);
//! let mut room = Room::new(shape, Climate::default(), &bands);
//! for &face in Face::ALL {
//!     let absorption = if face == Face::Ceiling { [0.75, 0.8] } else { [0.05, 0.05] };
//!     room = room.with_face(face, &absorption, &[0.1, 0.1])?;
//! }
//!
//! let sabine = models::find("sabine").ok_or("no such model")?.predict(&room);
//! let t20_s = sabine[1].value(Parameter::T20, 5.0).ok_or("no value")?;
//! assert!((t20_s - 0.51).abs() < 0.01);
//!
//! // Every model gives a decay, which is evaluated in the same way. Sound that grazes the
//! // ceiling makes this one longer.
//! let particles = models::find("monte-carlo").ok_or("no such model")?.predict(&room);
//! assert!(particles[1].value(Parameter::T20, 5.0) > Some(2.0 * t20_s));
//! assert!(particles[1].value(Parameter::C50, 5.0) < sabine[1].value(Parameter::C50, 5.0));
//!
//! // With diffusely reflecting faces, the energy flows up into the ceiling.
//! let field = models::DecayField::new(&room, 1).ok_or("no late decay")?;
//! let [_, _, upward] = field.intensity([4.5, 3.5, 1.2]).ok_or("outside the room")?;
//! assert!(upward > 0.0 && field.illumination().len() == 6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Shared by the models. None of these imports a model.
mod description;
mod diagnostics;
mod energy_response;
mod evaluate;
mod formulas;
mod geometry;
mod model;
mod monte_carlo;
mod quadrature;
mod settings;
mod simd;

// One file or folder for each source.
mod classical;
mod en12354;
mod fitzroy;
mod forecast_formula;
mod image_source;
mod kuttruff;
mod nilsson;
mod particles;
mod radiosity;
mod ray_tracing;
mod sakuma;
mod shape_effect;
mod tohyama;

#[cfg(test)]
mod tests;

pub use description::Description;
pub(crate) use diagnostics::Diagnostics;
pub use diagnostics::FaceIllumination;
pub use evaluate::Prediction;
pub(crate) use evaluate::{ParameterEvaluator, barron_level_db, below_schroeder};
pub(crate) use forecast_formula::{FORECAST_MODELS, forecast_formula};
pub(crate) use geometry::GeometryCache;
pub(crate) use model::{Accuracy, Cost, ModelResult};
pub use model::{Family, Model};
pub(crate) use nilsson::scattering_area_m2;
pub use particles::{FreePaths, Tracing, free_paths, trace_particles};
pub use radiosity::DecayField;
pub(crate) use ray_tracing::{Echogram, EdgeScattering, ReceiverSet, TracedSource, TracingEffort};
pub(crate) use settings::PredictionSettings;
pub(crate) use shape_effect::shape_effects;

/// The one list of models. Their order is that of every table.
static MODELS: &[Model] = &[
    classical::SABINE,
    classical::EYRING,
    classical::MILLINGTON,
    kuttruff::VARIANCE,
    kuttruff::REFLECTION,
    fitzroy::FITZROY,
    fitzroy::ARAU,
    fitzroy::NEUBAUER,
    tohyama::TWO_DIMENSIONAL,
    tohyama::ALMOST_TWO_DIMENSIONAL,
    en12354::MAIN,
    en12354::ANNEX_D,
    sakuma::SAKUMA,
    image_source::IMAGE_SOURCE,
    nilsson::EMPIRICAL,
    nilsson::THEORETICAL,
    radiosity::RADIOSITY,
    radiosity::GERLACH_MELLERT,
    radiosity::TRANSIENT,
    particles::MONTE_CARLO,
];

/// Every model.
pub fn all() -> &'static [Model] {
    MODELS
}

/// The model with this id, such as `eyring`.
pub fn find(id: &str) -> Option<&'static Model> {
    MODELS.iter().find(|model| model.id == id)
}

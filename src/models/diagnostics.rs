//! Intermediate results that a model can offer beside its decays, so that a report can show why
//! the model predicts what it does.

use crate::acoustics::flags::Flags;
use crate::acoustics::{Decay, Face};

/// The intermediate results of one model for one room. Each kind has its own table and plot.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Diagnostics {
    /// Named parts of the decay in one band.
    DecayComponents(Vec<(&'static str, Decay)>),
    /// The ceiling's absorption against the angle of incidence, in every band.
    CeilingAbsorption(Vec<AbsorptionByAngle>),
    /// The illumination of each face during the late decay in one band.
    Illumination(Vec<FaceIllumination>),
}

/// A porous ceiling's absorption coefficient against the angle of incidence, in one band.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct AbsorptionByAngle {
    pub(crate) band_hz: u32,
    /// The angle of incidence above which sound counts as grazing.
    pub(crate) grazing_from_deg: f64,
    /// The angle of incidence that represents the non-grazing sound.
    pub(crate) non_grazing_deg: f64,
    pub(crate) flags: Flags,
    pub(crate) step_deg: f64,
    /// The coefficients from 0° to 90°, `step_deg` apart.
    pub(crate) absorption: Vec<f64>,
}

/// The sound power per unit area that falls on each patch of one face, relative to its mean over
/// all faces. Kuttruff (1995) calls it the illumination, or irradiation density, B.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FaceIllumination {
    /// The face.
    pub face: Face,
    /// The patches' edges along the first of the face's two axes, in the order x, y, z.
    pub u_edges_m: Vec<f64>,
    /// Their edges along the second.
    pub v_edges_m: Vec<f64>,
    /// One value for each patch, u running fastest.
    pub illumination: Vec<f64>,
}

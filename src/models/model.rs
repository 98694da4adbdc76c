//! What a model is, what it is given and what it returns.
//!
//! A model is a constant of the type `Model`: a description, and a `Method` that holds the function
//! which does the calculation. The variant of `Method` says how much the function must know of the
//! room's shape, and the function is only ever called with a room of which that much is known.

use super::diagnostics::Diagnostics;
use super::formulas::formula_decay;
use super::geometry::{BoxGeometry, GeometryCache};
use super::settings::PredictionSettings;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, Decay, Polyhedron, Room, ShapeDetail, word_enum};

word_enum! {
    /// A group of models that make similar assumptions about the sound field.
    pub enum Family {
        /// One diffuse field.
        Diffuse = "diffuse",
        /// Eyring's formula, corrected for where the absorption lies.
        Uneven = "uneven",
        /// The sound that grazes the ceiling has a decay rate of its own.
        Grazing = "grazing",
        /// Geometrical acoustics: energy is followed from face to face.
        Geometric = "geometric",
    }
}

/// Roughly how long a model takes for one band. The calibration plans its work by this.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cost {
    /// A closed formula: under a microsecond.
    ClosedForm,
    /// A short sum of exponentials: some microseconds.
    Series,
    /// A numerical method, which takes far longer. Such a model should offer a faster approximation
    /// through `Accuracy`, and must name a `surrogate`.
    Numerical,
}

/// How accurately a numerical model calculates. The other models ignore it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Accuracy {
    /// A fast approximation without random noise, for the iterations of a calibration.
    Coarse,
    /// The model's stated precision, for the values that are reported.
    Full,
}

/// A model of a room's reverberation.
#[derive(Debug)]
pub struct Model {
    /// The name in tables and options.
    pub id: &'static str,
    /// The group that it is plotted with.
    pub family: Family,
    /// Where it is published.
    pub(crate) source: &'static str,
    /// What it takes the sound field to be.
    pub(crate) assumes: &'static str,
    /// The inputs that affect its result.
    pub(crate) inputs: &'static str,
    /// Where it fails.
    pub(crate) limits: &'static str,
    /// Where it differs from its printed source, and why.
    pub(crate) departs: &'static str,
    /// Whether the faces' scattering coefficients affect its result.
    pub(crate) uses_scattering: bool,
    pub(crate) cost: Cost,
    /// For a slow model, a fast one with similar derivatives with respect to absorption. The
    /// calibration uses it for the slow model's Jacobian.
    pub(crate) surrogate: Option<&'static Model>,
    pub(super) method: Method,
    /// For a model with intermediate results that are worth plotting, the function that gives them.
    pub(super) diagnostics: Option<fn(&BoxInput, usize) -> Option<Diagnostics>>,
}

/// The function that calculates a model's decays. A `usize` argument is the index of one of the
/// room's bands, and the function may raise flags in the `Flags` argument.
///
/// Models that need another kind of shape get a variant here, with an input type like `BoxInput`.
/// The compiler then asks for its arms in `Model::needs` and `Model::run`.
#[derive(Debug, Clone, Copy)]
pub(super) enum Method {
    /// The reverberation time in seconds of an exponential decay, from the volume and the areas of
    /// any enclosure.
    AreasTime(fn(&Room, usize, &mut Flags) -> f64),
    /// The reverberation time in seconds of an exponential decay in a box.
    BoxTime(fn(&BoxInput, usize, &mut Flags) -> f64),
    /// A decay curve of any form in a box.
    BoxCurve(fn(&BoxInput, usize, &mut Flags) -> Option<Decay>),
    /// The decays in all bands of a box at once, for a method whose bands share work.
    BoxAllBands(fn(&BoxInput) -> Vec<ModelResult>),
    /// The decays in all bands of a room that triangles bound. The function for a box is far
    /// faster. It also serves a calibration, and a room whose corners are not known.
    PolygonsAllBands {
        in_polygons: fn(&Room, &Polyhedron, &PredictionSettings) -> Vec<ModelResult>,
        in_box: fn(&BoxInput) -> Vec<ModelResult>,
    },
}

/// The input of a model, for a room of any shape.
#[derive(Debug, Clone, Copy)]
pub(super) struct ModelInput<'a> {
    room: &'a Room,
    geometry: &'a GeometryCache,
    settings: &'a PredictionSettings,
    accuracy: Accuracy,
}

impl<'a> ModelInput<'a> {
    fn new(
        room: &'a Room,
        geometry: &'a GeometryCache,
        settings: &'a PredictionSettings,
        accuracy: Accuracy,
    ) -> Self {
        assert_eq!(&room.enclosure, geometry.enclosure());
        Self {
            room,
            geometry,
            settings,
            accuracy,
        }
    }

    /// Calls `calculate` with the same input for a model that needs a box, in which a room that is
    /// not a box is replaced by its equivalent box. `None` if it has none.
    pub(super) fn in_box<T>(&self, calculate: impl FnOnce(&BoxInput) -> T) -> Option<T> {
        let room = self.room.in_equivalent_box()?;
        Some(calculate(&BoxInput {
            room: room.as_box()?,
            geometry: self.geometry.as_box()?,
            settings: self.settings,
            accuracy: self.accuracy,
        }))
    }
}

/// The input of a model that needs a box.
#[derive(Debug, Clone, Copy)]
pub(super) struct BoxInput<'a> {
    pub(super) room: BoxRoom<'a>,
    pub(super) geometry: &'a BoxGeometry,
    pub(super) settings: &'a PredictionSettings,
    pub(super) accuracy: Accuracy,
}

/// A model's result in one band. If there is no decay, a flag says why.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ModelResult {
    pub(crate) decay: Option<Decay>,
    pub(crate) flags: Flags,
}

impl ModelResult {
    /// Adds the flag `no-decay` if there is no decay and no other flag says why.
    pub(super) fn new(decay: Option<Decay>, flags: Flags) -> Self {
        let unexplained = decay.is_none() && !flags.excludes();
        Self {
            decay,
            flags: flags | Flags::when(unexplained, ModelFlag::NoDecay),
        }
    }
}

impl Model {
    /// How much the model must know of a room's shape. For an enclosure that
    /// [has](crate::acoustics::Enclosure::has) less, it uses an equivalent box if there is one, and
    /// otherwise gives no decay. A flag says which.
    pub fn needs(&self) -> ShapeDetail {
        match self.method {
            Method::AreasTime(_) => ShapeDetail::Areas,
            Method::BoxTime(_) | Method::BoxCurve(_) | Method::BoxAllBands(_) => ShapeDetail::Box,
            Method::PolygonsAllBands { .. } => ShapeDetail::Polygons,
        }
    }

    /// Runs the model, and returns one result for each of the room's bands. `geometry` must be that
    /// of the room's enclosure.
    pub(crate) fn run(
        &self,
        room: &Room,
        geometry: &GeometryCache,
        settings: &PredictionSettings,
        accuracy: Accuracy,
    ) -> Vec<ModelResult> {
        let input = ModelInput::new(room, geometry, settings, accuracy);
        let in_box = match self.method {
            Method::AreasTime(time_s) => {
                return each_band(room, |band, flags| {
                    formula_decay(room, time_s(room, band, flags), flags)
                });
            }
            Method::BoxTime(time_s) => input.in_box(|input| {
                each_band(room, |band, flags| {
                    formula_decay(room, time_s(input, band, flags), flags)
                })
            }),
            Method::BoxCurve(decay) => {
                input.in_box(|input| each_band(room, |band, flags| decay(input, band, flags)))
            }
            Method::BoxAllBands(decays) => input.in_box(decays),
            Method::PolygonsAllBands {
                in_polygons,
                in_box,
            } => {
                if accuracy == Accuracy::Full
                    && room.as_box().is_none()
                    && let Some(polyhedron) = room.enclosure.polyhedron()
                {
                    return in_polygons(room, &polyhedron, settings);
                }
                input.in_box(in_box)
            }
        };
        let Some(mut results) = in_box else {
            return no_decays(room, ModelFlag::NeedsBox);
        };
        for result in &mut results {
            result.flags |= Flags::when(room.as_box().is_none(), ModelFlag::EquivalentBox);
        }
        results
    }

    /// The intermediate results that the model offers for plotting, if it has any for this room.
    /// Those that concern a single band are for `band`.
    pub(crate) fn diagnostics(
        &self,
        room: &Room,
        geometry: &GeometryCache,
        settings: &PredictionSettings,
        band: usize,
    ) -> Option<Diagnostics> {
        let input = ModelInput::new(room, geometry, settings, Accuracy::Full);
        // The faces of an equivalent box are not the room's, so pictures of them would mislead.
        let diagnostics = self.diagnostics.filter(|_| room.as_box().is_some())?;
        input.in_box(|input| diagnostics(input, band))?
    }
}

/// Calls `decay` for each of the room's bands, and collects the decays with the flags that it raises.
pub(super) fn each_band(
    room: &Room,
    mut decay: impl FnMut(usize, &mut Flags) -> Option<Decay>,
) -> Vec<ModelResult> {
    let result = |band| {
        let mut flags = Flags::NONE;
        let decay = decay(band, &mut flags);
        ModelResult::new(decay, flags)
    };
    (0..room.bands.len()).map(result).collect()
}

/// The results of a model that cannot predict this room in any band, for this reason.
pub(super) fn no_decays(room: &Room, reason: ModelFlag) -> Vec<ModelResult> {
    vec![ModelResult::new(None, reason.into()); room.bands.len()]
}

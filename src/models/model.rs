//! What a model is, what it is given and what it gives back.

use super::Geometry;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::word_enum;
use crate::acoustics::{BoxRoom, Decay, Face, PerFace, Room, ShapeDetail, Shoebox};
use crate::models::settings::PredictionSettings;

/// The coefficient that stands for total absorption in a formula that takes ln(1 - α).
const MOST_ABSORPTION: f64 = 0.99;
/// Summing a face's areas may lift 0.99 by this much, which is no reason for a flag.
const ROUNDING: f64 = 1e-9;
/// No room rings for a day: a longer time comes from rounding where nothing absorbs.
pub(super) const LONGEST_TIME_S: f64 = 1e5;

word_enum! {
    /// Models that see the sound field in a like way.
    pub enum Family {
        /// One diffuse field.
        Diffuse = "diffuse",
        /// Eyring's formula, corrected for where the absorption lies.
        Uneven = "uneven",
        /// A field that grazes the ceiling decays on its own.
        Grazing = "grazing",
        /// Energy is followed from face to face.
        Geometric = "geometric",
    }
}

/// What one band of a model costs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cost {
    /// Under a microsecond.
    Closed,
    /// Some microseconds.
    Series,
    /// Far more; see `Effort` and `Model::proxy`.
    Numerical,
}

/// How hard a numerical model works. The others do not heed it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Little and fixed work, for the steps of a fit.
    Draft,
    /// To the model's stated precision.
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
    /// The inputs that it heeds.
    pub(crate) inputs: &'static str,
    /// Where it fails.
    pub(crate) limits: &'static str,
    /// Where it differs from its printed source, and why.
    pub(crate) departs: &'static str,
    /// Whether the faces' scattering coefficients change its answer.
    pub(crate) uses_scattering: bool,
    pub(crate) cost: Cost,
    /// For a slow model, a quick one whose derivatives resemble its own.
    pub(crate) proxy: Option<&'static Model>,
    pub(super) method: Method,
}

/// How a model works out its answers, and with that how much of the shape it needs.
/// Each function may add to the flags that it is handed.
#[derive(Debug, Clone, Copy)]
pub(super) enum Method {
    /// The time of a straight decay in one band, from the volume and areas of any enclosure.
    AreasTime(fn(&Room, usize, &mut Flags) -> f64),
    /// The time of a straight decay in one band of a box.
    BoxTime(fn(&BoxInput, usize, &mut Flags) -> f64),
    /// The decay in one band of a box.
    BoxCurve(fn(&BoxInput, usize, &mut Flags) -> Option<Decay>),
    /// All bands of a box at once, because they share work.
    BoxAllBands(fn(&BoxInput) -> Vec<Answer>),
}

/// All that a model of a box is given.
#[derive(Debug, Clone, Copy)]
pub(super) struct BoxInput<'a> {
    pub(super) room: BoxRoom<'a>,
    pub(super) geometry: &'a Geometry,
    pub(super) settings: &'a PredictionSettings,
    pub(super) effort: Effort,
}

/// A model's answer in one band. Without a decay, a flag says why.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Answer {
    pub(crate) decay: Option<Decay>,
    pub(crate) flags: Flags,
}

impl Answer {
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
    /// [has](crate::acoustics::Enclosure::has) less, it gives no decay and a flag that says so.
    pub fn needs(&self) -> ShapeDetail {
        match self.method {
            Method::AreasTime(_) => ShapeDetail::Areas,
            Method::BoxTime(_) | Method::BoxCurve(_) | Method::BoxAllBands(_) => ShapeDetail::Box,
        }
    }

    /// One answer for each of the room's bands. `geometry` must be that of the room's shape.
    pub(crate) fn answers(
        &self,
        room: &Room,
        geometry: &Geometry,
        settings: &PredictionSettings,
        effort: Effort,
    ) -> Vec<Answer> {
        debug_assert_eq!(room.enclosure, geometry.enclosure);
        let as_box = room.as_box().map(|room| BoxInput {
            room,
            geometry,
            settings,
            effort,
        });
        match (self.method, &as_box) {
            (Method::AreasTime(time_s), _) => each_band(room, |band, flags| {
                formula_decay(room, time_s(room, band, flags), flags)
            }),
            (Method::BoxTime(time_s), Some(input)) => each_band(room, |band, flags| {
                formula_decay(room, time_s(input, band, flags), flags)
            }),
            (Method::BoxCurve(decay), Some(input)) => {
                each_band(room, |band, flags| decay(input, band, flags))
            }
            (Method::BoxAllBands(answers), Some(input)) => answers(input),
            (_, None) => vec![Answer::new(None, ModelFlag::NeedsBox.into()); room.bands.len()],
        }
    }
}

/// One answer for each of the room's bands.
pub(super) fn each_band(
    room: &Room,
    mut decay: impl FnMut(usize, &mut Flags) -> Option<Decay>,
) -> Vec<Answer> {
    let answer = |band| {
        let mut flags = Flags::NONE;
        let decay = decay(band, &mut flags);
        Answer::new(decay, flags)
    };
    (0..room.bands.len()).map(answer).collect()
}

/// T(a) = KV / (Sa + X) for an absorption exponent a; NaN if the exponent is negative.
pub(super) fn time_from_exponent_s(room: &Room, exponent: f64, band: usize) -> f64 {
    if exponent < -ROUNDING {
        return f64::NAN;
    }
    room.sabine_constant_s_per_m() * room.enclosure.volume_m3()
        / (room.enclosure.area_m2() * exponent.max(0.0) + room.volume_absorption_m2(band))
}

/// `straight_decay`, with a flag if the formula gave no time or a negative one.
pub(super) fn formula_decay(room: &Room, time_s: f64, flags: &mut Flags) -> Option<Decay> {
    *flags |= Flags::when(time_s.is_nan() || time_s < 0.0, ModelFlag::FormulaFails);
    straight_decay(room, time_s)
}

/// The straight decay of this time, if a room can have it.
pub(super) fn straight_decay(room: &Room, time_s: f64) -> Option<Decay> {
    (time_s > 0.0 && time_s < LONGEST_TIME_S)
        .then(|| Decay::straight(time_s, room.enclosure.volume_m3(), room.speed_of_sound_m_s))
}

/// A coefficient limited to 0.99, with the flag if that changes it.
pub(super) fn capped(coefficient: f64, flags: &mut Flags) -> f64 {
    *flags |= Flags::when(coefficient > MOST_ABSORPTION + ROUNDING, ModelFlag::Capped);
    coefficient.min(MOST_ABSORPTION)
}

/// The absorption exponent E(α) = -ln(1 - α) of a capped coefficient.
pub(super) fn exponent(absorption: f64, flags: &mut Flags) -> f64 {
    -(-capped(absorption, flags)).ln_1p()
}

/// The area-weighted mean of a coefficient over some faces.
pub(super) fn mean_over(faces: &[Face], values: PerFace<f64>, shape: Shoebox) -> f64 {
    let weighted = |&face: &Face| values[face] * shape.face_area_m2(face);
    faces.iter().map(weighted).sum::<f64>() / shape.area_of_m2(faces)
}

/// The opposite faces across x, y and z.
pub(super) const PAIRS: [[Face; 2]; 3] = [
    [Face::Front, Face::Back],
    [Face::Left, Face::Right],
    [Face::Floor, Face::Ceiling],
];

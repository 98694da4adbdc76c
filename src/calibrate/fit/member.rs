//! The predictors that are fitted: every model, and the physical rule.

use super::subject::{Point, Subject, points};
use crate::acoustics::{Face, Parameter, PerFace, Room, Value};
use crate::flags::Flags;
use crate::models::{self, Cost, Effort, Model, Reading};

/// Unevenness that lengthens T by less than this many JND is phased out.
const PHASE_IN_JND: f64 = 2.0;
/// Above this a coefficient would stop particles dead, and the rule would lose its slope.
const MAX_SCATTERING: f64 = 0.99;

/// Something that predicts a room from its coefficients.
#[derive(Clone, Copy)]
pub(crate) enum Member {
    /// Sabine's formula, plus what the uneven placing of the absorption does to particles.
    ///
    /// Listed coefficients are defined by Sabine's formula, so it is right by construction for an
    /// evenly treated room, where particles fed the same numbers are not. Particles are right about
    /// what unevenness adds, so only that difference is taken from them, and only where it lengthens T.
    Rule,
    /// A model as its paper has it.
    Model(&'static Model),
}

fn built_in(id: &str) -> &'static Model {
    models::find(id).expect("the rule's models are built in")
}

impl Member {
    pub(super) fn sabine() -> Self {
        Self::Model(built_in("sabine"))
    }

    /// The ids of the models that this member runs.
    pub(crate) fn model_ids(self) -> Vec<&'static str> {
        match self {
            Self::Rule => vec!["sabine", "monte-carlo"],
            Self::Model(model) => vec![model.id],
        }
    }

    pub(super) fn uses_scattering(self) -> bool {
        match self {
            Self::Rule => true,
            Self::Model(model) => model.uses_scattering,
        }
    }

    /// Whether the member's slopes cost next to nothing, as those of a plain formula do.
    pub(super) fn has_cheap_slopes(self) -> bool {
        matches!(self.guide().unwrap_or(self), Self::Model(model) if model.cost == Cost::Closed)
    }

    /// The cheap model whose slopes steer this member's fit. There is none where scattering
    /// matters, which no stand-in gets right.
    pub(super) fn guide(self) -> Option<Self> {
        match self {
            Self::Model(model) if !model.uses_scattering => {
                model.proxy.map(|id| Self::Model(built_in(id)))
            }
            _ => None,
        }
    }
}

impl Subject<'_> {
    /// The member's value at every point, in JND. Fit and forecast both use the models' drafts, so
    /// that the fit takes up whatever bias a draft has.
    pub(super) fn values(&self, member: Member, room: &Room) -> Vec<Value> {
        match member {
            Member::Model(model) => self.model_values(model, room),
            Member::Rule => {
                let mut values = self.model_values(built_in("sabine"), room);
                for (value, added) in values.iter_mut().zip(self.added_by_unevenness(room)) {
                    value.number = value
                        .number
                        .zip(added.number)
                        .map(|(sabine, added)| sabine + added);
                    value.flags |= added.flags;
                }
                values
            }
        }
    }

    /// The mean over the bands of ln(T20 / Sabine's), for the rule's `values` in `room`.
    pub(super) fn unevenness(&self, room: &Room, values: &[Value]) -> f64 {
        let sabine = self.values(Member::sabine(), room);
        let times = points(room.bands.len()).filter(|point| point.parameter == Parameter::T20);
        let ratios = times.filter_map(|point| {
            Some(point.value(values[point.index()].number? - sabine[point.index()].number?))
        });
        ratios.map(f64::ln).sum::<f64>() / room.bands.len() as f64
    }

    fn added_by_unevenness(&self, room: &Room) -> Vec<Value> {
        let particles = built_in("monte-carlo");
        let uneven = with_objects_scattering(room);
        let as_placed = self.model_values(particles, &uneven);
        let spread_out = self.model_values(particles, &evenly_spread(uneven));
        let change = |index: usize| Some(as_placed[index].number? - spread_out[index].number?);
        points(room.bands.len())
            .map(|point| {
                let lengthening = change(
                    Point {
                        parameter: Parameter::T20,
                        ..point
                    }
                    .index(),
                );
                let share = lengthening.map(|jnd| (jnd / PHASE_IN_JND).clamp(0.0, 1.0));
                let number = share
                    .zip(change(point.index()))
                    .map(|(share, change)| share * change);
                // The particles' own doubts matter only where they leave the rule without a value.
                let flags = as_placed[point.index()].flags | spread_out[point.index()].flags;
                Value {
                    number,
                    flags: Flags::when(number.is_none(), flags),
                }
            })
            .collect()
    }

    fn model_values(&self, model: &Model, room: &Room) -> Vec<Value> {
        let answers = model.answers(room, self.geometry, self.settings, Effort::Draft);
        let of_band = |(band, answer)| {
            let reading = Reading::new(answer, room, band, self.settings);
            Parameter::PREDICTED.map(|parameter| {
                let value = reading.value(parameter, &self.distances_m);
                Value {
                    number: value
                        .usable()
                        .map(|number| Point { band, parameter }.jnd(number)),
                    ..value
                }
            })
        };
        answers.iter().enumerate().flat_map(of_band).collect()
    }
}

/// Particles know nothing of furniture, so its A_sc becomes scattering on the walls: both take
/// sound out of the grazing field at the same rate (Nilsson and Arvidsson 2021, eq. 38).
fn with_objects_scattering(room: &Room) -> Room {
    let mut scattering = room.clone();
    for surface in scattering
        .surfaces
        .iter_mut()
        .filter(|surface| surface.face.is_wall())
    {
        for (value, area_m2) in surface
            .scattering
            .iter_mut()
            .zip(&room.objects.scattering_area_m2)
        {
            *value = (1.0 - (1.0 - *value) * (-area_m2 / room.shape.wall_area_m2()).exp())
                .min(MAX_SCATTERING);
        }
    }
    scattering
}

/// The same absorption area, shared equally over all six faces.
fn evenly_spread(mut room: Room) -> Room {
    let mut listed_m2 = PerFace::<f64>::default();
    for surface in &room.surfaces {
        listed_m2[surface.face] += surface.area_m2;
    }
    let shape = room.shape;
    let fill = |face: Face| shape.face_area_m2(face) / listed_m2[face];
    for band in 0..room.bands.len() {
        let mean =
            (room.absorption_area_m2(band) - room.volume_absorption_m2(band)) / shape.area_m2();
        for surface in &mut room.surfaces {
            surface.absorption[band] = mean * fill(surface.face);
        }
    }
    room
}

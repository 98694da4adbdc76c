//! The physical quantities that every stage shares: frequency bands, air, a room and its shape, the
//! room-acoustic parameters, and decay curves.

mod air;
mod bands;
mod box_room;
mod decay;
mod enclosure;
pub(crate) mod flags;
mod furnishing;
mod irregular_shape;
mod locate;
mod parameter;
mod polyhedron;
pub(crate) mod porous;
mod room;
mod room_axes;
mod shoebox;
mod speech_transmission;
mod text;
pub(crate) mod words;

pub use air::Climate;
pub use bands::{Band, Bandwidth};
pub(crate) use box_room::BoxRoom;
pub use decay::{Decay, DecayRange};
pub(crate) use decay::{
    Exponential, LONGEST_DECAY_S, LineFit, REFERENCE_DISTANCE_M, REFERENCE_SPHERE_M2,
    SIXTY_DB_NEPERS,
};
pub(crate) use enclosure::FaceId;
pub use enclosure::{Enclosure, NamedFace, ShapeDetail};
pub use furnishing::Furnishing;
pub(crate) use furnishing::scattered_by_object_m2;
pub(crate) use locate::MIN_CLEARANCE_M;
pub use parameter::Parameter;
pub(crate) use parameter::{PerParameter, Value};
pub(crate) use polyhedron::{ExposedSide, Polyhedron};
pub(crate) use porous::PorousLayer;
pub(crate) use room::{Objects, Surface};
pub use room::{Room, RoomError};
pub(crate) use room_axes::RoomAxes;
pub(crate) use shoebox::PerFace;
pub use shoebox::{Face, Shoebox};
pub(crate) use speech_transmission::{
    MODULATION_HZ, modulation_transfer_index, speech_transmission_index,
};
pub use text::Text;
pub use words::UnknownWord;
pub(crate) use words::{Word, word_enum};

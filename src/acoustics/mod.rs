//! The physics that every stage shares: bands, air, the box, a decay and its evaluator.

mod air;
mod bands;
mod box_room;
mod decay;
mod enclosure;
pub(crate) mod flags;
mod furnishing;
mod parameter;
pub(crate) mod porous;
mod room;
mod shoebox;
mod text;
mod words;

pub use air::Climate;
pub use bands::{Band, Bandwidth};
pub(crate) use box_room::BoxRoom;
pub use decay::{Decay, DecayRange};
pub(crate) use decay::{Exponential, LineFit, SIXTY_DB_NEPERS};
pub use enclosure::{Enclosure, NamedFace, ShapeDetail};
pub(crate) use furnishing::{Furnishing, scattered_by_object_m2};
pub use parameter::Parameter;
pub(crate) use parameter::{PerParameter, Value};
pub(crate) use porous::PorousLayer;
pub(crate) use room::{Objects, Surface};
pub use room::{Room, RoomError};
pub(crate) use shoebox::PerFace;
pub use shoebox::{Face, Shoebox};
pub use text::Text;
pub use words::UnknownWord;
pub(crate) use words::{Word, word_enum};

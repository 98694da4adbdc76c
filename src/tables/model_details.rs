//! The tables that show the models' workings in pictures.

use super::table;
use crate::acoustics::Face;
use crate::acoustics::Text;
use crate::acoustics::flags::Flags;
use crate::settings::Basis;
use crate::tables::{Number, Series};

table! {
    /// A model's decay, or a part of it, in the band nearest 1 kHz on one basis.
    pub(crate) struct ModelDecayRow in "model_decays.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        model: Text,
        band_hz: u32,
        /// Empty for the whole decay; else one of Sakuma's fields.
        component: Text,
        step_s: Number,
        /// Relative to the whole decay at t = 0.
        levels_db: Series,
    }
}

table! {
    /// A porous ceiling's absorption against the angle of incidence, from 0°.
    pub(crate) struct CeilingAngleRow in "ceiling_angles.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        band_hz: u32,
        /// The angle of incidence at which the grazing sector starts.
        grazing_from_deg: Number,
        non_grazing_deg: Number,
        flags: Flags,
        step_deg: Number,
        absorption: Series,
    }
}

table! {
    /// The illumination of one face during the decay, over the room's mean, in the band nearest 1 kHz.
    pub(crate) struct IlluminationRow in "illumination.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        band_hz: u32,
        face: Face,
        /// Patch edges along the first of the face's two axes, in the order x, y, z.
        u_edges_m: Series,
        /// Patch edges along the second.
        v_edges_m: Series,
        /// One value for each patch, u running fastest.
        illumination: Series,
    }
}

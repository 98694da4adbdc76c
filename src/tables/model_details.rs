//! The models' intermediate results, from which the report's diagnostic plots are drawn.

use super::cell::{Number, Series};
use super::row::table;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Face, Text};
use crate::settings::Basis;

table! {
    /// A model's decay, or a part of it, in the band nearest 1 kHz on one basis.
    pub(crate) struct ModelDecayRow in "model_decays.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        model: Text,
        band_hz: u32,
        /// Empty for the whole decay; else one of the partial sound fields of Sakuma's model.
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
    /// The irradiance of one face during the decay, relative to the room's mean, in the band
    /// nearest 1 kHz.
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

//! Turns recordings into the parameters of ISO 3382.

mod data;

pub(crate) use data::*;

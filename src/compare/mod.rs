//! Sets each prediction beside its measurement, and ranks the models by their errors.

mod errors;
mod ranking;

pub(crate) use errors::comparison;
pub(crate) use ranking::rank;

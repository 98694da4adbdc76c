//! Runs every model, compares its predictions with the measurements, and ranks the models by
//! their errors.

mod errors;
pub(crate) mod prediction;
mod ranking;

pub(crate) use errors::comparison;
pub(crate) use ranking::rank;

//! Ray tracing in a room of any shape, with specular and diffuse reflection (Kuttruff, Room
//! Acoustics, section V.4).
//!
//! At a face a ray keeps the fraction 1 − α of its energy, of which the fraction s is reflected by
//! Lambert's law and the rest specularly. Furniture scatters it in all directions on its way. The
//! paths are traced once and stored. Their energies are then worked out for each band, and again
//! for each set of absorption coefficients that a calibration tries.
//!
//! | file | job |
//! | --- | --- |
//! | `reflectance` | The fraction of the energy that each kind of reflection leaves, in eight bands at once. |
//! | `population` | Traces a batch of rays, and keeps their number and their energies in balance. |
//! | `paths` | Stores a batch, and works out its energies. |
//! | `image_sources` | Finds the direct sound and the first specular reflections exactly. |
//! | `detection`, `receivers` | Collect all other sound at each receiver. |
//! | `point_source` | Joins those two, and adds batches until the values are precise. |
//! | `echogram` | Turns the energy that arrives at a receiver into EDT, T30, C80 and the rest. |
//! | `edge_diffraction` | The scattering that edges add, from points that `boundary` draws. |
//! | `room_decay` | The decay averaged over the whole room, for the model `monte-carlo`. |

mod boundary;
mod detection;
mod echogram;
mod edge_diffraction;
mod image_sources;
mod paths;
mod point_source;
mod population;
mod receivers;
mod reflectance;
mod room_decay;
#[cfg(test)]
mod tests;

pub(crate) use echogram::Echogram;
pub(crate) use edge_diffraction::EdgeScattering;
pub(crate) use point_source::{TracedSource, TracingEffort};
pub(crate) use receivers::ReceiverSet;
pub(super) use room_decay::room_decays;

//! The radiosity method, for a room whose faces all reflect by Lambert's law (Kuttruff 1995).
//!
//! The illumination B, the sound power per unit area that falls on a point r of the boundary, is
//! the sum of what all other points r′ reflected a time R/c earlier (eq. 2 and 3):
//!
//! ```text
//! B(r, t) = ∫ K(r, r′) ρ(r′) B(r′, t − R/c) dS′ + B₀(r, t)        K = cos ϑ cos ϑ′ / πR²
//! ```
//!
//! R is the distance between the points, ϑ and ϑ′ are the angles to their normals, ρ = 1 − α is the
//! reflection coefficient, and B₀ is the direct sound. The faces are divided into patches, each
//! with one value of B. `geometry` has the meshes and their form factors.
//!
//! | file | job |
//! | --- | --- |
//! | `eigenmode` | Finds the exponential decay to which the solution tends, on one mesh. |
//! | `extrapolation` | Extrapolates its decay rate to infinitely small patches. |
//! | `transient` | Solves the equation in time, which gives the early decay too. |
//! | `field` | Gives the illumination and the sound field during the late decay. |

mod eigenmode;
mod extrapolation;
mod field;
#[cfg(test)]
mod tests;
mod transient;

use super::model::{Cost, Family, Method, Model};
use eigenmode::PathLengths;
use extrapolation::late_decays;
pub use field::DecayField;

pub(super) const RADIOSITY: Model = Model {
    id: "radiosity",
    family: Family::Geometric,
    source: "Kuttruff 1995, eq. 7 and 8",
    assumes: "Diffusely reflecting faces, and the exponential decay that such a room tends to.",
    inputs: "Each face's absorption.",
    limits: "Too short where the faces are smooth; a long room reaches that decay late, so its early decay differs.",
    departs: "Paths between patches have their true lengths, not those between centres, and the result is extrapolated to infinitely small patches, so the exponent is above the printed tables.",
    uses_scattering: false,
    cost: Cost::Numerical,
    surrogate: Some(&super::kuttruff::REFLECTION),
    method: Method::BoxAllBands(|input| late_decays(input, PathLengths::exact(input.settings))),
    diagnostics: Some(field::illumination),
};

pub(super) const GERLACH_MELLERT: Model = Model {
    id: "gerlach-mellert",
    family: Family::Geometric,
    source: "Gerlach and Mellert; Kuttruff 1995, section II",
    assumes: "Diffusely reflecting faces, with every path as long as the mean free path.",
    inputs: "Each face's absorption.",
    limits: "Shorter than radiosity, most of all in flat rooms with one absorbing face.",
    departs: "The result is extrapolated to infinitely small patches, so the exponent is up to 4 % under the printed tables.",
    uses_scattering: false,
    cost: Cost::Numerical,
    surrogate: Some(&super::kuttruff::REFLECTION),
    method: Method::BoxAllBands(|input| late_decays(input, PathLengths::Mean)),
    diagnostics: None,
};

pub(super) const TRANSIENT: Model = Model {
    id: "radiosity-transient",
    family: Family::Geometric,
    source: "Kuttruff 1995, eq. 2",
    assumes: "Diffusely reflecting faces, with the decay followed in time from sources spread through the room.",
    inputs: "Each face's absorption.",
    limits: "Too short where the faces are smooth.",
    departs: "Sources and receivers are averaged over the room, where Fig. 2 shows single points.",
    uses_scattering: false,
    cost: Cost::Numerical,
    surrogate: Some(&super::kuttruff::REFLECTION),
    method: Method::BoxAllBands(transient::decays),
    diagnostics: None,
};

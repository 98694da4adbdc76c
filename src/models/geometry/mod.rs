//! The quantities that depend on a room's shape alone, and a cache of them.
//!
//! A calibration runs a model thousands of times on one shape with different coefficients, so form
//! factors and the like are calculated once, when a model first asks for them. Nothing in this
//! folder knows of absorption or imports a model.

pub(super) mod form_factor;
pub(super) mod free_path;
pub(super) mod mesh;
pub(super) mod rays;

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::acoustics::{Enclosure, Shoebox};
use mesh::{Mesh, REFINEMENTS, divisions_at_level};
use rays::RaySets;

/// The cache for one enclosure. It has a part for each kind of shape that models need.
#[derive(Debug)]
pub(crate) struct GeometryCache {
    enclosure: Enclosure,
    of_box: Option<BoxGeometry>,
}

impl GeometryCache {
    pub(crate) fn new(enclosure: impl Into<Enclosure>) -> Self {
        let enclosure = enclosure.into();
        Self {
            of_box: enclosure.equivalent_box().map(BoxGeometry::new),
            enclosure,
        }
    }

    pub(super) fn enclosure(&self) -> &Enclosure {
        &self.enclosure
    }

    /// The cache for the box, or for the equivalent box if the enclosure is not one.
    pub(super) fn as_box(&self) -> Option<&BoxGeometry> {
        self.of_box.as_ref()
    }
}

/// The cache for a box.
#[derive(Debug)]
pub(super) struct BoxGeometry {
    shape: Shoebox,
    relative_path_variance: OnceLock<f64>,
    ray_sets: OnceLock<RaySets>,
    /// The finest mesh is large and seldom needed, so it is not kept.
    meshes: [OnceLock<Mesh>; REFINEMENTS.len() - 1],
}

impl BoxGeometry {
    pub(super) fn new(shape: Shoebox) -> Self {
        Self {
            shape,
            relative_path_variance: OnceLock::new(),
            ray_sets: OnceLock::new(),
            meshes: Default::default(),
        }
    }

    /// γ², the variance of the free paths over their squared mean.
    pub(super) fn relative_path_variance(&self) -> f64 {
        *self
            .relative_path_variance
            .get_or_init(|| free_path::relative_variance(self.shape))
    }

    pub(super) fn ray_sets(&self) -> &RaySets {
        self.ray_sets.get_or_init(|| RaySets::new(self.shape))
    }

    /// The mesh at this level of refinement, which is an index into `REFINEMENTS`.
    pub(super) fn mesh(&self, level: usize) -> Cow<'_, Mesh> {
        let make = || Mesh::new(self.shape, divisions_at_level(self.shape, level));
        match self.meshes.get(level) {
            Some(cached) => Cow::Borrowed(cached.get_or_init(make)),
            None => Cow::Owned(make()),
        }
    }
}

//! A model in words, as `roomdecay models` prints it.

use super::model::{Family, Model};
use crate::acoustics::{ShapeDetail, Text};

/// What a model is, and where it is valid.
#[derive(Debug, Clone, PartialEq, serde::Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// The name in tables and options.
    pub id: Text,
    /// The group of models that it belongs to.
    pub family: Family,
    /// Where it is published.
    pub source: Text,
    /// What it takes the sound field to be.
    pub assumes: Text,
    /// The inputs that affect its result.
    pub needs: Text,
    /// Where it fails.
    pub limits: Text,
    /// Where it differs from its printed source, and why.
    pub departs: Text,
    /// How much it must know of a room's shape.
    #[serde(default = "shape_of_older_tables")]
    pub shape: ShapeDetail,
}

/// A table without the column `shape` comes from a release in which every model took a box.
fn shape_of_older_tables() -> ShapeDetail {
    ShapeDetail::Box
}

impl Model {
    /// The model in words.
    pub fn description(&self) -> Description {
        Description {
            id: self.id.into(),
            family: self.family,
            source: self.source.into(),
            assumes: self.assumes.into(),
            needs: self.inputs.into(),
            limits: self.limits.into(),
            departs: self.departs.into(),
            shape: self.needs(),
        }
    }
}

//! A model in words, as `roomdecay models` prints it.

use super::{Family, Model};
use crate::acoustics::Text;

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
        }
    }
}

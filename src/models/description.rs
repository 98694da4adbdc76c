//! A model in words, as `roomdecay models` prints it.

use super::{Family, Model};
use crate::cell::Text;
use crate::tables::table;

table! {
    /// What a model is, and where it is valid.
    pub struct Description in "models.csv" {
        id: Text,
        family: Family,
        /// Where it is published.
        source: Text,
        /// What it takes the sound field to be.
        assumes: Text,
        /// The inputs that it heeds.
        needs: Text,
        /// Where it fails.
        limits: Text,
        /// Where it differs from its printed source, and why.
        departs: Text,
    }
}

impl Model {
    /// The model in words.
    pub fn description(&self) -> Description {
        Description {
            id: self.id.into(),
            family: self.family,
            source: self.source.into(),
            assumes: self.assumes.into(),
            needs: self.needs.into(),
            limits: self.limits.into(),
            departs: self.departs.into(),
        }
    }
}

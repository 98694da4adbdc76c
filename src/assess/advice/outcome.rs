//! The advice for a survey, which can be written into the survey as variants of its rooms.

use std::path::PathBuf;

use crate::problem::{Error, Problem};
use crate::survey::{self, Proposal, Survey};
use crate::tables::{AdviceRow, Aim};

/// The smallest treatment for each room that has a requirement.
#[derive(Debug, Clone)]
pub struct Advice {
    /// The findings, room by room.
    pub rows: Vec<AdviceRow>,
    /// The errors, warnings and notes about the input.
    pub problems: Vec<Problem>,
    pub(crate) survey: Survey,
}

impl Advice {
    /// Writes each proposal into the survey's `proposals.csv` as a variant of its room, and returns
    /// that file; or `None` if there is no proposal. An existing file is an error, and is left alone.
    pub fn write_proposals(&self) -> Result<Option<PathBuf>, Error> {
        let proposal = |row: &AdviceRow| {
            let suffix = if row.aim == Aim::Value {
                "advised"
            } else {
                "advised cautious"
            };
            Some(Proposal {
                room: format!("{} {suffix}", row.room).into(),
                variant_of: row.room.clone(),
                face: row.face?,
                material: row.material.clone(),
                area_m2: row.area_m2.get()?,
                replaces: row.replaces.clone(),
            })
        };
        let proposals: Vec<Proposal> = self.rows.iter().filter_map(proposal).collect();
        (!proposals.is_empty())
            .then(|| survey::write_proposals(&self.survey, &proposals))
            .transpose()
    }
}

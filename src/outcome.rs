//! What a run produces.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::cell::Text;
use crate::problem::{Error, Problem};
use crate::survey::{self, InputHash, Proposal, Survey};
use crate::tables::{AdviceRow, Aim, Tables};

/// The version of the report folder's format.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// The results of a run: all that a report folder holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The results.
    pub tables: Tables,
    pub(crate) run: RunRecord,
}

/// `run.json`: what went into a report.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    pub(crate) format_version: u32,
    pub(crate) program_version: String,
    pub(crate) surveys: Vec<SurveyRecord>,
}

/// One survey's settings and inputs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SurveyRecord {
    pub(crate) name: Text,
    pub(crate) description: String,
    /// Every setting in force. Untyped, so that a report stays readable when settings are added.
    pub(crate) settings: serde_json::Value,
    pub(crate) inputs: Vec<InputHash>,
}

/// The least treatment for each room that has a requirement.
#[derive(Debug, Clone)]
pub struct Advice {
    /// The findings, room by room.
    pub rows: Vec<AdviceRow>,
    /// What was rejected or doubtful.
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

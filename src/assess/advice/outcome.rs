//! The advice for a survey, which can be written into the survey as variants of its rooms.

use std::path::PathBuf;

use crate::acoustics::Text;
use crate::problem::{Error, Problem};
use crate::survey::{self, Covering, Proposal, ProposedChange, Survey};
use crate::tables::{AdviceRow, Aim, Number};

/// The proposed treatments for each room that has a requirement.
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
            let suffix = match row.aim {
                Aim::Value => "advised",
                Aim::Cautious => "advised cautious",
                Aim::FirstAlternative => "alternative 1",
                Aim::SecondAlternative => "alternative 2",
            };
            Some(Proposal {
                room: format!("{} {suffix}", row.room).into(),
                variant_of: row.room.clone(),
                change: self.change(row)?,
            })
        };
        let proposals: Vec<Proposal> = self.rows.iter().filter_map(proposal).collect();
        (!proposals.is_empty())
            .then(|| survey::write_proposals(&self.survey, &proposals))
            .transpose()
    }

    /// A row's change as a variant states it, if it has one.
    fn change(&self, row: &AdviceRow) -> Option<ProposedChange> {
        let surface = |material: &Text, area_m2, replaces: &Text| {
            Some(ProposedChange::Surface {
                face: row.face?,
                material: material.clone(),
                area_m2,
                replaces: replaces.clone(),
            })
        };
        if !row.material.is_empty() {
            return surface(&row.material, row.area_m2.get()?, &row.replaces);
        }
        // Nothing takes the place of objects or of hanging absorbers, so the variant states what is left.
        let room = self
            .survey
            .rooms
            .iter()
            .find(|room| room.name == row.room)?;
        let inventory = room.inventory.as_ref()?;
        if let Some(removed_m2) = row.area_m2.get() {
            let is_removed = |covering: &&Covering| {
                let name = covering.material.map(|id| &self.survey.materials[id].name);
                (Some(covering.face), name) == (row.face, Some(&row.replaces))
            };
            let coverings = inventory.coverings.iter().filter(is_removed);
            let left_m2 = coverings.map(|covering| covering.area_m2).sum::<f64>() - removed_m2;
            let left_m2 = Number::from(left_m2.max(0.0)).get()?;
            return surface(&row.replaces, left_m2, &Text::default());
        }
        let objects = (inventory.objects.iter()).find(|object| object.name == row.replaces)?;
        Some(ProposedChange::Objects {
            name: row.replaces.clone(),
            count: objects.count - row.count.get()?,
        })
    }
}

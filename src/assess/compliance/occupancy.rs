//! The people that a rule for the occupied room counts, with the rule's own figures for them.

use crate::acoustics::flags::AnalysisFlag;
use crate::survey::{self, Object, Survey, SurveyRoom};

/// An object that a rule for the occupied room adds, or counts with other figures.
struct Occupant<'a> {
    object: &'a Object,
    /// The catalogue entry that has the rule's figures, and its absorption area in each band.
    counted_as: Option<(&'a str, Vec<f64>)>,
}

impl Occupant<'_> {
    fn absorption_m2(&self, band: usize) -> f64 {
        let own = self.counted_as.as_ref().map(|(_, each_m2)| each_m2);
        self.object.count * own.unwrap_or(&self.object.absorption_area_m2)[band]
    }
}

/// What changes in a room when it is judged as occupied.
pub(super) struct Occupancy<'a> {
    occupants: Vec<Occupant<'a>>,
    /// The room's inventory was rejected, and may have held people.
    is_unknown: bool,
}

impl<'a> Occupancy<'a> {
    /// `figures` pairs a catalogue object with the one that has the rule's figures for it. An
    /// object with values of the survey's own keeps them.
    pub(super) fn new(survey: &Survey, room: &'a SurveyRoom, figures: &[(&str, &'a str)]) -> Self {
        let occupant = |object: &'a Object| {
            let is_from_catalogue = !object.source.is_empty();
            let counted_as = (figures.iter())
                .find(|(name, _)| is_from_catalogue && **name == *object.name)
                .and_then(|&(_, name)| {
                    Some((name, survey::object_absorption_m2(name, &survey.bands)?))
                });
            (object.in_use_only || counted_as.is_some()).then_some(Occupant { object, counted_as })
        };
        let objects = room
            .inventory
            .iter()
            .flat_map(|inventory| &inventory.objects);
        Self {
            occupants: objects.filter_map(occupant).collect(),
            is_unknown: room.shape.is_some() && room.inventory.is_none(),
        }
    }

    fn in_use(&self) -> impl Iterator<Item = &Occupant<'a>> {
        self.occupants
            .iter()
            .filter(|occupant| occupant.object.in_use_only)
    }

    pub(super) fn flag(&self) -> AnalysisFlag {
        match self.in_use().next() {
            Some(_) => AnalysisFlag::Occupied,
            None if self.is_unknown => AnalysisFlag::NoInventory,
            None => AnalysisFlag::NoOccupancy,
        }
    }

    /// The absorption area of the `in-use` objects.
    pub(super) fn in_use_m2(&self, band: usize) -> f64 {
        self.in_use()
            .map(|occupant| occupant.absorption_m2(band))
            .sum()
    }

    /// What the people who are always present absorb by the rule's figures, less what the
    /// forecast has counted for them.
    pub(super) fn recounted_m2(&self, band: usize) -> f64 {
        let present = self
            .occupants
            .iter()
            .filter(|occupant| !occupant.object.in_use_only);
        let change_m2 = |occupant: &Occupant| {
            let Object {
                count,
                absorption_area_m2,
                ..
            } = occupant.object;
            occupant.absorption_m2(band) - count * absorption_area_m2[band]
        };
        present.map(change_m2).sum()
    }

    pub(super) fn in_words(&self) -> String {
        let listed = |occupant: &Occupant| {
            let Object { count, name, .. } = occupant.object;
            match &occupant.counted_as {
                Some((figures, _)) => {
                    format!("{count} × {name}, with the rule's figures for `{figures}`")
                }
                None => format!("{count} × {name}"),
            }
        };
        let listed: Vec<String> = self.occupants.iter().map(listed).collect();
        if listed.is_empty() {
            "No in-use objects are listed, so the room is judged as it stands.".to_owned()
        } else {
            format!("Occupancy assumed, as listed: {}.", listed.join("; "))
        }
    }
}

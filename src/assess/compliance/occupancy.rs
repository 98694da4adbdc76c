//! The absorption of the people in a room, for rules that apply to the occupied room.
//!
//! Two things change when a room is assessed as occupied. Its `in-use` objects are added. And where
//! the standard has its own absorption areas for people, as table A.1 of DIN 18041 does, these
//! replace the catalogue's.

use crate::acoustics::flags::AnalysisFlag;
use crate::survey::{self, Object, Survey, SurveyRoom};

/// An object that is present only in use, or for which the standard has its own absorption areas.
struct Occupant<'a> {
    object: &'a Object,
    /// The catalogue entry with the standard's values: its name, and its absorption area in each band.
    counted_as: Option<(&'a str, Vec<f64>)>,
}

impl Occupant<'_> {
    fn absorption_m2(&self, band: usize) -> f64 {
        let standard_m2 = self.counted_as.as_ref().map(|(_, each_m2)| each_m2);
        self.object.count * standard_m2.unwrap_or(&self.object.absorption_area_m2)[band]
    }
}

/// What changes in a room when it is assessed as occupied.
pub(super) struct Occupancy<'a> {
    occupants: Vec<Occupant<'a>>,
    /// Whether the room's inventory was rejected, so that it is not known if it lists people.
    is_unknown: bool,
}

impl<'a> Occupancy<'a> {
    /// `substitutes` pairs a catalogue object with the entry that has the standard's values for it.
    /// An object whose absorption the survey itself gives is never substituted.
    pub(super) fn new(
        survey: &Survey,
        room: &'a SurveyRoom,
        substitutes: &[(&str, &'a str)],
    ) -> Self {
        let occupant = |object: &'a Object| {
            let is_from_catalogue = !object.source.is_empty();
            let counted_as = (substitutes.iter())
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
            is_unknown: room.enclosure.is_some() && room.inventory.is_none(),
        }
    }

    fn in_use(&self) -> impl Iterator<Item = &Occupant<'a>> {
        self.occupants
            .iter()
            .filter(|occupant| occupant.object.in_use_only)
    }

    /// The flag that tells whether any occupants were added to a value.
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

    /// For the people who are always present, the absorption area by the standard's values minus
    /// that by the catalogue's, which the forecast already includes.
    pub(super) fn correction_m2(&self, band: usize) -> f64 {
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

    /// The sentence for the report that states the occupancy.
    pub(super) fn in_words(&self) -> String {
        let listed = |occupant: &Occupant| {
            let Object { count, name, .. } = occupant.object;
            match &occupant.counted_as {
                Some((entry, _)) => {
                    format!("{count} × {name}, with the rule's figures for `{entry}`")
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

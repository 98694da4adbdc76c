//! `rooms.csv`: each room's shape, its air, and its links to other rooms.

use super::columns::*;
use super::data::{RoomId, SurveyRoom};
use super::mesh_files::MeshFiles;
use super::shape::{RoomShape, StatedShape};
use super::table::{InputRow, LoadedTable, should_suggest_names};
use crate::acoustics::{Climate, Furnishing, Text};
use crate::input::header::ColumnSpec;
use crate::input::limits::MAX_ROOMS;
use crate::input::names::{NameIndex, misspelt, name_key, nearest, suggest};
use crate::problem::Problem;

/// The columns that name another room.
const LINK_COLUMNS: [ColumnSpec; 3] = [VARIANT_OF, REFERENCE_ROOM, UNFURNISHED_ROOM];

/// The values in a room's row, all of which a variant can inherit.
#[derive(Debug, Clone, Default)]
struct StatedRoom {
    shape: StatedShape,
    temperature_c: Option<f64>,
    humidity_pct: Option<f64>,
    distance_m: Option<f64>,
    furnishing: Option<Furnishing>,
    requirement: Text,
    /// Whether an error concerns something that predictions depend on.
    rejected: bool,
}

impl StatedRoom {
    fn read(row: &mut InputRow<'_>) -> Self {
        Self {
            shape: StatedShape::read(row),
            temperature_c: row.number(&TEMPERATURE),
            humidity_pct: row.number(&HUMIDITY),
            distance_m: row.number(&DISTANCE),
            furnishing: read_furnishing(row),
            requirement: if row.is_aligned() {
                row.unrounded_text(&REQUIREMENT).into()
            } else {
                Text::default()
            },
            rejected: !row.is_valid(),
        }
    }

    /// Fills in what a variant's row leaves empty. `has_furniture` tells whether the variant names
    /// an `unfurnished_room`, and so must itself be furnished.
    fn inherit(&mut self, parent: &Self, has_furniture: bool) {
        self.shape.inherit(&parent.shape);
        self.temperature_c = self.temperature_c.or(parent.temperature_c);
        self.humidity_pct = self.humidity_pct.or(parent.humidity_pct);
        self.distance_m = self.distance_m.or(parent.distance_m);
        // The furnished variant of an empty room is not empty.
        let inherited = parent
            .furnishing
            .filter(|&furnishing| !(has_furniture && furnishing == Furnishing::Empty));
        self.furnishing = self.furnishing.or(inherited);
        if self.requirement.is_empty() {
            self.requirement = parent.requirement.clone();
        }
        self.rejected |= parent.rejected;
    }
}

fn read_furnishing(row: &mut InputRow<'_>) -> Option<Furnishing> {
    let word = Some(row.word(&FURNISHING)).filter(|word| row.is_aligned() && !word.is_empty())?;
    let furnishing = match name_key(&word).as_str() {
        "none" | "unfurnished" | "bare" => Some(Furnishing::Empty),
        "ordinary" | "medium" => Some(Furnishing::Normal),
        key => key.parse().ok(),
    };
    if furnishing.is_none() {
        row.add_error(format!(
            "`furnishing` is `{word}`; write `empty`, `sparse`, `normal` or `dense`, and list the furniture itself in objects.csv"
        ));
    }
    furnishing
}

/// The rooms that have been declared so far. The three lists run in parallel.
#[derive(Default)]
struct DeclaredRooms<'a> {
    rows: Vec<InputRow<'a>>,
    stated: Vec<StatedRoom>,
    list: Vec<SurveyRoom>,
    index: NameIndex,
}

impl<'a> DeclaredRooms<'a> {
    fn add_room(&mut self, mut row: InputRow<'a>, problems: &mut Vec<Problem>) {
        let name = Text::from(row.text(&ROOM));
        let stated = StatedRoom::read(&mut row);
        let earlier = self.index.exactly(&name);
        if let Some(first) = earlier {
            // If the two rows differ, there is no telling which one the other tables mean, so the
            // first is rejected too.
            self.stated[first].rejected |= !row.has_same_cells(&self.rows[first]);
            let line = self.rows[first].place.line.unwrap_or(0);
            row.add_error(format!(
                "the room is listed twice, first on line {line}; remove one row, or rename it"
            ));
        }
        row.report(
            earlier.map_or(&name, |first| &self.list[first].name),
            problems,
        );
        if earlier.is_none() && !name.is_empty() {
            self.index.insert(&name, self.list.len());
            self.list.push(blank_room(name, &row));
            self.stated.push(stated);
            self.rows.push(row);
        }
    }

    /// Reads a row of `proposals.csv`, where the first row with a new name declares a room. Errors
    /// in the row's surface are reported later, with the inventory.
    fn add_proposed_room(&mut self, mut row: InputRow<'a>, problems: &mut Vec<Problem>) {
        let (name, parent) = (
            Text::from(row.text(&ROOM)),
            name_key(&row.shown(&VARIANT_OF)),
        );
        let message = match self.index.exactly(&name) {
            _ if !row.is_valid() => return,
            None => return self.add_room(row, problems),
            Some(id) if self.rows[id].place.file != row.place.file => {
                "rooms.csv has a room of this name; rename one of the two, or remove this row"
            }
            Some(id) if name_key(&self.rows[id].shown(&VARIANT_OF)) != parent => {
                self.stated[id].rejected = true;
                "`variant_of` differs from the room's first row; give all its rows the same"
            }
            Some(_) => return,
        };
        problems.push(Problem::error(message).at(&row.place).in_room(&name));
    }
}

/// The rooms of a survey, with what is needed to read their rows in the other tables.
#[derive(Debug)]
pub(super) struct Rooms {
    pub(super) list: Vec<SurveyRoom>,
    /// Each room's shape as its row gives it. It is empty if the row was rejected.
    pub(super) shapes: Vec<RoomShape>,
    /// For each room, whether an error keeps it from being predicted.
    pub(super) rejected: Vec<bool>,
    /// Every room, in an order that has each variant after its parent.
    pub(super) order: Vec<RoomId>,
    pub(super) index: NameIndex,
}

impl Rooms {
    /// `None` if there is no room; an error has then said why.
    pub(super) fn read(
        table: LoadedTable,
        proposals: &LoadedTable,
        meshes: &mut MeshFiles,
        problems: &mut Vec<Problem>,
    ) -> Option<Self> {
        let LoadedTable::Read(table) = table else {
            return None;
        };
        if let Some(row) = table.rows().nth(MAX_ROOMS) {
            let message =
                format!("the survey has more than {MAX_ROOMS} rooms, which is the limit; split it");
            problems.push(Problem::error(message).at(&row.place));
            return None;
        }
        let mut declared = DeclaredRooms::default();
        table
            .rows()
            .for_each(|row| declared.add_room(row, problems));
        proposals
            .rows()
            .for_each(|row| declared.add_proposed_room(row, problems));
        let DeclaredRooms {
            mut rows,
            mut stated,
            list,
            index,
        } = declared;
        let count = list.len();
        let mut rooms = Self {
            list,
            shapes: vec![RoomShape::default(); count],
            rejected: vec![false; count],
            order: Vec::new(),
            index,
        };
        rooms.resolve_links(&mut rows, &mut stated, problems);
        for id in rooms.list.iter().filter_map(|room| room.unfurnished_room) {
            stated[id].furnishing.get_or_insert(Furnishing::Empty);
        }
        for id in rooms.order.clone() {
            if let Some(parent) = rooms.list[id]
                .variant_of
                .map(|parent| stated[parent].clone())
            {
                stated[id].inherit(&parent, rooms.list[id].unfurnished_room.is_some());
            }
            rooms.check_and_fill(id, &mut stated[id], &mut rows[id], meshes, problems);
        }
        (count > 0).then_some(rooms)
    }

    /// Looks up the rooms that the link columns name. Links that form a loop are reported and
    /// removed.
    fn resolve_links(
        &mut self,
        rows: &mut [InputRow<'_>],
        stated: &mut [StatedRoom],
        problems: &mut Vec<Problem>,
    ) {
        for (column_index, column) in LINK_COLUMNS.iter().enumerate() {
            let is_variant = column.name == VARIANT_OF.name;
            let mut links = Vec::new();
            for row in rows.iter_mut() {
                let name = if row.is_aligned() {
                    row.text(column)
                } else {
                    String::new()
                };
                links.push(self.index.find(&name).filter(|_| !name.is_empty()));
                if !name.is_empty() && links.last() == Some(&None) {
                    row.add_error(format!(
                        "`{}`: {}",
                        column.name,
                        self.not_found(&name, problems)
                    ));
                }
            }
            let (order, looped) = parents_first(&links);
            for id in looped {
                let next = links[id].take().map_or("", |next| &self.list[next].name);
                rows[id].add_error(format!(
                    "`{}` leads through `{next}` back to this room; break the loop",
                    column.name
                ));
            }
            for (id, room) in self.list.iter_mut().enumerate() {
                stated[id].rejected |= !rows[id].report(&room.name, problems) && is_variant;
                *[
                    &mut room.variant_of,
                    &mut room.reference_room,
                    &mut room.unfurnished_room,
                ][column_index] = links[id];
            }
            if is_variant {
                self.order = order;
            }
        }
    }

    /// Checks a room's shape and distance, and copies its stated and inherited values into the room.
    fn check_and_fill(
        &mut self,
        id: RoomId,
        stated: &mut StatedRoom,
        row: &mut InputRow<'_>,
        meshes: &mut MeshFiles,
        problems: &mut Vec<Problem>,
    ) {
        let (room, start) = (&mut self.list[id], problems.len());
        let build = || stated.shape.build(row, meshes, problems);
        let shape = (!stated.rejected).then(build).flatten();
        for problem in &mut problems[start..] {
            problem.room = room.name.clone();
        }
        let shape_and_distance = shape.as_ref().zip(stated.distance_m);
        if let Some(message) =
            shape_and_distance.and_then(|(shape, distance_m)| shape.distance_error(distance_m))
        {
            row.add_error(message);
        }
        stated.rejected |= !row.report(&room.name, problems) || shape.is_none();
        let default = Climate::default();
        room.climate = Climate::new(
            stated.temperature_c.unwrap_or(default.temperature_c),
            stated.humidity_pct.unwrap_or(default.humidity_pct),
        );
        room.furnishing = stated.furnishing;
        room.requirement = stated.requirement.clone();
        self.rejected[id] = stated.rejected;
        if let Some(shape) = shape.filter(|_| !stated.rejected) {
            room.enclosure.clone_from(&shape.enclosure);
            room.volume_m3 = shape.volume_m3;
            room.distance_m = stated.distance_m;
            self.shapes[id] = shape;
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(|room| &*room.name)
    }

    /// The room name to suggest for an unknown one.
    pub(super) fn nearest(&self, name: &str, problems: &[Problem]) -> Option<&str> {
        should_suggest_names(problems)
            .then(|| nearest(name, self.names()))
            .flatten()
    }

    fn not_found(&self, name: &str, problems: &[Problem]) -> String {
        format!(
            "`{name}` is not a room of rooms.csv; {}",
            suggest(
                self.nearest(name, problems),
                "add it there, or correct the name"
            )
        )
    }

    /// The room that a row of another table names, and that room's name. If there is no such room,
    /// the row gains an error.
    pub(super) fn room_of_row(
        &self,
        row: &mut InputRow<'_>,
        problems: &[Problem],
    ) -> (Option<RoomId>, Text) {
        let name = row.text(&ROOM);
        let id = self.index.find(&name).filter(|_| !name.is_empty());
        if id.is_none() && !name.is_empty() {
            row.add_error(self.not_found(&name, problems));
        }
        (id, id.map_or(name.into(), |id| self.list[id].name.clone()))
    }

    /// The room of which an unknown name is probably a misspelling. Numbers and single letters must
    /// agree, since `room 3` is not a misspelling of `room 1`, nor `room c` of `room a`.
    pub(super) fn intended_by_misspelling(
        &self,
        name: &str,
        problems: &[Problem],
    ) -> Option<RoomId> {
        let numbers_and_letters = |name: &str| {
            let key = name_key(name);
            let letters = key
                .split([' ', '-', '_'])
                .filter(|word| word.chars().count() == 1)
                .collect::<String>();
            (key.matches(char::is_numeric).collect::<String>(), letters)
        };
        let of_name = numbers_and_letters(name);
        let alike = self
            .names()
            .filter(|other| numbers_and_letters(other) == of_name);
        self.index
            .exactly(should_suggest_names(problems).then(|| misspelt(name, alike))??)
    }

    /// Passes on a distance from source to receiver, unless it does not fit in the room. The row
    /// then gains an error.
    pub(super) fn checked_distance_m(
        &self,
        id: RoomId,
        distance_m: Option<f64>,
        row: &mut InputRow<'_>,
    ) -> Option<f64> {
        let error = self.shapes[id].distance_error(distance_m?);
        error.map_or(distance_m, |message| {
            row.add_error(message);
            None
        })
    }
}

/// A room that has only its name so far.
fn blank_room(name: Text, row: &InputRow<'_>) -> SurveyRoom {
    SurveyRoom {
        name,
        place: row.place.clone(),
        enclosure: None,
        volume_m3: None,
        climate: Climate::default(),
        distance_m: None,
        furnishing: None,
        requirement: Text::default(),
        reference_room: None,
        unfurnished_room: None,
        variant_of: None,
        inventory: None,
        shape_effects: Vec::new(),
        sources: Vec::new(),
        receivers: Vec::new(),
        responses: Vec::new(),
        readings: Vec::new(),
    }
}

/// Sorts the rooms so that each comes after the one that it links to. Also returns the rooms whose
/// links form a loop.
fn parents_first(links: &[Option<RoomId>]) -> (Vec<RoomId>, Vec<RoomId>) {
    let (mut order, mut looped, mut seen) = (Vec::new(), Vec::new(), vec![false; links.len()]);
    for start in 0..links.len() {
        let (mut chain, mut next) = (Vec::new(), Some(start));
        while let Some(id) = next.filter(|&id| !seen[id]) {
            seen[id] = true;
            chain.push(id);
            next = links[id];
        }
        looped.extend(chain.iter().skip_while(|&&id| Some(id) != next));
        order.extend(chain.into_iter().rev());
    }
    (order, looped)
}

//! `rooms.csv`: each room's size, its air, and its links to other rooms.

use super::columns::*;
use super::table::{Loaded, Row, worth_suggesting};
use super::{RoomId, SurveyRoom};
use crate::acoustics::Text;
use crate::acoustics::{Climate, Furnishing, Shoebox};
use crate::input::header::Column;
use crate::input::limits::MAX_ROOMS;
use crate::input::names::{Index, misspelt, name_key, nearest, suggest};
use crate::problem::Problem;

/// A volume this many times over or under the box's is a slip, and is refused.
const ABSURD_VOLUME_RATIO: f64 = 4.0;
/// Beyond this ratio the room is hardly a box.
const DOUBTFUL_VOLUME_RATIO: f64 = 1.4;

const LINKS: [Column; 3] = [VARIANT_OF, REFERENCE_ROOM, UNFURNISHED_ROOM];

/// What a row gives of the things that a variant inherits.
#[derive(Debug, Clone, Default)]
struct Given {
    sides_m: [Option<f64>; 3],
    volume_m3: Option<f64>,
    temperature_c: Option<f64>,
    humidity_pct: Option<f64>,
    distance_m: Option<f64>,
    furnishing: Option<Furnishing>,
    requirement: Text,
    /// Something that predictions depend on was rejected.
    rejected: bool,
}

impl Given {
    fn read(row: &mut Row<'_>) -> Self {
        Self {
            sides_m: [LENGTH, WIDTH, HEIGHT].map(|column| row.number(&column)),
            volume_m3: row.number(&VOLUME),
            temperature_c: row.number(&TEMPERATURE),
            humidity_pct: row.number(&HUMIDITY),
            distance_m: row.number(&DISTANCE),
            furnishing: read_furnishing(row),
            requirement: if row.is_aligned() {
                row.unrounded_text(&REQUIREMENT).into()
            } else {
                Text::default()
            },
            rejected: !row.is_sound(),
        }
    }

    fn typed_box(&self) -> Option<Shoebox> {
        Shoebox::new(self.sides_m[0]?, self.sides_m[1]?, self.sides_m[2]?)
    }

    fn inherit(&mut self, parent: &Self, has_furniture: bool) {
        let own_box = self.typed_box();
        self.sides_m = [0, 1, 2].map(|axis| self.sides_m[axis].or(parent.sides_m[axis]));
        // With one side changed, as by a lower ceiling, the volume changes in proportion.
        let inherited_m3 = match (self.typed_box(), parent.typed_box()) {
            (new, old) if new == old => parent.volume_m3,
            (Some(new), Some(old)) if own_box.is_none() => parent
                .volume_m3
                .map(|volume| volume * new.volume_m3() / old.volume_m3()),
            _ => None,
        };
        self.volume_m3 = self.volume_m3.or(inherited_m3);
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

fn read_furnishing(row: &mut Row<'_>) -> Option<Furnishing> {
    let typed =
        Some(row.word(&FURNISHING)).filter(|typed| row.is_aligned() && !typed.is_empty())?;
    let furnishing = match name_key(&typed).as_str() {
        "none" | "unfurnished" | "bare" => Some(Furnishing::Empty),
        "ordinary" | "medium" => Some(Furnishing::Normal),
        word => word.parse().ok(),
    };
    if furnishing.is_none() {
        row.fault(format!(
            "`furnishing` is `{typed}`; write `empty`, `sparse`, `normal` or `dense`, and list the furniture itself in objects.csv"
        ));
    }
    furnishing
}

/// The rooms so far, each with its row.
#[derive(Default)]
struct Roll<'a> {
    rows: Vec<Row<'a>>,
    given: Vec<Given>,
    list: Vec<SurveyRoom>,
    index: Index,
}

impl<'a> Roll<'a> {
    fn add_room(&mut self, mut row: Row<'a>, problems: &mut Vec<Problem>) {
        let name = Text::from(row.text(&ROOM));
        let given = Given::read(&mut row);
        let earlier = self.index.exactly(&name);
        if let Some(first) = earlier {
            // Nothing tells which of two different rows the other tables mean.
            self.given[first].rejected |= !row.has_same_cells(&self.rows[first]);
            let line = self.rows[first].place.line.unwrap_or(0);
            row.fault(format!(
                "the room is listed twice, first on line {line}; remove one row, or rename it"
            ));
        }
        row.report(
            earlier.map_or(&name, |first| &self.list[first].name),
            problems,
        );
        if earlier.is_none() && !name.is_empty() {
            self.index.insert(&name, self.list.len());
            self.list.push(unread_room(name, &row));
            self.given.push(given);
            self.rows.push(row);
        }
    }

    /// The first row of each proposed room declares it. Rows with other faults are the inventory's to report.
    fn add_proposal(&mut self, mut row: Row<'a>, problems: &mut Vec<Problem>) {
        let (name, parent) = (
            Text::from(row.text(&ROOM)),
            name_key(&row.shown(&VARIANT_OF)),
        );
        let message = match self.index.exactly(&name) {
            _ if !row.is_sound() => return,
            None => return self.add_room(row, problems),
            Some(id) if self.rows[id].place.file != row.place.file => {
                "rooms.csv has a room of this name; rename one of the two, or remove this row"
            }
            Some(id) if name_key(&self.rows[id].shown(&VARIANT_OF)) != parent => {
                self.given[id].rejected = true;
                "`variant_of` differs from the room's first row; give all its rows the same"
            }
            Some(_) => return,
        };
        problems.push(Problem::error(message).at(&row.place).in_room(&name));
    }
}

/// The rooms of a survey while their other tables are read.
#[derive(Debug)]
pub(super) struct Rooms {
    pub(super) list: Vec<SurveyRoom>,
    /// Each room's box before `volume_m3` scales it. Areas and positions were taken in this one.
    pub(super) typed_boxes: Vec<Option<Shoebox>>,
    /// Whether an error has cost each room its predictions.
    pub(super) rejected: Vec<bool>,
    /// Every room, each variant after its parent.
    pub(super) order: Vec<RoomId>,
    pub(super) index: Index,
}

impl Rooms {
    /// `None` if there is no room; an error has then said why.
    pub(super) fn read(
        table: Loaded,
        proposals: &Loaded,
        problems: &mut Vec<Problem>,
    ) -> Option<Self> {
        let Loaded::Read(table) = table else {
            return None;
        };
        if let Some(row) = table.rows().nth(MAX_ROOMS) {
            let message = format!("the survey passes the limit of {MAX_ROOMS} rooms; split it");
            problems.push(Problem::error(message).at(&row.place));
            return None;
        }
        let mut roll = Roll::default();
        table.rows().for_each(|row| roll.add_room(row, problems));
        proposals
            .rows()
            .for_each(|row| roll.add_proposal(row, problems));
        let Roll {
            mut rows,
            mut given,
            list,
            index,
        } = roll;
        let count = list.len();
        let mut rooms = Self {
            list,
            typed_boxes: vec![None; count],
            rejected: vec![false; count],
            order: Vec::new(),
            index,
        };
        rooms.link(&mut rows, &mut given, problems);
        for id in rooms.list.iter().filter_map(|room| room.unfurnished_room) {
            given[id].furnishing.get_or_insert(Furnishing::Empty);
        }
        for id in rooms.order.clone() {
            if let Some(parent) = rooms.list[id]
                .variant_of
                .map(|parent| given[parent].clone())
            {
                given[id].inherit(&parent, rooms.list[id].unfurnished_room.is_some());
            }
            rooms.settle(id, &mut given[id], &mut rows[id], problems);
        }
        (count > 0).then_some(rooms)
    }

    /// Resolves the three columns that name another room, and cuts their loops.
    fn link(&mut self, rows: &mut [Row<'_>], given: &mut [Given], problems: &mut Vec<Problem>) {
        for (kind, column) in LINKS.iter().enumerate() {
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
                    row.fault(format!(
                        "`{}`: {}",
                        column.name,
                        self.not_found(&name, problems)
                    ));
                }
            }
            let (order, looped) = parents_first(&links);
            for id in looped {
                let next = links[id].take().map_or("", |next| &self.list[next].name);
                rows[id].fault(format!(
                    "`{}` leads through `{next}` back to this room; break the loop",
                    column.name
                ));
            }
            for (id, room) in self.list.iter_mut().enumerate() {
                given[id].rejected |= !rows[id].report(&room.name, problems) && is_variant;
                *[
                    &mut room.variant_of,
                    &mut room.reference_room,
                    &mut room.unfurnished_room,
                ][kind] = links[id];
            }
            if is_variant {
                self.order = order;
            }
        }
    }

    /// Checks a room's size, and fills in what it was given or has inherited.
    fn settle(
        &mut self,
        id: RoomId,
        given: &mut Given,
        row: &mut Row<'_>,
        problems: &mut Vec<Problem>,
    ) {
        let (room, typed_box) = (&mut self.list[id], given.typed_box());
        let ratio = typed_box
            .zip(given.volume_m3)
            .map_or(1.0, |(shape, volume_m3)| volume_m3 / shape.volume_m3());
        if !given.rejected {
            let mismatch =
                format!("`volume_m3` is {ratio:.3} times length × width × height; check all four");
            if typed_box.is_none() && given.sides_m.iter().any(Option::is_some) {
                let missing = [LENGTH, WIDTH, HEIGHT]
                    .iter()
                    .zip(given.sides_m)
                    .filter(|side| side.1.is_none())
                    .map(|side| side.0.name)
                    .collect::<Vec<_>>();
                row.fault(format!("the size lacks `{}`; give all three sides, or none for a room that is only measured", missing.join("` and `")));
            } else if ratio.max(1.0 / ratio) > ABSURD_VOLUME_RATIO {
                row.fault(mismatch);
            } else if ratio.max(1.0 / ratio) > DOUBTFUL_VOLUME_RATIO {
                problems.push(row.warning(&room.name, mismatch));
            }
            if let Some(message) = given
                .distance_m
                .and_then(|distance_m| too_far(distance_m, typed_box?, ratio))
            {
                row.fault(message);
            }
        }
        given.rejected |= !row.report(&room.name, problems);
        let default = Climate::default();
        room.climate = Climate::new(
            given.temperature_c.unwrap_or(default.temperature_c),
            given.humidity_pct.unwrap_or(default.humidity_pct),
        );
        room.furnishing = given.furnishing;
        room.requirement = given.requirement.clone();
        self.rejected[id] = given.rejected;
        if !given.rejected {
            let scale = ratio.sqrt();
            room.shape = typed_box.and_then(|shape| {
                Shoebox::new(
                    shape.length_m * scale,
                    shape.width_m * scale,
                    shape.height_m,
                )
            });
            room.volume_m3 = given.volume_m3.or(typed_box.map(Shoebox::volume_m3));
            room.distance_m = given.distance_m;
            self.typed_boxes[id] = typed_box;
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(|room| &*room.name)
    }

    pub(super) fn nearest(&self, name: &str, problems: &[Problem]) -> Option<&str> {
        worth_suggesting(problems)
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

    /// The room that a row of another table names, and its name. Failing that, the row has a fault.
    pub(super) fn of_row(&self, row: &mut Row<'_>, problems: &[Problem]) -> (Option<RoomId>, Text) {
        let name = row.text(&ROOM);
        let id = self.index.find(&name).filter(|_| !name.is_empty());
        if id.is_none() && !name.is_empty() {
            row.fault(self.not_found(&name, problems));
        }
        (id, id.map_or(name.into(), |id| self.list[id].name.clone()))
    }

    /// The room that an unknown name is a slip for. `room 3` and `room c` are no slips for `room 1` and `room a`.
    pub(super) fn meant_by(&self, name: &str, problems: &[Problem]) -> Option<RoomId> {
        let marks = |name: &str| {
            let key = name_key(name);
            let letters = key
                .split([' ', '-', '_'])
                .filter(|word| word.chars().count() == 1)
                .collect::<String>();
            (key.matches(char::is_numeric).collect::<String>(), letters)
        };
        let own = marks(name);
        let alike = self.names().filter(|other| marks(other) == own);
        self.index
            .exactly(worth_suggesting(problems).then(|| misspelt(name, alike))??)
    }

    /// A distance, or `None` and a fault if the room is too small for it.
    pub(super) fn distance_in(
        &self,
        id: RoomId,
        distance_m: Option<f64>,
        row: &mut Row<'_>,
    ) -> Option<f64> {
        let size = self.typed_boxes[id].zip(self.list[id].volume_m3);
        let complaint = size.and_then(|(shape, volume_m3)| {
            too_far(distance_m?, shape, volume_m3 / shape.volume_m3())
        });
        complaint.map_or(distance_m, |message| {
            row.fault(message);
            None
        })
    }
}

fn too_far(distance_m: f64, shape: Shoebox, volume_ratio: f64) -> Option<String> {
    let diagonal_m =
        (shape.length_m.hypot(shape.width_m) * volume_ratio.max(1.0).sqrt()).hypot(shape.height_m);
    (distance_m > diagonal_m).then(|| format!("a distance of {distance_m} m lies outside the room, whose diagonal is {diagonal_m:.1} m; check it and the room's size"))
}

fn unread_room(name: Text, row: &Row<'_>) -> SurveyRoom {
    SurveyRoom {
        name,
        place: row.place.clone(),
        shape: None,
        volume_m3: None,
        climate: Climate::default(),
        distance_m: None,
        furnishing: None,
        requirement: Text::default(),
        reference_room: None,
        unfurnished_room: None,
        variant_of: None,
        inventory: None,
        responses: Vec::new(),
        readings: Vec::new(),
    }
}

/// Every room after the one that it links to, and the rooms that lie on a loop.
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

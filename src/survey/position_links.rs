//! Finds the source and the receiver of each measurement among the points of `positions.csv`.

use std::collections::BTreeSet;

use super::data::{Pair, Position, SurveyRoom};
use super::positions::ListedPoint;
use super::table::should_suggest_names;
use crate::input::names::{NameIndex, misspelt, suggest};
use crate::problem::Problem;
use crate::tables::PointKind;

/// The error allowed for a tape measure. Chosen by judgement.
pub(super) const POSITION_TOLERANCE_M: f64 = 0.1;
/// A stated distance may differ from that of the coordinates by this share in addition, without a
/// warning. Chosen by judgement.
const RELATIVE_DISTANCE_TOLERANCE: f64 = 0.05;

/// Whether a stated distance differs from that of the coordinates by more than an error of
/// measurement explains.
pub(super) fn distances_disagree(given_m: f64, from_coordinates_m: f64) -> bool {
    (given_m - from_coordinates_m).abs()
        > POSITION_TOLERANCE_M + RELATIVE_DISTANCE_TOLERANCE * given_m
}

/// A room's points of one kind.
struct PointsByName<'a> {
    kind: PointKind,
    points: Vec<&'a ListedPoint>,
    names: NameIndex,
}

impl<'a> PointsByName<'a> {
    fn new(points: &'a [ListedPoint], kind: PointKind) -> Self {
        let points: Vec<_> = points.iter().filter(|point| point.kind == kind).collect();
        Self {
            kind,
            names: points.iter().map(|point| &*point.name).collect(),
            points,
        }
    }

    /// The point of this name, or a warning. An empty name stands for the only point.
    fn find(&self, name: &str, problems: &[Problem]) -> Result<&'a ListedPoint, String> {
        let kind = self.kind;
        match (self.names.find(name), &self.points[..]) {
            (Some(index), _) => Ok(self.points[index]),
            (None, [only]) if name.is_empty() => Ok(only),
            (None, _) if name.is_empty() => Err(format!(
                "`{kind}` is empty, and positions.csv has {} for the room, so the values count only for the room as a whole; name one",
                self.points.len()
            )),
            (None, _) => {
                let names = self.points.iter().map(|point| &*point.name);
                let similar = should_suggest_names(problems).then(|| misspelt(name, names));
                Err(format!(
                    "the {kind} `{name}` is not in positions.csv, so its values count only for the room as a whole; {}",
                    suggest(similar.flatten(), "add it there, or correct the name")
                ))
            }
        }
    }
}

/// Gives each measurement that names a receiver its pair, and that pair's distance if it states
/// none. `points` are those that the room lists or inherits.
pub(super) fn link_measurements(
    room: &mut SurveyRoom,
    points: &[ListedPoint],
    problems: &mut Vec<Problem>,
) {
    if points.is_empty() {
        return;
    }
    let [sources, receivers] =
        [PointKind::Source, PointKind::Receiver].map(|kind| PointsByName::new(points, kind));
    let responses =
        (room.responses.iter_mut()).map(|response| (&mut response.position, &response.place));
    let readings = (room.readings.iter_mut())
        .filter(|reading| !reading.is_mean)
        .map(|reading| (&mut reading.position, &reading.place));
    let mut reported = BTreeSet::new();
    for (position, place) in responses.chain(readings) {
        if position.receiver.is_empty() {
            continue;
        }
        let source = sources.find(&position.source, problems);
        let warnings = match (source, receivers.find(&position.receiver, problems)) {
            (Ok(source), Ok(receiver)) => [link(position, source, receiver), None],
            (source, receiver) => [source.err(), receiver.err()],
        };
        let new = warnings
            .into_iter()
            .flatten()
            .filter(|message| reported.insert(message.clone()));
        problems.extend(new.map(|message| Problem::warning(message).at(place).in_room(&room.name)));
    }
}

/// Sets a position's pair and distance. Returns a warning if it states another distance.
fn link(position: &mut Position, source: &ListedPoint, receiver: &ListedPoint) -> Option<String> {
    let indices = source.index.zip(receiver.index);
    position.pair = indices.map(|(source, receiver)| Pair { source, receiver });
    let listed_m = source.point_m?.distance(receiver.point_m?);
    let given_m = *position.distance_m.get_or_insert(listed_m);
    distances_disagree(given_m, listed_m).then(|| {
        format!(
            "the distance is {given_m:.2} m, but positions.csv has `{}` and `{}` {listed_m:.2} m apart; check both",
            source.name, receiver.name
        )
    })
}

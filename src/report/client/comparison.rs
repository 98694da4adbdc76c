//! One parameter in each state of a room, beside its limits: what a table and a plot both show.
//!
//! A value that is judged comes from `compliance.csv`, so it has the occupants added and the thirds
//! combined wherever the requirement asks for that. Other values are added only if they are of the
//! same kind, and otherwise get a comparison of their own.

use std::collections::BTreeMap;

use super::states::{RoomState, RoomStates};
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::report::index::{grouped, sorted};
use crate::report::wording::in_words;
use crate::tables::{ComplianceRow, Origin, Verdict};

/// The frequencies that a value is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum BandSpan {
    BandHz(u32),
    /// A mean over bands, with the lowest and the highest.
    MeanHz(u32, u32),
    /// For a parameter that has no bands.
    Whole,
}

impl BandSpan {
    pub(super) fn of_row(row: &ComplianceRow) -> Self {
        let mean_of_hz = sorted(row.mean_of_hz.split(';').filter_map(|hz| hz.parse().ok()));
        match (row.band_hz, &mean_of_hz[..]) {
            (0, &[low_hz, .., high_hz]) => Self::MeanHz(low_hz, high_hz),
            (0, _) => Self::Whole,
            (band_hz, _) => Self::BandHz(band_hz),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum StateRole {
    Earlier,
    Present,
    Treated,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct ComparedValue {
    pub(super) value: f64,
    /// The 90 % interval.
    pub(super) interval: Option<(f64, f64)>,
    /// The limit that the value misses.
    pub(super) missed_limit: Option<f64>,
}

/// The lower and the upper limit.
pub(super) type LimitsByBand = BTreeMap<BandSpan, [Option<f64>; 2]>;

/// The values of one state.
pub(super) struct StateValues {
    pub(super) role: StateRole,
    pub(super) origin: Origin,
    parameters: Vec<Parameter>,
    is_occupied: bool,
    /// Such as `Before treatment, measured`.
    pub(super) label: String,
    pub(super) values: BTreeMap<BandSpan, ComparedValue>,
    pub(super) limits: LimitsByBand,
}

pub(super) struct StateComparison {
    pub(super) parameter: Parameter,
    pub(super) caption: String,
    pub(super) states: Vec<StateValues>,
}

/// Tells apart the sets of limits that cannot share a table: by their parameter, by whether they
/// are for the occupied room, and by how many earlier limits there are on the same value.
type LimitSetKey = (Parameter, bool, usize);

fn limit_sets<'a>(state: &RoomState<'a>) -> Vec<(LimitSetKey, Vec<&'a ComplianceRow>)> {
    let is_flagged = |row: &ComplianceRow| {
        row.flags.contains(AnalysisFlag::Occupied) || row.flags.contains(AnalysisFlag::NoOccupancy)
    };
    let mut counts = BTreeMap::new();
    let keyed = state.judged_rows().map(|row| {
        let parameter = row.parameter.t20_for_t30();
        // A row with no value may lack the flag that the others have.
        let is_for_occupied = is_flagged(row)
            || row.value.get().is_none()
                && (state.judged_rows())
                    .any(|other| other.parameter.t20_for_t30() == parameter && is_flagged(other));
        let count = counts.entry((parameter, is_for_occupied, BandSpan::of_row(row)));
        let earlier = *count.and_modify(|count| *count += 1).or_insert(0);
        ((parameter, is_for_occupied, earlier), row)
    });
    let sets = grouped(keyed, |(key, _)| *key).into_iter();
    sets.map(|(key, rows)| (key, rows.into_iter().map(|(_, row)| row).collect()))
        .collect()
}

/// Whether the rows hold the room's values as they were measured or forecast, so that its values
/// in other bands may stand beside them.
fn are_unadjusted(state: &RoomState, rows: &[&ComplianceRow]) -> bool {
    rows.iter().all(|row| {
        let plain = state.in_band(row.parameter, row.band_hz);
        row.origin == state.origin()
            && !row.flags.contains(AnalysisFlag::Occupied)
            && !row.flags.contains(AnalysisFlag::FromThirds)
            && (row.band_hz == 0
                || plain.map(|plain| plain.value.get()) == row.value.get().map(Some))
    })
}

impl StateValues {
    /// The state's values in every band, with no limits.
    fn plain(role: StateRole, state: &RoomState, parameter: Parameter) -> Self {
        let shown = |band_hz| {
            let found = state.in_band(parameter, band_hz)?;
            let shown = ComparedValue {
                value: found.value.get()?,
                interval: found.interval,
                missed_limit: None,
            };
            Some((BandSpan::BandHz(band_hz), shown))
        };
        Self {
            role,
            origin: state.origin(),
            parameters: vec![parameter],
            is_occupied: false,
            label: String::new(),
            values: state
                .rows
                .bands_hz()
                .into_iter()
                .filter_map(shown)
                .collect(),
            limits: LimitsByBand::new(),
        }
    }

    fn judged(role: StateRole, state: &RoomState, rows: &[&ComplianceRow], fill: bool) -> Self {
        let with_value = || rows.iter().filter(|row| row.value.get().is_some());
        let first = with_value().next().unwrap_or(&rows[0]);
        let mut shown = Self::plain(role, state, first.parameter);
        shown.origin = first.origin;
        shown.parameters = sorted(
            with_value()
                .map(|row| row.parameter)
                .chain([first.parameter]),
        );
        shown.is_occupied = with_value().any(|row| row.flags.contains(AnalysisFlag::Occupied));
        shown.values.retain(|_, _| fill);
        for row in rows {
            let (span, limits) = (BandSpan::of_row(row), [row.limit_min, row.limit_max]);
            let [min, max] = limits.map(|limit| limit.get());
            if min.or(max).is_some() {
                shown.limits.insert(span, [min, max]);
            }
            if let Some(value) = row.value.get() {
                let missed_limit = min.filter(|&min| value < min).or(max).or(min);
                let judged = ComparedValue {
                    value,
                    interval: row.low.get().zip(row.high.get()),
                    missed_limit: missed_limit.filter(|_| row.value_verdict == Some(Verdict::Fail)),
                };
                shown.values.insert(span, judged);
            }
        }
        shown
    }
}

impl StateComparison {
    /// A comparison for each set of limits, and one of the decay time if none of those has it in full.
    pub(super) fn of_room(room: &RoomStates) -> Vec<Self> {
        let states = [
            (StateRole::Earlier, room.earlier),
            (StateRole::Present, Some(room.present)),
            (StateRole::Treated, room.treated),
        ];
        let states = (states.into_iter()).filter_map(|(role, state)| Some((role, state?)));
        let states: Vec<_> = states
            .map(|(role, state)| {
                let is_judged_alike = state.requirement() == room.present.requirement();
                let sets = is_judged_alike.then(|| limit_sets(&state));
                (role, state, sets.unwrap_or_default())
            })
            .collect();
        let keys = states.iter().flat_map(|(.., sets)| sets);
        let keys = keys.filter(|(_, rows)| rows.iter().any(|row| row.value.get().is_some()));
        let beside_occupied = (room.treated.iter().chain([&room.present]))
            .flat_map(RoomState::judged_rows)
            .any(|row| row.flags.contains(AnalysisFlag::Occupied));
        let (mut comparisons, mut has_full_time) = (Vec::new(), false);
        for (key, _) in grouped(keys, |(key, _)| *key) {
            let rows_of = |sets: &'_ [(LimitSetKey, Vec<_>)]| {
                (sets.iter().find(|set| set.0 == key)).map(|set| set.1.clone())
            };
            let fill = Parameter::ALL.contains(&key.0)
                && (states.iter()).all(|(_, state, sets)| {
                    rows_of(sets).is_none_or(|rows| are_unadjusted(state, &rows))
                });
            let is_time = key.0 == Parameter::T20;
            has_full_time |= fill && is_time;
            let values = states.iter().filter_map(|(role, state, sets)| {
                let parameter = if is_time { state.decay_time() } else { key.0 };
                match rows_of(sets) {
                    Some(rows) => Some(StateValues::judged(*role, state, &rows, fill)),
                    None => fill.then(|| StateValues::plain(*role, state, parameter)),
                }
            });
            comparisons.extend(Self::new(values.collect(), room, beside_occupied));
        }
        if !has_full_time {
            let plain = |(role, state, _): &(_, RoomState, _)| {
                StateValues::plain(*role, state, state.decay_time())
            };

            let values = states.iter().map(plain).collect();
            comparisons.extend(Self::new(values, room, beside_occupied));
        }
        comparisons
    }

    /// What all the states have in common goes in the caption, and the rest in their labels.
    fn new(mut states: Vec<StateValues>, room: &RoomStates, beside_occupied: bool) -> Option<Self> {
        states.retain(|state| !state.values.is_empty() || !state.limits.is_empty());
        let with_values = || states.iter().filter(|state| !state.values.is_empty());
        let first = with_values().next()?;
        let (parameter, is_occupied) = (first.parameters[0], first.is_occupied);
        let same_parameter = with_values().all(|state| state.parameters == [parameter]);
        let same_occupancy = with_values().all(|state| state.is_occupied == is_occupied);
        let is_alone = with_values().all(|state| state.role == StateRole::Present);
        let occupancy = |is_occupied| {
            if is_occupied {
                "occupied"
            } else {
                "unoccupied"
            }
        };

        let mut caption = match (same_parameter, parameter) {
            (false, _) => "decay time".to_owned(),
            (true, _) => name_of(parameter),
        };
        if !parameter.unit().is_empty() {
            caption += &format!(" ({})", parameter.unit());
        }
        if same_occupancy && (is_occupied || beside_occupied) {
            caption += &format!(", {}", occupancy(is_occupied));
        }
        for state in &mut states {
            let name = match state.role {
                StateRole::Earlier => "earlier state",
                StateRole::Present if room.treated.is_some() => "before treatment",
                StateRole::Present if is_alone => "",
                StateRole::Present => "this room",
                StateRole::Treated => "after treatment",
            };
            let mut words = vec![name, state.origin.word()];
            if !same_parameter {
                words.extend(state.parameters.iter().map(|parameter| parameter.symbol()));
            }
            if state.is_occupied && state.origin == Origin::Measured {
                words.push("occupants added");
            } else if !same_occupancy {
                words.push(occupancy(state.is_occupied));
            }
            words.retain(|word| !word.is_empty());
            state.label = capitalised(&words.join(", "));
        }
        Some(Self {
            parameter,
            caption: capitalised(&caption),
            states,
        })
    }

    /// Every band or mean that has a value or a limit, in order.
    pub(super) fn spans(&self) -> Vec<BandSpan> {
        let states = self.states.iter();
        sorted(states.flat_map(|state| state.values.keys().chain(state.limits.keys()).copied()))
    }

    /// The limits, each with the words that say whose they are. There are two sets only if the
    /// treatment changes the room's size.
    pub(super) fn limits(&self) -> Vec<(&'static str, &LimitsByBand)> {
        let of = |role| {
            let state = self.states.iter().find(|state| state.role == role)?;
            Some(&state.limits).filter(|limits| !limits.is_empty())
        };
        match (of(StateRole::Present), of(StateRole::Treated)) {
            (Some(before), Some(after)) if before != after => {
                vec![(" before treatment", before), (" after treatment", after)]
            }
            (None, Some(after)) => vec![(" after treatment", after)],
            (before, _) => before.map(|limits| ("", limits)).into_iter().collect(),
        }
    }
}

/// The parameter in a client's words.
pub(super) fn name_of(parameter: Parameter) -> String {
    match parameter {
        Parameter::AbsorptionArea => "equivalent absorption area A",
        Parameter::AbsorptionPerVolume => "absorption area over volume A/V",
        Parameter::AbsorptionPerFloorArea => "absorption area over floor area",
        Parameter::MeanAbsorption => "mean absorption coefficient",
        Parameter::LiningPerFloorArea => "absorption of the linings over floor area",
        other => return in_words(other),
    }
    .to_owned()
}

pub(super) fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).collect()
}

//! The top of the page: which rooms pass, and a line on each.

use super::blocks::{Block, Blocks, Kind, Table, Words};
use super::{room_id, survey_id};
use crate::acoustics::Parameter;
use crate::problem::{Problem, Severity};
use crate::report::canvas::can_draw;
use crate::report::index::{RoomRows, SurveyRows, grouped, mean};
use crate::report::wording::{counted, is_mid, listed, with_unit};
use crate::tables::{ComplianceRow, Origin, Verdict};

/// The rooms in trouble that are named at the top; the table of rooms has the rest.
const MOST_NAMED: usize = 12;

pub(super) fn of_room(room: &RoomRows) -> Option<(Verdict, Origin)> {
    room.details?.verdict()
}

fn count<'a>(rooms: impl IntoIterator<Item = &'a RoomRows<'a>>, verdict: Verdict) -> usize {
    rooms
        .into_iter()
        .filter(|room| of_room(room).is_some_and(|(given, _)| given == verdict))
        .count()
}

/// What is wrong with a value that does not clearly pass.
fn fault(row: &ComplianceRow) -> &'static str {
    let above = row
        .value
        .get()
        .zip(row.limit_max.get())
        .is_some_and(|(value, most)| value > most);
    match (row.verdict, above, row.parameter.decay_range().is_some()) {
        (Verdict::Fail, true, true) => "too long",
        (Verdict::Fail, false, true) => "too short",
        (Verdict::Fail, true, false) => "too high",
        (Verdict::Fail, false, false) => "too low",
        (Verdict::NotAssessed, ..) => "not assessed",
        _ => "too near a limit to tell",
    }
}

/// The values behind a verdict, such as `measured T20 is too long at 125 and 250 Hz`.
fn reason(room: &RoomRows, verdict: Verdict, origin: Origin) -> String {
    let rows = room
        .compliance
        .iter()
        .filter(|row| (row.verdict, row.origin) == (verdict, origin));
    let faults = grouped(rows, |row| (row.parameter, fault(row), row.band_hz == 0))
        .into_iter()
        .map(|((parameter, fault, _), rows)| {
            let bands = match (rows[0].band_hz, &*rows[0].mean_of_hz) {
                (0, "") => String::new(),
                (0, mean_of_hz) => {
                    format!(" in the mean of {}\u{a0}Hz", listed(mean_of_hz.split(';')))
                }
                _ => format!(" at {}\u{a0}Hz", listed(rows.iter().map(|row| row.band_hz))),
            };
            format!("{origin} {} is {fault}{bands}", parameter.symbol())
        });
    let requirement = room.details.map_or("", |details| &details.requirement);
    format!(
        "({requirement}): {}.",
        faults.collect::<Vec<_>>().join("; ")
    )
}

/// How many rooms pass, which do not and why, and whether input was rejected.
pub(super) fn summary(body: &mut Blocks, surveys: &[SurveyRows], problems: &[Problem]) {
    let rooms = || surveys.iter().flat_map(|survey| &survey.rooms);
    let free = rooms().filter(|room| of_room(room).is_none()).count();
    if free == rooms().count() {
        body.text("No room has a requirement, so none is judged. Requirements go in the requirement column of rooms.csv.");
    } else {
        let words = [
            (Verdict::Pass, "pass"),
            (Verdict::Fail, "fail"),
            (Verdict::Uncertain, "uncertain"),
            (Verdict::NotAssessed, "not assessed"),
        ];
        let mut tally: Vec<_> = words
            .map(|(verdict, words)| (verdict, count(rooms(), verdict), words))
            .into();
        tally.push((Verdict::NotAssessed, free, "without a requirement"));
        tally.retain(|(_, count, _)| *count > 0);
        body.push(Block::Tally(tally));
    }

    let mut troubled: Vec<_> = surveys
        .iter()
        .flat_map(|survey| {
            survey
                .rooms
                .iter()
                .filter_map(move |room| Some((of_room(room)?, survey, room)))
        })
        .filter(|((verdict, _), ..)| *verdict != Verdict::Pass)
        .collect();
    troubled.sort_by_key(|((verdict, _), ..)| std::cmp::Reverse(*verdict));
    let mut items: Vec<Vec<Words>> = Vec::new();
    for &((verdict, origin), survey, room) in troubled.iter().take(MOST_NAMED) {
        let name = Words::link(room.name, room_id(survey, room)).aside(if surveys.len() > 1 {
            survey.name
        } else {
            ""
        });
        items.push(vec![
            Some(verdict).into(),
            name,
            reason(room, verdict, origin).into(),
        ]);
    }
    if troubled.len() > MOST_NAMED {
        items.push(vec![
            format!("{} more do not pass.", troubled.len() - MOST_NAMED).into(),
        ]);
    }
    let errors = problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error)
        .count();
    if errors > 0 {
        let warning = format!(
            "The input has {}, so this report leaves something out: see",
            counted(errors, "error")
        );
        items.push(vec![
            warning.into(),
            Words::link("the problems.", "problems".to_owned()),
        ]);
    }
    if !items.is_empty() {
        body.push(Block::List(items));
    }
}

fn is_measured(room: &RoomRows) -> bool {
    room.averages.iter().any(|row| row.mean.get().is_some())
}

/// What a room's mid-band values come from.
fn positions(room: &RoomRows) -> Words {
    if is_measured(room) {
        Words::number(room.summary.map(|row| row.positions.into()), 0)
    } else if room.forecast.iter().any(|row| row.value.get().is_some()) {
        "forecast".into()
    } else {
        Words::default()
    }
}

/// A link by name, with the number that stands for the name in plots whose font lacks its letters.
fn named(name: &str, number: usize, id: String) -> Words {
    let number = if can_draw(name) {
        String::new()
    } else {
        format!("No.\u{a0}{number}")
    };
    Words::link(name, id).aside(number)
}

/// A measured mid-band value, or else the forecast one.
fn mid(room: &RoomRows, parameter: Parameter) -> Words {
    let measured = room.summary.and_then(|row| match parameter {
        Parameter::T20 => row.t20_mid_s.get(),
        Parameter::C50 => row.c50_mid_db.get(),
        Parameter::G => row.g_mid_db.get(),
        _ => {
            let rows = room
                .averages
                .iter()
                .filter(|row| row.parameter == parameter && is_mid(row.band_hz));
            mean(rows.map(|row| row.mean.get()).collect::<Option<Vec<_>>>()?)
        }
    });
    if !is_measured(room) {
        let rows = room
            .forecast
            .iter()
            .filter(|row| row.parameter == parameter && is_mid(row.band_hz));
        let values: Option<Vec<f64>> = rows.map(|row| row.value.get()).collect();
        return Words::value(values.and_then(mean), parameter);
    }
    Words::value(measured, parameter)
}

/// A line on each room of a survey.
pub(super) fn rooms(survey: &SurveyRows) -> Table {
    let mut table = Table::of(
        &survey.rooms,
        "Mid-band values: means over the 500 and 1000 Hz octaves and over the positions. A room that was not measured shows its forecast.",
    )

    .column("Room", Kind::Name, |room| named(room.name, room.number, room_id(survey, room)))
    .column("Verdict, measured", Kind::Word, |room| {
        room.details.and_then(|row| row.measured_verdict)
    })
    .column("Verdict, forecast", Kind::Word, |room| {
        room.details.and_then(|row| row.forecast_verdict)
    })
    .text("Requirement", Kind::Name, |room| {
        room.details.map_or("", |row| &row.requirement)
    })
    .number("Volume (m³)", 0, |room| room.details?.volume_m3.get())
    .column("Positions", Kind::Number, positions);
    let only_t30 = survey
        .rooms
        .iter()
        .any(|room| room.time() == Parameter::T30);
    let t30 = only_t30.then_some(Parameter::T30);
    for parameter in [Parameter::T20]
        .into_iter()
        .chain(t30)
        .chain([Parameter::C50, Parameter::G])
    {
        table = table.column(with_unit(parameter), Kind::Number, |room| {
            mid(room, parameter)
        });
    }
    table
        .number("STI", 2, |room| room.summary?.sti.get())
        .done()
}

/// A line on each survey of a batch.
pub(super) fn surveys(surveys: &[SurveyRows]) -> Table {
    let numbered: Vec<(&SurveyRows, usize)> = surveys.iter().zip(1..).collect();
    let mut table = Table::of(&numbered, "")
        .column("Survey", Kind::Name, |(survey, number)| {
            named(survey.name, *number, survey_id(survey))
        })
        .number("Rooms", 0, |(survey, _)| Some(survey.rooms.len() as f64));
    for (name, verdict) in [
        ("Pass", Verdict::Pass),
        ("Fail", Verdict::Fail),
        ("Uncertain", Verdict::Uncertain),
    ] {
        table = table.number(name, 0, |(survey, _)| {
            Some(count(&survey.rooms, verdict) as f64).filter(|count| *count > 0.0)
        });
    }
    let leader = |(survey, _): &(&SurveyRows, usize)| {
        survey.leaders().map_or(Words::default(), |leaders| {
            let level = if leaders.tied > 1 {
                format!(", level with {}", counted(leaders.tied - 1, "other"))
            } else {
                String::new()
            };
            Words::from(&*leaders.rows[0].model).aside(format!("{} basis{level}", leaders.basis))
        })
    };
    table.column("Leading model", Kind::Word, leader).done()
}

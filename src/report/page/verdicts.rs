//! The top of the page: how many rooms meet their requirements, why others do not, and a table
//! with a row for each room.

use super::blocks::{ColumnStyle, HtmlBlock, HtmlBlocks, HtmlTable, InlineText};
use super::ids::{room_id, survey_id};
use crate::acoustics::Parameter;
use crate::problem::{Problem, Severity};
use crate::report::canvas::can_draw;
use crate::report::index::{RoomRows, SurveyRows, grouped};
use crate::report::mid_band::mid_band_mean;
use crate::report::wording::{counted, listed, with_unit};
use crate::tables::{ComplianceRow, Origin, Verdict};

/// At most this many rooms that do not pass are named at the top. The table of rooms has them all.
const MAX_NAMED_ROOMS: usize = 12;

pub(super) fn room_verdict(room: &RoomRows) -> Option<(Verdict, Origin)> {
    room.details?.verdict()
}

fn count_rooms<'a>(rooms: impl IntoIterator<Item = &'a RoomRows<'a>>, verdict: Verdict) -> usize {
    rooms
        .into_iter()
        .filter(|room| room_verdict(room).is_some_and(|(other, _)| other == verdict))
        .count()
}

/// What is wrong with a value that does not clearly pass.
fn fault(row: &ComplianceRow) -> &'static str {
    let is_above_limit = row
        .value
        .get()
        .zip(row.limit_max.get())
        .is_some_and(|(value, limit)| value > limit);
    let is_decay_time = row.parameter.decay_range().is_some();
    match (row.verdict, is_above_limit, is_decay_time) {
        (Verdict::Fail, true, true) => "too long",
        (Verdict::Fail, false, true) => "too short",
        (Verdict::Fail, true, false) => "too high",
        (Verdict::Fail, false, false) => "too low",
        (Verdict::NotAssessed, ..) => "not assessed",
        _ => "too close to a limit for a verdict",
    }
}

/// The reason for a verdict, such as `measured T20 is too long at 125 and 250 Hz`.
fn reason(room: &RoomRows, verdict: Verdict, origin: Origin) -> String {
    let rows = room
        .compliance
        .iter()
        .filter(|row| (row.verdict, row.origin) == (verdict, origin));
    // A `band_hz` of 0 marks a mean over several bands, or a parameter that has no bands.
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

/// Adds how many rooms pass, which do not and why, and a warning if any input was rejected.
pub(super) fn add_summary(body: &mut HtmlBlocks, surveys: &[SurveyRows], problems: &[Problem]) {
    let rooms = || surveys.iter().flat_map(|survey| &survey.rooms);
    let without_requirement = rooms().filter(|room| room_verdict(room).is_none()).count();
    if without_requirement == rooms().count() {
        body.paragraph("No room has a requirement, so there are no verdicts. To get them, fill in the requirement column of rooms.csv.");
    } else {
        let labels = [
            (Verdict::Pass, "pass"),
            (Verdict::Fail, "fail"),
            (Verdict::Uncertain, "uncertain"),
            (Verdict::NotAssessed, "not assessed"),
        ];
        let mut counts: Vec<_> = labels
            .map(|(verdict, label)| (verdict, count_rooms(rooms(), verdict), label))
            .into();
        counts.push((
            Verdict::NotAssessed,
            without_requirement,
            "without a requirement",
        ));
        counts.retain(|(_, count, _)| *count > 0);
        body.push(HtmlBlock::VerdictCounts(counts));
    }

    let mut not_passing: Vec<_> = surveys
        .iter()
        .flat_map(|survey| {
            survey
                .rooms
                .iter()
                .filter_map(move |room| Some((room_verdict(room)?, survey, room)))
        })
        .filter(|((verdict, _), ..)| *verdict != Verdict::Pass)
        .collect();
    not_passing.sort_by_key(|((verdict, _), ..)| std::cmp::Reverse(*verdict));
    let mut items: Vec<Vec<InlineText>> = Vec::new();
    for &((verdict, origin), survey, room) in not_passing.iter().take(MAX_NAMED_ROOMS) {
        let name = InlineText::link(room.name, room_id(survey, room))
            .with_remark(if surveys.len() > 1 { survey.name } else { "" });
        items.push(vec![
            Some(verdict).into(),
            name,
            reason(room, verdict, origin).into(),
        ]);
    }
    if not_passing.len() > MAX_NAMED_ROOMS {
        items.push(vec![
            format!(
                "{} more do not pass; the table of rooms has every verdict.",
                not_passing.len() - MAX_NAMED_ROOMS
            )
            .into(),
        ]);
    }
    let errors = problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error)
        .count();
    if errors > 0 {
        let warning = format!(
            "The input has {}, so this report is incomplete: see",
            counted(errors, "error")
        );
        items.push(vec![
            warning.into(),
            InlineText::link("the problems.", "problems".to_owned()),
        ]);
    }
    if !items.is_empty() {
        body.push(HtmlBlock::List(items));
    }
}

fn is_measured(room: &RoomRows) -> bool {
    room.averages.iter().any(|row| row.mean.get().is_some())
}

/// The number of measured positions, or the word `forecast` for a room that has only a forecast.
fn positions_cell(room: &RoomRows) -> InlineText {
    if is_measured(room) {
        InlineText::number(room.summary.map(|row| row.positions.into()), 0)
    } else if room.forecast.iter().any(|row| row.value.get().is_some()) {
        "forecast".into()
    } else {
        InlineText::default()
    }
}

/// A link to a room or survey. If the plots cannot draw its name they show its number too, so the
/// link then repeats that number.
fn numbered_link(name: &str, number: usize, id: String) -> InlineText {
    let number = if can_draw(name) {
        String::new()
    } else {
        format!("No.\u{a0}{number}")
    };
    InlineText::link(name, id).with_remark(number)
}

/// The measured mid-band value, or the forecast one if the room was not measured.
fn mid_band_value(room: &RoomRows, parameter: Parameter) -> Option<f64> {
    if !is_measured(room) {
        let rows = room
            .forecast
            .iter()
            .filter(|row| row.parameter == parameter);
        return mid_band_mean(rows.map(|row| (row.band_hz, row.value)));
    }
    let summary = room.summary?;
    match parameter {
        Parameter::T20 => summary.t20_mid_s.get(),
        Parameter::C50 => summary.c50_mid_db.get(),
        Parameter::G => summary.g_mid_db.get(),
        _ => {
            let rows = room
                .averages
                .iter()
                .filter(|row| row.parameter == parameter);
            mid_band_mean(rows.map(|row| (row.band_hz, row.mean)))
        }
    }
}

/// A table with a row for each room of a survey.
pub(super) fn rooms_table(survey: &SurveyRows) -> HtmlTable {
    let mut table = HtmlTable::with_rows(
        &survey.rooms,
        "Reverberation time, clarity C50 and strength G are mid-band values: means over the 500 and 1000 Hz octaves \
         and over the positions. A room that was not measured shows its forecast.",
    )
    .column("Room", ColumnStyle::Name, |room| numbered_link(room.name, room.number, room_id(survey, room)))
    .column("Verdict, measured", ColumnStyle::Keyword, |room| {
        room.details.and_then(|row| row.measured_verdict)
    })
    .column("Verdict, forecast", ColumnStyle::Keyword, |room| {
        room.details.and_then(|row| row.forecast_verdict)
    })
    .text("Requirement", ColumnStyle::Name, |room| {
        room.details.map_or("", |row| &row.requirement)
    })
    .number("Volume (m³)", 0, |room| room.details?.volume_m3.get())
    .column("Positions", ColumnStyle::Number, positions_cell);
    let some_room_has_only_t30 = survey
        .rooms
        .iter()
        .any(|room| room.reverberation_parameter() == Parameter::T30);
    let t30 = some_room_has_only_t30.then_some(Parameter::T30);
    for parameter in [Parameter::T20]
        .into_iter()
        .chain(t30)
        .chain([Parameter::C50, Parameter::G])
    {
        table = table.column(with_unit(parameter), ColumnStyle::Number, |room| {
            InlineText::value(mid_band_value(room, parameter), parameter)
        });
    }
    table
        .number("STI", 2, |room| room.summary?.sti.get())
        .build()
}

/// A table with a row for each survey of a batch.
pub(super) fn surveys_table(surveys: &[SurveyRows]) -> HtmlTable {
    let numbered: Vec<(&SurveyRows, usize)> = surveys.iter().zip(1..).collect();
    let mut table = HtmlTable::with_rows(&numbered, "")
        .column("Survey", ColumnStyle::Name, |(survey, number)| {
            numbered_link(survey.name, *number, survey_id(survey))
        })
        .number("Rooms", 0, |(survey, _)| Some(survey.rooms.len() as f64));
    for (name, verdict) in [
        ("Pass", Verdict::Pass),
        ("Fail", Verdict::Fail),
        ("Uncertain", Verdict::Uncertain),
    ] {
        table = table.number(name, 0, |(survey, _)| {
            Some(count_rooms(&survey.rooms, verdict) as f64).filter(|count| *count > 0.0)
        });
    }
    let leader = |(survey, _): &(&SurveyRows, usize)| {
        survey.leaders().map_or(InlineText::default(), |leaders| {
            let ties = if leaders.tied > 1 {
                format!(", tied with {}", counted(leaders.tied - 1, "other"))
            } else {
                String::new()
            };
            InlineText::from(&*leaders.rows[0].model)
                .with_remark(format!("{} basis{ties}", leaders.basis))
        })
    };
    table
        .column("Leading model", ColumnStyle::Keyword, leader)
        .build()
}

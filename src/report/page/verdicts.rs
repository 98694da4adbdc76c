//! The top of the page: how many rooms meet their requirements, the verdict on each, and a table
//! with a row for each room.

use super::blocks::{ColumnStyle, HtmlBlock, HtmlBlocks, HtmlTable, InlineText};
use super::ids::{room_id, survey_id};
use crate::acoustics::Parameter;
use crate::problem::{Problem, Severity};
use crate::report::canvas::can_draw;
use crate::report::index::{RoomRows, SurveyRows, grouped, sorted};
use crate::report::mid_band::mid_band_mean;
use crate::report::wording::{counted, listed, with_unit};
use crate::tables::{ComplianceRow, PlainVerdict, Verdict};

/// At most this many rooms are named at the top. If there are more, those that fail come first.
const MAX_NAMED_ROOMS: usize = 12;
/// U+00AD is a soft hyphen, at which the heading may break.
pub(super) const PROBABILITY_HEADING: &str = "Proba\u{ad}bility (%)";

/// A room's verdict by its values, as a badge, with whether those were measured or forecast.
pub(super) fn badge(room: &RoomRows) -> InlineText {
    let badge = |verdict: PlainVerdict| {
        InlineText::from(Some(verdict.by_value)).with_remark(verdict.origin.word())
    };
    room.plain_verdict().map(badge).unwrap_or_default()
}

/// A verdict by the interval. It is a plain word, so that the verdict by value stands out.
pub(super) fn by_interval(verdict: Option<Verdict>) -> String {
    verdict.map_or("", Verdict::word).replace('-', " ")
}

/// A probability in percent. It is never shown as certain or impossible.
pub(super) fn probability_pct(probability: Option<f64>) -> InlineText {
    match probability.map(|probability| 100.0 * probability) {
        Some(pct) if pct > 99.0 => ">99".into(),
        Some(pct) if pct < 1.0 => "<1".into(),
        pct => InlineText::number(pct, 0),
    }
}

/// What is wrong with a value that does not pass.
fn fault(row: &ComplianceRow) -> &'static str {
    let is_decay_time = row.parameter.decay_range().is_some();
    match (row.value_verdict, row.is_above_limit(), is_decay_time) {
        (None, ..) => "not assessed",
        (_, true, true) => "too long",
        (_, false, true) => "too short",
        (_, true, false) => "too high",
        (_, false, false) => "too low",
    }
}

/// The verdict in words, to follow the room's name. Each value that does not pass is named, as in
/// `The measured T20 is too long at 125 and 250 Hz.`
pub(super) fn in_words(room: &RoomRows, verdict: &PlainVerdict) -> String {
    let origin = verdict.origin;
    let rows = room
        .judged_rows()
        .filter(|row| row.value_verdict != Some(Verdict::Pass));
    // A `band_hz` of 0 marks a mean over several bands, or a parameter that has no bands.
    let faults = grouped(rows, |row| (row.parameter, fault(row), row.band_hz == 0))
        .into_iter()
        .map(|((parameter, fault, _), rows)| {
            let bands = match (rows[0].band_hz, &*rows[0].mean_of_hz) {
                (0, "") => String::new(),
                (0, mean_of_hz) => {
                    format!(" in the mean of {}\u{a0}Hz", listed(mean_of_hz.split(';')))
                }
                _ => format!(
                    " at {}\u{a0}Hz",
                    listed(sorted(rows.iter().map(|row| row.band_hz)))
                ),
            };
            format!(" The {origin} {} is {fault}{bands}.", parameter.symbol())
        });
    let requirement = room.details.map_or("", |details| &details.requirement);
    format!("{requirement}: {verdict}.{}", faults.collect::<String>())
}

/// Adds how many rooms pass, the verdict on each, and a warning if any input was rejected.
pub(super) fn add_summary(body: &mut HtmlBlocks, surveys: &[SurveyRows], problems: &[Problem]) {
    let rooms =
        || (surveys.iter()).flat_map(|survey| survey.rooms.iter().map(move |room| (survey, room)));
    let mut judged: Vec<_> = rooms()
        .filter_map(|(survey, room)| Some((room.plain_verdict()?, survey, room)))
        .collect();
    if judged.is_empty() {
        body.paragraph("No room has a requirement, so there are no verdicts. To get them, fill in the requirement column of rooms.csv.");
    } else {
        let labels = [
            (Verdict::Pass, "pass by value"),
            (Verdict::Fail, "fail by value"),
            (Verdict::NotAssessed, "not assessed"),
        ];
        let count = |wanted| {
            judged
                .iter()
                .filter(|(verdict, ..)| verdict.by_value == wanted)
                .count()
        };
        let mut counts: Vec<_> = labels
            .map(|(verdict, label)| (verdict, count(verdict), label))
            .into();
        counts.push((
            Verdict::NotAssessed,
            rooms().count() - judged.len(),
            "without a requirement",
        ));
        counts.retain(|(_, count, _)| *count > 0);
        body.push(HtmlBlock::VerdictCounts(counts));
    }

    if judged.len() > MAX_NAMED_ROOMS {
        judged.sort_by_key(|(verdict, ..)| std::cmp::Reverse(verdict.by_value));
    }
    let mut items: Vec<Vec<InlineText>> = Vec::new();
    for (verdict, survey, room) in judged.iter().take(MAX_NAMED_ROOMS) {
        let name = InlineText::link(room.name, room_id(survey, room))
            .with_remark(if surveys.len() > 1 { survey.name } else { "" });
        items.push(vec![
            Some(verdict.by_value).into(),
            name,
            format!("– {}", in_words(room, verdict)).into(),
        ]);
    }
    if judged.len() > MAX_NAMED_ROOMS {
        let rest = counted(judged.len() - MAX_NAMED_ROOMS, "more verdict");
        items.push(vec![format!("The table of rooms has {rest}.").into()]);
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

/// The number of measured positions, or the word `forecast` for a room that has only a forecast.
fn positions_cell(room: &RoomRows) -> InlineText {
    if room.is_measured() {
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
    if !room.is_measured() {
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
    let is_measured = survey.rooms.iter().any(RoomRows::is_measured);
    let mut caption = "Reverberation time, clarity C50 and strength G are mid-band values: means over the 500 and 1000 Hz octaves".to_owned();
    caption += if is_measured {
        " and over the positions. A room that was not measured shows its forecast."
    } else {
        ". All are forecasts."
    };
    if survey.rooms.iter().any(|room| !room.compliance.is_empty()) {
        caption += " The probability is that of meeting all limits at once. The verdict by interval is uncertain where a limit lies inside a value's 90\u{a0}% interval.";
    }
    let mut table = HtmlTable::with_rows(&survey.rooms, caption)
        .column("Room", ColumnStyle::Name, |room| {
            numbered_link(room.name, room.number, room_id(survey, room))
        })
        .column("By value", ColumnStyle::Keyword, |room| {
            room.plain_verdict().map(|verdict| verdict.by_value)
        })
        .column(PROBABILITY_HEADING, ColumnStyle::Number, |room| {
            probability_pct(room.plain_verdict().and_then(|verdict| verdict.probability))
        })
        .column("By interval", ColumnStyle::Keyword, |room| {
            by_interval(room.details.and_then(|row| Some(row.verdict()?.0)))
        })
        .text("Requirement", ColumnStyle::Name, |room| {
            room.details.map_or("", |row| &row.requirement)
        })
        .number("Volume (m³)", 0, |room| room.details?.volume_m3.get())
        .column("Positions", ColumnStyle::Number, |room| {
            if is_measured {
                positions_cell(room)
            } else {
                InlineText::default()
            }
        });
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
        ("Pass by value", Verdict::Pass),
        ("Fail by value", Verdict::Fail),
        ("Not assessed", Verdict::NotAssessed),
    ] {
        table = table.number(name, 0, |(survey, _)| {
            let verdicts = survey.rooms.iter().filter_map(RoomRows::plain_verdict);
            let count = verdicts.filter(|other| other.by_value == verdict).count();
            (count > 0).then_some(count as f64)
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

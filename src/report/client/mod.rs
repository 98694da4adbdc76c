//! Makes `client.html`: the report for a client, in one file that needs no script.
//!
//! It has a title block, a summary, about a page on each room, the method, the statement by
//! ISO 3382-2 and the doubts. These modules decide what is said, and `templates/client.html` lays
//! it out and escapes every text. They take each verdict from the tables, and work out none.

mod band_table;
mod comparison;
mod contents;
mod doubts;
mod method;
mod plot;
mod project;
mod quantities;
mod room_page;
mod shortfall;
mod states;
mod units;

use std::io;

use askama::Template;

use self::doubts::PlainDoubt;
use self::method::MethodSection;
use self::project::{Fact, TitleBlock};
use self::room_page::RoomPage;
use self::states::RoomStates;
use self::units::DisplayUnits;
use super::index::ReportIndex;
use super::logo::Logo;
use super::record::Report;
use super::wording::{counted, listed};
use crate::tables::Verdict;

#[derive(Template)]
#[template(path = "client.html")]
struct ClientTemplate<'a> {
    version: &'a str,
    logo: Option<&'a str>,
    block: TitleBlock,
    conclusion: String,
    has_rejected_input: bool,
    has_requirements: bool,
    has_actions: bool,
    has_shortfalls: bool,
    is_batch: bool,
    surveys: Vec<SurveyPart<'a>>,
    method: MethodSection,
    doubts: Vec<PlainDoubt>,
}

/// The rooms of one survey.
struct SurveyPart<'a> {
    name: &'a str,
    /// What the title block leaves out, because the surveys of a batch differ in it.
    facts: Vec<Fact>,
    rooms: Vec<RoomPage>,
}

pub(super) fn page(report: &Report, index: &ReportIndex, with_plots: bool) -> io::Result<String> {
    let block = TitleBlock::new(&index.surveys);
    let is_batch = index.surveys.len() > 1;
    let states: Vec<Vec<RoomStates>> = index.surveys.iter().map(RoomStates::of_survey).collect();
    let (mut surveys, mut number) = (Vec::new(), 0);
    for (survey, states) in index.surveys.iter().zip(&states) {
        let units = DisplayUnits::of_survey(survey);
        let page = |states| {
            number += 1;
            RoomPage::new(number, states, &units, with_plots)
        };
        surveys.push(SurveyPart {
            name: survey.name,
            facts: block.own_facts(survey),
            rooms: states.iter().map(page).collect(),
        });
    }
    let rooms: Vec<&RoomPage> = surveys.iter().flat_map(|survey| &survey.rooms).collect();
    let template = ClientTemplate {
        version: &report.run.program_version,
        logo: report.run.logo.as_ref().and_then(Logo::url),
        conclusion: conclusion(&rooms),
        has_rejected_input: report.tables.has_errors(),
        has_requirements: rooms.iter().any(|room| !room.requirement.is_empty()),
        has_actions: rooms.iter().any(|room| !room.action.is_empty()),
        has_shortfalls: rooms.iter().any(|room| !room.open_fault.is_empty()),
        is_batch,
        method: MethodSection::new(index),
        doubts: doubts::list(&states.concat(), &report.tables.problems, is_batch),
        block,
        surveys,
    };
    template.render().map_err(io::Error::other)
}

/// The sentences that open the summary.
fn conclusion(rooms: &[&RoomPage]) -> String {
    let count = |verdict| (rooms.iter().filter(|room| room.verdict == Some(verdict))).count();
    let [passing, failing, unjudged] =
        [Verdict::Pass, Verdict::Fail, Verdict::NotAssessed].map(count);
    let treated = (rooms.iter())
        .filter(|room| room.verdict == Some(Verdict::Fail) && room.passes_when_treated)
        .count();
    let clauses = [
        (passing, "meets it", "meet it"),
        (failing, "misses it", "miss it"),
        (unjudged, "cannot be judged", "cannot be judged"),
    ];
    let clauses = clauses.into_iter().filter(|clause| clause.0 > 0);
    let judged = passing + failing + unjudged;
    let verdicts = match (judged, listed(clauses.clone().map(|clause| clause.1))) {
        (0, _) => {
            let rooms = counted(rooms.len(), "room");
            return format!("This report describes {rooms}. No requirement has been applied.");
        }
        (1, clause) if rooms.len() == 1 && unjudged == 0 => {
            format!("The room {}.", clause.replace(" it", " its requirement"))
        }
        (1, clause) => format!("One room has a requirement, and {clause}."),
        _ => format!(
            "Of the {judged} rooms with a requirement, {}.",
            listed(clauses.map(|(count, one, several)| {
                format!("{count} {}", if count == 1 { one } else { several })
            }))
        ),
    };
    let subject = match (treated, failing) {
        (0, _) => return verdicts,
        (1, 1) if judged == 1 => "it meets".to_owned(),
        (1, 1) => "that room meets".to_owned(),
        _ if treated == failing => "the rooms that miss it meet".to_owned(),
        (1, _) => "1 of the rooms that miss it meets".to_owned(),
        _ => format!("{treated} of the rooms that miss it meet"),
    };
    format!(
        "{verdicts} With the treatment described here, {subject} the requirement; the table says how likely that is."
    )
}

//! Writes `index.html`. Its styles and script are inline, so it needs only the plots beside it.
//!
//! The page gives the verdicts, the ranking of the models, a section on each room, and an appendix.
//! `inspection` writes the pages of `inspect` from the same blocks.

mod appendix;
mod blocks;
mod compliance;
mod ids;
mod inspection;
mod response_tables;
mod room;
mod seats;
mod trust;
mod verdicts;

use std::io;

use askama::Template;
use rayon::prelude::*;

use self::blocks::{ColumnStyle, HtmlBlock, HtmlBlocks, HtmlTable};
use self::ids::{room_id, survey_id};
pub(super) use self::inspection::{InspectedChannel, InspectionPages};
use super::index::{ReportIndex, RoomRows, SurveyRows};
use super::plots::{Pictures, SurveyPictures, Topic};
use super::record::Report;
use super::wording::counted;

/// If a report has more rooms than this, their sections start closed, so that the page loads quickly.
const MAX_OPEN_ROOMS: usize = 30;

#[derive(Template)]
#[template(path = "index.html")]
struct PageTemplate<'a> {
    title: String,
    description: &'a str,
    version: &'a str,
    /// The id and the title of each section that the navigation bar links to.
    contents: Vec<(&'static str, &'static str)>,
    /// The path and the title of each other file of the report that it links to.
    files: [(&'a str, &'static str); 2],
    body: HtmlBlocks,
}

fn description<'a>(survey: &SurveyRows<'a>) -> &'a str {
    survey.record.map_or("", |record| record.description.trim())
}

/// The page links to the client's report and to the workbook, under the two file names given.
pub(super) fn write(
    report: &Report,
    index: &ReportIndex,
    pictures: &Pictures,
    [client_file, workbook_file]: [&str; 2],
    out: &mut dyn io::Write,
) -> io::Result<()> {
    let rooms_start_open = index.rooms().count() <= MAX_OPEN_ROOMS;
    let no_pictures = SurveyPictures::default();
    let pictures_of = |position: usize| pictures.surveys.get(position).unwrap_or(&no_pictures);
    let mut body = HtmlBlocks::default();
    let mut contents = vec![("verdicts", "Verdicts")];
    let is_measured = index.rooms().any(RoomRows::is_measured);
    contents.extend(is_measured.then_some(("trust", "Which model to trust")));
    body.heading(2, "verdicts", "Verdicts");
    verdicts::add_summary(&mut body, &index.surveys, &report.tables.problems);
    let (title, about) = if let [survey] = &index.surveys[..] {
        body.table(verdicts::rooms_table(survey));
        if is_measured {
            body.heading(2, "trust", "Which model to trust");
        }
        trust::add_ranking(
            &mut body,
            &index.surveys,
            &survey.ranking,
            &pictures_of(0).survey_wide,
        );
        add_fitted_materials(&mut body, 2, survey, pictures_of(0));
        body.heading(2, "rooms", "Rooms");
        add_rooms(&mut body, survey, pictures_of(0), rooms_start_open)?;
        contents.push(("rooms", "Rooms"));
        (survey.name.to_owned(), description(survey))
    } else {
        body.table(verdicts::surveys_table(&index.surveys));
        if is_measured {
            body.heading(2, "trust", "Which model to trust, over all surveys");
        }
        trust::add_ranking(&mut body, &index.surveys, &index.pooled, &pictures.pooled);
        for (position, survey) in index.surveys.iter().enumerate() {
            add_survey(&mut body, survey, pictures_of(position), rooms_start_open)?;
        }
        (counted(index.surveys.len(), "survey"), "")
    };
    contents.extend(appendix::add_sections(&mut body, report, index));
    let version = &report.run.program_version;
    PageTemplate {
        title,
        description: about,
        version,
        contents,
        files: [
            (client_file, "Client's report"),
            (workbook_file, "Workbook"),
        ],
        body,
    }
    .write_into(out)
}

/// Adds the section on one survey of a batch.
fn add_survey(
    body: &mut HtmlBlocks,
    survey: &SurveyRows,
    pictures: &SurveyPictures,
    rooms_start_open: bool,
) -> io::Result<()> {
    body.heading(2, &survey_id(survey), survey.name);
    body.paragraph(description(survey));
    body.table(verdicts::rooms_table(survey));
    if survey.rooms.iter().any(RoomRows::is_measured) {
        body.heading(3, "", "Which model to trust for this survey");
    }
    trust::add_ranking(
        body,
        std::slice::from_ref(survey),
        &survey.ranking,
        &pictures.survey_wide,
    );
    add_fitted_materials(body, 3, survey, pictures);
    add_rooms(body, survey, pictures, rooms_start_open)
}

fn add_fitted_materials(
    body: &mut HtmlBlocks,
    level: u8,
    survey: &SurveyRows,
    pictures: &SurveyPictures,
) {
    body.section(level, "Fitted materials", |body| {
        body.pictures(&pictures.survey_wide, Topic::Materials);
        body.collapsible("The coefficients as a table", |body| {
            let table = HtmlTable::with_rows(
                &survey.materials,
                "Sabine absorption coefficients, as listed and as fitted to the survey's measurements. The fitted values \
                 include any allowance for unlisted absorption, and SD is their standard deviation.",
            )
            .text("Material", ColumnStyle::Name, |row| &row.material)
            .number("Band (Hz)", 0, |row| Some(row.band_hz.into()))
            .number("Listed", 2, |row| row.listed.get())
            .number("Fitted", 2, |row| row.fitted.get())
            .number("SD", 2, |row| row.sd.get())
            .number("Scattering", 2, |row| row.scattering.get())
            .flags(|row| row.flags);
            body.table(table.build());
        });
    });
}

fn add_rooms(
    body: &mut HtmlBlocks,
    survey: &SurveyRows,
    pictures: &SurveyPictures,
    rooms_start_open: bool,
) -> io::Result<()> {
    let section = |(position, room): (usize, &RoomRows)| {
        let pictures = pictures.rooms.get(position).map_or(&[][..], Vec::as_slice);
        Ok(HtmlBlock::Room {
            id: room_id(survey, room),
            name: room.name.to_owned(),
            verdict: verdicts::badge(room),
            open: rooms_start_open,
            html: room::section(survey, room, pictures)
                .render()
                .map_err(io::Error::other)?,
        })
    };
    let sections: io::Result<Vec<HtmlBlock>> =
        survey.rooms.par_iter().enumerate().map(section).collect();
    sections?.into_iter().for_each(|section| body.push(section));
    Ok(())
}

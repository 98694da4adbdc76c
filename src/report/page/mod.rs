//! `index.html`: one file that needs nothing but the pictures beside it.

mod appendix;
mod blocks;
mod room;
mod trust;
mod verdicts;

use std::io;

use askama::Template;
use rayon::prelude::*;

use self::blocks::{Block, Blocks, Kind, Table, Words};
use super::index::{Index, RoomRows, SurveyRows};
use super::plots::{Pictures, SurveyPictures, Topic};
use super::wording::counted;
use crate::report::Report;

/// With more rooms than this their sections start closed, and the page stays quick.
const MOST_OPEN_ROOMS: usize = 30;

#[derive(Template)]
#[template(path = "index.html")]
struct Page<'a> {
    title: String,
    description: &'a str,
    version: &'a str,
    /// The id and the name of each part.
    contents: Vec<(&'static str, &'static str)>,
    body: Blocks,
}

fn survey_id(survey: &SurveyRows) -> String {
    format!("survey.{}", survey.slug)
}

fn room_id(survey: &SurveyRows, room: &RoomRows) -> String {
    format!("room.{}.{}", survey.slug, room.slug)
}

fn description<'a>(survey: &SurveyRows<'a>) -> &'a str {
    survey.record.map_or("", |record| record.description.trim())
}

pub(super) fn write(
    report: &Report,
    index: &Index,
    pictures: &Pictures,
    out: &mut dyn io::Write,
) -> io::Result<()> {
    let open = index.rooms().count() <= MOST_OPEN_ROOMS;
    let none = SurveyPictures::default();
    let pictures_of = |place: usize| pictures.surveys.get(place).unwrap_or(&none);
    let mut body = Blocks::default();
    let mut contents = vec![("verdicts", "Verdicts"), ("trust", "Which model to trust")];
    body.heading(2, "verdicts", "Verdicts");
    verdicts::summary(&mut body, &index.surveys, &report.tables.problems);
    let (title, about) = if let [survey] = &index.surveys[..] {
        body.table(verdicts::rooms(survey));
        body.heading(2, "trust", "Which model to trust");
        trust::explain(
            &mut body,
            &index.surveys,
            &survey.ranking,
            &pictures_of(0).own,
        );
        materials(&mut body, 2, survey, pictures_of(0));
        body.heading(2, "rooms", "Rooms");
        rooms(&mut body, survey, pictures_of(0), open)?;
        contents.push(("rooms", "Rooms"));
        (survey.name.to_owned(), description(survey))
    } else {
        body.table(verdicts::surveys(&index.surveys));
        body.heading(2, "trust", "Which model to trust, over all surveys");
        trust::explain(&mut body, &index.surveys, &index.pooled, &pictures.pooled);
        for (place, survey) in index.surveys.iter().enumerate() {
            section(&mut body, survey, pictures_of(place), open)?;
        }
        (counted(index.surveys.len(), "survey"), "")
    };
    contents.extend(appendix::add(&mut body, report, index));
    let version = &report.run.program_version;
    Page {
        title,
        description: about,
        version,
        contents,
        body,
    }
    .write_into(out)
}

/// One survey of a batch.
fn section(
    body: &mut Blocks,
    survey: &SurveyRows,
    pictures: &SurveyPictures,
    open: bool,
) -> io::Result<()> {
    body.heading(2, &survey_id(survey), survey.name);
    body.text(description(survey));
    body.table(verdicts::rooms(survey));
    body.heading(3, "", "Which model to trust for this survey");
    trust::explain(
        body,
        std::slice::from_ref(survey),
        &survey.ranking,
        &pictures.own,
    );
    materials(body, 3, survey, pictures);
    rooms(body, survey, pictures, open)
}

fn materials(body: &mut Blocks, level: u8, survey: &SurveyRows, pictures: &SurveyPictures) {
    body.part(level, "Fitted materials", |body| {
        body.pictures(&pictures.own, Topic::Materials);
        body.fold("The coefficients as a table", |body| {
            let table = Table::of(
                &survey.materials,
                "Sabine absorption coefficients, as the survey's measurements have them, with any allowance for unlisted absorption.",
            )
            .text("Material", Kind::Name, |row| &row.material)
            .number("Band (Hz)", 0, |row| Some(row.band_hz.into()))
            .number("Listed", 2, |row| row.listed.get())
            .number("Fitted", 2, |row| row.fitted.get())
            .number("SD", 2, |row| row.sd.get())
            .number("Scattering", 2, |row| row.scattering.get())
            .flags(|row| row.flags);
            body.table(table.done());
        });
    });
}

fn rooms(
    body: &mut Blocks,
    survey: &SurveyRows,
    pictures: &SurveyPictures,
    open: bool,
) -> io::Result<()> {
    let section = |(place, room): (usize, &RoomRows)| {
        let pictures = pictures.rooms.get(place).map_or(&[][..], Vec::as_slice);
        let verdict = verdicts::of_room(room)
            .map(|(verdict, origin)| Words::from(Some(verdict)).aside(origin.word()));
        Ok(Block::Room {
            id: room_id(survey, room),
            name: room.name.to_owned(),
            verdict: verdict.unwrap_or_default(),
            open,
            html: room::section(survey, room, pictures)
                .render()
                .map_err(io::Error::other)?,
        })
    };
    let sections: io::Result<Vec<Block>> =
        survey.rooms.par_iter().enumerate().map(section).collect();
    sections?.into_iter().for_each(|section| body.push(section));
    Ok(())
}

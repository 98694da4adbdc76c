//! Assesses rooms against their requirements, and advises on treatment.

pub(crate) mod advice;
mod compliance;
mod inventory;
mod requirement;
mod shape;
mod vertex_clustering;

use rayon::prelude::*;

pub use requirement::{RequirementRow, requirements};

use crate::forecast::Forecast;
use crate::measure::{Measured, MeasuredRoom};
use crate::survey::{Survey, SurveyRoom};
use crate::tables::{Origin, Tables};
use compliance::{AssessedValue, RoomAssessor};

/// The tables of the verdicts, and those that describe the rooms.
pub(crate) fn assess(
    survey: &Survey,
    measured: &Measured,
    forecasts: &[Option<Forecast>],
) -> Tables {
    let rooms = survey.rooms.par_iter().enumerate().map(|(id, room)| {
        assess_room(
            survey,
            room,
            measured.rooms[id].as_ref(),
            forecasts[id].as_ref(),
        )
    });
    rooms.collect::<Vec<_>>().into_iter().collect()
}

fn assess_room(
    survey: &Survey,
    room: &SurveyRoom,
    measured: Option<&MeasuredRoom>,
    forecast: Option<&Forecast>,
) -> Tables {
    let mut tables = Tables {
        inventory: inventory::item_rows(survey, room),
        ..shape::tables(survey, room).unwrap_or_default()
    };
    let mut details = inventory::detail_row(survey, room);
    match requirement::of_room(survey, room) {
        Err(problem) => tables.problems.push(problem),
        Ok(None) => {}
        Ok(Some(requirement)) => {
            let assessor = RoomAssessor {
                survey,
                room,
                requirement: &requirement,
            };
            let assessment = RoomAssessment::new(assessor, measured, forecast);
            assessment.add_rows(&mut tables);
            // A room's verdict is the worst of those on its values.
            let verdict = |origin| {
                let rows = tables.compliance.iter().filter(|row| row.origin == origin);
                rows.map(|row| row.verdict).max()
            };
            details.measured_verdict = verdict(Origin::Measured);
            details.forecast_verdict = verdict(Origin::Forecast);
            details.requirement_note = assessor.requirement_note().into();
        }
    }
    tables.room_details.push(details);
    tables
}

/// A room's measured and forecast values, each beside its limit.
struct RoomAssessment<'a> {
    assessor: RoomAssessor<'a>,
    measured: Option<Vec<AssessedValue<'a>>>,
    forecast: Option<Vec<AssessedValue<'a>>>,
}

impl<'a> RoomAssessment<'a> {
    fn new(
        assessor: RoomAssessor<'a>,
        measured: Option<&MeasuredRoom>,
        forecast: Option<&Forecast>,
    ) -> Self {
        let measured = measured.and_then(|measured| assessor.assess_measurement(measured));
        let forecast = match forecast {
            Some(forecast) => Some(assessor.assess_forecast(assessor.room, forecast)),
            // A room with neither still gets rows, which say that it was not assessed.
            None => measured.is_none().then(|| assessor.unassessed_limits()),
        };
        Self {
            assessor,
            measured,
            forecast,
        }
    }

    /// Adds the rows of `compliance.csv`, and a warning if the run lacks a required band.
    fn add_rows(&self, tables: &mut Tables) {
        let deciding = self.measured.as_ref().or(self.forecast.as_ref());
        let warning = deciding.and_then(|values| self.assessor.missing_bands_warning(values));
        tables.problems.extend(warning);
        for (origin, values) in [
            (Origin::Measured, &self.measured),
            (Origin::Forecast, &self.forecast),
        ] {
            let values = values.as_deref().unwrap_or_default();
            tables.compliance.extend(self.assessor.rows(origin, values));
        }
    }
}

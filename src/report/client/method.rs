//! What the method's section depends on, and the statement that ISO 3382-2 asks of a test report.

use super::project::{Fact, project_of};
use super::units::DisplayUnits;
use crate::acoustics::flags::{AnalysisFlag, Flags, MeasurementFlag};
use crate::acoustics::{Bandwidth, Climate};
use crate::report::index::{ReportIndex, RoomRows, grouped, sorted};
use crate::report::wording::{counted, listed, trimmed};
use crate::settings::ProjectSettings;
use crate::tables::MeasurementRow;

const NOT_STATED: &str = "Not stated";

/// A measured room's line in the statement.
pub(super) struct MeasuredRoomLine {
    pub(super) name: String,
    /// The volume, the positions, the grade, the signal and the air.
    pub(super) cells: [String; 5],
}

pub(super) struct MethodSection {
    pub(super) has_forecasts: bool,
    pub(super) has_seat_forecasts: bool,
    pub(super) has_forecasts_from_measurement: bool,
    pub(super) has_occupants: bool,
    pub(super) has_combined_thirds: bool,
    /// Whether some room's air is the default, which a report cannot tell from a recorded one.
    pub(super) has_default_air: bool,
    pub(super) statement: Vec<Fact>,
    pub(super) measured_rooms: Vec<MeasuredRoomLine>,
}

/// A value from a table of results has no channel.
fn is_recording(row: &MeasurementRow) -> bool {
    row.channel.is_some()
}

fn has_default_air(room: &RoomRows) -> bool {
    let default = Climate::default();
    room.details.is_some_and(|details| {
        details.temperature_c.get() == Some(default.temperature_c)
            && details.humidity_pct.get() == Some(default.humidity_pct)
    })
}

fn is_measured(room: &&RoomRows) -> bool {
    room.summary.is_some_and(|summary| summary.positions > 0)
}

impl MeasuredRoomLine {
    fn new(name: String, room: &RoomRows, units: &DisplayUnits) -> Option<Self> {
        let (summary, details) = (room.summary?, room.details?);
        let usable = || {
            let has_time = |row: &&&MeasurementRow| {
                [row.edt_s, row.t20_s, row.t30_s]
                    .iter()
                    .any(|time| time.get().is_some())
            };
            room.measurements.iter().filter(has_time)
        };
        let mut positions = summary.positions.to_string();
        if usable().all(|row| !row.source.is_empty() && !row.receiver.is_empty())
            && usable().count() > 0
        {
            positions += &format!(
                " ({}, {})",
                counted(sorted(usable().map(|row| &row.source)).len(), "source"),
                counted(
                    sorted(usable().map(|row| &row.receiver)).len(),
                    "microphone"
                )
            );
        }
        if room
            .averages
            .iter()
            .any(|row| row.flags.contains(MeasurementFlag::GivenMean))
        {
            positions = "not stated".to_owned();
        }
        let signals =
            usable().map(
                |row| match row.flags.contains(MeasurementFlag::InterruptedNoise) {
                    _ if !is_recording(row) => "values as supplied",
                    true => "interrupted noise",
                    false => "impulse response",
                },
            );
        let air = (details.temperature_c.get().zip(details.humidity_pct.get())).map(
            |(temperature_c, humidity_pct)| {
                let note = if has_default_air(room) { "*" } else { "" };
                format!(
                    "{}\u{a0}°C, {}\u{a0}%{note}",
                    trimmed(temperature_c, 1),
                    trimmed(humidity_pct, 0)
                )
            },
        );
        let grade = Some(&*summary.grade).filter(|grade| !grade.is_empty());
        let volume = summary
            .volume_m3
            .get()
            .map(|volume_m3| units.volume(volume_m3));
        let cells = [
            volume.unwrap_or("not stated".to_owned()),
            positions,
            grade.unwrap_or("none").to_owned(),
            listed(sorted(signals)),
            air.unwrap_or_default(),
        ];
        Some(Self { name, cells })
    }
}

impl MethodSection {
    pub(super) fn new(index: &ReportIndex) -> Self {
        let mut measured_rooms = Vec::new();
        for survey in &index.surveys {
            let units = DisplayUnits::of_survey(survey);
            measured_rooms.extend(survey.rooms.iter().filter(is_measured).filter_map(|room| {
                let name = match index.surveys.len() {
                    1 => room.name.to_owned(),
                    _ => format!("{} ({})", room.name, survey.name),
                };
                MeasuredRoomLine::new(name, room, &units)
            }));
        }
        let unmeasured = || index.rooms().filter(|room| !is_measured(room));
        let forecast_flags = unmeasured()
            .flat_map(|room| &room.forecast)
            .map(|row| row.flags);
        let judged_flags = index.rooms().flat_map(|room| &room.compliance);
        let judged_flags: Flags = judged_flags.map(|row| row.flags).collect();
        let has_recordings =
            (index.rooms().flat_map(|room| &room.measurements)).any(|row| is_recording(row));
        Self {
            has_forecasts: unmeasured().any(|room| !room.forecast.is_empty()),
            has_seat_forecasts: unmeasured().any(|room| !room.position_forecast.is_empty()),
            has_forecasts_from_measurement: forecast_flags
                .collect::<Flags>()
                .contains(AnalysisFlag::FromMeasurement),
            has_occupants: judged_flags.contains(AnalysisFlag::Occupied),
            has_combined_thirds: judged_flags.contains(AnalysisFlag::FromThirds),
            has_default_air: index.rooms().filter(is_measured).any(has_default_air),
            statement: statement(index, has_recordings),
            measured_rooms,
        }
    }
}

/// The items of a test report that hold for all rooms. What the data do not know is "not stated".
fn statement(index: &ReportIndex, has_recordings: bool) -> Vec<Fact> {
    let or_not_stated = |text: String| {
        if text.is_empty() {
            NOT_STATED.to_owned()
        } else {
            text
        }
    };
    let measured_surveys = || {
        (index.surveys.iter()).filter(|survey| survey.rooms.iter().any(|room| is_measured(&room)))
    };
    // In a batch whose surveys differ, each text is given after the names of its surveys.
    let stated = |text: fn(ProjectSettings) -> String| {
        let texts: Vec<_> = measured_surveys()
            .map(|survey| {
                (
                    survey.name,
                    or_not_stated(text(project_of(survey)).trim().to_owned()),
                )
            })
            .collect();
        let groups = grouped(&texts, |(_, text)| text.as_str());
        let lines = groups.iter().map(|(text, surveys)| match groups.len() {
            1 => (*text).to_owned(),
            _ => format!("{}: {text}", listed(surveys.iter().map(|(name, _)| name))),
        });
        lines.collect::<Vec<_>>().join("\n")
    };
    let rows = || index.rooms().flat_map(|room| &room.measurements);
    let widths = sorted(rows().map(|row| match row.bandwidth {
        Bandwidth::Octave => "Octave bands",
        Bandwidth::Third => "One-third-octave bands",
    }));
    let bands_hz = sorted(rows().map(|row| row.band_hz));
    let mut bands = widths.join("; ");
    if let [low_hz, .., high_hz] = bands_hz[..] {
        bands += &format!(", from {low_hz} to {high_hz} Hz");
    }
    let evaluation = match has_recordings {
        true => {
            "A least-squares line through each recording's decay curve: from 5 to 25 dB below its start for T20, and from 5 to 35 dB for T30. Impulse responses are integrated backwards to give that curve."
        }
        false => "Not stated; the values were supplied as results.",
    };
    vec![
        ("Place", stated(|project| project.site)),
        ("Reported by", stated(|project| project.author)),
        ("Date", stated(|project| project.date)),
        ("Source and equipment", stated(|project| project.equipment)),
        ("State of the rooms", "As described on each room's page, where known. The number of people present is not stated.".to_owned()),
        ("Plan and positions", "The positions are counted below. A plan that shows them is not part of this report.".to_owned()),
        ("Frequency range", or_not_stated(bands)),
        ("Evaluation", evaluation.to_owned()),
        ("Averaging", "The arithmetic mean of the decay times at all positions.".to_owned()),
    ]
}

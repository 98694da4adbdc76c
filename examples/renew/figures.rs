//! Our versions of Neubauer and Kostek's Fig. 8 and 9 and of Sakuma's Fig. 7 and 9.

use std::ops::Range;
use std::path::Path;

use roomdecay::acoustics::Parameter;
use roomdecay::tables::Tables;

use crate::chart::{Figure, Line, Marker, Outcome, Panel, Stroke, Style};

const CASES: [&str; 4] = ["1a", "1b", "2a", "2b"];
const SCATTERING: [f64; 5] = [0.05, 0.1, 0.2, 0.4, 0.8];

/// T30 from the listed coefficients.
pub(crate) fn t30_s(tables: &Tables, room: &str, model: &str, band_hz: u32) -> Outcome<f64> {
    let mut listed = tables
        .predictions
        .iter()
        .filter(|row| !row.basis.is_fitted());
    let row = listed.find(|row| (&*row.room, &*row.model, row.band_hz) == (room, model, band_hz));
    row.and_then(|row| row.t30_s.get())
        .ok_or_else(|| format!("{model} has no T30 for {room}").into())
}

/// Measured and predicted times against the volume, for the rooms whose volume is in a range.
pub(crate) fn neubauer(tables: &Tables, volumes_m3: Range<f64>, file: &Path) -> Outcome {
    let models = [
        (
            "neubauer",
            "neubauer (equal to eyring here)",
            Marker::Circle,
        ),
        ("sabine", "sabine", Marker::Cross),
        ("millington", "millington", Marker::Triangle),
        ("fitzroy", "fitzroy", Marker::Square),
        ("arau", "arau", Marker::Triangle),
        ("tohyama", "tohyama", Marker::Circle),
        ("en12354-annex-d", "en12354-annex-d", Marker::Cross),
    ];
    let mut legend = vec![(
        "measured".to_owned(),
        Style::new(0, Stroke::Bold, Marker::Square),
    )];
    legend.extend(
        models
            .iter()
            .enumerate()
            .map(|(index, &(_, label, marker))| {
                let stroke = if index < 4 {
                    Stroke::Solid
                } else {
                    Stroke::Dashed
                };
                (label.to_owned(), Style::new(1 + index % 6, stroke, marker))
            }),
    );
    let mut lines: Vec<Line> = legend.iter().map(|(_, style)| Line::new(*style)).collect();
    let mut ticks = Vec::new();
    for room in &tables.room_summary {
        let Some(volume_m3) = room
            .volume_m3
            .get()
            .filter(|volume| volumes_m3.contains(volume))
        else {
            continue;
        };
        let mut averages = tables.room_averages.iter();
        let measured =
            averages.find(|row| row.room == room.room && row.parameter == Parameter::T30);
        let place = ticks.len() as f64;
        ticks.push(format!("{volume_m3:.0}"));
        lines[0].points.push((
            place,
            measured
                .and_then(|row| row.mean.get())
                .ok_or("a room has no measured time")?,
        ));
        for (line, (model, ..)) in lines[1..].iter_mut().zip(models) {
            line.points
                .push((place, t30_s(tables, &room.room, model, 500)?));
        }
    }
    let number = if volumes_m3.start == 0.0 { 8 } else { 9 };
    let figure = Figure {
        title: format!("After Neubauer and Kostek, Fig. {number}: 500 Hz, coefficients of Table I"),
        axes: [
            "Room, by its volume (m³)",
            "Reverberation time (s), on a logarithmic scale",
        ],
        panels: vec![Panel::of_categories(String::new(), ticks, lines).logarithmic()],
        legend,
    };
    figure.save(file)
}

/// T30 against the scattering coefficient, beside the formulas that ignore scattering.
pub(crate) fn sakuma_times(tables: &Tables, file: &Path) -> Outcome {
    let series = [
        (
            "sakuma",
            500,
            "sakuma, 500 Hz",
            Style::new(0, Stroke::Bold, Marker::Circle),
        ),
        (
            "sakuma",
            2000,
            "sakuma, 2000 Hz",
            Style::new(1, Stroke::Bold, Marker::Triangle),
        ),
        (
            "monte-carlo",
            500,
            "monte-carlo (not in the paper)",
            Style::new(2, Stroke::Solid, Marker::Cross),
        ),
        (
            "sabine",
            500,
            "sabine",
            Style::new(3, Stroke::Dashed, Marker::None),
        ),
        (
            "eyring",
            500,
            "eyring",
            Style::new(4, Stroke::Solid, Marker::None),
        ),
        (
            "fitzroy",
            500,
            "fitzroy",
            Style::new(5, Stroke::Dotted, Marker::None),
        ),
        (
            "arau",
            500,
            "arau",
            Style::new(6, Stroke::Dashed, Marker::Square),
        ),
    ];
    let mut panels = Vec::new();
    for case in CASES {
        let mut lines = Vec::new();
        for (model, band_hz, _, style) in series {
            let mut line = Line::new(style);
            for (place, scattering) in (0..).map(f64::from).zip(SCATTERING) {
                line.points.push((
                    place,
                    t30_s(tables, &format!("{case}-s{scattering}"), model, band_hz)?,
                ));
            }
            lines.push(line);
        }
        let ticks = SCATTERING.map(|scattering| scattering.to_string()).to_vec();
        panels.push(Panel::of_categories(format!("Case {case}"), ticks, lines));
    }
    let figure = Figure {
        title: "After Sakuma 2012, Fig. 9: T30 against scattering".to_owned(),
        axes: ["Scattering coefficient", "T30 (s)"],
        panels,
        legend: series
            .map(|(.., label, style)| (label.to_owned(), style))
            .to_vec(),
    };
    figure.save(file)
}

/// The columns of `model_decays.csv` that the figure needs. A cell that starts with a minus has an
/// apostrophe in front, so that spreadsheets do not take it for a formula.
#[derive(serde::Deserialize)]
struct DecayRow {
    room: String,
    model: String,
    component: String,
    step_s: f64,
    levels_db: String,
}

/// The total, specular and diffuse decays of each case at each scattering coefficient.
pub(crate) fn sakuma_decays(model_decays: &Path, file: &Path) -> Outcome {
    let parts = [
        ("", "total", Stroke::Bold),
        ("specular", "specular", Stroke::Dashed),
        ("diffuse", "diffuse", Stroke::Dotted),
    ];
    let rows: Vec<DecayRow> = csv::Reader::from_path(model_decays)?
        .deserialize()
        .collect::<Result<_, _>>()?;
    let mut panels = Vec::new();
    for case in CASES {
        let mut lines = Vec::new();
        for (colour, scattering) in (1..).zip(SCATTERING) {
            let room = format!("{case}-s{scattering}");
            for (component, _, stroke) in parts {
                let row = rows.iter().find(|row| {
                    row.room == room && row.model == "sakuma" && row.component == component
                });
                let row = row.ok_or_else(|| format!("{room} has no decay `{component}`"))?;
                let mut line = Line::new(Style::new(colour, stroke, Marker::None));
                for (step, level) in (0..)
                    .map(f64::from)
                    .zip(row.levels_db.trim_start_matches('\'').split(';'))
                {
                    line.points.push((step * row.step_s, level.parse()?));
                }
                lines.push(line);
            }
        }
        let end_s = if case == "2b" { 1.2 } else { 0.6 };
        panels.push(Panel::of_numbers(
            format!("Case {case}"),
            [0.0..end_s, -45.0..0.0],
            lines,
        ));
    }
    let colours = (1..).zip(SCATTERING).map(|(colour, share)| {
        (
            format!("scattering {share}"),
            Style::new(colour, Stroke::Bold, Marker::None),
        )
    });
    let strokes =
        parts.map(|(_, label, stroke)| (label.to_owned(), Style::new(0, stroke, Marker::None)));
    let figure = Figure {
        title: "After Sakuma 2012, Fig. 7: decays at 500 Hz".to_owned(),
        axes: ["Time (s)", "Level against the steady total (dB)"],
        panels,
        legend: colours.chain(strokes).collect(),
    };
    figure.save(file)
}

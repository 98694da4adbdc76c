//! The forecast against measured rooms. These tests print the figures of `docs/validation.md`.

use std::collections::BTreeMap;
use std::fs;

use crate::common::{Row, Workspace, mean, only, outside, parse_table, read_table, select};

fn run(workspace: &Workspace, survey: &str, options: &[&str]) -> Vec<Row> {
    let arguments = ["run", survey, "-o", "out", "--no-plots"];
    workspace.run(&[&arguments, options].concat()).expect(0);
    workspace.table("out/forecast.csv")
}

/// One measured time beside its forecast.
struct ComparedTime {
    room: String,
    band_hz: f64,
    forecast_s: f64,
    /// ln(forecast / measured).
    error: f64,
    /// The same for Sabine's formula on the listed coefficients.
    sabine_error: Option<f64>,
    /// Whether the measurement lies inside the forecast's interval.
    inside: bool,
    /// The factor by which the interval reaches either way.
    interval_factor: f64,
}

/// Each measured T20, or else T30, of a field survey, beside the forecast from a copy of the
/// survey that `edit` has changed.
fn compared(survey: &str, edit: impl Fn(&Workspace)) -> Vec<ComparedTime> {
    let (workspace, folder) = (
        Workspace::new(),
        outside(&format!("surveys/field/{survey}")),
    );
    run(&workspace, &folder, &["--models", "sabine"]);
    let averages = workspace.table("out/room_averages.csv");
    copy_survey(&workspace, &folder);
    edit(&workspace);
    let forecast = run(&workspace, "s", &["--models", "sabine"]);
    let sabine = workspace.table("out/predictions.csv");
    let mut comparisons = BTreeMap::new();
    for parameter in ["t30_s", "t20_s"] {
        for average in select(&averages, &[("parameter", parameter)]) {
            let Ok(measured_s) = average.text("mean").parse::<f64>() else {
                continue;
            };
            let (room, band_hz) = (average.text("room"), average.text("band_hz"));
            let row = only(
                &forecast,
                &[
                    ("room", room),
                    ("band_hz", band_hz),
                    ("parameter", parameter),
                ],
            );
            let listed = select(
                &sabine,
                &[("room", room), ("band_hz", band_hz), ("basis", "catalogue")],
            );
            let value = ComparedTime {
                room: room.to_owned(),
                band_hz: average.number("band_hz"),
                forecast_s: row.number("value"),
                error: (row.number("value") / measured_s).ln(),
                sabine_error: listed
                    .first()
                    .map(|row| (row.number(parameter) / measured_s).ln()),
                inside: (row.number("low")..=row.number("high")).contains(&measured_s),
                interval_factor: row.number("high") / row.number("value"),
            };
            comparisons.insert((room, band_hz), value);
        }
    }
    comparisons.into_values().collect()
}

fn copy_survey(workspace: &Workspace, folder: &str) {
    for file in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        workspace.write(
            &format!("s/{}", file.file_name().display()),
            fs::read(file.path()).unwrap(),
        );
    }
}

fn remove_measurements(workspace: &Workspace) {
    fs::remove_file(workspace.path("s/measured.csv")).unwrap();
}

/// The mean absolute errors, bias and interval factor are means over each room's bands, and then
/// over the rooms. `inside` is the share of all values that lie inside their intervals.
struct ErrorSummary {
    error: f64,
    bias: f64,
    sabine_error: f64,
    inside: f64,
    interval_factor: f64,
}

fn summary(
    label: &str,
    values: &[ComparedTime],
    keep: impl Fn(&ComparedTime) -> bool,
) -> ErrorSummary {
    let values: Vec<&ComparedTime> = values.iter().filter(|value| keep(value)).collect();
    let by_room = |pick: &dyn Fn(&ComparedTime) -> f64| {
        let of_room = |room: &[&ComparedTime]| {
            mean(&room.iter().map(|value| pick(value)).collect::<Vec<_>>())
        };
        mean(
            &values
                .chunk_by(|a, b| a.room == b.room)
                .map(of_room)
                .collect::<Vec<_>>(),
        )
    };
    let sabine_error = |value: &ComparedTime| value.sabine_error.unwrap_or(f64::NAN);
    let errors = ErrorSummary {
        error: by_room(&|value| value.error.abs()),
        bias: by_room(&|value| value.error),
        sabine_error: by_room(&|value| sabine_error(value).abs()),
        inside: mean(
            &values
                .iter()
                .map(|value| f64::from(value.inside))
                .collect::<Vec<_>>(),
        ),
        interval_factor: by_room(&|value| value.interval_factor),
    };
    println!(
        "{label}: {} values, error {:.3}, bias {:+.3}; Sabine {:.3}, bias {:+.3}; {:.0} % inside a factor of {:.2}",
        values.len(),
        errors.error,
        errors.bias,
        errors.sabine_error,
        by_room(&sabine_error),
        100.0 * errors.inside,
        errors.interval_factor
    );
    errors
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn sixteen_ordinary_rooms_are_forecast_from_their_descriptions_alone() {
    let about = read_table(outside("surveys/field/about.csv"));
    let is_absorbent = |value: &ComparedTime| {
        only(&about, &[("room", &value.room)]).text("ceiling") == "absorbent"
    };
    let from_250_hz = |value: &ComparedTime| value.band_hz >= 250.0;
    let values = compared("described", remove_measurements);
    for room in &about {
        summary(room.text("room"), &values, |value| {
            from_250_hz(value) && value.room == room.text("room")
        });
    }
    summary("absorbent ceilings at 125 Hz", &values, |value| {
        !from_250_hz(value) && is_absorbent(value)
    });
    summary("hard rooms at 125 Hz", &values, |value| {
        !from_250_hz(value) && !is_absorbent(value)
    });
    let absorbent = summary("absorbent ceilings", &values, |value| {
        from_250_hz(value) && is_absorbent(value)
    });
    let hard = summary("hard rooms", &values, |value| {
        from_250_hz(value) && !is_absorbent(value)
    });
    assert!(
        absorbent.error < 0.19 && absorbent.bias.abs() < 0.08 && absorbent.interval_factor < 1.5
    );
    assert!(hard.error < hard.sabine_error && hard.interval_factor < 2.2);
    assert!(summary("all sixteen", &values, from_250_hz).inside >= 0.8);

    // These rooms are in unrelated buildings, so the fit has little to carry from one to another.
    let fitted = compared("described", |_| ());
    let absorbent = summary("absorbent ceilings, fitted", &fitted, |value| {
        from_250_hz(value) && is_absorbent(value)
    });
    summary("hard rooms, fitted", &fitted, |value| {
        from_250_hz(value) && !is_absorbent(value)
    });
    assert!(absorbent.error < absorbent.sabine_error);
    assert!(summary("all sixteen, fitted", &fitted, from_250_hz).inside >= 0.8);
}

/// Each room gets a tolerance about its own forecast, in every band that was measured, as if it had
/// been designed to the middle of that. The stated probabilities should add up to the number of
/// rooms whose measurements are inside it.
#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn as_many_real_rooms_meet_a_tolerance_as_their_probabilities_say() {
    let values = compared("described", remove_measurements);
    let rooms: Vec<&[ComparedTime]> = values.chunk_by(|a, b| a.room == b.room).collect();
    let standardised = |value: &ComparedTime| value.error / value.interval_factor.ln();
    let (mut products, mut squares) = (0.0, 0.0);
    for room in &rooms {
        for (a, b) in room.iter().flat_map(|a| room.iter().map(move |b| (a, b))) {
            if a.band_hz != b.band_hz {
                products += standardised(a) * standardised(b);
                squares += standardised(a).powi(2);
            }
        }
    }
    println!("correlation between bands: {:.2}", products / squares);

    for factor in [1.2_f64, 1.5, 2.0] {
        let workspace = Workspace::new();
        copy_survey(&workspace, &outside("surveys/field/described"));
        remove_measurements(&workspace);
        let limits = values.iter().map(|value| {
            let (min_s, max_s) = (value.forecast_s / factor, value.forecast_s * factor);
            format!(
                "[[requirements.{:?}]]\nparameter = 't20_s'\nbands_hz = [{}]\nmin = {min_s}\nmax = {max_s}\n",
                value.room, value.band_hz
            )
        });
        workspace.write("limits.toml", limits.collect::<String>());
        let lines = workspace.read("s/rooms.csv");
        let with_requirement = lines.lines().enumerate().map(|(index, line)| match index {
            0 => format!("{line},requirement\n"),
            _ => format!("{line},{}\n", line.split(',').next().unwrap()),
        });
        workspace.write("s/rooms.csv", with_requirement.collect::<String>());
        let arguments = [
            "advise",
            "s",
            "--config",
            "limits.toml",
            "--format",
            "csv",
            "--ceiling",
            "none",
            "--walls",
            "none",
        ];
        let advice = parse_table(&workspace.run(&arguments).expect(0).stdout);
        let stated = select(&advice, &[("aim", "value"), ("finding", "meets")]);
        assert_eq!(stated.len(), rooms.len());
        let probabilities = || stated.iter().map(|row| row.number("probability"));
        let expected: f64 = probabilities().sum();
        let sd = probabilities().map(|p| p * (1.0 - p)).sum::<f64>().sqrt();
        let is_inside =
            |room: &&&[ComparedTime]| room.iter().all(|value| value.error.abs() < factor.ln());
        let inside = rooms.iter().filter(is_inside).count() as f64;
        println!(
            "within a factor of {factor}: {expected:.1} ± {sd:.1} rooms expected, {inside} found"
        );
        assert!((inside - expected).abs() < 2.0 * sd);
    }
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn two_bare_rooms_are_forecast_with_and_without_a_carpet() {
    let stated_empty = |workspace: &Workspace| {
        let rooms = workspace.read("s/rooms.csv").replace('\n', ",empty\n");
        workspace.write("s/rooms.csv", rooms.replacen(",empty", ",furnishing", 1));
    };
    for survey in ["motus", "carpeted-room"] {
        let values = compared(survey, |workspace| {
            stated_empty(workspace);
            remove_measurements(workspace);
        });
        let unmeasured = summary(&format!("{survey}, unmeasured"), &values, |value| {
            value.band_hz >= 250.0
        });
        assert!(unmeasured.error < unmeasured.sabine_error && unmeasured.inside >= 0.8);
        let values = compared(survey, stated_empty);
        let variant = summary(
            &format!("{survey}, carpet as a variant"),
            &values,
            |value| value.band_hz >= 250.0 && value.room == "carpet",
        );
        assert!(variant.error < 0.5 * variant.sabine_error && variant.inside >= 0.8);
    }
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn each_state_of_a_second_laboratory_is_forecast_from_the_other_nine() {
    let errors = summary("dechorate", &compared("dechorate", |_| ()), |_| true);
    // Sabine's formula, with materials fitted in the same way, errs by 9 %.
    assert!(errors.error < 0.08 && errors.inside >= 0.8);
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn each_setting_of_the_variable_room_is_forecast_from_the_other_four() {
    let workspace = Workspace::new();
    let forecast = run(&workspace, &outside("surveys/variable-room"), &[]);
    let averages = workspace.table("out/room_averages.csv");
    for parameter in ["edt_s", "t20_s", "c50_db", "t30_s"] {
        let (mut errors, mut inside, mut half_widths) = (Vec::new(), Vec::new(), Vec::new());
        for row in select(&forecast, &[("parameter", parameter)]) {
            let keys = ["room", "band_hz", "parameter"].map(|column| (column, row.text(column)));
            let Ok(measured) = only(&averages, &keys).text("mean").parse::<f64>() else {
                continue;
            };
            let error = |value: f64, from: f64| {
                if parameter == "c50_db" {
                    value - from
                } else {
                    100.0 * (value / from - 1.0)
                }
            };
            errors.push(error(row.number("value"), measured).abs());
            inside.push(f64::from(
                (row.number("low")..=row.number("high")).contains(&measured),
            ));
            half_widths.push(error(row.number("high"), row.number("value")));
        }
        println!(
            "{parameter}: {} values, {:.2} off, {:.0} % inside ±{:.1}",
            errors.len(),
            mean(&errors),
            100.0 * mean(&inside),
            mean(&half_widths)
        );
        if parameter == "t30_s" {
            assert!(
                errors.len() >= 25
                    && mean(&errors) < 4.3
                    && mean(&inside) >= 0.8
                    && mean(&half_widths) < 15.0
            );
            // The five settings' times span a factor of 1.15 to 1.95. If the intervals came from a
            // Jacobian of an earlier iteration than the last, they would be about ±60 %.
            assert!(
                half_widths.iter().all(|&width| width < 35.0),
                "{half_widths:?}"
            );
        }
    }
    let calibration = workspace.table("out/calibration.csv");
    let coefficient = |surface| {
        select(
            &calibration,
            &[
                ("basis", "survey"),
                ("model", "sabine"),
                ("surface", surface),
                ("band_hz", "1000"),
            ],
        )[0]
    };
    assert!(
        coefficient("lab floor").has_flag("undetermined")
            && coefficient("lab ceiling").has_flag("undetermined")
    );
    assert!(!coefficient("panel open").has_flag("undetermined"));
    assert!(
        select(&calibration, &[("basis", "survey")])
            .iter()
            .all(|row| (0.0..=1.0).contains(&row.number("absorption")))
    );
}

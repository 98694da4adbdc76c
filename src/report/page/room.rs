//! One room's section: requirement, inventory, measurements, models and forecast.

use super::blocks::{Blocks, Kind, Table, Words, decimals};
use crate::acoustics::flags::{Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::report::canvas::{extent, fixed};
use crate::report::index::{RoomRows, SurveyRows, grouped, mean, predicted, sorted};
use crate::report::plots::{Picture, Topic};
use crate::report::trust::ranked;
use crate::report::wording::{basis_sentence, counted, is_mid, with_unit};
use crate::settings::Basis;
use crate::tables::Number;
use crate::tables::{ComplianceRow, ForecastRow, InventoryRow, MeasurementRow, Origin};

/// More bands than this do not fit across a page.
const MOST_BAND_COLUMNS: usize = 9;
const BAND: &str = "Band (Hz)";

pub(super) fn section(survey: &SurveyRows, room: &RoomRows, pictures: &[Picture]) -> Blocks {
    let mut body = Blocks::default();
    body.text(facts(room));
    body.part(4, "Requirement", |body| {
        body.text(room.details.map_or("", |details| &details.requirement_note));
        body.table(compliance(room));
    });
    body.pictures(pictures, Topic::Result);
    body.part(4, "Inventory", |body| body.table(inventory(room)));
    body.part(4, "Measurements", |body| {
        body.text(quality(room));
        body.table(averages(room));
        body.table(scattering_areas(room));
        body.fold("Each position", |body| {
            body.table(positions(room));
            body.pictures(pictures, Topic::Measurement);
        });
    });
    body.part(4, "Models", |body| {
        room.bases()
            .first()
            .into_iter()
            .for_each(|&basis| body.table(models(survey, room, basis)));
        body.fold("The models in pictures", |body| {
            body.pictures(pictures, Topic::Models)
        });
    });
    body.part(4, "Forecast", |body| {
        body.table(forecast(room));
        body.table(allowances(room));
    });
    body
}

/// A number without trailing zeros.
fn short(number: Number) -> Option<String> {
    number.get().map(|value| {
        fixed(value, 2)
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned()
    })
}

fn facts(room: &RoomRows) -> String {
    let Some(details) = room.details else {
        return String::new();
    };
    let sides: Option<Vec<String>> = [details.length_m, details.width_m, details.height_m]
        .into_iter()
        .map(short)
        .collect();
    let facts = [
        sides.map(|sides| format!("{} m", sides.join(" × "))),
        details
            .volume_m3
            .get()
            .map(|volume| format!("{volume:.0} m³")),
        short(details.temperature_c).map(|degrees| format!("{degrees} °C")),
        short(details.humidity_pct).map(|percent| format!("{percent} % relative humidity")),
    ];
    let mut text = facts.into_iter().flatten().collect::<Vec<_>>().join(", ") + ".";
    let relations = [
        ("A variant of", &details.variant_of),
        ("Before treatment:", &details.reference_room),
        ("Without furniture:", &details.unfurnished_room),
    ];
    for (relation, other) in relations.into_iter().filter(|(_, other)| !other.is_empty()) {
        text += &format!(" {relation} {other}.");
    }
    text
}

fn interval(low: Number, high: Number, parameter: Parameter) -> String {
    let ends = low.get().zip(high.get());
    ends.map_or(String::new(), |(low, high)| {
        format!(
            "({} to {})",
            fixed(low, decimals(parameter)),
            fixed(high, decimals(parameter))
        )
    })
}

fn compliance(room: &RoomRows) -> Table {
    let cases = grouped(room.compliance.iter().copied(), |row| {
        (
            row.parameter,
            (row.band_hz, &*row.mean_of_hz),
            [row.limit_min, row.limit_max].map(|limit| limit.get().map(f64::to_bits)),
        )
    });
    let cases: Vec<Vec<&ComplianceRow>> = cases.into_iter().map(|(_, rows)| rows).collect();
    let mut table = Table::of(&cases, "Each value is judged with its interval, in brackets; it is uncertain where that straddles a limit.")
        .column("Parameter", Kind::Word, |rows| with_unit(rows[0].parameter))
        .column(BAND, Kind::Number, |rows| match (rows[0].band_hz, &*rows[0].mean_of_hz) {
            (0, "") => Words::default(),
            (0, mean_of_hz) => Words::from("mean").aside(format!("of {}", mean_of_hz.replace(';', ", "))),
            (band_hz, _) => Words::number(Some(band_hz.into()), 0),
        })
        .column("At least", Kind::Number, |rows| Words::value(rows[0].limit_min.get(), rows[0].parameter))
        .column("At most", Kind::Number, |rows| Words::value(rows[0].limit_max.get(), rows[0].parameter));
    for (name, origin) in [
        ("Measured", Origin::Measured),
        ("Forecast", Origin::Forecast),
    ] {
        let row = |rows: &[&'_ ComplianceRow]| rows.iter().position(|row| row.origin == origin);
        let value = |row: &ComplianceRow| {
            Words::value(row.value.get(), row.parameter).aside(interval(
                row.low,
                row.high,
                row.parameter,
            ))
        };
        table = table
            .column(name, Kind::Number, |rows| {
                row(rows)
                    .map(|place| value(rows[place]))
                    .unwrap_or_default()
            })
            .column("Verdict", Kind::Word, |rows| {
                row(rows).map(|place| rows[place].verdict)
            });
    }
    table
        .flags(|rows| rows.iter().map(|row| row.flags).collect())
        .done()
}

fn inventory(room: &RoomRows) -> Table {
    let place = |row: &&InventoryRow| match (row.face, row.in_use_only) {
        (Some(face), _) => face.word(),
        (None, true) => "only in use",
        (None, false) => "in the room",
    };
    Table::of(&room.inventory, "")
        .column("Where", Kind::Word, place)
        .text("Material or object", Kind::Name, |row| {
            if row.item.is_empty() {
                "(not listed)"
            } else {
                &row.item
            }
        })
        .number("Area (m²)", 1, |row| row.area_m2.get())
        .column("Count", Kind::Number, |row| {
            short(row.count).unwrap_or_default()
        })
        .text("ISO 11654", Kind::Word, |row| &row.rating)
        .text("Source", Kind::Flags, |row| &row.source)
        .done()
}

fn quality(room: &RoomRows) -> String {
    let Some(summary) = room.summary.filter(|summary| summary.positions > 0) else {
        return String::new();
    };
    let mut text = counted(summary.positions as usize, "position");
    if !summary.grade.is_empty() {
        text += &format!(", enough for the {} grade of ISO 3382-2", summary.grade);
    }
    text += ".";
    if let Some(sti) = summary.sti.get() {
        text += &format!(" The STI, free of noise, is {sti:.2}.");
    }
    if let Some(hz) = summary.schroeder_hz.get() {
        text += &format!(
            " Below the Schroeder frequency of {hz:.0} Hz, single modes govern the sound."
        );
    }
    text
}

fn range<'a>(
    rows: impl IntoIterator<Item = &'a &'a MeasurementRow>,
    pick: fn(&MeasurementRow) -> Number,
) -> Option<(f64, f64)> {
    extent(rows.into_iter().filter_map(|row| pick(row).get()))
}

fn averages(room: &RoomRows) -> Table {
    let bands_hz = sorted(room.averages.iter().map(|row| row.band_hz));
    let caption = "Means over the positions, with their standard deviation. The uncertainty is that of the mean time by ISO 3382-2, \
                   and the decay range the least of any position.";
    let mut table = Table::of(&bands_hz, caption).number(BAND, 0, |&hz| Some(hz.into()));
    for &parameter in Parameter::ALL {
        table = table.column(with_unit(parameter), Kind::Number, |&hz| {
            let row = room.average(parameter, hz);
            let spread = row
                .and_then(|row| row.sd.get())
                .map(|sd| format!("±{}", fixed(sd, decimals(parameter))));
            Words::value(row.and_then(|row| row.mean.get()), parameter)
                .aside(spread.unwrap_or_default())
        });
    }
    let time = room.time();
    let in_band = |hz: u32| {
        room.measurements
            .iter()
            .filter(move |row| row.band_hz == hz)
    };
    table
        .number("Uncer\u{ad}tainty (s)", 3, |&hz| {
            room.average(time, hz)?.iso_sd.get()
        })
        .number("Range (dB)", 0, |&hz| {
            Some(range(in_band(hz), |row| row.decay_range_db)?.0)
        })
        .flags(|&hz| {
            let rows = room.averages.iter().filter(|row| row.band_hz == hz);
            rows.map(|row| row.flags.without(MeasurementFlag::NotGiven))
                .collect()
        })
        .done()
}

fn positions(room: &RoomRows) -> Table {
    let recordings = grouped(room.measurements.iter().copied(), |row| {
        (&row.file, row.channel, &row.source, &row.receiver)
    });
    let recordings: Vec<Vec<&MeasurementRow>> =
        recordings.into_iter().map(|(_, rows)| rows).collect();
    let mid = |rows: &[&MeasurementRow], pick: fn(&MeasurementRow) -> Number| {
        let values = rows
            .iter()
            .filter(|row| is_mid(row.band_hz))
            .map(|row| pick(row).get());
        mean(values.collect::<Option<Vec<f64>>>()?)
    };
    let several = recordings.iter().any(|rows| rows[0].channel > Some(1));
    let name = |rows: &Vec<&MeasurementRow>| {
        let row = rows[0];
        let channel = row
            .channel
            .filter(|_| several)
            .map(|channel| format!("channel {channel}"));
        let parts = [channel.as_deref().unwrap_or(""), &row.source, &row.receiver];
        Words::from(&*row.file).aside(
            parts
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(", "),
        )
    };
    Table::of(&recordings, "Mid-band values, and over all bands the least decay range and the greatest non-linearity and curvature.")
        .column("File", Kind::Name, name)
        .number("Distance (m)", 1, |rows| rows[0].distance_m.get())
        .number("EDT (s)", 2, |rows| mid(rows, |row| row.edt_s))
        .number("T20 (s)", 2, |rows| mid(rows, |row| row.t20_s))
        .number("T30 (s)", 2, |rows| mid(rows, |row| row.t30_s))
        .number("C50 (dB)", 1, |rows| mid(rows, |row| row.c50_db))
        .number("G (dB)", 1, |rows| mid(rows, |row| row.g_db))
        .number("STI", 2, |rows| rows[0].sti.get())
        .number("Range (dB)", 0, |rows| Some(range(rows, |row| row.decay_range_db)?.0))
        .number("Non-linearity (‰)", 0, |rows| Some(range(rows, |row| row.non_linearity_permille)?.1))
        .number("Curva\u{ad}ture (%)", 0, |rows| range(rows, |row| row.curvature_pct).map(|(low, high)| if -low > high { low } else { high }))
        .flags(|rows| rows.iter().map(|row| row.flags).collect())
        .done()
}

fn scattering_areas(room: &RoomRows) -> Table {
    let other = room
        .scattering_areas
        .first()
        .map_or("", |row| &row.unfurnished_room);
    Table::of(
        &room.scattering_areas,
        format!(
            "The furniture's equivalent scattering absorption area, from this room and {other}."
        ),
    )
    .number(BAND, 0, |row| Some(row.band_hz.into()))
    .number("Scattering area (m²)", 1, |row| {
        row.scattering_area_m2.get()
    })
    .flags(|row| row.flags)
    .done()
}

fn models(survey: &SurveyRows, room: &RoomRows, basis: Basis) -> Table {
    let time = room.time();
    let ranking = ranked(&survey.ranking, basis, time);
    let rank = |model: &str| {
        ranking
            .iter()
            .find(|row| &*row.model == model)
            .and_then(|row| row.rank)
    };
    let mut models = room.models(basis);
    models.sort_by_key(|(model, _)| rank(model).unwrap_or(u32::MAX));
    let mut bands_hz = room.bands_hz();
    let mut caption = format!(
        "{} in each band. {}",
        with_unit(time),
        basis_sentence(basis)
    );
    if bands_hz.len() > MOST_BAND_COLUMNS {
        bands_hz.retain(|&hz| Band::new(hz, Bandwidth::Octave).is_some());
        caption += " Of each octave, the middle third is shown.";
    }
    let mut table = Table::of(&models, caption)
        .text("Model", Kind::Word, |(model, _)| model)
        .number("Rank in survey", 0, |(model, _)| rank(model).map(f64::from));
    for band_hz in bands_hz {
        table = table.number(format!("{band_hz} Hz"), 2, |(_, rows)| {
            predicted(rows.iter().find(|row| row.band_hz == band_hz)?, time)
        });
    }
    let mut compared = room.comparison.clone();
    compared.retain(|row| (row.basis, row.parameter) == (basis, time));
    let error = |model: &str| {
        mean(
            compared
                .iter()
                .filter(|row| &*row.model == model)
                .filter_map(|row| row.error.get())
                .map(f64::abs),
        )
    };
    table
        .number(
            if basis.is_fitted() {
                "Mean difference (%)"
            } else {
                "Mean error (%)"
            },
            1,
            |(model, _)| error(model),
        )
        .flags(|(_, rows)| rows.iter().map(|row| row.flags).collect())
        .done()
}

fn forecast(room: &RoomRows) -> Table {
    let bands_hz = sorted(room.forecast.iter().map(|row| row.band_hz));
    let caption = "The best prediction, with its 90 % interval in brackets. It never uses this room's own measurement.";
    let mut table = Table::of(&bands_hz, caption).number(BAND, 0, |&hz| Some(hz.into()));
    for parameter in Parameter::PREDICTED {
        table = table.column(with_unit(parameter), Kind::Number, |&hz| {
            let value = |row: &ForecastRow| {
                Words::value(row.value.get(), parameter)
                    .aside(interval(row.low, row.high, parameter))
            };
            room.forecast(parameter, hz).map(value).unwrap_or_default()
        });
    }
    table
        .flags(|&hz| {
            room.forecast
                .iter()
                .filter(|row| row.band_hz == hz)
                .map(|row| row.flags)
                .collect::<Flags>()
        })
        .done()
}

fn allowances(room: &RoomRows) -> Table {
    let furniture = match room
        .allowances
        .first()
        .map(|row| (row.furnishing, row.flags.is_empty()))
    {
        Some((Some(stated), true)) => format!("The furnishing is stated as {stated}."),
        Some((Some(assumed), false)) => {
            format!("The furnishing is not stated, and is taken as {assumed}.")
        }
        _ => "The furniture is as listed.".to_owned(),
    };
    let caption = format!(
        "What the forecast rests on. {furniture} The allowance is absorption for the gaps, lights, ducts and belongings that no \
         inventory lists. It is negative where the survey's measured rooms absorb less than listed, and zero where the \
         coefficients are the user's own or fitted, or where it is turned off."
    );
    Table::of(&room.allowances, caption)
        .number(BAND, 0, |row| Some(row.band_hz.into()))
        .number("Absorption area in all (m²)", 1, |row| {
            row.absorption_area_m2.get()
        })
        .number("Of which allowance (m²)", 1, |row| row.allowance_m2.get())
        .number("Furniture's scattering area (m²)", 1, |row| {
            row.scattering_area_m2.get()
        })
        .done()
}

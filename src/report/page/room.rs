//! One room's section: requirement, inventory, measurements, models and forecast.

use super::blocks::{BAND_HEADING, ColumnStyle, HtmlBlock, HtmlBlocks, HtmlTable, InlineText};
use super::{compliance, seats, verdicts};
use crate::acoustics::flags::{Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::report::canvas::{extent, fixed};
use crate::report::index::{RoomRows, SurveyRows, grouped, mean, sorted};
use crate::report::mid_band::mid_band_mean;
use crate::report::plots::{Picture, Topic};
use crate::report::trust::ranked;
use crate::report::wording::{
    basis_sentence, counted, decimals, item_name, location, size_in_words, trimmed, with_unit,
};
use crate::settings::Basis;
use crate::tables::{ForecastRow, MeasurementRow, Number};

/// More bands than this do not fit across a page.
const MAX_BAND_COLUMNS: usize = 9;
/// A longer inventory starts closed, as a mesh has a row for each material in each direction.
const MAX_OPEN_INVENTORY_ROWS: usize = 30;

pub(super) fn section(survey: &SurveyRows, room: &RoomRows, pictures: &[Picture]) -> HtmlBlocks {
    let mut body = HtmlBlocks::default();
    if let Some(verdict) = room.plain_verdict() {
        body.push(HtmlBlock::Conclusion(verdicts::in_words(room, &verdict)));
    }
    body.paragraph(room_description(room));
    body.pictures(pictures, Topic::Shape);
    body.section(4, "Requirement", |body| {
        body.paragraph(room.details.map_or("", |details| &details.requirement_note));
        for table in compliance::tables(room) {
            body.table(table);
        }
    });
    body.pictures(pictures, Topic::Result);
    body.section(4, "Inventory", |body| {
        if room.is_box() || room.inventory.len() <= MAX_OPEN_INVENTORY_ROWS {
            body.table(inventory_table(room));
        } else {
            body.collapsible("Each face and object", |body| {
                body.table(inventory_table(room))
            });
        }
    });
    body.section(4, "Measurements", |body| {
        body.paragraph(measurement_summary(room));
        body.table(averages_table(room));
        body.table(scattering_areas_table(room));
        body.collapsible("Results at each position", |body| {
            body.table(positions_table(room));
            body.pictures(pictures, Topic::Measurement);
        });
    });
    body.section(4, "Models", |body| {
        if let Some(&basis) = room.bases().first() {
            body.table(models_table(survey, room, basis));
        }
        body.collapsible("Plots of the models", |body| {
            body.pictures(pictures, Topic::Models)
        });
    });
    body.section(4, "Forecast", |body| {
        body.table(forecast_table(room));
        body.table(allowances_table(room));
    });
    body.section(4, "Forecast by seat", |body| {
        seats::add_forecast(body, room, pictures)
    });
    body
}

/// A number with up to two decimals and no trailing zeros.
fn trimmed_number(number: Number) -> Option<String> {
    number.get().map(|value| trimmed(value, 2))
}

/// The size and climate of the room, and the other rooms that it is related to.
fn room_description(room: &RoomRows) -> String {
    let Some(details) = room.details else {
        return String::new();
    };
    let sides: Option<Vec<String>> = [details.length_m, details.width_m, details.height_m]
        .into_iter()
        .map(trimmed_number)
        .collect();
    let facts = [
        sides
            .map(|sides| format!("{} m", sides.join(" × ")))
            .or_else(|| Some(format!("{} overall", size_in_words(room.shape?.size_m()?)))),
        details
            .volume_m3
            .get()
            .map(|volume| format!("{volume:.0} m³")),
        trimmed_number(details.temperature_c).map(|degrees| format!("{degrees} °C")),
        trimmed_number(details.humidity_pct)
            .map(|percent| format!("{percent} % relative humidity")),
    ];
    let mut text = facts.into_iter().flatten().collect::<Vec<_>>().join(", ") + ".";
    let relations = [
        ("A variant of", &details.variant_of),
        ("The same room before treatment:", &details.reference_room),
        (
            "The same room without furniture:",
            &details.unfurnished_room,
        ),
    ];
    for (relation, other) in relations.into_iter().filter(|(_, other)| !other.is_empty()) {
        text += &format!(" {relation} {other}.");
    }
    text
}

fn inventory_table(room: &RoomRows) -> HtmlTable {
    // The faces of a mesh are named after its materials.
    let style = if room.is_box() {
        ColumnStyle::Keyword
    } else {
        ColumnStyle::Name
    };
    HtmlTable::with_rows(&room.inventory, "")
        .text("Where", style, |row| location(row))
        .text("Material or object", ColumnStyle::Name, |row| {
            item_name(row)
        })
        .number("Area (m²)", 1, |row| row.area_m2.get())
        .column("Count", ColumnStyle::Number, |row| {
            trimmed_number(row.count).unwrap_or_default()
        })
        .text("ISO 11654 rating", ColumnStyle::Keyword, |row| &row.rating)
        .text("Source", ColumnStyle::SmallPrint, |row| &row.source)
        .build()
}

fn measurement_summary(room: &RoomRows) -> String {
    let Some(summary) = room.summary.filter(|summary| summary.positions > 0) else {
        return String::new();
    };
    let mut text = counted(summary.positions as usize, "position");
    if !summary.grade.is_empty() {
        text += &format!(", enough for the {} grade of ISO 3382-2", summary.grade);
    }
    text += ".";
    if let Some(sti) = summary.sti.get() {
        text += &format!(
            " The speech transmission index (STI), without background noise, is {sti:.2}."
        );
    }
    if let Some(hz) = summary.schroeder_hz.get() {
        text += &format!(
            " Below the Schroeder frequency of {hz:.0} Hz, individual room modes dominate."
        );
    }
    text
}

/// The least and the greatest value in one column of these rows.
fn min_and_max<'a>(
    rows: impl IntoIterator<Item = &'a &'a MeasurementRow>,
    column: fn(&MeasurementRow) -> Number,
) -> Option<(f64, f64)> {
    extent(rows.into_iter().filter_map(|row| column(row).get()))
}

fn averages_table(room: &RoomRows) -> HtmlTable {
    let bands_hz = sorted(room.averages.iter().map(|row| row.band_hz));
    let caption = "Means over the positions, ± the standard deviation between positions. The uncertainty is that of the mean \
                   reverberation time, by ISO 3382-2. The decay range is the smallest at any position.";
    let mut table =
        HtmlTable::with_rows(&bands_hz, caption).number(BAND_HEADING, 0, |&hz| Some(hz.into()));
    for &parameter in Parameter::ALL {
        table = table.column(with_unit(parameter), ColumnStyle::Number, |&hz| {
            let row = room.average(parameter, hz);
            let sd = row
                .and_then(|row| row.sd.get())
                .map(|sd| format!("±{}", fixed(sd, decimals(parameter))));
            InlineText::value(row.and_then(|row| row.mean.get()), parameter)
                .with_remark(sd.unwrap_or_default())
        });
    }
    let time = room.reverberation_parameter();
    let in_band = |hz: u32| {
        room.measurements
            .iter()
            .filter(move |row| row.band_hz == hz)
    };
    table
        // U+00AD is a soft hyphen, at which a long heading may break.
        .number("Uncer\u{ad}tainty (s)", 3, |&hz| {
            room.average(time, hz)?.iso_sd.get()
        })
        .number("Decay range (dB)", 0, |&hz| {
            Some(min_and_max(in_band(hz), |row| row.decay_range_db)?.0)
        })
        .flags(|&hz| {
            let rows = room.averages.iter().filter(|row| row.band_hz == hz);
            rows.map(|row| row.flags.without(MeasurementFlag::NotGiven))
                .collect()
        })
        .build()
}

fn positions_table(room: &RoomRows) -> HtmlTable {
    let recordings = grouped(room.measurements.iter().copied(), |row| {
        (&row.file, row.channel, &row.source, &row.receiver)
    });
    let recordings: Vec<Vec<&MeasurementRow>> =
        recordings.into_iter().map(|(_, rows)| rows).collect();
    let mid = |rows: &[&MeasurementRow], value: fn(&MeasurementRow) -> Number| {
        mid_band_mean(rows.iter().map(|row| (row.band_hz, value(row))))
    };
    let has_several_channels = recordings.iter().any(|rows| rows[0].channel > Some(1));
    let name = |rows: &Vec<&MeasurementRow>| {
        let row = rows[0];
        let channel = row
            .channel
            .filter(|_| has_several_channels)
            .map(|channel| format!("channel {channel}"));
        let parts = [channel.as_deref().unwrap_or(""), &row.source, &row.receiver];
        InlineText::from(&*row.file).with_remark(
            parts
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(", "),
        )
    };
    HtmlTable::with_rows(&recordings, "EDT, T20, T30, C50 and G are mid-band values. The decay range is the smallest in any band, and the \
        non-linearity and curvature of the decay (ISO 3382-2) are the largest.")
        .column("File", ColumnStyle::Name, name)
        .number("Distance (m)", 1, |rows| rows[0].distance_m.get())
        .number("EDT (s)", 2, |rows| mid(rows, |row| row.edt_s))
        .number("T20 (s)", 2, |rows| mid(rows, |row| row.t20_s))
        .number("T30 (s)", 2, |rows| mid(rows, |row| row.t30_s))
        .number("C50 (dB)", 1, |rows| mid(rows, |row| row.c50_db))
        .number("G (dB)", 1, |rows| mid(rows, |row| row.g_db))
        .number("STI", 2, |rows| rows[0].sti.get())
        .number("Decay range (dB)", 0, |rows| Some(min_and_max(rows, |row| row.decay_range_db)?.0))
        .number("Non-linearity (‰)", 0, |rows| Some(min_and_max(rows, |row| row.non_linearity_permille)?.1))
        .number("Curva\u{ad}ture (%)", 0, |rows| min_and_max(rows, |row| row.curvature_pct).map(|(low, high)| if -low > high { low } else { high }))
        .flags(|rows| rows.iter().map(|row| row.flags).collect())
        .build()
}

fn scattering_areas_table(room: &RoomRows) -> HtmlTable {
    let other = room
        .scattering_areas
        .first()
        .map_or("", |row| &row.unfurnished_room);
    HtmlTable::with_rows(
        &room.scattering_areas,
        format!(
            "The furniture's equivalent scattering absorption area, from the difference between this room and the same room without furniture ({other})."
        ),
    )
    .number(BAND_HEADING, 0, |row| Some(row.band_hz.into()))
    .number("Scattering area (m²)", 1, |row| {
        row.scattering_area_m2.get()
    })
    .flags(|row| row.flags)
    .build()
}

fn models_table(survey: &SurveyRows, room: &RoomRows, basis: Basis) -> HtmlTable {
    let time = room.reverberation_parameter();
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
    if bands_hz.len() > MAX_BAND_COLUMNS {
        bands_hz.retain(|&hz| Band::new(hz, Bandwidth::Octave).is_some());
        caption += " Only the one-third-octave band at the centre of each octave is shown.";
    }
    let mut table = HtmlTable::with_rows(&models, caption)
        .text("Model", ColumnStyle::Keyword, |(model, _)| model)
        .number("Rank in survey", 0, |(model, _)| rank(model).map(f64::from));
    for band_hz in bands_hz {
        table = table.number(format!("{band_hz} Hz"), 2, |(_, rows)| {
            rows.iter()
                .find(|row| row.band_hz == band_hz)?
                .value(time)
                .get()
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
                "Mean absolute difference (%)"
            } else {
                "Mean absolute error (%)"
            },
            1,
            |(model, _)| error(model),
        )
        .flags(|(_, rows)| rows.iter().map(|row| row.flags).collect())
        .build()
}

fn forecast_table(room: &RoomRows) -> HtmlTable {
    let bands_hz = sorted(room.forecast.iter().map(|row| row.band_hz));
    let mut caption =
        "The best estimate for the real room, with its 90 % interval in brackets.".to_owned();
    if room.is_measured() {
        caption += " It never uses this room's own measurement.";
    }
    let mut table =
        HtmlTable::with_rows(&bands_hz, caption).number(BAND_HEADING, 0, |&hz| Some(hz.into()));
    for parameter in Parameter::PREDICTED {
        table = table.column(with_unit(parameter), ColumnStyle::Number, |&hz| {
            let value = |row: &ForecastRow| {
                InlineText::with_interval([row.low, row.value, row.high], parameter)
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
        .build()
}

fn allowances_table(room: &RoomRows) -> HtmlTable {
    // These rows have a flag only if the furnishing was assumed.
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
        "The absorption that the forecast assumes. {furniture} The allowance is extra absorption for the gaps, lights, ducts and \
         belongings that no inventory lists. It is negative if the survey's measured rooms absorb less than listed. It is zero \
         if the room's coefficients are fitted or all come from the survey's own materials, or if the settings turn it off."
    );
    HtmlTable::with_rows(&room.allowances, caption)
        .number(BAND_HEADING, 0, |row| Some(row.band_hz.into()))
        .number("Total absorption area (m²)", 1, |row| {
            row.absorption_area_m2.get()
        })
        .number("Of which allowance (m²)", 1, |row| row.allowance_m2.get())
        .number("Furniture's scattering area (m²)", 1, |row| {
            row.scattering_area_m2.get()
        })
        .build()
}

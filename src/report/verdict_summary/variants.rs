//! A room beside its variants, band by band.

use unicode_width::UnicodeWidthStr;

use super::layout::{LabelledCells, aligned, padded, short_name, wrapped};
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::report::index::{RoomRows, grouped, sorted};
use crate::report::wording::{decimals, with_unit};
use crate::tables::{ComplianceRow, Number, Origin, Verdict};

pub(super) const OUTSIDE_MARK: char = '*';

/// The values of one parameter in one room, from the lowest band to the highest.
struct RoomSpectrum<'a> {
    room: &'a str,
    origin: Origin,
    table: VariantTable<'a>,
    values: Vec<ShownValue>,
}

/// What the spectra in one table have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VariantTable<'a> {
    /// T20 also stands for T30, so that a room with only a measured T30 is beside its variants.
    parameter: Parameter,
    is_occupied: bool,
    mean_of_hz: &'a str,
}

struct ShownValue {
    parameter: Parameter,
    /// 0 for a value that belongs to no single band.
    band_hz: u32,
    value: Number,
    /// The lower and the upper limit.
    limits: [Number; 2],
    is_outside: bool,
}

impl ShownValue {
    /// The value, and then its mark or a space.
    fn text(&self) -> String {
        let Some(value) = self.value.get() else {
            return "- ".to_owned();
        };
        let mut decimals = decimals(self.parameter);
        let rounded = |value: f64| format!("{value:.decimals$}");
        // A value that is marked as outside must not look the same as its limit.
        let mut limits = self.limits.iter().filter_map(|limit| limit.get());
        if self.is_outside && limits.any(|limit| rounded(limit) == rounded(value)) {
            decimals += 1;
        }
        let mark = if self.is_outside { OUTSIDE_MARK } else { ' ' };
        format!("{value:.decimals$}{mark}")
    }
}

/// A limit, with one more decimal than its parameter's if that is needed to state it.
fn limit_text(limit: f64, parameter: Parameter) -> String {
    // The factor makes a half, as in 0.3575, round up although its binary form is a little less.
    let text = format!("{:.*}", decimals(parameter) + 1, limit * (1.0 + 1e-12));
    let text = text.strip_suffix('0').unwrap_or(&text);
    format!("{} ", text.trim_end_matches('.'))
}

/// The values that decide the room's verdict, with a spectrum for each run of limits.
fn judged_spectra<'a>(room: &RoomRows<'a>) -> Vec<RoomSpectrum<'a>> {
    let rows: Vec<&ComplianceRow> = room.judged_rows().collect();
    let is_occupied = |row: &&ComplianceRow| row.flags.contains(AnalysisFlag::Occupied);
    let continues = |a: &&ComplianceRow, b: &&ComplianceRow| {
        // A row with no value does not say whether its limit is for the occupied room.
        let lacks_value = a.value.get().and(b.value.get()).is_none();
        a.parameter.t20_for_t30() == b.parameter.t20_for_t30()
            && (1..b.band_hz).contains(&a.band_hz)
            && (lacks_value || is_occupied(a) == is_occupied(b))
    };
    let shown = |row: &&ComplianceRow| ShownValue {
        parameter: row.parameter,
        band_hz: row.band_hz,
        value: row
            .value_verdict
            .map_or_else(Number::default, |_| row.value),
        limits: [row.limit_min, row.limit_max],
        is_outside: row.value_verdict == Some(Verdict::Fail),
    };
    let spectrum = |run: &[&'a ComplianceRow]| RoomSpectrum {
        room: room.name,
        origin: run[0].origin,
        table: VariantTable {
            parameter: run[0].parameter.t20_for_t30(),
            is_occupied: run.iter().any(is_occupied),
            mean_of_hz: &run[0].mean_of_hz,
        },
        values: run.iter().map(shown).collect(),
    };
    rows.chunk_by(continues).map(spectrum).collect()
}

/// The room's reverberation time: as measured, or else as forecast.
fn reverberation_spectrum<'a>(room: &RoomRows<'a>) -> RoomSpectrum<'a> {
    let parameter = room.reverberation_parameter();
    let is_measured = room.has_measured(parameter);
    let shown = |band_hz| {
        let value = match is_measured {
            true => room.average(parameter, band_hz).map(|row| row.mean),
            false => room.forecast(parameter, band_hz).map(|row| row.value),
        };
        ShownValue {
            parameter,
            band_hz,
            value: value.unwrap_or_default(),
            limits: Default::default(),
            is_outside: false,
        }
    };
    RoomSpectrum {
        room: room.name,
        origin: if is_measured {
            Origin::Measured
        } else {
            Origin::Forecast
        },
        table: VariantTable {
            parameter: Parameter::T20,
            is_occupied: false,
            mean_of_hz: "",
        },
        values: room.bands_hz().into_iter().map(shown).collect(),
    }
}

impl RoomSpectrum<'_> {
    fn cells(&self, bands_hz: &[u32], text: impl Fn(&ShownValue) -> Option<String>) -> Vec<String> {
        let cell =
            |&band_hz: &u32| text(self.values.iter().find(|value| value.band_hz == band_hz)?);
        bands_hz
            .iter()
            .map(cell)
            .map(Option::unwrap_or_default)
            .collect()
    }

    /// The lines of the lower and the upper limits, as far as there are any.
    fn limit_rows(&self, bands_hz: &[u32]) -> Vec<LabelledCells> {
        let rows = ["at least", "at most"]
            .into_iter()
            .enumerate()
            .map(|(side, label)| {
                let text = |value: &ShownValue| {
                    Some(limit_text(value.limits[side].get()?, value.parameter))
                };
                (format!("  {label}"), self.cells(bands_hz, text))
            });
        rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
            .collect()
    }
}

/// The parameters that have a value in the spectra.
fn parameters<'a>(spectra: impl IntoIterator<Item = &'a RoomSpectrum<'a>>) -> Vec<Parameter> {
    let values = spectra.into_iter().flat_map(|spectrum| &spectrum.values);
    let given = values.filter(|value| value.value.get().is_some());
    sorted(given.map(|value| value.parameter))
}

fn table_lines(title: &str, table: VariantTable, spectra: &[RoomSpectrum]) -> Vec<String> {
    let mut all_parameters = parameters(spectra);
    if all_parameters.is_empty() {
        all_parameters.push(table.parameter);
    }
    let names: Vec<String> = all_parameters.iter().copied().map(with_unit).collect();
    let mut heading = format!("{title}: {}", names.join(" or "));
    if table.is_occupied {
        heading += ", occupied";
    }
    if !table.mean_of_hz.is_empty() {
        heading += &format!(", mean of {} Hz", table.mean_of_hz.replace(';', ", "));
    }
    let values = spectra.iter().flat_map(|spectrum| &spectrum.values);
    let bands_hz = sorted(values.map(|value| value.band_hz));
    let band_heading = |&band_hz: &u32| match band_hz {
        0 => String::new(),
        _ => format!("{band_hz} Hz "),
    };
    let mut rows = vec![(String::new(), bands_hz.iter().map(band_heading).collect())];
    let name_widths = spectra
        .iter()
        .map(|spectrum| short_name(spectrum.room).width());
    let name_width = name_widths.max().unwrap_or(0);
    let mut limits_above = Vec::new();
    for spectrum in spectra {
        // A variant of another size or with its own requirement has other limits.
        let limits = spectrum.limit_rows(&bands_hz);
        if limits != limits_above {
            if limits.is_empty() {
                rows.push(("  no limit".to_owned(), Vec::new()));
            }
            rows.extend(limits.clone());
            limits_above = limits;
        }
        let name = padded(&short_name(spectrum.room), name_width);
        let mut label = format!("  {name}  {}", spectrum.origin);
        if all_parameters.len() > 1 {
            label.extend(
                parameters([spectrum])
                    .iter()
                    .flat_map(|parameter| [" ", parameter.symbol()]),
            );
        }
        rows.push((label, spectrum.cells(&bands_hz, |value| Some(value.text()))));
    }
    let mut lines = wrapped("", &heading);
    lines.extend(aligned(&rows).into_iter().filter(|line| !line.is_empty()));
    lines
}

/// A table for each thing that is limited in any of the rooms, and whether any value is marked. A
/// room with no requirement shows its reverberation time, and then so do the others.
pub(super) fn side_by_side(title: &str, rooms: &[&RoomRows]) -> (Vec<String>, bool) {
    let shows_reverberation = rooms.iter().any(|room| room.compliance.is_empty());
    let mut spectra = Vec::new();
    for room in rooms {
        let judged = judged_spectra(room);
        let reverberation = shows_reverberation.then(|| reverberation_spectrum(room));
        let reverberation = reverberation.filter(|reverberation| {
            !reverberation.values.is_empty()
                && judged
                    .iter()
                    .all(|spectrum| spectrum.table != reverberation.table)
        });
        spectra.extend(judged.into_iter().chain(reverberation));
    }
    let has_marks =
        (spectra.iter().flat_map(|spectrum| &spectrum.values)).any(|value| value.is_outside);
    let tables = grouped(spectra, |spectrum| spectrum.table);
    let lines = (tables.iter()).flat_map(|(table, spectra)| table_lines(title, *table, spectra));
    (lines.collect(), has_marks)
}

//! The fitted materials as a `materials.csv` that another survey can use.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use super::cells::csv_lines;
use crate::acoustics::flags::AnalysisFlag;
use crate::survey::FITTED_SOURCE;
use crate::tables::{Cell, FittedMaterialRow, Number, ToCell};

/// The file's content for one survey, or `None` if nothing was fitted there.
pub(super) fn fitted_materials_csv(
    survey: &str,
    fitted: &[FittedMaterialRow],
) -> io::Result<Option<Vec<u8>>> {
    let mut materials: BTreeMap<&str, BTreeMap<u32, &FittedMaterialRow>> = BTreeMap::new();
    let mut bands_hz = BTreeSet::new();
    let mut has_scattering = false;
    for row in fitted
        .iter()
        .filter(|row| &*row.survey == survey && row.fitted.get().is_some())
    {
        materials
            .entry(&row.material)
            .or_default()
            .insert(row.band_hz, row);
        bands_hz.insert(row.band_hz);
        has_scattering |= row.scattering.get().is_some();
    }
    if materials.is_empty() {
        return Ok(None);
    }
    // Each group has a prefix for its headings, and one column for each band.
    let mut column_groups: Vec<(&str, CoefficientGetter)> = vec![("", |row| &row.fitted)];
    if has_scattering {
        column_groups.push(("scattering_", |row| &row.scattering));
    }
    let columns = || {
        column_groups
            .iter()
            .flat_map(|group| bands_hz.iter().map(move |hz| (group, hz)))
    };
    let words = |text: String| Cell::Words(text.into());

    let mut header = vec![Cell::Text("material")];
    header.extend(columns().map(|((prefix, _), hz)| words(format!("{prefix}{hz}"))));
    header.push(Cell::Text("source"));
    let mut lines = vec![header];
    for (name, rows) in &materials {
        let mut line = vec![Cell::Text(name)];
        line.extend(columns().map(|((_, coefficient), hz)| {
            rows.get(hz)
                .map_or(Cell::Empty, |row| coefficient(row).to_cell())
        }));
        line.push(words(source_cell(survey, rows)));
        lines.push(line);
    }
    csv_lines(lines).map(Some)
}

/// Selects the absorption or the scattering coefficient of a row.
type CoefficientGetter = fn(&FittedMaterialRow) -> &Number;

/// The text of the `source` column. It starts with `FITTED_SOURCE`, by which the next survey knows
/// that the coefficients already include the allowance for unlisted absorption.
fn source_cell(survey: &str, rows: &BTreeMap<u32, &FittedMaterialRow>) -> String {
    let undetermined: Vec<String> = rows
        .values()
        .filter(|row| row.flags.contains(AnalysisFlag::Undetermined))
        .map(|row| row.band_hz.to_string())
        .collect();
    let caveat = match undetermined.len() {
        0 => String::new(),
        count if count == rows.len() => " (not determined by its data)".to_owned(),
        _ => format!(" (not determined at {} Hz)", undetermined.join(" / ")),
    };
    format!("{FITTED_SOURCE} to the survey {survey}{caveat}")
}

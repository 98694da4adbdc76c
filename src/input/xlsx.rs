//! Reads the sheets of an `.xlsx` workbook.
//!
//! calamine gives the cells, their formats and the merged ranges. What it does not give is read
//! from the XML here: which rows and columns are hidden, and whether formulas have been calculated.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Cursor};
use std::sync::Arc;

use calamine::{DataRef, Reader, SheetType, SheetVisible};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::grid::{MergedRange, Obscured, RowCollector, SheetCell, SheetRow, set_cell};
use super::limits::MAX_COLUMNS;
use super::number_format::NumberFormat;
use super::xml::{Worksheet, attribute, damaged, reader};

/// The workbook's file, shared by calamine and the archive reader.
pub(super) type WorkbookBytes = Cursor<Arc<[u8]>>;

pub(super) struct Xlsx {
    book: calamine::Xlsx<WorkbookBytes>,
    archive: ZipArchive<WorkbookBytes>,
    /// The path in the archive of each sheet's XML, by the sheet's name.
    parts: BTreeMap<String, String>,
    /// Whether a script wrote the file, and left its formulas to be calculated when it is next opened.
    awaits_calculation: bool,
}

/// The rows (counted from 1) and columns (counted from 0) that a sheet hides.
#[derive(Default)]
struct HiddenCells {
    lines: BTreeSet<u32>,
    columns: BTreeSet<usize>,
}

/// Calls `visitor` with the name and start tag of each element in one XML file of the archive.
/// A missing file is treated as empty.
fn visit(
    archive: &mut ZipArchive<WorkbookBytes>,
    part: &str,
    visitor: &mut dyn FnMut(&str, &BytesStart<'_>),
) -> Result<(), String> {
    let Ok(file) = archive.by_name(part) else {
        return Ok(());
    };
    let xml = io::read_to_string(file).map_err(damaged)?;
    let mut reader = reader(&xml);
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(element) => visitor(element.local_name().as_ref(), &element),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn is_set(element: &BytesStart<'_>, name: &str) -> bool {
    attribute(element, name).is_some_and(|value| value == "1" || value == "true")
}

impl Xlsx {
    pub(super) fn open(mut archive: ZipArchive<WorkbookBytes>) -> Result<Self, String> {
        let book = calamine::Xlsx::new(archive.clone().into_inner()).map_err(damaged)?;
        let mut targets = BTreeMap::new();
        visit(
            &mut archive,
            "xl/_rels/workbook.xml.rels",
            &mut |_, element| {
                targets.extend(attribute(element, "Id").zip(attribute(element, "Target")));
            },
        )?;
        let (mut parts, mut awaits_calculation) = (BTreeMap::new(), true);
        visit(
            &mut archive,
            "xl/workbook.xml",
            &mut |name, element| match name {
                "calcPr" => awaits_calculation = is_set(element, "fullCalcOnLoad"),
                "sheet" => {
                    let target = attribute(element, "id").and_then(|id| targets.get(&id));
                    let part = target.map(|target| match target.strip_prefix('/') {
                        Some(from_root) => from_root.to_owned(),
                        None => format!("xl/{target}"),
                    });
                    parts.extend(attribute(element, "name").zip(part));
                }
                _ => {}
            },
        )?;
        Ok(Self {
            book,
            archive,
            parts,
            awaits_calculation,
        })
    }

    pub(super) fn tabs(&self) -> Vec<Worksheet> {
        let sheets = self.book.sheets_metadata().iter();
        let tab = |sheet: &calamine::Sheet| Worksheet {
            name: sheet.name.clone(),
            is_hidden: sheet.visible != SheetVisible::Visible,
        };
        sheets
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
            .map(tab)
            .collect()
    }

    fn hidden_cells(&mut self, sheet: &str) -> Result<HiddenCells, String> {
        let (mut hidden, mut line) = (HiddenCells::default(), 0u32);
        let part = self.parts.get(sheet).map_or("", String::as_str);
        visit(&mut self.archive, part, &mut |name, element| {
            let number = |name| attribute(element, name)?.parse::<u32>().ok();
            match name {
                "row" => {
                    line = number("r").unwrap_or(line.saturating_add(1));
                    hidden
                        .lines
                        .extend(is_set(element, "hidden").then_some(line));
                }
                "col" if is_set(element, "hidden") => {
                    let [first, last] = ["min", "max"].map(|end| number(end).unwrap_or(0) as usize);
                    hidden
                        .columns
                        .extend(first.saturating_sub(1)..last.min(MAX_COLUMNS));
                }
                _ => {}
            }
        })?;
        Ok(hidden)
    }

    pub(super) fn records(&mut self, sheet: &str) -> Result<Vec<SheetRow>, String> {
        let hidden = self.hidden_cells(sheet)?;
        let mut rows: BTreeMap<u32, Vec<SheetCell>> = BTreeMap::new();
        // Cells may come in any order, so they are counted against the limits before they form rows.
        let mut size_check = RowCollector::default();
        let mut put = |(row, column): (u32, u32), mut cell: SheetCell| {
            if cell.is_empty() {
                return Ok(());
            }
            let (line, column) = (row.saturating_add(1), column as usize);
            cell.hide(
                hidden.lines.contains(&line),
                hidden.columns.contains(&column),
            );
            let fields = rows.entry(line).or_default();
            let (before, bytes) = (fields.len(), cell.bytes());
            set_cell(fields, column, cell)?;
            size_check.count_size(fields.len() - before, bytes)
        };

        let mut cell_reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        let mut styles: BTreeMap<usize, (NumberFormat, bool)> = BTreeMap::new();
        while let Some((raw, id)) = cell_reader.next_cell_with_style_id().map_err(damaged)? {
            let style = cell_reader.styles().get(id);
            let (format, is_struck) = styles
                .entry(id.min(cell_reader.styles().len()))
                .or_insert_with(|| {
                    let format = style.and_then(|style| style.number_format.as_ref());
                    let font = style.and_then(|style| style.font.as_ref());
                    (
                        NumberFormat::new(format.map_or("", |format| &format.format_code)),
                        font.is_some_and(|font| font.has_strikethrough()),
                    )
                });
            let mut cell = convert_cell(raw.get_value(), format);
            cell.obscured = is_struck
                .then_some(Obscured::StruckThrough)
                .or(cell.obscured);
            put(raw.get_position(), cell)?;
        }
        drop(cell_reader);

        // A script saves a formula with no result, or with a 0 or an empty text in its place.
        let mut cell_reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some(raw) = cell_reader
            .next_cell_with_formula_metadata()
            .map_err(damaged)?
        {
            let is_placeholder = || {
                matches!(
                    &*convert_cell(&raw.value, &NumberFormat::new("")).text,
                    "" | "0"
                )
            };
            if raw.formula.is_some()
                && (raw.value == DataRef::Empty || (self.awaits_calculation && is_placeholder()))
            {
                put(raw.pos, SheetCell::uncomputed_formula())?;
            }
        }
        drop(cell_reader);

        let mut collector = RowCollector::default();
        for (line, fields) in rows {
            collector.push(SheetRow {
                line,
                fields,
                fault: None,
            })?;
        }
        let merged = self
            .book
            .merge_cells_by_sheet_name(sheet)
            .map_err(damaged)?;
        let range = |range: &calamine::Dimensions| MergedRange {
            columns: range.start.1 as usize..=range.end.1 as usize,
            lines: range.start.0.saturating_add(1)..=range.end.0.saturating_add(1),
        };
        collector.apply_merged_ranges(&merged.iter().map(range).collect::<Vec<_>>())?;
        Ok(collector.records)
    }
}

fn convert_cell(value: &DataRef<'_>, format: &NumberFormat) -> SheetCell {
    match value {
        DataRef::Int(number) => format.cell(*number as f64),
        DataRef::Float(number) => format.cell(*number),
        DataRef::String(text) => SheetCell::text(text),
        DataRef::SharedString(text) => SheetCell::text(text),
        DataRef::Bool(truth) => SheetCell::text(&truth.to_string()),
        DataRef::Error(error) => SheetCell::text(&error.to_string()),
        DataRef::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            SheetCell::date(&format!("{year}-{month:02}-{day:02}"))
        }
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => SheetCell::date(text),
        DataRef::Empty => SheetCell::default(),
    }
}

//! Reads the sheets of an OpenDocument spreadsheet from its `content.xml`.
//!
//! The format stores repeated rows and cells as a count, so a few bytes can stand for a billion
//! cells. Empty repeats are therefore never created, and filled ones are counted against the limits.

use std::collections::BTreeSet;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::grid::{
    MergedRange, Obscured, RowCollector, SheetCell, SheetRow, ShownNumber, set_cell,
};
use super::limits::{MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS};
use super::xml::{Worksheet, attribute, damaged, reader};

pub(super) struct Ods {
    xml: String,
    /// The names of the styles that strike text through.
    struck_styles: BTreeSet<String>,
}

/// An attribute that counts repeated or spanned rows or columns. It is 1 if absent.
fn count(element: &BytesStart<'_>, name: &str) -> u32 {
    attribute(element, name).map_or(1, |text| text.parse().unwrap_or(u32::MAX).max(1))
}

/// Moves to the start of the next sheet, and gives its name.
fn next_sheet(reader: &mut Reader<&[u8]>) -> Result<Option<String>, String> {
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(element) if element.name().as_ref() == "table:table" => {
                return Ok(Some(attribute(&element, "table:name").unwrap_or_default()));
            }
            Event::Eof => return Ok(None),
            _ => {}
        }
    }
}

fn is_hidden(row_or_column: &BytesStart<'_>) -> bool {
    attribute(row_or_column, "table:visibility").is_some_and(|state| state != "visible")
}

fn has_style_in(element: &BytesStart<'_>, styles: &BTreeSet<String>) -> bool {
    !styles.is_empty()
        && attribute(element, "table:style-name").is_some_and(|name| styles.contains(&name))
}

impl Ods {
    /// Reads the list of sheets, and the styles that hide a sheet or strike text through.
    pub(super) fn open(xml: String) -> Result<(Self, Vec<Worksheet>), String> {
        let (mut hiding_styles, mut struck_styles) = (BTreeSet::new(), BTreeSet::new());
        let (mut tabs, mut style) = (Vec::new(), String::new());
        let mut reader = reader(&xml);
        loop {
            let element = match reader.read_event().map_err(damaged)? {
                Event::Start(element) => element,
                Event::Eof => return Ok((Self { xml, struck_styles }, tabs)),
                _ => continue,
            };
            let value = |name| attribute(&element, name);
            match element.name().as_ref() {
                "style:style" => style = value("style:name").unwrap_or_default(),
                "style:table-properties"
                    if value("table:display").is_some_and(|shown| shown == "false") =>
                {
                    hiding_styles.insert(style.clone());
                }
                "style:text-properties"
                    if value("style:text-line-through-style")
                        .is_some_and(|line| line != "none") =>
                {
                    struck_styles.insert(style.clone());
                }
                "table:table" => tabs.push(Worksheet {
                    name: value("table:name").unwrap_or_default(),
                    is_hidden: has_style_in(&element, &hiding_styles),
                }),
                _ => {}
            }
        }
    }

    pub(super) fn records(&self, sheet: &str) -> Result<Vec<SheetRow>, String> {
        let mut reader = reader(&self.xml);
        while next_sheet(&mut reader)?.is_some_and(|name| name != sheet) {}
        let (mut collector, mut merged, mut hidden_columns) =
            (RowCollector::default(), Vec::new(), Vec::new());
        let mut line = 1u32;
        loop {
            match reader.read_event().map_err(damaged)? {
                Event::Start(element) if element.name().as_ref() == "table:table-column" => {
                    let repeats = count(&element, "table:number-columns-repeated") as usize;
                    let end = hidden_columns
                        .len()
                        .saturating_add(repeats)
                        .min(MAX_COLUMNS);
                    hidden_columns.resize(end, is_hidden(&element));
                }
                Event::Start(element) if element.name().as_ref() == "table:table-row" => {
                    let mut fields = self.read_row(&mut reader, line, &mut merged)?;
                    let row_is_hidden = is_hidden(&element);
                    for (column, cell) in fields.iter_mut().enumerate() {
                        cell.hide(row_is_hidden, hidden_columns.get(column) == Some(&true));
                    }
                    let next = line.saturating_add(count(&element, "table:number-rows-repeated"));
                    for line in (line..next).take_while(|_| !fields.is_empty()) {
                        collector.push(SheetRow {
                            line,
                            fields: fields.clone(),
                            fault: None,
                        })?;
                    }
                    line = next;
                }
                Event::End(element) if element.name().as_ref() == "table:table" => break,
                Event::Eof => return Err(damaged("it ends inside a sheet")),
                _ => {}
            }
        }
        collector.apply_merged_ranges(&merged)?;
        Ok(collector.records)
    }

    /// Reads a row up to its end, and adds the merged ranges that start in it.
    fn read_row(
        &self,
        reader: &mut Reader<&[u8]>,
        line: u32,
        merged: &mut Vec<MergedRange>,
    ) -> Result<Vec<SheetCell>, String> {
        let (mut fields, mut column) = (Vec::new(), 0usize);
        loop {
            match reader.read_event().map_err(damaged)? {
                Event::Start(element)
                    if matches!(
                        element.name().as_ref(),
                        "table:table-cell" | "table:covered-table-cell"
                    ) =>
                {
                    let mut cell = read_cell(reader, &element)?;
                    if has_style_in(&element, &self.struck_styles) {
                        cell.obscured = Some(Obscured::StruckThrough);
                    }
                    let end = column
                        .saturating_add(count(&element, "table:number-columns-repeated") as usize);
                    if !cell.is_empty() {
                        (column..end).try_for_each(|at| set_cell(&mut fields, at, cell.clone()))?;
                    }
                    let more_columns = count(&element, "table:number-columns-spanned") - 1;
                    let more_rows = count(&element, "table:number-rows-spanned") - 1;
                    if (more_columns > 0 || more_rows > 0) && merged.len() <= MAX_CELLS {
                        merged.push(MergedRange {
                            columns: column..=column.saturating_add(more_columns as usize),
                            lines: line..=line.saturating_add(more_rows),
                        });
                    }
                    column = end;
                }
                Event::End(element) if element.name().as_ref() == "table:table-row" => {
                    return Ok(fields);
                }
                Event::Eof => return Err(damaged("it ends inside a row")),
                _ => {}
            }
        }
    }
}

/// Reads a cell up to its end.
fn read_cell(reader: &mut Reader<&[u8]>, start: &BytesStart<'_>) -> Result<SheetCell, String> {
    let paragraphs = read_paragraphs(reader, start)?;
    let shown = paragraphs.as_deref().unwrap_or("");
    let kind = attribute(start, "office:value-type");
    let value = attribute(start, "office:value").and_then(|text| text.parse::<f64>().ok());
    let is_error = attribute(start, "calcext:value-type").is_some_and(|kind| kind == "error");
    Ok(match (kind.as_deref(), value) {
        _ if is_error => SheetCell::text(shown),
        (Some("date" | "time"), _) => SheetCell::date(
            attribute(start, "office:date-value")
                .as_deref()
                .unwrap_or(shown),
        ),
        // A spreadsheet writes a paragraph for every result, even an empty one. A formula without
        // one was saved by a script, and has not been calculated.
        (_, None | Some(0.0))
            if paragraphs.is_none()
                && attribute(start, "table:formula").is_some()
                && attribute(start, "office:string-value").is_none() =>
        {
            SheetCell::uncomputed_formula()
        }
        (Some("percentage"), Some(value)) => SheetCell::number(value, true),
        (Some("float" | "currency"), Some(value)) => number_cell(value, shown),
        _ if shown.is_empty() => {
            SheetCell::text(&attribute(start, "office:string-value").unwrap_or_default())
        }
        _ => SheetCell::text(shown),
    })
}

/// A numeric cell. The text that the sheet shows for it is split into digits and the text around them.
fn number_cell(value: f64, shown: &str) -> SheetCell {
    let cell = SheetCell::number(value, false);
    let Some(start) = shown
        .find(|c: char| c.is_ascii_digit())
        .filter(|_| shown.len() <= MAX_CELL_BYTES)
    else {
        return cell;
    };
    let (before, rest) = shown.split_at(start);
    // The digits run up to the first word, which may hold a digit itself, as `m2` does.
    let in_digits = |&(at, c): &(usize, char)| {
        !c.is_alphabetic() || (c == 'E' && rest[at + 1..].starts_with(['+', '-']))
    };
    let last = rest
        .char_indices()
        .take_while(in_digits)
        .filter(|(_, c)| c.is_ascii_digit())
        .last();
    let (digits, after) = rest.split_at(last.map_or(0, |(at, _)| at + 1));
    let digits = if value < 0.0 {
        format!("-{digits}")
    } else {
        digits.to_owned()
    };
    // The spreadsheet's language may show the name `1.10` as `1,10`, so a decimal comma becomes a point.
    // The comma is a decimal mark if the digits then give the cell's value, apart from rounding.
    let with_point = digits.replace(',', ".");
    let is_decimal = with_point
        .parse()
        .is_ok_and(|shown: f64| (shown - value).abs() <= 0.5);
    cell.shown_as(ShownNumber {
        before: if value < 0.0 {
            before.replace(['-', '−', '('], "")
        } else {
            before.to_owned()
        },
        digits: if is_decimal { with_point } else { digits },
        after: if value < 0.0 {
            after.replace(')', "")
        } else {
            after.to_owned()
        },
    })
}

/// The text of a cell's paragraphs, or `None` if it has none.
fn read_paragraphs(
    reader: &mut Reader<&[u8]>,
    start: &BytesStart<'_>,
) -> Result<Option<String>, String> {
    let (mut text, mut has_paragraph) = (String::new(), false);
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Text(part) => text.push_str(&part.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(damaged)? {
                Some(character) => text.push(character),
                None => text.push_str(
                    quick_xml::escape::resolve_xml_entity(&entity.xml10_content()).unwrap_or(""),
                ),
            },
            Event::Start(element) => match element.name().as_ref() {
                "text:p" | "text:h" => (text, has_paragraph) = (text + " ", true),
                "text:s" | "text:tab" | "text:line-break" => text.push(' '),
                name if name.starts_with("text:") => {}
                // Comments, text boxes and pictures are anchored in a cell, but are not part of its text.
                _ => {
                    reader.read_to_end(element.name()).map_err(damaged)?;
                }
            },
            Event::End(element) if element.name() == start.name() => {
                return Ok(has_paragraph.then(|| text.trim().to_owned()));
            }
            Event::Eof => return Err(damaged("it ends inside a cell")),
            _ => {}
        }
    }
}

//! Reads the sheets of an OpenDocument spreadsheet from its `content.xml`.
//!
//! A few bytes of it can claim a billion repeated cells, so repeats are counted before they are made.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::grid::{Field, Grid, Record, place};
use super::workbook::{damaged, date_field};

fn reader(xml: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    reader
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let found = attributes
        .with_checks(false)
        .map_while(Result::ok)
        .find(|attribute| attribute.key.as_ref() == name)?;
    Some(
        found
            .normalized_value(XmlVersion::Implicit1_0)
            .ok()?
            .into_owned(),
    )
}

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

pub(super) fn sheet_names(xml: &str) -> Result<Vec<String>, String> {
    let mut reader = reader(xml);
    std::iter::from_fn(|| next_sheet(&mut reader).transpose()).collect()
}

pub(super) fn records(xml: &str, sheet: &str) -> Result<Vec<Record>, String> {
    let mut reader = reader(xml);
    while next_sheet(&mut reader)?.is_some_and(|name| name != sheet) {}
    let (mut grid, mut merged) = (Grid::default(), Vec::new());
    let (mut line, mut repeats, mut column, mut fields) = (1u32, 1, 0usize, Vec::new());
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(element) => match element.name().as_ref() {
                "table:table-row" => {
                    (repeats, column) = (count(&element, "table:number-rows-repeated"), 0)
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let field = cell(&mut reader, &element)?;
                    let end = column
                        .saturating_add(count(&element, "table:number-columns-repeated") as usize);
                    if !field.is_empty() {
                        (column..end).try_for_each(|at| place(&mut fields, at, field.clone()))?;
                        let below = count(&element, "table:number-rows-spanned") - 1;
                        merged.extend((below > 0).then_some((
                            column,
                            line,
                            line.saturating_add(below),
                        )));
                    }
                    column = end;
                }
                _ => {}
            },
            Event::End(element) if element.name().as_ref() == "table:table-row" => {
                let (fields, next) = (std::mem::take(&mut fields), line.saturating_add(repeats));
                if !fields.is_empty() {
                    (line..next).try_for_each(|line| {
                        grid.push(Record {
                            line,
                            fields: fields.clone(),
                            fault: None,
                        })
                    })?;
                }
                line = next;
            }
            Event::End(element) if element.name().as_ref() == "table:table" => break,
            Event::Eof => return Err(damaged("it ends inside a sheet")),
            _ => {}
        }
    }
    grid.fill_merged(&merged)?;
    Ok(grid.records)
}

/// Reads a cell up to its end.
fn cell(reader: &mut Reader<&[u8]>, start: &BytesStart<'_>) -> Result<Field, String> {
    let shown = shown_text(reader, start)?;
    let kind = attribute(start, "office:value-type");
    let value = attribute(start, "office:value").and_then(|text| text.parse::<f64>().ok());
    let failed = attribute(start, "calcext:value-type").is_some_and(|kind| kind == "error");
    Ok(match (kind.as_deref(), value) {
        _ if failed => Field::text(&shown),
        (Some("date" | "time"), _) => {
            date_field(&attribute(start, "office:date-value").unwrap_or(shown))
        }
        (Some(kind @ ("float" | "currency" | "percentage")), Some(value)) => {
            Field::number(value, kind == "percentage")
        }
        (None, _) if shown.is_empty() && attribute(start, "table:formula").is_some() => {
            Field::text("=...")
        }
        _ if shown.is_empty() => {
            Field::text(&attribute(start, "office:string-value").unwrap_or(shown))
        }
        _ => Field::text(&shown),
    })
}

fn shown_text(reader: &mut Reader<&[u8]>, start: &BytesStart<'_>) -> Result<String, String> {
    let mut text = String::new();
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
                "office:annotation" => {
                    reader.read_to_end(element.name()).map_err(damaged)?;
                }
                "text:p" | "text:s" | "text:tab" | "text:line-break" => text.push(' '),
                _ => {}
            },
            Event::End(element) if element.name() == start.name() => {
                return Ok(text.trim().to_owned());
            }
            Event::Eof => return Err(damaged("it ends inside a cell")),
            _ => {}
        }
    }
}

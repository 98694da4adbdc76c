//! Where a survey's tables are: text files, workbooks of one table, or the sheets of one workbook.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::table::{Loaded, Table};
use super::{Found, InputHash, columns};
use crate::cell::Text;
use crate::input::header::Column;
use crate::input::names::{misspelt, name_key};
use crate::input::sheet::{Remark, Sheet};
use crate::input::workbook::{Workbook, is_workbook};
use crate::input::{decode, files};
use crate::problem::Problem;
use crate::settings::Settings;

pub(super) const WORKBOOK_EXTENSIONS: [&str; 3] = ["xlsx", "xlsm", "ods"];
/// In the order in which they are preferred. An `.xls` is found so that it can be refused by name.
pub(super) const TABLE_EXTENSIONS: [&str; 7] = ["csv", "tsv", "xlsx", "xlsm", "ods", "txt", "xls"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TableName {
    Rooms,
    Surfaces,
    Materials,
    Objects,
    Responses,
    Measured,
    Proposals,
}

impl TableName {
    pub(super) const ALL: [Self; 7] = [
        Self::Rooms,
        Self::Surfaces,
        Self::Materials,
        Self::Objects,
        Self::Responses,
        Self::Measured,
        Self::Proposals,
    ];

    pub(super) fn word(self) -> &'static str {
        [
            "rooms",
            "surfaces",
            "materials",
            "objects",
            "responses",
            "measured",
            "proposals",
        ][self as usize]
    }

    fn columns(self) -> &'static [Column] {
        use columns::*;
        [
            &ROOMS[..],
            &SURFACES,
            &MATERIALS,
            &OBJECTS,
            &RESPONSES,
            &MEASURED,
            &PROPOSALS,
        ][self as usize]
    }

    pub(super) fn is_sheet(self, name: &str) -> bool {
        name_key(name).trim_end_matches(".csv") == self.word()
    }

    /// Windows hides extensions, so `rooms.csv.csv` and `rooms.csv.txt` count.
    pub(super) fn is_file(self, path: &Path) -> bool {
        files::has_extension(path, &TABLE_EXTENSIONS) && self.is_sheet(&files::stem(path))
    }
}

/// An open survey.
pub(super) struct Source {
    pub(super) folder: PathBuf,
    /// Whether the folder is this survey's alone, and not shared with other workbooks or the user's other files.
    pub(super) owns_folder: bool,
    pub(super) inputs: Vec<InputHash>,
    entries: Vec<PathBuf>,
    /// The workbook that holds the whole survey, and its name; `Some(Err)` if it could not be read.
    book: Option<Result<(Workbook, String), ()>>,
    code_page: Option<&'static Encoding>,
}

impl Source {
    pub(super) fn open(found: &Found, settings: &Settings, problems: &mut Vec<Problem>) -> Self {
        let folder = found.folder();
        let entries = files::list(&folder).unwrap_or_else(|error| {
            problems.push(
                Problem::error(files::unreadable(&error))
                    .in_file(files::relative(&folder, Path::new(""))),
            );
            Vec::new()
        });
        let code_page = settings
            .survey
            .encoding
            .as_deref()
            .and_then(decode::code_page);
        let mut source = Self {
            folder,
            owns_folder: found.owns_folder,
            inputs: Vec::new(),
            entries,
            book: None,
            code_page,
        };
        let rooms_book = || {
            source
                .files_of(TableName::Rooms)
                .into_iter()
                .next()
                .filter(|path| files::has_extension(path, &WORKBOOK_EXTENSIONS))
        };
        if let Some(path) = Some(found.path.clone())
            .filter(|path| !path.is_dir())
            .or_else(rooms_book)
        {
            let name = files::file_name(&path);
            let book = source
                .bytes(&path)
                .and_then(Workbook::open)
                .map_err(|message| problems.push(Problem::error(message).in_file(name.as_str())));
            source.book = Some(book.map(|book| (book, name)));
        }
        source
    }

    fn files_of(&self, name: TableName) -> Vec<PathBuf> {
        let mut found: Vec<PathBuf> = self
            .entries
            .iter()
            .filter(|path| name.is_file(path))
            .cloned()
            .collect();
        found.sort_by_key(|path| {
            TABLE_EXTENSIONS
                .iter()
                .position(|extension| files::has_extension(path, &[extension]))
        });
        found
    }

    /// Reads a file, and records its hash.
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, String> {
        let bytes = files::read(path)?;
        let file = Text::from(files::relative(path, &self.folder));
        if self.inputs.iter().all(|input| input.file != file) {
            self.inputs.push(InputHash {
                file,
                sha256: files::sha256(&bytes),
            });
        }
        Ok(bytes)
    }

    pub(super) fn text(
        &mut self,
        path: &Path,
        problems: &mut Vec<Problem>,
    ) -> Result<String, String> {
        let bytes = self.bytes(path)?;
        self.decode(&bytes, path, problems)
    }

    fn decode(
        &self,
        bytes: &[u8],
        path: &Path,
        problems: &mut Vec<Problem>,
    ) -> Result<String, String> {
        let decoded = decode::decode(bytes, self.code_page)?;
        problems.extend(decoded.guessed.map(|page| {
            let message = format!("the file is not UTF-8, and was read as {page}; if names look wrong, save it as UTF-8, or set `encoding` under [survey] in survey.toml");
            Problem::note(message).in_file(files::relative(path, &self.folder))
        }));
        Ok(decoded.text)
    }

    pub(super) fn table(&mut self, name: TableName, problems: &mut Vec<Problem>) -> Loaded {
        let mut paths = self.files_of(name).into_iter();
        let (file, sheet) = match &mut self.book {
            Some(Err(())) => return Loaded::Unreadable,
            Some(Ok((book, file))) if book.sheet_names.iter().any(|sheet| name.is_sheet(sheet)) => {
                table_in(book, file, name)
            }
            _ => match paths.next() {
                Some(path) => self.table_at(&path, name, problems),
                // Renaming is how a user sets proposals aside.
                None if name == TableName::Proposals => return Loaded::Absent,
                None => return self.missing(name, problems),
            },
        };
        for other in paths
            .map(|path| files::file_name(&path))
            .filter(|other| !file.starts_with(&format!("{other} [")))
        {
            problems.push(
                Problem::warning(format!(
                    "the table is read from `{file}`, and this file is ignored; keep one of the two"
                ))
                .in_file(other),
            );
        }
        match sheet {
            Ok(None) if name != TableName::Rooms => {
                problems.push(
                    Problem::warning("the table is empty; remove it, or save it again")
                        .in_file(file),
                );
                Loaded::Absent
            }
            sheet => {
                let table = Table::load(
                    file.as_str().into(),
                    sheet.map(Option::unwrap_or_default),
                    problems,
                );
                if name == TableName::Rooms && matches!(table, Loaded::Absent) {
                    let message = "the survey lists no room; add a row such as `classroom,8.5,7,3` under `room,length_m,width_m,height_m`";
                    problems.push(Problem::error(message).in_file(file));
                }
                table
            }
        }
    }

    fn table_at(
        &mut self,
        path: &Path,
        name: TableName,
        problems: &mut Vec<Problem>,
    ) -> (String, Result<Option<Sheet>, Remark>) {
        let file = files::file_name(path);
        let text = match self.bytes(path) {
            Ok(bytes) if is_workbook(&bytes) => match Workbook::open(bytes) {
                Ok(mut book) => return table_in(&mut book, &file, name),
                Err(message) => Err(message),
            },
            bytes => bytes.and_then(|bytes| self.decode(&bytes, path, problems)),
        };
        let read = |text: String| {
            (!text.trim().is_empty())
                .then(|| Sheet::from_text(&text, name.columns()))
                .transpose()
        };
        (file, text.map_err(Remark::from).and_then(read))
    }

    /// Warns of a file or sheet that seems meant to be an absent table.
    fn missing(&self, name: TableName, problems: &mut Vec<Problem>) -> Loaded {
        let resembles = |text: &str| {
            misspelt(text, [name.word()]).is_some()
                || name_key(text).starts_with(&format!("{} ", name.word()))
        };
        let beside = self.entries.iter().filter(|path| {
            files::has_extension(path, &TABLE_EXTENSIONS) && resembles(&files::stem(path))
        });
        let mut alike: Vec<String> = beside.map(|path| files::file_name(path)).collect();
        if let Some(Ok((book, file))) = &self.book {
            alike.extend(
                book.sheet_names
                    .iter()
                    .filter(|sheet| resembles(sheet))
                    .map(|sheet| format!("{file} [{sheet}]")),
            );
        }
        let message = format!(
            "this is not read; if it is the survey's table, name it `{}`",
            name.word()
        );
        problems.extend(
            alike
                .into_iter()
                .map(|file| Problem::warning(message.as_str()).in_file(file)),
        );
        Loaded::Absent
    }
}

/// A workbook's sheet of the table's name, or else its first that holds such a table. `None` if it is empty.
fn table_in(
    book: &mut Workbook,
    file: &str,
    name: TableName,
) -> (String, Result<Option<Sheet>, Remark>) {
    let named = book.sheet_names.iter().find(|sheet| name.is_sheet(sheet));
    let candidates = named.map_or_else(|| book.sheet_names.clone(), |sheet| vec![sheet.clone()]);
    let mut failure = None;
    for sheet in candidates {
        let label = format!("{file} [{sheet}]");
        let read = |records: Vec<_>| {
            (!records.is_empty())
                .then(|| Sheet::new(records, None, name.columns()))
                .transpose()
        };
        match book.records(&sheet).map_err(Remark::from).and_then(read) {
            Ok(None) => {}
            Ok(found) => return (label, Ok(found)),
            // A sheet with a faulty header says more than one with none.
            Err(remark)
                if failure
                    .as_ref()
                    .is_none_or(|(_, first): &(_, Remark)| first.line.is_none()) =>
            {
                failure = Some((label, remark))
            }
            Err(_) => {}
        }
    }
    failure.map_or(
        (format!("{file} [{}]", name.word()), Ok(None)),
        |(label, remark)| (label, Err(remark)),
    )
}

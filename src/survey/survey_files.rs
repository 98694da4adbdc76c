//! Finds and opens a survey's tables. Each may be a text file, a workbook of its own, or a sheet of
//! one workbook that holds the whole survey.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::data::InputHash;
use super::discover::{RESPONSES_FOLDER, SurveyLocation, survey_entries};
use super::sheets::{ParsedTable, SurveyWorkbook};
use super::table::{InputTable, LoadedTable, problem_from_remark};
use super::table_name::{
    TABLE_EXTENSIONS, TableName, WORKBOOK_EXTENSIONS, unknown_mappings, user_words,
};
use crate::acoustics::Text;
use crate::input::decode::{self, CodePage};
use crate::input::files;
use crate::input::limits::MAX_FILE_BYTES;
use crate::input::remark::InputMessage;
use crate::input::sheet::ParsedSheet;
use crate::input::workbook::is_workbook;
use crate::problem::{Problem, Severity};
use crate::settings::SurveySettings;

/// A survey's files, while its tables are being read.
pub(super) struct SurveyFiles<'a> {
    pub(super) folder: PathBuf,
    /// Whether to warn of recordings that belong to no room. That is pointless in a folder that
    /// also holds other surveys or the user's other files.
    pub(super) reports_unused_recordings: bool,
    settings: &'a SurveySettings,
    /// The files that have been read so far.
    inputs: Vec<InputHash>,
    /// The files and folders in the survey's folder.
    entries: Vec<PathBuf>,
    /// The workbook that holds the whole survey; `Some(Err)` if it could not be read.
    book: Option<Result<SurveyWorkbook, ()>>,
    /// The result of `find_known_words`, which is computed only if a file is not Unicode.
    known_words: OnceCell<BTreeSet<String>>,
    /// The code page under which an earlier file spelt `known_words` correctly.
    confirmed_code_page: Option<CodePage>,
    /// The first text that showed a table to be in imperial units, and the name of its file.
    sign_of_imperial: Option<(String, Text)>,
    /// A warning for each column that states no unit, with its file. They are reported only if some
    /// table turns out to be in imperial units.
    columns_without_unit: Vec<(InputMessage, Text)>,
}

impl<'a> SurveyFiles<'a> {
    pub(super) fn open(
        location: &SurveyLocation,
        settings: &'a SurveySettings,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let folder = location.folder();
        let entries = survey_entries(&folder).unwrap_or_else(|error| {
            problems.push(
                Problem::error(files::unreadable(&error))
                    .in_file(files::relative(&folder, Path::new(""))),
            );
            Vec::new()
        });
        problems.extend(unknown_mappings(settings));
        let mut survey_files = Self {
            folder,
            reports_unused_recordings: location.owns_folder,
            settings,
            inputs: Vec::new(),
            entries,
            book: None,
            known_words: OnceCell::new(),
            confirmed_code_page: None,
            sign_of_imperial: None,
            columns_without_unit: Vec::new(),
        };
        let rooms_book = || {
            let first = survey_files.files_of(TableName::Rooms).into_iter().next();
            first.filter(|path| files::has_extension(path, &WORKBOOK_EXTENSIONS))
        };
        if let Some(path) = Some(location.path.clone())
            .filter(|path| !path.is_dir())
            .or_else(rooms_book)
        {
            let name = files::file_name(&path);
            let book = survey_files
                .read_bytes(&path, MAX_FILE_BYTES)
                .and_then(|bytes| SurveyWorkbook::open(bytes, name.clone()));
            survey_files.book =
                Some(book.map_err(|message| problems.push(Problem::error(message).in_file(name))));
        }
        survey_files
    }

    /// Reports the problems that show only after all tables have been read, and returns the files
    /// that were read.
    pub(super) fn close(self, problems: &mut Vec<Problem>) -> Vec<InputHash> {
        // If the rooms are in a file of their own, workbooks with other names are not read. Warn of
        // any that has a sheet named after a table.
        let words = user_words(self.settings);
        let others = self.entries.iter().filter(|path| {
            self.book.is_none()
                && files::has_extension(path, &WORKBOOK_EXTENSIONS)
                && TableName::of_file(path, &words).is_none()
        });
        let books = others.filter_map(|path| {
            SurveyWorkbook::open(files::read(path).ok()?, files::file_name(path)).ok()
        });
        problems.extend(books.filter_map(|book| book.misplaced_sheets(self.settings)));
        if let Some(Ok(book)) = self.book {
            problems.extend(book.unread_sheets(self.settings));
        }
        if let Some((sign, imperial_file)) = self.sign_of_imperial {
            problems.extend(self.columns_without_unit.into_iter().map(|(remark, file)| {
                let message = format!(
                    "{}, although {imperial_file} has `{sign}`; put the unit in the header, or set `units` to `imperial` or `metric` under [survey] in survey.toml",
                    remark.message
                );
                problem_from_remark(Severity::Warning, InputMessage { message, ..remark }, &file)
            }));
        }
        self.inputs
    }

    /// The files that have a table's name, with the preferred format first.
    fn files_of(&self, name: TableName) -> Vec<PathBuf> {
        let words = user_words(self.settings);
        let mut paths = self.entries.clone();
        paths.retain(|path| TableName::of_file(path, &words) == Some(name));
        paths.sort_by_key(|path| {
            TABLE_EXTENSIONS
                .iter()
                .position(|extension| files::has_extension(path, &[extension]))
        });
        paths
    }

    /// Reads a file, and records its hash.
    pub(super) fn read_bytes(&mut self, path: &Path, max_bytes: u64) -> Result<Vec<u8>, String> {
        let bytes = files::read_up_to(path, max_bytes)?;
        let file = Text::from(files::relative(path, &self.folder));
        if self.inputs.iter().all(|input| input.file != file) {
            self.inputs.push(InputHash {
                file,
                sha256: files::sha256(&bytes),
            });
        }
        Ok(bytes)
    }

    /// Reads a text file in whichever encoding it has, and records its hash.
    pub(super) fn read_text(
        &mut self,
        path: &Path,
        problems: &mut Vec<Problem>,
    ) -> Result<String, String> {
        let bytes = self.read_bytes(path, MAX_FILE_BYTES)?;
        self.decode(&bytes, path, problems)
    }

    fn decode(
        &mut self,
        bytes: &[u8],
        path: &Path,
        problems: &mut Vec<Problem>,
    ) -> Result<String, String> {
        let stated = self
            .settings
            .encoding
            .as_deref()
            .and_then(decode::code_page);
        let decoded = decode::decode(bytes, stated)?;
        let Some(guessed) = decoded.guessed else {
            return Ok(decoded.text);
        };
        // A survey's files mostly come from one program, so a code page that was confirmed for one
        // file is tried first for the next.
        let likeliest = self.confirmed_code_page.map_or(guessed, CodePage::name);
        let known_words = self.known_words.get_or_init(|| self.find_known_words());
        let confirmed = decode::code_page_for_words(bytes, known_words, likeliest);
        self.confirmed_code_page = confirmed.or(self.confirmed_code_page);
        let other = self
            .confirmed_code_page
            .filter(|page| page.name() != guessed);
        let other = other
            .and_then(|page| Some((decode::decode(bytes, Some(page)).ok()?.text, page.name())));
        let (text, page) = other.unwrap_or((decoded.text, guessed));
        let message = format!(
            "the file is not UTF-8, and was read as {page}; if names look wrong, save it as UTF-8, or set `encoding` under [survey] in survey.toml"
        );
        problems.push(Problem::note(message).in_file(files::relative(path, &self.folder)));
        Ok(text)
    }

    /// The survey's accented words whose spelling is certain: those in the names of its files and
    /// recording folders, in its settings, and in its UTF-8 tables. The right code page for another
    /// file is the one that reproduces them.
    fn find_known_words(&self) -> BTreeSet<String> {
        let responses = files::locate(&self.folder, RESPONSES_FOLDER)
            .and_then(|folder| files::list(&folder).ok());
        let names = self
            .entries
            .iter()
            .chain(responses.iter().flatten())
            .map(|path| files::file_name(path));
        let keys = self
            .settings
            .columns
            .keys()
            .chain(self.settings.words.keys())
            .cloned();
        let tables = TableName::ALL
            .iter()
            .copied()
            .flat_map(|name| self.files_of(name));
        let texts = tables.filter_map(|path| String::from_utf8(files::read(&path).ok()?).ok());
        names
            .chain(keys)
            .chain(texts)
            .flat_map(|text| decode::accented_words(&text))
            .collect()
    }

    /// Reads a table from the survey's workbook if that has it, and otherwise from the file of its
    /// name.
    pub(super) fn table(&mut self, name: TableName, problems: &mut Vec<Problem>) -> LoadedTable {
        let mut paths = self.files_of(name).into_iter().peekable();
        let (file, sheet) = match &mut self.book {
            Some(Err(())) => return LoadedTable::Unreadable,
            Some(Ok(book))
                if book.has_sheet(name, self.settings)
                    || paths
                        .peek()
                        .is_some_and(|path| files::file_name(path) == book.file) =>
            {
                book.table(name, self.settings, problems)
            }
            _ => match paths.next() {
                Some(path) => self.table_at(&path, name, problems),
                // Users rename proposals.csv to switch it off, so a similar name gets no warning.
                None if name == TableName::Proposals => return LoadedTable::Absent,
                None => return self.absent_table(name, problems),
            },
        };
        let others = paths.map(|path| files::file_name(&path));
        for other in others.filter(|other| !file.starts_with(&format!("{other} ["))) {
            let message = format!(
                "the table is read from `{file}`, and this file is ignored; keep one of the two"
            );
            problems.push(Problem::warning(message).in_file(other));
        }
        let file = Text::from(file);
        if matches!(sheet, Ok(None)) && name != TableName::Rooms {
            problems.push(
                Problem::warning("the table is empty; remove it, or save it again").in_file(file),
            );
            return LoadedTable::Absent;
        }
        let table = InputTable::load(file.clone(), sheet.map(Option::unwrap_or_default), problems);
        match &table {
            LoadedTable::Absent if name == TableName::Rooms => {
                let message = "the survey lists no room; add a row such as `classroom,8.5,7,3` under `room,length_m,width_m,height_m`";
                problems.push(Problem::error(message).in_file(file));
            }
            LoadedTable::Read(table) if self.settings.units.is_none() => {
                let sign = || Some((table.sheet.sign_of_imperial()?, file.clone()));
                self.sign_of_imperial = self.sign_of_imperial.take().or_else(sign);
                let columns = table.sheet.columns_without_unit().into_iter();
                self.columns_without_unit
                    .extend(columns.map(|remark| (remark, file.clone())));
            }
            _ => {}
        }
        table
    }

    /// Reads a table from a text file or from a workbook of its own.
    fn table_at(
        &mut self,
        path: &Path,
        name: TableName,
        problems: &mut Vec<Problem>,
    ) -> ParsedTable {
        let file = files::file_name(path);
        let text = match self.read_bytes(path, MAX_FILE_BYTES) {
            Ok(bytes) if is_workbook(&bytes) => match SurveyWorkbook::open(bytes, file.clone()) {
                Ok(mut book) => {
                    let table = book.table(name, self.settings, problems);
                    problems.extend(book.misplaced_sheets(self.settings));
                    problems.extend(book.unread_sheets(self.settings));
                    return table;
                }
                Err(message) => Err(message),
            },
            bytes => bytes.and_then(|bytes| self.decode(&bytes, path, problems)),
        };
        let read = |text: String| {
            (!text.trim().is_empty())
                .then(|| ParsedSheet::from_text(&text, &name.schema(self.settings)))
                .transpose()
        };
        (file, text.map_err(InputMessage::from).and_then(read))
    }

    /// The result for a table that the survey does not have. Warns of any file whose name is close
    /// to that of the table.
    fn absent_table(&self, name: TableName, problems: &mut Vec<Problem>) -> LoadedTable {
        let has_similar_name = |path: &&PathBuf| {
            files::has_extension(path, &TABLE_EXTENSIONS) && name.resembles(&files::stem(path))
        };
        let message = format!(
            "this file is not read; if it is one of the survey's tables, name it `{}`",
            name.word()
        );
        let warning =
            |path: &PathBuf| Problem::warning(message.as_str()).in_file(files::file_name(path));
        problems.extend(self.entries.iter().filter(has_similar_name).map(warning));
        LoadedTable::Absent
    }
}

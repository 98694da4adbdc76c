//! Where a survey's tables are: text files, workbooks of one table, or the sheets of one workbook.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::discover::RESPONSES_FOLDER;
use super::sheets::{Book, FoundTable};
use super::table::{Loaded, Table, remark_as};
use super::table_name::{
    TABLE_EXTENSIONS, TableName, WORKBOOK_EXTENSIONS, own_words, unknown_mappings,
};
use super::{InputHash, SurveyLocation};
use crate::acoustics::Text;
use crate::input::decode::{self, CodePage};
use crate::input::files;
use crate::input::remark::Remark;
use crate::input::sheet::Sheet;
use crate::input::workbook::is_workbook;
use crate::problem::{Problem, Severity};
use crate::settings::SurveySettings;

/// An open survey.
pub(super) struct Source<'a> {
    pub(super) folder: PathBuf,
    /// Whether the folder is this survey's alone, and not shared with other workbooks or the user's other files.
    pub(super) owns_folder: bool,
    settings: &'a SurveySettings,
    inputs: Vec<InputHash>,
    entries: Vec<PathBuf>,
    /// The workbook that holds the whole survey; `Some(Err)` if it could not be read.
    book: Option<Result<Book, ()>>,
    /// What `find_known_words` gives, once a file has needed it.
    known_words: OnceCell<BTreeSet<String>>,
    /// The code page that names have shown one of its files to be in.
    shown_code_page: Option<CodePage>,
    /// The first words that showed a table to be in imperial units, and that table's file.
    sign_of_imperial: Option<(String, Text)>,
    columns_without_unit: Vec<(Remark, Text)>,
}

impl<'a> Source<'a> {
    pub(super) fn open(
        found: &SurveyLocation,
        settings: &'a SurveySettings,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let folder = found.folder();
        let entries = files::list(&folder).unwrap_or_else(|error| {
            problems.push(
                Problem::error(files::unreadable(&error))
                    .in_file(files::relative(&folder, Path::new(""))),
            );
            Vec::new()
        });
        problems.extend(unknown_mappings(settings));
        let mut source = Self {
            folder,
            owns_folder: found.owns_folder,
            settings,
            inputs: Vec::new(),
            entries,
            book: None,
            known_words: OnceCell::new(),
            shown_code_page: None,
            sign_of_imperial: None,
            columns_without_unit: Vec::new(),
        };
        let rooms_book = || {
            let first = source.files_of(TableName::Rooms).into_iter().next();
            first.filter(|path| files::has_extension(path, &WORKBOOK_EXTENSIONS))
        };
        if let Some(path) = Some(found.path.clone())
            .filter(|path| !path.is_dir())
            .or_else(rooms_book)
        {
            let name = files::file_name(&path);
            let book = source
                .bytes(&path)
                .and_then(|bytes| Book::open(bytes, name.clone()));
            source.book =
                Some(book.map_err(|message| problems.push(Problem::error(message).in_file(name))));
        }
        source
    }

    /// Tells what can be told only once every table is read, and gives the files that were.
    pub(super) fn close(self, problems: &mut Vec<Problem>) -> Vec<InputHash> {
        // A survey that has a file for its rooms takes no table from a workbook of another name.
        let words = own_words(self.settings);
        let others = self.entries.iter().filter(|path| {
            self.book.is_none()
                && files::has_extension(path, &WORKBOOK_EXTENSIONS)
                && TableName::of_file(path, &words).is_none()
        });
        let books = others
            .filter_map(|path| Book::open(files::read(path).ok()?, files::file_name(path)).ok());
        problems.extend(books.filter_map(|book| book.misplaced_sheets(self.settings)));
        if let Some(Ok(book)) = self.book {
            problems.extend(book.unread_sheets(self.settings));
        }
        if let Some((sign, signing_file)) = self.sign_of_imperial {
            problems.extend(self.columns_without_unit.into_iter().map(|(remark, file)| {
                let message = format!(
                    "{}, although {signing_file} has `{sign}`; put the unit in the header, or set `units` to `imperial` or `metric` under [survey] in survey.toml",
                    remark.message
                );
                remark_as(Severity::Warning, Remark { message, ..remark }, &file)
            }));
        }
        self.inputs
    }

    fn files_of(&self, name: TableName) -> Vec<PathBuf> {
        let words = own_words(self.settings);
        let mut found = self.entries.clone();
        found.retain(|path| TableName::of_file(path, &words) == Some(name));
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
        // A survey's files mostly come from one program, so what names show of one holds for the next.
        let likeliest = self.shown_code_page.map_or(guessed, CodePage::name);
        let known_words = self.known_words.get_or_init(|| self.find_known_words());
        let shown = decode::code_page_spelling(bytes, known_words, likeliest);
        self.shown_code_page = shown.or(self.shown_code_page);
        let other = self.shown_code_page.filter(|page| page.name() != guessed);
        let other = other
            .and_then(|page| Some((decode::decode(bytes, Some(page)).ok()?.text, page.name())));
        let (text, page) = other.unwrap_or((decoded.text, guessed));
        let message = format!(
            "the file is not UTF-8, and was read as {page}; if names look wrong, save it as UTF-8, or set `encoding` under [survey] in survey.toml"
        );
        problems.push(Problem::note(message).in_file(files::relative(path, &self.folder)));
        Ok(text)
    }

    /// The survey's accented words whose spelling is certain: those in the names of its recordings'
    /// folders, in its settings, and in its tables that are UTF-8.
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

    pub(super) fn table(&mut self, name: TableName, problems: &mut Vec<Problem>) -> Loaded {
        let mut paths = self.files_of(name).into_iter().peekable();
        let (file, sheet) = match &mut self.book {
            Some(Err(())) => return Loaded::Unreadable,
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
                // Renaming is how a user sets proposals aside.
                None if name == TableName::Proposals => return Loaded::Absent,
                None => return self.missing(name, problems),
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
            return Loaded::Absent;
        }
        let table = Table::load(file.clone(), sheet.map(Option::unwrap_or_default), problems);
        match &table {
            Loaded::Absent if name == TableName::Rooms => {
                let message = "the survey lists no room; add a row such as `classroom,8.5,7,3` under `room,length_m,width_m,height_m`";
                problems.push(Problem::error(message).in_file(file));
            }
            Loaded::Read(table) if self.settings.units.is_none() => {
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

    fn table_at(
        &mut self,
        path: &Path,
        name: TableName,
        problems: &mut Vec<Problem>,
    ) -> FoundTable {
        let file = files::file_name(path);
        let text = match self.bytes(path) {
            Ok(bytes) if is_workbook(&bytes) => match Book::open(bytes, file.clone()) {
                Ok(mut book) => {
                    let found = book.table(name, self.settings, problems);
                    problems.extend(book.misplaced_sheets(self.settings));
                    problems.extend(book.unread_sheets(self.settings));
                    return found;
                }
                Err(message) => Err(message),
            },
            bytes => bytes.and_then(|bytes| self.decode(&bytes, path, problems)),
        };
        let read = |text: String| {
            (!text.trim().is_empty())
                .then(|| Sheet::from_text(&text, &name.schema(self.settings)))
                .transpose()
        };
        (file, text.map_err(Remark::from).and_then(read))
    }

    /// Warns of a file that seems meant to be an absent table.
    fn missing(&self, name: TableName, problems: &mut Vec<Problem>) -> Loaded {
        let is_alike = |path: &&PathBuf| {
            files::has_extension(path, &TABLE_EXTENSIONS) && name.resembles(&files::stem(path))
        };
        let message = format!(
            "this is not read; if it is the survey's table, name it `{}`",
            name.word()
        );
        let warning =
            |path: &PathBuf| Problem::warning(message.as_str()).in_file(files::file_name(path));
        problems.extend(self.entries.iter().filter(is_alike).map(warning));
        Loaded::Absent
    }
}

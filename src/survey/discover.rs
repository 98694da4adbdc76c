//! Finds surveys and recordings at or under the paths that a user gives.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use super::data::InputFile;
use super::table_name::{TABLE_EXTENSIONS, TableName, WORKBOOK_EXTENSIONS, user_words};
use crate::acoustics::Text;
use crate::input::audio::FoundFile;
use crate::input::dialect::Dialect;
use crate::input::files;
use crate::input::names::name_key;
use crate::input::workbook::Workbook;
use crate::problem::Problem;
use crate::settings::Options;

/// The folder that holds a subfolder of impulse responses for each room.
pub(super) const RESPONSES_FOLDER: &str = "ir";

const HOW_TO_MAP_A_NAME: &str = "or map your own name for it under [survey.words] in survey.toml, as in `\"Räume\" = \"rooms\"`";

/// Where a survey is, and the name that reports give it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SurveyLocation {
    pub(crate) name: Text,
    /// Its folder, or the workbook that holds all its tables.
    pub(crate) path: PathBuf,
    /// False for a workbook that shares its folder with other surveys.
    pub(super) owns_folder: bool,
}

impl SurveyLocation {
    /// The folder that the survey's paths start from.
    pub(crate) fn folder(&self) -> PathBuf {
        if self.path.is_dir() {
            self.path.clone()
        } else {
            folder_of(&self.path)
        }
    }
}

fn folder_of(file: &Path) -> PathBuf {
    file.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
        .to_owned()
}

fn contains_file(folder: &Path, test: impl Fn(&Path) -> bool) -> bool {
    files::list(folder).is_ok_and(|entries| entries.iter().any(|path| test(path)))
}

fn is_rooms_table(path: &Path, words: &Dialect) -> bool {
    TableName::of_file(path, words) == Some(TableName::Rooms)
}

pub(super) fn has_rooms_table(folder: &Path) -> bool {
    contains_file(folder, |path| is_rooms_table(path, &Dialect::default()))
}

/// Whether the folder has text files, which may be another program's results.
pub(super) fn may_hold_exports(folder: &Path) -> bool {
    contains_file(folder, |path| files::has_extension(path, &["txt", "csv"]))
}

/// Whether the folder is a report that this program wrote.
pub(super) fn is_report(folder: &Path) -> bool {
    folder.join("run.json").is_file() && folder.join("problems.csv").is_file()
}

/// Whether the file is the workbook of a report that this program wrote. A report may share a
/// survey's folder, where `[survey.words]` could make this file or its sheets pass for tables.
fn is_report_workbook(path: &Path) -> bool {
    let name = files::file_name(path);
    let is_listed = |manifest: Vec<u8>| {
        let manifest = String::from_utf8_lossy(&manifest);
        (manifest.lines()).any(|line| line.split(' ').next() == Some(&name))
    };
    files::has_extension(path, &["xlsx"])
        && files::read(&path.with_file_name("roomdecay-files.txt")).is_ok_and(is_listed)
}

/// The files and folders in a folder that may belong to a survey.
pub(super) fn survey_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries = files::list(folder)?;
    entries.retain(|path| !is_report_workbook(path));
    Ok(entries)
}

fn error_at(path: &Path, message: impl Into<Text>) -> Problem {
    Problem::error(message).in_file(
        path.to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/"),
    )
}

/// The surveys at or under the paths, sorted by name. Each appears once, however many of the paths
/// lead to it, and gets a name that no other has.
pub(crate) fn find(paths: &[PathBuf], options: &Options) -> (Vec<SurveyLocation>, Vec<Problem>) {
    let mut search = SurveySearch {
        options: options.clone(),
        ..SurveySearch::default()
    };
    for path in paths {
        let before = (search.locations.len(), search.problems.len());
        let already_visited = search.visited.contains(&files::identity(path));
        let words = || search.words(&folder_of(path)).0;
        match path.metadata() {
            Err(error) => search.problems.push(error_at(path, files::unreadable(&error))),
            Ok(metadata) if metadata.is_dir() => search.visit_folder(path),
            Ok(_) if files::has_extension(path, &WORKBOOK_EXTENSIONS) && TableName::of_file(path, &words()).is_none() => search.visit_workbook(path),
            Ok(_) if is_rooms_table(path, &words()) || name_key(&files::file_name(path)) == "survey.toml" => search.visit_folder(&folder_of(path)),
            Ok(_) => search.problems.push(error_at(path, "this is not a survey; give the folder that holds rooms.csv, or a workbook with a sheet named `rooms`")),
        }
        let inside = |location: &SurveyLocation| {
            files::identity(&location.path).starts_with(files::identity(path))
        };
        if before == (search.locations.len(), search.problems.len())
            && !already_visited
            && path.is_dir()
            && !search.locations.iter().any(inside)
        {
            search.problems.push(error_at(path, "no survey is here, since no folder holds a rooms.csv; `roomdecay init` writes one to fill in, and `roomdecay measure` needs none"));
        }
    }
    let mut seen = BTreeSet::new();
    search
        .locations
        .retain(|location| seen.insert(files::identity(&location.path)));
    make_names_unique(&mut search.locations);
    search.locations.sort_by(|a, b| a.name.cmp(&b.name));
    (search.locations, search.problems)
}

/// The state of a search through folders for surveys.
#[derive(Default)]
struct SurveySearch {
    options: Options,
    locations: Vec<SurveyLocation>,
    problems: Vec<Problem>,
    /// The folders seen so far, so that a symbolic link cannot lead round in a loop.
    visited: BTreeSet<PathBuf>,
}

impl SurveySearch {
    /// The translations under `[survey.words]` for a survey in this folder, and any errors in its
    /// settings.
    fn words(&self, folder: &Path) -> (Dialect, Vec<Problem>) {
        match self.options.resolve(Some(folder)) {
            Ok((settings, _)) => (user_words(&settings.survey), Vec::new()),
            Err(error) => (Dialect::default(), error.problems),
        }
    }

    /// Records the survey at `path`, under the name of the file or folder `named_after`.
    fn add(&mut self, path: &Path, named_after: &Path, owns_folder: bool) {
        // A link keeps its own name; only `.` and `..` need resolving.
        let full = if named_after.file_name().is_some() {
            named_after.to_owned()
        } else {
            files::identity(named_after)
        };
        let name = if full.is_dir() {
            files::file_name(&full)
        } else {
            files::stem(&full)
        };
        let name = if name.is_empty() {
            "survey".into()
        } else {
            name.into()
        };
        self.locations.push(SurveyLocation {
            name,
            path: path.to_owned(),
            owns_folder,
        });
    }

    /// Checks a workbook whose path the user gave.
    fn visit_workbook(&mut self, path: &Path) {
        let (words, mut settings_errors) = self.words(&folder_of(path));
        match has_rooms_sheet(path, &words) {
            Ok(true) if name_key(&files::stem(path)) == "survey" => {
                self.add(path, &folder_of(path), true)
            }
            Ok(true) => self.add(path, path, false),
            Ok(false) => {
                let message = format!(
                    "the workbook has no sheet named `rooms`; name each sheet after its table, {HOW_TO_MAP_A_NAME}"
                );
                self.problems.push(error_at(path, message));
                self.problems.append(&mut settings_errors);
            }
            Err(message) => self.problems.push(error_at(path, message)),
        }
    }

    /// Records the folder if it is a survey. Otherwise searches its workbooks and subfolders.
    fn visit_folder(&mut self, folder: &Path) {
        if !self.visited.insert(files::identity(folder)) {
            return;
        }
        let entries = match survey_entries(folder) {
            Ok(entries) => entries,
            Err(error) => {
                return self
                    .problems
                    .push(error_at(folder, files::unreadable(&error)));
            }
        };
        let has_rooms = |words: &Dialect| entries.iter().any(|path| is_rooms_table(path, words));
        let may_be_mapped = entries
            .iter()
            .any(|path| files::has_extension(path, &TABLE_EXTENSIONS))
            && !has_rooms(&Dialect::default());
        let (words, mut settings_errors) = if may_be_mapped {
            self.words(folder)
        } else {
            Default::default()
        };
        if has_rooms(&words) {
            return self.add(folder, folder, true);
        }
        let before = (self.locations.len(), self.problems.len());
        let is_table = |path: &Path| TableName::of_file(path, &words).is_some();
        let workbooks = entries
            .iter()
            .filter(|path| files::has_extension(path, &WORKBOOK_EXTENSIONS) && !is_table(path));
        let (mut survey_workbooks, mut workbook_errors) = (Vec::new(), Vec::new());
        for path in workbooks {
            match has_rooms_sheet(path, &words) {
                Ok(is_survey) => survey_workbooks.extend(is_survey.then_some(path)),
                Err(message) => workbook_errors.push(error_at(path, message)),
            }
        }
        if !is_report(folder) {
            entries
                .iter()
                .filter(|path| path.is_dir())
                .for_each(|path| self.visit_folder(path));
        }
        let is_only_survey = survey_workbooks.len() == 1 && self.locations.len() == before.0;
        for book in survey_workbooks {
            self.add(
                book,
                if is_only_survey { folder } else { book },
                is_only_survey,
            );
        }
        if !is_only_survey {
            self.problems.append(&mut workbook_errors);
        }
        // Warn of a folder that has parts of a survey but no rooms. A materials.csv alone does not
        // count, since reports have one too.
        let belongs_to_a_survey = |path: &PathBuf| {
            TableName::of_file(path, &words).is_some_and(|table| table != TableName::Materials)
                || [RESPONSES_FOLDER, "survey.toml"]
                    .contains(&name_key(&files::file_name(path)).as_str())
        };
        if before == (self.locations.len(), self.problems.len())
            && entries.iter().any(belongs_to_a_survey)
        {
            let message = format!(
                "the survey has no rooms.csv; add one with a row for each room, {HOW_TO_MAP_A_NAME}"
            );
            self.problems.push(error_at(folder, message));
            self.problems.append(&mut settings_errors);
        }
    }
}

fn has_rooms_sheet(path: &Path, words: &Dialect) -> Result<bool, String> {
    Ok(Workbook::open(files::read(path)?)?
        .tabs
        .iter()
        .any(|tab| TableName::of_sheet(&tab.name, words) == Some(TableName::Rooms)))
}

/// Puts the names of parent folders in front of equal names, as in `north/school`, until all names
/// differ.
fn make_names_unique(locations: &mut [SurveyLocation]) {
    for depth in 1.. {
        let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, survey) in locations.iter().enumerate() {
            groups
                .entry(name_key(&survey.name))
                .or_default()
                .push(index);
        }
        groups.retain(|_, group| group.len() > 1);
        if groups.is_empty() {
            return;
        }
        for group in groups.values() {
            let ancestor = |index: usize| {
                let survey = &locations[index];
                let named_after = if survey.owns_folder {
                    survey.folder()
                } else {
                    survey.path.clone()
                };
                files::identity(&named_after)
                    .ancestors()
                    .nth(depth)
                    .map(Path::to_owned)
            };
            let folders: Vec<_> = group.iter().map(|&index| ancestor(index)).collect();
            let folders_differ = folders.iter().any(|folder| *folder != folders[0]);
            for (number, (&index, folder)) in (1..).zip(group.iter().zip(folders)) {
                let name = &locations[index].name;
                locations[index].name =
                    match folder.filter(|folder| folders_differ && folder.file_name().is_some()) {
                        Some(folder) => format!("{}/{name}", files::file_name(&folder)),
                        None => format!("{name} ({number})"),
                    }
                    .into();
            }
        }
    }
}

/// The files named, and every recording under the folders named: sorted, and each once.
pub(crate) fn find_recordings(paths: &[PathBuf]) -> (Vec<InputFile>, Vec<Problem>) {
    let (mut recordings, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        let walked = match path.metadata() {
            Err(error) => (Vec::new(), vec![(path.clone(), files::unreadable(&error))]),
            Ok(metadata) if metadata.is_dir() => {
                let (mut under, failures) = files::walk(path, |_| true);
                under.retain(|path| match FoundFile::of(path) {
                    Some(FoundFile::PassedOver(reason)) => {
                        let name = files::relative(path, Path::new(""));
                        problems.push(Problem::warning(reason.to_string()).in_file(name));
                        false
                    }
                    found => found.is_some(),
                });
                if under.is_empty() && failures.is_empty() {
                    problems.push(error_at(
                        path,
                        "the folder holds no WAV file or other recording; check the path",
                    ));
                }
                (under, failures)
            }
            Ok(_) => (vec![path.clone()], Vec::new()),
        };
        recordings.extend(regular_files(walked, Path::new(""), &mut problems));
    }
    recordings.sort();
    let mut seen = BTreeSet::new();
    recordings.retain(|file| {
        seen.insert(files::identity(&folder_of(&file.path)).join(files::file_name(&file.path)))
    });
    (recordings, problems)
}

/// The regular files among the results of `files::walk`, named relative to `folder`. Anything else,
/// such as a pipe or an unreadable folder, is reported as an error.
pub(super) fn regular_files(
    (paths, mut failures): (Vec<PathBuf>, Vec<(PathBuf, String)>),
    folder: &Path,
    problems: &mut Vec<Problem>,
) -> Vec<InputFile> {
    let (plain, special): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| path.is_file());
    failures.extend(
        special
            .into_iter()
            .map(|path| (path, files::NOT_A_FILE.to_owned())),
    );
    problems.extend(
        failures
            .into_iter()
            .map(|(path, message)| Problem::error(message).in_file(files::relative(&path, folder))),
    );
    plain
        .into_iter()
        .map(|path| InputFile {
            name: files::relative(&path, folder).into(),
            path,
        })
        .collect()
}

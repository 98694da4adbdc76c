//! Finds surveys and recordings at or under the paths that a user gives.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::InputFile;
use super::table_name::{TABLE_EXTENSIONS, TableName, WORKBOOK_EXTENSIONS, own_words};
use crate::acoustics::Text;
use crate::input::dialect::Dialect;
use crate::input::files;
use crate::input::names::name_key;
use crate::input::workbook::Workbook;
use crate::problem::Problem;
use crate::settings::Options;

pub(super) const RESPONSES_FOLDER: &str = "ir";
pub(super) const WAV_EXTENSIONS: [&str; 5] = ["wav", "wave", "bwf", "rf64", "amb"];

const OR_MAP: &str = "or map your own name for it under [survey.words] in survey.toml, as in `\"Räume\" = \"rooms\"`";

/// A survey that has yet to be read.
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

fn holds(folder: &Path, test: impl Fn(&Path) -> bool) -> bool {
    files::list(folder).is_ok_and(|entries| entries.iter().any(|path| test(path)))
}

fn is_rooms_table(path: &Path, words: &Dialect) -> bool {
    TableName::of_file(path, words) == Some(TableName::Rooms)
}

pub(super) fn has_rooms_table(folder: &Path) -> bool {
    holds(folder, |path| is_rooms_table(path, &Dialect::default()))
}

pub(super) fn holds_results(folder: &Path) -> bool {
    holds(folder, |path| files::has_extension(path, &["txt", "csv"]))
}

pub(super) fn is_report(folder: &Path) -> bool {
    folder.join("run.json").is_file() && folder.join("problems.csv").is_file()
}

fn error_at(path: &Path, message: impl Into<Text>) -> Problem {
    Problem::error(message).in_file(
        path.to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/"),
    )
}

/// The surveys at or under the paths: sorted by name, each once, and no two of one name.
pub(crate) fn find(paths: &[PathBuf], options: &Options) -> (Vec<SurveyLocation>, Vec<Problem>) {
    let mut search = Search {
        options: options.clone(),
        ..Search::default()
    };
    for path in paths {
        let before = (search.found.len(), search.problems.len());
        let repeated = search.entered.contains(&files::identity(path));
        let words = || search.words(&folder_of(path)).0;
        match path.metadata() {
            Err(error) => search.problems.push(error_at(path, files::unreadable(&error))),
            Ok(metadata) if metadata.is_dir() => search.folder(path),
            Ok(_) if files::has_extension(path, &WORKBOOK_EXTENSIONS) && TableName::of_file(path, &words()).is_none() => search.named_workbook(path),
            Ok(_) if is_rooms_table(path, &words()) || name_key(&files::file_name(path)) == "survey.toml" => search.folder(&folder_of(path)),
            Ok(_) => search.problems.push(error_at(path, "this is not a survey; give the folder that holds rooms.csv, or a workbook with a sheet named `rooms`")),
        }
        let inside = |found: &SurveyLocation| {
            files::identity(&found.path).starts_with(files::identity(path))
        };
        if before == (search.found.len(), search.problems.len())
            && !repeated
            && path.is_dir()
            && !search.found.iter().any(inside)
        {
            search.problems.push(error_at(path, "no survey is here, since no folder holds a rooms.csv; `roomdecay init` writes one to fill in, and `roomdecay measure` needs none"));
        }
    }
    let mut seen = BTreeSet::new();
    search
        .found
        .retain(|found| seen.insert(files::identity(&found.path)));
    make_names_unique(&mut search.found);
    search.found.sort_by(|a, b| a.name.cmp(&b.name));
    (search.found, search.problems)
}

#[derive(Default)]
struct Search {
    options: Options,
    found: Vec<SurveyLocation>,
    problems: Vec<Problem>,
    entered: BTreeSet<PathBuf>,
}

impl Search {
    /// The words by which a survey in this folder names its tables, or why its settings cannot be read.
    fn words(&self, folder: &Path) -> (Dialect, Vec<Problem>) {
        match self.options.resolve(Some(folder)) {
            Ok((settings, _)) => (own_words(&settings.survey), Vec::new()),
            Err(error) => (Dialect::default(), error.problems),
        }
    }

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
        self.found.push(SurveyLocation {
            name,
            path: path.to_owned(),
            owns_folder,
        });
    }

    fn named_workbook(&mut self, path: &Path) {
        let (words, mut unread_settings) = self.words(&folder_of(path));
        match has_rooms_sheet(path, &words) {
            Ok(true) if name_key(&files::stem(path)) == "survey" => {
                self.add(path, &folder_of(path), true)
            }
            Ok(true) => self.add(path, path, false),
            Ok(false) => {
                let message = format!(
                    "the workbook has no sheet named `rooms`; name each sheet after its table, {OR_MAP}"
                );
                self.problems.push(error_at(path, message));
                self.problems.append(&mut unread_settings);
            }
            Err(message) => self.problems.push(error_at(path, message)),
        }
    }

    fn folder(&mut self, folder: &Path) {
        if !self.entered.insert(files::identity(folder)) {
            return;
        }
        let entries = match files::list(folder) {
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
        let (words, mut unread_settings) = if may_be_mapped {
            self.words(folder)
        } else {
            Default::default()
        };
        if has_rooms(&words) {
            return self.add(folder, folder, true);
        }
        let before = (self.found.len(), self.problems.len());
        let is_table = |path: &Path| TableName::of_file(path, &words).is_some();
        let workbooks = entries
            .iter()
            .filter(|path| files::has_extension(path, &WORKBOOK_EXTENSIONS) && !is_table(path));
        let (mut books, mut broken) = (Vec::new(), Vec::new());
        for path in workbooks {
            match has_rooms_sheet(path, &words) {
                Ok(is_survey) => books.extend(is_survey.then_some(path)),
                Err(message) => broken.push(error_at(path, message)),
            }
        }
        if !is_report(folder) {
            entries
                .iter()
                .filter(|path| path.is_dir())
                .for_each(|path| self.folder(path));
        }
        let alone = books.len() == 1 && self.found.len() == before.0;
        for book in books {
            self.add(book, if alone { folder } else { book }, alone);
        }
        if !alone {
            self.problems.append(&mut broken);
        }
        // Reports hold a materials.csv too, so that alone shows no survey.
        let is_part = |path: &PathBuf| {
            TableName::of_file(path, &words).is_some_and(|table| table != TableName::Materials)
                || [RESPONSES_FOLDER, "survey.toml"]
                    .contains(&name_key(&files::file_name(path)).as_str())
        };
        if before == (self.found.len(), self.problems.len()) && entries.iter().any(is_part) {
            let message =
                format!("the survey has no rooms.csv; add one with a row for each room, {OR_MAP}");
            self.problems.push(error_at(folder, message));
            self.problems.append(&mut unread_settings);
        }
    }
}

fn has_rooms_sheet(path: &Path, words: &Dialect) -> Result<bool, String> {
    Ok(Workbook::open(files::read(path)?)?
        .tabs
        .iter()
        .any(|tab| TableName::of_sheet(&tab.name, words) == Some(TableName::Rooms)))
}

/// Puts the folders above in front of names that are alike, as far as is needed to tell them apart.
fn make_names_unique(found: &mut [SurveyLocation]) {
    for depth in 1.. {
        let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, survey) in found.iter().enumerate() {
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
            let above = |index: usize| {
                let survey = &found[index];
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
            let folders: Vec<_> = group.iter().map(|&index| above(index)).collect();
            let tell_apart = folders.iter().any(|folder| *folder != folders[0]);
            for (number, (&index, folder)) in (1..).zip(group.iter().zip(folders)) {
                let name = &found[index].name;
                found[index].name =
                    match folder.filter(|folder| tell_apart && folder.file_name().is_some()) {
                        Some(folder) => format!("{}/{name}", files::file_name(&folder)),
                        None => format!("{name} ({number})"),
                    }
                    .into();
            }
        }
    }
}

/// The files named, and every WAV under the folders named: sorted, and each once.
pub(crate) fn find_wavs(paths: &[PathBuf]) -> (Vec<InputFile>, Vec<Problem>) {
    let (mut found, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        let walked = match path.metadata() {
            Err(error) => (Vec::new(), vec![(path.clone(), files::unreadable(&error))]),
            Ok(metadata) if metadata.is_dir() => {
                let (mut under, failures) = files::walk(path, |_| true);
                under.retain(|path| files::has_extension(path, &WAV_EXTENSIONS));
                if under.is_empty() && failures.is_empty() {
                    problems.push(error_at(
                        path,
                        "the folder holds no WAV file; check the path",
                    ));
                }
                (under, failures)
            }
            Ok(_) => (vec![path.clone()], Vec::new()),
        };
        found.extend(wavs_among(walked, Path::new(""), &mut problems));
    }
    found.sort();
    let mut seen = BTreeSet::new();
    found.retain(|file| {
        seen.insert(files::identity(&folder_of(&file.path)).join(files::file_name(&file.path)))
    });
    (found, problems)
}

/// The plain files of a walk, named from `folder`. All else is an error.
pub(super) fn wavs_among(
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

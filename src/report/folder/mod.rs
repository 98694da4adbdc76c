//! A report folder: written whole or not at all, and sparing all that roomdecay did not write.

mod manifest;
mod staging;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};

use self::manifest::{FIXED_FILES, MANIFEST_FILE, Manifest, blocked_parent, holds_survey};
use self::staging::Staging;
use super::names::{Names, digest};
use super::{
    FITTED_FOLDER, MATERIALS_FILE, PAGE_FILE, PLOTS_FOLDER, PlotOptions, RUN_FILE, cells, draw,
    materials, read,
};
use crate::problem::{Error, Problem};
use crate::progress::OnProgress;
use crate::report::Report;
use crate::tables::{Row, TableVisitor};

/// A folder that is known to be able to take a report.
#[derive(Debug)]
pub struct Folder {
    /// As the user gave it, for messages.
    given: PathBuf,
    /// Absolute, and past any link.
    path: PathBuf,
}

/// Completes a report whose run was killed while its files were being moved into place.
pub(super) fn finish_interrupted(path: &Path) -> Result<(), Error> {
    match fs::canonicalize(path) {
        Ok(real) => staging::recover(&real, false).map_err(|error| unwritable(path, &error)),
        Err(_) => Ok(()),
    }
}

fn unwritable(folder: &Path, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "make room on the disk",
        _ => "check that you may write there and that no program holds its files",
    };
    let message =
        format!("the report cannot be written: {error}; {remedy}, or name another folder");
    Problem::error(message)
        .in_file(folder.display().to_string())
        .into()
}

/// The absolute path past any link, if it is a folder or can be made one.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(Path::new(".").join(path))?;
    let found = path
        .ancestors()
        .find(|part| fs::symlink_metadata(part).is_ok());
    let found = found.ok_or(io::ErrorKind::NotFound)?;
    let missing = path.strip_prefix(found).map_err(io::Error::other)?;
    let mut real = fs::canonicalize(found)?;
    if !real.is_dir() {
        return Err(io::Error::other(format!(
            "{} is a file, not a folder",
            real.display()
        )));
    }
    if missing
        .components()
        .any(|part| part == Component::ParentDir)
    {
        return Err(io::ErrorKind::NotFound.into());
    }
    if missing.components().count() > 1 {
        // Trying the missing folders in a scratch one also finds a name that the disk refuses.
        let scratch = tempfile::TempDir::with_prefix_in(".roomdecay-probe", &real);
        let scratch = scratch.map_err(|error| io::Error::from(error.kind()))?;
        fs::create_dir_all(scratch.path().join(missing))?;
    }
    real.extend(missing);
    Ok(real)
}

impl Folder {
    /// Checks that a report can go to `path`, so that a run can fail before its long work. The
    /// folder need not exist, and is not made yet.
    ///
    /// # Errors
    ///
    /// If the folder cannot be written, or a file that roomdecay did not write has a name that
    /// the report needs.
    pub fn prepare(path: &Path) -> Result<Self, Error> {
        let failed = |error| unwritable(path, &error);
        let folder = Self {
            given: path.to_owned(),
            path: resolve(path).map_err(failed)?,
        };
        if folder.path.parent().is_none_or(Path::exists) {
            // A trial, which also keeps other runs from changing the folder while it is looked at.
            let _staging = Staging::begin(&folder.path).map_err(failed)?;
            let a_plot = format!("{PLOTS_FOLDER}/");
            let needed = || FIXED_FILES.iter().copied();
            folder.require_free(needed().chain([a_plot.as_str()]), &folder.owned(needed()))?;
        }
        Ok(folder)
    }

    /// Writes the tables, `run.json`, the page and, unless `pictures` is `None`, the plots, in the
    /// place of any earlier report. `report` is left as it was.
    ///
    /// # Errors
    ///
    /// If the folder cannot take the report, or `pictures` names what the report lacks. The earlier
    /// report is then intact. If only the replacing failed, as when a table is open in Excel, the
    /// new report is kept too, in the folder that the error names.
    pub fn write(
        self,
        report: &mut Report,
        pictures: Option<&PlotOptions>,
        progress: OnProgress,
    ) -> Result<(), Error> {
        let pictures = pictures
            .map(|options| options.checked(report))
            .transpose()?;
        self.replace(
            |_| false,
            |files| {
                let mut written = self.tables(report, files)?;
                written.extend(draw(report, pictures.as_ref(), files, progress)?);
                Ok(written)
            },
        )
    }

    /// Writes only the tables and `run.json`, as a baseline needs them.
    ///
    /// # Errors
    ///
    /// As for [`write`](Self::write).
    pub fn write_tables(self, report: &mut Report) -> Result<(), Error> {
        self.replace(|_| false, |files| self.tables(report, files))
    }

    /// Replaces the plots and the page, and leaves the tables untouched.
    ///
    /// # Errors
    ///
    /// As for [`write`](Self::write).
    pub fn redraw(
        self,
        report: &Report,
        pictures: &PlotOptions,
        progress: OnProgress,
    ) -> Result<(), Error> {
        let pictures = pictures.checked(report)?;
        self.replace(
            |path| path != PAGE_FILE && !manifest::is_picture(path),
            |files| draw(report, Some(&pictures), files, progress),
        )
    }

    /// Stages the files that `make` writes and names, and puts them in the place of those earlier
    /// ones that do not `stay`.
    fn replace(
        &self,
        stays: impl Fn(&str) -> bool,
        make: impl FnOnce(&Path) -> io::Result<Vec<String>>,
    ) -> Result<(), Error> {
        let failed = |error| unwritable(&self.given, &error);
        let _parents = Parents::create(&self.path).map_err(failed)?;
        let mut staging = Staging::begin(&self.path).map_err(failed)?;
        let files = staging.files();
        let written = make(&files).map_err(failed)?;
        let paths = || written.iter().map(String::as_str);
        let owned = self.owned(paths());
        self.require_free(paths(), &owned)?;

        let mut listed = owned.clone();
        listed.0.retain(|path, _| stays(path));
        let whole = listed.0.is_empty();
        for path in paths() {
            let editable = !manifest::is_fixed_or_picture(path);
            let content = editable.then(|| fs::read(files.join(path))).transpose();
            let hash = content.map_err(failed)?.map(|bytes| digest(&bytes));
            listed.0.insert(path.to_owned(), hash);
        }
        listed.write(&files).map_err(failed)?;
        staging.commit(&owned, whole).map_err(|error| {
            // Pictures alone are no report, and are quickly drawn again.
            match whole.then(|| staging.keep_aside()).flatten() {
                Some(place) => self.kept_aside(&place, &error),
                None => failed(error),
            }
        })
    }

    /// The error for a report that went to `place`, because the earlier one could not be replaced.
    fn kept_aside(&self, place: &Path, error: &io::Error) -> Error {
        // The name as the user gave it reads better than the absolute one.
        let name = place.file_name().unwrap_or_default();
        let shown = [self.given.with_file_name(name), self.given.join(name)]
            .into_iter()
            .find(|path| fs::canonicalize(path).is_ok_and(|real| real == place));
        let message = format!(
            "the earlier report cannot be replaced ({error}), so it is left as it was, and the new one is in `{}`; \
             close the program that has the file open, such as Excel, before the next run",
            shown.as_deref().unwrap_or(place).display()
        );
        Problem::error(message)
            .in_file(self.given.display().to_string())
            .into()
    }

    /// The files here that may be replaced. A report that was copied without its list still owns
    /// its tables, its page, and the plots among `wanted`.
    fn owned<'a>(&self, wanted: impl Iterator<Item = &'a str>) -> Manifest {
        if self.path.join(MANIFEST_FILE).exists() || read::read_run(&self.path).is_err() {
            return Manifest::owned(&self.path);
        }
        let paths = wanted.chain(FIXED_FILES.iter().map(|path| &**path));
        let paths = paths.filter(|path| {
            manifest::is_fixed_or_picture(path) && manifest::is_plain_file(&self.path, path)
        });
        Manifest(paths.map(|path| (path.to_owned(), None)).collect())
    }

    /// What stands in the way of writing `path`. A path that ends in `/` is a folder.
    fn obstacle<'a>(&self, path: &'a str, owned: &Manifest) -> Option<&'a str> {
        let taken = || !path.ends_with('/') && fs::symlink_metadata(self.path.join(path)).is_ok();
        if owned.contains(path) {
            return None;
        }
        blocked_parent(&self.path, path).or_else(|| taken().then_some(path))
    }

    fn require_free<'a>(
        &self,
        paths: impl Iterator<Item = &'a str>,
        owned: &Manifest,
    ) -> Result<(), Error> {
        let list = Manifest::read(&self.path)
            .is_none()
            .then_some(MANIFEST_FILE);
        let Some(path) = paths
            .chain(list)
            .find_map(|path| self.obstacle(path, owned))
        else {
            return Ok(());
        };
        let message = "the report needs this name, and roomdecay did not write what is there; \
                       move it away, or name another folder";
        Err(Problem::error(message)
            .in_file(self.given.join(path).display().to_string())
            .into())
    }

    /// Writes the tables, the fitted materials and `run.json` into `files`, and names them.
    fn tables(&self, report: &mut Report, files: &Path) -> io::Result<Vec<String>> {
        let mut writer = TableWriter {
            files,
            written: vec![RUN_FILE.to_owned()],
        };
        report.tables.visit(&mut writer)?;
        let mut written = writer.written;
        fs::write(
            files.join(RUN_FILE),
            serde_json::to_string_pretty(&report.run)? + "\n",
        )?;

        let owned = Manifest::owned(&self.path);
        // Beside a survey's tables, a `materials.csv` would change the next run's input.
        let at_top = report.run.surveys.len() == 1 && !holds_survey(&self.path);
        let mut names = Names::default();
        for survey in &report.run.surveys {
            let name = names.claim(&survey.name);
            let Some(table) = materials::table(&survey.name, &report.tables.fitted_materials)?
            else {
                continue;
            };
            let nested = format!("{FITTED_FOLDER}/{name}/{MATERIALS_FILE}");
            let spares = (2..10).map(|copy| format!("{FITTED_FOLDER}/{name}/materials-{copy}.csv"));
            let top = at_top.then(|| MATERIALS_FILE.to_owned());
            let mut places = top.into_iter().chain([nested.clone()]).chain(spares);
            let path = places
                .find(|path| self.obstacle(path, &owned).is_none())
                .unwrap_or(nested);
            let file = files.join(&path);
            fs::create_dir_all(file.parent().unwrap_or(files))?;
            fs::write(file, table)?;
            written.push(path);
        }
        Ok(written)
    }
}

struct TableWriter<'a> {
    files: &'a Path,
    written: Vec<String>,
}

impl TableVisitor for TableWriter<'_> {
    type Error = io::Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> io::Result<()> {
        self.written.push(R::FILE.to_owned());
        cells::write_csv(rows, &mut File::create(self.files.join(R::FILE))?)
    }
}

/// The folders that were made to hold the report's. Dropping this removes those that are empty.
struct Parents(Vec<PathBuf>);

impl Parents {
    fn create(target: &Path) -> io::Result<Self> {
        let missing = target
            .ancestors()
            .skip(1)
            .take_while(|parent| !parent.exists());
        let parents = Self(missing.map(Path::to_owned).collect());
        parents.0.first().map_or(Ok(()), fs::create_dir_all)?;
        Ok(parents)
    }
}

impl Drop for Parents {
    fn drop(&mut self) {
        for parent in &self.0 {
            let _ = fs::remove_dir(parent);
        }
    }
}

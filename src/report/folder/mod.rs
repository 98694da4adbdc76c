//! Writes a report, or the pages of an inspection, into its folder.
//!
//! Two guarantees shape this module. A report is written completely or not at all, which `staging`
//! provides. And a file that roomdecay did not write is never replaced or removed, which `manifest`
//! provides.

mod documents;
mod location;
mod manifest;
mod staging;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use self::location::{CreatedParents, resolve_folder};
use self::manifest::{
    MANIFEST_FILE, Manifest, STANDARD_FILES, first_non_folder_parent, holds_survey,
};
use self::staging::Staging;
use super::cells::write_csv;
use super::file_names::{
    CLIENT_PAGE_FILE, CLIENT_PDF_FILE, FITTED_FOLDER, MATERIALS_FILE, PAGE_FILE, PAGES_FOLDER,
    PLOTS_FOLDER, RUN_FILE,
};
use super::materials::fitted_materials_csv;
use super::options::PlotOptions;
use super::pdf;
use super::record::Report;
use super::render::write_plots_and_page;
use super::slug::UniqueSlugs;
use super::stored::read_run_record;
use crate::input::files::sha256;
use crate::problem::{Error, Problem};
use crate::progress::OnProgress;
use crate::settings::Options;
use crate::tables::{Row, TableVisitor};

/// Fitted materials that the user has edited are kept, and the new ones get a numbered name, up to
/// this number.
const MAX_MATERIALS_COPIES: u32 = 9;

/// A folder that has been checked, so that a report can be written to it.
#[derive(Debug)]
pub struct Folder {
    /// The path as the user wrote it, for messages.
    given: PathBuf,
    /// The absolute path, with symbolic links resolved.
    path: PathBuf,
    output: OutputKind,
}

/// What a folder is for. Both kinds have an `index.html`, so one folder cannot hold both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum OutputKind {
    Report,
    Inspection,
}

/// Completes a report whose run was killed while its files were being moved into place.
pub(super) fn finish_interrupted(path: &Path) -> Result<(), Error> {
    match fs::canonicalize(path) {
        Ok(real) => staging::finish_interrupted(&real).map_err(|error| unwritable(path, &error)),
        Err(_) => Ok(()),
    }
}

/// The path of the client's report in a report's folder, if it has one.
///
/// That is `client.html`, or a numbered name if a file of the user's has that one.
pub fn client_page(folder: &Path) -> Option<PathBuf> {
    let name = Manifest::read(folder)?.name_of(CLIENT_PAGE_FILE)?;
    manifest::is_regular_file(folder, &name).then(|| folder.join(name))
}

fn unwritable(folder: &Path, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "make room on the disk",
        _ => "check that you may write there and that no program has its files open",
    };
    let message =
        format!("the report cannot be written: {error}; {remedy}, or name another folder");
    Problem::error(message)
        .in_file(folder.display().to_string())
        .into()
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
        Self::prepare_for(OutputKind::Report, path)
    }

    /// Replaces any earlier inspection at `path` by the files that `write_files` writes into the
    /// staging folder that it is given. It returns their relative paths.
    pub(super) fn write_inspection(
        path: &Path,
        write_files: impl FnOnce(&Path) -> io::Result<Vec<String>>,
    ) -> Result<(), Error> {
        Self::prepare_for(OutputKind::Inspection, path)?.replace(|_| false, write_files)
    }

    fn prepare_for(output: OutputKind, path: &Path) -> Result<Self, Error> {
        let failed = |error| unwritable(path, &error);
        let folder = Self {
            given: path.to_owned(),
            path: resolve_folder(path).map_err(failed)?,
            output,
        };
        if folder.path.parent().is_none_or(Path::exists) {
            // This tests that staging is possible. Its lock also keeps other runs from changing
            // the folder during the check below.
            let _staging = Staging::begin(&folder.path).map_err(failed)?;
            let (files, subfolder) = match output {
                OutputKind::Report => (&STANDARD_FILES[..], format!("{PLOTS_FOLDER}/")),
                OutputKind::Inspection => (&[PAGE_FILE][..], format!("{PAGES_FOLDER}/")),
            };
            let needed = || files.iter().copied();
            folder.require_free(
                needed().chain([subfolder.as_str()]),
                &folder.replaceable_files(needed()),
            )?;
        }
        Ok(folder)
    }

    /// Writes the tables, `run.json`, the pages and, unless `pictures` is `None`, the plots. They
    /// replace any earlier report in the folder. `report` is not changed.
    ///
    /// # Errors
    ///
    /// If the folder cannot be written, or `pictures` names a room, model or basis that the report
    /// lacks. The earlier report is then intact. If the new report was written but could not
    /// replace the earlier one, as when a table is open in Excel, it is kept in the folder that
    /// the error names.
    pub fn write(
        self,
        report: &mut Report,
        pictures: Option<&PlotOptions>,
        progress: OnProgress,
    ) -> Result<(), Error> {
        let pictures = pictures
            .map(|options| options.validated(report))
            .transpose()?;
        self.replace(
            |_| false,
            |staged| {
                let mut written = self.stage_tables(report, staged)?;
                written.extend(write_plots_and_page(
                    report,
                    pictures.as_ref(),
                    staged,
                    &|document| self.free_name(document),
                    progress,
                )?);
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
        self.replace(|_| false, |staged| self.stage_tables(report, staged))
    }

    /// Replaces the plots and the pages, and leaves the tables untouched. The PDF is removed if the
    /// client's report has changed.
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
        let pictures = pictures.validated(report)?;
        let is_pdf_current = Cell::new(false);
        let is_kept = |path: &str| {
            if documents::is_name_of(CLIENT_PDF_FILE, path) {
                return is_pdf_current.get();
            }
            path != PAGE_FILE && !manifest::is_picture(path) && !documents::is_redrawn(path)
        };
        self.replace(is_kept, |staged| {
            let free_name = |document: &str| self.free_name(document);
            let written =
                write_plots_and_page(report, Some(&pictures), staged, &free_name, progress)?;
            let new_page = fs::read(staged.join(free_name(CLIENT_PAGE_FILE)))?;
            let earlier_page = client_page(&self.path).and_then(|path| fs::read(path).ok());
            is_pdf_current.set(earlier_page == Some(new_page));
            Ok(written)
        })
    }

    /// Prints the folder's [client's report](client_page) to `client.pdf`, and returns that path.
    /// If a file of the user's has the name, the PDF gets a numbered one.
    ///
    /// It starts the Chrome, Edge or Chromium that `report.browser` names in `options`, else the
    /// one that the environment variable `ROOMDECAY_BROWSER` names, else one that is installed.
    /// Nothing in a survey or in a stored report has a say in that.
    ///
    /// # Errors
    ///
    /// If the folder has no client's report or cannot be written, or if there is no browser, or it
    /// fails or takes too long. The folder is then left as it was.
    pub fn write_pdf(self, options: &Options) -> Result<PathBuf, Error> {
        let name = self.free_name(CLIENT_PDF_FILE);
        let failed = |cause: String| {
            let problem = Problem::error(format!("no PDF was written: {cause}"));
            io::Error::other(Error::from(problem))
        };
        let is_kept = |path: &str| !documents::is_name_of(CLIENT_PDF_FILE, path);
        self.replace(is_kept, |staged| {
            let page = client_page(&self.path).ok_or_else(|| {
                failed("the folder has no client's report; write a report there first".into())
            })?;
            let browser = pdf::find_browser(options.browser()).map_err(failed)?;
            let printed = pdf::print_page(&browser, &fs::read(page)?).map_err(failed)?;
            fs::write(staged.join(&name), printed)?;
            Ok(vec![name.clone()])
        })?;
        Ok(self.given.join(name))
    }

    /// The first of a document's possible names that no file of the user's has.
    fn free_name(&self, document: &str) -> String {
        let replaceable = self.replaceable_files(std::iter::empty());
        documents::possible_names(document)
            .find(|name| self.obstacle(name, &replaceable).is_none())
            .unwrap_or_else(|| document.to_owned())
    }

    /// Replaces the earlier report's files, except those whose path satisfies `is_kept`.
    ///
    /// `write_files` writes the new files into the staging folder that it is given, and returns
    /// their relative paths. If its error wraps an [`Error`], that is returned as it is.
    fn replace(
        &self,
        is_kept: impl Fn(&str) -> bool,
        write_files: impl FnOnce(&Path) -> io::Result<Vec<String>>,
    ) -> Result<(), Error> {
        let failed = |error| unwritable(&self.given, &error);
        let _parents = CreatedParents::create(&self.path).map_err(failed)?;
        let mut staging = Staging::begin(&self.path).map_err(failed)?;
        let staged = staging.new_report();
        let written =
            write_files(&staged).map_err(|error| error.downcast().unwrap_or_else(failed))?;
        let paths = || written.iter().map(String::as_str);
        let replaceable = self.replaceable_files(paths());
        self.require_free(paths(), &replaceable)?;

        let mut new_manifest = replaceable.clone();
        new_manifest.0.retain(|path, _| is_kept(path));
        let replaces_all = new_manifest.0.is_empty();
        for path in paths() {
            let content = manifest::is_editable(path)
                .then(|| fs::read(staged.join(path)))
                .transpose();
            let hash = content.map_err(failed)?.map(|bytes| sha256(&bytes));
            new_manifest.0.insert(path.to_owned(), hash);
        }
        new_manifest.write(&staged).map_err(failed)?;
        staging.commit(&replaceable, replaces_all).map_err(|error| {
            // Only a complete report is worth saving. Redrawn plots lack their tables, and are
            // quickly drawn again.
            match replaces_all.then(|| staging.save_elsewhere()).flatten() {
                Some(other_folder) => self.saved_elsewhere_error(&other_folder, &error),
                None => failed(error),
            }
        })
    }

    /// The error for a report that was saved in `other_folder`, because the earlier one could not
    /// be replaced.
    fn saved_elsewhere_error(&self, other_folder: &Path, error: &io::Error) -> Error {
        // A path in the form that the user wrote is easier to recognise than the absolute one.
        let name = other_folder.file_name().unwrap_or_default();
        let shown = [self.given.with_file_name(name), self.given.join(name)]
            .into_iter()
            .find(|path| fs::canonicalize(path).is_ok_and(|real| real == other_folder));
        let message = format!(
            "the earlier report cannot be replaced ({error}), so it is left as it was, and the new one is in `{}`; \
             close the program that has the file open, such as Excel, before the next run",
            shown.as_deref().unwrap_or(other_folder).display()
        );
        Problem::error(message)
            .in_file(self.given.display().to_string())
            .into()
    }

    /// The files in this folder that may be replaced.
    ///
    /// A report that was copied without its manifest is recognised by its `run.json`. Its tables
    /// and page may then be replaced, and so may those of its plots that are among `needed`.
    fn replaceable_files<'a>(&self, needed: impl Iterator<Item = &'a str>) -> Manifest {
        if self.path.join(MANIFEST_FILE).exists() || read_run_record(&self.path).is_err() {
            return Manifest::replaceable_in(&self.path);
        }
        let paths = needed.chain(STANDARD_FILES.iter().map(|path| &**path));
        let paths = paths.filter(|path| {
            manifest::is_standard_file_or_picture(path)
                && manifest::is_regular_file(&self.path, path)
        });
        let paths = (paths.map(str::to_owned)).chain(documents::recognised_in(&self.path));
        Manifest(paths.map(|path| (path, None)).collect())
    }

    /// The user's file that prevents writing `path`: either `path` itself, or a file or link where
    /// one of its parent folders must go. A path that ends in `/` names a folder.
    fn obstacle<'a>(&self, path: &'a str, replaceable: &Manifest) -> Option<&'a str> {
        let is_taken =
            || !path.ends_with('/') && fs::symlink_metadata(self.path.join(path)).is_ok();
        if replaceable.contains(path) {
            return None;
        }
        first_non_folder_parent(&self.path, path).or_else(|| is_taken().then_some(path))
    }

    /// Fails if the files to be replaced are a report and the new ones an inspection, or the reverse.
    fn require_same_kind(&self, replaceable: &Manifest) -> Result<(), Error> {
        let mut earlier = replaceable.0.keys().filter(|path| *path != PAGE_FILE);
        let is_inspection = self.output == OutputKind::Inspection;
        if earlier.all(|path| manifest::is_of_inspection(path) == is_inspection) {
            return Ok(());
        }
        let message = match self.output {
            OutputKind::Report => {
                "this folder holds the pages of `inspect`, which a report would replace; name another folder"
            }
            OutputKind::Inspection => {
                "this folder holds a survey's report, which `inspect` would replace; name another folder"
            }
        };
        Err(Problem::error(message)
            .in_file(self.given.display().to_string())
            .into())
    }

    /// Fails if writing any of `paths` would overwrite a file that roomdecay did not write, or one
    /// of the other kind of output.
    fn require_free<'a>(
        &self,
        paths: impl Iterator<Item = &'a str>,
        replaceable: &Manifest,
    ) -> Result<(), Error> {
        self.require_same_kind(replaceable)?;
        // A file that has the manifest's name but is not a manifest is the user's too.
        let foreign_manifest = Manifest::read(&self.path)
            .is_none()
            .then_some(MANIFEST_FILE);
        let Some(path) = paths
            .chain(foreign_manifest)
            .find_map(|path| self.obstacle(path, replaceable))
        else {
            return Ok(());
        };
        let message = "the report would overwrite this, and roomdecay did not write it; \
                       move it away, or name another folder for the report";
        Err(Problem::error(message)
            .in_file(self.given.join(path).display().to_string())
            .into())
    }

    /// Writes the tables, the fitted materials and `run.json` into the staging folder, and returns
    /// their relative paths.
    fn stage_tables(&self, report: &mut Report, staged: &Path) -> io::Result<Vec<String>> {
        let mut writer = TableWriter {
            staged,
            written: vec![RUN_FILE.to_owned()],
        };
        report.tables.visit(&mut writer)?;
        let mut written = writer.written;
        fs::write(
            staged.join(RUN_FILE),
            serde_json::to_string_pretty(&report.run)? + "\n",
        )?;

        let replaceable = Manifest::replaceable_in(&self.path);
        // In a survey's own folder, a `materials.csv` at the top would become an input of the next run.
        let at_top = report.run.surveys.len() == 1 && !holds_survey(&self.path);
        let mut slugs = UniqueSlugs::default();
        for survey in &report.run.surveys {
            let slug = slugs.assign(&survey.name);
            let Some(table) = fitted_materials_csv(&survey.name, &report.tables.fitted_materials)?
            else {
                continue;
            };
            let nested = format!("{FITTED_FOLDER}/{slug}/{MATERIALS_FILE}");
            let numbered = (2..=MAX_MATERIALS_COPIES)
                .map(|copy| format!("{FITTED_FOLDER}/{slug}/materials-{copy}.csv"));
            let top = at_top.then(|| MATERIALS_FILE.to_owned());
            let mut candidates = top.into_iter().chain([nested.clone()]).chain(numbered);
            let path = candidates
                .find(|path| self.obstacle(path, &replaceable).is_none())
                .unwrap_or(nested);
            let file = staged.join(&path);
            fs::create_dir_all(file.parent().unwrap_or(staged))?;
            fs::write(file, table)?;
            written.push(path);
        }
        Ok(written)
    }
}

/// Writes each table as a CSV file.
struct TableWriter<'a> {
    staged: &'a Path,
    written: Vec<String>,
}

impl TableVisitor for TableWriter<'_> {
    type Error = io::Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> io::Result<()> {
        self.written.push(R::FILE.to_owned());
        write_csv(rows, &mut File::create(self.staged.join(R::FILE))?)
    }
}

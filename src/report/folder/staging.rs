//! The hidden staging folder in which a report is made, and how it then replaces the earlier report.
//!
//! The report is written to `new` in the staging folder. It reaches the target folder in one of
//! three ways:
//!
//! 1. If the target does not exist, `new` is renamed to it.
//! 2. If the target holds a report and nothing else, the two folders are swapped in one atomic
//!    step, on the systems that can do so.
//! 3. Otherwise `new` is renamed `ready`, the earlier files are moved out to `old`, and the new
//!    files are moved in. If a move fails, those before it are undone. If the process is killed
//!    meanwhile, the next process to use the target finds `ready` and finishes the moves.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::manifest::{MANIFEST_FILE, Manifest, first_non_folder_parent};
use crate::report::file_names::{PLOTS_FOLDER, RUN_FILE};

const STAGING_SUFFIX: &str = ".roomdecay-unfinished";
const LOCK: &str = "lock";
const NEW: &str = "new";
const READY: &str = "ready";
const OLD: &str = "old";

/// A staging folder, locked against other runs. Dropping it removes the folder, unless `must_be_kept`.
pub(super) struct Staging {
    root: PathBuf,
    /// The report folder.
    target: PathBuf,
    lock: Option<File>,
    /// Set when moves failed and could not be undone. The folder then holds the only copy of some files.
    must_be_kept: bool,
}

fn root_inside(target: &Path) -> PathBuf {
    target.join(STAGING_SUFFIX)
}

fn root_beside(target: &Path) -> Option<PathBuf> {
    let mut name = OsString::from(".");
    name.push(target.file_name()?);
    name.push(STAGING_SUFFIX);
    Some(target.with_file_name(name))
}

/// Unlike `Path::exists`, this is also true for a symbolic link whose target is missing.
fn exists(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}

/// Whether `path` is a folder, and not a symbolic link to one.
fn is_real_folder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_dir())
}

/// Tests whether a file can be renamed from one folder into the other. It cannot if they are on
/// different file systems.
fn can_move(from: &Path, to: &Path) -> bool {
    let probe = |folder| {
        tempfile::NamedTempFile::with_prefix_in(STAGING_SUFFIX, folder)
            .map(|file| file.into_temp_path())
    };
    probe(from)
        .and_then(|from| fs::rename(from, probe(to)?))
        .is_ok()
}

/// The staging folders of `target` that exist. Each belongs to a run that is in progress or was killed.
fn existing_roots(target: &Path) -> impl Iterator<Item = PathBuf> {
    let roots = root_beside(target).into_iter().chain([root_inside(target)]);
    roots.filter(|root| is_real_folder(root))
}

/// Finishes the moves of a run that was killed while it moved its files into `target`.
pub(super) fn finish_interrupted(target: &Path) -> io::Result<()> {
    existing_roots(target)
        .filter(|root| exists(&root.join(READY)))
        .try_for_each(|root| Staging::lock(root, target)?.resume())
}

impl Staging {
    /// Creates an empty staging folder for `target`, whose parent must exist. It goes beside
    /// `target` if possible, which allows the atomic swap, and otherwise inside it.
    pub(super) fn begin(target: &Path) -> io::Result<Self> {
        // Finish what a killed run had begun to move, and remove whatever else it had staged.
        existing_roots(target).try_for_each(|root| Self::lock(root, target)?.resume())?;
        // If the target contains the working directory, a swap would leave the user's shell in a
        // deleted folder.
        let current = std::env::current_dir().and_then(fs::canonicalize);
        let holds_working_directory = current.is_ok_and(|current| current.starts_with(target));
        let outside = root_beside(target)
            .filter(|_| !holds_working_directory)
            .map(|root| Self::lock(root, target));
        let staging = match outside {
            Some(locked) if !exists(target) => locked?,
            Some(Ok(staging)) if can_move(&staging.root, target) => staging,
            _ => Self::lock(root_inside(target), target)?,
        };
        fs::create_dir(staging.new_report())?;
        Ok(staging)
    }

    /// Creates the staging folder `root` if needed, and locks it. Waits while another run has the lock.
    fn lock(root: PathBuf, target: &Path) -> io::Result<Self> {
        loop {
            if let Err(error) = fs::create_dir(&root) {
                let is_not_a_folder =
                    fs::symlink_metadata(&root).is_ok_and(|metadata| !metadata.is_dir());
                if error.kind() != io::ErrorKind::AlreadyExists || is_not_a_folder {
                    return Err(error);
                }
            }
            let path = root.join(LOCK);
            let lock = match File::options()
                .append(true)
                .read(true)
                .create(true)
                .open(&path)
            {
                // The run that had the lock has just removed the folder, so create it again.
                Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => {
                    continue;
                }
                opened => opened?,
            };
            // Some network disks do not support locks. A failure is ignored, because a single run
            // is safe without one.
            let _ = lock.lock();
            if is_lock_file_current(&lock, &path) {
                let target = target.to_owned();
                return Ok(Self {
                    root,
                    target,
                    lock: Some(lock),
                    must_be_kept: false,
                });
            }
        }
    }

    /// The folder to write the new report's files to.
    pub(super) fn new_report(&self) -> PathBuf {
        self.root.join(NEW)
    }

    /// Moves the staged files into the target, in place of the `replaceable` ones. `replaces_all`
    /// is false if the new manifest keeps some of the earlier files, as when plots are redrawn.
    pub(super) fn commit(&mut self, replaceable: &Manifest, replaces_all: bool) -> io::Result<()> {
        let new = self.new_report();
        if !exists(&self.target) {
            return fs::rename(new, &self.target);
        }
        if replaces_all
            && replaceable.lists_all_under(&self.target, "")
            && exchange(&new, &self.target).is_ok()
        {
            return Ok(());
        }
        fs::rename(new, self.root.join(READY))?;
        self.install(replaceable)
    }

    /// After a commit that failed and was undone, moves the staged report to a new folder beside the
    /// target, or else inside it, and returns that folder.
    pub(super) fn save_elsewhere(&self) -> Option<PathBuf> {
        const MAX_COPIES: u32 = 100;
        if self.must_be_kept {
            return None;
        }
        let staged = [READY, NEW].map(|name| self.root.join(name));
        let staged = staged.into_iter().find(|folder| is_real_folder(folder))?;
        let names = (1..=MAX_COPIES).map(|copy| {
            let mut name = self.target.file_name().unwrap_or_default().to_owned();
            name.push(match copy {
                1 => "-new".to_owned(),
                _ => format!("-new-{copy}"),
            });
            name
        });
        let siblings = names.clone().map(|name| self.target.with_file_name(name));
        let mut candidates = siblings.chain(names.map(|name| self.target.join(name)));
        candidates.find(|folder| !exists(folder) && fs::rename(&staged, folder).is_ok())
    }

    /// Finishes the moves of a killed run, if it had begun them, and removes its staging folder.
    fn resume(mut self) -> io::Result<()> {
        let ready = self.root.join(READY);
        if self.target.is_dir() && is_real_folder(&ready) {
            // The target now holds parts of two reports. If this attempt fails too, the staged files
            // must be kept for the next one.
            self.install(&Manifest::replaceable_in(&self.target))
                .inspect_err(|_| self.must_be_kept = true)?;
        }
        Ok(())
    }

    /// Moves the earlier files out of the target and those of `ready` in, or undoes all on failure.
    fn install(&mut self, replaceable: &Manifest) -> io::Result<()> {
        let ready = self.root.join(READY);
        // The manifest is moved last, so if it is gone, all the files have been moved.
        let Some(new_manifest) = Manifest::read(&ready) else {
            return Ok(());
        };
        let earlier = Manifest::read(&self.target).unwrap_or_default();
        // A file stays if the new manifest lists it and `ready` has no replacement for it. It is
        // either kept on purpose, or was already moved in by a killed run.
        let mut leaving = replaceable.clone();
        leaving
            .0
            .retain(|path, _| !new_manifest.contains(path) || exists(&ready.join(path)));
        let old = tempfile::TempDir::with_prefix_in(OLD, &self.root)?.keep();
        let mut moves = MoveLog::default();
        let moved = moves
            .move_out(&leaving, &self.target, &old)
            .and_then(|()| moves.move_in(&new_manifest, &ready, &self.target));
        self.must_be_kept = moved.is_err() && moves.undo().is_err();
        self.remove_empty_folders(earlier.0.keys().chain(new_manifest.0.keys()));
        moved
    }

    /// Removes those parent folders of these files that are empty.
    fn remove_empty_folders<'a>(&self, files: impl Iterator<Item = &'a String>) {
        let parents = files.flat_map(|path| path.match_indices('/').map(|(end, _)| &path[..end]));
        for folder in parents.collect::<BTreeSet<_>>().into_iter().rev() {
            if first_non_folder_parent(&self.target, folder).is_none() {
                let _ = fs::remove_dir(self.target.join(folder));
            }
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.must_be_kept {
            return;
        }
        // The manifest goes first, so that a half-removed `ready` is never installed as a report.
        // The lock file goes last, so that no other run enters during the removal.
        let _ = fs::remove_file(self.root.join(READY).join(MANIFEST_FILE));
        for entry in fs::read_dir(&self.root).into_iter().flatten().flatten() {
            let _ = fs::remove_dir_all(entry.path());
        }
        let _ = fs::remove_file(self.root.join(LOCK));
        // Windows may keep a removed file in its folder for as long as it is open.
        self.lock = None;
        let _ = fs::remove_dir(&self.root);
    }
}

/// The source and destination of each move made so far, so that they can be undone.
#[derive(Default)]
struct MoveLog(Vec<(PathBuf, PathBuf)>);

impl MoveLog {
    /// Moves `path` from one folder to another, never over a file or through a link.
    fn rename(&mut self, path: &str, from: &Path, to: &Path) -> io::Result<()> {
        let (source, destination) = (from.join(path), to.join(path));
        let moved = if exists(&destination) || first_non_folder_parent(to, path).is_some() {
            Err(io::ErrorKind::AlreadyExists.into())
        } else {
            let parent = destination.parent().unwrap_or(to);
            fs::create_dir_all(parent).and_then(|()| fs::rename(&source, &destination))
        };
        moved.map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))?;
        self.0.push((source, destination));
        Ok(())
    }

    /// Moves the earlier files out to `old`. `run.json` goes first, so that a half-replaced folder
    /// cannot be read as a report. The plots move as one folder if it holds nothing of the user's.
    fn move_out(&mut self, leaving: &Manifest, target: &Path, old: &Path) -> io::Result<()> {
        let moves_plots_folder = is_real_folder(&target.join(PLOTS_FOLDER))
            && leaving.lists_all_under(target, PLOTS_FOLDER);
        let first = [
            (RUN_FILE, leaving.contains(RUN_FILE)),
            (PLOTS_FOLDER, moves_plots_folder),
        ];
        let first = first
            .into_iter()
            .filter_map(|(path, is_leaving)| is_leaving.then_some(path));
        let rest = leaving.0.keys().map(String::as_str);
        let rest = rest.filter(|path| *path != RUN_FILE && !(moves_plots_folder && in_plots(path)));
        first
            .chain(rest)
            .try_for_each(|path| self.rename(path, target, old))
    }

    /// Moves the new files in, ending with `run.json` and the manifest.
    fn move_in(&mut self, new_manifest: &Manifest, ready: &Path, target: &Path) -> io::Result<()> {
        let moves_plots_folder =
            is_real_folder(&ready.join(PLOTS_FOLDER)) && !exists(&target.join(PLOTS_FOLDER));
        if moves_plots_folder {
            self.rename(PLOTS_FOLDER, ready, target)?;
        }
        let paths = new_manifest.0.keys().map(String::as_str);
        let paths =
            paths.filter(|path| *path != RUN_FILE && !(moves_plots_folder && in_plots(path)));
        for path in paths.chain([RUN_FILE]) {
            if exists(&ready.join(path)) && first_non_folder_parent(ready, path).is_none() {
                self.rename(path, ready, target)?;
            }
        }
        fs::rename(ready.join(MANIFEST_FILE), target.join(MANIFEST_FILE))
    }

    fn undo(self) -> io::Result<()> {
        let mut last_first = self.0.into_iter().rev();
        last_first.try_for_each(|(source, destination)| fs::rename(destination, source))
    }
}

fn in_plots(path: &str) -> bool {
    path.split('/').next() == Some(PLOTS_FOLDER)
}

/// Whether the open lock file is still the one at `path`. The run that had the lock removes the
/// file as it ends, and a lock on a removed file would keep nobody out.
#[cfg(unix)]
fn is_lock_file_current(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| open.nlink() > 0) && exists(path)
}

#[cfg(not(unix))]
fn is_lock_file_current(_: &File, path: &Path) -> bool {
    exists(path)
}

/// Swaps two folders atomically, after giving `new` the owner and permissions of `target`.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(new: &Path, target: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    use std::os::unix::fs::{MetadataExt, chown};

    let earlier = fs::metadata(target)?;
    chown(new, Some(earlier.uid()), Some(earlier.gid()))?;
    fs::set_permissions(new, earlier.permissions())?;
    Ok(renameat_with(CWD, new, CWD, target, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

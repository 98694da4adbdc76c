//! The hidden folder in which a report is made, and how it takes the earlier one's place.
//!
//! A folder that holds a report and nothing else is exchanged for the new one in one step. Any
//! other gets its files by renames, which are undone if one fails. Before the first of those,
//! `new` is renamed `ready`: whoever finds `ready` after a kill finishes the renames.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::manifest::{MANIFEST_FILE, Manifest, blocked_parent};
use crate::report::{PLOTS_FOLDER, RUN_FILE};

const STAGING: &str = ".roomdecay-unfinished";
const LOCK: &str = "lock";
const NEW: &str = "new";
const READY: &str = "ready";
const OLD: &str = "old";

/// A staging folder, locked against other runs. Dropping it removes it, unless it is `unfinished`.
pub(super) struct Staging {
    root: PathBuf,
    target: PathBuf,
    lock: Option<File>,
    /// Renames have failed and could not be undone, so it holds files that exist nowhere else.
    unfinished: bool,
}

fn inside(target: &Path) -> PathBuf {
    target.join(STAGING)
}

fn beside(target: &Path) -> Option<PathBuf> {
    let mut name = OsString::from(".");
    name.push(target.file_name()?);
    name.push(STAGING);
    Some(target.with_file_name(name))
}

fn exists(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}

fn is_plain_folder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|found| found.is_dir())
}

/// Whether files can be moved from one folder to the other, as they cannot between disks.
fn can_move(from: &Path, to: &Path) -> bool {
    let probe = |folder| {
        tempfile::NamedTempFile::with_prefix_in(STAGING, folder).map(|file| file.into_temp_path())
    };
    probe(from)
        .and_then(|from| fs::rename(from, probe(to)?))
        .is_ok()
}

/// Finishes the renames of a run that was killed among them; with `tidy`, also removes what a run
/// that was killed earlier had staged.
pub(super) fn recover(target: &Path, tidy: bool) -> io::Result<()> {
    for root in beside(target).into_iter().chain([inside(target)]) {
        if is_plain_folder(&root) && (tidy || exists(&root.join(READY))) {
            Staging::lock(root, target)?.resume()?;
        }
    }
    Ok(())
}

impl Staging {
    /// An empty place for a report that is to go to `target`, whose parent exists: beside it if
    /// that can be, else inside it.
    pub(super) fn begin(target: &Path) -> io::Result<Self> {
        recover(target, true)?;
        // Exchanging the folder that the user stands in would leave them in the removed one.
        let current = std::env::current_dir().and_then(fs::canonicalize);
        let in_use = current.is_ok_and(|current| current.starts_with(target));
        let outside = beside(target)
            .filter(|_| !in_use)
            .map(|root| Self::lock(root, target));
        let staging = match outside {
            Some(locked) if !exists(target) => locked?,
            Some(Ok(staging)) if can_move(&staging.root, target) => staging,
            _ => Self::lock(inside(target), target)?,
        };
        fs::create_dir(staging.files())?;
        Ok(staging)
    }

    /// Waits until no other run is using `root`.
    fn lock(root: PathBuf, target: &Path) -> io::Result<Self> {
        loop {
            if let Err(error) = fs::create_dir(&root) {
                let other_kind = fs::symlink_metadata(&root).is_ok_and(|found| !found.is_dir());
                if error.kind() != io::ErrorKind::AlreadyExists || other_kind {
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
                // The run before us has just removed the folder.
                Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => {
                    continue;
                }
                opened => opened?,
            };
            // Some network disks have no locks; a single run is safe without.
            let _ = lock.lock();
            if is_still_at(&lock, &path) {
                let target = target.to_owned();
                return Ok(Self {
                    root,
                    target,
                    lock: Some(lock),
                    unfinished: false,
                });
            }
        }
    }

    /// Where the new report's files go.
    pub(super) fn files(&self) -> PathBuf {
        self.root.join(NEW)
    }

    /// Puts the staged files in the place of `owned`. `whole` says that none of those is to stay.
    pub(super) fn commit(&mut self, owned: &Manifest, whole: bool) -> io::Result<()> {
        let new = self.files();
        if !exists(&self.target) {
            return fs::rename(new, &self.target);
        }
        if whole && owned.covers(&self.target, "") && exchange(&new, &self.target).is_ok() {
            return Ok(());
        }
        fs::rename(new, self.root.join(READY))?;
        self.install(owned)
    }

    /// After a commit that failed and was undone, moves the staged report to a new folder beside the
    /// target, or else inside it, and returns that folder.
    pub(super) fn keep_aside(&self) -> Option<PathBuf> {
        const MOST_COPIES: u32 = 100;
        if self.unfinished {
            return None;
        }
        let staged = [READY, NEW].map(|name| self.root.join(name));
        let staged = staged.into_iter().find(|folder| is_plain_folder(folder))?;
        let names = (1..=MOST_COPIES).map(|copy| {
            let mut name = self.target.file_name().unwrap_or_default().to_owned();
            name.push(match copy {
                1 => "-new".to_owned(),
                _ => format!("-new-{copy}"),
            });
            name
        });
        let beside = names.clone().map(|name| self.target.with_file_name(name));
        let mut places = beside.chain(names.map(|name| self.target.join(name)));
        places.find(|place| !exists(place) && fs::rename(&staged, place).is_ok())
    }

    fn resume(mut self) -> io::Result<()> {
        let ready = self.root.join(READY);
        if self.target.is_dir() && is_plain_folder(&ready) {
            // The killed run has moved a part of each report, so the next run must try again.
            self.install(&Manifest::owned(&self.target))
                .inspect_err(|_| self.unfinished = true)?;
        }
        Ok(())
    }

    fn install(&mut self, owned: &Manifest) -> io::Result<()> {
        let ready = self.root.join(READY);
        // The list moves last, so without it nothing is left to do.
        let Some(listed) = Manifest::read(&ready) else {
            return Ok(());
        };
        let earlier = Manifest::read(&self.target).unwrap_or_default();
        let mut leaving = owned.clone();
        leaving
            .0
            .retain(|path, _| !listed.contains(path) || exists(&ready.join(path)));
        let old = tempfile::TempDir::with_prefix_in(OLD, &self.root)?.keep();
        let mut moves = Moves::default();
        let moved = moves
            .retire(&leaving, &self.target, &old)
            .and_then(|()| moves.bring(&listed, &ready, &self.target));
        self.unfinished = moved.is_err() && moves.undo().is_err();
        self.remove_empty_folders(earlier.0.keys().chain(listed.0.keys()));
        moved
    }

    /// Removes the folders on the way to these files that hold nothing.
    fn remove_empty_folders<'a>(&self, files: impl Iterator<Item = &'a String>) {
        let parents = files.flat_map(|path| path.match_indices('/').map(|(end, _)| &path[..end]));
        for folder in parents.collect::<BTreeSet<_>>().into_iter().rev() {
            if blocked_parent(&self.target, folder).is_none() {
                let _ = fs::remove_dir(self.target.join(folder));
            }
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.unfinished {
            return;
        }
        // A half-removed `ready` must never be taken for a report, and the lock must go last.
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

/// The renames made so far.
#[derive(Default)]
struct Moves(Vec<(PathBuf, PathBuf)>);

impl Moves {
    /// Moves `path` from one folder to another, never over a file or through a link.
    fn rename(&mut self, path: &str, from: &Path, to: &Path) -> io::Result<()> {
        let (source, destination) = (from.join(path), to.join(path));
        let moved = if exists(&destination) || blocked_parent(to, path).is_some() {
            Err(io::ErrorKind::AlreadyExists.into())
        } else {
            let parent = destination.parent().unwrap_or(to);
            fs::create_dir_all(parent).and_then(|()| fs::rename(&source, &destination))
        };
        moved.map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))?;
        self.0.push((source, destination));
        Ok(())
    }

    /// Moves the old files out, `run.json` first: a folder without it does not pass for a report.
    fn retire(&mut self, leaving: &Manifest, target: &Path, old: &Path) -> io::Result<()> {
        let all_plots =
            is_plain_folder(&target.join(PLOTS_FOLDER)) && leaving.covers(target, PLOTS_FOLDER);
        let first = [
            (RUN_FILE, leaving.contains(RUN_FILE)),
            (PLOTS_FOLDER, all_plots),
        ];
        let first = first
            .into_iter()
            .filter_map(|(path, moves)| moves.then_some(path));
        let rest = leaving.0.keys().map(String::as_str);
        let rest = rest.filter(|path| *path != RUN_FILE && !(all_plots && in_plots(path)));
        first
            .chain(rest)
            .try_for_each(|path| self.rename(path, target, old))
    }

    /// Moves the new files in, `run.json` last.
    fn bring(&mut self, listed: &Manifest, ready: &Path, target: &Path) -> io::Result<()> {
        let all_plots =
            is_plain_folder(&ready.join(PLOTS_FOLDER)) && !exists(&target.join(PLOTS_FOLDER));
        if all_plots {
            self.rename(PLOTS_FOLDER, ready, target)?;
        }
        let paths = listed.0.keys().map(String::as_str);
        let paths = paths.filter(|path| *path != RUN_FILE && !(all_plots && in_plots(path)));
        for path in paths.chain([RUN_FILE]) {
            if exists(&ready.join(path)) && blocked_parent(ready, path).is_none() {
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

/// Whether the open file is still the one at `path`, which the run before us removes as it ends.
#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| open.nlink() > 0) && exists(path)
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> bool {
    exists(path)
}

/// Swaps two folders in one step.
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
